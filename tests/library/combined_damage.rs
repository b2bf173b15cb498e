//! Two or three kinds of damage together, to files, to appended logs and to copies that are merged.

use rvlcz::damage::Mishap;
use rvlcz::{CompressOptions, DecodeOptions, Decoded, Merged};

use crate::chains::{append, is_proven_right};
use crate::links::after;
use crate::samples::{self, Random};
use crate::{config, pack, telemetry};

/// The packet size. A tear costs the packet that it runs through.
const SLOT: usize = 512;

/// In the order in which they are done: by the medium, by the link, and by the capture.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Harm {
    ZeroedSector,
    Garbage,
    ShuffledPieces,
    RepeatedStretch,
    LostFrames,
    BitErrors,
    SlippedBit,
    BothEndsCut,
}

const OTHER_THAN_CUTS: [Harm; 7] = [
    Harm::ZeroedSector,
    Harm::Garbage,
    Harm::ShuffledPieces,
    Harm::RepeatedStretch,
    Harm::LostFrames,
    Harm::BitErrors,
    Harm::SlippedBit,
];

impl Harm {
    /// Two or three, and most often the cuts are among them.
    fn several(random: &mut Random) -> Vec<Self> {
        let mut harms = Vec::from_iter((random.below(3) > 0).then_some(Self::BothEndsCut));
        let count = 2 + random.below(2);
        while harms.len() < count {
            let harm = OTHER_THAN_CUTS[random.below(OTHER_THAN_CUTS.len())];
            harms.extend((!harms.contains(&harm)).then_some(harm));
        }
        harms.sort();
        // A bit may slip before the pieces change places, too.
        if random.below(2) == 0 {
            harms.sort_by_key(|&harm| harm != Self::SlippedBit);
        }
        harms
    }

    /// Returns how many bytes it destroys, with the packets that it tears.
    fn apply(self, bytes: &mut Vec<u8>, random: &mut Random) -> usize {
        let (len, at) = (bytes.len(), random.below(bytes.len() - 4096));
        match self {
            Self::ZeroedSector => {
                bytes[at / SLOT * SLOT..][..4096].fill(0);
                4096 + SLOT
            }
            Self::Garbage => {
                let garbage_len = 1 + random.below(1500);
                bytes[at..][..garbage_len].copy_from_slice(&random.bytes(garbage_len));
                garbage_len + 2 * SLOT
            }
            Self::ShuffledPieces => {
                let mut pieces = Vec::from_iter(bytes.chunks(8192));
                pieces.sort_by_cached_key(|_| random.below(1 << 20));
                *bytes = pieces.concat();
                // After a slip, no piece ends where a packet does.
                len / 8192 * SLOT
            }
            Self::RepeatedStretch => {
                // A file's start that comes again after its end is a second copy of the file.
                let at = at.max(len / 4);
                let stretch = bytes[at..at + 1 + random.below(4096)].to_vec();
                bytes.splice(at..at, stretch);
                SLOT
            }
            Self::LostFrames => {
                let kept = bytes.chunks(255).filter(|_| random.below(50) > 0);
                *bytes = Vec::from_iter(kept).concat();
                (len - bytes.len()).div_ceil(255) * 2 * SLOT
            }
            Self::BitErrors => {
                random.flip_bits(bytes, 1000);
                0
            }
            Self::SlippedBit => {
                let bit = vec![random.below(8 * len) as u64];
                let slips = [Mishap::LostBits(bit.clone()), Mishap::GainedBits(bit)];
                *bytes = after(bytes, &slips[random.below(2)..][..1]);
                SLOT
            }
            Self::BothEndsCut => {
                let (front, back) = (1 + random.below(len / 8), 1 + random.below(len / 8));
                *bytes = bytes[front..len - back].to_vec();
                front + back + 2 * SLOT
            }
        }
    }
}

struct Subject {
    name: &'static str,
    original: Vec<u8>,
    packed: Vec<u8>,
}

