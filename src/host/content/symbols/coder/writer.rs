//! Writes codewords into a payload.

use std::sync::OnceLock;

use rvlcz_codegen::{Codeword, Table};

use super::single_bytes::single_bytes;
#[cfg(target_arch = "x86_64")]
use super::vector_writer::{GROUP_LEN, Tail, VectorCodewords};
use crate::host::support::cpu::with_best_instructions;

/// The most bits that one store takes.
const WORD_BITS: u32 = 57;

/// Collects bits in a register and stores eight bytes at a time, so its buffer must reach eight
/// bytes past the payload. A packet's trailer, written later, provides them.
pub(crate) struct PayloadWriter<'a> {
    buffer: &'a mut [u8],
    /// The latest bits, newest lowest.
    held: u64,
    position: usize,
}

impl<'a> PayloadWriter<'a> {
    pub fn new(buffer: &'a mut [u8]) -> Self {
        Self {
            buffer,
            held: 0,
            position: 0,
        }
    }

    /// Writes 1 to [`WORD_BITS`] bits.
    #[inline(always)]
    pub fn write(&mut self, bits: u64, length: u32) {
        self.advance(self.held << length | bits, length);
    }

    /// Takes `held`, which has `length` new bits.
    #[inline(always)]
    fn advance(&mut self, held: u64, length: u32) {
        let (at, pending) = (self.position / 8, self.position as u32 % 8 + length);
        let word = held.wrapping_shl(pending.wrapping_neg());
        self.buffer[at..at + 8].copy_from_slice(&word.to_be_bytes());
        (self.held, self.position) = (held, self.position + length as usize);
    }

    pub fn write_plain(&mut self, bytes: &[u8]) {
        for &byte in bytes {
            self.write(byte.into(), 8);
        }
    }

    /// Writes the end bit, and returns how many bytes are in use.
    pub fn finish(mut self) -> usize {
        self.write(1, 1);
        self.position.div_ceil(8)
    }
}

/// Bits times 256 plus their number. Four such numbers add up without a carry.
type Entry = u32;

/// For a byte without a codeword: more bits than a store takes.
const MISSING: Entry = 63;
/// The most bits in an entry.
const ENTRY_BITS: u32 = Table::MAX_CODEWORD_LENGTH;
/// Less input than this does not pay for the table of pairs.
const SHORTEST_FOR_PAIRS: usize = 128 << 10;

fn entry(word: Codeword) -> Entry {
    (word.bits() as u32) << 8 | word.length()
}

/// The codeword of each symbol.
pub(crate) struct SymbolCodewords(Vec<Entry>);

impl SymbolCodewords {
    pub fn new(table: &Table) -> Self {
        Self(table.codewords().iter().copied().map(entry).collect())
    }

    /// There must be room for them all.
    pub fn write(&self, symbols: &[u16], writer: &mut PayloadWriter) {
        writer.in_registers(
            #[inline(always)]
            |writer| {
                let entry = |symbol: u16| self.0[usize::from(symbol)];
                let rest =
                    writer.write_while_fitting::<_, 2, 1>(symbols, usize::MAX, |[s]| entry(s));
                for &symbol in rest {
                    writer.write_entry(entry(symbol));
                }
            },
        );
    }
}

/// The codeword of each byte.
pub(crate) struct ByteCodewords {
    singles: [Entry; 256],
    /// By two bytes, the first lowest. Pairs that are too long count as missing.
    pairs: OnceLock<Box<[Entry; 1 << 16]>>,
    /// How many pairs nearly always fit in one store.
    pairs_per_word: usize,
    /// Where the processor allows, these take the place of the pairs.
    #[cfg(target_arch = "x86_64")]
    vectors: Option<VectorCodewords>,
}

impl ByteCodewords {
    /// Ignores all symbols but the one-byte phrases.
    pub fn new(table: &Table) -> Self {
        let mut singles = [MISSING; 256];
        single_bytes(table).for_each(|(byte, word)| singles[usize::from(byte)] = entry(word));
        Self {
            singles,
            pairs: OnceLock::new(),
            pairs_per_word: pairs_per_word(&singles),
            #[cfg(target_arch = "x86_64")]
            vectors: VectorCodewords::new(single_bytes(table)),
        }
    }

    /// As on a processor that lacks them.
    #[cfg(test)]
    pub fn without_vectors(self) -> Self {
        Self {
            #[cfg(target_arch = "x86_64")]
            vectors: None,
            ..self
        }
    }

    /// The bits that bytes with these counts take; `None` if one of them has no codeword.
    pub fn total_bits(&self, counts: &[u32; 256]) -> Option<u64> {
        let cost = |(&count, &entry): (&u32, &Entry)| {
            (count == 0 || entry != MISSING).then(|| u64::from(count) * u64::from(entry as u8))
        };
        counts.iter().zip(&self.singles).map(cost).sum()
    }

    /// Gets ready for `len` bytes. It changes only the speed.
    pub fn expect(&self, len: usize) {
        #[cfg(target_arch = "x86_64")]
        if self.vectors.is_some() {
            return;
        }
        let join = |first: Entry, second: Entry| match (first & 0xff) + (second & 0xff) {
            length @ ..=ENTRY_BITS => (first & !0xff) << (second & 0xff) | second & !0xff | length,
            _ => MISSING,
        };
        let pairs = || {
            let mut pairs = Vec::with_capacity(1 << 16);
            for second in self.singles {
                pairs.extend(self.singles.iter().map(|&first| join(first, second)));
            }
            pairs.try_into().expect("256 rows of 256")
        };
        if len >= SHORTEST_FOR_PAIRS {
            self.pairs.get_or_init(pairs);
        }
    }

