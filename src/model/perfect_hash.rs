//! A map that is built once, and then answers with two loads and no branch.
//!
//! Keys fall into small groups. Each group has a multiplier, found by trial, that sends its keys to
//! slots of their own.

/// The bits of a [`hash`] that are not zero.
const HASH_BITS: u32 = 30;
/// No caller may use this key, which marks a slot as empty.
const NO_KEY: u64 = u64::MAX;
/// A group that this many multipliers cannot place is left out.
const MOST_TRIALS: u64 = 1 << 12;

/// In the high bits.
#[inline(always)]
pub(super) fn hash(key: u64) -> u64 {
    key.wrapping_mul(0x9e37_79b9_7f4a_7c15) & !(u64::MAX >> HASH_BITS)
}

#[derive(Clone, Copy)]
#[repr(C, packed(4))]
struct Slot<T: Copy> {
    key: u64,
    value: T,
}

/// It may lack a few of the keys that it was given, and lacks all whose hash is not theirs alone.
pub(super) struct PerfectHash<T: Copy> {
    multipliers: Vec<u64>,
    slots: Vec<Slot<T>>,
    /// Takes a word down to an index of `slots`. There are a quarter as many groups.
    shift: u32,
}

impl<T: Copy + Default> PerfectHash<T> {
    pub fn new(items: &[(u64, T)]) -> Self {
        let len = (items.len() + items.len() / 3 + 64).next_power_of_two();
        let (key, value, shift) = (NO_KEY, T::default(), 64 - len.ilog2());
        let mut map = Self {
            multipliers: vec![0; len / 4],
            slots: vec![Slot { key, value }; len],
            shift,
        };
        // Each is an item's hash, and below that its index.
        let mut entries: Vec<u64> = (0..).zip(items).map(|(i, item)| hash(item.0) | i).collect();
        entries.sort_unstable();
        let same_hash = entries.chunk_by(|a, b| (a ^ b) >> 32 == 0);
        let entries: Vec<_> = same_hash
            .filter(|same| same.len() == 1)
            .map(|same| same[0])
            .collect();
        let mut groups: Vec<_> = entries
            .chunk_by(|a, b| (a ^ b) >> (shift + 2) == 0)
            .collect();
        // Large groups are placed while there is most room.
        groups.sort_by_key(|group| std::cmp::Reverse(group.len()));

        let mut is_taken = vec![false; len];
        let slot = |entry: u64, multiplier| place(entry >> 32 << 32, multiplier, shift);
        for group in groups {
            let mut trials = (1..MOST_TRIALS).map(|trial| hash(trial) >> (64 - HASH_BITS) | 1);
            let fits = |&m: &u64| claim(group.iter().map(|&entry| slot(entry, m)), &mut is_taken);
            let Some(multiplier) = trials.find(fits) else {
                continue;
            };
            map.multipliers[(group[0] >> (shift + 2)) as usize] = multiplier;
            for &entry in group {
                let (key, value) = items[entry as u32 as usize];
                map.slots[slot(entry, multiplier)] = Slot { key, value };
            }
        }
        map
    }

    /// Whether `key` is there, and its value if so.
    #[inline(always)]
    pub fn get(&self, key: u64) -> (bool, T) {
        let multiplier = self.multipliers[(hash(key) >> (self.shift + 2)) as usize];
        let slot = self.slots[place(hash(key), multiplier, self.shift)];
        (slot.key == key, slot.value)
    }
}

#[inline(always)]
fn place(hash: u64, multiplier: u64, shift: u32) -> usize {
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
