//! Finds the format and the predictor that suit some cells, and what they then cost.

use rvlcz_codegen::grammar::{Field, Plan, Pricing, Symbol, SymbolCode, log2};
use rvlcz_grammar::{Format, zigzag};

use super::formats::{calendar_of, text_format};
use super::sample::{Cell, Sample, runs};
use crate::host::content::records::coder::{Register, parse};
use rvlcz_grammar::numbers::{self, wrap};

/// About what a field takes in a table beside its symbols, and what a byte of a word does.
const FIELD_BITS: f32 = 100.0;
const SILENT_FIELD_BITS: f32 = 55.0;
pub(super) const STRING_BITS: f32 = 5.0;
/// About what it takes to change a silent field, and to say a word as free text.
const PATCH_BITS: f32 = 60.0;
const TEXT_BITS: f32 = 22.0;
const TEXT_BITS_PER_BYTE: f32 = 5.0;
const MOST_WORDS: usize = 400;

pub(super) struct Column {
    /// Its code has its words and escapes, and no codewords yet.
    pub field: Field,
    /// All that the cells and the field take.
    pub bits: f32,
}

/// The values of some cells, each with whether it is the first in its packet.
struct Values(Vec<(i64, bool)>);

impl Values {
    fn of(sample: &Sample, cells: &[Cell], format: Format, mut other: impl FnMut(Cell)) -> Self {
        let (mut values, mut packet) = (Vec::with_capacity(cells.len()), 0..0);
        for &cell in cells {
            let Some(value) = parse(sample.data, cell.start as usize..cell.end as usize, format)
            else {
                other(cell);
                continue;
            };
            let is_first = !packet.contains(&cell.start);
            if is_first {
                let start = cell.start - cell.start % sample.span;
                packet = start..start + sample.span;
            }
            values.push((value, is_first));
        }
        Self(values)
    }

    /// A field that starts from the usual value, and grows by the usual step.
    fn field(&self, format: Format) -> Field {
        let mut scratch = Vec::with_capacity(self.0.len());
        let mut median = |values: &mut dyn FnMut(&mut Vec<i64>)| {
            scratch.clear();
            values(&mut scratch);
            match scratch.len() {
                0 => 0,
                len => *scratch.select_nth_unstable(len / 2).1,
            }
        };
        let steps = || {
            let pairs = self.0.windows(2).filter(|pair| !pair[1].1);
            pairs.map(|pair| wrap(pair[1].0.wrapping_sub(pair[0].0), numbers::width(format)))
        };
        Field {
            format,
            base: median(&mut |all| all.extend(self.0.iter().map(|&(value, _)| value))),
            step: median(&mut |all| all.extend(steps())),
            ..Field::default()
        }
    }

    /// Hands `take` what `field` would say for each value.
    #[inline(always)]
    fn say(&self, field: &Field, mut take: impl FnMut(u64)) {
        match field.order {
            0 => self.say_in_order::<0>(field, &mut take),
            1 => self.say_in_order::<1>(field, &mut take),
            2 => self.say_in_order::<2>(field, &mut take),
            3 => self.say_in_order::<3>(field, &mut take),
            _ => self.say_in_order::<{ Field::MOST_ORDER }>(field, &mut take),
        }
    }

    /// With its order known to the compiler, the predictor has no loops.
    #[inline(always)]
    fn say_in_order<const ORDER: u8>(&self, field: &Field, take: &mut impl FnMut(u64)) {
        let field = Field {
            order: ORDER,
            format: field.format,
            base: field.base,
            step: field.step,
            ..Field::default()
        };
        let mut register = Register::new(&field);
        for &(value, is_first) in &self.0 {
            if is_first {
                register = Register::new(&field);
            }
            take(zigzag(register.follow(value, &field)));
        }
    }

    fn numbers(&self, field: &Field) -> Vec<u64> {
        let mut numbers = Vec::with_capacity(self.0.len());
        self.say(field, |number| numbers.push(number));
        numbers
    }

    /// Quick, and blind to values that recur.
    fn rough_bits(&self, field: &Field) -> f32 {
        let mut by_width = [0_u32; 65];
        self.say(field, |number| {
            by_width[64 - number.leading_zeros() as usize] += 1
        });
        let used = (0..).zip(by_width).filter(|&(_, count)| count > 0);
        let bits: f32 = used
            .map(|(width, count)| {
                count as f32
                    * ((width.max(1) - 1) as f32 + 1.15 * log2(self.0.len() as f32 / count as f32))
            })
            .sum();
        let changes = self.0.len() as f32 - by_width[0] as f32;
        let as_code = (bits + 0.5 * by_width[0] as f32)
            .max(self.0.len() as f32)
            .min((self.0.len() as u32 * numbers::width(field.format)) as f32);
        if field.order == 1 {
            as_code.min(PATCH_BITS * changes)
        } else {
            as_code
        }
    }

