//! Walks from header to header. Where that fails, searches for the next one, and has the bytes in
//! between explained.

use super::belief::{Evidence, Guess, is_blank};
use super::finds::{Found, Listener, Remains};
use super::gap::{Gap, Gaps};
use super::intact_packets::IntactPackets;
use super::recogniser::{Recogniser, Scope, is_torn_signature, sound_packet};
use super::undo_plan::{LOOKBACK, Sought, Trouble, UndoPlan};
use crate::firmware::packet::bch::{MAX_CORRECTABLE, byte_len};
use crate::firmware::packet::{
    CHECK_LEN, HEADER_LEN, Kind, MAX_PACKET_SIZE, Packet, Shape, signature,
};
use crate::host::channel::arithmetic::Fast;
use crate::host::channel::undo::Undo;
use crate::host::exchange::InputState;

/// The bytes after a damaged packet's start, and before its end, that explaining it can take.
const REACH: usize = MAX_PACKET_SIZE + 2 * HEADER_LEN;

const INPUT_PER_UNDO: u64 = 24;

/// What the framer may undo to find packets.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Undoing {
    /// Places in its bytes are then places in the input.
    #[default]
    Nothing,
    Text,
    Everything,
}

#[derive(Default)]
pub(crate) struct Framer {
    known: Recogniser,
    undoing: Undoing,
    undo: Undo,
    /// How far other changes have been looked for, and where the current one was taken up.
    sought: u64,
    change_start: u64,
    /// Pays for each switch to undoing another change. Input earns it, so that switching to and fro must end.
    undo_credit: u64,
    /// What stopped the scan, and where a packet was due.
    undo_plan: Option<(UndoPlan, u64)>,
    gaps: Gaps,
    /// The end of the input so far: what is not dealt with yet, from `cursor` on, after some that is.
    carried: Vec<u8>,
    cursor: usize,
    /// Where the bytes being scanned start in the input.
    origin: u64,
    /// A packet that lost its last BCH bits still passes its check, and takes what follows for its
    /// own. So the search for the next header starts this far back.
    overlap: usize,
    /// Where the latest proven packet ends.
    proven_end: u64,
    /// Where the instalments end that have been passed on while their packet is incomplete.
    passed_on: u64,
    /// The gap that the search is in.
    gap: Option<Gap>,
}

impl Framer {
    /// For input from `position` on.
    pub fn new(scope: Scope, undoing: Undoing, position: u64) -> Self {
        let mut framer = Self {
            undoing,
            origin: position,
            ..Self::default()
        };
        framer.known.scope = scope;
        framer
    }

    /// Keeps packets from being joined from halves that lie apart, since those lie at no one place.
    pub fn keep_places(&mut self) {
        self.gaps.are_apart = true;
    }

    /// Says that the input is rvlcz, and perhaps of which stream.
    pub fn expect(&mut self, stream_id: Option<u32>) {
        self.known.has_recognised = true;
        stream_id
            .into_iter()
            .for_each(|id| self.known.expect_stream(id));
    }

    pub fn has_recognised(&self) -> bool {
        self.known.has_recognised
    }

    /// The version in a signature that no packet has followed.
    pub fn newer_version(&self) -> Option<u8> {
        self.known.newer_version
    }

    /// The version of a stream that was passed over for being too new.
    pub fn skipped_version(&self) -> Option<u8> {
        self.known.skipped_version
    }

    /// The bytes since the last call that belong to no packet, and are not blank.
    pub fn take_unexplained(&mut self) -> u64 {
        std::mem::take(&mut self.gaps.unexplained) + self.undo.take_foreign_len()
    }

    pub fn undo(&self) -> &Undo {
        &self.undo
    }

    /// Where the buffer that the next [`Framer::feed`] returns will start in the input.
    pub fn origin(&self) -> u64 {
        self.origin
    }

    /// The end of the input so far.
    pub fn position(&self) -> u64 {
        self.origin + self.carried.len() as u64
    }

    /// Scans a copy of `input`, and returns that. The caller's bytes may be a mapped file, and
    /// change between the proof and their use.
    pub fn feed(
        &mut self,
        input: &[u8],
        input_state: InputState,
        listener: &mut impl Listener,
    ) -> Vec<u8> {
        let mut data = Vec::with_capacity(self.carried.len() + input.len());
        data.extend_from_slice(&self.carried);
        self.undo.push(input, &mut data);
        self.undo_credit += input.len() as u64;
        loop {
            let (last, proofs) = (
                self.undo.append_next(&mut data, input_state),
                self.known.proofs,
            );
            self.scan(&data, last.unwrap_or(InputState::Flowing), listener);
            if self.known.proofs > proofs {
                self.undo.note_proof();
            }
            match self.undo_plan.take() {
                Some((plan, due)) => self.start_undoing(plan, due, &mut data, listener),
                None if last.is_some() => break,
                None => {}
            }
        }
        self.undo.rest();
        let forgotten = self.cursor.saturating_sub(REACH);
        data[forgotten..].clone_into(&mut self.carried);
        self.cursor -= forgotten;
        self.origin += forgotten as u64;
        data
    }

