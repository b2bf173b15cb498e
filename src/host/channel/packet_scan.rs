//! Says which data packets some bytes hold, for a reader that looks here and there.

use std::ops::Range;

use super::arithmetic::Fast;
use super::framing::{
    DamagedPacket, Found, Framer, Listener, Remains, Scope, Undoing, sound_packet,
};
use super::group::Member;
use super::long_group::Tag;
use super::mark::Mark;
use crate::firmware::packet::{Flags, signature};
use crate::host::exchange::{EndMark, InputState};

/// A data packet that was come across.
#[derive(Clone)]
pub(crate) struct SeenPacket {
    /// Where it is in the input.
    pub place: Range<u64>,
    /// Its bytes of the original.
    pub range: Range<u64>,
    /// `None` for a damaged packet with an undamaged header.
    pub stream_id: Option<u32>,
    /// The offset at which its parity group starts.
    pub group_start: Option<u64>,
    /// If that is a long one, an offset that is no later than its start, in place of the above.
    pub long_start: Option<u64>,
    pub mark: Mark,
}

impl SeenPacket {
    /// The first undamaged one in `bytes`, which start at `position`. This is much quicker than a
    /// [`PacketScan`], because nothing is spent on correcting the torn packets at the edges.
    pub fn first_sound(bytes: &[u8], position: u64) -> Option<Self> {
        (0..bytes.len()).find_map(|at| {
            let packet = sound_packet(&bytes[at..])?;
            let (stream_id, end) = (
                packet.stream_id::<Fast>(),
                position + (at + packet.bytes.len()) as u64,
            );
            Self::of(&Found {
                packet,
                stream_id,
                flipped_bits: None,
                end,
            })
        })
    }

    fn of(found: &Found) -> Option<Self> {
        let (packet, header) = (&found.packet, found.packet.header);
        let long_start = Tag::of(packet).map(|tag| tag.start);
        header.shape.kind().is_data().then(|| Self {
            place: found.start()..found.end,
            range: header.offset..header.end(),
            stream_id: Some(found.stream_id),
            group_start: (header.flags.has(Flags::GROUPED) && long_start.is_none())
                .then(|| Member::of(packet).group_start),
            long_start,
            mark: Mark::of(packet, found.end),
        })
    }
}

#[derive(Default)]
pub(crate) struct PacketScan {
    pub seen_packets: Vec<SeenPacket>,
    /// Where the last proven packet of any kind ends, the last signature, and the last bytes that
    /// may have been packets.
    pub packets_end: u64,
    pub signature_end: u64,
    pub unreadable_end: u64,
    /// The id in that signature.
    pub signature_id: Option<u32>,
    /// Whether that packet is one of instalments that was never sealed.
    pub ends_open: bool,
    /// Whether there are packets that only undoing some change shows. None is listed then.
    pub is_altered: bool,
    proven: usize,
}

impl PacketScan {
    /// Scans `bytes`, which start at `position` in the input.
    pub fn of(bytes: &[u8], position: u64) -> Self {
        let (scan, has_undone) = Self::with(Undoing::Everything, bytes, position);
        if !has_undone {
            return scan;
        }
        // Stored bytes can look like a dump. Only a change that uncovers packets is real.
        let (as_it_lies, _) = Self::with(Undoing::Nothing, bytes, position);
        if as_it_lies.proven >= scan.proven {
            return as_it_lies;
        }
        // What was found does not lie where the framer says.
        Self {
            is_altered: true,
            ..Self::default()
        }
    }

    /// Whether there is something after the stream that `end` is the mark of.
    pub fn has_remains_after(&self, end: &EndMark) -> bool {
        self.signature_end.max(self.unreadable_end) > end.position
    }

    /// Takes over what a look at later bytes found, which had no data packets.
    pub fn extend(&mut self, later: &Self) {
        if later.signature_end > self.signature_end {
            (self.signature_end, self.signature_id) = (later.signature_end, later.signature_id);
        }
        self.packets_end = self.packets_end.max(later.packets_end);
        self.unreadable_end = self.unreadable_end.max(later.unreadable_end);
    }

    /// Also tells whether the framer tried to undo anything.
    fn with(undoing: Undoing, bytes: &[u8], position: u64) -> (Self, bool) {
        let mut scan = Self::default();
        let mut framer = Framer::new(Scope::Everything, undoing, position);
        framer.keep_places();
        framer.feed(bytes, InputState::Ended, &mut scan);
        (scan, framer.undo().has_switched)
    }
}

impl Listener for PacketScan {
    fn signature(&mut self, end: u64, id: Option<u32>) {
        (self.signature_end, self.signature_id) = (end, id);
    }

    fn unreadable(&mut self, end: u64) {
        self.unreadable_end = end;
    }

    fn packet(&mut self, found: Found) {
        (self.packets_end, self.ends_open) = (found.end, false);
        self.proven += 1;
        self.seen_packets.extend(SeenPacket::of(&found));
    }

    fn instalments(&mut self, found: Found, is_all: bool) {
        self.packet(found);
        self.ends_open = is_all;
    }

    fn damaged_packet(
        &mut self,
        DamagedPacket {
            guess,
            remains,
            bytes,
            position,
        }: DamagedPacket,
    ) {
        if remains == Remains::Whole && guess.is_checked() && guess.header.shape.kind().is_data() {
            self.seen_packets.push(SeenPacket {
                place: position..position + bytes.len() as u64,
                range: guess.header.offset..guess.header.end(),
                stream_id: None,
                group_start: None,
                long_start: None,
                mark: Mark::default(),
            });
        }
    }
}

/// Whether `bytes` start with the signature of this stream.
pub(crate) fn is_signed(bytes: &[u8], stream_id: u32) -> bool {
    signature::parse(bytes, 0).is_some_and(|(_, id)| id == stream_id)
}
