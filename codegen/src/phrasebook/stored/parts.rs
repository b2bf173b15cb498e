//! Writes and reads the parts of a table's core, with one function for both.

use crate::grammar::{CodewordRanks, width_of};
use crate::{Codeword, TableError};

use super::limits::{
    LONGEST_CODEWORD, LONGEST_DICTIONARY, LONGEST_STEP, MOST_BINS, MOST_FIELDS, MOST_ITEMS,
    MOST_WORDS, PieceIndex,
};
use super::range_coder::{Context, RangeCoder};
use crate::phrasebook::book::{
    Bin, Code, Field, MOST_ANCHOR_BITS, MOST_LITERALS, MOST_MASKED, MOST_TERMS, Mask, Phrasebook,
    Source, Span, Step, Value,
};
use rvlcz_grammar::phrasebook::MAX_COUNT;
use rvlcz_grammar::phrasebook::check::{Check, Checksum, Coverage, LONGEST_COVERED};
use rvlcz_grammar::phrasebook::grid::Grid;
use rvlcz_grammar::phrasebook::numbers::{Clock, Decimal, Format, Notation, Scientific};

pub(super) type Outcome<T = ()> = Result<T, TableError>;

/// What a number or a flag is about. Their order is part of the format.
#[derive(Clone, Copy)]
pub(super) enum Topic {
    Count,
    Shared,
    Foreseen,
    LetterKind,
    Text,
    Reference,
    Notation,
    Code,
    Initial,
    Gap,
    Term,
    Lower,
    Bits,
    Length,
    Rank,
    Pattern,
    Check,
    Piece,
    Anchor,
    Framing,
}

impl Topic {
    pub fn and(self, detail: impl Into<u32>) -> Context {
        Context(0).and(self as u32).and(detail)
    }
}

pub(super) struct Transfer<'a> {
    pub coder: RangeCoder<'a>,
    /// How many more entries all lists together may have. It bounds a reader's memory and time.
    allowance: usize,
}

impl<'a> Transfer<'a> {
    /// One that reads `input`, or else writes.
    pub fn new(input: Option<&'a [u8]>) -> Self {
        Self {
            coder: RangeCoder::new(input),
            allowance: 2 * MOST_ITEMS,
        }
    }

    pub fn finish(self) -> Vec<u8> {
        self.coder.finish()
    }

    pub fn spend(&mut self, entries: usize) -> Outcome {
        let left = self.allowance.checked_sub(entries);
        self.allowance = left.ok_or(TableError::Invalid("it has too many parts"))?;
        match self.coder.has_overrun() {
            true => Err(TableError::Invalid("its parts run past its end")),
            false => Ok(()),
        }
    }

    pub fn up_to(&mut self, context: Context, number: usize, most: usize) -> Outcome<usize> {
        let number = self.coder.number(context, number as u64);
        let number = usize::try_from(number)
            .ok()
            .filter(|&number| number <= most);
        number.ok_or(TableError::Invalid("a number is out of range"))
    }

    pub fn small(&mut self, context: Context, number: &mut u8) -> Outcome {
        *number = self.up_to(context, (*number).into(), 255)? as u8;
        Ok(())
    }

    /// Its length, and then each entry.
    pub fn list<T: Default>(
        &mut self,
        kind: u8,
        list: &mut Vec<T>,
        most: usize,
        mut entry: impl FnMut(&mut Self, &mut T) -> Outcome,
    ) -> Outcome {
        let len = self.up_to(Topic::Count.and(kind), list.len(), most)?;
        self.spend(len)?;
        list.resize_with(len, T::default);
        list.iter_mut().try_for_each(|each| entry(self, each))
    }

    pub fn book(&mut self, book: &mut Phrasebook, index: &mut PieceIndex) -> Outcome {
        self.phrases(book)?;
        let mut before = Field::default();
        let mut next_code = 0;
        let mut own_index = 0;
        self.list(0, &mut book.fields, MOST_FIELDS, |this, field| {
            this.field(field, own_index, &before, &mut next_code)?;
            before.format = field.format;
            before.words.clone_from(&field.words);
            own_index += 1;
            Ok(())
        })?;
        self.list(1, &mut book.codes, MOST_FIELDS, Self::bins)?;
        self.list(2, &mut book.masks, MOST_FIELDS, Self::mask)?;
        self.list(3, &mut book.checks, MOST_FIELDS, Self::check)?;
        self.list(12, &mut book.anchors, MOST_ANCHOR_BITS, |this, anchor| {
            anchor.field =
                this.up_to(Topic::Anchor.and(0_u8), anchor.field.into(), MOST_FIELDS)? as u16;
            this.small(Topic::Anchor.and(1_u8), &mut anchor.bits)
        })?;
        self.framing(&mut book.framing)?;
        self.steps(&mut book.steps, book.phrases.len())?;
        self.piece_index(index)?;
        self.spend(0)
    }

