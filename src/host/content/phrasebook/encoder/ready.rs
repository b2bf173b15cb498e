//! A table with all that the parser looks things up in.

use std::sync::Arc;

use super::chains::Chains;
use super::openings::Openings;
use super::prices::{IMPOSSIBLE, Prices};
use super::trie::Trie;
use crate::host::content::phrasebook::book::{Field, Item, Phrasebook};
use crate::host::content::phrasebook::lanes::BlockShape;
use crate::host::content::phrasebook::numbers::Notation;

pub(crate) struct Ready {
    pub book: Arc<Phrasebook>,
    pub shape: BlockShape,
    pub(super) prices: Prices,
    pub(super) trie: Trie,
    pub(super) openings: Openings,
    pub(super) has_masks: Vec<bool>,
    /// For each field, the bytes that its numbers and words may begin with.
    pub(super) first_bytes: Vec<[bool; 256]>,
    pub(super) longest_run: usize,
    /// Where the text has a few bytes, and where it has many. A long copy hides among many short ones.
    pub(super) copies: Chains<5>,
    pub(super) long_copies: Chains<16>,
}

impl Ready {
    pub fn new(book: Arc<Phrasebook>) -> Self {
        let prices = Prices::new(&book);
        let has_mask = |items: &Vec<Item>| items.iter().any(|item| matches!(item, Item::Mask(_)));
        Self {
            shape: BlockShape::of(&book),
            trie: Trie::new(&book, &prices.phrases),
            openings: Openings::new(&book),
            has_masks: book.phrases.iter().map(has_mask).collect(),
            first_bytes: book.fields.iter().map(first_bytes).collect(),
            longest_run: prices.runs[1..]
                .iter()
                .take_while(|run| run.cost < IMPOSSIBLE)
                .count(),
            copies: Chains::of(&book.text),
            long_copies: Chains::of(&book.text),
            prices,
            book,
        }
    }

    /// Adds to the dictionary.
    pub fn extend_text(&mut self, bytes: &[u8]) {
        let text = &mut Arc::make_mut(&mut self.book).text;
        let known = text.len();
        text.extend_from_slice(bytes);
        self.copies.extend(text, known);
        self.long_copies.extend(text, known);
    }
}

fn first_bytes(field: &Field) -> [bool; 256] {
    let mut bytes = [false; 256];
    match field.format.notation {
        notation if !notation.is_text() => return [true; _],
        Notation::Words => {}
        Notation::Hex { .. } => b" 0123456789abcdefABCDEF"
            .iter()
            .for_each(|&byte| bytes[usize::from(byte)] = true),
        _ => b" 0123456789+-"
            .iter()
            .for_each(|&byte| bytes[usize::from(byte)] = true),
    }
    bytes[usize::from(b' ')] &= field.format.pad > 0;
    for word in &field.words {
        match word.first() {
            Some(&byte) => bytes[usize::from(byte)] = true,
            None => return [true; _],
        }
    }
    bytes
}
