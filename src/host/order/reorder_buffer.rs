//! The runs and damaged payloads of one stream that wait for their turn.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::host::exchange::{DamagedPayload, KnownTables, Part, Run};

/// Damaged payloads that are handed out together, unless more overlap them.
const DAMAGED_PAYLOADS_AT_ONCE: usize = 8;

/// An offset, and the time of arrival to keep equal ones apart.
pub(super) type Key = (u64, u64);

#[derive(Default)]
pub(super) struct ReorderBuffer {
    /// By start.
    runs: BTreeMap<Key, Run>,
    /// By end, since that is all that is known of a back.
    damaged_payloads: BTreeMap<Key, DamagedPayload>,
    footprint: usize,
}

impl ReorderBuffer {
    pub fn footprint(&self) -> usize {
        self.footprint
    }

    pub fn runs(&self) -> impl Iterator<Item = &Run> {
        self.runs.values()
    }

    pub fn damaged_payloads(&self) -> impl ExactSizeIterator<Item = &DamagedPayload> {
        self.damaged_payloads.values()
    }

    /// When the run or the damaged payload came that is next in turn.
    pub fn first_arrival(&self) -> Option<u64> {
        let firsts = self
            .runs
            .keys()
            .next()
            .into_iter()
            .chain(self.damaged_payloads.keys().next());
        firsts.map(|&(_, time)| time).min()
    }

    pub fn add_run(&mut self, run: Run, time: u64) -> Key {
        let key = (run.range.start, time);
        self.footprint += run.footprint();
        self.runs.insert(key, run);
        key
    }

    pub fn add_damaged_payload(&mut self, damaged: DamagedPayload, time: u64) {
        self.footprint += damaged.footprint();
        self.damaged_payloads
            .insert((damaged.range.end, time), damaged);
    }

    /// Takes over damaged payloads that were counted to the stream before, and may lie after its end.
    pub fn adopt_damaged_payloads(&mut self, earlier: Self) {
        self.footprint += earlier
            .damaged_payloads()
            .map(DamagedPayload::footprint)
            .sum::<usize>();
        self.damaged_payloads.extend(earlier.damaged_payloads);
    }

    /// See [`Run::detach`].
    pub fn detach(&mut self, key: Key) {
        self.runs.get_mut(&key).into_iter().for_each(Run::detach);
    }

    /// Drops the first runs and damaged payloads while they lie before `offset`.
    pub fn drop_before(&mut self, offset: u64) {
        while self
            .runs()
            .next()
            .is_some_and(|run| run.range.end <= offset)
        {
            self.pop_run();
        }
        while self
            .damaged_payloads()
            .next()
            .is_some_and(|damaged| damaged.range.end <= offset)
        {
            self.pop_damaged_payload();
        }
    }

    pub fn drop_damaged_payloads(&mut self) {
        while self.pop_damaged_payload().is_some() {}
    }

    pub fn pop_run(&mut self) -> Option<Run> {
        let (_, run) = self.runs.pop_first()?;
        self.footprint -= run.footprint();
        Some(run)
    }

    fn pop_damaged_payload(&mut self) -> Option<DamagedPayload> {
        let (_, damaged) = self.damaged_payloads.pop_first()?;
        self.footprint -= damaged.footprint();
        Some(damaged)
    }

    /// Gives up on the next part of a hole from `start` to `end`, if that is known. Returns the
    /// part, which is a gap or else covered by the damaged payloads.
    pub fn take_hole(
        &mut self,
        start: u64,
        end: Option<u64>,
        tables: &mut dyn KnownTables,
    ) -> Option<(Range<u64>, Vec<DamagedPayload>)> {
        let limit = end.unwrap_or(u64::MAX);
        let (mut taken, mut reached) = (Vec::new(), start);
        loop {
            let next = self.damaged_payloads().next().map(|next| next.range.start);
            let most = if next == Some(reached) {
                DAMAGED_PAYLOADS_AT_ONCE
            } else {
                4 * DAMAGED_PAYLOADS_AT_ONCE
            };
            if next.is_none_or(|next| next > reached || next >= limit) || taken.len() >= most {
                let reached = if taken.is_empty() {
                    next.or(end)?
                } else {
                    reached
                };
                return Some((start..reached.min(limit), taken));
            }
            let Some(damaged) = self
                .pop_damaged_payload()
                .filter(|damaged| tables.can_read(damaged))
            else {
                continue;
            };
            // Nothing says that the rest of a stream's last, torn packet was ever written.
            let is_last =
                damaged.part == Part::Front && end.is_none() && self.damaged_payloads.is_empty();
            reached = reached.max(match is_last {
                true => damaged.range.start + tables.front_len(&damaged) as u64,
                false => damaged.range.end,
            });
            taken.push(damaged);
        }
    }

    /// Whether some run or damaged payload that starts before `end` has no table yet.
    pub fn lacks_table(&self, end: u64, tables: &dyn KnownTables) -> bool {
        let mut runs = self.runs().take_while(|run| run.range.start < end);
        let mut damaged_payloads = self
            .damaged_payloads()
            .take_while(|damaged| damaged.range.start < end);
        runs.any(|run| !has_table(run, tables))
            || damaged_payloads
                .any(|damaged| damaged.part != Part::Back && !tables.can_read(damaged))
    }
}

pub(super) fn has_table(run: &Run, tables: &dyn KnownTables) -> bool {
    run.table_id.is_none_or(|id| tables.is_whole(id))
}
