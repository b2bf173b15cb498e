//! A table, laid out flat for the fast decoder.

use std::ops::Range;

use super::book::{
    CodeName, DISTANCE, FIRST_FIELD, Field, Item, MOST_TERMS, Mask, POSITION, Phrasebook, Step,
    Term, Value,
};
use super::lookups::Place;
use super::registers::{self, Registers};
use super::speller::{ByteSpeller, Speller};

/// Text is copied in pieces of this length, so that many bytes follow any that may be copied.
pub(super) const WIDE: usize = 32;
/// The fast decoder has room for this much text of the fields' first values.
pub(super) const LONGEST_PRELUDE: usize = 1 << 15;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Opening {
    Nothing,
    Mask,
    Check,
    /// A field of binary numbers alone. It needs so little that it has a path of its own.
    Binary,
    /// The same, with terms in its prediction.
    PredictedBinary,
    Field,
}

impl Opening {
    #[inline(always)]
    pub fn is_field(self) -> bool {
        matches!(self, Self::Binary | Self::PredictedBinary | Self::Field)
    }
}

/// A field, a mask or a check of a phrase, with the text that follows it.
#[derive(Clone, Copy)]
pub(super) struct Instruction {
    pub opening: Opening,
    /// For a field: how many lie between it and the latest mask, up to 63.
    pub place: u8,
    /// How many instructions before it that mask is. More than there are if it has none.
    pub since_mask: u16,
    pub index: u16,
    /// The first of the phrase's items that it stands for.
    pub item: u16,
    /// In [`Program::text`].
    pub text_start: u32,
    pub text_len: u32,
    /// The start of that text, which is most often all of it.
    pub short_text: [u8; 16],
}

pub(super) enum Action {
    Literals(u8),
    /// A repeat or a copy: the field that says its source, its least length and the raw bits of its length.
    Match(u16, u32, u8),
    /// A part of [`Program::instructions`], and how many items that stands for.
    Phrase(Range<u32>, u16),
}

/// A field's code, and where its symbols start in [`Program::lowers`].
#[derive(Clone, Copy)]
pub(super) struct UnitCode {
    pub place: Place,
    pub first_bin: u32,
}

/// All that a field's value takes, side by side in memory.
#[derive(Clone, Copy)]
pub(super) struct Slot {
    pub register: Register,
    pub code: UnitCode,
    /// Those that it lacks have no weight.
    pub terms: [Term; MOST_TERMS],
    pub has_terms: bool,
    /// The high bits that its numbers lack.
    pub spare_bits: u8,
    pub bytes: ByteSpeller,
    pub speller: Speller,
    /// A part of [`Program::ranks`], and where its words start in [`Program::words`].
    pub first_rank: u32,
    pub rank_count: u32,
    pub first_word: u32,
    pub word_count: u8,
}

/// What a field holds. Its text is where the output last had it, so that an unchanged value is only copied.
#[derive(Clone, Copy)]
pub(super) struct Register {
    pub number: i64,
    pub rank: i64,
    pub change: i64,
    pub text_start: u32,
    pub text_len: u16,
    pub has_number: bool,
    pub is_word: bool,
}

impl Register {
    /// The `text_len` of a first value that its format cannot spell.
    pub const NO_TEXT: u16 = u16::MAX;
}

pub(super) struct MaskPlan {
    pub place: Place,
    /// For each symbol, a bit for each field after the mask, the first lowest. It is 1 if the field has a unit.
    pub with_unit: Vec<i64>,
}

pub(crate) struct Program {
    /// By the symbol of the step.
    pub(super) actions: Vec<Action>,
    pub(super) instructions: Vec<Instruction>,
    /// The least number of each symbol of each field's code.
    pub(super) lowers: Vec<i64>,
    pub(super) ranks: Vec<i64>,
    /// In `text`.
    pub(super) words: Vec<Range<u32>>,
    pub(super) steps: Place,
    pub(super) masks: Vec<MaskPlan>,
    /// The fields at the start of a packet, and their text, which goes before its output.
    pub(super) slots: Vec<Slot>,
    pub(super) prelude: Vec<u8>,
    /// That of the phrases and of the fields' words.
    pub(super) text: Vec<u8>,
}