    /// The field of the order that roughly suits best, from `least` up, and its rough bits.
    fn best_order(&self, mut field: Field, least: u8) -> (Field, f32) {
        let mut best = (f32::INFINITY, least);
        for order in least..=Field::MOST_ORDER {
            field.order = order;
            // A higher order takes more anchors.
            let bits = self.rough_bits(&field) * (1.0 + 0.015 * f32::from(order));
            if bits >= best.0 && order >= 2 {
                break;
            }
            best = if bits < best.0 { (bits, order) } else { best };
        }
        (
            Field {
                order: best.1,
                ..field
            },
            best.0,
        )
    }
}

/// About what each of the cells costs as a binary number of this format.
pub(super) fn rough_bits(sample: &Sample, cells: &[Cell], format: Format) -> f32 {
    let values = Values::of(sample, cells, format, |_| {});
    values.best_order(values.field(format), 0).1 / cells.len() as f32
}

impl Column {
    /// Judges by at most `most` of the cells. Those of text have no `format` yet.
    pub fn new(sample: &Sample, all: &[Cell], format: Option<Format>, most: usize) -> Self {
        let cells = runs(all, most);
        let scale = all.len() as f32 / cells.len() as f32;
        let table_weight = sample.aim.table_weight / scale;
        let format = format.unwrap_or_else(|| text_format(sample, &cells));
        let mut words = Vec::new();
        let values = Values::of(sample, &cells, format, |cell| {
            words.push(sample.bytes(cell))
        });
        let calendar = words
            .first()
            .and_then(|word| calendar_of(word))
            .filter(|_| sample.aim.is_open);
        let (mut others, word_bits) = choose_words(words, table_weight);
        let to_come = calendar
            .into_iter()
            .flat_map(|names| names.split(' '))
            .map(|name| Symbol::Word(name.into()));
        let to_come: Vec<_> = to_come
            .filter(|name| others.iter().all(|(word, _)| word != name))
            .collect();
        others.extend(to_come.into_iter().map(|name| (name, 0)));

        let (predicted, _) = values.best_order(values.field(format), 1);
        let pricing = Pricing {
            table_weight,
            most_symbols: 200,
            width: numbers::width(format),
        };
        let bits_of = |field: &Field| {
            Plan::new(&mut values.numbers(field), others.clone(), pricing).bits
                + word_bits
                + table_weight * FIELD_BITS
        };
        let plain = Field {
            order: 0,
            step: 0,
            ..predicted.clone()
        };
        // What does not follow its values fails when they drift.
        let plain_bits = bits_of(&plain) * if sample.aim.is_open { 1.15 } else { 1.0 };
        let predicted_bits = if values.0.is_empty() {
            f32::INFINITY
        } else {
            bits_of(&predicted)
        };
        let (mut field, mut bits) = if plain_bits <= predicted_bits {
            (plain, plain_bits)
        } else {
            (predicted, predicted_bits)
        };
        let silent = Field {
            order: 1,
            step: 0,
            ..field.clone()
        };
        let silent_bits = PATCH_BITS
            * values
                .numbers(&silent)
                .into_iter()
                .filter(|&number| number > 0)
                .count() as f32
            + table_weight * SILENT_FIELD_BITS;
        let mut symbols: Vec<_> = others
            .iter()
            .map(|(symbol, _)| symbol.clone())
            .chain([Symbol::Any, Symbol::Text])
            .collect();
        if others.is_empty() && silent_bits < bits {
            (field, bits, symbols) = (silent, silent_bits, vec![Symbol::Value(0)]);
        }
        symbols.sort();
        symbols.dedup();
        field.code = SymbolCode {
            symbols,
            ..SymbolCode::default()
        };
        field.cost = (4.0 * (bits - table_weight * FIELD_BITS).max(0.0) / cells.len() as f32)
            .min(4000.0) as u32;
        Self {
            field,
            bits: bits * scale,
        }
    }
}

/// Those that pay for their place, an escape for the rest, and the bits that they take beside codewords.
fn choose_words(mut words: Vec<&[u8]>, table_weight: f32) -> (Vec<(Symbol, u64)>, f32) {
    words.sort_unstable();
    let mut counted: Vec<_> = words
        .chunk_by(|a, b| a == b)
        .map(|same| (same[0], same.len() as u64))
        .collect();
    counted.sort_by_key(|&(word, count)| !(count * (word.len() as u64 + 4)));
    let (mut symbols, mut bits, mut texts) = (Vec::new(), 0.0, 0);
    for (word, count) in counted {
        let as_word = table_weight * (12.0 + STRING_BITS * word.len() as f32);
        let as_text = count as f32 * (TEXT_BITS + TEXT_BITS_PER_BYTE * word.len() as f32);
        if as_word < as_text && (count > 1 || word.len() < 4) && symbols.len() < MOST_WORDS {
            symbols.push((Symbol::Word(word.to_vec()), count));
            bits += as_word;
        } else {
            (bits, texts) = (bits + as_text, texts + count);
        }
    }
    symbols.extend((texts > 0).then_some((Symbol::Text, texts)));
    (symbols, bits)
}