    fn piece_index(&mut self, index: &mut PieceIndex) -> Outcome {
        let mut total = 0;
        self.list(4, &mut index.counts, LONGEST_DICTIONARY, |this, count| {
            let most = MAX_COUNT.min(LONGEST_DICTIONARY - total);
            *count = this.up_to(Topic::Piece.and(0_u8), *count, most)?;
            total += *count;
            Ok(())
        })?;
        if !index.counts.is_empty() {
            index.piece_len = self.up_to(Topic::Piece.and(1_u8), index.piece_len, 4096)?;
            index.id = self.coder.number(Topic::Piece.and(2_u8), index.id.into()) as u32;
        }
        Ok(())
    }

    fn field(
        &mut self,
        field: &mut Field,
        index: i64,
        before: &Field,
        next_code: &mut u16,
    ) -> Outcome {
        match self
            .coder
            .flag(Topic::Notation.and(0_u8), field.format == before.format)
        {
            true => field.format = before.format,
            false => self.format(&mut field.format)?,
        }
        field.code = match self
            .coder
            .flag(Topic::Code.and(0_u8), field.code == *next_code)
        {
            true => *next_code,
            false => self.up_to(Topic::Code.and(1_u8), field.code.into(), MOST_FIELDS)? as u16,
        };
        *next_code += u16::from(field.code == *next_code);

        match self.coder.flag(
            Topic::Text.and(before.words.is_empty()),
            field.words == before.words,
        ) {
            true => field.words.clone_from(&before.words),
            false => self.list(5, &mut field.words, MOST_WORDS, Self::word)?,
        }
        self.spend(field.words.iter().map(|word| 8 + word.len()).sum())?;
        let (is_word, number) = match field.initial {
            Value::Word(word) => (true, word.into()),
            Value::Number(number) => (false, number),
            Value::Spelled => (false, 0),
        };
        let is_word = !field.words.is_empty() && self.coder.flag(Topic::Initial.and(2_u8), is_word);
        let number = self.coder.signed(Topic::Initial.and(is_word), number);
        field.initial = if is_word {
            Value::Word(number as u16)
        } else {
            Value::Number(number)
        };

        let mut last = None;
        let mut last_gap = 0;
        self.list(6, &mut field.ranks, MOST_ITEMS, |this, number| {
            *number = match last {
                None => this.coder.signed(Topic::Initial.and(3_u8), *number),
                Some(last) => {
                    let context = Topic::Gap.and(width_of(last_gap) as u32);
                    last_gap = this.coder.number(context, number.wrapping_sub(last) as u64);
                    last.wrapping_add(last_gap as i64)
                }
            };
            last = Some(*number);
            Ok(())
        })?;
        self.list(7, &mut field.terms, MOST_TERMS, |this, term| {
            let back = this
                .coder
                .signed(Topic::Term.and(0_u8), index - i64::from(term.field));
            term.field = index.wrapping_sub(back) as u16;
            term.weight = this.coder.signed(Topic::Term.and(1_u8), term.weight.into()) as i8;
            Ok(())
        })
    }

    fn word(&mut self, word: &mut Vec<u8>) -> Outcome {
        let mut before = [0; 2];
        self.list(8, word, 255, |this, byte| {
            *byte = this.text_byte(before, *byte);
            before = [before[1], u32::from(*byte)];
            Ok(())
        })
    }

    /// A byte after these two letters.
    pub fn text_byte(&mut self, before: [u32; 2], byte: u8) -> u8 {
        let alone = Topic::Text.and(2_u8);
        let after_one = alone.and(before[1] + 256);
        self.coder
            .byte([alone, after_one, after_one.and(before[0] + 256)], byte)
    }

    fn format(&mut self, format: &mut Format) -> Outcome {
        let mut parts = notation_parts(format.notation);
        self.small(Topic::Notation.and(1_u8), &mut parts[0])?;
        let kind = parts[0];
        let count = PART_COUNTS.get(usize::from(kind)).copied().unwrap_or(0);
        for (place, part) in (1_u8..).zip(&mut parts[1..=count]) {
            self.small(Topic::Notation.and(2_u8).and(kind).and(place), part)?;
        }
        let mut notation = notation_of(parts);
        if let Some(Notation::Grid(grid)) = &mut notation {
            let step = match format.notation {
                Notation::Grid(known) => known.step,
                _ => 0,
            };
            // The low bits of a round number are zeros.
            grid.step = self
                .coder
                .number(Topic::Notation.and(5_u8), step.reverse_bits())
                .reverse_bits();
        }
        format.notation = notation
            .filter(|notation| notation.is_valid())
            .ok_or(TableError::Invalid("a format is unknown"))?;
        self.small(Topic::Notation.and(3_u8), &mut format.pad)?;
        format.is_wide = self.coder.flag(Topic::Notation.and(4_u8), format.is_wide);
        Ok(())
    }

