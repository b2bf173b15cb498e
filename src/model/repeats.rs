//! Finds where the coming bytes stood before in the same packet.

use super::dictionary::MAX_LEN;

const HASH_BITS: u32 = 12;
/// Bytes that are hashed, and so the shortest repeat that is found.
pub(super) const KEY_LEN: usize = 4;
/// Further back, distances are too many and each too rare to be worth a symbol.
pub(super) const FURTHEST: usize = 4096;
/// Places are hashed this many at a time, ahead of the parser, in a loop without branches.
const BATCH_LEN: usize = 512;
const RING_LEN: usize = 2 * FURTHEST;

/// Its answers are hints: the bytes are always compared.
pub(super) struct RepeatFinder {
    /// Places by hash, modulo 2^16.
    latest: Box<[u16; 1 << HASH_BITS]>,
    /// For recent places, the distance to the last place with the same hash.
    distances: Box<[u16; RING_LEN]>,
    hashed: usize,
}

impl RepeatFinder {
    pub fn new() -> Self {
        Self {
            latest: Box::new([0; _]),
            distances: Box::new([0; _]),
            hashed: 0,
        }
    }

    /// Goes on at `at` of the same data, or of other data.
    pub fn restart(&mut self, at: usize) {
        if !(at..at + FURTHEST).contains(&self.hashed) || at == 0 {
            self.hashed = at;
        }
    }

    fn hash_ahead(&mut self, data: &[u8]) {
        let (start, end) = (
            self.hashed,
            data.len().min(self.hashed + BATCH_LEN + KEY_LEN - 1),
        );
        for (at, key) in (start..).zip(data[start..end].windows(KEY_LEN)) {
            let key = u32::from_le_bytes([key[0], key[1], key[2], key[3]]);
            let hash = key.wrapping_mul(0x9e37_79b1) >> (32 - HASH_BITS);
            let before = std::mem::replace(&mut self.latest[hash as usize], at as u16);
            self.distances[at % RING_LEN] = (at as u16).wrapping_sub(before);
        }
        self.hashed += BATCH_LEN;
    }

    /// The distances, nearest first, to places like `at` that are not before `floor`.
    #[inline(always)]
    pub fn distances(
        &mut self,
        data: &[u8],
        floor: usize,
        at: usize,
    ) -> impl Iterator<Item = usize> {
        while at >= self.hashed {
            self.hash_ahead(data);
        }
        let (ring, most) = (&*self.distances, FURTHEST.min(at - floor));
        let mut distance = 0;
        std::iter::from_fn(move || {
            distance += usize::from(ring[(at - distance) % RING_LEN]);
            (distance <= most).then_some(distance)
        })
    }
}

/// How many bytes from `at` on can be repeated from `distance` back.
#[inline(always)]
pub(super) fn repeat_len(bytes: &[u8], at: usize, distance: usize) -> usize {
    let (earlier, coming) = (&bytes[at - distance..], &bytes[at..]);
    let most = distance.min(MAX_LEN);
    let (Some(earlier), Some(coming)) = (
        earlier.first_chunk::<MAX_LEN>(),
        coming.first_chunk::<MAX_LEN>(),
    ) else {
        return earlier
            .iter()
            .zip(coming)
            .take(most)
            .take_while(|(a, b)| a == b)
            .count();
    };
    let words = earlier.as_chunks().0.iter().zip(coming.as_chunks().0);
    for (index, (&a, &b)) in words.enumerate() {
        let difference = u128::from_le_bytes(a) ^ u128::from_le_bytes(b);
        if difference != 0 {
            return most.min(16 * index + difference.trailing_zeros() as usize / 8);
        }
    }
    most
}
