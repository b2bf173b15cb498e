//! Finds where the coming bytes stood before in the same packet.

use super::dictionary::MAX_LEN;

const HASH_BITS: u32 = 12;
/// Bytes that are hashed, and so the shortest repeat that is found.
pub(super) const KEY_LEN: usize = 4;

pub(super) struct RepeatFinder {
    /// Places by hash, modulo 2^16. Stale ones are harmless, since the bytes are compared.
    latest: Box<[u16; 1 << HASH_BITS]>,
}

impl RepeatFinder {
    pub fn new() -> Self {
        Self {
            latest: Box::new([0; _]),
        }
    }

    pub fn clear(&mut self) {
        self.latest.fill(0);
    }

    /// Notes place `at` of a packet's bytes, and returns the distance to the last place like it.
    #[inline(always)]
    pub fn note(&mut self, bytes: &[u8], at: usize) -> usize {
        let Some(&key) = bytes[at..].first_chunk::<KEY_LEN>() else {
            return 0;
        };
        let hash = u32::from_le_bytes(key).wrapping_mul(0x9e37_79b1) >> (32 - HASH_BITS);
        let before = std::mem::replace(&mut self.latest[hash as usize], at as u16);
        at.saturating_sub(before.into())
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
