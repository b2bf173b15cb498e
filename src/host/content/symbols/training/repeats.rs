//! Finds where the coming bytes stood before in the same packet.

use std::hint::select_unpredictable;

use super::matches::common_len;

const HASH_BITS: u32 = 12;
/// Bytes that are hashed, and so the shortest repeat that is found.
pub(super) const KEY_LEN: usize = 4;
/// Further back, distances are too many and each too rare to be worth a symbol.
pub(super) const FURTHEST: usize = 4096;
/// Places are hashed ahead of the parser, in groups without branches.
const GROUP_LEN: usize = 8;
/// A parser that has caught up waits for this many.
const BATCH_LEN: usize = 256;
const RING_LEN: usize = 2 * FURTHEST;

#[inline(always)]
fn hash(key: u32) -> usize {
    (key.wrapping_mul(0x9e37_79b1) >> (32 - HASH_BITS)) as usize
}

/// Its answers are hints: the bytes are always compared.
pub(super) struct RepeatFinder {
    /// Places by hash, modulo 2^16.
    latest: Box<[u16; 1 << HASH_BITS]>,
    /// For recent places, the last one before with the same hash.
    earlier: Box<[u16; RING_LEN]>,
    /// A multiple of [`GROUP_LEN`].
    hashed: usize,
}

impl RepeatFinder {
    pub fn new() -> Self {
        Self {
            latest: Box::new([0; _]),
            earlier: Box::new([0; _]),
            hashed: 0,
        }
    }

    /// Goes on at `at` of the same data, or of other data.
    pub fn restart(&mut self, at: usize) {
        if !(at..at + FURTHEST).contains(&self.hashed) || at == 0 {
            self.hashed = at - at % GROUP_LEN;
        }
    }

    /// Hashes a few more places for the packet that begins at `start`. That costs next to nothing
    /// where the parser has to wait for a load anyway.
    #[inline(always)]
    pub fn work_ahead(&mut self, data: &[u8], start: usize) {
        if self.hashed < start + FURTHEST - BATCH_LEN {
            self.hash_group(data);
        }
    }

    #[inline(never)]
    fn hash_batch(&mut self, data: &[u8]) {
        (0..BATCH_LEN / GROUP_LEN).for_each(|_| self.hash_group(data));
    }

    /// The last few places of the data are passed over.
    #[inline(always)]
    fn hash_group(&mut self, data: &[u8]) {
        let start = self.hashed;
        self.hashed += GROUP_LEN;
        let Some(bytes) = data.get(start..start + GROUP_LEN + KEY_LEN - 1) else {
            return;
        };
        let latest = &mut *self.latest;
        let earlier =
            &mut self.earlier.as_chunks_mut::<GROUP_LEN>().0[start % RING_LEN / GROUP_LEN];
        for (index, &key) in bytes.array_windows().enumerate() {
            let latest = &mut latest[hash(u32::from_le_bytes(key))];
            earlier[index] = std::mem::replace(latest, (start + index) as u16);
        }
    }

    #[inline(always)]
    fn distance_from(&self, at: usize) -> usize {
        (at as u16).wrapping_sub(self.earlier[at % RING_LEN]).into()
    }

    /// The distance to the nearest place like `at`, or zero if that is before `floor`.
    #[inline(always)]
    pub fn nearest(&mut self, data: &[u8], floor: usize, at: usize) -> usize {
        while at >= self.hashed {
            self.hash_batch(data);
        }
        let distance = self.distance_from(at);
        select_unpredictable(distance <= FURTHEST.min(at - floor), distance, 0)
    }

    /// The distances, nearest first, to places like `at` that are not before `floor`.
    #[inline(always)]
    pub fn distances(
        &mut self,
        data: &[u8],
        floor: usize,
        at: usize,
    ) -> impl Iterator<Item = usize> {
        self.nearest(data, floor, at);
        let (mut distance, most) = (0, FURTHEST.min(at - floor));
        std::iter::from_fn(move || {
            distance += self.distance_from(at - distance);
            (distance <= most).then_some(distance)
        })
    }
}

/// How many bytes from `at` on, as far as `MOST`, can be repeated from `distance` back.
#[inline(always)]
pub(super) fn repeat_len<const MOST: usize>(bytes: &[u8], at: usize, distance: usize) -> usize {
    common_len::<MOST>(&bytes[at - distance..], &bytes[at..]).min(distance)
}
