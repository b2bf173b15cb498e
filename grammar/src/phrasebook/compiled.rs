//! A phrasebook as firmware has it in read-only memory.

use core::ops::Range;

use super::check::Check;
use super::numbers::Format;
use super::parts::{Ranking, Source, Span, Term};
use crate::pointer_table::PointerTable;

#[derive(Clone, Copy, Debug)]
pub struct Book<'a> {
    /// The content of its table file, and how much of that is the core, which streams carry.
    pub stored: &'a [u8],
    pub core_len: usize,
    /// That of the steps is the first.
    pub codes: &'a [Code<'a>],
    pub fields: &'a [Field<'a>],
    /// For each mask, its code and the fields that it speaks for.
    pub masks: &'a [(u16, u8)],
    pub checks: &'a [Check],
    /// For each phrase, its first item and its first byte of the text. One more entry ends the last.
    pub phrases: &'a [(u32, u32)],
    /// Each is an [`Item`].
    pub items: &'a [u16],
    pub text: &'a [u8],
    /// The bits of all anchors, of a count of items, and of a count of a record's bytes.
    pub anchor_bits: u32,
    pub item_bits: u32,
    pub record_bits: u32,

    // The rest is for the encoder.
    /// The phrases that it can use, as a program of [`Instruction`]s.
    pub trie: &'a [u16],
    /// Places from which it may copy, in the order of the text that follows them.
    pub copy_starts: &'a [u16],
    /// Copies end within so much of the text. A stream does not carry the dictionary.
    pub copied_len: usize,
    /// What each byte takes as a literal.
    pub byte_bits: &'a [u8; 256],
    /// What it is worth to have coded a byte, in quarters of a bit.
    pub rate: u8,
    /// The length of the records, if nothing else shows where they start. Otherwise zero.
    pub stride: u8,
}

/// The kinds of step, in the order of their symbols.
pub const LITERALS: usize = 0;
pub const REPEATS: usize = 1;
pub const COPIES: usize = 2;
pub const PHRASES: usize = 3;

/// Its symbols are in groups: one for each kind of step, or for each [`Source`].
#[derive(Clone, Copy, Debug)]
pub struct Code<'a> {
    /// The first symbol of each group, and the end of the last.
    pub starts: [u16; 8],
    /// For each symbol of a group, its span. In a mask's code, the lower number is the pattern.
    pub lowers: &'a [i64],
    pub span_bits: &'a [u8],
    /// For each symbol, the bits of its codeword and its leaf. A sole symbol takes no bits.
    pub lengths: &'a [u8],
    pub positions: &'a [u16],
    /// Forward and backward: the pointers, and the symbol at each leaf.
    pub pointer_tables: [(&'a [u16], &'a [u16]); 2],
}

#[derive(Clone, Copy, Debug)]
pub struct Field<'a> {
    pub format: Format,
    pub code: u16,
    /// Its number at the start of a packet, and its word plus one if it starts with that instead.
    pub initial: i64,
    pub initial_word: u8,
    pub ranks: &'a [i64],
    pub words: &'a [&'a [u8]],
    pub terms: &'a [Term],
    /// Whether a term names it.
    pub is_in_term: bool,
    /// The byte that usually follows it, up to which it may be spelled out. Zero if it is not to be.
    pub delimiter: u8,
    /// About what a unit takes.
    pub usual_bits: u8,
}

/// Its kind is in the top two bits of a word, and the rest is an index, or the length of text.
#[derive(Clone, Copy, PartialEq)]
pub enum Item {
    Text(u16),
    Field(u16),
    Mask(u16),
    Check(u16),
}

impl Item {
    pub const LONGEST_TEXT: u16 = 0x3fff;

    pub fn new(word: u16) -> Self {
        let number = word & Self::LONGEST_TEXT;
        match word >> 14 {
            0 => Self::Text(number),
            1 => Self::Field(number),
            2 => Self::Mask(number),
            _ => Self::Check(number),
        }
    }

    pub fn word(self) -> u16 {
        match self {
            Self::Text(len) => len,
            Self::Field(index) => 1 << 14 | index,
            Self::Mask(index) => 2 << 14 | index,
            Self::Check(index) => 3 << 14 | index,
        }
    }
}

