//! The encoder's view of a table: which symbols match at a place, and what they cost.

use rvlcz_codegen::{Meaning, Table};
use wide::u8x16;

use super::repeats::FURTHEST;
use super::trie::Trie;

/// Costs are in sixteenths of a bit.
pub(crate) const BIT: u32 = 16;
pub(super) const MAX_LEN: usize = Table::MAX_PHRASE_LEN;

/// A symbol with its length and its cost, in one word. The default is none: its length is zero.
#[derive(Clone, Copy, Default)]
pub(super) struct Match(pub u32);

impl Match {
    const COST_BITS: u32 = 9;

    fn new(symbol: usize, len: usize, cost: u16) -> Self {
        debug_assert!(cost >> Self::COST_BITS == 0);
        Self((len as u32) << (16 + Self::COST_BITS) | u32::from(cost) << 16 | symbol as u32)
    }

    #[inline(always)]
    pub fn symbol(self) -> u16 {
        self.0 as u16
    }

    #[inline(always)]
    pub fn cost(self) -> u32 {
        (self.0 >> 16) % (1 << Self::COST_BITS)
    }

    #[inline(always)]
    pub fn len(self) -> usize {
        (self.0 >> (16 + Self::COST_BITS)) as usize
    }

    #[inline(always)]
    pub fn exists(self) -> bool {
        self.len() > 0
    }
}

#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub whole: Match,
    /// Of a phrase: the longest other phrase that it starts with.
    pub shorter: Match,
    /// Where a phrase starts in the text, or a repeat's distance.
    source: u32,
    pub is_repeat: bool,
}

pub(crate) struct Dictionary {
    entries: Vec<Entry>,
    text: Vec<u8>,
    by_byte: [Match; 256],
    trie: Trie,
    /// By distance: the row of `repeat_rows`, where row 0 is empty.
    repeat_row_of: Vec<u16>,
    /// By length: the longest repeat that is no longer.
    repeat_rows: Vec<[Match; MAX_LEN + 1]>,
}

/// How many bytes the two start with alike, up to [`MAX_LEN`].
#[inline(always)]
pub(super) fn common_len(a: &[u8], b: &[u8]) -> usize {
    let (Some(a), Some(b)) = (a.first_chunk::<MAX_LEN>(), b.first_chunk::<MAX_LEN>()) else {
        return a.iter().zip(b).take_while(|(a, b)| a == b).count();
    };
    let mut alike = 0;
    for (index, (&a, &b)) in a.as_chunks().0.iter().zip(b.as_chunks().0).enumerate() {
        alike |= u64::from(
            u8x16::from_array(a)
                .simd_eq(u8x16::from_array(b))
                .to_bitmask(),
        ) << (16 * index);
    }
    alike.trailing_ones() as usize
}

