//! A table, laid out flat for the fast decoder.

use std::ops::Range;

use super::book::{
    Bin, CodeName, DISTANCE, FIRST_FIELD, Field, Item, MOST_TERMS, POSITION, Phrasebook, Step,
    Term, Value,
};
use super::registers::Registers;
use super::speller::Speller;

/// Text is copied in pieces of this length, so that many bytes follow any that may be copied.
pub(super) const WIDE: usize = 32;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Opening {
    Nothing,
    Field,
    Mask,
    Check,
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
}

pub(super) enum Action {
    Literals(u8),
    /// A repeat or a copy: the field that says its source, its least length and the raw bits of its length.
    Match(u16, u32, u8),
    /// A part of [`Program::instructions`], and how many items that stands for.
    Phrase(Range<u32>, u16),
}

pub(super) struct FieldPlan {
    /// Its code's place among all codes, and where that code's symbols start in [`Program::bins`].
    pub code: u32,
    pub first_bin: u32,
    /// Those that it lacks have no weight.
    pub terms: [Term; MOST_TERMS],
    pub has_terms: bool,
    /// The high bits that its numbers lack.
    pub spare_bits: u8,
    pub speller: Speller,
    pub ranks: Box<[i64]>,
    /// In [`Program::text`].
    pub words: Box<[Range<u32>]>,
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

pub(crate) struct Program {
    /// By the symbol of the step.
    pub(super) actions: Vec<Action>,
    pub(super) instructions: Vec<Instruction>,
    pub(super) fields: Vec<FieldPlan>,
    pub(super) bins: Vec<Bin>,
    /// The registers at the start of a packet, and their text, which goes before its output.
    pub(super) registers: Vec<Register>,
    pub(super) prelude: Vec<u8>,
    /// That of the phrases and of the fields' words.
    pub(super) text: Vec<u8>,
}

impl Program {
    /// `None` if a prediction leans on literals or matches, of which the fast decoder keeps too little.
    pub fn new(book: &Phrasebook) -> Option<Self> {
        let mut terms = book.fields.iter().flat_map(|field| &field.terms);
        if terms.any(|term| term.field < FIRST_FIELD) {
            return None;
        }
        let mut program = Self {
            actions: Vec::with_capacity(book.steps.symbols.len()),
            instructions: Vec::new(),
            fields: Vec::with_capacity(book.fields.len()),
            bins: Vec::new(),
            registers: Vec::with_capacity(book.fields.len()),
            prelude: Vec::new(),
            text: book.text[..book.dictionary_start].to_vec(),
        };
        for &step in &book.steps.symbols {
            let action = program.action(book, step);
            program.actions.push(action);
        }
        let mut first_bins = Vec::with_capacity(book.codes.len());
        for code in &book.codes {
            first_bins.push(program.bins.len() as u32);
            program.bins.extend(&code.symbols);
        }
        for field in &book.fields {
            program.add_field(book, field, first_bins[usize::from(field.code)]);
        }
        program.add_registers(book);
        program.text.extend([0; WIDE]);
        Some(program)
    }

    /// The most memory that one for `book` takes.
    pub fn footprint(book: &Phrasebook) -> usize {
        let items: usize = book.phrases.iter().map(Vec::len).sum();
        let bins: usize = book.codes.iter().map(|code| code.symbols.len()).sum();
        let fields = book.fields.iter().map(|field| {
            let words: usize = field.words.iter().map(|word| 8 + word.len()).sum();
            1024 + 8 * field.ranks.len() + words
        });
        size_of::<Action>() * book.steps.symbols.len()
            + size_of::<Instruction>() * items
            + size_of::<Bin>() * bins
            + fields.sum::<usize>()
            + book.dictionary_start
    }

    fn action(&mut self, book: &Phrasebook, step: Step) -> Action {
        match step {
            Step::Literals(count) => Action::Literals(count),
            Step::Repeat(span) => Action::Match(DISTANCE, span.lower as u32, span.bits),
            Step::Copy(span) => Action::Match(POSITION, span.lower as u32, span.bits),
            Step::Phrase(index) => {
                let items = &book.phrases[index as usize];
                Action::Phrase(self.add_phrase(items), items.len() as u16)
            }
        }
    }

    fn add_phrase(&mut self, items: &[Item]) -> Range<u32> {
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
                    (Opening::Field, index)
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
                });
            }
            if let (Item::Text(range), Some(last)) = (kind, self.instructions.last_mut()) {
                last.text_start = range.start;
                last.text_len = range.len() as u32;
            }
        }
        start as u32..self.instructions.len() as u32
    }

    fn add_field(&mut self, book: &Phrasebook, field: &Field, first_bin: u32) {
        let words = field.words.iter().map(|word| {
            let start = self.text.len() as u32;
            self.text.extend(word);
            start..self.text.len() as u32
        });
        self.fields.push(FieldPlan {
            code: book.code_index(CodeName::Bins(field.code)) as u32,
            first_bin,
            terms: std::array::from_fn(|place| field.terms.get(place).copied().unwrap_or_default()),
            has_terms: !field.terms.is_empty(),
            spare_bits: field.format.notation.spare_bits(),
            speller: Speller::new(&field.format),
            ranks: field.ranks[..].into(),
            words: words.collect(),
        });
    }

    fn add_registers(&mut self, book: &Phrasebook) {
        for (field, first) in book.fields.iter().zip(Registers::new(&book.fields).now) {
            let start = self.prelude.len();
            let is_spelled = match first.value {
                Value::Number(number) => field.format.spell(number, &mut self.prelude).is_some(),
                Value::Word(word) => {
                    self.prelude.extend(&field.words[usize::from(word)]);
                    true
                }
                Value::Spelled => false,
            };
            self.registers.push(Register {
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
            });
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