    /// Writes as many of `bytes` as fit in `room` bits, stopping at one that has no codeword, and
    /// returns their number.
    pub fn write(&self, bytes: &[u8], room: usize, writer: &mut PayloadWriter) -> usize {
        #[cfg(target_arch = "x86_64")]
        if let Some(vectors) = &self.vectors {
            return self.write_with(
                bytes,
                room,
                writer,
                GROUP_LEN,
                #[inline(always)]
                |writer, bytes, limit| {
                    let mut tail = Tail {
                        held: writer.held,
                        position: writer.position,
                    };
                    let rest = vectors.write(bytes, limit, writer.buffer, &mut tail);
                    (writer.held, writer.position) = (tail.held, tail.position);
                    rest
                },
            );
        }
        let Some(pairs) = self.pairs.get() else {
            return self.write_groups::<4, 1>(bytes, room, writer, |[byte]| self.single(byte));
        };
        let pair = |pair| pairs[usize::from(u16::from_le_bytes(pair))];
        match self.pairs_per_word {
            4 => self.write_groups::<4, 2>(bytes, room, writer, pair),
            3 => self.write_groups::<3, 2>(bytes, room, writer, pair),
            _ => self.write_groups::<2, 2>(bytes, room, writer, pair),
        }
    }

    #[inline(always)]
    fn single(&self, byte: u8) -> Entry {
        self.singles[usize::from(byte)]
    }

    /// Puts `ENTRIES` entries, each for `BYTES` bytes, in one store wherever they fit.
    fn write_groups<const ENTRIES: usize, const BYTES: usize>(
        &self,
        bytes: &[u8],
        room: usize,
        writer: &mut PayloadWriter,
        entry: impl Fn([u8; BYTES]) -> Entry,
    ) -> usize {
        self.write_with(
            bytes,
            room,
            writer,
            ENTRIES * BYTES,
            #[inline(always)]
            |writer, bytes, limit| {
                writer.write_while_fitting::<_, ENTRIES, BYTES>(bytes, limit, &entry)
            },
        )
    }

    /// `write_most` writes groups of `group_len` bytes up to a limit, and returns the bytes that are left.
    /// Those of a group that it refuses are written one by one.
    #[inline(always)]
    fn write_with<'a>(
        &self,
        bytes: &'a [u8],
        room: usize,
        writer: &mut PayloadWriter,
        group_len: usize,
        write_most: impl Fn(&mut PayloadWriter, &'a [u8], usize) -> &'a [u8],
    ) -> usize {
        writer.in_registers(
            #[inline(always)]
            |writer| {
                let (limit, mut rest) = (writer.position + room, bytes);
                'full: while !rest.is_empty() {
                    rest = write_most(writer, rest, limit);
                    for &byte in rest.iter().take(group_len) {
                        let next = self.single(byte);
                        if next == MISSING || writer.position + (next & 0xff) as usize > limit {
                            break 'full;
                        }
                        writer.write_entry(next);
                        rest = &rest[1..];
                    }
                }
                bytes.len() - rest.len()
            },
        )
    }
}

/// Takes a codeword of n bits to come once in 2^n, and leaves three standard deviations to spare.
fn pairs_per_word(singles: &[Entry; 256]) -> usize {
    let moment = |power: u32| -> f32 {
        let lengths = singles.iter().map(|entry| entry & 0xff);
        let terms = lengths.map(|length| length.pow(power) as f32 / (1_u64 << length) as f32);
        terms.sum()
    };
    let mean = moment(1) / moment(0);
    let variance = moment(2) / moment(0) - mean * mean;
    let fits = |&pairs: &usize| {
        let bytes = 2.0 * pairs as f32;
        bytes * mean + 3.0 * (bytes * variance).abs().sqrt() <= WORD_BITS as f32
    };
    [4, 3].into_iter().find(fits).unwrap_or(2)
}

impl PayloadWriter<'_> {
    /// Runs `work` on a copy that nothing else can see, which therefore stays in registers.
    #[inline(always)]
    fn in_registers<T>(&mut self, work: impl FnOnce(&mut PayloadWriter) -> T) -> T {
        with_best_instructions(
            #[inline(always)]
            move |_| {
                let mut copy = PayloadWriter {
                    buffer: self.buffer,
                    ..*self
                };
                let result = work(&mut copy);
                (self.held, self.position) = (copy.held, copy.position);
                result
            },
        )
    }

    #[inline(always)]
    fn write_entry(&mut self, entry: Entry) {
        self.write((entry >> 8).into(), entry & 0xff);
    }

    /// Puts `ENTRIES` entries, each for `LEN` symbols, in each store. Stops at a group that passes
    /// bit `limit` or overflows a store, and returns the symbols that are left.
    #[inline(always)]
    fn write_while_fitting<'a, S: Copy, const ENTRIES: usize, const LEN: usize>(
        &mut self,
        symbols: &'a [S],
        limit: usize,
        entry: impl Fn([S; LEN]) -> Entry,
    ) -> &'a [S] {
        let groups = symbols.as_chunks::<LEN>().0.as_chunks::<ENTRIES>().0;
        let mut left = groups.iter();
        while let Some(group) = left.as_slice().first() {
            let (mut held, mut sum) = (self.held, 0_u32);
            for &piece in group {
                let entry = entry(piece);
                held = held.wrapping_shl(entry) | u64::from(entry >> 8);
                sum = sum.wrapping_add(entry);
            }
            let length = sum & 0xff;
            if length > WORD_BITS || self.position + length as usize > limit {
                break;
            }
            self.advance(held, length);
            left.next();
        }
        &symbols[ENTRIES * LEN * (groups.len() - left.len())..]
    }
}
