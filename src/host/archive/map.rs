//! Finds where each original of a file is, from its end to its start.

use std::collections::HashSet;
use std::io::{self, Read, Seek};
use std::ops::Range;
use std::sync::Arc;

use super::source::Source;
use crate::host::channel::{PacketScan, SeenPacket};
use crate::host::exchange::Link;

/// Reading a shorter file from its start is as quick, and copes with any disorder.
const SHORTEST_MAPPED: u64 = 256 << 10;
/// So it is with a file that has more streams than this, and more than one in so many bytes.
const MANY_STREAMS: u64 = 4096;
const SHORTEST_MEAN_STREAM: u64 = 4 << 10;
const MOST_ORIGINALS: usize = 1 << 16;
const MOST_STREAMS: u64 = 1 << 22;
/// Places in each original that must show its packets in order.
const SPOT_CHECKS: u64 = 16;

/// Where an original lies.
#[derive(Clone)]
pub(super) struct Location {
    /// Where its streams are in the file.
    pub place: Range<u64>,
    /// Their ids; none if no packet could be proven.
    pub ids: Arc<HashSet<u32>>,
    /// Its last data packet.
    pub last: SeenPacket,
    /// Whether its first packet has offset 0.
    pub has_head: bool,
    /// Whether its end mark is there with all that the mark says follows, and no run of it is torn.
    pub is_complete: bool,
    /// Its offsets in the output; filled in later.
    pub output: Range<u64>,
}

/// One stream, as far as a few looks tell.
struct Stream {
    start: u64,
    link: Option<Link>,
    /// The length of the stream before, by this one's first mark.
    previous_len: Option<u64>,
    /// Whether its first packet has offset 0.
    has_head: bool,
}

/// The originals in order; `None` if the file has to be read from its start to make sense of it.
pub(super) fn map<R: Read + Seek>(source: &mut Source<R>) -> io::Result<Option<Vec<Location>>> {
    if source.len < SHORTEST_MAPPED {
        return Ok(None);
    }
    let (mut locations, mut streams): (Vec<Location>, u64) = (Vec::new(), 0);
    let mut end = source.len;
    while end > 0 {
        let look = source.last_before(end)?;
        let Some((last, id)) = last_of(&look) else {
            // A stream that was cut before its first data packet is rare enough to do the slow way.
            match locations
                .last_mut()
                .filter(|_| source.first_in(0..end).is_ok_and(|first| first.is_none()))
            {
                Some(first) => first.place.start = 0,
                None => return Ok(None),
            }
            break;
        };
        let has_remains = last
            .mark
            .end
            .is_some_and(|end| look.has_remains_after(&end));
        let Some(mut location) = follow_chain(source, last, id, end, &mut streams)? else {
            return Ok(None);
        };
        location.is_complete &= !has_remains;
        // Foreign packets and pieces that changed places make one id turn up twice, apart.
        let is_split = location.last.mark.end.is_none()
            && locations
                .iter()
                .rev()
                .take(8)
                .any(|later| id.is_some_and(|id| later.ids.contains(&id)));
        if is_split || locations.len() == MOST_ORIGINALS || !is_in_order(source, &location)? {
            return Ok(None);
        }
        end = location.place.start;
        locations.push(location);
    }
    locations.reverse();
    Ok((!source.is_altered).then_some(locations))
}

/// The last data packet of `look` and its stream's id, unless a signature comes after it.
fn last_of(look: &PacketScan) -> Option<(SeenPacket, Option<u32>)> {
    let id = look
        .seen_packets
        .iter()
        .rev()
        .find_map(|seen| seen.stream_id);
    let last = look.seen_packets.iter().max_by_key(|seen| seen.place.end);
    last.filter(|last| look.signature_end <= last.place.end)
        .map(|last| (last.clone(), id))
}

