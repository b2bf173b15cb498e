//! Estimates the bytes of a scrap: from one end, from both, or by search.

use std::ops::Range;

use rvlcz_codegen::Meaning;

use super::correct::correct;
use super::framer::Part;
use super::place::Placed;
pub(crate) use super::search::{Beam, Noise};
use super::search::{Search, Step};
use super::statistics::Statistics;
use crate::Direction;
use crate::firmware::packet::{Flags, HEADER_LEN, TABLE_ID_LEN, unmask_stored};
use crate::host::content::symbols::coder::{
    Coder, PayloadWriter, Way, read_plain, undo_backward, undo_forward,
};

/// Some of the bytes of a scrap's range.
pub(crate) struct Estimate {
    pub bytes: Vec<u8>,
    pub known: Vec<bool>,
    /// The search came near enough for correction to finish, and the packet passed its check.
    pub is_proven: bool,
}

/// Symbols that belong at the start of a packet's bytes, and symbols that belong at their end.
#[derive(Default)]
struct Ends {
    front: Vec<u16>,
    back: Vec<u16>,
}

/// What a search needs besides the scrap.
#[derive(Clone, Copy)]
pub(crate) struct Means<'a> {
    pub statistics: &'a Statistics,
    pub beam: Beam,
    pub stream_id: Option<u32>,
}

/// `coder` is `None` for a stored scrap. Without `means` there is no search.
pub(crate) fn estimate(
    scrap: &Placed,
    coder: Option<&Coder>,
    direction: Direction,
    means: Option<Means>,
) -> Estimate {
    let count = usize::from(scrap.header.count);
    let mut estimate = Estimate {
        bytes: vec![0; count],
        known: vec![false; count],
        is_proven: false,
    };
    let forward = direction != Direction::Backward && scrap.part != Part::Back;
    let backward = direction != Direction::Forward && scrap.part != Part::Front;
    let payload = scrap.payload();
    let Some(coder) = coder else {
        estimate.copy_stored(scrap, forward, backward);
        return estimate;
    };
    let ends = match means.filter(|_| forward && backward) {
        Some(means) => {
            let path = search(scrap, coder, means);
            if let Some(bytes) = prove(scrap, coder, &path, means.stream_id) {
                return Estimate {
                    bytes,
                    known: vec![true; count],
                    is_proven: true,
                };
            }
            split(&path)
        }
        None => {
            let backward = backward && coder.table().is_reversible();
            read_ends(scrap, coder, forward, backward)
        }
    };
    estimate.paint(coder, payload, &ends, forward, backward);
    estimate
}

fn search(scrap: &Placed, coder: &Coder, means: Means) -> Vec<Step> {
    let count = usize::from(scrap.header.count).saturating_sub(coder.stride());
    Search::run(coder, means.statistics, means.beam, scrap.payload(), count)
}

/// The likeliest symbols of a whole scrap, to learn from.
pub(crate) fn likely_symbols(scrap: &Placed, coder: &Coder, means: Means) -> Vec<u16> {
    symbols(&search(scrap, coder, means))
}

fn symbols(path: &[Step]) -> Vec<u16> {
    path.iter().filter_map(|step| step.symbol).collect()
}

/// Cuts a path where its count is likeliest to have gone wrong: in junk, or amid the flips.
fn split(path: &[Step]) -> Ends {
    let middle_of = |is_suspect: fn(&Step) -> bool| {
        let suspects: Vec<_> = (0..path.len()).filter(|&i| is_suspect(&path[i])).collect();
        suspects.get(suspects.len() / 2).copied()
    };
    let at = middle_of(|step| step.symbol.is_none()).or_else(|| middle_of(|step| step.is_flipped));
    let (front, back) = path.split_at(at.unwrap_or(path.len() / 2));
    Ends {
        front: symbols(front),
        back: symbols(back),
    }
}

