//! Writes numbers and words, one bit at a time from the pointer tables.

use rvlcz_grammar::WIDTH_BITS;
use rvlcz_grammar::compiled::Code;

use crate::firmware::embedded::logger::bits::Bits;
use crate::firmware::embedded::static_model::pointer_table;

/// More than any packet holds.
pub(super) const UNSAYABLE: usize = 1 << 16;

/// A number's symbol, and the bits between the two copies of its codeword, if it has two.
fn spell(code: &Code, number: u64) -> Option<(usize, Option<u32>)> {
    let high = number.unbounded_shr(code.low_bits.into());
    if high < code.dense.into() {
        return Some((high as usize, None));
    }
    if let Some(index) = code.sparse.iter().position(|&value| value == high) {
        return Some((usize::from(code.dense) + index, None));
    }
    let below_highest = (high | 1).ilog2();
    if high > 0 && code.widths >> below_highest & 1 == 1 {
        let narrower = (code.widths & ((1 << below_highest) - 1)).count_ones();
        return Some((code.first_width() + narrower as usize, Some(below_highest)));
    }
    code.has_any
        .then(|| (code.any(), Some(below_highest + 1 + 2 * WIDTH_BITS)))
}

/// Those of a symbol with `between` bits between two copies of its codeword, or with only one.
pub(super) fn unit_bits(code: &Code, symbol: usize, between: Option<u32>) -> usize {
    let length = code
        .lengths
        .get(symbol)
        .map_or(0, |&length| usize::from(length));
    length + between.map_or(0, |bits| bits as usize + length) + usize::from(code.low_bits)
}

pub(super) fn number_bits(code: &Code, number: u64) -> usize {
    spell(code, number).map_or(UNSAYABLE, |(symbol, between)| {
        unit_bits(code, symbol, between)
    })
}

impl<const N: usize> Bits<N> {
    pub fn wide(&mut self, number: u64) {
        let below_highest = (number | 1).ilog2();
        self.raw(below_highest.into(), WIDTH_BITS);
        self.raw(number, below_highest + 1);
        self.raw(below_highest.into(), WIDTH_BITS);
    }

    pub fn codeword(&mut self, code: &Code, symbol: usize) {
        let position = code.positions.get(symbol);
        if let Some((bits, length)) =
            position.and_then(|&position| pointer_table(code, false).codeword(position.into()))
        {
            self.raw(bits, length as u32);
        }
    }

    /// A symbol whose low bits say nothing: a word, or the end of what the text symbol encloses.
    pub fn symbol(&mut self, code: &Code, symbol: usize) {
        self.codeword(code, symbol);
        self.raw(0, code.low_bits.into());
    }

    pub fn number(&mut self, code: &Code, number: u64) {
        let Some((symbol, between)) = spell(code, number) else {
            self.position += UNSAYABLE;
            return;
        };
        let high = number.unbounded_shr(code.low_bits.into());
        self.codeword(code, symbol);
        if let Some(count) = between {
            if symbol < code.any() {
                self.raw(high, count)
            } else {
                self.wide(high)
            }
            self.codeword(code, symbol);
        }
        self.raw(number, code.low_bits.into());
    }
}
