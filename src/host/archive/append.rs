//! Continues a file that is already there.

use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};

use super::ranges::Ranges;
use super::source::Source;
use crate::firmware::packet::signature;
use crate::host::channel::{
    Armorer, Grouping, Layout, MOST_ANCESTORS, PacketScan, SeenPacket, StreamName, seal_abandoned,
    unarmor,
};
use crate::host::encode::Predecessor;
use crate::host::exchange::Link;
use crate::{CompressOptions, DecodeOptions, Error, Writer};

/// How far back a stream's link is looked for. A longer stream is an original's first.
const LINK_DISTANCE: u64 = 8 << 20;
/// A file with more of these, and nothing else, is taken for one of another kind.
const MOST_TORN_SIGNATURES: usize = 16;

impl<F: Read + Write + Seek> Writer<F> {
    /// Continues the last original in `file`, or starts one if there is none. Decoding then gives
    /// the old content and the new, and notices if a run of it goes missing or changes places.
    ///
    /// A file that ends in [armor](CompressOptions::armor) goes on in armor. Nothing in the file is changed. If its last writer was stopped after a flush, its run is given
    /// an end mark now. If it was stopped in the middle of one, what it tore stays: those bytes
    /// decode as estimates, and the file as one that has damage.
    ///
    /// ```
    /// use std::io::{Cursor, Write};
    ///
    /// let options = rvlcz::CompressOptions::new();
    /// let file = Cursor::new(rvlcz::compress(b"Monday\n", &options)?);
    /// let mut writer = rvlcz::Writer::append(file, &options)?;
    /// writer.write_all(b"Tuesday\n")?;
    /// let packed = writer.finish()?.into_inner();
    /// assert_eq!(rvlcz::decode(&packed, &rvlcz::DecodeOptions::new())?.bytes, b"Monday\nTuesday\n");
    /// # Ok::<(), rvlcz::Error>(())
    /// ```
    pub fn append(mut file: F, options: &CompressOptions) -> Result<Self, Error> {
        options.check()?;
        let mut source = Source::new(&mut file)?;
        let (len, is_line_open) = (
            source.len,
            source
                .read(source.len.saturating_sub(1)..source.len)?
                .iter()
                .any(|&last| last != b'\n'),
        );
        let armored = armored_end(&mut source)?;
        let (mut earlier, mut ending) = match &armored {
            Some(bytes) => find_end(&mut Cursor::new(bytes), options)?,
            None => find_end(&mut file, options)?,
        };
        earlier.position =
            armored.as_ref().map_or(len, |bytes| bytes.len() as u64) + ending.len() as u64;
        let options = options
            .clone()
            .armor(options.is_armored || armored.is_some());
        let line_end = Vec::from_iter((options.is_armored && is_line_open).then_some(b'\n'));
        ending = match armored {
            Some(_) => [line_end, Armorer::default().lines(&ending, true)].concat(),
            None => [ending, line_end].concat(),
        };
        file.seek(SeekFrom::End(0))?;
        file.write_all(&ending)?;
        Self::after(file, &options, earlier)
    }
}

/// If the file ends in armor, what the last of that spells: enough to find the last stream's link.
fn armored_end(source: &mut Source<impl Read + Seek>) -> io::Result<Option<Vec<u8>>> {
    let len = source.len;
    let is_text = source.last_before(len)?.seen_packets.is_empty();
    let bytes = is_text.then(|| {
        source
            .read(len.saturating_sub(LINK_DISTANCE * 3 / 2)..len)
            .map(unarmor)
    });
    Ok(bytes.transpose()?.filter(|bytes| {
        bytes.starts_with(&signature::MAGIC)
            || !PacketScan::of(&bytes[bytes.len().saturating_sub(64 << 10)..], 0)
                .seen_packets
                .is_empty()
    }))
}

