//! A grammar, made ready for reading and writing.

use rvlcz_codegen::TableError;
use rvlcz_codegen::grammar::{Grammar, States, Symbol};
use rvlcz_grammar::reader::{CodeName, Meaning, Rules};
use rvlcz_grammar::{Step, TextCode};

use super::code::{Aids, Code};
use crate::host::content::pointers::Pointers;

pub(crate) struct Ready {
    pub grammar: Grammar,
    pub states: States,
    /// The byte for each literal.
    pub alphabet: [u8; 256],
    text_aids: [Aids; 4],
    field_aids: Vec<Aids>,
    transition_aids: Aids,
}

impl Ready {
    /// `pointers` are those of the codes for text, where the build has generated them.
    pub fn new(grammar: Grammar, pointers: [Option<[Pointers; 2]>; 4]) -> Result<Self, TableError> {
        Ok(Self {
            states: States::new(&grammar)?,
            alphabet: grammar.alphabet.bytes(),
            text_aids: pointers.map(Aids::with_pointers),
            field_aids: grammar.fields.iter().map(|_| Aids::default()).collect(),
            transition_aids: Aids::default(),
            grammar,
        })
    }

    #[inline]
    pub fn code(&self, name: CodeName) -> Code<'_> {
        match name {
            CodeName::Text(code) => self.text(code),
            CodeName::Field(field) => self.field(field),
            CodeName::Transitions => self.transitions(),
        }
    }

    #[inline]
    pub fn text(&self, code: TextCode) -> Code<'_> {
        Code {
            symbols: &self.grammar.text[code as usize],
            aids: &self.text_aids[code as usize],
        }
    }

    #[inline]
    pub fn field(&self, field: u32) -> Code<'_> {
        Code {
            symbols: &self.grammar.fields[field as usize].code,
            aids: &self.field_aids[field as usize],
        }
    }

    #[inline]
    pub fn transitions(&self) -> Code<'_> {
        Code {
            symbols: &self.grammar.transitions,
            aids: &self.transition_aids,
        }
    }

    /// What all anchors take.
    pub fn anchor_bits(&self) -> usize {
        let anchors = self.grammar.fields.iter().flat_map(|field| &field.anchors);
        anchors.map(|&bits| usize::from(bits)).sum()
    }

    pub fn codes(&self) -> impl Iterator<Item = Code<'_>> {
        let text = [
            TextCode::Counts,
            TextCode::Literals,
            TextCode::Lengths,
            TextCode::Distances,
        ]
        .map(|code| self.text(code));
        let fields = (0..self.grammar.fields.len() as u32).map(|field| self.field(field));
        text.into_iter()
            .chain(fields)
            .chain([self.transitions()])
            .filter(|code| !code.symbols.codewords.is_empty())
    }
}

impl Rules for Ready {
    #[inline]
    fn low_bits(&self, code: CodeName) -> u32 {
        self.code(code).symbols.low_bits.into()
    }

    #[inline]
    fn meaning(&self, code: CodeName, symbol: usize) -> Meaning<'_> {
        match &self.code(code).symbols.symbols[symbol] {
            Symbol::Value(value) => Meaning::Value(*value),
            Symbol::Width(width) => Meaning::Width(*width),
            Symbol::Any => Meaning::Any,
            Symbol::Text => Meaning::Text,
            Symbol::Word(word) => Meaning::Word(word),
        }
    }

    fn alphabet(&self) -> &[u8; 256] {
        &self.alphabet
    }

    fn state_count(&self) -> usize {
        self.states.steps.len()
    }

    fn field_count(&self) -> usize {
        self.grammar.fields.len()
    }

    fn steps(&self, state: u32) -> &[Step] {
        &self.states.steps[state as usize]
    }

    fn constants(&self) -> &[u8] {
        &self.states.constants
    }

    fn across(&self, state: u32, colour: usize, is_backward: bool) -> Option<u32> {
        *self.states.edges[usize::from(is_backward)][state as usize].get(colour)?
    }

    fn anchored(&self) -> &[u32] {
        &self.states.anchored
    }

    fn anchor_widths(&self, field: u32) -> &[u8] {
        &self.grammar.fields[field as usize].anchors
    }
}