fn subjects() -> Vec<Subject> {
    let options = CompressOptions::new();
    let file = |name, original: Vec<u8>, options: &CompressOptions| Subject {
        name,
        packed: pack(&original, options),
        original,
    };
    let log = |name, original: Vec<u8>, run_len: usize, flush_len: usize| {
        let mut packed = Vec::new();
        for run in original.chunks(run_len) {
            packed.extend(append(&packed, run, flush_len, &options));
        }
        Subject {
            name,
            original,
            packed,
        }
    };
    vec![
        file("records", samples::log(400_000, 1), &options),
        file("text", samples::text(200_000, 1), &options),
        file(
            "parity",
            telemetry::readings(400_000, 1),
            &options.clone().parity(10),
        ),
        log("short runs", samples::log(100_000, 2), 2500, usize::MAX),
        log("long runs", samples::log(400_000, 3), 100_000, usize::MAX),
        log("live runs", samples::log(200_000, 4), 70_000, 700),
    ]
}

/// One copy is decoded as it is.
fn decode(copies: &[Vec<u8>]) -> Decoded {
    let mut input = copies[0].clone();
    if copies.len() > 1 {
        let mut merged = Merged::new(copies.iter().map(std::io::Cursor::new)).unwrap();
        input.clear();
        std::io::Read::read_to_end(&mut merged, &mut input).unwrap();
    }
    rvlcz::decode(&input, &DecodeOptions::new().effort(0)).unwrap()
}

fn proven_len(decoded: &Decoded) -> u64 {
    decoded.report.summary.intact + decoded.report.summary.repaired
}

/// What is wrong with the case that this seed gives, if anything is.
fn fault(subjects: &[Subject], seed: u64) -> Option<String> {
    let mut random = Random::new(seed);
    let Subject {
        name,
        original,
        packed,
    } = &subjects[random.below(subjects.len())];
    let (mut copies, mut all_harms, mut least_destroyed) = (Vec::new(), Vec::new(), usize::MAX);
    for _ in 0..[1, 1, 2, 3][random.below(4)] {
        let (mut copy, harms) = (packed.clone(), Harm::several(&mut random));
        let destroyed = harms.iter().map(|harm| harm.apply(&mut copy, &mut random));
        least_destroyed = least_destroyed.min(destroyed.sum());
        copies.push(copy);
        all_harms.push(harms);
    }
    let decoded = decode(&copies);
    let summary = &decoded.report.summary;
    let destroyed = least_destroyed as f64 / packed.len() as f64;
    let lost = 1.0 - proven_len(&decoded) as f64 / original.len() as f64;
    let is_better_alone =
        |copy: &Vec<u8>| proven_len(&decode(std::slice::from_ref(copy))) > proven_len(&decoded);
    let fault = if !is_proven_right(original, &decoded, 0, 0..u64::MAX) {
        "proven bytes are wrong or shifted"
    } else if summary.is_whole() && !original.starts_with(&decoded.bytes) {
        "wrongly called whole"
    } else if summary.originals.len() != 1 || summary.is_mixed {
        "not one original"
    } else if decoded.bytes.len() > original.len() {
        "longer than it was"
    } else if lost > 1.25 * destroyed + 0.05 {
        "too much is lost"
    } else if copies.len() > 1 && copies.iter().any(is_better_alone) {
        "worse than one of its copies"
    } else {
        return None;
    };
    Some(format!(
        "seed {seed}, {name}, {all_harms:?}: {fault} ({lost:.2} lost, {destroyed:.2} destroyed)"
    ))
}

fn try_cases(count: u32) {
    let subjects = subjects();
    let faults = Vec::from_iter((0..count).filter_map(|seed| fault(&subjects, seed.into())));
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn damage_of_several_kinds_costs_only_what_it_destroys() {
    try_cases(config(200).cases);
}

#[test]
#[ignore = "takes minutes"]
fn ten_thousand_combinations() {
    try_cases(config(10_000).cases);
}
