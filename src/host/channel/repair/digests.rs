//! What changing a byte does to a packet's BCH bits, so that two unknown changes can be solved for.

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::firmware::packet::{Shape, syndrome};
use crate::host::channel::arithmetic::Fast;

/// Working the digests out takes longer than using them, and a stream has few shapes.
const MOST_KEPT: usize = 8;
/// A sieve has this many bits for each digest that goes into it.
const SIEVE_BITS_PER_DIGEST: usize = 16;

/// A place in the packet, and a digest that goes with it.
type Start = (usize, u64);

/// A digest is 64 bits that are zero for a packet whose BCH bits hold, and linear in its errors.
pub(super) struct Digests {
    shape: Shape,
    by_bit: Vec<[u64; 8]>,
}

impl Digests {
    pub fn for_shape(shape: Shape) -> Rc<Self> {
        thread_local!(static KEPT: RefCell<Vec<Rc<Digests>>> = const { RefCell::new(Vec::new()) });
        KEPT.with_borrow_mut(|kept| {
            let known = kept.iter().position(|digests| digests.shape == shape);
            let digests =
                known.map_or_else(|| Rc::new(Self::new(shape)), |index| kept.remove(index));
            kept.insert(0, digests.clone());
            kept.truncate(MOST_KEPT);
            digests
        })
    }

    fn new(shape: Shape) -> Self {
        let (mut by_bit, mut packet) = (vec![[0; 8]; shape.len()], vec![0; shape.len()]);
        for section in 0..shape.section_count() {
            let blank = Self::of_section(&packet, shape, section);
            for at in shape.section(section).chain(shape.bch_bits(section)) {
                by_bit[at] = std::array::from_fn(|bit| {
                    packet[at] = 1 << bit;
                    Self::of_section(&packet, shape, section) ^ blank
                });
                packet[at] = 0;
            }
        }
        Self { shape, by_bit }
    }

    fn of_section(packet: &[u8], shape: Shape, section: usize) -> u64 {
        syndrome::<Fast>(packet, shape, section)
            .digest()
            .rotate_left(7 * section as u32)
    }

    pub fn of(&self, packet: &[u8]) -> u64 {
        let sections = 0..self.shape.section_count();
        sections.fold(0, |sum, section| {
            sum ^ Self::of_section(packet, self.shape, section)
        })
    }

    pub fn of_change(&self, at: usize, change: u8) -> u64 {
        let bits = self.by_bit[at].iter().enumerate();
        bits.fold(0, |sum, (bit, digest)| {
            sum ^ (digest * u64::from(change >> bit & 1))
        })
    }

    /// The digests that a start comes to under each change to the low `bits` of its byte.
    fn spread<'a>(&self, (at, digest): Start, bits: usize, all: &'a mut [u64; 256]) -> &'a [u64] {
        all[0] = digest;
        for (bit, effect) in self.by_bit[at][..bits].iter().enumerate() {
            let (without, with) = all.split_at_mut(1 << bit);
            with.iter_mut()
                .zip(without)
                .for_each(|(with, without)| *with = *without ^ effect);
        }
        &all[..1 << bits]
    }

    /// One of the `firsts` and one of the `seconds`, each with a change to the low `bits` of its byte, that
    /// come to the same digest.
    pub fn meet(
        &self,
        firsts: &[Start],
        seconds: &[Start],
        bits: usize,
    ) -> Option<[(usize, u8); 2]> {
        // A table of all the digests would not fit the cache. So sieves of bits first narrow each side
        // down to the few that may have a match on the other.
        let mut all = [0; 256];
        let len = (firsts.len() << bits) * SIEVE_BITS_PER_DIGEST;
        let (mut of_firsts, mut of_seconds) = (Sieve::new(len, 0), Sieve::new(len / 4, 32));
        for &first in firsts {
            self.spread(first, bits, &mut all)
                .iter()
                .for_each(|&digest| of_firsts.add(digest));
        }
        let mut likely = Vec::new();
        for &second in seconds {
            for (change, &digest) in self.spread(second, bits, &mut all).iter().enumerate() {
                if of_firsts.may_have(digest) {
                    of_seconds.add(digest);
                    likely.push((digest, (second.0, change as u8)));
                }
            }
        }
        let mut candidates = FxHashMap::default();
        for &first in firsts {
            for (change, &digest) in self.spread(first, bits, &mut all).iter().enumerate() {
                if of_seconds.may_have(digest) {
                    candidates.entry(digest).or_insert((first.0, change as u8));
                }
            }
        }
        likely
            .into_iter()
            .find_map(|(digest, second)| Some([*candidates.get(&digest)?, second]))
    }
}

/// A set of digests that may also seem to have others.
struct Sieve {
    words: Vec<u64>,
    /// It goes by the bits of a digest from this one on.
    shift: u32,
}

impl Sieve {
    fn new(bits: usize, shift: u32) -> Self {
        Self {
            words: vec![0; bits.div_ceil(64).next_power_of_two()],
            shift,
        }
    }

    fn place(&self, digest: u64) -> (usize, u64) {
        let key = digest >> self.shift;
        (
            (key >> 6) as usize & (self.words.len() - 1),
            1 << (key % 64),
        )
    }

    fn add(&mut self, digest: u64) {
        let (word, bit) = self.place(digest);
        self.words[word] |= bit;
    }

    fn may_have(&self, digest: u64) -> bool {
        let (word, bit) = self.place(digest);
        self.words[word] & bit != 0
    }
}
