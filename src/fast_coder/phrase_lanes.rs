//! The forward lane decoder for tables of phrases: one lookup and one wide copy a symbol.

use std::hint::select_unpredictable;

use rvlcz_codegen::{Meaning, Table};

use super::lanes::{Kernel, Lane, Step};
use super::lookup::lookup_bits_limit;
use super::{Way, peek};

/// Lookups between two loads of input.
const LOOKUPS: usize = 3;
/// A lane that is stuck on an invalid codeword is noticed after this many rounds at the latest.
const MOST_ROUNDS: usize = 256;
const SOURCE_SHIFT: u32 = 13;

/// Bits 0 to 5: the codeword's length. Bits 6 to 12: how many bytes it stands for. The rest, with
/// its sign: where they are in the text or, if negative, how far back in the output.
/// All zero for an invalid codeword.
#[derive(Clone, Copy)]
struct Entry(i32);

impl Entry {
    #[inline(always)]
    fn bits(self) -> usize {
        self.0 as usize % 64
    }

    #[inline(always)]
    fn len(self) -> usize {
        (self.0 as usize >> 6) % 128
    }

    #[inline(always)]
    fn source(self) -> isize {
        self.0 as isize >> SOURCE_SHIFT
    }
}

pub(super) struct PhraseLookup {
    entries: Vec<i32>,
    index_bits: u32,
    /// All phrases, and then enough zeros for a wide copy of the last.
    text: Vec<u8>,
    pub longest_phrase: usize,
    pub has_repeats: bool,
}

impl PhraseLookup {
    /// `index_bits` is the longest codeword. `None` if that or the phrases are too long for the entries.
    pub fn new(table: &Table, index_bits: u32) -> Option<Self> {
        if index_bits > lookup_bits_limit(table.codewords().len()) {
            return None;
        }
        let text = [table.phrase_text(), &[0; Table::MAX_PHRASE_LEN]].concat();
        if text.len() >> (31 - SOURCE_SHIFT) != 0 {
            return None;
        }
        let mut entries = vec![0; 1 << index_bits];
        let (mut text_len, mut longest_phrase, mut has_repeats) = (0, 0, false);
        for (meaning, word) in table.meanings().zip(table.codewords()) {
            let (source, len) = match meaning {
                Meaning::Phrase(phrase) => {
                    text_len += phrase.len();
                    ((text_len - phrase.len()) as i32, phrase.len())
                }
                Meaning::Repeat { distance, length } => {
                    has_repeats = true;
                    (-i32::from(distance), length.into())
                }
                _ => return None,
            };
            longest_phrase = longest_phrase.max(len);
            let entry = source << SOURCE_SHIFT | (len as i32) << 6 | word.length() as i32;
            let spare = index_bits - word.length();
            entries[(word.bits() as usize) << spare..][..1 << spare].fill(entry);
        }
        Some(Self {
            entries,
            index_bits,
            text,
            longest_phrase,
            has_repeats,
        })
    }

    pub fn kernel<const WIDTH: usize, const REPEATS: bool>(
        &self,
    ) -> PhraseKernel<'_, WIDTH, REPEATS> {
        assert!(self.longest_phrase <= WIDTH && WIDTH <= Table::MAX_PHRASE_LEN);
        assert!(REPEATS || !self.has_repeats);
        PhraseKernel(self)
    }
}

/// Copies `WIDTH` bytes for every symbol, whatever its length.
pub(super) struct PhraseKernel<'a, const WIDTH: usize, const REPEATS: bool>(&'a PhraseLookup);

impl<const WIDTH: usize, const REPEATS: bool> PhraseKernel<'_, WIDTH, REPEATS> {
    /// A round may start while the lane is before both this bit and this byte.
    #[inline(always)]
    fn goals(&self, lane: &Lane, input: &[u8]) -> (usize, usize) {
        let last_whole_round = lane
            .bits
            .end
            .saturating_sub(LOOKUPS * self.0.index_bits as usize);
        (
            last_whole_round.min((8 * input.len()).saturating_sub(64)),
            lane.part.end.saturating_sub(LOOKUPS * WIDTH),
        )
    }

    #[inline(always)]
    fn may_run(&self, lane: &Lane, input: &[u8]) -> bool {
        let (bit, at) = self.goals(lane, input);
        lane.bit < bit && lane.at < at
    }
}

