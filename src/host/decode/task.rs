//! A piece of output that any thread can produce.

use std::ops::Range;
use std::sync::Arc;

use super::run::Run;
use crate::host::channel::place::Placed;
use crate::host::channel::salvage::{Beam, Means, estimate};
use crate::host::channel::statistics::Statistics;
use crate::host::content::symbols::coder::Way;
use crate::{Direction, Span, Status, Table};

pub(super) struct Salvage {
    pub scrap: Placed,
    /// `None` for a stored scrap.
    pub table: Option<Table>,
    /// `None` where there is to be no search.
    pub statistics: Option<Arc<Statistics>>,
}

pub(super) enum Work {
    Decode(Arc<Run>),
    Salvage(Vec<Salvage>, Beam, Option<u32>),
    Gap,
}

pub(super) struct Task {
    /// In the stream's own offsets; never empty.
    pub range: Range<u64>,
    /// Where the stream starts in the output.
    pub base: u64,
    pub work: Work,
}

impl Task {
    pub fn len(&self) -> u64 {
        self.range.end - self.range.start
    }

    /// Fills `out`, which is as long as the task, with zeros for lost bytes.
    pub fn run(&self, direction: Direction, out: &mut [u8]) -> Vec<Span> {
        let mut spans = match &self.work {
            Work::Decode(run) => {
                let is_backward = direction == Direction::Backward;
                run.decode(
                    if is_backward {
                        Way::Backward
                    } else {
                        Way::Forward
                    },
                    self.range.clone(),
                    out,
                )
            }
            Work::Salvage(items, beam, id) => self.salvage(items, *beam, *id, direction, out),
            Work::Gap => {
                out.fill(0);
                let (start, end, status) = (self.range.start, self.range.end, Status::Lost);
                vec![Span { start, end, status }]
            }
        };
        for span in &mut spans {
            (span.start, span.end) = (self.base + span.start, self.base + span.end);
        }
        spans
    }

    fn salvage(
        &self,
        items: &[Salvage],
        beam: Beam,
        stream_id: Option<u32>,
        direction: Direction,
        out: &mut [u8],
    ) -> Vec<Span> {
        out.fill(0);
        let mut statuses = vec![Status::Lost; out.len()];
        for item in items {
            let means = item.statistics.as_deref().map(|statistics| Means {
                statistics,
                beam,
                stream_id,
            });
            let coder = item.table.as_ref().map(|table| &*table.0);
            let found = estimate(&item.scrap, coder, direction, means);
            let status = if found.is_proven {
                Status::Repaired
            } else {
                Status::Estimated
            };
            for ((offset, byte), known) in
                item.scrap.range.clone().zip(found.bytes).zip(found.known)
            {
                if known && self.range.contains(&offset) {
                    let at = (offset - self.range.start) as usize;
                    if statuses[at] == Status::Lost || found.is_proven {
                        (out[at], statuses[at]) = (byte, status);
                    }
                }
            }
        }
        let mut end = self.range.start;
        let spans = statuses.chunk_by(|a, b| a == b).map(|same| {
            let (start, status) = (end, same[0]);
            end += same.len() as u64;
            Span { start, end, status }
        });
        spans.collect()
    }
}
