//! The encoder's view of a table: which symbols match at a place, and what they cost.

use rvlcz_codegen::{Meaning, Table};

/// Costs are in sixteenths of a bit.
pub(crate) const BIT: u32 = 16;
pub(super) const MAX_LEN: usize = Table::MAX_PHRASE_LEN;
const NONE: u16 = u16::MAX;

#[derive(Clone, Copy)]
pub(super) struct Entry {
    /// Where a phrase starts in the text, or a repeat's distance.
    source: u32,
    pub len: u8,
    pub is_repeat: bool,
    pub cost: u16,
}

/// A symbol, and above it the number of bytes that it covers.
#[derive(Clone, Copy, Default)]
pub(super) struct Match(pub u32);

impl Match {
    const NONE: Self = Self(NONE as u32);

    #[inline(always)]
    fn new(symbol: u16, len: usize) -> Self {
        Self((len as u32) << 16 | u32::from(symbol))
    }

    #[inline(always)]
    pub fn symbol(self) -> u16 {
        self.0 as u16
    }

    #[inline(always)]
    pub fn len(self) -> usize {
        self.0 as usize >> 16
    }

    #[inline(always)]
    fn exists(self) -> bool {
        self.symbol() != NONE
    }
}

pub(crate) struct Dictionary {
    entries: Vec<Entry>,
    text: Vec<u8>,
    by_byte: [u16; 256],
    /// A trie in a hash table: every prefix of two bytes or more has a slot, with 16 bits of its
    /// hash and its symbol, if it is one. A slot's place depends on the input alone, so a walk
    /// does not wait for one load to start the next.
    trie: Vec<u32>,
    trie_shift: u32,
    /// By distance: the row of `repeat_rows`, where row 0 is empty.
    repeat_row_of: Vec<u16>,
    /// By length: the longest repeat that is no longer.
    repeat_rows: Vec<[Match; MAX_LEN + 1]>,
}

/// The hash of a prefix, extended a byte at a time.
#[derive(Clone, Copy)]
struct Prefix(u64);

impl Prefix {
    #[inline(always)]
    fn of(first: u8) -> Self {
        Self((u64::from(first) + 1) << 8)
    }

    #[inline(always)]
    fn then(self, byte: u8) -> Self {
        Self((self.0 ^ u64::from(byte)).wrapping_mul(0x9e37_79b9_7f4a_7c15))
    }
}

