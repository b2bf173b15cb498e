//! Hands laid-out packets to the sink, in order, and keeps the totals that marks need.

use std::io::{self, Write};

use crate::host::channel::{Armorer, Geometry, Layout, Next, Shards};

pub(super) struct Output<W> {
    /// Gone once the stream is finished.
    pub sink: Option<W>,
    geometry: Geometry,
    armorer: Option<Armorer>,
    /// A layout that ended inside a slot or a parity group, for the next block to continue.
    open: Option<Layout>,
    spare_buffers: Vec<Vec<u8>>,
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
            stream_len: 0,
            digest: 0,
        }
    }

    pub fn sink(&mut self) -> &mut W {
        self.sink.as_mut().expect("only finishing takes the sink")
    }

    fn write(&mut self, bytes: &[u8], is_flush: bool) -> io::Result<()> {
        let lines = self
            .armorer
            .as_mut()
            .map(|armorer| armorer.lines(bytes, is_flush));
        self.sink().write_all(lines.as_deref().unwrap_or(bytes))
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

    pub fn deliver(&mut self, mut layout: Layout, next: Next) -> io::Result<()> {
        if layout.follow(self.digest, self.stream_len) {
            (self.digest, self.stream_len) = (0, 0);
        }
        self.write(layout.bytes(), false)?;
        self.stream_len += layout.bytes().len() as u64;
        self.digest = self.digest.wrapping_add(layout.clear());
        match next {
            Next::NewSlot => self.spare_buffers.push(layout.into_buffer()),
            _ => self.open = Some(layout),
        }
        Ok(())
    }

    /// Ends the last stream, with its end mark if it `is_whole`.
    pub fn finish(
        &mut self,
        mut layout: Layout,
        last_shards: Vec<Shards>,
        is_whole: bool,
    ) -> io::Result<()> {
        layout.trailer(
            last_shards,
            is_whole.then_some((self.digest, self.stream_len)),
        );
        self.deliver(layout, Next::Nothing)
    }
}
