//! Where finished packets go.

/// Why a [`PacketWriter`](super::PacketWriter) or a [`Logger`](super::Logger) failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum WriteError<E> {
    /// The sink refused a packet. That packet is lost, but the writer has taken all the bytes and
    /// can go on: a decoder finds a gap, and everything after it in its right place.
    #[error("a packet was lost: {0}")]
    Sink(E),
    /// A stream holds less than 16 TiB. None of the bytes were taken.
    #[error("the stream has reached its greatest length")]
    StreamFull,
    /// The log that is to be continued cannot be read. Nothing was written.
    #[error("the log cannot be read: {0}")]
    Source(E),
}

pub(super) type Emit<'a> = &'a mut dyn Outlet;

/// The sink, and the parity of what goes to it if there is any.
pub(super) trait Outlet {
    fn put(&mut self, bytes: &[u8]);

    fn groups(&mut self) -> Option<&mut dyn Groups> {
        None
    }
}

impl<F: FnMut(&[u8])> Outlet for F {
    fn put(&mut self, bytes: &[u8]) {
        self(bytes);
    }
}

/// The parity of the open group.
pub(super) trait Groups {
    /// Its members so far.
    fn len(&self) -> u16;

    /// Takes the next member. Returns whether the group is then full.
    fn add(&mut self, shard: &[u8], check: u32) -> bool;

    /// Fills the payload of one of its parity packets. After the last it starts a new group, and returns false.
    fn take(&mut self, row: usize, payload: &mut [u8]) -> bool;
}

/// Does all of `work` whatever the sink says, so that the writer's state never depends on a
/// failure, and then reports the first.
pub(super) fn with_sink<E>(
    mut sink: impl FnMut(&[u8]) -> Result<(), E>,
    work: impl FnOnce(Emit),
) -> Result<(), WriteError<E>> {
    let mut first_failure = None;
    work(&mut |packet: &[u8]| {
        if let Err(error) = sink(packet) {
            first_failure.get_or_insert(error);
        }
    });
    first_failure.map(WriteError::Sink).map_or(Ok(()), Err)
}
