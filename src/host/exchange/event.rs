//! What the channel finds, in the order that it finds it.

use super::damaged_payload::DamagedPayload;
use super::link::Link;
use super::run::Run;

pub(crate) enum Event {
    /// A stream seems to begin, though none of its packets is proven yet. The id is its signature's.
    Start { is_signed: bool, id: Option<u32> },
    /// This many packets of a stream are proven.
    Proven {
        stream_id: u32,
        packets: u64,
        what: Proven,
    },
    /// Parity has rebuilt packets of the stream of the latest event.
    Rebuilt(Run),
    /// A long group's parity has rebuilt packets of this stream, long after their neighbours came.
    Restored { stream_id: u32, what: Proven },
    /// It belongs to the stream of the latest event.
    Damaged(DamagedPayload),
    /// All the shards of a stored table, or of a dictionary, are there.
    Table { id: u32, bytes: Vec<u8> },
    /// Packets need a table that is not in their stream.
    ExternalTable { id: u32 },
}

pub(crate) enum Proven {
    Run(Run),
    /// A mark at this offset says where its stream belongs. The first also has the digest of the
    /// stream before.
    Link {
        link: Link,
        offset: u64,
        previous_digest: Option<u32>,
    },
    End(EndMark),
    /// Packets without bytes of the original, which show only that their stream goes on.
    Other,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct EndMark {
    /// Where it ends in the original.
    pub total: u64,
    /// Where in the input the stream ends.
    pub position: u64,
    /// How many bytes of the input it takes.
    pub stream_len: Option<u64>,
    /// The wrapping sum of the checks of the stream's payloads.
    pub digest: Option<u32>,
    /// Whether a later writer put it there, after finding the stream torn.
    pub is_cut: bool,
}

/// Whether more input is to be expected.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum InputState {
    Flowing,
    /// More may come, but not soon.
    Paused,
    Ended,
}

/// What channel and order may ask of the content.
pub(crate) trait KnownTables {
    /// The stored form of the table with this id, less its dictionary, or of the dictionary with this id.
    fn stored(&self, id: u32) -> Option<&[u8]>;

    /// Whether the table is there with all of its dictionary.
    fn is_whole(&self, id: u32) -> bool;

    /// Whether the run needs nothing that its table lacks. This takes as long as decoding it.
    fn decodes_whole(&mut self, run: &Run) -> bool;

    /// Whether the damaged payload needs no table, or one that is known.
    fn can_read(&self, damaged: &DamagedPayload) -> bool;

    /// How many bytes the front of a torn payload gives.
    fn front_len(&mut self, damaged: &DamagedPayload) -> usize;
}
