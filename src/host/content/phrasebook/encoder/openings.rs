//! Says quickly where a phrase with fields may begin, by its first bytes.
//!
//! A repeat that runs on into the constant start of a record would otherwise keep the parser from ever
//! trying that record's phrase.

use crate::host::content::phrasebook::book::{Item, Phrasebook};

const SLOT_BITS: u32 = 13;
/// A phrase with fewer is not worth cutting a repeat short for.
const FEWEST_ITEMS: usize = 6;
/// The constant start of a record is seldom longer.
const LONGEST_SEARCHED: usize = 48;

pub(super) struct Openings(Option<Box<[bool; 1 << SLOT_BITS]>>);

fn slot(opening: &[u8; 4]) -> usize {
    (u32::from_le_bytes(*opening).wrapping_mul(0x9e37_79b1) >> (32 - SLOT_BITS)) as usize
}

impl Openings {
    pub fn new(book: &Phrasebook) -> Self {
        let mut slots = None;
        for items in book
            .phrases
            .iter()
            .filter(|items| items.len() >= FEWEST_ITEMS)
        {
            if let Item::Text(range) = &items[0]
                && let Some(opening) = book.text_of(range).first_chunk()
            {
                slots.get_or_insert_with(|| Box::new([false; _]))[slot(opening)] = true;
            }
        }
        Self(slots)
    }

    /// A few such places near the end of the first `len` of `bytes`, other than their start.
    #[inline]
    pub fn within(&self, bytes: &[u8], len: usize) -> impl Iterator<Item = usize> {
        let places =
            len.saturating_sub(LONGEST_SEARCHED).max(1)..if self.0.is_some() { len } else { 0 };
        places.filter(|&at| self.starts(&bytes[at..])).take(4)
    }

    #[inline]
    pub fn starts(&self, bytes: &[u8]) -> bool {
        self.0
            .as_ref()
            .zip(bytes.first_chunk())
            .is_some_and(|(slots, opening)| slots[slot(opening)])
    }
}
