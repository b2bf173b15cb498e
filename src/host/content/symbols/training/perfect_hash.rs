//! A map that is built once, and then answers with two loads and no branch.
//!
//! Keys fall into small groups. Each group has a multiplier, found by trial, that sends its keys to
//! slots of their own.

/// The bits in a [`hash`].
pub(super) const HASH_BITS: u32 = 30;
/// No caller may use this key, which marks a slot as empty.
const NO_KEY: u64 = u64::MAX;
/// A group that this many multipliers cannot place is left out.
const MOST_TRIALS: u32 = 1 << 12;

#[inline(always)]
pub(super) fn hash(key: u64) -> u32 {
    (key.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - HASH_BITS)) as u32
}

#[derive(Clone, Copy)]
#[repr(C, packed(4))]
struct Slot<T: Copy> {
    key: u64,
    value: T,
}

/// It may lack a few of the keys that it was given, and lacks all whose hash is not theirs alone.
pub(super) struct PerfectHash<T: Copy> {
    multipliers: Vec<u32>,
    slots: Vec<Slot<T>>,
    /// Takes 32 bits down to an index of `slots`, and a hash to one of a quarter as many groups.
    shift: u32,
}

impl<T: Copy + Default> PerfectHash<T> {
    pub fn new(items: &[(u64, T)]) -> Self {
        let len = (items.len() + items.len() / 3 + 64).next_power_of_two();
        let (key, value, shift) = (NO_KEY, T::default(), 32 - len.ilog2());
        let mut map = Self {
            multipliers: vec![0; len / 4],
            slots: vec![Slot { key, value }; len],
            shift,
        };
        let mut entries: Vec<_> = (0_u32..)
            .zip(items)
            .map(|(index, item)| (hash(item.0), index))
            .collect();
        entries.sort_unstable_by_key(|&(hash, _)| hash);
        let same_hash = entries.chunk_by(|a, b| a.0 == b.0);
        let alone = same_hash.filter(|same| same.len() == 1);
        let entries: Vec<_> = alone.map(|same| same[0]).collect();
        let mut groups: Vec<_> = entries.chunk_by(|a, b| (a.0 ^ b.0) >> shift == 0).collect();
        // Large groups are placed while there is most room.
        groups.sort_by_key(|group| std::cmp::Reverse(group.len()));

        let mut is_taken = vec![false; len];
        for group in groups {
            let slots = |multiplier| {
                group
                    .iter()
                    .map(move |entry| place(entry.0, multiplier, shift))
            };
            let mut trials = (1..MOST_TRIALS).map(|trial| trial.wrapping_mul(0x9e37_79b9) | 1);
            let Some(multiplier) = trials.find(|&trial| claim(slots(trial), &mut is_taken)) else {
                continue;
            };
            map.multipliers[(group[0].0 >> shift) as usize] = multiplier;
            for (slot, entry) in slots(multiplier).zip(group) {
                let (key, value) = items[entry.1 as usize];
                map.slots[slot] = Slot { key, value };
            }
        }
        map
    }

    /// Whether `key` is there, and its value if so.
    #[inline(always)]
    pub fn get(&self, key: u64) -> (bool, T) {
        let multiplier = self.multipliers[(hash(key) >> self.shift) as usize];
        let slot = self.slots[place(hash(key), multiplier, self.shift)];
        (slot.key == key, slot.value)
    }
}

#[inline(always)]
fn place(hash: u32, multiplier: u32, shift: u32) -> usize {
    (hash.wrapping_mul(multiplier) >> shift) as usize
}

/// Takes `slots` if all are free and different.
fn claim(slots: impl Iterator<Item = usize> + Clone, is_taken: &mut [bool]) -> bool {
    let clash = { slots.clone() }.position(|slot| std::mem::replace(&mut is_taken[slot], true));
    for slot in slots.take(clash.unwrap_or(0)) {
        is_taken[slot] = false;
    }
    clash.is_none()
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use super::*;

    /// A trie's keys are exact only because of this.
    #[test]
    fn holds_just_the_keys_whose_hash_is_theirs_alone() {
        let key = |n: u64| n.wrapping_mul(n).wrapping_mul(0x2545_f491_4f6c_dd1d) ^ n;
        let items: Vec<_> = (0..190_000).map(|n| (key(n), n)).collect();
        let mut sharers = HashMap::<_, u32>::new();
        for &(key, _) in &items {
            *sharers.entry(hash(key)).or_default() += 1;
        }
        assert!(sharers.len() < items.len());
        let map = PerfectHash::new(&items);
        for (key, value) in items {
            let (is_found, found) = map.get(key);
            assert_eq!(is_found, sharers[&hash(key)] == 1);
            assert!(!is_found || found == value);
            assert!(!map.get(!key ^ 1).0);
        }
    }
}
