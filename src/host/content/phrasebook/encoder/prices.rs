//! What each symbol of a table costs, and the cheapest way to say a value.

use rvlcz_codegen::grammar::log2;
use rvlcz_grammar::zigzag;

use crate::host::content::phrasebook::book::{
    Bin, Code, Field, LITERAL, MOST_LITERALS, MOST_MASKED, Phrasebook, Source, Span, Step, Value,
};
use crate::host::content::phrasebook::ops::{LENGTH_BITS, escaped_bits};
use crate::host::content::phrasebook::registers::Registers;

/// In sixteenths of a bit.
pub(crate) type Cost = u32;
pub(crate) const BIT: Cost = 16;
/// More than a packet holds, and small enough to be added up.
pub(crate) const IMPOSSIBLE: Cost = 1 << 22;

/// About the lengths that a reversible code has for symbols of these weights.
pub(crate) fn expected_lengths(weights: &[f32]) -> impl Iterator<Item = f32> {
    let total: f32 = weights.iter().sum();
    let most = weights.iter().copied().fold(0.0, f32::max);
    weights.iter().map(move |&weight| {
        let ideal =
            |among: f32| log2(among.max(1e-3) / weight.max(total * 1e-5).max(1e-6)).max(0.0);
        match weights.len() {
            1 => 0.0,
            2 => 1.0,
            _ if most < 0.45 * total => ideal(total),
            _ if weight == most => 1.0,
            // Beside a codeword of one bit, every other must begin and end with the other bit.
            _ => (1.5 + ideal(total - most)).max(2.0),
        }
    })
}

trait Costs {
    /// Those of its codewords or, while it has none, what they are expected to be.
    fn costs(&self) -> Vec<Cost>;
}

impl<S> Costs for Code<S> {
    fn costs(&self) -> Vec<Cost> {
        match self.symbols.len() {
            1 => vec![0],
            _ if self.codewords.is_empty() => expected_lengths(&self.weights)
                .map(|bits| (bits * BIT as f32).ceil() as Cost)
                .collect(),
            _ => Vec::from_iter(self.codewords.iter().map(|word| BIT * word.length())),
        }
    }
}

/// A symbol with its raw bits.
#[derive(Clone, Copy)]
pub(crate) struct Spelling {
    pub symbol: u16,
    pub cost: Cost,
    pub raw: u64,
}

impl Spelling {
    pub const NONE: Self = Self {
        symbol: 0,
        cost: IMPOSSIBLE,
        raw: 0,
    };

    #[inline]
    fn or_cheaper(self, other: Self) -> Self {
        if other.cost < self.cost { other } else { self }
    }
}

/// Symbols that stand for spans, in ascending order.
#[derive(Default)]
pub(crate) struct Spans {
    lowers: Vec<i64>,
    spellings: Vec<(u8, u16, Cost)>,
    cheapest: Cost,
    /// How many spans start at or before each of the numbers from [`Spans::LEAST_SMALL`] on.
    small: Vec<u16>,
}

impl Spans {
    /// Most residuals and lengths lie among the 128 numbers from this on.
    const LEAST_SMALL: i64 = -64;

    fn new(symbols: impl Iterator<Item = (usize, Span)>, costs: &[Cost]) -> Self {
        let mut spans = Self {
            cheapest: IMPOSSIBLE,
            ..Self::default()
        };
        for (symbol, span) in symbols {
            let cost = costs[symbol] + BIT * Cost::from(span.bits);
            spans.lowers.push(span.lower);
            spans.spellings.push((span.bits, symbol as u16, cost));
            spans.cheapest = spans.cheapest.min(cost);
        }
        if spans.lowers.len() > 2 {
            let mut count = 0;
            spans
                .small
                .extend((Self::LEAST_SMALL..-Self::LEAST_SMALL).map(|number| {
                    count += spans.lowers[count..]
                        .iter()
                        .take_while(|&&lower| lower <= number)
                        .count();
                    count as u16
                }));
        }
        spans
    }

    fn span(&self, index: usize) -> Span {
        Span {
            lower: self.lowers[index],
            bits: self.spellings[index].0,
        }
    }

    /// The last that starts at or before `number`.
    #[inline]
    fn index(&self, number: i64) -> Option<usize> {
        let place = usize::try_from(number.wrapping_sub(Self::LEAST_SMALL)).ok();
        let count = match place.and_then(|place| self.small.get(place)) {
            Some(&count) => count.into(),
            None => self.lowers.partition_point(|&lower| lower <= number),
        };
        count.checked_sub(1)
    }

    #[inline(always)]
    pub fn spell(&self, number: i64) -> Spelling {
        let found = self.index(number).and_then(|index| {
            let (_, symbol, cost) = self.spellings[index];
            let raw = self.span(index).raw(number)?;
            Some(Spelling { symbol, cost, raw })
        });
        found.unwrap_or(Spelling::NONE)
    }

    /// The largest of its numbers up to `number`.
    #[inline]
    pub fn at_most(&self, number: usize) -> Option<usize> {
        let last = self.span(self.index(number as i64)?).end() - 1;
        Some(number.min(last as usize))
    }
}

/// The symbols of a field's code, by their source.
pub(crate) struct BinPrices([Spans; Source::ALL.len()]);

impl BinPrices {
    pub fn new(code: &Code<Bin>) -> Self {
        let costs = code.costs();
        Self(Source::ALL.map(|source| {
            let bins = code.symbols.iter().enumerate();
            let own = bins.filter(|(_, bin)| bin.source == source);
            Spans::new(own.map(|(symbol, bin)| (symbol, bin.span)), &costs)
        }))
    }

    #[inline]
    pub fn of(&self, source: Source) -> &Spans {
        &self.0[source as usize]
    }