/// Walks back from the `last` packet of an original to its first stream. `None` if some stream is not
/// the one that the next names, or the original's start is missing though something comes before it.
fn follow_chain<R: Read + Seek>(
    source: &mut Source<R>,
    last: SeenPacket,
    id: Option<u32>,
    end: u64,
    count: &mut u64,
) -> io::Result<Option<Location>> {
    let mut is_complete = last
        .mark
        .end
        .is_some_and(|mark| mark.position <= source.len && !mark.is_cut);
    let mut ids = HashSet::from_iter(id);
    let mut stream = find_stream(source, &last, id, None)?;
    loop {
        *count += 1;
        if *count > MOST_STREAMS
            || *count > MANY_STREAMS + (source.len - stream.start) / SHORTEST_MEAN_STREAM
        {
            return Ok(None);
        }
        let Some((id, link)) = stream.link.as_ref().and_then(|link| link.earlier().next()) else {
            break;
        };
        let marked_start = stream
            .previous_len
            .and_then(|len| stream.start.checked_sub(len));
        stream = match marked_start {
            Some(start) if source.has_signature(start, id)? => {
                describe(source, start, Some(id), Some(link))?
            }
            _ => match last_of(&source.last_before(stream.start)?) {
                Some((last, found)) if found == Some(id) => {
                    is_complete &= last.mark.end.is_none_or(|mark| !mark.is_cut);
                    find_stream(source, &last, found, Some(link))?
                }
                // Parity may yet rebuild the streams that are gone, if their ids are known.
                None if link.index as usize <= link.ancestors.len() + 1
                    && source.first_in(0..stream.start)?.is_none() =>
                {
                    ids.extend(link.ancestors.iter().chain([&id, &link.root]));
                    stream.start = 0;
                    break;
                }
                _ => return Ok(None),
            },
        };
        ids.insert(id);
    }
    let location = Location {
        place: stream.start..end,
        ids: Arc::new(ids),
        last,
        has_head: stream.has_head,
        is_complete,
        output: 0..0,
    };
    Ok((stream.has_head || stream.start == 0).then_some(location))
}

/// The stream that ends with the packet `last`. `named` is its link by a later stream's word.
fn find_stream<R: Read + Seek>(
    source: &mut Source<R>,
    last: &SeenPacket,
    id: Option<u32>,
    named: Option<Link>,
) -> io::Result<Stream> {
    let marked_start = last
        .mark
        .end
        .and_then(|mark| mark.position.checked_sub(mark.stream_len?));
    let start = match marked_start.zip(id) {
        Some((start, id)) if start < last.place.end && source.has_signature(start, id)? => start,
        _ => find_start(source, last, id)?,
    };
    describe(source, start, id, last.mark.link.clone().or(named))
}

fn describe<R: Read + Seek>(
    source: &mut Source<R>,
    start: u64,
    id: Option<u32>,
    named: Option<Link>,
) -> io::Result<Stream> {
    let near = id
        .map(|id| source.first_mark(start, id))
        .transpose()?
        .flatten();
    let first = match near {
        None => source.first_in(start..source.len)?,
        near => near,
    };
    let has_head = first.as_ref().is_some_and(|first| first.range.start == 0);
    let mark = first
        .filter(|first| first.stream_id == id)
        .map(|first| first.mark)
        .unwrap_or_default();
    Ok(Stream {
        start,
        link: mark.link.or(named),
        previous_len: mark.previous.map(|record| record.stream_len),
        has_head,
    })
}

/// Where the stream with this `last` packet starts: after the data packets of the one before.
fn find_start<R: Read + Seek>(
    source: &mut Source<R>,
    last: &SeenPacket,
    id: Option<u32>,
) -> io::Result<u64> {
    let is_its = |seen: &SeenPacket| {
        let is_other = seen
            .stream_id
            .zip(id)
            .is_some_and(|(found, id)| found != id);
        !is_other && seen.range.start <= last.range.start
    };
    if source
        .first_in(0..last.place.end)?
        .is_none_or(|first| is_its(&first))
    {
        return Ok(0);
    }
    Ok(source
        .bisect(0..last.place.start, is_its)?
        .min(last.place.start))
}

fn is_in_order<R: Read + Seek>(source: &mut Source<R>, location: &Location) -> io::Result<bool> {
    let (start, end) = (location.place.start, location.last.place.start);
    let step = ((end - start) / SPOT_CHECKS).max(16 << 10);
    let mut reached = 0;
    for from in (0..)
        .map(|index| start + index * step)
        .take_while(|&from| from < end)
    {
        let spot = from..end.min(from + step);
        let seen = match source.sound_in(spot.clone())? {
            None => source.first_in(spot)?,
            sound => sound,
        };
        let Some(seen) = seen else {
            continue;
        };
        let ends_early =
            location.ids.len() == 1 && seen.mark.end.is_some() && !seen.range.is_empty();
        let is_foreign = seen.stream_id.is_some_and(|id| !location.ids.contains(&id));
        if seen.range.start < reached || ends_early || is_foreign {
            return Ok(false);
        }
        reached = seen.range.end;
    }
    Ok(reached <= location.last.range.start)
}
