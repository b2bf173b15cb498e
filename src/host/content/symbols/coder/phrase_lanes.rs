//! The forward lane decoder for tables of phrases: one lookup and one wide copy a symbol.

use std::hint::select_unpredictable;
use std::ptr::{with_exposed_provenance, with_exposed_provenance_mut};

use rvlcz_codegen::{Codeword, Meaning, Table};

use super::lanes::{Goals, Kernel, Lane, Rounds, Step, load_window};
use super::lookup::{LongCodewords, lookup_bits_limit};
use super::{Way, peek};

pub(super) const LANES: usize = 5;
/// Lookups between two loads of input.
pub(super) const LOOKUPS: usize = 3;
/// The lookup leaves out the longest codewords, as long as one symbol in this many is one of them.
const MISS_PERIOD: u64 = 512;
/// A copy is only as wide as all but one symbol in this many need. Those cost a wrong guess.
const WIDE_PERIOD: u64 = 32;
const MAX_LEN: usize = Table::MAX_PHRASE_LEN;
pub(super) const SOURCE_SHIFT: u32 = 13;

/// Bits 0 to 5: the codeword's length. Bits 6 to 12: how many bytes it stands for. The rest, with
/// its sign: where they are in the text or, if negative, how far back in the output.
/// All zero for a codeword that is invalid or longer than the index.
#[derive(Clone, Copy)]
struct Entry(i32);

impl Entry {
    #[inline(always)]
    fn bits(self) -> usize {
        self.0 as usize % 64
    }

    #[inline(always)]
    fn len(self) -> usize {
        (self.0 as usize >> 6) % 128
    }

    #[inline(always)]
    fn source(self) -> isize {
        self.0 as isize >> SOURCE_SHIFT
    }
}

/// For each symbol, where its bytes are and how many: at that place of the table's phrase text or,
/// if negative, that far back in the output. `None` for a symbol that is no phrase or repeat.
pub(super) fn sources(table: &Table) -> impl Iterator<Item = Option<(i32, u8)>> {
    let mut text_len = 0;
    table.meanings().map(move |meaning| match meaning {
        Meaning::Phrase(phrase) => {
            text_len += phrase.len();
            Some(((text_len - phrase.len()) as i32, phrase.len() as u8))
        }
        Meaning::Repeat { distance, length } => Some((-i32::from(distance), length)),
        _ => None,
    })
}

pub(super) struct PhraseLookup {
    entries: Vec<i32>,
    long: LongCodewords,
    index_bits: u32,
    /// All phrases, and then enough zeros for a wide copy of the last.
    text: Vec<u8>,
    /// Few symbols stand for more bytes than this.
    pub usual_width: usize,
    pub has_repeats: bool,
}

impl PhraseLookup {
    /// The bytes of its entries and its text, without building it.
    #[cfg(feature = "cli")]
    pub fn len_for(table: &Table) -> usize {
        (size_of::<Entry>() << index_bits(table.codewords())) + table.phrase_text().len()
    }

    /// `None` if the phrases are too long for the entries to address.
    pub fn new(table: &Table) -> Option<Self> {
        let index_bits = index_bits(table.codewords());
        let text = [table.phrase_text(), &[0; MAX_LEN]].concat();
        if text.len() >> (31 - SOURCE_SHIFT) != 0 {
            return None;
        }
        let mut entries = vec![0; 1 << index_bits];
        let mut long = Vec::new();
        let mut has_repeats = false;
        let mut shares = [0; MAX_LEN / 8];
        for (found, word) in sources(table).zip(table.codewords()) {
            let (source, len) = found?;
            has_repeats |= source < 0;
            shares[usize::from(len - 1) / 8] += share(*word);
            let entry = source << SOURCE_SHIFT | i32::from(len) << 6 | word.length() as i32;
            match index_bits.checked_sub(word.length()) {
                Some(spare) => entries[(word.bits() as usize) << spare..][..1 << spare].fill(entry),
                None => long.push((*word, entry as u32)),
            }
        }
        Some(Self {
            entries,
            long: LongCodewords::new(long),
            index_bits,
            text,
            usual_width: 8
                * (1..).find(|&n| shares[n..].iter().sum::<u64>() * WIDE_PERIOD <= WHOLE)?,
            has_repeats,
        })
    }
}

const WHOLE: u64 = 1 << Table::MAX_CODEWORD_LENGTH;

/// How often a codeword comes, going by its length, out of [`WHOLE`].
fn share(word: Codeword) -> u64 {
    WHOLE >> word.length()
}

/// The narrowest index that misses few symbols.
fn index_bits(codewords: &[Codeword]) -> u32 {
    let mut shares = [0; Table::MAX_CODEWORD_LENGTH as usize + 1];
    for &word in codewords {
        shares[word.length() as usize] += share(word);
    }
    let missed = |bits: &u32| shares[*bits as usize + 1..].iter().sum::<u64>();
    let limit = lookup_bits_limit(codewords.len());
    (1..limit)
        .find(|bits| missed(bits) * MISS_PERIOD < WHOLE)
        .unwrap_or(limit)
}

/// Copies `WIDTH` bytes for every symbol, however short it is.
pub(super) struct PhraseKernel<'a, const WIDTH: usize, const REPEATS: bool>(pub &'a PhraseLookup);

