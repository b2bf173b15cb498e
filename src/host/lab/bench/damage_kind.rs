//! The kinds of damage that are tried.

use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

use crate::host::lab::damage::{Damage, Mishap, Placer};

const BURSTS: usize = 20;
const BURST_BITS: u64 = 64;
const SECTOR_LEN: u64 = 4096;
const FRAME_LEN: u64 = 1400;
const CUT_PERCENT: u64 = 30;

/// A kind of damage. Chance decides where it strikes.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum DamageKind {
    /// Each bit is flipped with this chance.
    BitErrors(f64),
    /// One bit is flipped.
    FlippedBit,
    /// 20 stretches of 64 bits are garbled.
    Bursts,
    /// 4096 bytes are set to zero.
    ZeroedSector,
    /// 1400 bytes, about what an Ethernet frame carries, are left out.
    DroppedFrame,
    /// One byte is left out.
    DroppedByte,
    /// One random byte is added.
    InsertedByte,
    /// The first 30% is left out.
    CutHead,
    /// The last 30% is left out.
    CutTail,
    /// One in ten frames of 255 bytes is left out.
    LostFrames,
    /// After about every 2000 bytes, 16 to 128 are left out.
    Overruns,
    /// One bit is left out.
    SlippedBit,
    /// Every bit is inverted from some place on.
    Inverted,
    /// The bytes of each pair change places.
    Swapped,
    /// Line ends are converted to CRLF.
    Crlf,
}

impl DamageKind {
    pub(super) const RATES: [f64; 7] = [1e-5, 1e-4, 3e-4, 1e-3, 2e-3, 5e-3, 1e-2];

    /// All but bit errors.
    pub(super) const LOCAL: [Self; 14] = [
        Self::FlippedBit,
        Self::Bursts,
        Self::ZeroedSector,
        Self::DroppedFrame,
        Self::DroppedByte,
        Self::InsertedByte,
        Self::CutHead,
        Self::CutTail,
        Self::LostFrames,
        Self::Overruns,
        Self::SlippedBit,
        Self::Inverted,
        Self::Swapped,
        Self::Crlf,
    ];

    /// The name for programs, which never changes.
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
            Self::LostFrames => "lost_frames",
            Self::Overruns => "overruns",
            Self::SlippedBit => "slipped_bit",
            Self::Inverted => "inverted",
            Self::Swapped => "swapped",
            Self::Crlf => "crlf",
        }
    }

    /// The name for people, as the two lines of a column's heading.
    pub fn heading(self) -> [String; 2] {
        let (amount, fate) = match self {
            Self::BitErrors(rate) => ("BER".to_owned(), &*format!("{rate:e}")),
            Self::FlippedBit => ("1 bit".to_owned(), "flipped"),
            Self::Bursts => (BURSTS.to_string(), "bursts"),
            Self::ZeroedSector => (format!("{SECTOR_LEN} B"), "zeroed"),
            Self::DroppedFrame => (format!("{FRAME_LEN} B"), "dropped"),
            Self::DroppedByte => ("1 B".to_owned(), "dropped"),
            Self::InsertedByte => ("1 B".to_owned(), "added"),
            Self::LostFrames => ("10% of".to_owned(), "frames"),
            Self::Overruns => ("buffer".to_owned(), "overruns"),
            Self::SlippedBit => ("1 bit".to_owned(), "dropped"),
            Self::Inverted => ("bits".to_owned(), "inverted"),
            Self::Swapped => ("bytes".to_owned(), "swapped"),
            Self::Crlf => ("LF to".to_owned(), "CRLF"),
            Self::CutHead => ("first".to_owned(), &*format!("{CUT_PERCENT}% cut")),
            Self::CutTail => ("last".to_owned(), &*format!("{CUT_PERCENT}% cut")),
        };
        [amount, fate.to_owned()]
    }

    /// The damage to a stream of `len` bytes. A seed strikes all streams at the same share of
    /// their length, so that chance favours none of them.
    pub(super) fn damage(self, seed: u64, len: u64) -> Damage {
        let mut generator = SplitMix64::seed_from_u64(seed);
        let mut damage = Damage::new(generator.next_u64());
        let mut placer = Placer(generator);
        let mut place = |len, limit| placer.place(len, limit);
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
            Self::LostFrames => damage.dropped = placer.lost_frames(255, 0.1, len),
            Self::Overruns => damage.dropped = placer.overruns(2000, len),
            Self::SlippedBit => damage
                .mishaps
                .push(Mishap::LostBits(vec![place(1, 8 * len).start])),
            Self::Inverted => damage
                .mishaps
                .push(Mishap::InvertedFrom(place(1, len).start)),
            Self::Swapped => damage.mishaps.push(Mishap::SwappedBytes(2)),
            Self::Crlf => damage.mishaps.push(Mishap::Crlf),
        }
        damage
    }
}
