//! Works out where scraps belong in the original, from their own headers and their neighbours'.

use std::ops::Range;

use super::framer::{Part, Scrap};
use crate::firmware::packet::{Header, Kind, MAX_COUNT, MAX_OFFSET, TABLE_ID_LEN, read_le};

/// The most bytes of the original for one byte of a stream: 64 for each bit.
pub(crate) const MOST_EXPANSION: u64 = 512;

/// A proven data packet next to some scraps.
#[derive(Clone, Copy)]
pub(crate) struct Neighbour {
    /// The offset, and the place in the input, of its edge that faces them.
    pub offset: u64,
    pub position: u64,
    pub table_id: Option<u32>,
}

/// A scrap and the bytes of the original that it may hold.
pub(crate) struct Placed {
    /// Never [`Part::Bridge`].
    pub part: Part,
    /// The offset and the count are those of `range`.
    pub header: Header,
    pub bytes: Vec<u8>,
    /// For a back, only the end is known; the start is the earliest possible.
    pub range: Range<u64>,
    /// Whether its own header placed it.
    pub is_trusted: bool,
    /// The table id as found, and that of a neighbour if the header cannot be trusted.
    pub table_ids: [Option<u32>; 2],
}

impl Placed {
    pub fn is_coded(&self) -> bool {
        self.header.shape.kind() == Kind::Coded
    }

    /// What is left of the payload, without erased bytes at a torn edge.
    pub fn payload(&self) -> &[u8] {
        let (start, trailer) = (self.header.payload().start, self.header.shape.trailer_len());
        let (len, full) = (self.bytes.len(), self.header.shape.len());
        let range = match self.part {
            Part::Back => start.saturating_sub(full - len)..len.saturating_sub(trailer),
            Part::Front => start..len.min(full - trailer),
            Part::Whole | Part::Bridge => start..len.saturating_sub(trailer),
        };
        let payload = self.bytes.get(range).unwrap_or_default();
        // A short run is as likely to be codewords.
        let erased = |bytes: &mut dyn Iterator<Item = &u8>| match bytes.next() {
            Some(&edge @ (0 | 0xff)) => {
                Some(1 + bytes.take_while(|&&b| b == edge).count()).filter(|&run| run >= 4)
            }
            _ => None,
        };
        match self.part {
            Part::Front => {
                &payload[..payload.len() - erased(&mut payload.iter().rev()).unwrap_or(0)]
            }
            Part::Back => &payload[erased(&mut payload.iter()).unwrap_or(0)..],
            Part::Whole | Part::Bridge => payload,
        }
    }
}

