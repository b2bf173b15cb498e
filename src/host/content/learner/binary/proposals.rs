//! Proposes framings, from a few stretches of the data.

use std::cmp::Reverse;

use super::framing::{Framing, HEADER_LEAD, Header, LONGEST_RECORD, Length, header, shared_bytes};
use super::judge::Judge;

/// So many of each sort are proposed.
const MARKERS: usize = 16;
const STRIDES: usize = 6;
const LENGTHS: usize = 8;
/// What a length field leaves out of a record's length.
const MOST_UNCOUNTED: usize = 40;
/// Length fields are looked for in this much of each probe.
const LENGTH_PROBE_LEN: usize = 4 << 10;

pub(super) fn all(judge: &Judge) -> Vec<Framing> {
    let markers = markers(judge);
    let marked = Vec::from_iter(
        markers
            .iter()
            .take(MARKERS / 4)
            .flat_map(|&marker| lengths_by_marker(&judge.probes, marker)),
    );
    let markers = Vec::from_iter(markers.into_iter().map(Framing::Marker));
    [strides(judge), marked, lengths(&judge.probes), markers].concat()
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
        .map(Framing::Fixed)
        .collect()
}

/// The length fields near a marker that lead to the next for a third of them or more.
fn lengths_by_marker(probes: &[Vec<u8>], marker: [u8; 2]) -> Vec<Framing> {
    let probe = &probes[probes.len() / 2];
    let cuts = Framing::Marker(marker).cuts(probe);
    let pairs = cuts
        .array_windows()
        .map(|pair: &[u32; 2]| pair.map(|cut| cut as usize))
        .take(100);
    let fewest = (pairs.clone().count() / 3).max(3);
    let mut found = Vec::new();
    // The marker is bytes `place` and `place + 1` of the header.
    for (place, field) in
        (0..size_of::<Header>() - 1).flat_map(|place| Length::ALL.map(|field| (place, field)))
    {
        let mut example = Header::default();
        example[place..][..2].copy_from_slice(&marker);
        let mut votes = [0; MOST_UNCOUNTED + 1];
        let widest = Length {
            uncounted: MOST_UNCOUNTED,
            ..field
        };
        for [cut, next] in pairs.clone().filter(|[cut, _]| *cut >= place) {
            let at = cut - place + HEADER_LEAD;
            let spare = widest
                .next(probe, at)
                .and_then(|far| (far - at).checked_sub(next - cut));
            if let Some(uncounted) = spare.and_then(|spare| MOST_UNCOUNTED.checked_sub(spare)) {
                votes[uncounted] += 1;
            }
        }
        for (uncounted, count) in votes
            .into_iter()
            .enumerate()
            .filter(|(_, count)| *count >= fewest)
        {
            let length = Length { uncounted, ..field };
            found.push((
                count,
                field.len,
                Framing::Counted {
                    length,
                    steady: 3 << place,
                    example,
                },
            ));
        }
    }
    // Where most records have one length any constant byte fits, but seldom a wider number.
    found.sort_by_key(|&(count, len, _)| Reverse((count, len)));
    found
        .iter()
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
    for field in Length::ALL {
        let length = |uncounted| Length { uncounted, ..field };
        let mut votes = vec![Votes::default(); MOST_UNCOUNTED + 1];
        for probe in probes {
            for at in (0..probe.len().min(LENGTH_PROBE_LEN))
                .filter(|&at| length(MOST_UNCOUNTED).next(probe, at).is_some())
            {
                for (uncounted, votes) in votes.iter_mut().enumerate() {
                    if let Some(shared) = chain(probe, at, length(uncounted)) {
                        votes.chains += 1;
                        votes.example = header(probe, at).copied().unwrap_or_default();
                        (0..)
                            .zip(&mut votes.shared)
                            .for_each(|(bit, count)| *count += u32::from(shared >> bit & 1));
                    }
                }
            }
        }
        found.extend(
            votes
                .into_iter()
                .enumerate()
                .map(|(uncounted, votes)| (votes, length(uncounted))),
        );
    }
    found.retain(|(votes, _)| votes.chains >= 3);
    found.sort_by_key(|(votes, _)| !votes.chains);
    let framing = |(votes, length): &(Votes, Length)| {
        let is_steady = votes.shared.map(|count| 5 * count > 4 * votes.chains);
        let steady = is_steady
            .iter()
            .rfold(0, |bits, &is_steady| bits << 1 | u16::from(is_steady));
        (steady != 0).then_some(Framing::Counted {
            length: *length,
            steady,
            example: votes.example,
        })
    };
    found.iter().filter_map(framing).take(LENGTHS).collect()
}

/// The bytes that every other header from `at` on shares, if one of them at least is not zero. Where a
/// record has two parts, each with a length, neighbours are not alike.
#[inline]
fn chain(probe: &[u8], mut at: usize, length: Length) -> Option<u16> {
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
