//! Finds how long ago a packet had a number.

const SLOT_BITS: u32 = 11;
/// A reader may look further back, but that seldom pays.
const FURTHEST: usize = 256;

/// The latest place of each number in the packet's list of them, by its hash.
pub(crate) struct Recents(Box<[u32; 1 << SLOT_BITS]>);

impl Default for Recents {
    fn default() -> Self {
        Self(Box::new([u32::MAX; _]))
    }
}

#[inline]
fn slot(number: i64) -> usize {
    ((number as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - SLOT_BITS)) as usize
}

impl Recents {
    /// Notes that the list has `number` at `place`. Returns the place that this replaces.
    #[inline]
    pub fn note(&mut self, number: i64, place: u32) -> u32 {
        std::mem::replace(&mut self.0[slot(number)], place)
    }

    /// How many numbers of `list` follow its latest `number`.
    #[inline]
    pub fn find(&self, list: &[i64], number: i64) -> Option<usize> {
        let place = self.0[slot(number)] as usize;
        let is_there = list.get(place) == Some(&number) && list.len() - place <= FURTHEST;
        is_there.then(|| list.len() - place - 1)
    }
}