// SAFETY: the byte goal leaves room in the lane's part of the output for a round of the longest
// phrases, and the bit goal is 64 bits inside the input.
#[allow(unsafe_code)]
unsafe impl<const WIDTH: usize, const REPEATS: bool> Kernel for PhraseKernel<'_, WIDTH, REPEATS> {
    const WAY: Way = Way::Forward;

    // Unsafe because three bounds checks a symbol would halve the speed.
    #[inline(always)]
    unsafe fn run<const N: usize, const FAST: bool>(
        &self,
        rounds: &mut Rounds<N>,
    ) -> Option<usize> {
        assert!(REPEATS || !self.0.has_repeats);
        let (entries, text, index_bits) = (
            self.0.entries.as_ptr(),
            self.0.text.as_ptr(),
            self.0.index_bits,
        );
        #[cfg(target_arch = "x86_64")]
        if FAST && N == LANES {
            let rounds = (&raw mut *rounds).cast();
            // SAFETY: the caller's promises are the same, and the cast changes only a name.
            return unsafe {
                super::x86::phrase_rounds::<WIDTH, REPEATS>(rounds, entries, text, index_bits)
            };
        }
        let (text, mut stuck) = (text.expose_provenance(), None);
        loop {
            if let Some(index) = stuck.or_else(|| rounds.first_arrived(Way::Forward)) {
                return Some(index);
            }
            let (mut windows, mut cursors) = ([0; N], rounds.cursors);
            for (window, &bit) in windows.iter_mut().zip(&rounds.bits) {
                // SAFETY: the bit is before its goal.
                *window = unsafe { load_window(bit, Way::Forward) };
            }
            for step in 0..LOOKUPS {
                for (lane, (window, cursor)) in windows.iter_mut().zip(&mut cursors).enumerate() {
                    // SAFETY: there is an entry for every value of `index_bits` bits.
                    let entry =
                        Entry(unsafe { *entries.add((*window >> (64 - index_bits)) as usize) });
                    *window <<= entry.bits();
                    if REPEATS && ((*cursor - rounds.floors[lane]) as isize) + entry.source() < 0 {
                        return None;
                    }
                    let base = select_unpredictable(REPEATS && entry.source() < 0, *cursor, text);
                    let source = base.wrapping_add_signed(entry.source());
                    // SAFETY: the round began before the byte goal. A phrase has MAX_LEN bytes of
                    // text after its start; a repeat starts between the floor and the cursor.
                    unsafe {
                        if WIDTH < MAX_LEN && entry.len() > WIDTH {
                            copy::<MAX_LEN>(source, *cursor);
                        } else {
                            copy::<WIDTH>(source, *cursor);
                        }
                    }
                    *cursor += entry.len();
                    if step == LOOKUPS - 1 && entry.0 == 0 {
                        stuck = Some(lane);
                    }
                }
            }
            rounds.cursors = cursors;
            for (bit, window) in rounds.bits.iter_mut().zip(windows) {
                *bit += u64::from(window.trailing_zeros());
            }
        }
    }

    #[inline(always)]
    fn tend(&self, lane: &mut Lane, input: &[u8], out: &mut [u8]) -> Option<Step> {
        let out = &mut out[..lane.part.end];
        let last_whole_round = lane
            .bits
            .end
            .saturating_sub(LOOKUPS * self.0.index_bits as usize);
        let goals = Goals {
            bit: last_whole_round.min((8 * input.len()).saturating_sub(64)),
            byte: out.len().saturating_sub(LOOKUPS * MAX_LEN),
        };
        while lane.bit < lane.bits.end {
            let window = peek(input, lane.bit);
            let entry = match self.0.entries[(window >> (64 - self.0.index_bits)) as usize] {
                0 => Entry(self.0.long.find(window)? as i32),
                _ if lane.bit < goals.bit && lane.at < goals.byte => {
                    return Some(Step::Toward(goals));
                }
                entry => Entry(entry),
            };
            if lane.at + entry.len() > lane.bytes.end {
                return None;
            }
            let source = match usize::try_from(entry.source()) {
                Ok(start) => &self.0.text[start..],
                Err(_) => {
                    &out[lane
                        .at
                        .checked_add_signed(entry.source())
                        .filter(|&at| at >= lane.bytes.start)?..]
                }
            };
            match source.first_chunk::<WIDTH>() {
                Some(&wide) if entry.len() <= WIDTH && lane.at + WIDTH <= out.len() => {
                    out[lane.at..][..WIDTH].copy_from_slice(&wide);
                }
                _ => {
                    let mut bytes = [0; MAX_LEN];
                    bytes[..entry.len()].copy_from_slice(&source[..entry.len()]);
                    out[lane.at..][..entry.len()].copy_from_slice(&bytes[..entry.len()]);
                }
            }
            (lane.bit, lane.at) = (lane.bit + entry.bits(), lane.at + entry.len());
        }
        (lane.bit == lane.bits.end && lane.at == lane.bytes.end).then_some(Step::Finished)
    }
}

/// Copies between two exposed addresses, whose bytes may overlap.
///
/// # Safety
///
/// Both must have `LEN` bytes.
#[inline(always)]
#[allow(unsafe_code)]
unsafe fn copy<const LEN: usize>(from: usize, to: usize) {
    // SAFETY: the caller vouches for both.
    unsafe {
        let bytes = with_exposed_provenance::<[u8; LEN]>(from).read();
        with_exposed_provenance_mut::<[u8; LEN]>(to).write(bytes);
    }
}
