//! Proposes framings, from a few stretches of the data.

use std::cmp::Reverse;
use std::ops::Range;

use super::judge::Judge;
use super::types;
use crate::host::content::phrasebook::framing::{Count, Framing, LONGEST_RECORD, Length, Mark};

/// So many of each sort are proposed.
const MARKERS: usize = 16;
const STRIDES: usize = 6;
const LENGTHS: usize = 8;
/// What a length field leaves out of a record's length.
const MOST_UNCOUNTED: u8 = 40;
/// Length fields are looked for in this much of each probe.
const LENGTH_PROBE_LEN: usize = 4 << 10;

/// Headers are compared from this far before their length field.
const HEADER_LEAD: usize = 6;
pub(super) const HEADER_PLACES: Range<i16> = -(HEADER_LEAD as i16)..10;
type Header = [u8; 16];

/// Every way to write a length, the wider later.
const COUNTS: [(u8, bool); 5] = [(1, false), (2, true), (2, false), (4, true), (4, false)];

fn counts() -> impl Iterator<Item = Count> {
    COUNTS.into_iter().map(|(len, is_big_endian)| Count {
        len,
        is_big_endian,
        uncounted: MOST_UNCOUNTED,
    })
}

/// The bytes around a length field at `at`.
#[inline]
fn header(data: &[u8], at: usize) -> Option<&Header> {
    data.get(at.checked_sub(HEADER_LEAD)?..)?.first_chunk()
}

/// A bit for each byte that two headers share.
#[inline]
fn shared_bytes(a: &Header, b: &Header) -> u16 {
    wide::u8x16::from_array(*a)
        .simd_eq(wide::u8x16::from_array(*b))
        .to_bitmask() as u16
}

/// The marks of two bytes that start at `place`.
fn marks_of(marker: [u8; 2], place: i16) -> Vec<Mark> {
    (place..)
        .zip(marker)
        .map(|(place, byte)| Mark { place, byte })
        .collect()
}

pub(super) fn all(data: &[u8], judge: &Judge) -> Vec<Framing> {
    let markers = markers(judge);
    let marked = Vec::from_iter(
        markers
            .iter()
            .take(MARKERS / 4)
            .flat_map(|&marker| lengths_by_marker(&judge.probes, marker)),
    );
    let markers = Vec::from_iter(
        markers
            .into_iter()
            .map(|marker| Framing::new(Length::Open, marks_of(marker, 0))),
    );
    [
        strides(judge),
        marked,
        lengths(&judge.probes),
        types::propose(data, HEADER_PLACES),
        markers,
    ]
    .concat()
}

/// The pairs of bytes that come often, the more so if their bytes are otherwise rare.
fn markers(judge: &Judge) -> Vec<[u8; 2]> {
    let pairs = judge
        .probes
        .iter()
        .flat_map(|probe| probe.array_windows())
        .filter(|[a, b]| a != b || *a != 0);
    let mut pairs = Vec::from_iter(pairs.map(|&pair| u16::from_be_bytes(pair)));
    pairs.sort_unstable();
    let mut common = Vec::from_iter(pairs.chunk_by(|a, b| a == b).filter(|same| same.len() >= 8));
    let weight = |same: &[u16]| {
        same.len() as f32 * judge.saving(&same[0].to_be_bytes(), &same[0].to_be_bytes())
    };
    common.sort_by(|a, b| weight(b).total_cmp(&weight(a)));
    common
        .iter()
        .take(MARKERS)
        .map(|same| same[0].to_be_bytes())
        .collect()
}

/// The distances at which bytes recur most.
fn strides(judge: &Judge) -> Vec<Framing> {
    let mut votes = vec![0_u32; LONGEST_RECORD + 1];
    for probe in &judge.probes {
        let mut latest = vec![0_u16; 1 << 12];
        for (place, &[a, b, c]) in probe
            .array_windows()
            .enumerate()
            .filter(|(_, [a, b, c])| a != b || b != c)
        {
            let slot = u32::from_le_bytes([a, b, c, 0]).wrapping_mul(0x9e37_79b1) >> 20;
            let earlier = usize::from(std::mem::replace(&mut latest[slot as usize], place as u16));
            if probe[earlier..].starts_with(&[a, b, c]) && place - earlier <= LONGEST_RECORD {
                votes[place - earlier] += 1;
            }
        }
    }
    let mut by_votes = Vec::from_iter((2..=LONGEST_RECORD).filter(|&len| votes[len] >= 8));
    by_votes.sort_by_key(|&len| !votes[len]);
    // Samples of a signal seldom recur exactly, so short strides are compared directly.
    let some = &judge.probes[judge.probes.len() / 2];
    let some = &some[..some.len().min(2048)];
    let saving = |len: usize| judge.saving(&some[len..], some) / (some.len() - len) as f32;
    let mut short = Vec::from_iter((1..=128.min(some.len() / 4)).map(|len| (saving(len), len)));
    short.sort_by(|a, b| b.0.total_cmp(&a.0));
    let short = short.iter().take(STRIDES / 2).map(|found| found.1);
    by_votes
        .into_iter()
        .take(STRIDES)
        .chain(short)
        .chain([2, 4])
        .map(|len| Framing::new(Length::Fixed(len as u16), Vec::new()))
        .collect()
}

