//! A piece of output that any thread can produce.

use std::ops::Range;
use std::sync::Arc;

use super::model::{Estimate, Outline, Reading, SearchEffort, Searcher, Sides};
use super::notes::Notes;
use super::stored;
use super::table::Table;
use crate::host::exchange::{Borders, DamagedPayload, Direction, Part, Run, Span, Status};

pub(crate) struct Salvage {
    pub damaged: DamagedPayload,
    /// `None` if the payload is stored.
    pub table: Option<Table>,
    pub search: Option<(Arc<dyn Searcher>, SearchEffort)>,
}

pub(crate) enum Work {
    /// Without its table, only the stored payloads of a run are decoded.
    Decode(Arc<Run>, Option<Table>),
    Salvage(Vec<Salvage>),
    Gap,
}

pub(crate) struct Task {
    /// In the offsets of its original; never empty.
    pub range: Range<u64>,
    /// Where that original starts in the output.
    pub base: u64,
    pub work: Work,
}

impl Task {
    pub fn len(&self) -> u64 {
        self.range.end - self.range.start
    }

    /// Fills `out`, which is as long as the task, with zeros for lost bytes. What it returns is in the
    /// offsets of the output.
    pub fn run(&self, reading: Reading, out: &mut [u8]) -> (Vec<Span>, Borders) {
        let mut spans = Vec::new();
        let mut borders = Borders::default();
        let mut add = |range: Range<u64>, status| {
            let start = self.base + range.start.max(self.range.start);
            let end = self.base + range.end.min(self.range.end);
            if start < end {
                Span { start, end, status }.append_to(&mut spans);
            }
        };
        match &self.work {
            Work::Decode(run, table) => {
                borders = self.decode(run, table.as_ref(), reading, out, add)
            }
            Work::Salvage(items) => self.salvage(items, reading.direction, out, add),
            Work::Gap => {
                out.fill(0);
                add(self.range.clone(), Status::Lost);
            }
        }
        (spans, borders)
    }

    fn decode(
        &self,
        run: &Run,
        table: Option<&Table>,
        reading: Reading,
        out: &mut [u8],
        mut add: impl FnMut(Range<u64>, Status),
    ) -> Borders {
        let (payloads, covered) = run.covering(&self.range);
        let decode = |out: &mut [u8]| match table {
            Some(table) => table.0.decode(reading, &run.buffer, payloads, out),
            None => stored::bytes_of(
                payloads,
                stored::decode_each(&run.buffer, payloads, out, |_, _| None),
            )
            .into(),
        };
        let Outline {
            lost,
            borders,
            has_records,
        } = if covered == self.range {
            decode(out)
        } else {
            let mut whole = vec![0; (covered.end - covered.start) as usize];
            let outline = decode(&mut whole);
            out.copy_from_slice(&whole[(self.range.start - covered.start) as usize..][..out.len()]);
            outline
        };
        let offset = |at: usize| covered.start + at as u64;
        let mut lost = lost
            .into_iter()
            .map(|range| offset(range.start)..offset(range.end))
            .peekable();
        let mut start = covered.start;
        for payload in payloads {
            let end = start + payload.count as u64;
            while let Some(range) = lost.next_if(|range| range.start < end) {
                add(start..range.start, payload.status);
                start = range.end;
                add(range, Status::Lost);
            }
            add(start..end, payload.status);
            start = end;
        }
        Borders {
            offsets: borders
                .into_iter()
                .map(|at| self.base + offset(at))
                .collect(),
            are_of_records: has_records,
        }
    }

    fn salvage(
        &self,
        items: &[Salvage],
        direction: Direction,
        out: &mut [u8],
        mut add: impl FnMut(Range<u64>, Status),
    ) {
        let estimates = (items.iter()).map(|item| (&item.damaged, item.estimate(direction, None)));
        let statuses = self.overlay(estimates, out, |_, _| ());
        let mut start = self.range.start;
        for same in statuses.chunk_by(|a, b| a == b) {
            add(start..start + same.len() as u64, same[0]);
            start += same.len() as u64;
        }
    }

    /// Lays the estimates over one another in `out`, and gives each byte's status. `took` is told the index
    /// of an estimate and the place in `out` for each byte that is taken.
    pub(super) fn overlay<'a>(
        &self,
        estimates: impl Iterator<Item = (&'a DamagedPayload, Estimate)>,
        out: &mut [u8],
        mut took: impl FnMut(usize, usize),
    ) -> Vec<Status> {
        out.fill(0);
        let mut statuses = vec![Status::Lost; out.len()];
        for (index, (damaged, found)) in estimates.enumerate() {
            let status = if found.is_proven {
                Status::Repaired
            } else {
                Status::Estimated
            };
            for ((offset, byte), known) in damaged.range.clone().zip(found.bytes).zip(found.known) {
                if known && self.range.contains(&offset) {
                    let at = (offset - self.range.start) as usize;
                    if statuses[at] == Status::Lost || found.is_proven {
                        (out[at], statuses[at]) = (byte, status);
                        took(index, at);
                    }
                }
            }
        }
        statuses
    }
}

impl Salvage {
    pub(super) fn estimate(&self, direction: Direction, notes: Option<&mut Notes>) -> Estimate {
        let damaged = &self.damaged;
        let sides = Sides {
            front: direction != Direction::Backward && damaged.part != Part::Back,
            back: direction != Direction::Forward && damaged.part != Part::Front,
        };
        match &self.search {
            Some((searcher, effort)) => searcher.search(damaged, *effort, notes),
            None => read_plainly(damaged, self.table.as_ref(), sides, notes),
        }
    }
}

/// Without a search. A stored payload has no table.
pub(super) fn read_plainly(
    damaged: &DamagedPayload,
    table: Option<&Table>,
    sides: Sides,
    notes: Option<&mut Notes>,
) -> Estimate {
    match table {
        Some(table) => table.0.estimate(damaged, sides, notes),
        None => stored::estimate(damaged, sides, notes),
    }
}
