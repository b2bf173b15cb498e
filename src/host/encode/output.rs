//! Hands laid-out packets to the sink, in order, and keeps the totals that marks need.

use std::io::{self, Write};

use crate::host::channel::{Armorer, Geometry, Layout, LongGroup, Next, Shards};

pub(super) struct Output<W> {
    /// Gone once the stream is finished.
    pub sink: Option<W>,
    geometry: Geometry,
    armorer: Option<Armorer>,
    /// A layout that ended inside a slot or a parity group, for the next block to continue.
    open: Option<Layout>,
    spare_buffers: Vec<Vec<u8>>,
    long_group: LongGroup,
    /// The bytes and the digest of the latest stream so far.
    stream_len: u64,
    digest: u32,
}

impl<W: Write> Output<W> {
    /// `position` is how many bytes the sink's file has already.
    pub fn new(sink: W, geometry: Geometry, position: u64, is_armored: bool) -> Self {
        let open = Some(Layout::new(geometry, position, Vec::new()));
        Self {
            sink: Some(sink),
            geometry,
            armorer: is_armored.then(Armorer::default),
            open,
            spare_buffers: Vec::new(),
            long_group: LongGroup::new(geometry),
            stream_len: 0,
            digest: 0,
        }
    }

    pub fn sink(&mut self) -> &mut W {
        self.sink.as_mut().expect("only finishing takes the sink")
    }

    fn write(&mut self, bytes: &[u8], is_flush: bool) -> io::Result<()> {
        write(&mut self.sink, &mut self.armorer, bytes, is_flush)
    }

    /// Goes on to the start of a slot, where a long group must begin. Only appending starts elsewhere.
    pub fn align(&mut self) -> io::Result<()> {
        match self.open.take_if(|open| open.to_next_slot() > 0) {
            Some(open) => self.write(&vec![0; open.to_next_slot()], false),
            None => Ok(()),
        }
    }

    /// Hands the sink all that has been delivered.
    pub fn end_line(&mut self) -> io::Result<()> {
        self.write(&[], true)
    }

    /// The layout that the next packets go into. Give it back with [`Output::deliver`].
    pub fn layout(&mut self) -> Layout {
        let fresh = || {
            Layout::new(
                self.geometry,
                0,
                self.spare_buffers.pop().unwrap_or_default(),
            )
        };
        self.open.take().unwrap_or_else(fresh)
    }

    /// The bytes of the latest stream that have been delivered.
    pub fn stream_len(&self) -> u64 {
        self.stream_len
    }

    /// Whether the parity group could end here without being a short one.
    pub fn is_between_groups(&self) -> bool {
        !self.geometry.has_parity() || self.open.as_ref().is_none_or(Layout::is_group_full)
    }

    pub fn deliver(&mut self, layout: Layout, next: Next) -> io::Result<()> {
        let ends_group = layout.long_start().is_none() || self.long_group.is_full();
        if ends_group && !layout.bytes().is_empty() {
            self.close_long_group(false)?;
        }
        self.put(layout, next)
    }

    fn put(&mut self, mut layout: Layout, next: Next) -> io::Result<()> {
        if layout.follow(self.digest, self.stream_len) {
            (self.digest, self.stream_len) = (0, 0);
        }
        // Tags change the checks, and so the digest.
        let tagged = layout
            .long_start()
            .map(|offset| self.long_group.add(layout.bytes(), offset));
        let bytes = tagged.map_or(layout.bytes(), |(bytes, _)| bytes);
        write(&mut self.sink, &mut self.armorer, bytes, false)?;
        self.stream_len += bytes.len() as u64;
        let untagged = layout.clear();
        self.digest = self
            .digest
            .wrapping_add(tagged.map_or(untagged, |(_, digest)| digest));
        match next {
            Next::NewSlot => self.spare_buffers.push(layout.into_buffer()),
            _ => self.open = Some(layout),
        }
        Ok(())
    }

    fn close_long_group(&mut self, is_last: bool) -> io::Result<()> {
        if self.long_group.is_empty() {
            return Ok(());
        }
        let ending = self.long_group.close(is_last);
        self.stream_len += ending.len() as u64;
        self.write(&ending, false)
    }

    /// Whether the latest packets are of a long group.
    pub fn is_in_long_group(&self) -> bool {
        !self.long_group.is_empty()
    }

    /// Ends the last stream, with its end mark if it `is_whole`.
    pub fn finish(
        &mut self,
        mut layout: Layout,
        last_shards: Vec<Shards>,
        is_whole: bool,
    ) -> io::Result<()> {
        let so_far = is_whole.then_some((self.digest, self.stream_len));
        match layout.long_start() {
            Some(_) => layout.long_trailer(last_shards, so_far, |len| {
                self.long_group.parity_len(len, true)
            }),
            None => layout.trailer(last_shards, so_far),
        }
        self.put(layout, Next::Nothing)?;
        self.close_long_group(true)
    }
}

fn write(
    sink: &mut Option<impl Write>,
    armorer: &mut Option<Armorer>,
    bytes: &[u8],
    is_flush: bool,
) -> io::Result<()> {
    let lines = armorer
        .as_mut()
        .map(|armorer| armorer.lines(bytes, is_flush));
    let sink = sink.as_mut().expect("only finishing takes the sink");
    sink.write_all(lines.as_deref().unwrap_or(bytes))
}
