//! The words of one length that an asymmetric code leaves free, and what taking each would cost.
//!
//! A word `d` bits longer is available if it starts with one of `no_prefix` and ends with one of
//! `no_suffix`. So availability is the number of such pairs that overlap in all but `d` bits, and
//! taking a candidate loses the pairs it is in.

use std::hint::select_unpredictable;

use super::bound::AHEAD;

/// One number for each length ahead, padded to a size that vector instructions take.
pub(super) type Lanes = [i16; AHEAD.next_power_of_two()];

/// The most free words of one length for which losses fit [`Lanes`].
pub(super) const MAX_MEASURED: usize = 8000;

/// Overlaps longer than this are hashed. A collision only overstates availability.
const OVERLAP_BITS: u32 = 12;

const NOT_A_CANDIDATE: u32 = u32::MAX;

#[derive(Clone, Copy, Default)]
struct Word {
    bits: u64,
    /// Its index among the candidates.
    candidate: u32,
}

/// A word that neither starts nor ends with a codeword.
#[derive(Clone, Copy, Default)]
pub(super) struct Candidate {
    pub bits: u64,
    index: u32,
    /// The word without its last `d` bits.
    pub head: Lanes,
    /// The word without its first `d` bits.
    pub tail: Lanes,
    /// Twice the pairs it is in. A pair of two candidates counts half for each, so that the losses
    /// of any set add up to no more than its true loss.
    pub loss: Lanes,
}

#[derive(Default)]
pub(super) struct Level {
    pub length: u32,
    /// The words that start with no shorter codeword, in order.
    no_prefix: Vec<Word>,
    /// The words that end with no shorter codeword, in order. There are just as many.
    no_suffix: Vec<Word>,
    pub candidates: Vec<Candidate>,
}

/// Space for counting words by overlap. All zero between uses.
pub(super) struct Tally(Box<[[Counts; 1 << OVERLAP_BITS]; AHEAD]>);

#[derive(Clone, Copy, Default)]
struct Counts {
    /// Words of `no_prefix` that end with the overlap, candidates once and others twice.
    ending: i16,
    /// The same for words of `no_suffix` that start with it.
    starting: i16,
    /// Words of `no_suffix` that start with it, each once.
    starts: i16,
}

impl Tally {
    pub fn new() -> Self {
        Self(Box::new([[Counts::default(); 1 << OVERLAP_BITS]; AHEAD]))
    }
}

impl Level {
    /// The level of the empty word.
    pub fn root() -> Self {
        let empty = Word {
            bits: 0,
            candidate: NOT_A_CANDIDATE,
        };
        Self {
            no_prefix: vec![empty],
            no_suffix: vec![empty],
            ..Self::default()
        }
    }

    /// The number of words that start with no shorter codeword.
    pub fn free(&self) -> usize {
        self.no_prefix.len()
    }

    /// Becomes the level after `parent`, of whose candidates those at `taken` are codewords.
    pub fn follow(&mut self, parent: &Self, taken: &[u32], is_taken: &mut Vec<bool>) {
        is_taken.clear();
        is_taken.resize(parent.candidates.len() + 1, false);
        for &position in taken {
            is_taken[parent.candidates[position as usize].index as usize] = true;
        }
        let is_kept = |word: &Word| !is_taken[(word.candidate as usize).min(is_taken.len() - 1)];
        let word = |bits| Word {
            bits,
            candidate: NOT_A_CANDIDATE,
        };

        self.length = parent.length + 1;
        let kept = parent.free() - taken.len();
        self.no_prefix.resize(2 * kept + 2, Word::default());
        self.no_suffix.resize(2 * kept + 2, Word::default());
        let (mut p, mut s) = (0, 0);
        for (front, back) in parent.no_prefix.iter().zip(&parent.no_suffix) {
            self.no_prefix[p] = word(front.bits << 1);
            self.no_prefix[p + 1] = word(front.bits << 1 | 1);
            p += 2 * usize::from(is_kept(front));
            self.no_suffix[s] = word(back.bits);
            s += usize::from(is_kept(back));
        }
        self.no_prefix.truncate(2 * kept);
        self.no_suffix.truncate(2 * kept);
        let (zeros, ones) = self.no_suffix.split_at_mut(kept);
        for (one, zero) in ones.iter_mut().zip(zeros) {
            *one = word(zero.bits | 1 << parent.length);
        }
        self.intersect();
    }

    fn intersect(&mut self) {
        let (fronts, backs) = (&mut self.no_prefix[..], &mut self.no_suffix[..]);
        let (mut p, mut s, mut index) = (0, 0, 0);
        // Without branches, which would be unpredictable.
        while let (Some(front), Some(back)) = (fronts.get_mut(p), backs.get_mut(s)) {
            let is_common = front.bits == back.bits;
            let candidate = select_unpredictable(is_common, index, NOT_A_CANDIDATE);
            (front.candidate, back.candidate) = (candidate, candidate);
            index += u32::from(is_common);
            p += usize::from(front.bits <= back.bits);
            s += usize::from(back.bits <= front.bits);
        }
        self.candidates
            .resize(index as usize + 1, Candidate::default());
        for word in fronts {
            self.candidates[word.candidate.min(index) as usize] = Candidate {
                bits: word.bits,
                index: word.candidate,
                // Lanes that are not measured must never match.
                head: [-1; _],
                tail: [-2; _],
                loss: [0; _],
            };
        }
        self.candidates.pop();
    }

    /// Works out the candidates' losses, and returns the availability if none is taken, for as
    /// many lengths as `ahead`.
    pub fn measure(&mut self, tally: &mut Tally, ahead: usize) -> [i32; AHEAD] {
        let mut available = [i32::MAX; AHEAD];
        let share = |word: &Word| 1 + i16::from(word.candidate == NOT_A_CANDIDATE);
        for (lane, counts) in tally.0.iter_mut().enumerate().take(ahead) {
            let Some(overlap) = self.length.checked_sub(lane as u32 + 1) else {
                break;
            };
            let multiplier = match overlap <= OVERLAP_BITS {
                true => 1 << (64 - OVERLAP_BITS),
                false => 0x9E37_79B9_7F4A_7C15,
            };
            let slot = |bits: u64| (bits.wrapping_mul(multiplier) >> (64 - OVERLAP_BITS)) as usize;
            let head = |bits: u64| slot(bits >> (lane + 1));
            let tail = |bits: u64| slot(bits & ((1 << overlap) - 1));

            for word in &self.no_suffix {
                let counts = &mut counts[head(word.bits)];
                counts.starting += share(word);
                counts.starts += 1;
            }
            available[lane] = 0;
            for word in &self.no_prefix {
                let counts = &mut counts[tail(word.bits)];
                counts.ending += share(word);
                available[lane] += i32::from(counts.starts);
            }
            for word in &mut self.candidates {
                let (head, tail) = (head(word.bits), tail(word.bits));
                (word.head[lane], word.tail[lane]) = (head as i16, tail as i16);
                word.loss[lane] = counts[tail].starting + counts[head].ending;
            }
            if overlap <= OVERLAP_BITS && 1 << overlap <= 8 * self.free() {
                counts[..1 << overlap].fill(Counts::default());
            } else {
                for (front, back) in self.no_prefix.iter().zip(&self.no_suffix) {
                    counts[tail(front.bits)] = Counts::default();
                    counts[head(back.bits)] = Counts::default();
                }
            }
        }
        available
    }
}