/// What the new run follows, and the bytes that must first be added to end the old one.
fn find_end(
    file: &mut (impl Read + Seek),
    options: &CompressOptions,
) -> Result<(Predecessor, Vec<u8>), Error> {
    let mut source = Source::new(file)?;
    let (len, look) = (source.len, source.last_before(source.len)?);
    if look.is_altered {
        return Err(Error::Altered);
    }
    if is_unbegun(&mut source)? {
        return Ok(Default::default());
    }
    let is_blank_after =
        look.packets_end > 0 && end_of_blank(&mut source, look.packets_end)? == len;
    let torn_end = if is_blank_after {
        0
    } else {
        decoded_len(&mut source.inner)?
    };
    let last = last_proven(&mut source, &look)?;
    let end_mark = last.as_ref().and_then(|(last, _)| last.mark.end);
    let (name, offset) = match &last {
        Some((last, id)) => {
            let link = find_link(&mut source, last, *id)?;
            let torn_end = if end_mark.is_some() { 0 } else { torn_end };
            (StreamName { id: *id, link }, last.range.end.max(torn_end))
        }
        // The first writer was stopped before it had finished a packet of data.
        None => {
            let id = look.signature_id.unwrap_or(0);
            let link = Link::first(id);
            (StreamName { id, link }, torn_end)
        }
    };
    let mut ending = Vec::new();
    if end_mark.is_none_or(|mark| mark.position > len || look.has_remains_after(&mark)) {
        if let Some((open, id)) = last.filter(|(last, _)| look.ends_open && last.place.end == len) {
            ending = seal_abandoned(source.read(open.place)?, id).unwrap_or_default();
        }
        // The mark's first byte would be taken for the version.
        let magic_start = len.saturating_sub(signature::MAGIC.len() as u64);
        if source.read(magic_start..len)? == signature::MAGIC {
            ending.push(signature::VERSION);
        }
        let mut layout = Layout::new(options.geometry(), len + ending.len() as u64, ending);
        layout.enter(&name, offset, Grouping::Short);
        layout.end_abandoned(!is_blank_after);
        ending = layout.into_buffer();
    }
    let earlier = Predecessor {
        // A link at offset 0 would be taken for the start of an original, which is all that it is.
        name: (offset > 0).then_some(name),
        offset,
        position: 0,
    };
    Ok((earlier, ending))
}

/// How much of the file's last original decodes, with the estimates from a torn end; zero if that
/// takes a table from elsewhere. Fails for another kind of file, and for a newer format.
fn decoded_len(file: impl Read + Seek) -> Result<u64, Error> {
    match Ranges::open(file, &DecodeOptions::new().effort(0)) {
        Ok(ranges) => Ok(ranges.len - ranges.originals.last().map_or(0, |last| last.start)),
        Err(Error::MissingTable { .. }) => Ok(0),
        Err(error) => Err(error),
    }
}

/// Whether the file is what power cuts leave when they come before a log's signature is whole: its
/// length, and none of its bytes or only the first few.
fn is_unbegun(source: &mut Source<impl Read + Seek>) -> io::Result<bool> {
    let mut position = 0;
    for _ in 0..MOST_TORN_SIGNATURES {
        position = end_of_blank(source, position)?;
        let bytes = source.read(position..position + signature::LEN as u64)?;
        match signature::magic_len(bytes) {
            0 => return Ok(bytes.is_empty()),
            len if len == signature::MAGIC.len() => return Ok(bytes.len() < signature::LEN),
            len => position += len as u64,
        }
    }
    Ok(false)
}

/// Where the zeros or erased bytes from `position` on end.
fn end_of_blank(source: &mut Source<impl Read + Seek>, position: u64) -> io::Result<u64> {
    for start in (position..source.len).step_by(1 << 16) {
        let bytes = source.read(start..start + (1 << 16))?;
        if let Some(at) = bytes.iter().position(|byte| !matches!(byte, 0 | 0xff)) {
            return Ok(start + at as u64);
        }
    }
    Ok(source.len)
}

/// The last data packet that is proven, from `look` or from before it.
fn last_proven(
    source: &mut Source<impl Read + Seek>,
    look: &PacketScan,
) -> io::Result<Option<(SeenPacket, u32)>> {
    let mut seen_packets = look.seen_packets.clone();
    while let Some(first) = seen_packets.first() {
        if let Some(last) = seen_packets
            .iter()
            .rev()
            .find_map(|seen| Some((seen.clone(), seen.stream_id?)))
        {
            return Ok(Some(last));
        }
        seen_packets = source.last_before(first.place.start)?.seen_packets;
    }
    Ok(None)
}

/// The link of the stream that ends with `last`, from the nearest of its marks. One that has lost them
/// all, or was cut before the first, follows the stream whose bytes it goes on from.
fn find_link(
    source: &mut Source<impl Read + Seek>,
    last: &SeenPacket,
    id: u32,
) -> io::Result<Link> {
    let limit = last.place.start.saturating_sub(LINK_DISTANCE);
    let mut seen_packets = vec![last.clone()];
    // The stream that is being looked at, where it starts in the original, and the ids after it.
    let (mut id, mut offset, mut later_ids) = (id, last.range.start, Vec::new());
    let link = 'search: loop {
        let Some(first) = seen_packets
            .first()
            .filter(|first| first.place.start >= limit)
        else {
            break None;
        };
        for seen in seen_packets.iter().rev() {
            match seen.stream_id {
                None => continue,
                Some(own) if own == id => {}
                Some(_) if seen.range.end != offset => break 'search None,
                Some(earlier) => later_ids.push(std::mem::replace(&mut id, earlier)),
            }
            offset = seen.range.start;
            if seen.mark.link.is_some() || seen.mark.end.is_some() || offset == 0 {
                break 'search seen.mark.link.clone();
            }
        }
        seen_packets = source.last_before(first.place.start)?.seen_packets;
    };
    let mut link = link.unwrap_or(Link::first(id));
    for later in later_ids.into_iter().rev() {
        link = link.next(std::mem::replace(&mut id, later), MOST_ANCESTORS);
    }
    Ok(link)
}
