//! The runs and scraps of one stream that wait for their turn.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::host::exchange::{KnownTables, Part, Run, Scrap};

/// Scraps that are handed out together, unless more overlap them.
const SCRAPS_AT_ONCE: usize = 8;

/// An offset, and the time of arrival to keep equal ones apart.
pub(super) type Key = (u64, u64);

#[derive(Default)]
pub(super) struct Backlog {
    /// By start.
    runs: BTreeMap<Key, Run>,
    /// By end, since that is all that is known of a back.
    scraps: BTreeMap<Key, Scrap>,
    footprint: usize,
}

impl Backlog {
    pub fn footprint(&self) -> usize {
        self.footprint
    }

    pub fn runs(&self) -> impl Iterator<Item = &Run> {
        self.runs.values()
    }

    pub fn scraps(&self) -> impl ExactSizeIterator<Item = &Scrap> {
        self.scraps.values()
    }

    /// When the run or the scrap came that is next in turn.
    pub fn first_arrival(&self) -> Option<u64> {
        let firsts = self
            .runs
            .keys()
            .next()
            .into_iter()
            .chain(self.scraps.keys().next());
        firsts.map(|&(_, time)| time).min()
    }

    pub fn add_run(&mut self, run: Run, time: u64) -> Key {
        let key = (run.range.start, time);
        self.footprint += run.footprint();
        self.runs.insert(key, run);
        key
    }

    pub fn add_scrap(&mut self, scrap: Scrap, time: u64) {
        self.footprint += scrap.footprint();
        self.scraps.insert((scrap.range.end, time), scrap);
    }

    /// Takes over scraps that were counted to the stream before, and may lie after its end.
    pub fn adopt_scraps(&mut self, earlier: Self) {
        self.footprint += earlier.scraps().map(Scrap::footprint).sum::<usize>();
        self.scraps.extend(earlier.scraps);
    }

    /// See [`Run::detach`].
    pub fn detach(&mut self, key: Key) {
        self.runs.get_mut(&key).into_iter().for_each(Run::detach);
    }

    /// Drops the first runs and scraps while they lie before `offset`.
    pub fn drop_before(&mut self, offset: u64) {
        while self
            .runs()
            .next()
            .is_some_and(|run| run.range.end <= offset)
        {
            self.pop_run();
        }
        while self
            .scraps()
            .next()
            .is_some_and(|scrap| scrap.range.end <= offset)
        {
            self.pop_scrap();
        }
    }

    pub fn drop_scraps(&mut self) {
        while self.pop_scrap().is_some() {}
    }

    pub fn pop_run(&mut self) -> Option<Run> {
        let (_, run) = self.runs.pop_first()?;
        self.footprint -= run.footprint();
        Some(run)
    }

    fn pop_scrap(&mut self) -> Option<Scrap> {
        let (_, scrap) = self.scraps.pop_first()?;
        self.footprint -= scrap.footprint();
        Some(scrap)
    }

    /// Gives up on the next part of a hole from `start` to `end`, if that is known. Returns the
    /// part, which is a gap or else covered by the scraps.
    pub fn take_hole(
        &mut self,
        start: u64,
        end: Option<u64>,
        tables: &mut dyn KnownTables,
    ) -> Option<(Range<u64>, Vec<Scrap>)> {
        let limit = end.unwrap_or(u64::MAX);
        let (mut taken, mut reached) = (Vec::new(), start);
        loop {
            let next = self.scraps().next().map(|next| next.range.start);
            let most = if next == Some(reached) {
                SCRAPS_AT_ONCE
            } else {
                4 * SCRAPS_AT_ONCE
            };
            if next.is_none_or(|next| next > reached || next >= limit) || taken.len() >= most {
                let reached = if taken.is_empty() {
                    next.or(end)?
                } else {
                    reached
                };
                return Some((start..reached.min(limit), taken));
            }
            let Some(scrap) = self.pop_scrap().filter(|scrap| tables.can_read(scrap)) else {
                continue;
            };
            // Nothing says that the rest of a stream's last, torn packet was ever written.
            let is_last = scrap.part == Part::Front && end.is_none() && self.scraps.is_empty();
            reached = reached.max(match is_last {
                true => scrap.range.start + tables.front_len(&scrap) as u64,
                false => scrap.range.end,
            });
            taken.push(scrap);
        }
    }

    /// Whether some run or scrap that starts before `end` has no table yet.
    pub fn lacks_table(&self, end: u64, tables: &dyn KnownTables) -> bool {
        let mut runs = self.runs().take_while(|run| run.range.start < end);
        let mut scraps = self.scraps().take_while(|scrap| scrap.range.start < end);
        runs.any(|run| !has_table(run, tables))
            || scraps.any(|scrap| scrap.part != Part::Back && !tables.can_read(scrap))
    }
}

pub(super) fn has_table(run: &Run, tables: &dyn KnownTables) -> bool {
    run.table_id.is_none_or(|id| tables.is_whole(id))
}
