//! Stores the code. Lengths alone do not determine a reversible code, so after each symbol's
//! length comes, for each length, which words of that length are codewords.

use super::bits::{BitReader, BitWriter};
use super::field_code::{FieldDecoder, FieldEncoder};
use super::{Table, TableError, within};
use crate::Codeword;

const MAX_LENGTH: usize = Table::MAX_CODEWORD_LENGTH as usize;
const NOT_FIX_FREE: TableError =
    TableError::Invalid("one codeword is a prefix or a suffix of another");

/// In place of a Rice parameter: every gap is zero, and none is written.
const NO_GAPS: usize = 31;
const PARAMETER_BITS: u32 = 5;

/// Which words of each length are counted when a codeword is given by its rank.
#[derive(Clone, Copy, PartialEq)]
enum Ranking {
    /// Those with no shorter codeword as a prefix or a suffix: the most compact.
    Free,
    Palindromes,
    All,
}

/// Listing the free words takes time in proportion to 2^length.
const LONGEST_FREE: usize = 20;

/// Returns the longest.
pub(super) fn write_lengths(
    writer: &mut BitWriter,
    codewords: &[Codeword],
) -> Result<usize, TableError> {
    let lengths = codewords.iter().map(|word| word.length() as usize);
    let longest = lengths.clone().max().unwrap_or(0);
    within("a codeword length", longest, MAX_LENGTH)?;
    let encoder = FieldEncoder::describe(writer, lengths.clone());
    lengths.for_each(|length| encoder.write(writer, length));
    Ok(longest)
}

pub(super) fn write(writer: &mut BitWriter, codewords: &[Codeword]) -> Result<(), TableError> {
    let longest = write_lengths(writer, codewords)?;
    let ranking = if codewords.iter().all(|word| *word == word.reversed()) {
        Ranking::Palindromes
    } else if longest <= LONGEST_FREE {
        Ranking::Free
    } else {
        Ranking::All
    };
    writer.write(ranking as usize, 2);

    let mut by_length = vec![Vec::new(); longest + 1];
    for word in codewords {
        by_length[word.length() as usize].push(word.bits() as usize);
    }
    let mut free = FreeWords::default();
    for (length, words) in by_length.iter_mut().enumerate().skip(1) {
        words.sort_unstable();
        let mut ranks = words.clone();
        match ranking {
            Ranking::Free => {
                free.lengthen();
                free.words_to_ranks(&mut ranks).ok_or(NOT_FIX_FREE)?;
                free.take(words);
            }
            Ranking::Palindromes => ranks.iter_mut().for_each(|word| *word >>= length / 2),
            Ranking::All => {}
        }
        if !ranks.is_empty() {
            write_ranks(writer, &ranks)?;
        }
    }
    Ok(())
}

fn write_ranks(writer: &mut BitWriter, ranks: &[usize]) -> Result<(), TableError> {
    let least = std::iter::once(0).chain(ranks.iter().map(|rank| rank + 1));
    let gaps = ranks.iter().zip(least).map(|(r, l)| r.checked_sub(l));
    let gaps = gaps.collect::<Option<Vec<_>>>().ok_or(NOT_FIX_FREE)?;
    let total: usize = gaps.iter().sum();
    if total == 0 {
        writer.write(NO_GAPS, PARAMETER_BITS);
        return Ok(());
    }
    let parameter = (total / gaps.len()).max(1).ilog2();
    writer.write(parameter as usize, PARAMETER_BITS);
    for gap in gaps {
        writer.write_unary(gap >> parameter);
        writer.write(gap & ((1 << parameter) - 1), parameter);
    }
    Ok(())
}

pub(super) fn read(reader: &mut BitReader, count: usize) -> Result<Vec<Codeword>, TableError> {
    let decoder = FieldDecoder::read_description(reader, MAX_LENGTH)?;
    let lengths: Vec<u8> = (0..count).map(|_| decoder.read(reader) as u8).collect();
    let mut counts = [0; MAX_LENGTH + 1];
    for &length in &lengths {
        counts[usize::from(length)] += 1;
    }
    let longest = counts.iter().rposition(|&n| n > 0).unwrap_or(0);
    let ranking = match reader.read(2) {
        _ if counts[0] > 0 => return Err(TableError::Invalid("a codeword is empty")),
        0 if longest <= LONGEST_FREE => Ranking::Free,
        1 => Ranking::Palindromes,
        2 => Ranking::All,
        _ => return Err(TableError::Invalid("its ranking of codewords is unknown")),
    };

    let mut free = FreeWords::default();
    let mut words = Vec::with_capacity(count);
    let mut next_of_length = [0; MAX_LENGTH + 1];
    for length in 1..=longest {
        next_of_length[length] = words.len();
        let rank_bits = match ranking {
            Ranking::Palindromes => length.div_ceil(2),
            Ranking::Free | Ranking::All => length,
        };
        read_ranks(reader, counts[length], 1 << rank_bits, &mut words)?;
        let new = &mut words[next_of_length[length]..];
        match ranking {
            Ranking::Free => {
                free.lengthen();
                free.ranks_to_words(new).ok_or(NOT_FIX_FREE)?;
                free.take(new);
            }
            Ranking::Palindromes => new.iter_mut().for_each(|word| {
                let half = *word << (length / 2);
                *word = half | half.reverse_bits() >> (usize::BITS as usize - length);
            }),
            Ranking::All => {}
        }
    }

    let deal = |&length: &u8| {
        let next = &mut next_of_length[usize::from(length)];
        *next += 1;
        Codeword::new(words[*next - 1] as u64, length.into())
    };
    let codewords: Vec<_> = lengths.iter().map(deal).collect();
    let fix_free = ranking == Ranking::Free
        || is_prefix_free(codewords.iter().copied())
            && is_prefix_free(codewords.iter().map(|word| word.reversed()));
    fix_free.then_some(codewords).ok_or(NOT_FIX_FREE)
}

