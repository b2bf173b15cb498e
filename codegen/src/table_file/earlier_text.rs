//! Finds the parts of a phrase that a stored table can copy from earlier ones.

/// Shorter copies cost more than the bytes that they replace.
pub(crate) const SHORTEST_COPY: usize = 5;

pub(crate) fn common_len(a: &[u8], b: &[u8]) -> usize {
    a.iter().zip(b).take_while(|(a, b)| a == b).count()
}

/// The phrases written so far, indexed by hash chains.
pub(crate) struct EarlierText {
    pub text: Vec<u8>,
    /// Positions plus one, so that zero ends a chain.
    newest: Vec<u32>,
    older: Vec<u32>,
}

impl EarlierText {
    const CANDIDATES: usize = 8;

    pub fn new(capacity: usize) -> Self {
        Self {
            text: Vec::with_capacity(capacity),
            newest: vec![0; (capacity / 2).next_power_of_two()],
            older: vec![0; capacity],
        }
    }

    fn bucket(&self, bytes: &[u8]) -> Option<usize> {
        let key = bytes.get(..SHORTEST_COPY)?.iter();
        let key = key.fold(0, |key, &byte| key << 8 | u64::from(byte));
        Some((key.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 40) as usize & (self.newest.len() - 1))
    }

    pub fn push(&mut self, phrase: &[u8], shared: usize) {
        // What lies wholly in the shared part is indexed already.
        for at in (shared + 1).saturating_sub(SHORTEST_COPY)..phrase.len() {
            if let Some(bucket) = self.bucket(&phrase[at..]) {
                let position = self.text.len() + at;
                self.older[position] = self.newest[bucket];
                self.newest[bucket] = position as u32 + 1;
            }
        }
        self.text.extend_from_slice(phrase);
    }

    /// Like [`EarlierText::push`], where a copy may span what came before and `more`.
    pub fn extend(&mut self, more: &[u8]) {
        let indexed = (self.text.len() + 1).saturating_sub(SHORTEST_COPY);
        self.text.extend_from_slice(more);
        for position in indexed..self.text.len() {
            if let Some(bucket) = self.bucket(&self.text[position..]) {
                self.older[position] =
                    std::mem::replace(&mut self.newest[bucket], position as u32 + 1);
            }
        }
    }

    pub fn longest_copy(&self, wanted: &[u8]) -> Option<(usize, usize)> {
        let position = |link: u32| (link as usize).checked_sub(1);
        let newest = position(self.newest[self.bucket(wanted)?]);
        std::iter::successors(newest, |&at| position(self.older[at]))
            .take(Self::CANDIDATES)
            .map(|at| (at, common_len(&self.text[at..], wanted)))
            .max_by_key(|&(_, len)| len)
            .filter(|&(_, len)| len >= SHORTEST_COPY)
    }
}
