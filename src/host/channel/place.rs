//! Works out where fragments belong in the original, from their own headers and their neighbours',
//! and so makes scraps of them.

use std::ops::Range;

use super::arithmetic::Fast;
use super::framing::{Evidence, Remains, Fragment};
use super::repair::correct;
use crate::firmware::packet::{Flags, HEADER_LEN, Header, Kind, MAX_OFFSET, TABLE_ID_LEN, read_le};
use crate::firmware::payload::MAX_COUNT;
use crate::host::exchange::{Part, Prover, Scrap};

/// The most bytes of the original for one byte of a stream: 64 for each bit.
pub(crate) const MOST_EXPANSION: u64 = 512;

/// A proven data packet next to some fragments.
#[derive(Clone, Copy)]
pub(super) struct Neighbour {
    /// The offset, and the place in the input, of its edge that faces them.
    pub offset: u64,
    pub position: u64,
    pub table_id: Option<u32>,
}

/// A fragment's start and end in the original, as far as they are known.
#[derive(Clone, Copy, Default)]
struct Edges {
    start: Option<u64>,
    end: Option<u64>,
    /// Whether its own header placed it.
    is_believed: bool,
}

pub(super) struct Placement {
    pub scraps: Vec<Scrap>,
    /// The end of the last fragment that its own header placed, or else the neighbour before.
    pub last_sure: Option<Neighbour>,
    /// Whether some scrap's own header placed it.
    pub is_any_believed: bool,
}

/// Places consecutive fragments of one stream.
pub(super) fn place(
    fragments: Vec<Fragment>,
    before: Option<Neighbour>,
    after: Option<Neighbour>,
    stream_id: Option<u32>,
) -> Placement {
    let (mut edges, last_sure) = believed_edges(&fragments, before, after);
    let mut is_any_believed = false;
    infer_edges(&fragments, &mut edges, before, after);
    let mut table_id = after
        .and_then(|n| n.table_id)
        .or(before.and_then(|n| n.table_id));
    let has_neighbour_table = table_id.is_some();
    let mut scraps: Vec<Scrap> = Vec::new();
    let mut floor = before.map_or(0, |before| before.offset);
    let mut rest = fragments.into_iter().zip(edges).peekable();
    while let Some((fragment, edges)) = rest.next() {
        let Some(end) = edges.end else { continue };
        let start = edges
            .start
            .unwrap_or(end.saturating_sub(MAX_COUNT as u64).max(floor));
        if start >= end || end - start > MAX_COUNT as u64 || end > MAX_OFFSET {
            continue;
        }
        let part = match fragment.remains {
            Remains::Whole if edges.start.is_some() => Part::Whole,
            // A front and a back that end alike are one packet, which lost or gained its middle.
            Remains::FrontOrWhole if rest.next_if(|(_, next)| next.end == Some(end)).is_some() => {
                Part::Whole
            }
            Remains::Front | Remains::FrontOrWhole => Part::Front,
            Remains::Whole | Remains::Back => Part::Back,
        };
        floor = if edges.is_believed { end } else { start };
        let mut scrap = scrap(fragment, part, start..end, stream_id);
        scrap.table_ids[1] = table_id.filter(|_| !edges.is_believed);
        if !has_neighbour_table {
            table_id = scrap.table_ids[0].or(table_id);
        }
        is_any_believed |= edges.is_believed;
        scraps.push(scrap);
    }
    Placement {
        scraps,
        last_sure,
        is_any_believed,
    }
}

/// The edges that headers give, where enough speaks for them.
fn believed_edges(
    fragments: &[Fragment],
    mut before: Option<Neighbour>,
    after: Option<Neighbour>,
) -> (Vec<Edges>, Option<Neighbour>) {
    let checked = |fragment: &Fragment| {
        (fragment.guess.check > Evidence::NONE).then_some(fragment.guess.header)
    };
    // What it is worth that `low` is followed by `high`, with `bytes` of the stream between them.
    let fit = |low: u64, high: u64, bytes: u64| match high.checked_sub(low) {
        Some(0) => Evidence::ADJOINING,
        distance => Evidence::NEAR.when(distance.is_some_and(|d| d <= bytes * MOST_EXPANSION)),
    };
    let edges = fragments.iter().enumerate().map(|(index, fragment)| {
        let (header, position) = (checked(fragment)?, fragment.position);
        let next = fragments.get(index + 1).and_then(checked);
        let fits = [
            before.map(|b| fit(b.offset, header.offset, position.saturating_sub(b.position))),
            next.map(|next| fit(header.end(), next.offset, 0)),
            after.map(|a| fit(header.end(), a.offset, a.position.saturating_sub(position))),
        ];
        if fragment.guess.check + fits.into_iter().flatten().max()? < Evidence::TO_PLACE {
            return None;
        }
        before = Some(Neighbour {
            offset: header.end(),
            position: position + header.shape.len() as u64,
            table_id: before.and_then(|before| before.table_id),
        });
        Some(Edges {
            start: Some(header.offset),
            end: Some(header.end()),
            is_believed: true,
        })
    });
    (edges.map(Option::unwrap_or_default).collect(), before)
}

