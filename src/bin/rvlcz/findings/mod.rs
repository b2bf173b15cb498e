//! What decoding found, for people and for programs.

mod json;
mod words;

use std::ops::Range;
use std::path::Path;

use rvlcz::{Span, Status, Summary};

use crate::console;
use crate::exit::{self, Failure};
use crate::files::Common;
use crate::input::Input;
use json::Report;

/// In the order of their declaration, so that `status as usize` is an index.
pub const STATUSES: [Status; 4] = [
    Status::Intact,
    Status::Repaired,
    Status::Estimated,
    Status::Lost,
];

/// Places of each status that people are told; the report has them all.
const MOST_PLACES: usize = 3;

/// The totals of one reading of an input.
pub struct Outcome {
    pub summary: Summary,
    /// Bytes of input that the medium could not deliver.
    pub unreadable: u64,
}

impl Outcome {
    pub fn status(&self) -> exit::Status {
        if self.summary.is_whole() {
            exit::Status::Success
        } else {
            exit::Status::Damaged
        }
    }

    /// Whether the input holds anything that went into no output.
    pub fn has_other_bytes(&self) -> bool {
        self.summary.unexplained_len + self.summary.foreign_packets + self.unreadable > 0
    }
}

/// Where the bytes of one status are.
#[derive(Default)]
struct Places {
    first: Vec<Range<u64>>,
    count: u64,
    len: u64,
}

/// Takes note of spans as they are decoded, in bounded memory.
#[derive(Default)]
pub struct Findings {
    /// Whether decoding stops at the first byte that is not proven.
    pub is_strict: bool,
    /// The offset that decoding starts at.
    pub start: u64,
    /// For each of [`STATUSES`].
    places: [Places; 4],
    /// The latest span, which the next may continue.
    open: Option<Span>,
    report: Option<Report>,
}

impl Findings {
    /// Also writes a report, if there is a path for one.
    pub fn new(report: Option<&Path>, force: bool, input: &Input) -> Result<Self, Failure> {
        let report = report.map(|path| Report::create(path, force, input));
        Ok(Self {
            report: report.transpose()?,
            ..Self::default()
        })
    }

    /// Takes the next spans of the original.
    pub fn add(&mut self, spans: &[Span]) -> Result<(), Failure> {
        for span in spans {
            let places = &mut self.places[span.status as usize];
            places.len += span.len();
            match &mut self.open {
                Some(open) if (open.end, open.status) == (span.start, span.status) => {
                    open.end = span.end;
                }
                _ => self.close_span(Some(*span))?,
            }
        }
        Ok(())
    }

    fn close_span(&mut self, next: Option<Span>) -> Result<(), Failure> {
        let Some(span) = std::mem::replace(&mut self.open, next) else {
            return Ok(());
        };
        let places = &mut self.places[span.status as usize];
        places.count += 1;
        if places.first.len() < MOST_PLACES {
            places.first.push(span.start..span.end);
        }
        self.report
            .as_mut()
            .map_or(Ok(()), |report| report.add(span))
    }

    /// Makes the totals of `summary` those of the spans that were added.
    pub fn recount(&self, summary: &mut Summary) {
        let len = |status: Status| self.places[status as usize].len;
        summary.intact = len(Status::Intact);
        summary.repaired = len(Status::Repaired);
        summary.estimated = len(Status::Estimated);
        summary.lost = len(Status::Lost);
    }

    /// Finishes the report, and gives what there is to tell people, a line each.
    pub fn finish(mut self, input: &Input, outcome: &Outcome) -> Result<Vec<String>, Failure> {
        let end = self.open.map_or(self.start, |span| span.end);
        self.close_span(None)?;
        if let Some(report) = self.report.take() {
            report.finish(input, outcome)?;
        }
        Ok(words::lines(&self, outcome, end))
    }

    /// Finishes the report, tells people on standard error, and gives the exit status.
    pub fn conclude(
        self,
        input: &Input,
        outcome: &Outcome,
        common: &Common,
    ) -> Result<exit::Status, Failure> {
        let lines = self.finish(input, outcome)?;
        let summary = &outcome.summary;
        let is_flawless = summary.is_whole() && summary.repaired == 0 && lines.len() == 1;
        let told = match common {
            Common { quiet: true, .. } => usize::from(!summary.is_whole()),
            Common { verbose: false, .. } if is_flawless => 0,
            _ => lines.len(),
        };
        for line in &lines[..told] {
            console::say(format_args!("{}: {line}", input.name()));
        }
        Ok(outcome.status())
    }
}
