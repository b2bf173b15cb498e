//! Fits a reversible code to counts.

use rvlcz_codegen::{Constraints, Effort, Meaning, Table, fast};

use crate::CodeKind;
use crate::host::content::histogram::Histogram;

/// The longest codeword that the fast decoder resolves without leaving its inner loop.
pub(crate) const LONGEST_BYTE_CODEWORD: u32 = 12;

/// A quick fit can be well off on some counts. One that spends this many times their entropy is
/// tried again, harder, if the input is long enough to be worth a few milliseconds. At the lowest
/// effort it must be far longer.
const POOR_FIT: f32 = 1.035;
const SECOND_EFFORT: Effort = Effort::level(6);
const SHORTEST_REFITTED: u32 = 64 << 10;

/// A table for the bytes that occur, of which there must be at least one, or for `every_byte`.
pub(crate) fn fit_bytes(
    histogram: &Histogram,
    every_byte: bool,
    code: CodeKind,
    effort: Effort,
) -> Table {
    let all: [u8; 256] = std::array::from_fn(|byte| byte as u8);
    let symbols = all
        .chunks(1)
        .zip(histogram.0)
        .filter(|&(_, n)| every_byte || n > 0);
    let symbols: Vec<_> = symbols.map(|(b, n)| (Meaning::Phrase(b), n)).collect();
    // Bytes that may never come should not take room from those that do.
    let longest = LONGEST_BYTE_CODEWORD + if every_byte { 4 } else { 0 };
    let table = fit(&symbols, code, longest, effort);
    let lengths = table
        .codewords()
        .iter()
        .map(|word| u64::from(word.length()));
    let bits: u64 = lengths
        .zip(&symbols)
        .map(|(length, &(_, n))| length * u64::from(n))
        .sum();
    let is_poor = bits as f32 > POOR_FIT * histogram.entropy_bits();
    let shortest = SHORTEST_REFITTED * if effort == Effort::LOWEST { 64 } else { 1 };
    if is_poor && effort < SECOND_EFFORT && histogram.total() >= shortest {
        return fit(&symbols, code, longest, SECOND_EFFORT);
    }
    table
}

/// A table for `symbols`, which come with their counts. Palindromes are too scarce to obey
/// `longest`, so a symmetric code may use all the length that the format allows.
pub(super) fn fit(
    symbols: &[(Meaning, u32)],
    code: CodeKind,
    longest: u32,
    effort: Effort,
) -> Table {
    let constraints = match code {
        CodeKind::Asymmetric => Constraints::asymmetric().max_length(longest),
        CodeKind::Symmetric => Constraints::symmetric().max_length(Table::MAX_CODEWORD_LENGTH),
    };
    let weights: Vec<u64> = symbols.iter().map(|&(_, count)| count.into()).collect();
    let code = fast(&weights, &constraints, effort).expect("callers leave room for every symbol");
    let meanings = symbols.iter().map(|&(meaning, _)| meaning);
    Table::new(meanings.zip(code.codewords().iter().copied()), 0)
        .expect("the models keep within the limits of a table")
}
