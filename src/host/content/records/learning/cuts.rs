//! Finds where the numbers in binary records begin and end, and how they are written.

use std::hint::select_unpredictable;
use std::ops::Range;

use rvlcz_codegen::grammar::{log2, width_of};
use rvlcz_grammar::{Format, zigzag};

use super::group::Kind;
use super::pricing::{FIELD_BITS, PATCH_BITS};
use super::sample::{Sample, runs};
use crate::host::content::records::coder::word_at;
use crate::host::support::cpu::with_best_instructions;

/// Records that are looked at.
const MOST_ROWS: usize = 32;
/// A byte of a number changes by no more than this many bits beyond a less significant one.
const MOST_RISE: f32 = 4.0;

/// A few records, and the eight bytes at one place in each.
struct Rows<'a> {
    sample: &'a Sample<'a>,
    starts: Vec<u32>,
    are_first: Vec<bool>,
    words: Vec<u64>,
}

/// The widths of what one predictor is off by.
#[derive(Clone, Copy, Default)]
struct Widths {
    sum: u32,
    nonzero: u32,
    /// A bit for each that has come.
    seen: u64,
}

impl Widths {
    /// `miss` is in the top bits, above `unused`.
    #[inline(always)]
    fn add(&mut self, miss: i64, unused: u32) {
        let width = width_of(zigzag(miss) >> unused) as u32;
        self.sum += width;
        self.nonzero += u32::from(width > 0);
        self.seen |= 1_u64.wrapping_shl(width);
    }

    /// About what each of `count` values takes.
    fn bits(self, count: f32) -> f32 {
        let (share, kinds) = (
            self.nonzero as f32 / count,
            (self.seen >> 1).count_ones().max(1),
        );
        let surprise = |share: f32| {
            if share > 0.0 {
                -share * log2(share)
            } else {
                0.0
            }
        };
        let which_width =
            share * 0.9 * log2(kinds as f32) + 1.15 * (surprise(share) + surprise(1.0 - share));
        ((self.sum - self.nonzero) as f32 / count + which_width + 0.5 * (1.0 - share)).max(1.0)
    }
}

impl Rows<'_> {
    fn go_to(&mut self, place: usize) {
        self.words.clear();
        self.words.extend(
            self.starts
                .iter()
                .map(|&start| word_at(self.sample.data, start as usize + place)),
        );
    }

    /// The bits of the words that are not the same in all rows.
    fn varying(&self) -> u64 {
        self.words
            .iter()
            .fold(0, |varying, word| varying | word ^ self.words[0])
    }

    /// For the number that the words start with: about what it costs, and the mean width of its misses.
    fn price(&self, len: usize, is_big_endian: bool, is_float: bool) -> (f32, f32) {
        let (unused, count) = (64 - 8 * len as u32, self.words.len());
        // In the top bits, numbers wrap around by themselves.
        let value = |word: u64| {
            let top =
                select_unpredictable(is_big_endian, word.swap_bytes() >> unused, word) << unused;
            select_unpredictable(is_float, top << 1 | top >> 63 << unused, top) as i64
        };
        let mut three = [0, count / 2, count - 1].map(|row| value(self.words[row]));
        three.sort_unstable();
        let (base, mut orders) = (three[1], [Widths::default(); 3]);
        with_best_instructions(
            #[inline(always)]
            |_| {
                let (mut latest, mut step, mut own) = (base, 0_i64, orders);
                for (&word, &is_first) in self.words.iter().zip(&self.are_first) {
                    let value = value(word);
                    let change = value.wrapping_sub(select_unpredictable(is_first, base, latest));
                    own[0].add(value.wrapping_sub(base), unused);
                    own[1].add(change, unused);
                    own[2].add(
                        change.wrapping_sub(select_unpredictable(is_first, 0, step)),
                        unused,
                    );
                    (latest, step) = (value, select_unpredictable(is_first, step, change));
                }
                orders = own;
            },
        );
        let (best, count) = (
            orders
                .into_iter()
                .min_by_key(|widths| widths.sum + widths.nonzero)
                .unwrap_or_default(),
            count as f32,
        );
        let bits = best
            .bits(count)
            .min(8.0 * len as f32)
            .min(PATCH_BITS * orders[1].nonzero as f32 / count);
        (bits, best.sum as f32 / count)
    }
}

/// Whether bytes whose misses have these widths may be a number, from its least significant byte up.
fn may_be_number<'a>(widths: impl Iterator<Item = &'a f32>) -> bool {
    let mut least = f32::INFINITY;
    { widths }.all(|&width| {
        least = least.min(width);
        width <= least + MOST_RISE
    })
}

/// Where each number in `range` of the records at `starts` ends, and about what they cost together.
pub(super) fn cut_numbers(
    sample: &Sample,
    starts: &[u32],
    range: Range<usize>,
) -> (Vec<(usize, Kind)>, f32) {
    let some = Vec::from_iter(runs(starts, MOST_ROWS).flatten().copied());
    let are_first = [true]
        .into_iter()
        .chain(some.windows(2).map(|pair| sample.parts(pair[0], pair[1])));
    let mut rows = Rows {
        sample,
        are_first: are_first.collect(),
        starts: some,
        words: Vec::new(),
    };
    let field_bits = FIELD_BITS * sample.aim.table_weight / starts.len() as f32 + 0.1;
    // By place: the least that the bytes from there on cost, and the first number of them.
    let (mut best, mut widths) = (
        vec![(0.0, Format::Words, 0); range.end + 1],
        vec![0.0; range.end],
    );
    for at in range.clone().rev() {
        rows.go_to(at);
        let varying = rows.varying().to_le_bytes();
        let steady = varying.iter().take_while(|&&bits| bits == 0).count();
        let byte_bits;
        (byte_bits, widths[at]) = if steady > 0 {
            (0.0, 0.0)
        } else {
            rows.price(1, false, false)
        };
        best[at].0 = f32::INFINITY;
        for len in [1, 2, 4, 8, 3]
            .into_iter()
            .filter(|len| at + len <= range.end)
        {
            let (own, rest) = (&widths[at..at + len], best[at + len].0);
            let mut offer = |bits: f32, is_big_endian, is_float| {
                if bits + rest < best[at].0 {
                    best[at] = (
                        bits + rest,
                        Format::Binary {
                            len: len as u8,
                            is_big_endian,
                            is_float,
                        },
                        len,
                    );
                }
            };
            if len <= steady.max(1) {
                offer(
                    if steady > 0 {
                        field_bits / 3.0
                    } else {
                        byte_bits + field_bits
                    },
                    false,
                    false,
                );
                continue;
            }
            let is_big_endian = own[len - 1] > own[0] + 0.5;
            if if is_big_endian {
                may_be_number(own.iter().rev())
            } else {
                may_be_number(own.iter())
            } {
                offer(
                    rows.price(len, is_big_endian, false).0 + field_bits,
                    is_big_endian,
                    false,
                );
                // A float whose sign stays is as good as an integer.
                if len >= 4 && varying[if is_big_endian { 0 } else { len - 1 }] >= 0x80 {
                    offer(
                        rows.price(len, is_big_endian, true).0 + field_bits,
                        is_big_endian,
                        true,
                    );
                }
            }
        }
    }
    let places = std::iter::successors(Some(range.start), |&at| Some(at + best[at].2))
        .take_while(|&at| at < range.end);
    (
        places
            .map(|at| (at + best[at].2, Kind::Binary(best[at].1)))
            .collect(),
        best[range.start.min(range.end)].0,
    )
}
