//! The encoder's view of a table: which symbols match at a place, and what they cost.

use rvlcz_codegen::{Meaning, Table};

use super::matches::{BIT, MAX_LEN, Match, common_len};
use super::trie::{Trie, TrieBuilder};

#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub whole: Match,
    /// The longest other phrase that it starts with.
    pub shorter: Match,
    /// Where it starts in the text.
    source: u32,
}

pub(crate) struct Dictionary {
    entries: Vec<Entry>,
    text: Vec<u8>,
    trie: Trie,
}

/// Also gives each phrase its shorter one. `text` is padded.
fn build_trie(entries: &mut [Entry], text: &[u8]) -> Trie {
    let padded = |entry: &Entry| -> &[u8; MAX_LEN] {
        let rest = &text[entry.source as usize..];
        rest.first_chunk().expect("the text is padded")
    };
    let phrase = |entry: &Entry| &padded(entry)[..entry.whole.len()];
    // Most comparisons end with the first eight bytes.
    let head = |entry: &Entry| {
        let beyond = u64::MAX.unbounded_shr(8 * entry.whole.len() as u32);
        u64::from_be_bytes(padded(entry).as_chunks().0[0]) & !beyond
    };
    let phrases = entries.iter();
    let mut sorted: Vec<_> = phrases.map(|e| (head(e), e.whole.symbol())).collect();
    sorted.sort_unstable();
    for alike in sorted.chunk_by_mut(|a, b| a.0 == b.0) {
        alike.sort_by_key(|&(_, symbol)| phrase(&entries[usize::from(symbol)]));
    }

    let (mut builder, mut before) = (TrieBuilder::new(), None::<Entry>);
    for (_, symbol) in sorted {
        let entry = &mut entries[usize::from(symbol)];
        let shared = before.replace(*entry).map_or(0, |before| {
            let most = before.whole.len().min(entry.whole.len());
            common_len::<MAX_LEN>(padded(&before), padded(entry)).min(most)
        });
        entry.shorter = builder.add(padded(entry), entry.whole, shared);
    }
    builder.finish()
}

impl Dictionary {
    /// Numbers the symbols in the order given. Of two with one meaning, only one is ever found.
    pub fn new<'a>(phrases: impl Iterator<Item = (&'a [u8], u16)>) -> Self {
        let (mut entries, mut text) = (Vec::with_capacity(phrases.size_hint().0), Vec::new());
        for (symbol, (phrase, cost)) in phrases.enumerate() {
            entries.push(Entry {
                whole: Match::new(symbol, phrase.len(), cost),
                shorter: Match::default(),
                source: text.len() as u32,
            });
            text.extend_from_slice(phrase);
        }
        text.extend([0; MAX_LEN]);
        Self {
            trie: build_trie(&mut entries, &text),
            entries,
            text,
        }
    }

    /// Any repeats, which come last, go unused.
    pub fn of_table(table: &Table) -> Self {
        let costs = table.codewords().iter().map(|w| (w.length() * BIT) as u16);
        let phrases = table.meanings().map_while(|meaning| {
            if let Meaning::Phrase(phrase) = meaning {
                Some(phrase)
            } else {
                None
            }
        });
        Self::new(phrases.zip(costs))
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    #[inline(always)]
    pub(super) fn entry(&self, symbol: u16) -> Entry {
        self.entries[usize::from(symbol)]
    }

    pub(super) fn phrase(&self, symbol: u16) -> &[u8] {
        let entry = self.entry(symbol);
        &self.text[entry.source as usize..][..entry.whole.len()]
    }

    /// The longest phrase that `bytes` start with.
    #[inline(always)]
    pub(super) fn longest_phrase(&self, bytes: &[u8]) -> Match {
        match bytes.first_chunk() {
            Some(bytes) => self.trie.longest(bytes),
            None => self.longest_phrase_near_end(bytes),
        }
    }

    #[inline(never)]
    fn longest_phrase_near_end(&self, bytes: &[u8]) -> Match {
        let mut padded = [0; MAX_LEN];
        padded[..bytes.len()].copy_from_slice(bytes);
        let mut found = self.trie.longest(&padded);
        while found.len() > bytes.len() {
            found = self.entry(found.symbol()).shorter;
        }
        found
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::config(200))]

        /// Few byte values, zero among them, make phrases that start and end alike, or are equal.
        #[test]
        fn finds_what_comparing_every_phrase_finds(
            text in prop::collection::vec(prop::sample::select(&[0, 0, 0, 1, 255]), 200),
            places in prop::collection::vec((0..130_usize, 1..=MAX_LEN), 1..150),
        ) {
            let phrases: Vec<_> = places.iter().map(|&(at, len)| &text[at..at + len]).collect();
            let dictionary = Dictionary::new(phrases.iter().map(|p| (*p, 1)));
            for rest in (0..=text.len()).map(|at| &text[at..]) {
                let mut expected: Vec<_> = phrases.iter().filter(|p| rest.starts_with(p)).collect();
                expected.sort();
                expected.dedup();
                let mut found = dictionary.longest_phrase(rest);
                while let Some(phrase) = expected.pop() {
                    prop_assert_eq!(found.len(), phrase.len());
                    prop_assert_eq!(&phrases[usize::from(found.symbol())], phrase);
                    found = dictionary.entry(found.symbol()).shorter;
                }
                prop_assert!(!found.exists());
            }
        }
    }
}
