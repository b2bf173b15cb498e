//! A table with all that the parser looks things up in.

use std::sync::Arc;

use super::chains::Chains;
use super::openings::Openings;
use super::prices::{IMPOSSIBLE, Prices};
use super::trie::Trie;
use crate::host::content::phrasebook::book::{Item, Phrasebook};

pub(crate) struct Ready {
    pub book: Arc<Phrasebook>,
    pub(super) prices: Prices,
    pub(super) trie: Trie,
    pub(super) openings: Openings,
    pub(super) has_masks: Vec<bool>,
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
            trie: Trie::new(&book),
            openings: Openings::new(&book),
            has_masks: book.phrases.iter().map(has_mask).collect(),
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
}
