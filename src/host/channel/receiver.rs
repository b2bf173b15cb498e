//! The receiving end of the channel: bytes in, events out.

use super::batch::Batch;
use super::diagnosis::{Diagnosis, SAMPLE_LEN};
use super::framing::{Framer, Scope, Undoing};
use super::repair::Groups;
use super::sorter::{Memory, Recent, Sorter};
use super::tally::Tally;
use crate::firmware::packet::signature;
use crate::host::error::Error;
use crate::host::exchange::{Event, KnownTables, PartialTable, Supply};

pub(crate) struct Receiver {
    scope: Scope,
    framer: Framer,
    memory: Memory,
    /// The first bytes of the input.
    sample: Vec<u8>,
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
            groups: repairs.then(Groups::default),
            ..Memory::default()
        };
        Self {
            scope,
            framer: framer(scope, 0),
            sample: Vec::new(),
            memory,
        }
    }

    pub fn feed(&mut self, input: &[u8], supply: Supply, tables: &dyn KnownTables) -> Vec<Event> {
        let events = scan(&mut self.framer, &mut self.memory, input, supply, tables);
        self.sample
            .extend_from_slice(&input[..input.len().min(SAMPLE_LEN - self.sample.len())]);
        let (tally, undo) = (&mut self.memory.tally, self.framer.undo());
        (tally.undone, tally.has_armor) = (undo.undone.iter().copied().collect(), undo.has_armor);
        tally.input_len += input.len() as u64;
        tally.skipped_version = self.framer.skipped_version();
        tally.unexplained_len += self.framer.take_unexplained();
        events
    }

    /// Places the waiting fragments without waiting for a proven packet after them.
    pub fn place_fragments(&mut self, tables: &dyn KnownTables) -> Vec<Event> {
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
            Supply::Ended,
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
        self.memory.groups.as_ref()?.open_from()
    }

    /// Whether packets from past `offset` have come, and any parity for those before it.
    pub fn has_passed(&self, offset: u64) -> bool {
        self.memory.reach >= offset && self.rebuildable_from().is_none_or(|from| from >= offset)
    }

    /// Why the input has given little, if it has.
    pub fn diagnosis(&self) -> Option<Diagnosis> {
        let tally = self.tally();
        let is_little = 2 * tally.noise.proven_len < tally.input_len;
        let is_noisy =
            tally.damaged_packets > tally.data_packets && tally.noise.bit_error_rate() > 1e-3;
        is_little
            .then(|| Diagnosis::of(&self.sample, tally.noise.proven_len > 0, is_noisy))
            .flatten()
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
    supply: Supply,
    tables: &dyn KnownTables,
) -> Vec<Event> {
    let batch = Batch::new(framer.origin());
    memory.pieces.forget_finished();
    let mut sorter = Sorter {
        memory,
        tables,
        batch,
    };
    let scanned = framer.feed(input, supply, &mut sorter);
    if supply > Supply::Flowing {
        sorter.place_last();
    }
    if supply == Supply::Ended {
        sorter.announce_remains();
    }
    sorter.batch.finish(scanned)
}