/// The length fields near a marker that lead to the next for a third of them or more.
fn lengths_by_marker(probes: &[Vec<u8>], marker: [u8; 2]) -> Vec<Framing> {
    let probe = &probes[probes.len() / 2];
    let cuts = Framing::new(Length::Open, marks_of(marker, 0)).borders(probe, 0);
    let pairs = cuts
        .array_windows()
        .map(|pair: &[u32; 2]| pair.map(|cut| cut as usize))
        .take(100);
    let fewest = (pairs.clone().count() / 3).max(3);
    let mut found = Vec::new();
    // The marker is bytes `place` and `place + 1` of the header.
    for (place, widest) in
        (0..size_of::<Header>() - 1).flat_map(|place| counts().map(move |count| (place, count)))
    {
        let mut votes = [0; MOST_UNCOUNTED as usize + 1];
        for [cut, next] in pairs.clone().filter(|[cut, _]| *cut >= place) {
            let at = cut - place + HEADER_LEAD;
            let spare = widest
                .next(probe, at)
                .and_then(|far| (far - at).checked_sub(next - cut));
            if let Some(uncounted) =
                spare.and_then(|spare| usize::from(MOST_UNCOUNTED).checked_sub(spare))
            {
                votes[uncounted] += 1;
            }
        }
        for (uncounted, count) in (0..).zip(votes).filter(|(_, count)| *count >= fewest) {
            let length = Length::Counted(Count {
                uncounted,
                ..widest
            });
            let marks = marks_of(marker, place as i16 - HEADER_LEAD as i16);
            found.push((count, widest.len, Framing::new(length, marks)));
        }
    }
    // Where most records have one length any constant byte fits, but seldom a wider number.
    found.sort_by_key(|&(count, len, _)| Reverse((count, len)));
    found
        .into_iter()
        .take(LENGTHS / 2)
        .map(|found| found.2)
        .collect()
}

/// How often a length leads from a header to two more like it, and how often each byte is shared then.
#[derive(Clone, Default)]
struct Votes {
    chains: u32,
    shared: [u32; 16],
    example: Header,
}

/// The length fields that most often lead from one header to the next.
fn lengths(probes: &[Vec<u8>]) -> Vec<Framing> {
    let mut found = Vec::new();
    for widest in counts() {
        let count = |uncounted| Count {
            uncounted,
            ..widest
        };
        let mut votes = vec![Votes::default(); usize::from(MOST_UNCOUNTED) + 1];
        for probe in probes {
            // Wide numbers are seldom small enough, so more of them can be tried.
            let len = probe.len().min(LENGTH_PROBE_LEN * usize::from(widest.len));
            for at in (0..len).filter(|&at| widest.next(probe, at).is_some()) {
                for (uncounted, votes) in (0..).zip(&mut votes) {
                    if let Some(shared) = chain(probe, at, count(uncounted)) {
                        votes.chains += 1;
                        votes.example = header(probe, at).copied().unwrap_or_default();
                        (0..)
                            .zip(&mut votes.shared)
                            .for_each(|(bit, count)| *count += u32::from(shared >> bit & 1));
                    }
                }
            }
        }
        let mut own = Vec::from_iter(votes.into_iter().zip((0..).map(count)));
        own.sort_by_key(|(votes, _)| !votes.chains);
        found.extend(own.into_iter().take(LENGTHS / 2));
    }
    found.retain(|(votes, _)| votes.chains >= 3);
    let framing = |(votes, count): &(Votes, Count)| {
        let bytes = HEADER_PLACES.zip(votes.example).zip(votes.shared);
        let steady = bytes.filter(|(_, shared)| 5 * shared > 4 * votes.chains);
        let marks = Vec::from_iter(steady.map(|((place, byte), _)| Mark { place, byte }));
        (!marks.is_empty()).then(|| Framing::new(Length::Counted(*count), marks))
    };
    found.iter().filter_map(framing).collect()
}

/// The bytes that every other header from `at` on shares, if one of them at least is not zero. Where a
/// record has two parts, each with a length, neighbours are not alike.
#[inline]
fn chain(probe: &[u8], mut at: usize, length: Count) -> Option<u16> {
    let first = header(probe, at)?;
    let others = !shared_bytes(first, &[0; _]);
    let mut shared = u16::MAX;
    for _ in 0..2 {
        at = length.next(probe, length.next(probe, at)?)?;
        shared &= shared_bytes(first, header(probe, at)?);
        if shared & others == 0 {
            return None;
        }
    }
    Some(shared)
}