impl Program {
    /// `None` if a prediction leans on literals or matches, of which the fast decoder keeps too little, or if
    /// the first values are too long.
    pub fn new(book: &Phrasebook) -> Option<Self> {
        let mut terms = book.fields.iter().flat_map(|field| &field.terms);
        if terms.any(|term| term.field < FIRST_FIELD) {
            return None;
        }
        let places = Place::all(book);
        let mask_plan = |(index, mask): (u16, &Mask)| MaskPlan {
            place: places[book.code_index(CodeName::Mask(index))],
            with_unit: Vec::from_iter(
                (mask.patterns.symbols.iter()).map(|&bits| -1 << mask.width | i64::from(bits)),
            ),
        };
        let mut program = Self {
            actions: Vec::with_capacity(book.steps.symbols.len()),
            instructions: Vec::with_capacity(book.phrases.iter().map(Vec::len).sum()),
            lowers: Vec::new(),
            ranks: Vec::new(),
            words: Vec::new(),
            steps: places[book.code_index(CodeName::Steps)],
            masks: (0..).zip(&book.masks).map(mask_plan).collect(),
            slots: Vec::with_capacity(book.fields.len()),
            prelude: Vec::new(),
            text: book.text[..book.dictionary_start].to_vec(),
        };
        let mut codes = Vec::with_capacity(book.codes.len());
        for (index, code) in (0..).zip(&book.codes) {
            codes.push(UnitCode {
                place: places[book.code_index(CodeName::Bins(index))],
                first_bin: program.lowers.len() as u32,
            });
            program
                .lowers
                .extend(code.symbols.iter().map(|bin| bin.span.lower));
        }
        for (field, first) in book.fields.iter().zip(Registers::new(&book.fields).now) {
            let register = program.add_register(field, first);
            program.add_slot(field, register, codes[usize::from(field.code)]);
        }
        program.text.extend([0; WIDE]);
        let openings = Vec::from_iter(book.fields.iter().map(opening_of));
        for &step in &book.steps.symbols {
            let action = program.action(book, step, &openings);
            program.actions.push(action);
        }
        (program.prelude.len() <= LONGEST_PRELUDE).then_some(program)
    }

    /// The most memory that one for `book` takes.
    pub fn footprint(book: &Phrasebook) -> usize {
        let items: usize = book.phrases.iter().map(Vec::len).sum();
        let bins: usize = book.codes.iter().map(|code| code.symbols.len()).sum();
        let fields = book.fields.iter().map(|field| {
            let words: usize = field.words.iter().map(|word| 8 + word.len()).sum();
            1024 + 8 * field.ranks.len() + words
        });
        let patterns: usize = book
            .masks
            .iter()
            .map(|mask| 4 + mask.patterns.symbols.len())
            .sum();
        size_of::<Action>() * book.steps.symbols.len()
            + size_of::<Instruction>() * items
            + 8 * (bins + patterns)
            + fields.sum::<usize>()
            + book.dictionary_start
    }

    fn action(&mut self, book: &Phrasebook, step: Step, openings: &[Opening]) -> Action {
        match step {
            Step::Literals(count) => Action::Literals(count),
            Step::Repeat(span) => Action::Match(DISTANCE, span.lower as u32, span.bits),
            Step::Copy(span) => Action::Match(POSITION, span.lower as u32, span.bits),
            Step::Phrase(index) => {
                let items = &book.phrases[index as usize];
                Action::Phrase(self.add_phrase(items, openings), items.len() as u16)
            }
        }
    }