/// Writes the path's codewords back, and lets correction deal with the errors that are left.
fn prove(scrap: &Placed, coder: &Coder, path: &[Step], stream_id: Option<u32>) -> Option<Vec<u8>> {
    let (header, stride) = (scrap.header, coder.stride());
    if scrap.bytes.len() != header.shape.len() || header.flags.has(Flags::ESTIMATED) {
        return None;
    }
    let codewords = path
        .iter()
        .map(|step| Some(coder.table().codewords()[usize::from(step.symbol?)]));
    let codewords: Vec<_> = codewords.collect::<Option<_>>()?;
    let end = 8 * stride
        + codewords
            .iter()
            .map(|word| word.length() as usize)
            .sum::<usize>();
    let mut tail = vec![0; stride];
    read_plain(scrap.payload(), end, &mut tail);
    let mut rewritten = vec![0; header.payload().len() + 8];
    let mut writer = PayloadWriter::new(&mut rewritten);
    writer.write_plain(scrap.payload().get(..stride).filter(|_| !path.is_empty())?);
    codewords
        .iter()
        .for_each(|word| writer.write(word.bits(), word.length()));
    writer.write_plain(&tail);
    writer.finish();

    let mut bytes = scrap.bytes.clone();
    let payload = header.payload();
    bytes[..HEADER_LEN].copy_from_slice(&header.to_bytes());
    bytes[payload.start - TABLE_ID_LEN..payload.start]
        .copy_from_slice(&coder.table().id().to_le_bytes());
    bytes[payload.clone()].copy_from_slice(&rewritten[..payload.len()]);
    let repaired = correct(&bytes, header.shape, &[stream_id?])?;
    let packet = repaired.packet();
    let is_it = Some(repaired.stream_id) == stream_id
        && packet.header == header
        && packet.table_id() == Some(coder.table().id());
    let mut out = is_it.then(|| vec![0; header.count.into()])?;
    coder.decode_carefully(Way::Forward, packet.payload(), &mut Vec::new(), &mut out)?;
    Some(out)
}

/// The bits of a scrap that should be codewords.
fn codeword_bits(scrap: &Placed, coder: &Coder) -> Range<usize> {
    let (payload, anchor) = (scrap.payload(), 8 * coder.stride());
    let bits = match scrap.part {
        Part::Front => anchor..8 * payload.len(),
        Part::Back => {
            0..crate::firmware::packet::end_bit(payload)
                .unwrap_or(0)
                .saturating_sub(anchor)
        }
        Part::Whole | Part::Bridge => coder.codeword_bits(payload).unwrap_or_default(),
    };
    bits.start.min(bits.end)..bits.end
}

/// The textbook method: decode from each end as far as an invalid codeword. Where the two
/// readings overlap, the errors lie in the overlap, and each side gets half of it.
fn read_ends(scrap: &Placed, coder: &Coder, forward: bool, backward: bool) -> Ends {
    let (payload, bits) = (scrap.payload(), codeword_bits(scrap, coder));
    let read = |way, is_allowed: bool, bits: Range<usize>, symbols: &mut Vec<u16>| {
        symbols.clear();
        if is_allowed {
            coder.lookup(way).read(payload, bits, symbols)
        } else {
            0
        }
    };
    let mut ends = Ends::default();
    let ahead = read(Way::Forward, forward, bits.clone(), &mut ends.front);
    let behind = read(Way::Backward, backward, bits.clone(), &mut ends.back);
    if let Some(overlap) = (ahead + behind)
        .checked_sub(bits.len())
        .filter(|_| forward && backward)
    {
        let middle = bits.start + ahead - overlap / 2;
        let ahead = read(Way::Forward, true, bits.start..middle, &mut ends.front);
        read(
            Way::Backward,
            true,
            bits.start + ahead..bits.end,
            &mut ends.back,
        );
    }
    ends.back.reverse();
    ends
}

