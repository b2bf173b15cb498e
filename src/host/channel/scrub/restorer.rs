//! Writes a file's packets again as they were: corrected, and with long groups rebuilt.

use crate::firmware::packet::{Flags, Kind, MAX_PACKET_SIZE, seal, signature};
use crate::host::channel::arithmetic::Fast;
use crate::host::channel::framing::{DamagedPacket, Found, Framer, Listener, Scope, Undoing};
use crate::host::channel::long_group::LONGEST;
use crate::host::channel::repair::{Credit, Gathering, group_of, mend::MOST_SLIPS};
use crate::host::channel::text::Armorer;
use crate::host::channel::writing::ending;
use crate::host::exchange::InputState;

/// What is gone for good it leaves out, so an [`Inspector`](super::Inspector) must judge the result.
pub(crate) struct Restorer {
    framer: Framer,
    armorer: Armorer,
    copy: Rewrite,
}

#[derive(Default)]
struct Rewrite {
    out: Vec<u8>,
    /// All that has gone into `out`.
    len: u64,
    /// Where the latest packet or signature ends in the input.
    end: u64,
    /// Whether a signature has come since that packet, and whether anything has that was no padding.
    is_signed: bool,
    has_remains: bool,
    stream_id: Option<u32>,
    /// The longest packet so far.
    slot_len: u64,
    group: Option<Gathering>,
    /// Whether the last end mark has been written with the latest group.
    has_ended: bool,
    credit: Credit,
}

impl Restorer {
    pub fn new() -> Self {
        Self {
            framer: Framer::new(Scope::Everything, Undoing::Everything, 0),
            armorer: Armorer::default(),
            copy: Rewrite::default(),
        }
    }

    /// Takes the next bytes, or none at the end, and returns the next of the copy.
    pub fn feed(&mut self, input: &[u8]) -> Vec<u8> {
        let input_state = if input.is_empty() {
            InputState::Ended
        } else {
            InputState::Flowing
        };
        self.framer.feed(input, input_state, &mut self.copy);
        if input.is_empty() {
            self.copy.close_group();
        }
        let bytes = std::mem::take(&mut self.copy.out);
        match self.framer.undo().has_armor {
            true => self.armorer.lines(&bytes, input.is_empty()),
            false => bytes,
        }
    }
}

impl Rewrite {
    fn put(&mut self, bytes: &[u8]) {
        self.out.extend_from_slice(bytes);
        self.len += bytes.len() as u64;
    }

    fn close_group(&mut self) {
        if let Some(group) = self
            .group
            .take()
            .and_then(|group| group.rebuild(&mut self.credit))
        {
            let ending = ending(&group.image, &group.terms);
            self.has_ended = ending.len() > group.terms.packet_count() * group.terms.slot_len();
            self.slot_len = group.terms.slot_len() as u64;
            self.put(&group.image);
            self.put(&ending);
        }
    }

    /// Writes zeros for the padding that lay before `start` of the input. It ends where a slot does, which
    /// tells its length where a slip has blurred that.
    fn pad(&mut self, start: u64, may_have_slipped: bool) {
        let slot_len = self.slot_len.max(1);
        let found = start.saturating_sub(self.end);
        let to_next_slot = self.len.next_multiple_of(slot_len) - self.len;
        let len = match found {
            _ if may_have_slipped && found.abs_diff(to_next_slot) <= MOST_SLIPS => to_next_slot,
            ..=MOST_SLIPS if may_have_slipped => 0,
            _ if std::mem::take(&mut self.has_remains) => 0,
            // A longer run of blanks is no padding, and may be as long as a card.
            _ => found % MAX_PACKET_SIZE as u64,
        };
        self.put(&vec![0; len as usize]);
    }

    fn take(&mut self, found: &Found, bytes: &[u8]) {
        let header = found.packet.header;
        let name = group_of(&found.packet);
        if self.group.as_ref().is_some_and(|group| {
            // Its first member again is the start of another copy.
            let starts_again =
                self.is_signed && header.shape.kind() != Kind::Parity && group.has_parity();
            Some(group.name) != name || starts_again || group.footprint() > 2 * LONGEST
        }) {
            self.close_group();
        }
        let is_new = self.stream_id != Some(found.stream_id);
        if let Some(name) = name {
            self.credit.earn(&found.packet);
            self.group
                .get_or_insert_with(|| Gathering::new(name))
                .add(&found.packet, found.end);
        } else if !(std::mem::take(&mut self.has_ended)
            && header.flags.has(Flags::LAST)
            && header.count == 0
            && !self.is_signed)
        {
            let has_lost_signature =
                is_new && found.start().saturating_sub(self.end) == signature::LEN as u64;
            if self.is_signed || has_lost_signature {
                let mut bytes = signature::to_bytes(found.stream_id);
                bytes[signature::MAGIC.len()] = header.shape.version() as u8;
                self.put(&bytes);
                self.end += signature::LEN as u64 * u64::from(!self.is_signed);
            }
            self.pad(found.start(), found.flipped_bits.is_some());
            self.put(bytes);
            self.slot_len = self.slot_len.max(header.shape.len() as u64);
        }
        (self.stream_id, self.end) = (Some(found.stream_id), found.end);
        (self.is_signed, self.has_remains) = (false, false);
    }
}

impl Listener for Rewrite {
    fn signature(&mut self, end: u64, _: Option<u32>) {
        if self.group.is_none() {
            self.pad(end.saturating_sub(signature::LEN as u64), false);
        }
        (self.is_signed, self.end) = (true, end);
    }

    fn packet(&mut self, found: Found) {
        // A packet passes its check with damaged BCH bits.
        let mut bytes = found.packet.bytes.to_vec();
        seal::<Fast>(&mut bytes, &found.packet.header, found.stream_id);
        self.take(&found, &bytes);
    }

    fn instalments(&mut self, found: Found, is_all: bool) {
        if is_all {
            self.take(&found, found.packet.bytes);
        }
    }

    fn damaged_packet(&mut self, _: DamagedPacket) {}

    fn unreadable(&mut self, _: u64) {
        self.has_remains = true;
    }
}
