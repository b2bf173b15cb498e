//! The receiving end of the channel: bytes in, events out.

use std::mem::replace;

use super::batch::Batch;
use super::diagnosis::{Diagnosis, SAMPLE_LEN};
use super::framing::{Framer, Scope, Undoing};

use super::sorter::{Memory, Recent, Sorter};
use super::tally::Tally;
use crate::firmware::packet::signature;
use crate::host::error::Error;
use crate::host::exchange::{Event, InputState, KnownTables, PartialTable};

pub(crate) struct Receiver {
    scope: Scope,
    framer: Framer,
    memory: Memory,
    /// The first bytes of the input.
    sample: Vec<u8>,
    /// Where bytes come from several stations: the one that is being heard, and what is known of the others.
    station: usize,
    stations: Vec<Option<(Framer, Recent)>>,
}

impl Receiver {
    /// Without `repairs`, only headers and tables are corrected.
    pub fn new(repairs: bool) -> Self {
        let scope = if repairs {
            Scope::Everything
        } else {
            Scope::NoRepair
        };
        let memory = Memory {
            groups: repairs.then(Default::default),
            ..Memory::default()
        };
        Self {
            scope,
            framer: framer(scope, 0),
            sample: Vec::new(),
            station: 0,
            stations: vec![None],
            memory,
        }
    }

    pub fn feed(
        &mut self,
        input: &[u8],
        input_state: InputState,
        tables: &dyn KnownTables,
    ) -> Vec<Event> {
        let events = scan(
            &mut self.framer,
            &mut self.memory,
            input,
            input_state,
            tables,
        );
        self.sample
            .extend_from_slice(&input[..input.len().min(SAMPLE_LEN - self.sample.len())]);
        let (tally, undo) = (&mut self.memory.tally, self.framer.undo());
        (tally.undone, tally.has_armor) = (undo.undone.iter().copied().collect(), undo.has_armor);
        tally.input_len += input.len() as u64;
        tally.skipped_version = self.framer.skipped_version();
        tally.unexplained_len += self.framer.take_unexplained();
        events
    }

    /// The next input is from this station. Tables and parity are shared among all.
    pub fn listen_to(&mut self, station: usize) {
        if station == self.station {
            return;
        }
        self.stations
            .resize_with(self.stations.len().max(station + 1), || None);
        let (framer, recent) = self.stations[station]
            .take()
            .unwrap_or_else(|| (framer(self.scope, 0), Recent::default()));
        self.stations[self.station] = Some((
            replace(&mut self.framer, framer),
            replace(&mut self.memory.recent, recent),
        ));
        self.station = station;
    }

    pub fn station_count(&self) -> usize {
        self.stations.len()
    }

    /// Places the waiting damaged packets without waiting for a proven packet after them.
    pub fn place_damaged_packets(&mut self, tables: &dyn KnownTables) -> Vec<Event> {
        let mut sorter = Sorter {
            memory: &mut self.memory,
            tables,
            batch: Batch::new(0),
        };
        sorter.place_last();
        sorter.batch.events
    }

    /// Looks for tables alone, in bytes from another part of the input.
    pub fn feed_tables(&mut self, input: &[u8], tables: &dyn KnownTables) -> Vec<Event> {
        let mut aside = Memory {
            pieces: std::mem::take(&mut self.memory.pieces),
            ..Memory::default()
        };
        let mut events = scan(
            &mut framer(Scope::Tables, 0),
            &mut aside,
            input,
            InputState::Ended,
            tables,
        );
        self.memory.pieces = aside.pieces;
        self.memory.error = self.memory.error.take().or(aside.error);
        events.retain(|event| matches!(event, Event::Table { .. }));
        events
    }

    /// What has come of the table with this id, if that is more than `known_len` bytes and less than all.
    pub fn unfinished_table(&self, id: u32, known_len: usize) -> Option<PartialTable> {
        self.memory.pieces.unfinished(id, known_len)
    }

    /// The next input is from `position`, inside the stream with this id.
    pub fn jump(&mut self, position: u64, stream_id: Option<u32>) {
        self.framer = framer(self.scope, position);
        self.framer.expect(stream_id);
        self.memory.recent = Recent::default();
        self.memory.recent.stream = Some(stream_id);
    }

    /// What stops decoding. Once the input has `ended`, that includes its not being for this release.
    pub fn take_error(&mut self, ended: bool) -> Option<Error> {
        let supported = signature::VERSION;
        match self.framer.newer_version() {
            Some(found) if ended => Some(Error::NewerVersion { found, supported }),
            None if ended && !self.has_recognised() => Some(Error::NotRvlcz),
            _ => self.memory.error.take(),
        }
    }

    /// Whether anything has shown that the input is rvlcz.
    pub fn has_recognised(&self) -> bool {
        self.framer.has_recognised()
    }

    /// The end of the input so far.
    pub fn position(&self) -> u64 {
        self.framer.position()
    }

    /// The offset from which parity that is still to come may rebuild packets.
    pub fn rebuildable_from(&self) -> Option<u64> {
        let (short, long) = self.memory.groups.as_ref()?;
        short.open_from().into_iter().chain(long.open_from()).min()
    }

    /// Whether packets from past `offset` have come, and the parity for those before it as far as it is awaited.
    pub fn has_passed(&self, offset: u64, awaits_long_parity: bool) -> bool {
        let from = match awaits_long_parity {
            true => self.rebuildable_from(),
            false => self
                .memory
                .groups
                .as_ref()
                .and_then(|(short, _)| short.open_from()),
        };
        self.memory.reach >= offset && from.is_none_or(|from| from >= offset)
    }

    /// Why the input has given little, if it has.
    pub fn diagnosis(&self) -> Option<Diagnosis> {
        let tally = self.tally();
        let is_little = 2 * tally.noise.proven_len < tally.input_len;
        let is_noisy =
            tally.damaged_packets > tally.data_packets && tally.noise.bit_error_rate() > 1e-3;
        // Mending makes up for most of a byte that is eaten, but not for all.
        let is_often_damaged = 16 * tally.damaged_packets > tally.data_packets;
        (is_little || is_often_damaged)
            .then(|| Diagnosis::of(&self.sample, tally.noise.proven_len > 0, is_noisy))
            .flatten()
            .filter(|diagnosis| is_little || matches!(diagnosis, Diagnosis::BytesEaten(_)))
            .filter(|diagnosis| {
                *diagnosis == Diagnosis::Noise || tally.undone.is_empty() && !tally.has_armor
            })
    }

    pub fn tally(&self) -> &Tally {
        &self.memory.tally
    }
}

fn framer(scope: Scope, position: u64) -> Framer {
    Framer::new(
        scope,
        if scope == Scope::Everything {
            Undoing::Everything
        } else {
            Undoing::Text
        },
        position,
    )
}

fn scan(
    framer: &mut Framer,
    memory: &mut Memory,
    input: &[u8],
    input_state: InputState,
    tables: &dyn KnownTables,
) -> Vec<Event> {
    let batch = Batch::new(framer.origin());
    memory.pieces.forget_finished();
    let mut sorter = Sorter {
        memory,
        tables,
        batch,
    };
    let scanned = framer.feed(input, input_state, &mut sorter);
    if input_state > InputState::Flowing {
        sorter.place_last();
    }
    if input_state == InputState::Ended {
        sorter.finish_long_groups();
        sorter.announce_remains();
    }
    sorter.batch.finish(scanned)
}
