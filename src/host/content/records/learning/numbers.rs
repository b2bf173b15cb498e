//! Tells about what a code for some numbers would take, in far less time than planning one.

use rvlcz_codegen::grammar::{log2, width_of};

use super::tally::Tally;

/// About what a symbol takes in a table, beside its value.
const SYMBOL_BITS: f32 = 7.0;

/// About what a reversible code takes, beside the entropy.
const CODE_WASTE: f32 = 1.1;

/// What the numbers are a sample of.
#[derive(Clone, Copy)]
pub(super) struct Terms {
    /// What a bit of table is worth, in bits of these numbers.
    pub table_weight: f32,
    /// The share of all the numbers that these are.
    pub share: f32,
    /// The words and texts that the same code says.
    pub others: usize,
    /// No number has more bits than this.
    pub width: u32,
}

/// The bits of `count` numbers, which are in `tally`, and of their symbols in a table.
#[inline(always)]
pub(super) fn code_bits(tally: &Tally, count: usize, terms: Terms) -> f32 {
    let (mut by_width, mut distinct, mut used) = ([0_u16; 65], [0_u16; 65], 0_u128);
    for &(number, count) in &tally.counts {
        let width = width_of(number);
        by_width[width] += count as u16;
        distinct[width] += 1;
        used |= 1 << width;
    }
    let all = log2((count + terms.others).max(1) as f32);
    let length = |count: f32| (all - log2(count)).max(1.0);
    let price = |value_bits: u32| terms.table_weight * (SYMBOL_BITS + value_bits as f32);
    let widths = || {
        std::iter::successors(Some(used), |left| Some(left & left.wrapping_sub(1)))
            .take_while(|&left| left != 0)
            .map(|left| left.trailing_zeros() as usize)
    };

    // One way: low bits, and symbols for what is above them. The other: a symbol for each usual number, and
    // the rest by their widths, whose codewords come twice.
    let (mut smooth, mut by_width_each) = (0.0, [0.0; 65]);
    for width in widths() {
        let (count, below_top) = (f32::from(by_width[width]), width.saturating_sub(1) as f32);
        let own = length(count);
        smooth += count * (below_top + CODE_WASTE * own) + price(0);
        by_width_each[width] = below_top
            + if width == 0 {
                12.0
            } else {
                2.0 * (own - 1.0).max(1.0)
            };
    }
    let (mut exact, mut most) = (0.0, 0);
    for &(number, count) in &tally.counts {
        let width = width_of(number);
        if count > 1 || width <= 3 {
            // What is frequent in a sample is a little less so elsewhere.
            let as_symbol = count as f32 * length((count as f32 - 1.0 + terms.share).max(0.5))
                + price((width as u32).saturating_sub(distinct[width].ilog2() + 1));
            if as_symbol < count as f32 * by_width_each[width] {
                (exact, most) = (exact + as_symbol, most.max(count));
                by_width[width] -= count as u16;
            }
        }
    }
    for width in widths().filter(|&width| by_width[width] > 0) {
        exact += f32::from(by_width[width])
            * (width.saturating_sub(1) as f32 + 2.0 * length(2.0 * f32::from(by_width[width])))
            + price(2);
    }
    // Beside a codeword of one bit, every other must begin and end with the other bit.
    let crowding = if 2 * most as usize > count {
        0.7 * (count - most as usize) as f32
    } else {
        0.0
    };
    let as_they_are = if terms.others == 0 {
        (count as u32 * terms.width) as f32
    } else {
        f32::INFINITY
    };
    (smooth.min(exact) + crowding).min(as_they_are)
}
