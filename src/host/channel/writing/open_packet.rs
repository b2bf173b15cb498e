//! A packet of instalments that is still being written. Its bytes so far never change.

use crc32c::crc32c;

use crate::firmware::packet::{CHECK_LEN, HEADER_LEN, Header, Instalment, Packet, seal};
use crate::firmware::payload::MAX_WRITTEN_COUNT;
use crate::host::channel::arithmetic::Fast;

/// Less payload than this is not worth keeping a packet open for.
const LEAST_USEFUL_LEN: usize = 2;

pub(super) struct OpenPacket {
    /// Its count is that of the instalments so far.
    pub header: Header,
    bytes: Vec<u8>,
    /// Where the instalments' payloads must end.
    limit: usize,
}

impl OpenPacket {
    /// `start` is the packet up to its payload, of which `room` bytes may be used.
    pub fn new(header: Header, start: &[u8], room: usize) -> Self {
        let mut bytes = start.to_vec();
        bytes[..HEADER_LEN].copy_from_slice(&header.to_bytes::<Fast>());
        // A reader expects a check wherever the packet has room for it, usable or not.
        let room = if room < header.payload().len() {
            room - CHECK_LEN
        } else {
            room
        };
        Self {
            header,
            limit: bytes.len() + room,
            bytes,
        }
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// The most payload of the next instalment, and how many of `count` bytes it may hold.
    pub fn room(&self, count: usize) -> (usize, usize) {
        let count = count.min(MAX_WRITTEN_COUNT - usize::from(self.header.count));
        (
            Instalment::most_in(self.limit.saturating_sub(self.bytes.len()), count),
            count,
        )
    }

    /// If so it must be sealed at once, since its last instalment may have no check.
    pub fn is_full(&self) -> bool {
        let (len, count) = self.room(1);
        len < LEAST_USEFUL_LEN || count == 0
    }

    pub fn add(&mut self, payload: &[u8], count: usize, stream_id: u32) {
        let (head, head_len) = Instalment::head(payload.len(), count);
        self.bytes.extend(head[..head_len].iter().chain(payload));
        if self.bytes.len() + CHECK_LEN <= self.header.payload().end {
            self.bytes
                .extend(Instalment::check(crc32c(&self.bytes), stream_id).to_le_bytes());
        }
        self.header.count += count as u16;
    }

    /// Pads the packet, and gives it its check and its BCH bits.
    pub fn seal(&mut self, stream_id: u32) -> Packet<'_> {
        self.bytes.resize(self.header.shape.len(), 0);
        seal::<Fast>(&mut self.bytes, &self.header, stream_id);
        Packet {
            header: self.header,
            bytes: &self.bytes,
        }
    }
}

/// What seals `front`, the proven instalments of a packet whose writer was stopped.
pub(crate) fn seal_abandoned(front: &[u8], stream_id: u32) -> Option<Vec<u8>> {
    let header = front.first_chunk()?;
    let header = Header::from_bytes(header, Header::version_of::<Fast>(header)?);
    let mut packet = OpenPacket {
        header,
        bytes: front.to_vec(),
        limit: 0,
    };
    (front.len() <= header.payload().end)
        .then(|| packet.seal(stream_id).bytes[front.len()..].to_vec())
}