    fn add_phrase(&mut self, items: &[Item], openings: &[Opening]) -> Range<u32> {
        let start = self.instructions.len();
        let mut next_place = 0;
        let mut mask_at = None;
        for (item, kind) in (0..).zip(items) {
            let place = next_place;
            let (opening, index) = match *kind {
                Item::Text(_) => (Opening::Nothing, 0),
                Item::Check(index) => (Opening::Check, index),
                Item::Mask(index) => {
                    next_place = 0;
                    mask_at = Some(self.instructions.len());
                    (Opening::Mask, index)
                }
                Item::Field(index) => {
                    next_place = (place + 1).min(63);
                    (openings[usize::from(index)], index)
                }
            };
            let takes_text = |last: &Instruction| opening == Opening::Nothing && last.text_len == 0;
            if !self.instructions[start..].last().is_some_and(takes_text) {
                self.instructions.push(Instruction {
                    opening,
                    place,
                    since_mask: mask_at
                        .map_or(u16::MAX, |at| (self.instructions.len() - at) as u16),
                    index,
                    item,
                    text_start: 0,
                    text_len: 0,
                    short_text: [0; _],
                });
            }
            if let (Item::Text(range), Some(last)) = (kind, self.instructions.last_mut()) {
                last.text_start = range.start;
                last.text_len = range.len() as u32;
                last.short_text = *self.text[range.start as usize..]
                    .first_chunk()
                    .expect("it is padded");
            }
        }
        start as u32..self.instructions.len() as u32
    }

    fn add_slot(&mut self, field: &Field, register: Register, code: UnitCode) {
        self.slots.push(Slot {
            register,
            code,
            terms: std::array::from_fn(|place| field.terms.get(place).copied().unwrap_or_default()),
            has_terms: !field.terms.is_empty(),
            spare_bits: field.format.notation.spare_bits(),
            bytes: ByteSpeller::new(&field.format).unwrap_or_default(),
            speller: Speller::new(&field.format),
            first_rank: self.ranks.len() as u32,
            rank_count: field.ranks.len() as u32,
            first_word: self.words.len() as u32,
            word_count: field.words.len() as u8,
        });
        self.ranks.extend(&field.ranks);
        for word in &field.words {
            let start = self.text.len() as u32;
            self.text.extend(word);
            self.words.push(start..self.text.len() as u32);
        }
    }

    fn add_register(&mut self, field: &Field, first: registers::Register) -> Register {
        let start = self.prelude.len();
        let is_spelled = match first.value {
            Value::Number(number) => field.format.spell(number, &mut self.prelude).is_some(),
            Value::Word(word) => {
                self.prelude.extend(&field.words[usize::from(word)]);
                true
            }
            Value::Spelled => false,
        };
        Register {
            number: first.number,
            rank: first.rank,
            change: 0,
            text_start: start as u32,
            text_len: match is_spelled {
                true => (self.prelude.len() - start) as u16,
                false => Register::NO_TEXT,
            },
            has_number: false,
            is_word: !matches!(first.value, Value::Number(_)),
        }
    }

    /// Those of a phrase of `count` items for the `kept` ones. `None` unless they are cut between instructions.
    #[inline(always)]
    pub(super) fn cut(
        &self,
        all: &Range<u32>,
        count: u16,
        kept: Range<usize>,
    ) -> Option<&[Instruction]> {
        let all = self
            .instructions
            .get(all.start as usize..all.end as usize)?;
        if kept.len() == usize::from(count) {
            return Some(all);
        }
        let find = |item: usize| match item == usize::from(count) {
            true => Some(all.len()),
            false => all.binary_search_by_key(&item, |one| one.item.into()).ok(),
        };
        all.get(find(kept.start)?..find(kept.end)?)
    }
}

fn opening_of(field: &Field) -> Opening {
    let starts_in_range = matches!(field.initial, Value::Number(number) if field.format.notation.wrap(number) == number);
    let is_binary = ByteSpeller::new(&field.format).is_some()
        && starts_in_range
        && field.ranks.is_empty()
        && field.words.is_empty();
    match (is_binary, field.terms.is_empty()) {
        (true, true) => Opening::Binary,
        (true, false) => Opening::PredictedBinary,
        (false, _) => Opening::Field,
    }
}
