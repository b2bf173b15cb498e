//! The small Huffman codes in which a stored table writes its own fields.

use super::bits::{BitReader, BitWriter};
use super::error::TableError;

const MAX_LENGTH: u32 = 10;
const LENGTH_BITS: u32 = 4;

/// The canonical codewords for `(value, length)` pairs in ascending order of value, each shifted
/// up to `longest` bits. `None` unless the code is complete.
fn canonical(lengths: &[(usize, u32)], longest: u32) -> Option<Vec<usize>> {
    let mut next = [0; MAX_LENGTH as usize + 2];
    for &(_, length) in lengths {
        next[length as usize + 1] += 1 << (longest - length);
    }
    for length in 1..next.len() {
        next[length] += next[length - 1];
    }
    let complete = lengths.is_empty() || next[MAX_LENGTH as usize + 1] == 1 << longest;
    let take = |&(_, length): &(usize, u32)| {
        let codeword = next[length as usize];
        next[length as usize] += 1 << (longest - length);
        codeword
    };
    complete.then(|| lengths.iter().map(take).collect())
}

pub(crate) struct FieldEncoder {
    /// Bits and length, by value.
    codewords: Vec<(usize, u32)>,
}

impl FieldEncoder {
    /// Fits a code to `values`, and writes its description.
    pub fn describe(writer: &mut BitWriter, values: impl Iterator<Item = usize>) -> Self {
        let mut counts = Vec::new();
        for value in values {
            counts.resize(counts.len().max(value + 1), 0);
            counts[value] += 1;
        }
        let used: Vec<_> = (0..counts.len()).filter(|&v| counts[v] > 0).collect();
        let weights: Vec<u64> = used.iter().map(|&value| counts[value]).collect();
        let lengths: Vec<_> = used.into_iter().zip(fitted_lengths(&weights)).collect();

        writer.write_number(lengths.len());
        let mut least = 0;
        for &(value, length) in &lengths {
            writer.write_number(value - least);
            writer.write(length as usize, LENGTH_BITS);
            least = value + 1;
        }
        let shifted = canonical(&lengths, MAX_LENGTH).expect("a Huffman code is complete");
        let mut codewords = vec![(0, 0); counts.len()];
        for (&(value, length), bits) in lengths.iter().zip(shifted) {
            codewords[value] = (bits >> (MAX_LENGTH - length), length);
        }
        Self { codewords }
    }

    pub fn write(&self, writer: &mut BitWriter, value: usize) {
        let (bits, length) = self.codewords[value];
        writer.write(bits, length);
    }
}

/// A field that always has the same value takes no bits at all.
fn fitted_lengths(weights: &[u64]) -> Vec<u32> {
    if weights.len() < 2 {
        return vec![0; weights.len()];
    }
    let code = crate::huffman(weights, MAX_LENGTH).expect("a field has under 2^10 values");
    code.codewords().iter().map(|word| word.length()).collect()
}

pub(crate) struct FieldDecoder {
    /// Value times 16 plus length, by the next `longest` bits.
    lookup: Vec<u16>,
    longest: u32,
}

impl FieldDecoder {
    /// Reads the description of a code whose values are at most `largest`.
    pub fn read_description(reader: &mut BitReader, largest: usize) -> Result<Self, TableError> {
        let invalid = TableError::Invalid("a field's code is malformed");
        let mut lengths = Vec::new();
        let mut least = 0;
        for _ in 0..reader.read_number()? {
            let value = least + reader.read_number()?;
            let length = reader.read(LENGTH_BITS) as u32;
            if value > largest || length > MAX_LENGTH {
                return Err(invalid);
            }
            lengths.push((value, length));
            least = value + 1;
        }
        let longest = lengths.iter().map(|&(_, length)| length).max().unwrap_or(0);
        let mut lookup = vec![0; 1 << longest];
        let codewords = canonical(&lengths, longest).ok_or(invalid)?;
        for (&(value, length), first) in lengths.iter().zip(codewords) {
            lookup[first..][..1 << (longest - length)].fill((value << 4) as u16 | length as u16);
        }
        Ok(Self { lookup, longest })
    }

    #[inline(always)]
    pub fn read(&self, reader: &mut BitReader) -> usize {
        let entry = self.lookup[(reader.peek() >> 32 >> (32 - self.longest)) as usize];
        reader.skip(u32::from(entry & 15));
        usize::from(entry >> 4)
    }
}
