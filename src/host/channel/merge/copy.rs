//! Follows one copy: what it has of each packet, and how far it has got.

use super::outline::{Namer, Outline};
use crate::firmware::packet::{Header, seal};
use crate::host::channel::arithmetic::Fast;
use crate::host::channel::framing::{DamagedPacket, Evidence, Found, Listener, Remains};
use crate::host::channel::inventory::Visit;
use crate::host::channel::mark::Mark;

/// Which original of the file, and the offset in it.
pub(super) type Place = (usize, u64);

/// What one copy has of one packet.
pub(super) struct PacketCopy {
    pub bytes: Vec<u8>,
    /// Only as good as the bytes are.
    pub header: Header,
    pub remains: Remains,
    pub is_proven: bool,
    pub place: Place,
    /// Tells equal packets apart in a file that holds an original twice.
    pub occurrence: u32,
    /// The latest stream of its copy.
    pub stream_id: Option<u32>,
}

#[derive(Default)]
pub(super) struct Progress {
    pub place: Place,
    occurrence: u32,
    namer: Namer,
    stream_id: Option<u32>,
    /// The id in a signature that no packet has followed yet.
    signed_id: Option<u32>,
    /// The back of a packet, which belongs just before whatever comes next.
    back: Option<PacketCopy>,
    /// If the latest data packet was an end mark: its place, and where in the input its stream ends.
    end: Option<(Place, u64)>,
    /// Whether something that is not proven has come after that.
    has_remains: bool,
}

impl Progress {
    /// If the copy so far ends with an end mark: its place, and whether it is the very end.
    pub fn ending(&self) -> Option<(Place, bool)> {
        self.end.map(|(place, _)| (place, !self.has_remains))
    }
}

pub(super) struct Follower<'a> {
    pub progress: &'a mut Progress,
    pub outline: &'a Outline,
    pub packet_copies: Vec<PacketCopy>,
}

impl Follower<'_> {
    fn add(&mut self, bytes: Vec<u8>, header: Header, remains: Remains, is_proven: bool) {
        let progress = &mut *self.progress;
        let (original, offset) = progress.place;
        if let Some(mut back) = progress.back.take() {
            if back.place.0 == original {
                back.place.1 = back.place.1.max(offset.saturating_sub(1));
            }
            self.packet_copies.push(back);
        }
        let packet_copy = PacketCopy {
            bytes,
            header,
            remains,
            is_proven,
            place: progress.place,
            occurrence: progress.occurrence,
            stream_id: progress.stream_id,
        };
        match remains {
            Remains::Back => progress.back = Some(packet_copy),
            _ => self.packet_copies.push(packet_copy),
        }
    }

    fn add_proven(&mut self, found: Found, remains: Remains) {
        let (progress, packet) = (&mut *self.progress, found.packet);
        let visit = Visit::of(&found, progress.signed_id.take());
        let name = progress.namer.name(&visit, self.outline);
        if self.outline.is_foreign(name) {
            return;
        }
        let original = self.outline.number(name).unwrap_or(progress.place.0);
        if packet.header.shape.kind().is_data() {
            progress.place = (original, packet.header.offset);
            let end = Mark::of(&packet, found.end).end;
            progress.end = end.map(|end| ((original, end.total), end.position));
        } else if original != progress.place.0 {
            (progress.place, progress.end) = ((original, 0), None);
        }
        progress.occurrence = name.occurrence;
        progress.stream_id = Some(found.stream_id);
        progress.has_remains = false;
        let mut bytes = packet.bytes.to_vec();
        // A packet passes its check with damaged BCH bits, and would then differ from its sound copy.
        if remains == Remains::Whole && !packet.is_codeword::<Fast>() {
            seal::<Fast>(&mut bytes, &packet.header, found.stream_id);
        }
        self.add(bytes, packet.header, remains, true);
    }
}

impl Listener for Follower<'_> {
    fn signature(&mut self, _: u64, stream_id: Option<u32>) {
        self.progress.stream_id = stream_id.or(self.progress.stream_id);
        self.progress.signed_id = stream_id;
        self.progress.has_remains = true;
    }

    fn packet(&mut self, found: Found) {
        self.add_proven(found, Remains::Whole);
    }

    fn instalments(&mut self, found: Found, _: bool) {
        self.add_proven(found, Remains::Front);
    }

    fn damaged_packet(
        &mut self,
        DamagedPacket {
            guess,
            remains,
            mut bytes,
            ..
        }: DamagedPacket,
    ) {
        // More than its length may be a short packet whose header the noise hid. That one's back
        // would tie the two together, and only one of them would be written.
        if guess.check > Evidence::NONE {
            bytes.truncate(guess.header.shape.len());
        }
        if guess.is_checked() && guess.header.shape.kind().is_data() {
            self.progress.place.1 = guess.header.offset;
        }
        self.add(bytes, guess.header, remains, false);
    }

    fn unreadable(&mut self, end: u64) {
        let progress = &mut *self.progress;
        progress.has_remains |= progress.end.is_some_and(|(_, position)| end > position);
    }
}
