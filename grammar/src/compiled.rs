//! A grammar as firmware has it: in arrays that need no work before use, with pointer tables.
//!
//! The generator lays these out, and prints them as Rust or as C.

use crate::parts::{Format, Partner, Step};
use crate::reader::{CodeName, Meaning, Rules};

/// A whole grammar.
#[derive(Clone, Copy)]
pub struct Table<'a> {
    /// Its stored form, which ends with its id.
    pub stored: &'a [u8],
    /// Whether every decoder has it.
    pub is_released: bool,
    /// The byte for each literal.
    pub bytes: &'a [u8; 256],
    /// The literal for each byte.
    pub numbers: &'a [u8; 256],
    /// What each byte costs as a literal, up to 255.
    pub byte_bits: &'a [u8; 256],
    /// What a byte of free text usually costs without repeats, in quarters of a bit.
    pub rate: u8,
    /// In the order of [`TextCode`](crate::TextCode).
    pub text: [Code<'a>; 4],
    /// Its numbers are the colours of edges.
    pub transitions: Code<'a>,
    /// What steps name.
    pub fields: &'a [Field<'a>],
    /// By their numbers.
    pub states: &'a [State<'a>],
    /// The bytes that steps refer to.
    pub constants: &'a [u8],
    /// Where the states of each template start and end. Where two match, the earlier suits better.
    pub templates: &'a [(u16, u16)],
    /// The fields that have anchors.
    pub anchored: &'a [u32],
    /// The length of every record, or zero.
    pub stride: u16,
    /// The decimal mark.
    pub point: u8,
    /// Whether a record may start at any byte, and not only where a line does.
    pub has_messages: bool,
}

/// One state of a payload's walk.
#[derive(Clone, Copy)]
pub struct State<'a> {
    /// What it stands for.
    pub steps: &'a [Step],
    /// The edges from it: their colours, and where they lead.
    pub edges: &'a [(u8, u16)],
}

/// A value that recurs from record to record. docs/grammar.md explains its prediction.
#[derive(Clone, Copy)]
#[allow(missing_docs)]
pub struct Field<'a> {
    pub format: Format,
    pub order: u8,
    pub base: i64,
    pub step: i64,
    pub partner: Option<Partner>,
    /// Whether it is some field's partner.
    pub is_partner: bool,
    /// Whether it takes no bits, and changes only by a patch.
    pub is_silent: bool,
    pub anchors: &'a [u8],
    pub code: Code<'a>,
}

/// Its symbols are numbered in the order of the members that describe them.
#[derive(Clone, Copy)]
pub struct Code<'a> {
    /// The raw bits after every symbol.
    pub low_bits: u8,
    /// How many values from zero on have a symbol.
    pub dense: u16,
    /// The other values that have one, in order.
    pub sparse: &'a [u64],
    /// Bit i is set if the width i + 1 has one.
    pub widths: u64,
    /// Whether it can say any number.
    pub has_any: bool,
    /// Whether it can enclose free text.
    pub has_text: bool,
    /// In order.
    pub words: &'a [&'a [u8]],
    /// The bits of each symbol's codeword. A sole symbol has none.
    pub lengths: &'a [u8],
    /// The position of each symbol in the forward table.
    pub positions: &'a [u16],
    /// Forward and backward: the pointers, and the symbol at each position.
    pub pointer_tables: [(&'a [u16], &'a [u16]); 2],
}

impl Code<'_> {
    /// The symbol of the first width.
    pub fn first_width(&self) -> usize {
        usize::from(self.dense) + self.sparse.len()
    }

    /// The symbol for any number, if it has one.
    pub fn any(&self) -> usize {
        self.first_width() + self.widths.count_ones() as usize
    }

    /// The symbol for free text, if it has one.
    pub fn text(&self) -> usize {
        self.any() + usize::from(self.has_any)
    }

    /// The symbol of the first word.
    pub fn first_word(&self) -> usize {
        self.text() + usize::from(self.has_text)
    }

    /// The index of the longest word that `bytes` start with.
    pub fn longest_word(&self, mut bytes: &[u8]) -> Option<usize> {
        loop {
            let index = self
                .words
                .partition_point(|&word| word <= bytes)
                .checked_sub(1)?;
            let word = self.words[index];
            let shared = word.iter().zip(bytes).take_while(|(a, b)| a == b).count();
            if shared == word.len() {
                return Some(index);
            }
            // Any longer word that `bytes` started with would come after this one.
            bytes = &bytes[..shared];
        }
    }
}

impl<'a> Table<'a> {
    /// The number by which packets name it.
    pub fn id(&self) -> u32 {
        self.stored
            .last_chunk()
            .map_or(0, |&checksum| u32::from_le_bytes(checksum))
    }

    /// One of its codes.
    pub fn code(&self, name: CodeName) -> &Code<'a> {
        match name {
            CodeName::Text(code) => &self.text[code as usize],
            CodeName::Field(field) => &self.fields[field as usize].code,
            CodeName::Transitions => &self.transitions,
        }
    }
}

impl Rules for Table<'_> {
    fn low_bits(&self, code: CodeName) -> u32 {
        self.code(code).low_bits.into()
    }

    fn meaning(&self, code: CodeName, symbol: usize) -> Meaning<'_> {
        let code = self.code(code);
        if symbol < code.first_width() {
            let sparse = symbol.checked_sub(code.dense.into());
            Meaning::Value(sparse.map_or(symbol as u64, |index| code.sparse[index]))
        } else if symbol < code.any() {
            let from_own =
                (code.first_width()..symbol).fold(code.widths, |widths, _| widths & (widths - 1));
            Meaning::Width(from_own.trailing_zeros() as u8 + 1)
        } else if symbol < code.text() {
            Meaning::Any
        } else if symbol < code.first_word() {
            Meaning::Text
        } else {
            Meaning::Word(code.words[symbol - code.first_word()])
        }
    }

    fn alphabet(&self) -> &[u8; 256] {
        self.bytes
    }

    fn state_count(&self) -> usize {
        self.states.len()
    }

    fn field_count(&self) -> usize {
        self.fields.len()
    }

    fn steps(&self, state: u32) -> &[Step] {
        self.states[state as usize].steps
    }

    fn constants(&self) -> &[u8] {
        self.constants
    }

    fn across(&self, state: u32, colour: usize, is_backward: bool) -> Option<u32> {
        let end_from = |from: &State| {
            Some(u32::from(
                from.edges
                    .iter()
                    .find(|edge| usize::from(edge.0) == colour)?
                    .1,
            ))
        };
        match is_backward {
            false => end_from(&self.states[state as usize]),
            true => self
                .states
                .iter()
                .position(|from| end_from(from) == Some(state))
                .map(|from| from as u32),
        }
    }

    fn anchored(&self) -> &[u32] {
        self.anchored
    }

    fn anchor_widths(&self, field: u32) -> &[u8] {
        self.fields[field as usize].anchors
    }
}