/// How many bytes the front of a torn packet gives.
pub(crate) fn front_len(scrap: &Placed, coder: Option<&Coder>) -> usize {
    let known = estimate(scrap, coder, Direction::Forward, None).known;
    known
        .iter()
        .rposition(|&known| known)
        .map_or(0, |last| last + 1)
}

impl Estimate {
    /// Stored bytes need no decoding, only the right end to count from.
    fn copy_stored(&mut self, scrap: &Placed, forward: bool, backward: bool) {
        let (payload, count) = (scrap.payload(), self.bytes.len());
        let padding = match scrap.part {
            Part::Back => payload.iter().rev().take_while(|&&byte| byte == 0).count(),
            _ => scrap.header.payload().len().saturating_sub(count),
        };
        if backward || (forward && scrap.part == Part::Whole) {
            let payload = &payload[..payload.len().saturating_sub(padding)];
            let len = payload.len().min(count);
            unmask_stored(
                &payload[payload.len() - len..],
                &mut self.bytes[count - len..],
            );
            self.known[count - len..].fill(true);
        }
        if forward {
            let is_resized =
                scrap.part == Part::Whole && scrap.bytes.len() != scrap.header.shape.len();
            let len = payload.len().min(count) / if is_resized { 2 } else { 1 };
            unmask_stored(&payload[..len], &mut self.bytes);
            self.known[..len].fill(true);
        }
    }

    fn paint(&mut self, coder: &Coder, payload: &[u8], ends: &Ends, forward: bool, backward: bool) {
        let (count, stride) = (self.bytes.len(), coder.stride());
        if count < stride || payload.len() < stride {
            return;
        }
        let len = |symbols: &[u16]| symbols.iter().map(|&s| coder.len_of(s)).sum::<usize>();
        let front_end = count.min(stride + len(&ends.front));
        let back_start = count as isize - len(&ends.back) as isize;
        // Where the two claim more bytes than there are, each gives up half of the excess.
        let border = match (ends.front.is_empty(), ends.back.is_empty()) {
            (_, true) => front_end,
            (true, _) => stride,
            _ => front_end.min(front_end.midpoint(back_start.max(stride as isize) as usize)),
        };
        self.paint_symbols(coder, &ends.front, stride as isize, stride..border);
        self.paint_symbols(coder, &ends.back, back_start, border..count);
        if stride == 0 {
            return;
        }
        let border = if forward { border } else { 0 };
        if backward {
            let mut tail = vec![0; stride];
            let end = crate::firmware::packet::end_bit(payload).unwrap_or(0);
            read_plain(payload, end.saturating_sub(8 * stride), &mut tail);
            undo_backward(&tail, &mut self.bytes[border..]);
            // A difference tells of the byte a stride before it.
            if count - border >= stride {
                self.known.copy_within(border + stride.., border);
            }
            self.known[border.max(count - stride)..].fill(true);
        }
        if forward {
            undo_forward(&payload[..stride], &mut self.bytes[..border]);
            self.known[..stride].fill(true);
        }
    }

    /// Writes `symbols` from `start` on, but only inside `window`.
    fn paint_symbols(
        &mut self,
        coder: &Coder,
        symbols: &[u16],
        start: isize,
        window: Range<usize>,
    ) {
        let mut start = start;
        for &symbol in symbols {
            let meaning = coder.table().meaning(symbol.into());
            for index in 0..coder.len_of(symbol) {
                let Some(at) = index
                    .checked_add_signed(start)
                    .filter(|at| window.contains(at))
                else {
                    continue;
                };
                (self.bytes[at], self.known[at]) = match meaning {
                    Meaning::Phrase(phrase) => (phrase[index], true),
                    Meaning::Repeat { distance, .. } => at
                        .checked_sub(distance.into())
                        .map_or((0, false), |from| (self.bytes[from], self.known[from])),
                    _ => (0, false),
                };
            }
            start += coder.len_of(symbol) as isize;
        }
    }
}