/// Fills in edges from the neighbours that share them, or else from a likely count.
fn infer_edges(
    fragments: &[Fragment],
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
    let has_end = |fragment: &Fragment| matches!(fragment.remains, Remains::Whole | Remains::Back);

    let mut next_start = after.map(|after| after.offset);
    for (fragment, edges) in fragments.iter().zip(&mut *edges).rev() {
        edges.end = edges.end.or(next_start.filter(|_| has_end(fragment)));
        next_start = edges.start;
    }
    let mut previous_end = before.map(|before| before.offset);
    for (fragment, edges) in fragments.iter().zip(edges) {
        edges.start = edges
            .start
            .or(previous_end.filter(|_| fragment.remains != Remains::Back));
        let found = u64::from(fragment.guess.header.count);
        let count = typical.filter(|typical| !(typical / 2..2 * typical).contains(&found));
        edges.end = edges
            .end
            .or(edges.start.map(|start| start + count.unwrap_or(found)));
        previous_end = edges.end.filter(|_| has_end(fragment));
    }
}

fn scrap(fragment: Fragment, part: Part, range: Range<u64>, stream_id: Option<u32>) -> Scrap {
    let (offset, count) = (range.start, (range.end - range.start) as u16);
    let (header, bytes) = (
        Header {
            offset,
            count,
            ..fragment.guess.header
        },
        fragment.bytes,
    );
    let (is_stored, id_end) = (header.shape.kind() == Kind::Stored, header.payload().start);
    let table_id = bytes
        .get(id_end - TABLE_ID_LEN..id_end)
        .filter(|_| part != Part::Back && !is_stored);
    let is_provable =
        bytes.len() == header.shape.len() && !is_stored && !header.flags.has(Flags::ESTIMATED);
    Scrap {
        range,
        part,
        payload: payload(&header, &bytes, part).to_vec(),
        full_len: header.payload().len(),
        is_stored,
        table_ids: [table_id.map(|id| read_le(id) as u32), None],
        prover: stream_id
            .filter(|_| is_provable)
            .map(|id| prover(header, bytes, id)),
    }
}

/// What is left of the payload, without erased bytes at a torn edge.
fn payload<'a>(header: &Header, bytes: &'a [u8], part: Part) -> &'a [u8] {
    let (start, full) = (header.payload().start, header.shape.len());
    let end = bytes.len().saturating_sub(header.shape.trailer_len());
    let range = match part {
        Part::Back => start.saturating_sub(full - bytes.len())..end,
        Part::Front => start..bytes.len().min(header.payload().end),
        Part::Whole => start..end,
    };
    let payload = bytes.get(range).unwrap_or_default();
    // A short run is as likely to be codewords.
    let erased = |run: Option<&[u8]>| match run {
        Some(run @ [0 | 0xff, _, _, _, ..]) => run.len(),
        _ => 0,
    };
    let mut runs = payload.chunk_by(|a, b| a == b);
    match part {
        Part::Front => &payload[..payload.len() - erased(runs.next_back())],
        Part::Back => &payload[erased(runs.next())..],
        Part::Whole => payload,
    }
}

/// Puts a guess at the payload into the packet, and lets correction deal with the errors left.
fn prover(header: Header, damaged: Vec<u8>, stream_id: u32) -> Prover {
    Box::new(move |guess, table_id| {
        let (mut bytes, payload) = (damaged.clone(), header.payload());
        bytes[..HEADER_LEN].copy_from_slice(&header.to_bytes::<Fast>());
        bytes[payload.start - TABLE_ID_LEN..payload.start].copy_from_slice(&table_id.to_le_bytes());
        bytes[payload.clone()].copy_from_slice(guess.get(..payload.len())?);
        let repaired = correct(&bytes, header.shape, &[stream_id])?;
        let packet = repaired.packet();
        let found = (repaired.stream_id, packet.header, packet.table_id());
        (found == (stream_id, header, Some(table_id))).then(|| packet.payload().to_vec())
    })
}
