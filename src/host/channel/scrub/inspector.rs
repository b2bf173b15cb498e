//! Looks for any change to a file, even in bytes that decoding does not need.

use std::ops::Range;

use crate::firmware::packet::signature;
use crate::host::channel::arithmetic::Fast;
use crate::host::channel::framing::{DamagedPacket, Found, Framer, Listener, Scope, Undoing};
use crate::host::channel::long_group::Tag;
use crate::host::channel::mark::Mark;
use crate::host::exchange::InputState;

pub(crate) struct Inspector {
    framer: Framer,
    findings: Findings,
}

#[derive(Default)]
struct Findings {
    is_changed: bool,
    /// The latest stream, where it starts in the input, and how far its data has got.
    stream_id: Option<u32>,
    stream_start: u64,
    offset: u64,
    /// Where the latest packet or signature ends, and the id in that signature.
    end: u64,
    signed_id: Option<u32>,
    /// Where signatures start that have not been compared yet, and what they should be.
    signatures: Vec<(u64, [u8; signature::LEN])>,
    /// The longest packet so far. Padding is shorter.
    slot_len: u64,
    /// The longest run of blank bytes inside the stream, and where its end mark says that it ends.
    longest_blank: u64,
    marked_end: u64,
    /// The long group of the latest member, and where that starts in the input.
    group: Option<(u32, u64)>,
}

impl Inspector {
    pub fn new() -> Self {
        Self {
            framer: Framer::new(Scope::Everything, Undoing::Everything, 0),
            findings: Findings::default(),
        }
    }

    /// Takes the next bytes, or none at the end. Returns whether all is well so far.
    pub fn feed(&mut self, input: &[u8]) -> bool {
        let input_state = if input.is_empty() {
            InputState::Ended
        } else {
            InputState::Flowing
        };
        let (findings, origin) = (&mut self.findings, self.framer.origin());
        let scanned = self.framer.feed(input, input_state, findings);
        for (start, written) in findings.signatures.drain(..) {
            let found = start
                .checked_sub(origin)
                .and_then(|start| scanned.get(start as usize..));
            findings.is_changed |= found.is_some_and(|found| !found.starts_with(&written));
        }
        findings.is_changed |=
            self.framer.take_unexplained() > 0 || !self.framer.undo().undone.is_empty();
        findings.is_changed |= input.is_empty() && findings.marked_end > findings.end;
        !findings.is_changed
    }
}

impl Findings {
    fn take(&mut self, found: &Found) {
        let (header, start) = (found.packet.header, found.start());
        let blank_len = start.saturating_sub(self.end);
        let (previous_start, previous_blank) = (self.stream_start, self.longest_blank);
        let signed_id = self.signed_id.take();
        let is_new = signed_id.is_some() || self.stream_id != Some(found.stream_id);
        // Parity and shards may follow an end mark, and are missed by nothing else.
        self.is_changed |= self.end < self.marked_end && (is_new || blank_len >= self.slot_len);
        if is_new {
            self.longest_blank = 0;
        }
        if signed_id.is_some() {
            let mut written = signature::to_bytes(found.stream_id);
            written[signature::MAGIC.len()] = header.shape.version() as u8;
            self.stream_start = self.end - signature::LEN as u64;
            self.signatures.push((self.stream_start, written));
            self.is_changed |= signed_id != Some(found.stream_id);
        } else if is_new {
            // Only a logger that writes pages has no signatures, and nothing comes before its first.
            self.is_changed |= self.stream_id.is_none() && start > 0;
            self.stream_start = start;
        } else {
            self.longest_blank = self.longest_blank.max(blank_len);
        }
        self.slot_len = self.slot_len.max(header.shape.len() as u64);
        if let Some(tag) = Tag::of(&found.packet) {
            let group = (tag.name, start.wrapping_sub(tag.position as u64));
            let earlier = self
                .group
                .replace(group)
                .filter(|_| tag.position > signature::LEN);
            self.is_changed |= earlier != Some(group) && tag.position > signature::LEN
                || tag.is_signed != signed_id.is_some();
        }
        if header.shape.kind().is_data() {
            self.is_changed |= !is_new && header.count > 0 && header.offset < self.offset;
            self.offset = header.end();
            let mark = Mark::of(&found.packet, found.end);
            if let Some(record) = mark.previous {
                self.close(
                    previous_start..self.stream_start,
                    previous_blank,
                    record.stream_len,
                );
            }
            if let Some((end, len)) = mark
                .end
                .and_then(|end| Some((end.position, end.stream_len?)))
            {
                self.marked_end = end;
                self.close(self.stream_start..end, self.longest_blank, len);
            }
        } else if is_new {
            self.offset = 0;
        }

        (self.stream_id, self.end) = (Some(found.stream_id), found.end);
    }

    /// Compares a stream with the length that a mark gives it. Packets that are not missed otherwise have
    /// either left it shorter, or left blanks behind.
    fn close(&mut self, place: Range<u64>, longest_blank: u64, len: u64) {
        self.is_changed |=
            place.end.wrapping_sub(place.start) != len || longest_blank >= self.slot_len;
    }
}

impl Listener for Findings {
    fn signature(&mut self, end: u64, stream_id: Option<u32>) {
        // What lies before it belongs to the stream before, unless that has ended.
        let start = end.saturating_sub(signature::LEN as u64);
        self.longest_blank = self.longest_blank.max(start.saturating_sub(self.end));
        self.is_changed |= self.end < self.marked_end || stream_id.is_none();
        (self.signed_id, self.end) = (stream_id, end);
    }

    fn packet(&mut self, found: Found) {
        self.is_changed |= found.flipped_bits.is_some() || !found.packet.is_codeword::<Fast>();
        self.take(&found);
    }

    fn instalments(&mut self, found: Found, is_all: bool) {
        if is_all {
            self.take(&found);
        }
    }

    fn damaged_packet(&mut self, _: DamagedPacket) {
        self.is_changed = true;
    }
}
