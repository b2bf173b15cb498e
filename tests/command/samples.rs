//! Inputs that are the same on every run.

use std::io::Write;

use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

/// A log of whole lines, no two alike, just over `len` bytes long.
pub fn log(len: usize) -> Vec<u8> {
    let mut random = SplitMix64::seed_from_u64(len as u64);
    let events = [
        "valve opened",
        "valve closed",
        "pump started",
        "low battery",
    ];
    let (mut log, mut time) = (Vec::new(), 0);
    while log.len() < len {
        let [step, event, unit, _, pressure @ ..] = random.next_u64().to_le_bytes();
        time += 1 + u32::from(step);
        let (event, pressure) = (events[usize::from(event % 4)], u32::from_le_bytes(pressure));
        writeln!(log, "t={time} unit={unit} {event}, pressure={pressure}").unwrap();
    }
    log
}

/// Bytes that do not compress.
pub fn noise(len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    SplitMix64::seed_from_u64(1).fill_bytes(&mut bytes);
    bytes
}

pub fn lines(text: &[u8]) -> Vec<&[u8]> {
    text.split_inclusive(|&byte| byte == b'\n').collect()
}

/// A table file that suits [`log`].
pub fn table() -> Vec<u8> {
    let table = rvlcz::Table::train(&[log(50_000)], 3).unwrap();
    table.as_bytes().to_vec()
}
