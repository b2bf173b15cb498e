//! Works out where damaged packets belong in the original, from their own headers and their neighbours'.

use super::damaged_payloads::to_damaged_payloads;
use super::framing::{DamagedPacket, Evidence, Remains};
use crate::firmware::packet::{Flags, Header, Instalment, MAX_OFFSET};
use crate::firmware::payload::MAX_COUNT;
use crate::host::exchange::{DamagedPayload, Part};

/// The most bytes of the original for one byte of a stream: 64 for each bit.
pub(crate) const MOST_EXPANSION: u64 = 512;

/// A proven data packet next to some damaged packets.
#[derive(Clone, Copy)]
pub(super) struct Neighbour {
    /// The offset, and the place in the input, of its edge that faces them.
    pub offset: u64,
    pub position: u64,
    pub table_id: Option<u32>,
}

/// A damaged packet's start and end in the original, as far as they are known.
#[derive(Clone, Copy, Default)]
struct Edges {
    start: Option<u64>,
    end: Option<u64>,
    /// Whether its own header placed it.
    is_believed: bool,
}

pub(super) struct Placement {
    pub damaged_payloads: Vec<DamagedPayload>,
    /// The end of the last damaged packet that its own header placed, or else the neighbour before.
    pub last_sure: Option<Neighbour>,
    /// Whether some damaged payload's own header placed it.
    pub is_any_believed: bool,
}

/// Places consecutive damaged packets of one stream.
pub(super) fn place(
    damaged_packets: Vec<DamagedPacket>,
    before: Option<Neighbour>,
    after: Option<Neighbour>,
    stream_id: Option<u32>,
) -> Placement {
    let (mut edges, last_sure) = believed_edges(&damaged_packets, before, after);
    let mut is_any_believed = false;
    infer_edges(&damaged_packets, &mut edges, before, after);
    let mut table_id = after
        .and_then(|n| n.table_id)
        .or(before.and_then(|n| n.table_id));
    let has_neighbour_table = table_id.is_some();
    let mut damaged_payloads: Vec<DamagedPayload> = Vec::new();
    let mut floor = before.map_or(0, |before| before.offset);
    let mut rest = damaged_packets.into_iter().zip(edges).peekable();
    while let Some((damaged_packet, edges)) = rest.next() {
        let Some(end) = edges.end else { continue };
        let start = edges
            .start
            .unwrap_or(end.saturating_sub(MAX_COUNT as u64).max(floor));
        if start >= end || end - start > MAX_COUNT as u64 || end > MAX_OFFSET {
            continue;
        }
        let part = match damaged_packet.remains {
            Remains::Whole if edges.start.is_some() => Part::Whole,
            // A front and a back that end alike are one packet, which lost or gained its middle.
            Remains::FrontOrWhole if rest.next_if(|(_, next)| next.end == Some(end)).is_some() => {
                Part::Whole
            }
            Remains::Front | Remains::FrontOrWhole => Part::Front,
            Remains::Whole | Remains::Back => Part::Back,
        };
        floor = if edges.is_believed { end } else { start };
        for mut damaged in to_damaged_payloads(damaged_packet, part, start..end, stream_id) {
            damaged.table_ids[1] = table_id.filter(|_| !edges.is_believed);
            if !has_neighbour_table {
                table_id = damaged.table_ids[0].or(table_id);
            }
            is_any_believed |= edges.is_believed;
            damaged_payloads.push(damaged);
        }
    }
    Placement {
        damaged_payloads,
        last_sure,
        is_any_believed,
    }
}

/// The edges that headers give, where enough speaks for them.
fn believed_edges(
    damaged_packets: &[DamagedPacket],
    mut before: Option<Neighbour>,
    after: Option<Neighbour>,
) -> (Vec<Edges>, Option<Neighbour>) {
    let checked = |damaged_packet: &DamagedPacket| {
        (damaged_packet.guess.check > Evidence::NONE).then_some(damaged_packet.guess.header)
    };
    // What it is worth that `low` is followed by `high`, with `bytes` of the stream between them.
    let fit = |low: u64, high: u64, bytes: u64| match high.checked_sub(low) {
        Some(0) => Evidence::ADJOINING,
        distance => Evidence::NEAR.when(distance.is_some_and(|d| d <= bytes * MOST_EXPANSION)),
    };
    let edges = damaged_packets
        .iter()
        .enumerate()
        .map(|(index, damaged_packet)| {
            let (header, position) = (checked(damaged_packet)?, damaged_packet.position);
            let next = damaged_packets.get(index + 1).and_then(checked);
            let fits = [
                before.map(|b| fit(b.offset, header.offset, position.saturating_sub(b.position))),
                next.map(|next| fit(header.end(), next.offset, 0)),
                after.map(|a| fit(header.end(), a.offset, a.position.saturating_sub(position))),
            ];
            if damaged_packet.guess.check + fits.into_iter().flatten().max()? < Evidence::TO_PLACE {
                return None;
            }
            before = Some(Neighbour {
                offset: header.end(),
                position: position + header.shape.len() as u64,
                table_id: before.and_then(|before| before.table_id),
            });
            Some(Edges {
                start: Some(header.offset),
                end: has_count(&header).then_some(header.end()),
                is_believed: true,
            })
        });
    (edges.map(Option::unwrap_or_default).collect(), before)
}

/// Only the instalments themselves say how many bytes a packet of them holds.
fn has_count(header: &Header) -> bool {
    !header.flags.has(Flags::INSTALMENTS)
}

/// Fills in edges from the neighbours that share them, or else from a likely count.
fn infer_edges(
    damaged_packets: &[DamagedPacket],
    edges: &mut [Edges],
    before: Option<Neighbour>,
    after: Option<Neighbour>,
) {
    let mut counts: Vec<_> = edges
        .iter()
        .filter_map(|edges| Some(edges.end? - edges.start?))
        .collect();
    counts.sort_unstable();
    let typical = counts.get(counts.len() / 2).copied();
    let has_end = |damaged_packet: &DamagedPacket| {
        matches!(damaged_packet.remains, Remains::Whole | Remains::Back)
    };

    let mut next_start = after.map(|after| after.offset);
    for (damaged_packet, edges) in damaged_packets.iter().zip(&mut *edges).rev() {
        edges.end = edges.end.or(next_start.filter(|_| has_end(damaged_packet)));
        next_start = edges.start;
    }
    let mut previous_end = before.map(|before| before.offset);
    for (damaged_packet, edges) in damaged_packets.iter().zip(edges) {
        edges.start = edges
            .start
            .or(previous_end.filter(|_| damaged_packet.remains != Remains::Back));
        let found = match damaged_packet.guess.header {
            header if has_count(&header) => header.count.into(),
            header => Instalment::all(&damaged_packet.bytes, header.payload())
                .map(|instalment| instalment.count as u64)
                .sum::<u64>()
                .min(MAX_COUNT as u64),
        };
        let count = typical.filter(|typical| !(typical / 2..2 * typical).contains(&found));
        edges.end = edges
            .end
            .or(edges.start.map(|start| start + count.unwrap_or(found)));
        previous_end = edges.end.filter(|_| has_end(damaged_packet));
    }
}
