//! Takes the payload out of a damaged packet that has been placed.

use std::ops::Range;

use super::arithmetic::Fast;
use super::framing::DamagedPacket;
use super::instalments::{first_in_back, join};
use super::repair::correct;
use crate::firmware::packet::{Flags, HEADER_LEN, Header, Kind, TABLE_ID_LEN, read_le};
use crate::host::exchange::{DamagedPayload, Part, Prover};

/// One damaged payload or, where instalments make sense only from each end, two.
pub(super) fn to_damaged_payloads(
    damaged_packet: DamagedPacket,
    part: Part,
    range: Range<u64>,
    stream_id: Option<u32>,
) -> Vec<DamagedPayload> {
    let (offset, count) = (range.start, (range.end - range.start) as u16);
    let (header, bytes) = (
        Header {
            offset,
            count,
            ..damaged_packet.guess.header
        },
        damaged_packet.bytes,
    );
    let (kind, id_end) = (header.shape.kind(), header.payload().start);
    let table_id = bytes
        .get(id_end - TABLE_ID_LEN..id_end)
        .filter(|_| part != Part::Back && kind == Kind::Coded);
    let table_id = table_id.map(|id| read_le(id) as u32);
    let make = |part, payload, full_len| DamagedPayload {
        range: range.clone(),
        part,
        payload,
        full_len,
        is_stored: kind == Kind::Stored,
        table_ids: [table_id, None],
        prover: None,
    };
    let (payload, full_len) = (payload(&header, &bytes, part), header.payload().len());
    if !header.flags.has(Flags::INSTALMENTS) {
        let mut damaged = make(part, payload.to_vec(), full_len);
        let is_provable = bytes.len() == header.shape.len()
            && kind == Kind::Coded
            && !header.flags.has(Flags::ESTIMATED);
        damaged.prover = stream_id
            .filter(|_| is_provable)
            .map(|id| prover(header, bytes, id));
        return vec![damaged];
    }

    let joined = |area| {
        let mut joined = Vec::new();
        (join(kind, payload, area, &mut joined), joined)
    };
    let (front_count, front) = joined(0..full_len);
    if part == Part::Whole && front_count == usize::from(count) && payload.len() == full_len {
        return vec![make(part, front, front_count)];
    }
    let front = (part != Part::Back).then(|| make(Part::Front, front, 0));
    // Where the damage lies is not known, so the second half is read from the back.
    let from = if part == Part::Whole {
        payload.len() / 2
    } else {
        0
    };
    let back = stream_id
        .filter(|_| part != Part::Front)
        .and_then(|id| first_in_back(&payload[from..], id));
    let back = back.map(|start| make(Part::Back, joined(from + start..payload.len()).1, 0));
    back.into_iter().chain(front).collect()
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
fn prover(header: Header, received: Vec<u8>, stream_id: u32) -> Prover {
    Box::new(move |guess, table_id| {
        let (mut bytes, payload) = (received.clone(), header.payload());
        bytes[..HEADER_LEN].copy_from_slice(&header.to_bytes::<Fast>());
        bytes[payload.start - TABLE_ID_LEN..payload.start].copy_from_slice(&table_id.to_le_bytes());
        bytes[payload.clone()].copy_from_slice(guess.get(..payload.len())?);
        let repaired = correct(&bytes, header.shape, &[stream_id])?;
        let packet = repaired.packet();
        let found = (repaired.stream_id, packet.header, packet.table_id());
        (found == (stream_id, header, Some(table_id))).then(|| packet.payload().to_vec())
    })
}
