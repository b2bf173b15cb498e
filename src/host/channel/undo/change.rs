//! The reversible changes that are looked for. To add one, add it to [`Change::candidates`].

use crate::host::exchange::Alteration;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Arrangement {
    /// Bytes begin `shift` bits late. A link may send, and a capture pack, the lowest bit first.
    Bits {
        shift: u8,
        is_packed_low: bool,
        is_sent_low: bool,
    },
    /// The bytes of each word of this length are reversed.
    Words(usize),
    LineEnds,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Change {
    arrangement: Arrangement,
    is_inverted: bool,
}

impl Default for Change {
    fn default() -> Self {
        Self::NONE
    }
}

impl Change {
    pub const NONE: Self = Self::of(Arrangement::Bits {
        shift: 0,
        is_packed_low: false,
        is_sent_low: false,
    });
    const LINE_ENDS: Self = Self::of(Arrangement::LineEnds);

    const fn of(arrangement: Arrangement) -> Self {
        Self {
            arrangement,
            is_inverted: false,
        }
    }

    /// All that are not inverted, each with how many bytes come before its first whole word.
    pub fn candidates() -> impl Iterator<Item = (Self, usize)> {
        let bits = (0..32).map(|index| (index % 8, index & 8 > 0, index & 16 > 0));
        // Without a shift, only whether the two orders differ matters.
        let bits = bits.filter(|&(shift, is_packed_low, _)| shift > 0 || !is_packed_low);
        let bits = bits.map(|(shift, is_packed_low, is_sent_low)| {
            (
                Self::of(Arrangement::Bits {
                    shift,
                    is_packed_low,
                    is_sent_low,
                }),
                0,
            )
        });
        let words = [2, 4]
            .into_iter()
            .flat_map(|len| (0..len).map(move |phase| (Self::of(Arrangement::Words(len)), phase)));
        bits.chain(words).chain([(Self::LINE_ENDS, 0)])
    }

    pub fn inverted_if(self, is_inverted: bool) -> Self {
        Self {
            is_inverted,
            ..self
        }
    }

    pub fn word_len(self) -> usize {
        match self.arrangement {
            Arrangement::Words(len) => len,
            _ => 1,
        }
    }

    /// Whether most headers look the same under both.
    pub fn is_like(self, other: Self) -> bool {
        [self, other]
            .iter()
            .all(|change| [Self::NONE, Self::LINE_ENDS].contains(change))
    }

    /// By how many bytes what follows has moved, if a few slipped bits turned `earlier` into this.
    pub fn carry_from(self, earlier: Self) -> isize {
        match (earlier.arrangement, self.arrangement) {
            (Arrangement::Bits { shift: before, .. }, Arrangement::Bits { shift, .. }) => {
                (before as isize - shift as isize + 4).div_euclid(8)
            }
            _ => 0,
        }
    }

    /// Whether one mishap could turn `earlier` into this.
    pub fn is_one_step_from(self, earlier: Self) -> bool {
        use Arrangement::Bits;
        match (earlier.arrangement, self.arrangement) {
            (before, after) if self.is_inverted != earlier.is_inverted => before == after,
            (
                Bits {
                    shift: before,
                    is_packed_low: packed,
                    is_sent_low: sent,
                },
                Bits {
                    shift,
                    is_packed_low,
                    is_sent_low,
                },
            ) if shift != before => {
                matches!((8 + shift - before) % 8, 1 | 7)
                    && (is_packed_low != is_sent_low) == (packed != sent)
            }
            (before, _) => before == Self::NONE.arrangement && self.alterations().count() == 1,
        }
    }

    pub fn alterations(self) -> impl Iterator<Item = Alteration> {
        let found = match self.arrangement {
            Arrangement::Bits {
                shift,
                is_packed_low,
                is_sent_low,
            } => [
                (shift > 0).then_some(Alteration::BitShift),
                (is_packed_low != is_sent_low).then_some(Alteration::BitOrder),
            ],
            Arrangement::Words(_) => [Some(Alteration::ByteOrder), None],
            Arrangement::LineEnds => [Some(Alteration::LineEnds), None],
        };
        found
            .into_iter()
            .flatten()
            .chain(self.is_inverted.then_some(Alteration::Inversion))
    }

    /// Appends what `raw` was before the change, and returns how much of it that took. Unless it
    /// `is_last`, a few bytes may have to wait for those after them.
    pub fn undo(self, raw: &[u8], is_last: bool, out: &mut Vec<u8>) -> usize {
        let start = out.len();
        let taken = match self.arrangement {
            Arrangement::Bits { shift: 0, .. } => {
                out.extend_from_slice(raw);
                raw.len()
            }
            Arrangement::Bits {
                shift,
                is_packed_low,
                ..
            } => {
                let pairs = raw.iter().zip(raw.iter().skip(1));
                match is_packed_low {
                    false => out.extend(
                        pairs.map(|(first, second)| first << shift | second >> (8 - shift)),
                    ),
                    true => out.extend(
                        pairs.map(|(first, second)| first >> shift | second << (8 - shift)),
                    ),
                }
                out.len() - start
            }
            Arrangement::Words(len) => {
                out.extend_from_slice(
                    &raw[..if is_last {
                        raw.len()
                    } else {
                        raw.len() / len * len
                    }],
                );
                out[start..].chunks_mut(len).for_each(<[u8]>::reverse);
                out.len() - start
            }
            Arrangement::LineEnds => {
                let raw = raw.strip_suffix(b"\r").filter(|_| !is_last).unwrap_or(raw);
                for line in raw.split_inclusive(|&byte| byte == b'\n') {
                    match line.strip_suffix(b"\r\n") {
                        Some(text) => out.extend(text.iter().chain(b"\n")),
                        None => out.extend_from_slice(line),
                    }
                }
                raw.len()
            }
        };
        if matches!(self.arrangement, Arrangement::Bits { is_packed_low, is_sent_low, .. } if is_packed_low != is_sent_low)
        {
            out[start..]
                .iter_mut()
                .for_each(|byte| *byte = byte.reverse_bits());
        }
        if self.is_inverted {
            out[start..].iter_mut().for_each(|byte| *byte = !*byte);
        }
        taken
    }

    /// Where in `raw` the last `len` bytes start that undoing it gave.
    pub fn start_of_last(self, raw: &[u8], len: usize) -> usize {
        if self.arrangement != Arrangement::LineEnds {
            return raw.len().saturating_sub(len);
        }
        (0..len).fold(raw.len(), |end, _| {
            end.saturating_sub(1 + usize::from(raw[..end].ends_with(b"\r\n")))
        })
    }
}
