//! Writes and reads the phrases, as one string of letters.
//!
//! Each starts as the one before does for some letters. Each further letter is most often the one that
//! followed the same few letters last time, and then takes only a flag.

use crate::TableError;

use super::limits::{MOST_FIELDS, MOST_ITEMS, MOST_PHRASES};
use super::parts::{Outcome, Topic, Transfer};
use crate::phrasebook::book::{FIRST_FIELD, Item, Phrasebook};

/// Letters below 256 are bytes. Above that, `kind << KIND_SHIFT` plus an index, which is zero for the
/// first field, mask or check that has not been named yet, and otherwise one more than the item's own.
const KIND_SHIFT: u32 = 16;
const FIELD: u32 = 1;
const MASK: u32 = 2;
const CHECK: u32 = 3;
const END: u32 = 4 << KIND_SHIFT;

/// A letter is foreseen by the latest place after the same letters, the more of them the better.
const CONTEXT_LENS: [usize; 2] = [10, 3];
const SLOT_BITS: u32 = 14;

struct Letters {
    all: Vec<u32>,
    /// For each context length, the places by the hash of the letters before them.
    places: [Vec<u32>; 2],
    /// The place whose letter is expected next, and how many letters before it were right.
    source: usize,
    matched: usize,
    /// The latest index that was named, and the first that has not been, for each kind.
    latest: [u32; 4],
    unnamed: [u32; 4],
}

impl Letters {
    fn push(&mut self, letter: u32) {
        self.all.push(letter);
        match self.source > 0 && self.all[self.source] == letter {
            true => self.matched += 1,
            false => self.matched = 0,
        }
        self.source += usize::from(self.source > 0);
        self.foresee::<{ CONTEXT_LENS[0] }>(0);
        self.foresee::<{ CONTEXT_LENS[1] }>(1);
    }

    /// Notes the latest `LEN` letters among the `places` of that index, and turns to where they were before.
    #[inline(always)]
    fn foresee<const LEN: usize>(&mut self, index: usize) {
        let Some(context) = self.all.last_chunk::<LEN>() else {
            return;
        };
        let mix =
            |hash: u32, &letter: &u32| (hash.rotate_left(7) ^ letter).wrapping_mul(0x9e37_79b1);
        let slot = context.iter().fold(0, mix) >> (32 - SLOT_BITS);
        let place = std::mem::replace(
            &mut self.places[index][slot as usize],
            self.all.len() as u32,
        ) as usize;
        if self.matched < LEN && self.all[..place].last_chunk() == Some(context) {
            self.source = place;
            self.matched = LEN;
        }
    }

    /// The latest two, with each item standing for its kind.
    fn context(&self) -> [u32; 2] {
        let last = self.all.last_chunk().copied().unwrap_or([END; 2]);
        last.map(|letter| {
            if letter < 256 {
                letter
            } else {
                256 + (letter >> KIND_SHIFT)
            }
        })
    }

    /// The index that a letter names.
    fn resolve(&mut self, letter: u32) -> u32 {
        let kind = (letter >> KIND_SHIFT) as usize;
        let index = (letter % (1 << KIND_SHIFT))
            .checked_sub(1)
            .unwrap_or(self.unnamed[kind]);
        self.unnamed[kind] += u32::from(index == self.unnamed[kind]);
        self.latest[kind] = index;
        index
    }
}

/// A phrase with each index spelled out.
fn spell(book: &Phrasebook, items: &[Item]) -> Vec<u32> {
    let named = |kind: u32, index: u16| kind << KIND_SHIFT | (u32::from(index) + 1);
    let mut letters = Vec::new();
    for item in items {
        match *item {
            Item::Text(ref range) => {
                letters.extend(book.text_of(range).iter().map(|&byte| u32::from(byte)))
            }
            Item::Field(index) => letters.push(named(FIELD, index)),
            Item::Mask(index) => letters.push(named(MASK, index)),
            Item::Check(index) => letters.push(named(CHECK, index)),
        }
    }
    letters
}

/// Adds a phrase to the book, and its text to the book's.
fn add_phrase(book: &mut Phrasebook, letters: &[u32]) {
    let mut items = Vec::new();
    for same in letters.chunk_by(|&a, &b| a < 256 && b < 256) {
        let index = (same[0] as u16).wrapping_sub(1);
        items.push(match same[0] >> KIND_SHIFT {
            FIELD => Item::Field(index),
            MASK => Item::Mask(index),
            CHECK => Item::Check(index),
            _ => {
                let start = book.text.len() as u32;
                book.text.extend(same.iter().map(|&letter| letter as u8));
                Item::Text(start..book.text.len() as u32)
            }
        });
    }
    book.phrases.push(items);
    book.dictionary_start = book.text.len();
}