    /// Ascending spans, each by how far it starts from the end of the one before.
    fn spans(&mut self, kind: u8, spans: &mut Vec<Span>) -> Outcome {
        let mut before: Option<Span> = None;
        self.list(16 + kind, spans, MOST_BINS, |this, span| {
            let context = Topic::Lower.and(kind).and(before.is_some());
            let expected = before.map_or(0, Span::end);
            let gap = this
                .coder
                .signed(context, span.lower.wrapping_sub(expected));
            span.lower = expected.wrapping_add(gap);
            let earlier_bits = i64::from(before.map_or(0, |before| before.bits));
            let context = Topic::Bits
                .and(kind)
                .and(before.map_or(2, |before| before.bits.min(1)));
            let bits = earlier_bits.wrapping_add(
                this.coder
                    .signed(context, i64::from(span.bits) - earlier_bits),
            );
            span.bits = bits as u8;
            if !(0..=64).contains(&bits) || before.is_some_and(|before| before.lower >= span.lower)
            {
                return Err(TableError::Invalid("a code's numbers are out of order"));
            }
            before = Some(*span);
            Ok(())
        })
    }

    fn bins(&mut self, code: &mut Code<Bin>) -> Outcome {
        let mut bins = Vec::new();
        for source in Source::ALL {
            let own = code.symbols.iter().filter(|bin| bin.source == source);
            let mut spans = Vec::from_iter(own.map(|bin| bin.span));
            if source.has_numbers() {
                self.spans(source as u8, &mut spans)?;
            } else {
                let is_there = self
                    .coder
                    .flag(Topic::Code.and(2 + source as u8), !spans.is_empty());
                spans.resize(is_there.into(), Span::default());
            }
            bins.extend(spans.into_iter().map(|span| Bin { source, span }));
        }
        code.symbols = bins;
        let kinds = code.symbols.iter().map(|bin| bin.source as u8);
        self.codewords(&mut code.codewords, kinds, LONGEST_CODEWORD)
    }

    fn mask(&mut self, mask: &mut Mask) -> Outcome {
        let width = self.up_to(Topic::Pattern.and(0_u8), mask.width.into(), MOST_MASKED)?;
        mask.width = width as u8;
        let mut before = 0;
        self.list(9, &mut mask.patterns.symbols, MOST_BINS, |this, pattern| {
            let mut known = 0_u32;
            for place in (0..width).rev() {
                let context = Topic::Pattern.and(1 + (before >> place & 1) + 2 * (known & 1));
                let is_as_before = known == before >> place >> 1;
                let bit = this
                    .coder
                    .flag(context.and(is_as_before), *pattern >> place & 1 == 1);
                known = known << 1 | u32::from(bit);
            }
            *pattern = known;
            before = known;
            Ok(())
        })?;
        let kinds = mask.patterns.symbols.iter().map(|_| 8);
        self.codewords(&mut mask.patterns.codewords, kinds, LONGEST_CODEWORD)
    }

    fn check(&mut self, check: &mut Check) -> Outcome {
        let context = |part: u8| Topic::Check.and(part);
        let kind = self.up_to(context(0), check.checksum as usize, Checksum::ALL.len() - 1)?;
        check.checksum = Checksum::ALL[kind];
        self.format(&mut check.format)?;
        let (is_len, number) = match check.coverage {
            Coverage::Len(len) => (true, len.into()),
            Coverage::After(byte) => (false, byte.into()),
        };
        check.coverage = match self.coder.flag(context(1), is_len) {
            true => Coverage::Len(self.up_to(context(2), number, LONGEST_COVERED)? as u16),
            false => Coverage::After(self.up_to(context(3), number, 255)? as u8),
        };
        self.small(context(4), &mut check.gap)?;
        check.suffix = match self.coder.flag(context(5), check.suffix.is_some()) {
            true => Some(self.up_to(context(6), check.suffix.unwrap_or(0).into(), 255)? as u8),
            false => None,
        };
        Ok(())
    }

