//! What the framer finds, and who is told.

use super::belief::Guess;
use super::intact_packets::IntactPackets;
use crate::firmware::packet::Packet;

/// A proven packet.
pub(crate) struct Found<'a> {
    pub packet: Packet<'a>,
    pub stream_id: u32,
    /// If it was repaired, the scattered bits that took. If not, its bytes are the framer's, just before `end`.
    pub flipped_bits: Option<usize>,
    /// Where it ends in the input.
    pub end: u64,
}

impl Found<'_> {
    pub fn start(&self) -> u64 {
        self.end.saturating_sub(self.packet.bytes.len() as u64)
    }
}

/// What is left of a damaged packet.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum Remains {
    Whole,
    Front,
    /// A front that runs right up to the next packet, and so may be all that is left of a packet
    /// that lost or gained bytes in its middle.
    FrontOrWhole,
    Back,
}

/// A damaged packet, or one end of it, whose place in the original is not yet known.
pub(crate) struct DamagedPacket {
    pub guess: Guess,
    pub remains: Remains,
    pub bytes: Vec<u8>,
    /// Where it starts in the input.
    pub position: u64,
}

pub(crate) trait Listener {
    /// A signature ends at this place in the input. The id is unproven.
    fn signature(&mut self, end: u64, stream_id: Option<u32>);

    fn packet(&mut self, found: Found);

    /// Takes intact packets that end at `end` in the input, one by one or more quickly.
    fn intact_packets(&mut self, intact: IntactPackets, stream_id: u32, end: u64) {
        for intact in std::iter::successors(Some(intact), IntactPackets::rest) {
            let end = end - (intact.bytes.len() - intact.first.bytes.len()) as u64;
            self.packet(Found {
                packet: intact.first,
                stream_id,
                flipped_bits: None,
                end,
            });
        }
    }

    /// The front of a packet of instalments, which may be found again when there is more of it.
    /// If `is_all`, it will not be, and the packet is not passed on as damaged either.
    fn instalments(&mut self, found: Found, is_all: bool);

    fn damaged_packet(&mut self, damaged_packet: DamagedPacket);

    /// Bytes that may have been packets, and that prove nothing, end at this place in the input.
    fn unreadable(&mut self, _end: u64) {}
}
