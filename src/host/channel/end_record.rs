//! What an empty last packet can say about its stream.

use crate::firmware::packet::{Flags, Packet, read_le};
use crate::host::exchange::EndMark;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct EndRecord {
    /// The wrapping sum of the checks of all packets that hold bytes of the original.
    pub digest: u32,
    /// Bytes of the stream after this packet.
    pub remaining: u32,
    /// Bytes of the whole stream, from its signature on.
    pub stream_len: u64,
}

impl EndRecord {
    pub const LEN: usize = 14;

    fn of(packet: &Packet) -> Option<Self> {
        let bytes = packet.payload().get(..Self::LEN)?;
        let record = Self {
            digest: read_le(&bytes[..4]) as u32,
            remaining: read_le(&bytes[4..8]) as u32,
            stream_len: read_le(&bytes[8..]),
        };
        (packet.header.count == 0 && record.stream_len > 0).then_some(record)
    }

    /// What `packet`, which ends at `end` in the input, says of its stream's end, if anything.
    pub fn mark(packet: &Packet, end: u64) -> Option<EndMark> {
        let header = packet.header;
        (header.shape.kind().is_data() && header.flags.has(Flags::LAST)).then(|| {
            let record = Self::of(packet);
            EndMark {
                total: header.end(),
                position: end + record.map_or(0, |record| record.remaining.into()),
                stream_len: record.map(|record| record.stream_len),
                digest: record.map(|record| record.digest),
            }
        })
    }

    pub fn write(self, payload: &mut [u8]) {
        payload[..4].copy_from_slice(&self.digest.to_le_bytes());
        payload[4..8].copy_from_slice(&self.remaining.to_le_bytes());
        payload[8..Self::LEN].copy_from_slice(&self.stream_len.to_le_bytes()[..6]);
    }
}
