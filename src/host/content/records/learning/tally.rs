//! Counts keys, and numbers them in the order in which they first come.
//!
//! Learning does this for every cell that it looks at, mostly to a few dozen keys at a time. A hash map
//! takes several times as long over that, and lists its keys in an order that differs between processors.

/// A key that is not found after this many tries is taken for a new one, so that no input takes long.
const MOST_TRIES: usize = 64;

#[derive(Default)]
pub(super) struct Tally {
    /// Numbers plus one, by the hash of their keys.
    slots: Vec<u32>,
    /// By number: the key, and its count.
    pub counts: Vec<(u64, u32)>,
}

/// A key for a sequence, from that for its start and its next item.
#[inline]
pub(super) fn mix(key: u64, next: u64) -> u64 {
    (key.rotate_left(23) ^ next).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

#[inline(always)]
fn hash(key: u64) -> usize {
    (mix(0, key ^ key >> 32) >> 40) as usize
}

impl Tally {
    pub fn of(keys: impl Iterator<Item = u64>) -> Self {
        let mut this = Self::default();
        keys.for_each(|key| _ = this.add(key));
        this
    }

    /// Each different pair and its count, in the order in which they first come.
    pub fn of_pairs(pairs: impl Iterator<Item = [u32; 2]>) -> Vec<([u32; 2], u32)> {
        let keys = pairs.map(|[first, second]| u64::from(first) << 32 | u64::from(second));
        let counts = Self::of(keys).counts.into_iter();
        counts
            .map(|(key, count)| ([(key >> 32) as u32, key as u32], count))
            .collect()
    }

    /// Forgets all keys, and makes room for about `count`.
    pub fn clear(&mut self, count: usize) {
        self.counts.clear();
        self.slots.clear();
        self.slots.resize((4 * count).next_power_of_two(), 0);
    }

    /// Returns the key's number.
    #[inline(always)]
    pub fn add(&mut self, key: u64) -> usize {
        if 2 * self.counts.len() >= self.slots.len() {
            self.grow();
        }
        let (mut slot, mask) = (hash(key), self.slots.len() - 1);
        let last = slot + MOST_TRIES;
        while slot < last {
            let number = (self.slots[slot & mask] as usize).wrapping_sub(1);
            match self.counts.get_mut(number) {
                Some((own, count)) if *own == key => {
                    *count += 1;
                    return number;
                }
                Some(_) => slot += 1,
                None => break,
            }
        }
        self.counts.push((key, 1));
        self.slots[slot & mask] = self.counts.len() as u32;
        self.counts.len() - 1
    }

    #[cold]
    fn grow(&mut self) {
        self.slots = vec![0; (4 * self.slots.len()).max(256)];
        let mask = self.slots.len() - 1;
        for (number, &(key, _)) in (1..).zip(&self.counts) {
            let free = (hash(key)..)
                .take(MOST_TRIES)
                .find(|slot| self.slots[slot & mask] == 0);
            free.into_iter()
                .for_each(|slot| self.slots[slot & mask] = number);
        }
    }
}

/// The `items` that have the same key, together. Both they and their lists are in the order in which they first come.
pub(super) fn gathered<T>(items: impl Iterator<Item = (u64, T)>) -> Vec<Vec<T>> {
    let (mut keys, mut lists) = (Tally::default(), Vec::new());
    for (key, item) in items {
        let number = keys.add(key);
        if number == lists.len() {
            lists.push(Vec::new());
        }
        lists[number].push(item);
    }
    lists
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_keep_their_numbers_and_counts_as_it_grows() {
        let mut tally = Tally::of((0..3000).map(|number| number << 40));
        tally.clear(1);
        for round in 0..2 {
            for number in 0..3000 {
                assert_eq!(tally.add(number << 40), number as usize);
                assert_eq!(tally.counts[number as usize], (number << 40, round + 1));
            }
        }
    }
}