/// Places consecutive scraps. Returns them, and the last place that is sure.
pub(crate) fn place(
    mut scraps: Vec<Scrap>,
    before: Option<Neighbour>,
    after: Option<Neighbour>,
) -> (Vec<Placed>, Option<Neighbour>) {
    let (mut edges, last_sure) = trusted_edges(&scraps, before, after);
    let typical = typical_count(&edges);
    let is_trusted: Vec<_> = edges.iter().map(|edges| edges.0.is_some()).collect();
    let adjoins_next = |part| matches!(part, Part::Whole | Part::Back);

    // What a neighbour knows of a shared edge comes first, then what the scrap itself says.
    let mut next_start = after.map(|after| after.offset);
    for (scrap, (start, end)) in scraps.iter_mut().zip(&mut edges).rev() {
        if end.is_none() && adjoins_next(scrap.part) {
            *end = next_start;
        }
        next_start = *start;
    }
    let mut previous_end = before.map(|before| before.offset);
    for (scrap, (start, end)) in scraps.iter().zip(&mut edges) {
        if start.is_none() && scrap.part != Part::Back {
            *start = previous_end;
        }
        let count = u64::from(scrap.guess.header.count);
        let is_likely = typical.is_none_or(|typical| (typical / 2..2 * typical).contains(&count));
        let count = if is_likely {
            count
        } else {
            typical.unwrap_or(count)
        };
        *end = end.or(start.map(|start| start + count));
        previous_end = end.filter(|_| adjoins_next(scrap.part));
    }

    let neighbour_id = [after, before]
        .into_iter()
        .flatten()
        .find_map(|n| n.table_id);
    let mut placed: Vec<Placed> = Vec::new();
    let mut floor = before.map_or(0, |before| before.offset);
    for ((scrap, edges), is_trusted) in scraps.into_iter().zip(edges).zip(is_trusted) {
        let range = match edges {
            (Some(start), Some(end)) => start..end,
            (None, Some(end)) => end.saturating_sub(MAX_COUNT as u64).max(floor.min(end))..end,
            _ => continue,
        };
        // A bridge and a back that end alike are one packet, which lost or gained its middle.
        if let Some(last) = placed.last_mut().filter(|last| last.part == Part::Bridge) {
            last.part = if last.range.end == range.end {
                Part::Whole
            } else {
                Part::Front
            };
        }
        let is_known = placed
            .last()
            .is_some_and(|l| l.part == Part::Whole && l.range.end == range.end);
        if range.is_empty()
            || range.end - range.start > MAX_COUNT as u64
            || range.end > MAX_OFFSET
            || is_known
        {
            continue;
        }
        let part = match scrap.part {
            Part::Whole if edges.0.is_none() => Part::Back,
            part => part,
        };
        let header = scrap.guess.header;
        let id_end = header.payload().start;
        let own_id = scrap
            .bytes
            .get(id_end - TABLE_ID_LEN..id_end)
            .filter(|_| part != Part::Back && header.shape.kind() == Kind::Coded);
        let own_id = own_id.map(|id| read_le(id) as u32);
        let fallback = placed
            .iter()
            .rev()
            .find_map(|earlier| earlier.table_ids[0])
            .filter(|_| neighbour_id.is_none());
        floor = if is_trusted { range.end } else { range.start };
        placed.push(Placed {
            part,
            header: Header {
                offset: range.start,
                count: (range.end - range.start) as u16,
                ..header
            },
            bytes: scrap.bytes,
            range,
            is_trusted,
            table_ids: [own_id, neighbour_id.or(fallback).filter(|_| !is_trusted)],
        });
    }
    for bridge in placed
        .iter_mut()
        .filter(|placed| placed.part == Part::Bridge)
    {
        bridge.part = Part::Front;
    }
    (placed, last_sure)
}

type Edges = (Option<u64>, Option<u64>);

/// The start and end of each scrap whose header passes its check and fits its surroundings.
fn trusted_edges(
    scraps: &[Scrap],
    mut before: Option<Neighbour>,
    after: Option<Neighbour>,
) -> (Vec<Edges>, Option<Neighbour>) {
    let checked = |scrap: &Scrap| scrap.guess.flips.map(|flips| (scrap.guess.header, flips));
    let edges = scraps.iter().enumerate().map(|(index, scrap)| {
        let Some((header, flips)) = checked(scrap) else {
            return (None, None);
        };
        let next = match scraps.get(index + 1) {
            Some(next) => checked(next).map(|(next, _)| next.offset),
            None => after.map(|after| after.offset),
        };
        let fits = |low: u64, high: u64, bytes: u64| {
            // Two flipped bits can be a wrong correction, which needs an exact match to be believed.
            let most = if flips < 2 { bytes * MOST_EXPANSION } else { 0 };
            high.checked_sub(low)
                .is_some_and(|distance| distance <= most)
        };
        let is_trusted = next == Some(header.end())
            || before.is_some_and(|b| {
                fits(
                    b.offset,
                    header.offset,
                    scrap.position.saturating_sub(b.position),
                )
            })
            || after.is_some_and(|a| {
                fits(
                    header.end(),
                    a.offset,
                    a.position.saturating_sub(scrap.position),
                )
            });
        if !is_trusted {
            return (None, None);
        }
        before = Some(Neighbour {
            offset: header.end(),
            position: scrap.position + header.shape.len() as u64,
            table_id: before.and_then(|before| before.table_id),
        });
        (Some(header.offset), Some(header.end()))
    });
    (edges.collect(), before)
}

fn typical_count(edges: &[Edges]) -> Option<u64> {
    let counts = edges.iter().filter_map(|&(start, end)| Some(end? - start?));
    let mut counts: Vec<_> = counts.collect();
    counts.sort_unstable();
    counts.get(counts.len() / 2).copied()
}
