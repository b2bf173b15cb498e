//! Scores rival framings by one rule: how well each record is foretold by the one before it, and by the
//! latest few of its length.

use rustc_hash::FxHashMap;
use rvlcz_codegen::grammar::log2;

use super::framing::Framing;
use crate::host::content::learner::analysis::{hash_bytes, is_in_text, mix};

/// Framings are compared on so many bytes from each of a few places.
const PROBE_LEN: usize = 16 << 10;
const PROBES: usize = 3;
/// Records of one length may be of so many kinds.
const PEERS: usize = 8;
/// So many bytes at the start of a record say which of those it is like, and may go on from the record before.
const HEADER_LEN: usize = 16;
/// About what it takes to say which kind of record comes next.
const RECORD_BITS: f32 = 2.0;
/// Within a record, an array is foretold by its own samples. That counts for a little less than it does
/// where they are the records.
const ARRAY_SHARE: f32 = 0.9;
/// A record may begin this far before the place by which it is found.
const MOST_LEAD: usize = 14;

const SHORTEST_LINE: usize = 16;

pub(super) struct Judge {
    pub probes: Vec<Vec<u8>>,
    /// What each byte takes by itself.
    byte_bits: [f32; 256],
}

/// Lines of text among the records are learned as text, so they must not speak for a framing. Noise takes
/// their place.
fn without_lines(bytes: &[u8]) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    let mut noise = hash_bytes(0, &bytes);
    for line in
        bytes.split_inclusive_mut(|&byte| byte == b'\n' || !is_in_text(byte) || !byte.is_ascii())
    {
        if line.len() >= SHORTEST_LINE && line.ends_with(b"\n") {
            line.fill_with(|| {
                noise = mix(noise, 1);
                (noise >> 56) as u8
            });
        }
    }
    bytes
}

impl Judge {
    /// `data` is not empty.
    pub fn new(data: &[u8]) -> Self {
        let parts = data.chunks(data.len().div_ceil(PROBES).max(PROBE_LEN));
        let probes = Vec::from_iter(
            parts.map(|part| without_lines(&part[part.len().saturating_sub(PROBE_LEN)..])),
        );
        let mut counts = [0.5_f32; 256];
        probes
            .iter()
            .flatten()
            .for_each(|&byte| counts[usize::from(byte)] += 1.0);
        let total: f32 = counts.iter().sum();
        Self {
            probes,
            byte_bits: counts.map(|count| log2(total / count)),
        }
    }

    #[inline]
    fn byte_saving(&self, byte: u8, other: u8) -> f32 {
        let bits = self.byte_bits[usize::from(byte)];
        match byte.wrapping_sub(other).wrapping_add(2) {
            2 => bits,
            0..=4 => (bits - 3.0).max(0.0),
            _ => 0.0,
        }
    }

    /// The bits that `bytes` save where they are as in `peer`, or nearly so.
    pub fn saving(&self, bytes: &[u8], peer: &[u8]) -> f32 {
        bytes
            .iter()
            .zip(peer)
            .map(|(&byte, &other)| self.byte_saving(byte, other))
            .sum()
    }

    pub fn score(&self, framing: Framing) -> f32 {
        let mut latest: FxHashMap<usize, Vec<&[u8]>> = FxHashMap::default();
        let mut before: &[u8] = &[];
        let mut score = 0.0;
        for probe in &self.probes {
            for &[start, end] in framing.cuts(probe).array_windows() {
                let record = &probe[start as usize..end as usize];
                let (head, body) = record.split_at(record.len().min(HEADER_LEN));
                let peers = latest.entry(record.len()).or_default();
                // A short record is like one of many by chance.
                let tried = peers
                    .iter()
                    .rev()
                    .take(PEERS.min(1 + record.len() / 4))
                    .enumerate();
                let savings = tried.map(|(back, peer)| {
                    (
                        self.saving(head, peer) - 3.0 * log2(1.0 + back as f32),
                        back,
                    )
                });
                let (mut saving, mut peer) = (self.saving(head, before), None);
                if let Some((best, back)) = savings.max_by(|a, b| a.0.total_cmp(&b.0)) {
                    peer = Some(peers[peers.len() - 1 - back]);
                    saving = saving.max(best);
                }
                score += saving;
                for (start, part) in (head.len()..)
                    .step_by(HEADER_LEN)
                    .zip(body.chunks(HEADER_LEN))
                {
                    let by_peer = peer.map_or(0.0, |peer| self.saving(part, &peer[start..]));
                    score += by_peer.max(ARRAY_SHARE * self.saving(part, &record[start - 4..]));
                }
                score -= if record.len() == before.len() {
                    0.0
                } else {
                    RECORD_BITS
                };
                peers.push(record);
                before = record;
            }
        }
        score
    }

    /// How many bytes before each of `cuts` belong to the record after it: those that its header or its kind
    /// foretells better than the kind of the record before.
    pub fn lead(&self, data: &[u8], cuts: &[u32]) -> usize {
        let mut starts = FxHashMap::default();
        let mut ends = FxHashMap::default();
        let mut by_header = [0.0; MOST_LEAD];
        let mut by_next = [0.0; MOST_LEAD];
        let mut by_last = [0.0; MOST_LEAD];
        let mut count = 0.0;
        let middle = &cuts[(cuts.len() / 2).saturating_sub(500)..];
        for three in middle
            .array_windows()
            .filter(|[first, _, _]| *first as usize >= MOST_LEAD)
            .take(1000)
        {
            let [before, cut, after] = three.map(|cut| cut as usize);
            if let (Some(start), Some(end)) = (
                starts.insert(after - cut, cut),
                ends.insert(cut - before, cut),
            ) {
                count += 1.0;
                for (sums, other) in [
                    (&mut by_header, before),
                    (&mut by_next, start),
                    (&mut by_last, end),
                ] {
                    for (back, sum) in (1..).zip(sums) {
                        *sum += self.byte_saving(data[cut - back], data[other - back]);
                    }
                }
            }
        }
        let mut sum = 0.0;
        let mut best = (0.0, 0);
        for back in 0..MOST_LEAD {
            // What all records have alike goes with the header, and noise does not.
            sum += 0.1 * by_header[back] + f32::max(by_header[back], by_next[back])
                - by_last[back]
                - 0.15 * count;
            if sum > best.0 {
                best = (sum, back + 1);
            }
        }
        best.1
    }
}
