//! Scores rival framings by one rule: how well each record is foretold by the one before it, and by the
//! latest few of its length.

use rustc_hash::FxHashMap;
use rvlcz_codegen::grammar::log2;

use crate::host::content::learner::analysis::{hash_bytes, is_in_text, mix};
use crate::host::content::phrasebook::framing::{Count, Framing, Length, Mark};

/// Framings are compared on so many bytes from each of a few places.
const PROBE_LEN: usize = 16 << 10;
const PROBES: usize = 3;
/// Records of one length may be of so many kinds.
const PEERS: usize = 8;
/// So many bytes at the start of a record say which of those it is like,
const COMPARED_LEN: usize = 128;
/// and so many may go on from the record before.
const HEADER_LEN: usize = 16;
/// What a record costs unless it is as long as the one before. It is more than saying its kind takes, since the parts of
/// a record would otherwise pass for records.
const RECORD_BITS: f32 = 10.0;
/// Within a record, an array is foretold by its own samples. That counts for a little less than it does
/// where they are the records.
const ARRAY_SHARE: f32 = 0.9;

/// Lengths that lead from each record to the next are seldom chance, so they score up to this much more.
const UNBROKEN_BONUS: f32 = 0.25;

/// With enough types, any bytes pass for records. So each takes this share off the score.
const TYPE_COST: f32 = 0.004;

const SHORTEST_LINE: usize = 16;

pub(super) struct Judge {
    pub probes: Vec<Vec<u8>>,
    /// Their bytes that were lines of text.
    line_len: usize,
    /// What each byte takes by itself.
    byte_bits: [f32; 256],
}

/// Lines of text among the records are learned as text, so they must not speak for a framing. Noise takes
/// their place.
fn without_lines(bytes: &[u8], line_len: &mut usize) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    let mut noise = hash_bytes(0, &bytes);
    for line in
        bytes.split_inclusive_mut(|&byte| byte == b'\n' || !is_in_text(byte) || !byte.is_ascii())
    {
        if line.len() >= SHORTEST_LINE && line.ends_with(b"\n") {
            *line_len += line.len();
            line.fill_with(|| {
                noise = mix(noise, 1);
                (noise >> 56) as u8
            });
        }
    }
    bytes
}

/// Any byte passes for a length, so a record that has one that short must have most of its marks too.
fn is_sure(framing: &Framing, probe: &[u8], key: usize) -> bool {
    !matches!(framing.length, Length::Counted(Count { len: 1, .. }))
        || 2 * Mark::count_present(&framing.marks, probe, key) > framing.marks.len()
}

impl Judge {
    /// `data` is not empty.
    pub fn new(data: &[u8]) -> Self {
        let parts = data.chunks(data.len().div_ceil(PROBES).max(PROBE_LEN));
        let mut line_len = 0;
        let probes = Vec::from_iter(parts.map(|part| {
            without_lines(&part[part.len().saturating_sub(PROBE_LEN)..], &mut line_len)
        }));
        let mut counts = [0.5_f32; 256];
        probes
            .iter()
            .flatten()
            .for_each(|&byte| counts[usize::from(byte)] += 1.0);
        let total: f32 = counts.iter().sum();
        Self {
            probes,
            line_len,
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

    pub fn score(&self, framing: &Framing) -> f32 {
        let mut latest: FxHashMap<usize, Vec<&[u8]>> = FxHashMap::default();
        let mut before: &[u8] = &[];
        let mut score = 0.0;
        let mut counted_len = 0;
        let mut total_len = 0_usize;
        for probe in &self.probes {
            for &[start, end] in framing.borders(probe, 0).array_windows() {
                let record = &probe[start as usize..end as usize];
                total_len += record.len();
                if framing.next(probe, start as usize) == Some(end as usize)
                    && is_sure(framing, probe, start as usize)
                {
                    counted_len += record.len();
                }
                let (head, body) = record.split_at(record.len().min(HEADER_LEN));
                let peers = latest.entry(record.len()).or_default();
                // A short record is like one of many by chance.
                let tried = peers
                    .iter()
                    .rev()
                    .take(PEERS.min(1 + record.len() / 4))
                    .enumerate();
                let likeness = |&(back, peer): &(usize, &&[u8])| {
                    let pairs = record.iter().zip(peer.iter()).take(COMPARED_LEN);
                    2 * pairs.filter(|(a, b)| a == b).count() as i32 - back as i32 / 2
                };
                let likest = tried.rev().max_by_key(likeness);
                let peer = likest.map(|(_, &peer)| peer);
                let by_peer = likest.map_or(0.0, |(back, peer)| {
                    self.saving(head, peer) - 3.0 * log2(1.0 + back as f32)
                });
                score += by_peer.max(self.saving(head, before));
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
        let share = match framing.length {
            // These say nothing that could be checked, and so lose to a rule that finds the same records.
            Length::Fixed(_) => 0.9,
            Length::Open => 0.75,
            _ => {
                counted_len as f32
                    / total_len.saturating_sub(self.line_len).max(counted_len + 1) as f32
            }
        };
        if let Length::Typed(lengths) = &framing.length {
            score *= 1.0 - TYPE_COST * lengths.iter().filter(|&&len| len > 0).count() as f32;
        }
        score * (1.0 + UNBROKEN_BONUS * share * share * share * share)
    }
}
