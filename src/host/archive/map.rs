//! Finds where each stream of a file is, from its end to its start.

use std::io::{self, Read, Seek};
use std::ops::Range;

use super::source::Source;
use crate::host::channel::Sighting;

/// Reading a shorter file from its start is as quick, and copes with any disorder.
const SHORTEST_MAPPED: u64 = 256 << 10;
const MOST_STREAMS: usize = 1 << 16;
/// Places in each stream that must show its packets in order.
const SPOT_CHECKS: u64 = 16;

#[derive(Clone)]
pub(super) struct Extent {
    /// Where the stream is in the file.
    pub place: Range<u64>,
    pub id: Option<u32>,
    /// Its last data packet.
    pub last: Sighting,
    /// Whether its end mark is there, and all that the mark says follows it.
    pub is_complete: bool,
    /// Its offsets in the output; filled in later.
    pub output: Range<u64>,
}

/// The streams in order; `None` if the file has to be read from its start to make sense of it.
pub(super) fn map<R: Read + Seek>(source: &mut Source<R>) -> io::Result<Option<Vec<Extent>>> {
    if source.len < SHORTEST_MAPPED {
        return Ok(None);
    }
    let mut extents: Vec<Extent> = Vec::new();
    let mut end = source.len;
    while end > 0 {
        let look = source.last_before(end)?;
        let Some(last) = look
            .sightings
            .iter()
            .max_by_key(|sighting| sighting.place.end)
            .cloned()
        else {
            match extents.last_mut() {
                Some(first) => first.place.start = 0,
                None => return Ok(None),
            }
            break;
        };
        let id = look
            .sightings
            .iter()
            .rev()
            .find_map(|sighting| sighting.stream_id);
        // A stream that was cut before its first data packet is rare enough to do the slow way.
        if look.signature_end > last.place.end || extents.len() == MOST_STREAMS {
            return Ok(None);
        }
        let marked_start = last
            .end_mark
            .and_then(|mark| mark.position.checked_sub(mark.stream_len?));
        let start = match marked_start.zip(id) {
            Some((start, id)) if start < last.place.end && source.has_signature(start, id)? => {
                start
            }
            _ => find_start(source, &last, id)?,
        };
        // Strays and pieces that changed places make one id turn up twice, apart.
        let is_split = extents
            .iter()
            .rev()
            .take(8)
            .any(|later| later.id == id && last.end_mark.is_none());
        let extent = Extent {
            place: start..end,
            id,
            is_complete: last
                .end_mark
                .is_some_and(|mark| mark.position <= source.len),
            last,
            output: 0..0,
        };
        if is_split || !is_in_order(source, &extent)? {
            return Ok(None);
        }
        extents.push(extent);
        end = start;
    }
    extents.reverse();
    Ok(Some(extents))
}

fn belongs(sighting: &Sighting, id: Option<u32>) -> bool {
    sighting
        .stream_id
        .zip(id)
        .is_none_or(|(found, id)| found == id)
}

/// Where the stream with this `last` packet starts: after the data packets of the one before.
fn find_start<R: Read + Seek>(
    source: &mut Source<R>,
    last: &Sighting,
    id: Option<u32>,
) -> io::Result<u64> {
    let is_its =
        |sighting: &Sighting| belongs(sighting, id) && sighting.range.start <= last.range.start;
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

fn is_in_order<R: Read + Seek>(source: &mut Source<R>, extent: &Extent) -> io::Result<bool> {
    let (start, end) = (extent.place.start, extent.last.place.start);
    let step = ((end - start) / SPOT_CHECKS).max(16 << 10);
    let mut previous: Option<Sighting> = None;
    for from in (0..)
        .map(|index| start + index * step)
        .take_while(|&from| from < end)
    {
        let spot = from..end.min(from + step);
        let sighting = match source.sound_in(spot.clone())? {
            None => source.first_in(spot)?,
            sound => sound,
        };
        let Some(sighting) = sighting else {
            continue;
        };
        let follows = previous
            .as_ref()
            .is_none_or(|previous| previous.range.end <= sighting.range.start);
        let ends_early = sighting.end_mark.is_some() && !sighting.range.is_empty();
        if !follows || ends_early || !belongs(&sighting, extent.id) {
            return Ok(false);
        }
        previous = Some(sighting);
    }
    Ok(previous.is_none_or(|previous| previous.range.end <= extent.last.range.start))
}
