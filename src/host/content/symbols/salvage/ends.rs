//! Turns symbols from the two ends of a damaged payload into bytes, and reads them without a search.

use std::ops::Range;

use rvlcz_codegen::Meaning;

use super::notetaking::note_end;
use crate::firmware::payload::end_bit;
use crate::host::content::model::{Estimate, Sides};
use crate::host::content::notes::Notes;
use crate::host::content::symbols::coder::{
    Coder, ReadDirection, read_plain, undo_backward, undo_forward,
};
use crate::host::exchange::{DamagedPayload, Part};

/// Symbols that belong at the start of a packet's bytes, and symbols that belong at their end.
#[derive(Default)]
pub(super) struct Ends {
    pub front: Vec<u16>,
    pub back: Vec<u16>,
}

/// The plain reading of a damaged payload.
pub(crate) fn estimate(
    damaged: &DamagedPayload,
    coder: &Coder,
    sides: Sides,
    mut notes: Option<&mut Notes>,
) -> Estimate {
    let ends = read_ends(
        damaged,
        coder,
        sides.front,
        sides.back && coder.table().is_reversible(),
        notes.as_deref_mut(),
    );
    paint(damaged, coder, &ends, sides, notes)
}

/// The bits of a damaged payload that should be codewords.
fn codeword_bits(damaged: &DamagedPayload, coder: &Coder) -> Range<usize> {
    let (payload, anchor) = (&damaged.payload[..], 8 * coder.stride());
    let bits = match damaged.part {
        Part::Front => anchor..8 * payload.len(),
        Part::Back => 0..end_bit(payload).unwrap_or(0).saturating_sub(anchor),
        Part::Whole => coder.codeword_bits(payload).unwrap_or_default(),
    };
    bits.start.min(bits.end)..bits.end
}

/// The textbook method: decode from each end as far as an invalid codeword. Where the two
/// readings overlap, the errors lie in the overlap, and each side gets half of it.
fn read_ends(
    damaged: &DamagedPayload,
    coder: &Coder,
    forward: bool,
    backward: bool,
    notes: Option<&mut Notes>,
) -> Ends {
    let (payload, bits) = (&damaged.payload[..], codeword_bits(damaged, coder));
    let read = |direction, is_allowed: bool, bits: Range<usize>, symbols: &mut Vec<u16>| {
        symbols.clear();
        if is_allowed {
            coder.lookup(direction).read(payload, bits, symbols)
        } else {
            0
        }
    };
    let mut ends = Ends::default();
    let ahead = read(
        ReadDirection::Forward,
        forward,
        bits.clone(),
        &mut ends.front,
    );
    let behind = read(
        ReadDirection::Backward,
        backward,
        bits.clone(),
        &mut ends.back,
    );
    if let Some(notes) = notes {
        if forward {
            note_end(notes, coder, payload, bits.clone(), &ends.front, false);
        }
        if backward {
            note_end(notes, coder, payload, bits.clone(), &ends.back, true);
        }
    }
    if let Some(overlap) = (ahead + behind)
        .checked_sub(bits.len())
        .filter(|_| forward && backward)
    {
        let middle = bits.start + ahead - overlap / 2;
        let ahead = read(
            ReadDirection::Forward,
            true,
            bits.start..middle,
            &mut ends.front,
        );
        read(
            ReadDirection::Backward,
            true,
            bits.start + ahead..bits.end,
            &mut ends.back,
        );
    }
    ends.back.reverse();
    ends
}

pub(super) fn paint(
    damaged: &DamagedPayload,
    coder: &Coder,
    ends: &Ends,
    sides: Sides,
    notes: Option<&mut Notes>,
) -> Estimate {
    let (mut estimate, payload) = (Estimate::unknown(damaged.count()), &damaged.payload[..]);
    let (count, stride) = (estimate.bytes.len(), coder.stride());
    if count < stride || payload.len() < stride {
        return estimate;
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
    paint_symbols(
        &mut estimate,
        coder,
        &ends.front,
        stride as isize,
        stride..border,
    );
    paint_symbols(&mut estimate, coder, &ends.back, back_start, border..count);
    let border = if sides.front { border } else { 0 };
    if let Some(notes) = notes {
        let plain = || Some(stride).filter(|&len| len > 0).into_iter();
        let len_of = |&symbol: &u16| coder.len_of(symbol);
        let front = plain().chain(ends.front.iter().map(len_of));
        notes.forward.keep_from(0, 0, front, 0..border);
        let back = plain().chain(ends.back.iter().rev().map(len_of));
        notes.backward.keep_back(back, border..count);
    }
    if stride == 0 {
        return estimate;
    }
    if sides.back {
        let mut tail = vec![0; stride];
        let end = end_bit(payload).unwrap_or(0);
        read_plain(payload, end.saturating_sub(8 * stride), &mut tail);
        undo_backward(&tail, &mut estimate.bytes[border..]);
        // A difference tells of the byte a stride before it.
        if count - border >= stride {
            estimate.known.copy_within(border + stride.., border);
        }
        estimate.known[border.max(count - stride)..].fill(true);
    }
    if sides.front {
        undo_forward(&payload[..stride], &mut estimate.bytes[..border]);
        estimate.known[..stride].fill(true);
    }
    estimate
}

/// Writes `symbols` from `start` on, but only inside `window`.
fn paint_symbols(
    estimate: &mut Estimate,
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
            (estimate.bytes[at], estimate.known[at]) = match meaning {
                Meaning::Phrase(phrase) => (phrase[index], true),
                Meaning::Repeat { distance, .. } => {
                    at.checked_sub(distance.into()).map_or((0, false), |from| {
                        (estimate.bytes[from], estimate.known[from])
                    })
                }
                _ => (0, false),
            };
        }
        start += coder.len_of(symbol) as isize;
    }
}
