//! Finds earlier places that begin with the same bytes.

use std::ops::Range;

const NONE: u32 = u32::MAX;

/// How many bytes `a` and `b` start with in common.
#[inline]
pub(crate) fn common_len(a: &[u8], b: &[u8]) -> usize {
    let mut len = 0;
    for (a, b) in a.as_chunks().0.iter().zip(b.as_chunks().0) {
        let difference = u64::from_le_bytes(*a) ^ u64::from_le_bytes(*b);
        if difference != 0 {
            return len + difference.trailing_zeros() as usize / 8;
        }
        len += 8;
    }
    len + a[len..]
        .iter()
        .zip(&b[len..])
        .take_while(|(a, b)| a == b)
        .count()
}

/// Places by the hash of their first `KEY_LEN` bytes, the latest first.
pub(crate) struct Chains<const KEY_LEN: usize> {
    latest: Vec<u32>,
    /// By place, modulo its length.
    earlier: Vec<u32>,
}

impl<const KEY_LEN: usize> Chains<KEY_LEN> {
    /// It remembers at least the latest `len` places.
    pub fn new(len: usize) -> Self {
        Self::with_slots(len, 1 << 17)
    }

    /// The same, with no more than `most_slots` chains. Fewer stay in the processor's cache.
    pub fn with_slots(len: usize, most_slots: usize) -> Self {
        let len = len.max(256).next_power_of_two();
        Self {
            latest: vec![NONE; len.min(most_slots)],
            earlier: vec![0; len],
        }
    }

    pub fn clear(&mut self) {
        self.latest.fill(NONE);
    }

    /// One that knows all the places of `text`.
    pub fn of(text: &[u8]) -> Self {
        let mut chains = Self::new(text.len());
        chains.add_all(text, 0..text.len());
        chains
    }

    /// Turns [`Chains::of`] the first `known` bytes of `text` into that of all.
    pub fn extend(&mut self, text: &[u8], known: usize) {
        if text.len() > self.earlier.len() {
            *self = Self::of(text);
        } else {
            // The last few places were too near the end to have a key.
            self.add_all(text, known.saturating_sub(KEY_LEN - 1)..text.len());
        }
    }

    #[inline]
    fn hash(key: &[u8; KEY_LEN]) -> usize {
        let hash = key.chunks(8).fold(0_u64, |hash, part| {
            let mut word = [0; 8];
            word[..part.len()].copy_from_slice(part);
            (hash.rotate_left(23) ^ u64::from_le_bytes(word)).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        });
        (hash >> 47) as usize
    }

    /// Places must come in ascending order.
    #[inline]
    pub fn add_all(&mut self, text: &[u8], places: Range<usize>) {
        let latest = &mut self.latest[..];
        let earlier = &mut self.earlier[..];
        let keys = text.get(places.start..).unwrap_or_default().array_windows();
        for (place, key) in places.zip(keys) {
            let slot = Self::hash(key) & (latest.len() - 1);
            earlier[place & (earlier.len() - 1)] =
                std::mem::replace(&mut latest[slot], place as u32);
        }
    }

    /// Places that may start as `bytes` do.
    #[inline]
    pub fn like(&self, bytes: &[u8]) -> impl Iterator<Item = usize> {
        let latest = |key| self.latest[Self::hash(key) & (self.latest.len() - 1)];
        self.from(bytes.first_chunk().map_or(NONE, latest))
    }

    /// Places before `place`, which has been added, that may start as it does.
    #[inline]
    pub fn before(&self, place: usize) -> impl Iterator<Item = usize> {
        self.from(place as u32).skip(1)
    }

    #[inline]
    fn from(&self, first: u32) -> impl Iterator<Item = usize> {
        let next = |&place: &u32| {
            let earlier = self.earlier[place as usize & (self.earlier.len() - 1)];
            (earlier < place).then_some(earlier)
        };
        std::iter::successors((first != NONE).then_some(first), next).map(|place| place as usize)
    }
}