    /// The symbol of a source that has no numbers, with raw bits that say their own length.
    #[inline]
    fn plain(&self, source: Source, raw: u64, bits: u32) -> Spelling {
        match self.of(source).spellings.first() {
            Some(&(_, symbol, cost)) => Spelling {
                symbol,
                cost: cost + BIT * bits,
                raw,
            },
            None => Spelling::NONE,
        }
    }

    pub fn can_spell_bytes(&self) -> bool {
        self.of(Source::Spelled).cheapest < IMPOSSIBLE
    }

    pub fn spell_bytes(&self, len: usize) -> Spelling {
        self.plain(
            Source::Spelled,
            len as u64,
            2 * LENGTH_BITS + 8 * len as u32,
        )
    }

    /// The cheapest unit for `value` in field `index`. `rank` is that of a number, and `recent` says how far back
    /// the packet has one.
    #[inline(always)]
    pub fn spell(
        &self,
        registers: &Registers,
        index: u16,
        field: &Field,
        value: Value,
        rank: i64,
        recent: impl FnOnce(i64) -> Option<usize>,
    ) -> Spelling {
        let register = registers.of(index);
        let mut best = match register.value == value {
            true => self.plain(Source::Same, 0, 0),
            false => Spelling::NONE,
        };
        let number = match value {
            Value::Number(number) => number,
            Value::Word(word) => return best.or_cheaper(self.of(Source::Word).spell(word.into())),
            Value::Spelled => return Spelling::NONE,
        };
        if field.number_at(rank) == Some(number) {
            if self.of(Source::Residual).cheapest < best.cost {
                let residual = field.difference(rank, registers.predict(index, field));
                best = best.or_cheaper(self.of(Source::Residual).spell(residual));
            }
            if self.of(Source::Absolute).cheapest < best.cost {
                best = best.or_cheaper(self.of(Source::Absolute).spell(rank));
            }
        }
        let recents = self.of(Source::Recent);
        if recents.cheapest < best.cost
            && let Some(back) = recent(number)
        {
            best = best.or_cheaper(recents.spell(back as i64));
        }
        if best.cost > 2 * LENGTH_BITS * BIT {
            let change = zigzag(number.wrapping_sub(register.number));
            best = best.or_cheaper(self.plain(Source::Escape, change, escaped_bits(change)));
        }
        best
    }
}

pub(crate) struct Prices {
    /// By the count of literals. A count that has no symbol is impossible.
    pub runs: [Spelling; MOST_LITERALS as usize + 1],
    pub literals: [Spelling; 256],
    pub repeats: Spans,
    pub copies: Spans,
    pub phrases: Vec<Spelling>,
    pub codes: Vec<BinPrices>,
    /// For each mask its patterns, the cheapest first.
    pub masks: Vec<Vec<(u32, Spelling)>>,
}

impl Prices {
    pub fn new(book: &Phrasebook) -> Self {
        let costs = book.steps.costs();
        let plain = |costs: &[Cost], symbol: usize| Spelling {
            symbol: symbol as u16,
            cost: costs[symbol],
            raw: 0,
        };
        let steps = || book.steps.symbols.iter().enumerate();
        let spans = |pick: fn(&Step) -> Option<Span>| {
            let picked = steps().filter_map(|(symbol, step)| Some((symbol, pick(step)?)));
            Spans::new(picked, &costs)
        };
        let codes = Vec::from_iter(book.codes.iter().map(BinPrices::new));
        let literal_code = &codes[usize::from(book.fields[usize::from(LITERAL)].code)];
        let mut prices = Self {
            runs: [Spelling::NONE; _],
            literals: std::array::from_fn(|byte| {
                literal_code.of(Source::Absolute).spell(byte as i64)
            }),
            repeats: spans(|step| match step {
                Step::Repeat(span) => Some(*span),
                _ => None,
            }),
            copies: spans(|step| match step {
                Step::Copy(span) => Some(*span),
                _ => None,
            }),
            phrases: vec![Spelling::NONE; book.phrases.len()],
            codes,
            masks: Vec::new(),
        };
        for (symbol, step) in steps() {
            match *step {
                Step::Literals(count) => prices.runs[usize::from(count)] = plain(&costs, symbol),
                Step::Phrase(index) => prices.phrases[index as usize] = plain(&costs, symbol),
                _ => {}
            }
        }
        for mask in &book.masks {
            let costs = mask.patterns.costs();
            let patterns = mask.patterns.symbols.iter().enumerate();
            let mut priced =
                Vec::from_iter(patterns.map(|(symbol, &bits)| (bits, plain(&costs, symbol))));
            priced.sort_by_key(|(_, spelling)| spelling.cost);
            prices.masks.push(priced);
        }
        prices
    }

    #[inline]
    pub fn of(&self, field: &Field) -> &BinPrices {
        &self.codes[usize::from(field.code)]
    }

    /// The cheapest pattern for fields whose units cost so much, given those that must have one.
    pub fn pattern(
        &self,
        mask: u16,
        needed: u32,
        unit_costs: &[Cost; MOST_MASKED],
    ) -> (u32, Spelling) {
        let mut best = (u32::MAX, Spelling::NONE);
        let mut least = Cost::MAX;
        for &(pattern, spelling) in &self.masks[usize::from(mask)] {
            if spelling.cost >= least {
                break;
            }
            if needed & !pattern == 0 {
                let mut cost = spelling.cost;
                let mut needless = pattern & !needed;
                while needless != 0 {
                    cost += unit_costs[needless.trailing_zeros() as usize];
                    needless &= needless - 1;
                }
                if cost < least {
                    best = (pattern, spelling);
                    least = cost;
                }
            }
        }
        best
    }
}