    /// Goes on until that takes more input, or a change has to be undone.
    fn scan(&mut self, data: &[u8], input_state: InputState, listener: &mut impl Listener) {
        while self.cross_gap(data, input_state, listener) {
            self.take_intact(data, listener);
            if self.cursor == data.len() || !self.take_other(data, input_state, listener) {
                break;
            }
        }
    }

    /// Whether `data` up to `end` holds no packets under another change. One was due at `due`.
    fn is_unchanged(&mut self, data: &[u8], due: u64, end: usize, input_state: InputState) -> bool {
        let start = (self.sought.max(due).saturating_sub(self.origin) as usize).min(end);
        if self.undoing == Undoing::Nothing
            || self.undo_credit < INPUT_PER_UNDO
            || self.sought > self.origin + end as u64
        {
            return true;
        }
        let (raw, raw_start, word_start) = self.undo.raw(data, start);
        let due_at = due
            .checked_sub(self.origin)
            .filter(|_| due >= self.change_start)
            .map(|at| at as usize);
        let due_at = due_at.filter(|&at| start.saturating_sub(at) <= LOOKBACK);
        let trouble = Trouble {
            known: &self.known,
            raw,
            current: self.undo.change(),
            word_start,
            stack: self.undo.stack(),
            may_change: self.undoing == Undoing::Everything,
            due: due_at.map(|at| (self.undo.raw(data, at).1, &data[at..])),
            places: raw_start..self.undo.raw(data, end).1 + 1,
            input_state,
        };
        match trouble.seek() {
            Sought::Found(plan) => self.undo_plan = Some((plan, due)),
            Sought::Pending => {}
            Sought::Nothing => {
                self.sought = self.origin + end as u64;
                return true;
            }
        }
        false
    }

    /// Drops what `data` has from `due` on, so that it can be supplied again in another way.
    fn start_undoing(
        &mut self,
        plan: UndoPlan,
        due: u64,
        data: &mut Vec<u8>,
        listener: &mut impl Listener,
    ) {
        let (_, due_in_raw, _) = self
            .undo
            .raw(data, due.saturating_sub(self.origin) as usize);
        let (start, found_at) = match plan {
            UndoPlan::Layer(_, start) => (start, 0),
            UndoPlan::Change {
                start, found_at, ..
            } => (start, found_at),
        };

        self.cursor = due.saturating_sub(self.origin) as usize;
        let passed_over = self.origin.saturating_sub(due) + start.saturating_sub(due_in_raw) as u64;
        let front = self
            .gap
            .take()
            .map_or_else(|| data[self.cursor..].to_vec(), |gap| gap.front);
        if !is_blank(&front[..front.len().min(passed_over as usize)]) {
            self.gaps.unexplained += passed_over;
        }
        let mended = match plan {
            UndoPlan::Layer(layer, start) => {
                self.undo.add_layer(data, layer, start);
                None
            }
            UndoPlan::Change {
                change,
                start,
                to_skip,
                mended,
                ..
            } => {
                self.undo.switch(data, change, start, to_skip);
                mended
            }
        };
        data.truncate(self.cursor);
        self.undo_credit -= INPUT_PER_UNDO;
        let front_len = passed_over as usize + found_at;
        if let Some(mended) = &mended {
            data.extend(&mended.bytes);
            self.cursor = data.len();
            self.known.pass_repaired(mended, self.here(), listener);
            self.undo.note_proof();
        } else if let Some(guess) = self
            .known
            .expectation
            .guess(&front)
            .filter(|guess| guess.is_checked() && front_len > HEADER_LEN)
        {
            let len = front.len().min(front_len).min(guess.header.shape.len());
            self.known
                .pass_damaged_packet(guess, Remains::Front, &front[..len], due, listener);
        }
        // Nothing before the packet that showed the change may undo it again.
        (self.change_start, self.sought, self.overlap) =
            (self.here(), self.here() + (found_at + HEADER_LEN) as u64, 0);
    }

    fn here(&self) -> u64 {
        self.origin + self.cursor as u64
    }

