//! Follows one copy: what it has of each packet, and how far it has got.

use std::collections::HashMap;

use crate::firmware::packet::Header;
use crate::host::channel::framing::{Found, Fragment, Listener, Remains};

/// Which original of the file, and the offset in it.
pub(super) type Place = (usize, u64);

/// What one copy has of one packet.
pub(super) struct Reading {
    pub bytes: Vec<u8>,
    /// Only as good as the bytes are.
    pub header: Header,
    pub remains: Remains,
    pub is_proven: bool,
    pub place: Place,
    /// The latest stream of its copy.
    pub stream_id: Option<u32>,
}

#[derive(Default)]
pub(super) struct Progress {
    pub place: Place,
    stream_id: Option<u32>,
}

pub(super) struct Follower<'a> {
    pub progress: &'a mut Progress,
    /// The original that each stream belongs to.
    pub originals: &'a HashMap<u32, usize>,
    pub readings: Vec<Reading>,
}

impl Follower<'_> {
    fn add(&mut self, bytes: Vec<u8>, header: Header, remains: Remains, is_proven: bool) {
        let Progress { place, stream_id } = *self.progress;
        self.readings.push(Reading {
            bytes,
            header,
            remains,
            is_proven,
            place,
            stream_id,
        });
    }

    fn add_proven(
        &mut self,
        Found {
            packet, stream_id, ..
        }: Found,
        remains: Remains,
    ) {
        let original = self
            .originals
            .get(&stream_id)
            .copied()
            .unwrap_or(self.progress.place.0);
        if packet.header.shape.kind().is_data() {
            self.progress.place = (original, packet.header.offset);
        } else if original != self.progress.place.0 {
            self.progress.place = (original, 0);
        }
        self.progress.stream_id = Some(stream_id);
        self.add(packet.bytes.to_vec(), packet.header, remains, true);
    }
}

impl Listener for Follower<'_> {
    fn signature(&mut self, _: u64, stream_id: Option<u32>) {
        self.progress.stream_id = stream_id.or(self.progress.stream_id);
    }

    fn packet(&mut self, found: Found) {
        self.add_proven(found, Remains::Whole);
    }

    fn instalments(&mut self, found: Found, is_all: bool) {
        if is_all {
            self.add_proven(found, Remains::Front);
        }
    }

    fn fragment(
        &mut self,
        Fragment {
            guess,
            remains,
            bytes,
            ..
        }: Fragment,
    ) {
        if guess.is_checked() && guess.header.shape.kind().is_data() {
            self.progress.place.1 = guess.header.offset;
        }
        self.add(bytes, guess.header, remains, false);
    }
}