impl Dictionary {
    /// Numbers the symbols in the order given. Of two with one meaning, only one is ever found.
    pub fn new<'a>(symbols: impl Iterator<Item = (Meaning<'a>, u16)>) -> Self {
        let mut dictionary = Self {
            entries: Vec::with_capacity(symbols.size_hint().0),
            text: Vec::new(),
            by_byte: [Match::default(); 256],
            trie: Trie::new(0, 0),
            repeat_row_of: vec![0; FURTHEST + 1],
            repeat_rows: vec![[Match::default(); _]],
        };
        let mut phrases = Vec::new();
        for (symbol, (meaning, cost)) in symbols.enumerate() {
            let (source, len) = match meaning {
                Meaning::Phrase(phrase) => {
                    phrases.push((phrase.len(), symbol));
                    dictionary.text.extend_from_slice(phrase);
                    (dictionary.text.len() - phrase.len(), phrase.len())
                }
                Meaning::Repeat { distance, length } => {
                    dictionary.add_repeat(distance.into(), Match::new(symbol, length.into(), cost));
                    (distance.into(), length.into())
                }
                _ => unreachable!("version 1 tables have no other meanings"),
            };
            dictionary.entries.push(Entry {
                whole: Match::new(symbol, len, cost),
                shorter: Match::default(),
                source: source as u32,
                is_repeat: matches!(meaning, Meaning::Repeat { .. }),
            });
        }
        dictionary.trie = Trie::new(phrases.len(), dictionary.text.len());
        dictionary.text.extend([0; MAX_LEN]);
        phrases.sort_by_key(|&(len, _)| len);
        phrases
            .into_iter()
            .for_each(|(_, symbol)| dictionary.add_phrase(symbol));
        dictionary
    }

    pub fn of_table(table: &Table) -> Self {
        let costs = table.codewords().iter().map(|w| (w.length() * BIT) as u16);
        Self::new(table.meanings().zip(costs))
    }

    fn add_phrase(&mut self, symbol: usize) {
        let Entry { whole, source, .. } = self.entries[symbol];
        let bytes = self.text[source as usize..]
            .first_chunk()
            .expect("the text is padded");
        let shorter = self.trie.add(bytes, whole);
        // Were hashes to collide, a chain of shorter phrases would still have to end.
        self.entries[symbol].shorter = if shorter.len() < whole.len() {
            shorter
        } else {
            Match::default()
        };
        if whole.len() == 1 {
            self.by_byte[usize::from(bytes[0])] = whole;
        }
    }

    fn add_repeat(&mut self, distance: usize, repeat: Match) {
        let Some(row) = self.repeat_row_of.get_mut(distance) else {
            return;
        };
        if *row == 0 {
            *row = self.repeat_rows.len() as u16;
            self.repeat_rows.push([Match::default(); _]);
        }
        let longer = self.repeat_rows[usize::from(*row)][repeat.len()..].iter_mut();
        longer
            .take_while(|longest| longest.len() < repeat.len())
            .for_each(|longest| *longest = repeat);
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub(super) fn has_repeats(&self) -> bool {
        self.repeat_rows.len() > 1
    }

    #[inline(always)]
    pub(super) fn entry(&self, symbol: u16) -> Entry {
        self.entries[usize::from(symbol)]
    }

    pub(super) fn meaning(&self, symbol: u16) -> Meaning<'_> {
        let entry = self.entry(symbol);
        if entry.is_repeat {
            let (distance, length) = (entry.source as u16, entry.whole.len() as u8);
            return Meaning::Repeat { distance, length };
        }
        Meaning::Phrase(&self.text[entry.source as usize..][..entry.whole.len()])
    }

    /// The longest phrase that `bytes` start with, unless hashes collide: then it may be any other,
    /// though none longer than `bytes`. See [`Self::matches`].
    #[inline(always)]
    pub(super) fn likely_phrase(&self, bytes: &[u8]) -> Match {
        match bytes.first_chunk() {
            Some(bytes) => self.trie.longest(bytes),
            None => self.likely_phrase_near_end(bytes),
        }
    }

    #[inline(never)]
    fn likely_phrase_near_end(&self, bytes: &[u8]) -> Match {
        let mut padded = [0; MAX_LEN];
        padded[..bytes.len()].copy_from_slice(bytes);
        let mut found = self.trie.longest(&padded);
        while found.len() > bytes.len() {
            found = self.entry(found.symbol()).shorter;
        }
        found
    }

    /// Whether `bytes` start with `found`, which counts as true of a repeat.
    #[inline(always)]
    pub(super) fn matches(&self, found: Match, bytes: &[u8]) -> bool {
        let entry = self.entry(found.symbol());
        let start = std::hint::select_unpredictable(entry.is_repeat, 0, entry.source as usize);
        entry.is_repeat | (common_len(&self.text[start..], bytes) >= found.len())
    }

    /// The longest phrase that `bytes` start with or, where hashes collide, some phrase that they do.
    #[inline(always)]
    pub(super) fn sure_phrase(&self, bytes: &[u8]) -> Match {
        let found = self.likely_phrase(bytes);
        let is_sure = |found: Match| self.matches(found, bytes);
        match bytes.first() {
            Some(&first) if !found.exists() || !is_sure(found) => self.by_byte[usize::from(first)],
            _ => found,
        }
    }

    /// The longest repeat from `distance` back, at most [`FURTHEST`], of at most `len` bytes.
    #[inline(always)]
    pub(super) fn longest_repeat(&self, distance: usize, len: usize) -> Match {
        self.repeat_rows[usize::from(self.repeat_row_of[distance])][len]
    }
}
