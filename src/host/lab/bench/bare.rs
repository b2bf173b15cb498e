//! The textbook use of a Huffman code: one stream of codewords, with no packets and no checks.

use rvlcz_codegen::Table;

const SYMBOLS_PER_ENTRY: usize = 4;
/// A window has 57 bits or more, and a codeword at most 12.
const CODEWORDS_PER_WINDOW: usize = 4;

/// The codewords of `data`, first bit highest. `table` is for single bytes, and has them all.
pub fn encode(table: &Table, data: &[u8]) -> Vec<u8> {
    let mut codewords = [(0, 0); 256];
    for (&byte, word) in table.phrase_text().iter().zip(table.codewords()) {
        codewords[usize::from(byte)] = (word.bits(), word.length() as usize);
    }
    let mut stream = vec![0; (data.len() * longest(table)).div_ceil(8) + 8];
    let (mut held, mut position) = (0_u64, 0);
    let mut write = |group: &[u8]| {
        let (at, mut pending) = (position / 8, position % 8);
        for &byte in group {
            let (bits, length) = codewords[usize::from(byte)];
            held = held << length | bits;
            pending += length;
        }
        let word = held.wrapping_shl(64 - pending as u32);
        stream[at..at + 8].copy_from_slice(&word.to_be_bytes());
        position = 8 * at + pending;
    };
    let (groups, rest) = data.as_chunks::<CODEWORDS_PER_WINDOW>();
    groups.iter().for_each(|group| write(group));
    rest.chunks(1).for_each(write);
    stream.truncate(position.div_ceil(8));
    stream
}

fn longest(table: &Table) -> usize {
    let lengths = table.codewords().iter().map(|word| word.length() as usize);
    lengths.fold(1, usize::max)
}

/// What an index starts with: as many whole codewords as it holds and the entry has room for.
#[derive(Clone, Copy, Default)]
struct Entry {
    symbols: [u8; SYMBOLS_PER_ENTRY],
    bits: u8,
    count: u8,
}

const INDEX_BITS: usize = 12;

pub struct Decoder(Box<[Entry; 1 << INDEX_BITS]>);

impl Decoder {
    pub const LOOKUP_LEN: usize = size_of::<Entry>() << INDEX_BITS;

    pub fn new(table: &Table) -> Self {
        let bytes = table.phrase_text();
        // Only the code of a single byte leaves indices over, and they can mean nothing else.
        let mut firsts = vec![(bytes[0], 1); 1 << INDEX_BITS];
        for (&byte, word) in bytes.iter().zip(table.codewords()) {
            let spare = INDEX_BITS - word.length() as usize;
            firsts[(word.bits() as usize) << spare..][..1 << spare]
                .fill((byte, word.length() as u8));
        }
        Self(Box::new(std::array::from_fn(|index| {
            let mut entry = Entry::default();
            for symbol in &mut entry.symbols {
                let (byte, length) = firsts[(index << entry.bits) % (1 << INDEX_BITS)];
                if usize::from(entry.bits + length) > INDEX_BITS {
                    break;
                }
                *symbol = byte;
                entry.bits += length;
                entry.count += 1;
            }
            entry
        })))
    }

    /// Fills `out` for as long as the stream lasts, and returns how many bytes that gave.
    pub fn decode(&self, stream: &[u8], out: &mut [u8]) -> usize {
        let (mut position, mut done) = (0, 0);
        while let Some(word) = stream[position / 8..].first_chunk()
            && let Some(room) =
                out[done..].first_chunk_mut::<{ CODEWORDS_PER_WINDOW * SYMBOLS_PER_ENTRY }>()
        {
            let (mut window, mut at) = (u64::from_be_bytes(*word) << (position % 8), 0);
            for _ in 0..CODEWORDS_PER_WINDOW {
                let entry = self.entry(window);
                room[at..at + SYMBOLS_PER_ENTRY].copy_from_slice(&entry.symbols);
                window <<= entry.bits;
                position += usize::from(entry.bits);
                at += usize::from(entry.count);
            }
            done += at;
        }
        while position < 8 * stream.len() && done < out.len() {
            let word = std::array::from_fn(|i| stream.get(position / 8 + i).map_or(0, |&b| b));
            let entry = self.entry(u64::from_be_bytes(word) << (position % 8));
            let count = usize::from(entry.count).min(out.len() - done);
            out[done..done + count].copy_from_slice(&entry.symbols[..count]);
            position += usize::from(entry.bits);
            done += count;
        }
        done
    }

    fn entry(&self, window: u64) -> &Entry {
        &self.0[(window >> (64 - INDEX_BITS)) as usize]
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn a_stream_round_trips(words in prop::collection::vec(any::<u32>(), 1..6000), flat: bool) {
            // Counts that halve from each byte to the next give the longest codewords.
            let byte = |word: &u32| if flat { *word as u8 } else { word.trailing_zeros() as u8 };
            let data: Vec<_> = words.iter().map(byte).collect();
            let table = super::super::coding::fit_huffman(&data);
            let mut out = vec![0; data.len()];
            let len = Decoder::new(&table).decode(&encode(&table, &data), &mut out);
            prop_assert_eq!(&out[..len], data);
        }
    }
}
