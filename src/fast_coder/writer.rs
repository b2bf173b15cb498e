//! Writes codewords into a payload.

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

/// The codeword of each byte.
pub(crate) struct ByteCodewords {
    bits: [u32; 256],
    /// Zero for a byte that has no codeword.
    lengths: [u8; 256],
    longest: u32,
}

impl ByteCodewords {
    /// Ignores all symbols but the one-byte phrases.
    pub fn new(table: &Table) -> Self {
        let (mut bits, mut lengths) = ([0; 256], [0; 256]);
        for (meaning, word) in table.meanings().zip(table.codewords()) {
            if let Meaning::Phrase(&[byte]) = meaning {
                bits[usize::from(byte)] = word.bits() as u32;
                lengths[usize::from(byte)] = word.length() as u8;
            }
        }
        let longest = lengths.into_iter().fold(0, u8::max).into();
        Self {
            bits,
            lengths,
            longest,
        }
    }

    /// The bits that bytes with these counts take; `None` if one of them has no codeword.
    pub fn total_bits(&self, counts: &[u32; 256]) -> Option<u64> {
        let cost = |(&count, &length): (&u32, &u8)| {
            (count == 0 || length > 0).then(|| u64::from(count) * u64::from(length))
        };
        counts.iter().zip(&self.lengths).map(cost).sum()
    }

    /// Writes as many of `bytes` as fit in `room` bits, and returns their number. Every one of
    /// them must have a codeword.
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
        let mut done = if 4 * self.longest <= 56 {
            self.write_groups::<4>(bytes, limit, &mut local)
        } else {
            self.write_groups::<2>(bytes, limit, &mut local)
        };
        done += self.write_groups::<1>(&bytes[done..], limit, &mut local);
        (writer.held, writer.position) = (local.held, local.position);
        done
    }

    #[inline(always)]
    fn write_groups<const N: usize>(
        &self,
        bytes: &[u8],
        limit: usize,
        writer: &mut PayloadWriter,
    ) -> usize {
        let groups = bytes.as_chunks::<N>().0;
        for (index, group) in groups.iter().enumerate() {
            let (mut bits, mut length) = (0, 0);
            for &byte in group {
                let added = u32::from(self.lengths[usize::from(byte)]);
                bits = bits << added | u64::from(self.bits[usize::from(byte)]);
                length += added;
            }
            if writer.position + length as usize > limit {
                return N * index;
            }
            writer.write(bits, length);
        }
        N * groups.len()
    }
}