impl Dictionary {
    /// Numbers the symbols in the order given. Of two with one meaning, the first is found.
    pub fn new<'a>(symbols: impl Iterator<Item = (Meaning<'a>, u16)> + Clone) -> Self {
        let prefixes = symbols.clone().map(|(meaning, _)| match meaning {
            Meaning::Phrase(phrase) => phrase.len() - 1,
            _ => 0,
        });
        // Phrases share prefixes, so this leaves the table mostly empty.
        let slots = (prefixes.sum::<usize>() * 2 + 2048).next_power_of_two();
        let mut dictionary = Self {
            entries: Vec::with_capacity(symbols.size_hint().0),
            text: Vec::new(),
            by_byte: [NONE; 256],
            trie: vec![0; slots],
            trie_shift: 64 - slots.ilog2(),
            repeat_row_of: Vec::new(),
            repeat_rows: vec![[Match::NONE; _]],
        };
        for (meaning, cost) in symbols.take(NONE.into()) {
            match meaning {
                Meaning::Phrase(phrase) => dictionary.add_phrase(phrase, cost),
                Meaning::Repeat { distance, length } => {
                    dictionary.add_repeat(distance.into(), length, cost);
                }
                _ => unreachable!("version 1 tables have no other meanings"),
            }
        }
        dictionary.text.extend([0; 16]);
        dictionary
    }

    pub fn of_table(table: &Table) -> Self {
        let costs = table.codewords().iter().map(|w| (w.length() * BIT) as u16);
        Self::new(table.meanings().zip(costs))
    }

    fn add_phrase(&mut self, phrase: &[u8], cost: u16) {
        let symbol = self.entries.len() as u16;
        self.entries.push(Entry {
            source: self.text.len() as u32,
            len: phrase.len() as u8,
            is_repeat: false,
            cost,
        });
        self.text.extend_from_slice(phrase);
        if let [byte] = phrase {
            self.by_byte[usize::from(*byte)] = symbol;
            return;
        }
        let (mut prefix, mut slot) = (Prefix::of(phrase[0]), 0);
        for &byte in &phrase[1..] {
            prefix = prefix.then(byte);
            slot = self.find(prefix).unwrap_or_else(|(empty, tag)| {
                self.trie[empty] = tag << 16 | u32::from(NONE);
                empty
            });
        }
        if self.trie[slot] as u16 == NONE {
            self.trie[slot] ^= u32::from(NONE ^ symbol);
        }
    }

    fn add_repeat(&mut self, distance: usize, len: u8, cost: u16) {
        let symbol = self.entries.len() as u16;
        self.entries.push(Entry {
            source: distance as u32,
            len,
            is_repeat: true,
            cost,
        });
        if self.repeat_row_of.len() <= distance {
            self.repeat_row_of.resize(distance + 1, 0);
        }
        if self.repeat_row_of[distance] == 0 {
            self.repeat_row_of[distance] = self.repeat_rows.len() as u16;
            self.repeat_rows.push([Match::NONE; _]);
        }
        let row = &mut self.repeat_rows[usize::from(self.repeat_row_of[distance])];
        let repeat = Match::new(symbol, len.into());
        let outdone = row[len.into()..]
            .iter_mut()
            .take_while(|longest| longest.len() < repeat.len());
        outdone.for_each(|longest| *longest = repeat);
    }

    /// The prefix's slot, or else the empty slot and the tag that it would take.
    #[inline(always)]
    fn find(&self, prefix: Prefix) -> Result<usize, (usize, u32)> {
        let Prefix(hash) = prefix;
        let (mut slot, tag) = (
            (hash >> self.trie_shift) as usize,
            u32::from((hash >> 30) as u16 | 1),
        );
        loop {
            match self.trie[slot] {
                node if node >> 16 == tag => return Ok(slot),
                0 => return Err((slot, tag)),
                _ => slot = (slot + 1) & (self.trie.len() - 1),
            }
        }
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
            let (distance, length) = (entry.source as u16, entry.len);
            return Meaning::Repeat { distance, length };
        }
        Meaning::Phrase(&self.text[entry.source as usize..][..entry.len.into()])
    }

    /// Calls `visit` for each length that some phrase seems to share with the start of `bytes`,
    /// shortest first, whether or not one ends there. Hashes can collide: see [`Self::matches`].
    #[inline(always)]
    fn walk(&self, bytes: &[u8], mut visit: impl FnMut(Match)) {
        let Some(&first) = bytes.first() else {
            return;
        };
        visit(Match::new(self.by_byte[usize::from(first)], 1));
        let mut prefix = Prefix::of(first);
        for (index, &byte) in bytes[1..bytes.len().min(MAX_LEN)].iter().enumerate() {
            prefix = prefix.then(byte);
            let Ok(slot) = self.find(prefix) else {
                return;
            };
            visit(Match::new(self.trie[slot] as u16, index + 2));
        }
    }

    /// Whether `bytes` really start with the phrase that was `found`.
    #[inline(always)]
    pub(super) fn matches(&self, found: Match, bytes: &[u8]) -> bool {
        let Some(entry) = self.entries.get(usize::from(found.symbol())) else {
            return false;
        };
        let (phrase, len) = (&self.text[entry.source as usize..], found.len());
        usize::from(entry.len) == len
            && match (phrase.first_chunk(), bytes.first_chunk()) {
                (Some(&a), Some(&b)) if len <= 16 => {
                    let difference = u128::from_le_bytes(a) ^ u128::from_le_bytes(b);
                    difference.trailing_zeros() as usize >= 8 * len
                }
                _ => bytes.starts_with(&phrase[..len]),
            }
    }

    /// The longest phrase that `bytes` start with.
    #[inline(always)]
    pub(super) fn longest_phrase(&self, bytes: &[u8]) -> Option<Match> {
        let mut best = Match::NONE;
        self.walk(bytes, |found| {
            best = std::hint::select_unpredictable(found.exists(), found, best)
        });
        if self.matches(best, bytes) {
            return Some(best);
        }
        Some(Match::new(self.by_byte[usize::from(*bytes.first()?)], 1))
            .filter(|single| single.exists())
    }

    /// Lists, shortest first, the phrases that `bytes` seem to start with, and returns how many.
    #[inline(always)]
    pub(super) fn likely_phrases(&self, bytes: &[u8], list: &mut [Match; MAX_LEN]) -> usize {
        let mut count = 0;
        self.walk(bytes, |found| {
            list[count % MAX_LEN] = found;
            count += usize::from(found.exists());
        });
        count
    }

    /// The longest repeat from `distance` back of at most `len` bytes.
    #[inline(always)]
    pub(super) fn longest_repeat(&self, distance: usize, len: usize) -> Option<Match> {
        let row = *self.repeat_row_of.get(distance)?;
        Some(self.repeat_rows[usize::from(row)][len]).filter(|repeat| repeat.exists())
    }
}
