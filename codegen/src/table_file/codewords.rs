//! Stores the code. Lengths alone do not determine a reversible code, so after each symbol's
//! length comes, for each length, which words of that length are codewords.

use super::bits::{BitReader, BitWriter};
use super::error::{TableError, within};
use super::field_code::{FieldDecoder, FieldEncoder};
use super::free_words::FreeWords;
use crate::{Code, Codeword, palindrome};

pub(crate) const MAX_LENGTH: usize = 24;
const NOT_FIX_FREE: TableError =
    TableError::Invalid("one codeword is a prefix or a suffix of another");

/// In place of a Rice parameter: every gap is zero, and none is written.
const NO_GAPS: usize = 31;
const PARAMETER_BITS: u32 = 5;

/// Which words of each length are counted when a codeword is given by its rank.
#[derive(Clone, Copy, PartialEq)]
enum Numbering {
    /// Those with no shorter codeword as a prefix or a suffix: the most compact.
    Free,
    Palindromes,
    All,
}

/// Listing the free words takes time in proportion to 2^length.
const LONGEST_FREE: usize = 20;

/// The same codewords, with those of each length in ascending order, as reading gives them.
pub(crate) fn deal(codewords: &[Codeword]) -> Vec<Codeword> {
    let (mut sorted, mut symbols) = (codewords.to_vec(), Vec::from_iter(0..codewords.len()));
    sorted.sort_unstable_by_key(|word| (word.length(), word.bits()));
    symbols.sort_by_key(|&symbol| codewords[symbol].length());
    let mut dealt = codewords.to_vec();
    symbols
        .into_iter()
        .zip(sorted)
        .for_each(|(symbol, word)| dealt[symbol] = word);
    dealt
}

/// Returns the longest.
pub(crate) fn write_lengths(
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

pub(crate) fn write(writer: &mut BitWriter, codewords: &[Codeword]) -> Result<(), TableError> {
    let longest = write_lengths(writer, codewords)?;
    let numbering = if codewords.iter().all(|word| *word == word.reversed()) {
        Numbering::Palindromes
    } else if longest <= LONGEST_FREE {
        Numbering::Free
    } else {
        Numbering::All
    };
    writer.write(numbering as usize, 2);

    let mut by_length = vec![Vec::new(); longest + 1];
    for word in codewords {
        by_length[word.length() as usize].push(word.bits() as usize);
    }
    let mut free = FreeWords::default();
    for (length, words) in by_length.iter_mut().enumerate().skip(1) {
        words.sort_unstable();
        let mut ranks = words.clone();
        match numbering {
            Numbering::Free => {
                free.lengthen();
                free.words_to_ranks(&mut ranks).ok_or(NOT_FIX_FREE)?;
                free.take(words);
            }
            Numbering::Palindromes => ranks.iter_mut().for_each(|word| *word >>= length / 2),
            Numbering::All => {}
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

pub(crate) fn read(reader: &mut BitReader, count: usize) -> Result<Vec<Codeword>, TableError> {
    let decoder = FieldDecoder::read_description(reader, MAX_LENGTH)?;
    let lengths: Vec<u8> = (0..count).map(|_| decoder.read(reader) as u8).collect();
    let mut counts = [0; MAX_LENGTH + 1];
    for &length in &lengths {
        counts[usize::from(length)] += 1;
    }
    let longest = counts.iter().rposition(|&n| n > 0).unwrap_or(0);
    let numbering = match reader.read(2) {
        _ if counts[0] > 0 => return Err(TableError::Invalid("a codeword is empty")),
        0 if longest <= LONGEST_FREE => Numbering::Free,
        1 => Numbering::Palindromes,
        2 => Numbering::All,
        _ => return Err(TableError::Invalid("its ranking of codewords is unknown")),
    };

    let mut free = FreeWords::default();
    let mut words = Vec::with_capacity(count);
    let mut next_of_length = [0; MAX_LENGTH + 1];
    for length in 1..=longest {
        next_of_length[length] = words.len();
        let rank_bits = match numbering {
            Numbering::Palindromes => length.div_ceil(2),
            Numbering::Free | Numbering::All => length,
        };
        read_ranks(reader, counts[length], 1 << rank_bits, &mut words)?;
        let new = &mut words[next_of_length[length]..];
        match numbering {
            Numbering::Free => {
                free.lengthen();
                free.ranks_to_words(new).ok_or(NOT_FIX_FREE)?;
                free.take(new);
            }
            Numbering::Palindromes => new.iter_mut().for_each(|word| {
                *word = palindrome::from_half(*word as u64, length as u32).bits() as usize;
            }),
            Numbering::All => {}
        }
    }

    let deal = |&length: &u8| {
        let next = &mut next_of_length[usize::from(length)];
        *next += 1;
        Codeword::new(words[*next - 1] as u64, length.into())
    };
    let codewords: Vec<_> = lengths.iter().map(deal).collect();
    let fix_free = numbering == Numbering::Free
        || Code::new(codewords.clone()).is_ok_and(|code| code.is_fix_free());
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
