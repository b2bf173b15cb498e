//! The kinds of damage that are tried.

use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

use crate::damage::Damage;

const BURSTS: usize = 20;
const BURST_BITS: u64 = 64;
const SECTOR_LEN: u64 = 4096;
/// What one Ethernet frame carries, roughly.
const FRAME_LEN: u64 = 1400;
const CUT_PERCENT: u64 = 30;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mishap {
    /// Each bit is flipped with this chance.
    BitErrors(f64),
    FlippedBit,
    Bursts,
    ZeroedSector,
    DroppedFrame,
    DroppedByte,
    InsertedByte,
    CutHead,
    CutTail,
}

impl Mishap {
    pub const RATES: [f64; 7] = [1e-5, 1e-4, 3e-4, 1e-3, 2e-3, 5e-3, 1e-2];

    /// Those that strike in one place or a few.
    pub const LOCAL: [Self; 8] = [
        Self::FlippedBit,
        Self::Bursts,
        Self::ZeroedSector,
        Self::DroppedFrame,
        Self::DroppedByte,
        Self::InsertedByte,
        Self::CutHead,
        Self::CutTail,
    ];

    /// The name in JSON.
    pub fn key(self) -> &'static str {
        match self {
            Self::BitErrors(_) => "bit_errors",
            Self::FlippedBit => "flipped_bit",
            Self::Bursts => "bursts",
            Self::ZeroedSector => "zeroed_sector",
            Self::DroppedFrame => "dropped_frame",
            Self::DroppedByte => "dropped_byte",
            Self::InsertedByte => "inserted_byte",
            Self::CutHead => "cut_head",
            Self::CutTail => "cut_tail",
        }
    }

    /// The two lines of a column's heading.
    pub fn heading(self) -> [String; 2] {
        let (amount, fate) = match self {
            Self::BitErrors(rate) => ("BER".to_owned(), &*format!("{rate:e}")),
            Self::FlippedBit => ("1 bit".to_owned(), "flipped"),
            Self::Bursts => (BURSTS.to_string(), "bursts"),
            Self::ZeroedSector => (format!("{SECTOR_LEN} B"), "zeroed"),
            Self::DroppedFrame => (format!("{FRAME_LEN} B"), "dropped"),
            Self::DroppedByte => ("1 B".to_owned(), "dropped"),
            Self::InsertedByte => ("1 B".to_owned(), "added"),
            Self::CutHead => ("first".to_owned(), &*format!("{CUT_PERCENT}% cut")),
            Self::CutTail => ("last".to_owned(), &*format!("{CUT_PERCENT}% cut")),
        };
        [amount, fate.to_owned()]
    }

    /// The damage to a stream of `len` bytes. A seed strikes all streams at the same share of
    /// their length, so that chance favours none of them.
    pub fn damage(self, seed: u64, len: u64) -> Damage {
        let mut generator = SplitMix64::seed_from_u64(seed);
        let mut damage = Damage {
            seed: generator.next_u64(),
            ..Damage::default()
        };
        let mut place = |length: u64, limit: u64| {
            let choices = u128::from(limit.saturating_sub(length) + 1);
            let start = ((u128::from(generator.next_u64()) * choices) >> 64) as u64;
            start..start + length
        };
        let cut = len * CUT_PERCENT / 100;
        match self {
            Self::BitErrors(rate) => damage.bit_error_rate = rate,
            Self::FlippedBit => damage.flips.push(place(1, 8 * len).start),
            Self::Bursts => damage
                .bursts
                .resize_with(BURSTS, || place(BURST_BITS, 8 * len)),
            Self::ZeroedSector => damage.zeroed.push(place(SECTOR_LEN, len)),
            Self::DroppedFrame => damage.dropped.push(place(FRAME_LEN, len)),
            Self::DroppedByte => damage.dropped.push(place(1, len)),
            Self::InsertedByte => damage.inserted.push(place(1, len)),
            Self::CutHead => damage.dropped.push(0..cut),
            Self::CutTail => damage.dropped.push(len - cut..len),
        }
        damage
    }
}