impl Transfer<'_> {
    pub fn phrases(&mut self, book: &mut Phrasebook) -> Outcome {
        let count = self.up_to(Topic::Count.and(11_u8), book.phrases.len(), MOST_PHRASES)?;
        let mut letters = Letters {
            all: Vec::new(),
            places: CONTEXT_LENS.map(|_| vec![0; 1 << SLOT_BITS]),
            source: 0,
            matched: 0,
            latest: [0; 4],
            unnamed: [0, FIRST_FIELD.into(), 0, 0],
        };
        let mut phrase = Vec::new();
        for index in 0..count {
            let wanted = book
                .phrases
                .get(index)
                .map_or(Vec::new(), |items| spell(book, items));
            let shared = phrase
                .iter()
                .zip(&wanted)
                .take_while(|(a, b)| a == b)
                .count();
            phrase.truncate(self.up_to(Topic::Shared.and(0_u8), shared, phrase.len())?);
            // Only the end of what is shared says anything of the letters to come.
            for &letter in &phrase[phrase.len().saturating_sub(CONTEXT_LENS[0])..] {
                letters.push(letter);
            }
            self.spend(phrase.len())?;
            let start = phrase.len();
            while let Some(letter) = self.letter(
                &mut letters,
                wanted.get(phrase.len()),
                phrase.len() == start,
            )? {
                phrase.push(letter);
            }
            if self.coder.is_reading() {
                add_phrase(book, &phrase);
            }
        }
        match book.dictionary_start > MOST_ITEMS {
            true => Err(TableError::Invalid("its phrases are too long")),
            false => Ok(()),
        }
    }

    /// `None` ends a phrase. The first letter in which one differs from the one before is seldom foreseen.
    fn letter(
        &mut self,
        letters: &mut Letters,
        wanted: Option<&u32>,
        is_first: bool,
    ) -> Outcome<Option<u32>> {
        self.spend(1)?;
        let mut letter = wanted.copied().unwrap_or(END);
        let kind = letter >> KIND_SHIFT;
        if (FIELD..=CHECK).contains(&kind)
            && letter % (1 << KIND_SHIFT) == letters.unnamed[kind as usize] + 1
        {
            letter = kind << KIND_SHIFT;
        }
        let expected = Some(letters.source).filter(|&source| source > 0 && letters.matched > 0);
        let foreseen = expected
            .map(|source| letters.all[source])
            .filter(|&expected| {
                let context = Topic::Foreseen
                    .and(letters.matched.ilog2().min(5))
                    .and(is_first);
                let class = (expected >> KIND_SHIFT)
                    + 8 * u32::from((expected as u8).is_ascii_alphabetic());
                self.coder.flag(context.and(class), letter == expected)
            });
        let letter = match foreseen {
            Some(letter) => letter,
            None => self.unforeseen(letters, letter, is_first)?,
        };
        letters.push(letter);
        Ok(match letter >> KIND_SHIFT {
            0 => Some(letter),
            kind @ FIELD..=CHECK => match letters.resolve(letter) {
                index if (index as usize) < MOST_FIELDS => Some(kind << KIND_SHIFT | (index + 1)),
                _ => return Err(TableError::Invalid("a phrase names too many parts")),
            },
            _ => None,
        })
    }

    fn unforeseen(&mut self, letters: &Letters, letter: u32, is_first: bool) -> Outcome<u32> {
        let before = letters.context();
        let class = match before[1] {
            byte @ ..256 if (byte as u8).is_ascii_alphabetic() => u32::from(b'a'),
            other => other,
        };
        let context = Topic::LetterKind.and(if is_first { 999 } else { class });
        if self.coder.flag(context, letter < 256) {
            return Ok(self.text_byte(before, letter as u8).into());
        }
        if self.coder.flag(context.and(0_u8), letter == END) {
            return Ok(END);
        }
        let kind = (letter >> KIND_SHIFT).saturating_sub(FIELD) as usize;
        let kind = FIELD + self.up_to(Topic::LetterKind.and(1000_u32), kind, 2)? as u32;
        let index = letter % (1 << KIND_SHIFT);
        if self.coder.flag(Topic::Reference.and(kind), index == 0) {
            return Ok(kind << KIND_SHIFT);
        }
        let latest = i64::from(letters.latest[kind as usize]);
        let step = self
            .coder
            .signed(Topic::Reference.and(kind + 4), i64::from(index) - latest);
        Ok(kind << KIND_SHIFT | u32::from(latest.wrapping_add(step) as u16))
    }
}