    /// The fast path: packets that pass the check of the current stream.
    fn take_intact(&mut self, data: &[u8], listener: &mut impl Listener) {
        while let Some(packet) = Packet::at(&data[self.cursor..], self.known.expectation.version) {
            if self.known.scope == Scope::Tables && packet.header.shape.kind() != Kind::Table {
                let Some(guess) = Guess::corrected(packet.bytes, 1, self.known.expectation.version)
                else {
                    return;
                };
                self.known.expectation.learn(&guess.header);
                self.cursor += guess.header.shape.len().min(data.len() - self.cursor);
                continue;
            }
            let stream_id = packet.stream_id::<Fast>();
            if self.known.proven_id != Some(stream_id) {
                return;
            }
            if !IntactPackets::admits(&packet.header) {
                self.accept(packet, stream_id, listener);
                continue;
            }
            let intact = IntactPackets::starting_with(packet, stream_id, &data[self.cursor..]);
            self.step_over(intact.bytes.len(), packet.header.shape);
            if intact.packet_count() > 1 {
                self.known.note(&intact.first.header, stream_id);
            }
            self.known.note(&intact.last.header, stream_id);
            listener.intact_packets(intact, stream_id, self.here());
        }
    }

    /// Moves past `len` bytes that end with a proven packet of this shape.
    fn step_over(&mut self, len: usize, shape: Shape) {
        self.cursor += len;
        self.proven_end = self.here();
        self.overlap = shape.trailer_len() - CHECK_LEN;
    }

    /// Passes on an intact packet that starts at the cursor.
    fn accept(&mut self, packet: Packet, stream_id: u32, listener: &mut impl Listener) {
        self.step_over(packet.bytes.len(), packet.header.shape);
        self.known.note(&packet.header, stream_id);
        listener.packet(Found {
            packet,
            stream_id,
            flipped_bits: None,
            end: self.here(),
        });
    }

    /// Deals with whatever stopped the fast path. False if that takes more input.
    fn take_other(
        &mut self,
        data: &[u8],
        input_state: InputState,
        listener: &mut impl Listener,
    ) -> bool {
        let (rest, start) = (&data[self.cursor..], self.here());
        let Some(is_signature) = self.known.is_signature(rest, input_state) else {
            return false;
        };
        if is_signature && let Some(id) = self.known.take_signature(rest) {
            (self.cursor, self.overlap) = (self.cursor + signature::LEN, signature::LEN - 1);
            listener.signature(self.here(), Some(id));
            return true;
        }
        if let Some(packet) = sound_packet(rest) {
            self.accept(packet, packet.stream_id::<Fast>(), listener);
            return true;
        }
        let guess = self.known.expectation.guess(rest);
        let wanted = match input_state {
            InputState::Flowing => REACH,
            InputState::Paused => guess.map_or(HEADER_LEN, |guess| guess.header.shape.len()),
            InputState::Ended => 0,
        };
        let front = guess.and_then(|guess| self.known.instalments(rest, &guess));
        if rest.len() < wanted {
            // A writer's flush ends where an instalment does.
            let is_due = |(front, _): &(Packet, u32)| {
                front.bytes.len() == rest.len() || input_state == InputState::Paused
            };
            if let Some(front) = front.filter(is_due) {
                self.pass_instalments(front, false, listener);
            }
            return false;
        }
        if self.take_corrected(rest, guess, listener) {
            return true;
        }
        if let Some(front @ (packet, _)) = front {
            let (len, full_len) = (packet.bytes.len(), packet.header.shape.len());
            // A writer that was stopped leaves the packet so. Then comes nothing, or its successor.
            let after = &rest[len..];
            let is_all = is_blank(&after[..after.len().min(full_len - len)])
                || after.is_empty()
                || sound_packet(after).is_some();
            self.pass_instalments(front, is_all, listener);
            if is_all {
                (self.cursor, self.overlap) = (self.cursor + len, 0);
                return true;
            }
        }
        if let Some(guess) = guess.filter(|guess| self.known.is_followed(rest, guess, input_state))
        {
            let len = guess.header.shape.len();
            let next = Guess::corrected(&rest[len..], 0, guess.header.shape.version());
            if next.is_none() && !self.is_unchanged(data, start, self.cursor + len, input_state) {
                return false;
            }
            self.known.has_recognised |=
                guess.is_checked() && guess.support_from_next(rest) > Evidence::NONE;
            self.known
                .newer_version
                .take_if(|_| guess.check > Evidence::NONE);
            self.known
                .pass_damaged_packet(guess, Remains::Whole, &rest[..len], start, listener);
            (self.cursor, self.overlap) = (self.cursor + len, 0);
            listener.unreadable(self.here());
        } else {
            // The next header can then be known by its offset, even if its packet is damaged too.
            if let Some(guess) = guess.filter(Guess::is_checked) {
                self.known.expectation.learn(&guess.header);
            }
            self.gap = Some(Gap {
                start,
                ..Gap::default()
            });
            self.cursor = self.cursor + 1 - std::mem::take(&mut self.overlap).min(self.cursor);
        }
        true
    }