impl<const WIDTH: usize, const REPEATS: bool> Kernel for PhraseKernel<'_, WIDTH, REPEATS> {
    const WAY: Way = Way::Forward;

    // Unsafe because three bounds checks a symbol would halve the speed.
    #[inline(always)]
    #[allow(unsafe_code)]
    fn run<const N: usize>(
        &self,
        lanes: &mut [Lane; N],
        input: &[u8],
        out: &mut [u8],
    ) -> Option<()> {
        if !lanes
            .iter()
            .all(|lane| self.may_run(lane, input) && lane.part.end <= out.len())
        {
            return Some(());
        }
        let (entries, text) = (self.0.entries.as_ptr(), self.0.text.as_ptr());
        let unused_bits = 64 - self.0.index_bits;
        let base = out.as_mut_ptr();
        let mut cursors = lanes.each_ref().map(|lane| base.wrapping_add(lane.at));
        let floors = lanes.each_ref().map(|lane| base.addr() + lane.bytes.start);
        let goals = lanes.each_ref().map(|lane| self.goals(lane, input));
        let goals = goals.map(|(bit, at)| (bit, base.wrapping_add(at)));
        let mut bits = lanes.each_ref().map(|lane| lane.bit);
        'rounds: for _ in 0..MOST_ROUNDS {
            // The lowest bit is a marker that counts what is shifted out.
            let mut windows = bits.map(|bit| {
                // SAFETY: `bit` is before its goal, which is 64 bits inside the input.
                let word = unsafe { input.as_ptr().add(bit / 8).cast::<[u8; 8]>().read() };
                u64::from_be_bytes(word) << (bit % 8) | 1
            });
            for _ in 0..LOOKUPS {
                for ((window, cursor), floor) in windows.iter_mut().zip(&mut cursors).zip(&floors) {
                    // SAFETY: there is an entry for every value of `index_bits` bits.
                    let entry = Entry(unsafe { *entries.add((*window >> unused_bits) as usize) });
                    let mut source = text.wrapping_offset(entry.source());
                    if REPEATS {
                        if (cursor.addr().wrapping_sub(*floor) as isize) + entry.source() < 0 {
                            return None;
                        }
                        let earlier = cursor.cast_const().wrapping_offset(entry.source());
                        source = select_unpredictable(entry.source() < 0, earlier, source);
                    }
                    // SAFETY: the round began before the goal, so LOOKUPS copies of WIDTH bytes
                    // stay in the lane's part of `out`. A phrase has WIDTH bytes of text after its
                    // start; a repeat starts between the floor and the cursor.
                    unsafe {
                        let bytes = source.cast::<[u8; WIDTH]>().read();
                        cursor.cast::<[u8; WIDTH]>().write(bytes);
                        *cursor = cursor.add(entry.len());
                    }
                    *window <<= entry.bits();
                }
            }
            for (bit, window) in bits.iter_mut().zip(windows) {
                *bit += window.trailing_zeros() as usize;
            }
            for ((bit, cursor), goals) in bits.iter().zip(&cursors).zip(&goals) {
                if *bit >= goals.0 || *cursor >= goals.1 {
                    break 'rounds;
                }
            }
        }
        for ((lane, bit), cursor) in lanes.iter_mut().zip(bits).zip(cursors) {
            (lane.bit, lane.at) = (bit, cursor.addr() - base.addr());
        }
        Some(())
    }

    #[inline(always)]
    fn tend(&self, lane: &mut Lane, input: &[u8], out: &mut [u8]) -> Option<Step> {
        let out = &mut out[..lane.part.end];
        while lane.bit < lane.bits.end {
            let entry =
                Entry(self.0.entries[(peek(input, lane.bit) >> (64 - self.0.index_bits)) as usize]);
            if entry.len() == 0 || lane.at + entry.len() > lane.bytes.end {
                return None;
            }
            if self.may_run(lane, input) {
                return Some(Step::Unfinished);
            }
            if let Ok(start) = usize::try_from(entry.source()) {
                match out[lane.at..].first_chunk_mut::<WIDTH>() {
                    Some(wide) => wide.copy_from_slice(&self.0.text[start..][..WIDTH]),
                    None => out[lane.at..][..entry.len()]
                        .copy_from_slice(&self.0.text[start..][..entry.len()]),
                }
            } else {
                let start = lane.at.checked_add_signed(entry.source());
                let start = start.filter(|&start| start >= lane.bytes.start)?;
                out.copy_within(start..start + entry.len(), lane.at);
            }
            (lane.bit, lane.at) = (lane.bit + entry.bits(), lane.at + entry.len());
        }
        (lane.bit == lane.bits.end && lane.at == lane.bytes.end).then_some(Step::Finished)
    }
}