/// The top three bits of a word of the trie. The rest of the word is its *operand*.
pub struct Instruction;

impl Instruction {
    pub const OPERAND_BITS: u32 = 13;
    /// This path goes no further.
    pub const END: u16 = 0;
    /// So many bytes of the text, from the place in the next word.
    pub const TEXT: u16 = 1;
    pub const FIELD: u16 = 2;
    /// A field that the path has had before, so that the registers say little of its price.
    pub const FIELD_AGAIN: u16 = 3;
    pub const CHECK: u16 = 4;
    /// The phrase in the next word ends here. Its step and its masks take about so many bits.
    pub const PHRASE: u16 = 5;
    /// Another path starts from here, at the place in the next word.
    pub const BRANCH: u16 = 6;
    /// So many pairs follow, in ascending order: a next byte, and where to go on if it is that.
    pub const SWITCH: u16 = 7;

    /// Its instruction and its operand.
    pub fn split(word: u16) -> (u16, u16) {
        (
            word >> Self::OPERAND_BITS,
            word & ((1 << Self::OPERAND_BITS) - 1),
        )
    }
}

impl<'a> Book<'a> {
    pub fn id(&self) -> u32 {
        self.stored
            .last_chunk()
            .map_or(0, |&id| u32::from_le_bytes(id))
    }

    pub fn steps(&self) -> &'a Code<'a> {
        &self.codes[0]
    }

    pub fn field(&self, index: u16) -> &'a Field<'a> {
        &self.fields[usize::from(index)]
    }

    pub fn code_of(&self, field: u16) -> &'a Code<'a> {
        &self.codes[usize::from(self.field(field).code)]
    }

    /// Its code, and the fields that it speaks for.
    pub fn mask(&self, index: u16) -> (&'a Code<'a>, u8) {
        let (code, width) = self.masks[usize::from(index)];
        (&self.codes[usize::from(code)], width)
    }

    /// The symbol of the first phrase.
    pub fn first_phrase(&self) -> usize {
        self.steps().starts[PHRASES].into()
    }

    pub fn items_of(&self, phrase: usize) -> &'a [u16] {
        &self.items[self.phrases[phrase].0 as usize..self.phrases[phrase + 1].0 as usize]
    }

    pub fn lane_count(&self) -> usize {
        3 + usize::from(!self.masks.is_empty())
    }
}

impl<'a> Code<'a> {
    pub fn group(&self, group: usize) -> Range<usize> {
        self.starts[group].into()..self.starts[group + 1].into()
    }

    pub fn group_of(&self, symbol: usize) -> usize {
        self.starts[1..7]
            .iter()
            .take_while(|&&start| usize::from(start) <= symbol)
            .count()
    }

    pub fn source(&self, symbol: usize) -> Source {
        Source::ALL[self.group_of(symbol)]
    }

    pub fn span(&self, symbol: usize) -> Span {
        Span {
            lower: self.lowers[symbol],
            bits: self.span_bits[symbol],
        }
    }

    fn pointer_table(&self, is_backward: bool) -> PointerTable<'a, u16> {
        let (pointers, symbols) = self.pointer_tables[usize::from(is_backward)];
        PointerTable {
            pointers,
            symbols,
            lengths: None,
        }
    }

    /// Its bits, and their number.
    pub fn codeword(&self, symbol: usize) -> (u64, usize) {
        let position = self.positions.get(symbol);
        position
            .and_then(|&position| self.pointer_table(false).codeword(position.into()))
            .unwrap_or((0, 0))
    }

    pub fn read(
        &self,
        is_backward: bool,
        next_bit: &mut dyn FnMut() -> Option<bool>,
    ) -> Option<usize> {
        if self.positions.is_empty() {
            return Some(0);
        }
        Some(self.pointer_table(is_backward).decode(next_bit).ok()?.0 as usize)
    }
}

impl Field<'_> {
    pub fn ranking(&self) -> Ranking<'_> {
        Ranking {
            listed: self.ranks,
            notation: &self.format.notation,
        }
    }
}