fn read_ranks(
    reader: &mut BitReader,
    count: usize,
    limit: u64,
    ranks: &mut Vec<usize>,
) -> Result<(), TableError> {
    if count == 0 {
        return Ok(());
    }
    let parameter = reader.read(PARAMETER_BITS);
    let mut rank = 0;
    for _ in 0..count {
        if parameter != NO_GAPS {
            rank += (reader.read_unary()? as u64) << parameter;
            rank += reader.read(parameter as u32) as u64;
        }
        if rank >= limit {
            return Err(TableError::Invalid("a codeword's rank is too large"));
        }
        ranks.push(rank as usize);
        rank += 1;
    }
    Ok(())
}

fn is_prefix_free(codewords: impl Iterator<Item = Codeword>) -> bool {
    let span = |word: Codeword| {
        let spare = MAX_LENGTH as u32 - word.length();
        (word.bits() << spare, (word.bits() + 1) << spare)
    };
    let mut spans: Vec<_> = codewords.map(span).collect();
    spans.sort_unstable();
    spans.windows(2).all(|pair| pair[0].1 <= pair[1].0)
}

/// The words of one length that no codeword so far begins, and those that none ends, as bit sets.
struct FreeWords {
    length: u32,
    no_prefix: Vec<u64>,
    no_suffix: Vec<u64>,
}

impl Default for FreeWords {
    fn default() -> Self {
        Self {
            length: 0,
            no_prefix: vec![1],
            no_suffix: vec![1],
        }
    }
}

impl FreeWords {
    fn lengthen(&mut self) {
        let halves = |&set: &u64| [set as u32, (set >> 32) as u32].map(double_each_bit);
        let doubled: Vec<_> = self.no_prefix.iter().map(halves).collect();
        self.no_prefix = doubled.into_flattened();
        if self.length < 6 {
            self.no_suffix[0] |= self.no_suffix[0] << (1 << self.length);
            self.no_prefix.truncate(1);
        } else {
            self.no_suffix.extend_from_within(..);
        }
        self.length += 1;
    }

    fn take(&mut self, words: &[usize]) {
        for word in words {
            self.no_prefix[word / 64] &= !(1 << (word % 64));
            self.no_suffix[word / 64] &= !(1 << (word % 64));
        }
    }

    fn block(&self, index: usize) -> Option<u64> {
        Some(self.no_prefix.get(index)? & self.no_suffix[index])
    }

    /// Converts ascending words in place. `None` if one is not free.
    fn words_to_ranks(&self, words: &mut [usize]) -> Option<()> {
        let (mut index, mut before) = (0, 0);
        for word in words {
            while index < *word / 64 {
                before += self.block(index)?.count_ones() as usize;
                index += 1;
            }
            let (block, bit) = (self.block(index)?, 1 << (*word % 64));
            if block & bit == 0 {
                return None;
            }
            *word = before + (block & (bit - 1)).count_ones() as usize;
        }
        Some(())
    }

    /// Converts ascending ranks in place. `None` if there are too few free words.
    fn ranks_to_words(&self, ranks: &mut [usize]) -> Option<()> {
        let (mut index, mut block, mut passed) = (0, self.block(0)?, 0);
        for rank in ranks {
            loop {
                if block == 0 {
                    index += 1;
                    block = self.block(index)?;
                } else if passed < *rank {
                    block &= block - 1;
                    passed += 1;
                } else {
                    break;
                }
            }
            *rank = 64 * index + block.trailing_zeros() as usize;
        }
        Some(())
    }
}

fn double_each_bit(bits: u32) -> u64 {
    let mut spread = u64::from(bits);
    spread = (spread | spread << 16) & 0x0000_ffff_0000_ffff;
    spread = (spread | spread << 8) & 0x00ff_00ff_00ff_00ff;
    spread = (spread | spread << 4) & 0x0f0f_0f0f_0f0f_0f0f;
    spread = (spread | spread << 2) & 0x3333_3333_3333_3333;
    spread = (spread | spread << 1) & 0x5555_5555_5555_5555;
    spread * 3
}