    fn take_corrected(
        &mut self,
        rest: &[u8],
        guess: Option<Guess>,
        listener: &mut impl Listener,
    ) -> bool {
        let (start, mut skipped) = (self.here(), 0);
        let repaired = self.known.correct_due(rest, guess, start).or_else(|| {
            // A burst at the very start takes the signature and the first header together.
            skipped = signature::LEN;
            let rest = rest
                .get(skipped..)
                .filter(|rest| start == 0 && sound_packet(rest).is_none())?;
            self.known.correct_blindly(rest, start)
        });
        let Some(repaired) = repaired else {
            return false;
        };
        self.step_over(skipped + repaired.bytes.len(), repaired.header.shape);
        self.known.pass_repaired(&repaired, self.here(), listener);
        true
    }

    /// Passes on the proven front of the packet at the cursor.
    fn pass_instalments(
        &mut self,
        (packet, stream_id): (Packet, u32),
        is_all: bool,
        listener: &mut impl Listener,
    ) {
        let end = self.here() + packet.bytes.len() as u64;
        if std::mem::replace(&mut self.passed_on, end) < end || is_all {
            (self.known.has_recognised, self.known.newer_version) = (true, None);
            self.known.proofs += 1;
            listener.instalments(
                Found {
                    packet,
                    stream_id,
                    flipped_bits: None,
                    end,
                },
                is_all,
            );
        }
    }

    /// Searches on from the cursor if that is in a gap. False if the gap goes on past `data`.
    fn cross_gap(
        &mut self,
        data: &[u8],
        input_state: InputState,
        listener: &mut impl Listener,
    ) -> bool {
        let Some(mut gap) = self.gap.take() else {
            return true;
        };
        if gap.front.len() < REACH {
            let rest = &data[(gap.start + gap.front.len() as u64 - self.origin) as usize..];
            gap.front
                .extend_from_slice(&rest[..rest.len().min(REACH - gap.front.len())]);
        }
        let (resumed_at, is_found) = (self.cursor, self.find_start(data, gap.start, input_state));
        if !is_found && input_state == InputState::Ended {
            self.cursor = data.len();
        }
        let is_empty = is_found && self.here() <= gap.start;
        let is_unchanged = is_empty || self.is_unchanged(data, gap.start, self.cursor, input_state);
        if !is_unchanged {
            self.cursor = resumed_at
                .max(self.sought.saturating_sub(self.origin) as usize)
                .min(self.cursor);
        }
        if !is_unchanged || !is_found && input_state != InputState::Ended {
            self.gap = Some(gap);
            return false;
        }
        gap.len = self.here().saturating_sub(gap.start);
        gap.is_last = self.cursor == data.len();
        let kept = gap.len.min(REACH as u64) as usize;
        gap.front.truncate(kept);
        let last = |len: usize| &data[self.cursor.saturating_sub(len)..self.cursor];
        // BCH bits can look like a header by chance, and a gap that starts among them may be only padding.
        let shared = self.proven_end.saturating_sub(gap.start).min(kept as u64) as usize;
        if gap.len == 0 || is_blank(&gap.front[shared..]) && is_blank(last(kept - shared)) {
            return true;
        }
        if gap.is_last && is_torn_signature(&gap.front) {
            self.known.has_recognised |= gap.front.starts_with(&signature::MAGIC);
            listener.signature(self.here(), None);
            return true;
        }
        // Where the input starts inside a packet, only the next one shows what it was like.
        let next = Guess::corrected(&data[self.cursor..], 1, self.known.expectation.version);
        if let Some(next) = next.filter(|_| self.known.expectation.usual_shape().is_none()) {
            self.known.expectation.learn(&next.header);
        }
        gap.back = last(REACH.min(kept + byte_len(MAX_CORRECTABLE))).to_vec();
        self.gaps.explain(gap, &mut self.known, listener);
        true
    }

    /// Moves the cursor to the next believable header or signature, other than at `failed`.
    fn find_start(&mut self, data: &[u8], failed: u64, input_state: InputState) -> bool {
        let least = if input_state == InputState::Ended {
            signature::LEN
        } else {
            HEADER_LEN
        };
        while let Some(rest) = data.get(self.cursor..).filter(|rest| rest.len() >= least) {
            if is_blank(&rest[..least]) {
                let run = rest.iter().position(|&byte| byte != rest[0]);
                self.cursor += run.unwrap_or(rest.len()) - (least - 1);
                continue;
            }
            match self.known.is_start(rest, self.here(), input_state) {
                Some(true) if self.here() != failed => return true,
                None if self.here() != failed => return false,
                _ => self.cursor += 1,
            }
        }
        false
    }
}
