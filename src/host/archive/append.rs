//! Continues a file that is already there.

use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};

use super::ranges::Ranges;
use super::source::Source;
use crate::firmware::packet::signature;
use crate::host::channel::{
    Armorer, Layout, Sighting, StreamName, Survey, seal_abandoned, unarmor,
};
use crate::host::encode::Predecessor;
use crate::host::exchange::Link;
use crate::{CompressOptions, DecodeOptions, Error, Writer};

/// How far back a stream's link is looked for. A longer stream is an original's first.
const LINK_DISTANCE: u64 = 8 << 20;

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
    let is_text = source.last_before(len)?.sightings.is_empty();
    let bytes = is_text.then(|| {
        source
            .read(len.saturating_sub(LINK_DISTANCE * 3 / 2)..len)
            .map(unarmor)
    });
    Ok(bytes.transpose()?.filter(|bytes| {
        bytes.starts_with(&signature::MAGIC)
            || !Survey::of(&bytes[bytes.len().saturating_sub(64 << 10)..], 0)
                .sightings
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
    let is_torn_signature = len < 5 && signature::MAGIC.starts_with(source.read(0..5)?);
    let is_blank_after = look.packets_end > 0 && is_blank(&mut source, look.packets_end)?;
    let mut decoded_len = None;
    // A power cut can leave a file its length and none of its bytes.
    if !is_blank_after && !is_torn_signature && !is_blank(&mut source, 0)? {
        // Decoding tells a torn end from another kind of file, and from a newer format.
        match Ranges::open(&mut source.inner, &DecodeOptions::new().effort(0)) {
            Ok(ranges) => {
                decoded_len =
                    Some(ranges.len - ranges.originals.last().map_or(0, |last| last.start))
            }
            Err(Error::MissingTable { .. }) => {}
            Err(error) => return Err(error),
        }
    }
    let Some((last, id)) = last_proven(&mut source, &look)? else {
        return Ok(Default::default());
    };
    let name = StreamName {
        id,
        link: find_link(&mut source, &last, id)?,
    };
    let (mut offset, mut ending) = (last.range.end, Vec::new());
    if last.mark.end.is_none_or(|mark| mark.position > len) || look.signature_end > last.place.end {
        if look.ends_open && last.place.end == len {
            ending = seal_abandoned(source.read(last.place.clone())?, id).unwrap_or_default();
        }
        if last.mark.end.is_none() {
            offset = offset.max(decoded_len.unwrap_or(0));
        }
        let mut layout = Layout::new(options.geometry(), len + ending.len() as u64, ending);
        layout.enter(&name, offset, false);
        layout.end_abandoned(!is_blank_after);
        ending = layout.into_buffer();
    }
    // A link at offset 0 would be taken for the start of an original, which is all that it is.
    let name = Some(name).filter(|_| offset > 0);
    Ok((
        Predecessor {
            name,
            offset,
            position: 0,
        },
        ending,
    ))
}

/// Whether there are only zeros or erased bytes from `position` on.
fn is_blank(source: &mut Source<impl Read + Seek>, position: u64) -> io::Result<bool> {
    for start in (position..source.len).step_by(1 << 16) {
        if !source
            .read(start..start + (1 << 16))?
            .iter()
            .all(|byte| matches!(byte, 0 | 0xff))
        {
            return Ok(false);
        }
    }
    Ok(true)
}

/// The last data packet that is proven, from `look` or from before it.
fn last_proven(
    source: &mut Source<impl Read + Seek>,
    look: &Survey,
) -> io::Result<Option<(Sighting, u32)>> {
    let mut sightings = look.sightings.clone();
    while let Some(first) = sightings.first() {
        if let Some(last) = sightings
            .iter()
            .rev()
            .find_map(|sighting| Some((sighting.clone(), sighting.stream_id?)))
        {
            return Ok(Some(last));
        }
        sightings = source.last_before(first.place.start)?.sightings;
    }
    Ok(None)
}

/// The link of the stream that ends with `last`, from the nearest of its marks.
fn find_link(source: &mut Source<impl Read + Seek>, last: &Sighting, id: u32) -> io::Result<Link> {
    let (mut sightings, limit) = (
        vec![last.clone()],
        last.place.start.saturating_sub(LINK_DISTANCE),
    );
    while let Some(first) = sightings.first().filter(|first| first.place.start >= limit) {
        for sighting in sightings
            .iter()
            .rev()
            .filter(|sighting| sighting.stream_id.is_some())
        {
            let is_first = sighting.mark.end.is_some() || sighting.range.start == 0;
            match &sighting.mark.link {
                _ if sighting.stream_id != Some(id) => return Ok(Link::first(id)),
                Some(link) => return Ok(link.clone()),
                None if is_first => return Ok(Link::first(id)),
                None => {}
            }
        }
        sightings = source.last_before(first.place.start)?.sightings;
    }
    Ok(Link::first(id))
}