    fn steps(&mut self, code: &mut Code<Step>, phrase_count: usize) -> Outcome {
        let mut longest_run = 0;
        let mut repeats = Vec::new();
        let mut copies = Vec::new();
        for step in &code.symbols {
            match *step {
                Step::Literals(count) => longest_run = count.into(),
                Step::Repeat(span) => repeats.push(span),
                Step::Copy(span) => copies.push(span),
                Step::Phrase(_) => {}
            }
        }
        let longest_run = self.up_to(Topic::Count.and(10_u8), longest_run, MOST_LITERALS.into())?;
        self.spans(7, &mut repeats)?;
        self.spans(7, &mut copies)?;
        code.symbols.clear();
        code.symbols
            .extend((1..=longest_run as u8).map(Step::Literals));
        code.symbols.extend(repeats.into_iter().map(Step::Repeat));
        code.symbols.extend(copies.into_iter().map(Step::Copy));
        code.symbols
            .extend((0..phrase_count as u32).map(Step::Phrase));
        let kinds = code
            .symbols
            .iter()
            .map(|step| 9 + u8::from(matches!(step, Step::Phrase(_))));
        self.codewords(&mut code.codewords, kinds, LONGEST_STEP)
    }

    /// The length of each codeword, and then which words of each length are codewords.
    fn codewords(
        &mut self,
        codewords: &mut Vec<Codeword>,
        kinds: impl ExactSizeIterator<Item = u8>,
        longest: u32,
    ) -> Outcome {
        if kinds.len() < 2 {
            return Ok(());
        }
        let scale = width_of(kinds.len() as u64) as u32;
        let mut lengths = Vec::with_capacity(kinds.len());
        for (symbol, kind) in kinds.enumerate() {
            let length = codewords.get(symbol).map_or(1, |word| word.length());
            let context = Topic::Length.and(kind).and(scale / 2);
            lengths
                .push(1 + self.up_to(context, length as usize - 1, longest as usize - 1)? as u32);
        }
        let ranks = CodewordRanks::new(&lengths);
        self.spend(ranks.work())?;
        let symmetric = codewords.iter().all(|&word| word == word.reversed());
        let is_symmetric = self.coder.flag(Topic::Rank.and(99_u8), symmetric);
        *codewords = ranks.exchange(codewords, is_symmetric, |length, before, gap| {
            let context = Topic::Rank
                .and(before.map_or(length.min(8) + 8, |gap| width_of(gap).min(7) as u32));
            self.coder.number(context, gap)
        })?;
        Ok(())
    }
}

/// How many parts each notation has after its kind.
const PART_COUNTS: [usize; 8] = [0, 6, 6, 2, 4, 0, 3, 3];

fn notation_parts(notation: Notation) -> [u8; 7] {
    match notation {
        Notation::Words => [0; 7],
        Notation::Decimal(d) => [
            1,
            d.width,
            d.scale,
            d.least_fraction,
            d.digits,
            d.point,
            d.has_plus.into(),
        ],
        Notation::Scientific(s) => [
            2,
            s.digits,
            s.has_leading_zero.into(),
            s.point,
            s.letter,
            s.width,
            s.is_trimmed.into(),
        ],
        Notation::Hex { width, is_upper } => [3, width, is_upper.into(), 0, 0, 0, 0],
        Notation::Clock(c) => [4, c.scale, c.separator, c.point, c.is_padded.into(), 0, 0],
        Notation::Address => [5, 0, 0, 0, 0, 0, 0],
        Notation::Binary {
            len,
            is_big_endian,
            is_float,
        } => [6, len, is_big_endian.into(), is_float.into(), 0, 0, 0],
        Notation::Grid(g) => [
            7,
            g.len,
            g.is_big_endian.into(),
            g.is_divisor.into(),
            0,
            0,
            0,
        ],
    }
}

fn notation_of(parts: [u8; 7]) -> Option<Notation> {
    Some(match parts {
        [0, ..] => Notation::Words,
        [1, width, scale, least_fraction, digits, point, plus] => Notation::Decimal(Decimal {
            width,
            scale,
            least_fraction,
            digits,
            point,
            has_plus: plus > 0,
        }),
        [2, digits, zero, point, letter, width, trimmed] => Notation::Scientific(Scientific {
            digits,
            has_leading_zero: zero > 0,
            is_trimmed: trimmed > 0,
            point,
            letter,
            width,
        }),
        [3, width, upper, ..] => Notation::Hex {
            width,
            is_upper: upper > 0,
        },
        [4, scale, separator, point, padded, ..] => Notation::Clock(Clock {
            scale,
            separator,
            point,
            is_padded: padded > 0,
        }),
        [5, ..] => Notation::Address,
        [6, len, big_endian, float, ..] => Notation::Binary {
            len,
            is_big_endian: big_endian > 0,
            is_float: float > 0,
        },
        [7, len, big_endian, divisor, ..] => Notation::Grid(Grid {
            len,
            is_big_endian: big_endian > 0,
            is_divisor: divisor > 0,
            step: 0,
        }),
        _ => return None,
    })
}
