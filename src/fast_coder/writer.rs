//! Writes codewords into a payload.

use std::sync::OnceLock;

use rvlcz_codegen::{Meaning, Table};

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

    /// Writes 1 to 56 bits.
    #[inline(always)]
    pub fn write(&mut self, bits: u64, length: u32) {
        self.held = self.held << length | bits;
        let (at, pending) = (self.position / 8, self.position as u32 % 8 + length);
        let word = self.held.wrapping_shl(pending.wrapping_neg());
        self.buffer[at..at + 8].copy_from_slice(&word.to_be_bytes());
        self.position += length as usize;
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

/// Bits times 256 plus their number. A byte without a codeword has a length that fits no packet.
type Entry = u32;

const MISSING: Entry = 0x80;
/// The most bits in an entry.
const ENTRY_BITS: u32 = Table::MAX_CODEWORD_LENGTH;
/// Less input than this does not pay for the table of pairs.
const SHORTEST_FOR_PAIRS: usize = 128 << 10;

/// The codeword of each byte.
pub(crate) struct ByteCodewords {
    singles: [Entry; 256],
    /// By two bytes, the first lowest. Pairs that are too long count as missing.
    pairs: OnceLock<Box<[Entry; 1 << 16]>>,
}

impl ByteCodewords {
    /// Ignores all symbols but the one-byte phrases.
    pub fn new(table: &Table) -> Self {
        let mut singles = [MISSING; 256];
        for (meaning, word) in table.meanings().zip(table.codewords()) {
            if let Meaning::Phrase(&[byte]) = meaning {
                singles[usize::from(byte)] = (word.bits() as u32) << 8 | word.length();
            }
        }
        Self {
            singles,
            pairs: OnceLock::new(),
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
    #[allow(unsafe_code)]
    pub fn write(&self, bytes: &[u8], room: usize, writer: &mut PayloadWriter) -> usize {
        #[cfg(target_arch = "x86_64")]
        if crate::cpu::has_fast_instructions() {
            #[target_feature(enable = "bmi1,bmi2,movbe")]
            fn fast(
                this: &ByteCodewords,
                bytes: &[u8],
                room: usize,
                to: &mut PayloadWriter,
            ) -> usize {
                this.write_inline(bytes, room, to)
            }
            // SAFETY: the processor has the instructions that the function is compiled for.
            return unsafe { fast(self, bytes, room, writer) };
        }
        self.write_inline(bytes, room, writer)
    }

    #[inline(always)]
    fn write_inline(&self, bytes: &[u8], room: usize, writer: &mut PayloadWriter) -> usize {
        // A copy that nothing else can see stays in registers.
        let mut local = PayloadWriter {
            buffer: writer.buffer,
            ..*writer
        };
        let limit = local.position + room;
        let single = |byte: u8| self.singles[usize::from(byte)];
        let mut done = 0;
        loop {
            let rest = &bytes[done..];
            done += match self.pairs.get() {
                Some(pairs) => local.write_twos(rest, limit, |[a, b, c, d]| {
                    [[a, b], [c, d]].map(|pair| pairs[usize::from(u16::from_le_bytes(pair))])
                }),
                None => local.write_twos(rest, limit, |pair: [u8; 2]| pair.map(single)),
            };
            // Near the limit, or at a rare pair, bytes go one at a time.
            let next = bytes.get(done).map_or(MISSING, |&byte| single(byte));
            if next == MISSING || local.position + (next & 0xff) as usize > limit {
                break;
            }
            local.write((next >> 8).into(), next & 0xff);
            done += 1;
        }
        (writer.held, writer.position) = (local.held, local.position);
        done
    }
}

impl PayloadWriter<'_> {
    /// Writes groups of `N` bytes, two entries each, up to bit `limit`. Returns the bytes taken.
    #[inline(always)]
    fn write_twos<const N: usize>(
        &mut self,
        bytes: &[u8],
        limit: usize,
        entries: impl Fn([u8; N]) -> [Entry; 2],
    ) -> usize {
        let mut groups = bytes.as_chunks::<N>().0.iter();
        let count = groups.len();
        while let Some(&group) = groups.as_slice().first() {
            let [first, second] = entries(group);
            let length = u32::from(first as u8) + u32::from(second as u8);
            if length > 2 * ENTRY_BITS || self.position + length as usize > limit {
                break;
            }
            self.write(
                u64::from(first >> 8).wrapping_shl(second) | u64::from(second >> 8),
                length,
            );
            groups.next();
        }
        N * (count - groups.len())
    }
}
