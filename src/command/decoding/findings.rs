//! Follows a decoding, writes its report, and tells people what was found.

use std::io::{self, BufWriter};
use std::path::Path;

use rvlcz::{Explanation, ReportWriter, Span, Status, Summary};

use super::outcome::Outcome;
use crate::command::files::{Durability, Input, Output};
use crate::command::flags::Common;
use crate::command::system::{self, Failure, console};

/// In the order of their declaration, so that `status as usize` is an index.
pub const STATUSES: [Status; 4] = [
    Status::Intact,
    Status::Repaired,
    Status::Estimated,
    Status::Lost,
];

/// Takes note of spans as they are decoded, in bounded memory.
#[derive(Default)]
pub struct Findings {
    explanation: Explanation,
    /// The bytes of each of [`STATUSES`].
    lens: [u64; 4],
    report: Option<ReportWriter<BufWriter<Output>>>,
}

impl Findings {
    /// Also writes a report, if there is a path for one.
    pub fn new(report: Option<&Path>, force: bool, input: &Input) -> Result<Self, Failure> {
        let output = report.map(|path| Output::create_about(path, force, input));
        Ok(Self {
            report: output
                .transpose()?
                .map(BufWriter::new)
                .map(ReportWriter::new),
            ..Self::default()
        })
    }

    /// Says, before any span, that decoding goes from `start` to the first byte that is not proven.
    pub fn expect_strict(&mut self, start: u64) {
        self.explanation = Explanation::strict(start);
    }

    /// Takes the next spans of the original.
    pub fn add(&mut self, spans: &[Span]) -> Result<(), Failure> {
        for span in spans {
            self.lens[span.status as usize] += span.len();
        }
        self.explanation.add(spans);
        match &mut self.report {
            Some(report) => report.add(spans).map_err(report_failure),
            None => Ok(()),
        }
    }

    /// Makes the totals of `summary` those of the spans that were added.
    pub fn recount(&self, summary: &mut Summary) {
        let len = |status: Status| self.lens[status as usize];
        summary.intact = len(Status::Intact);
        summary.repaired = len(Status::Repaired);
        summary.estimated = len(Status::Estimated);
        summary.lost = len(Status::Lost);
    }

    /// Finishes the report, and gives what there is to tell people, a line each.
    pub fn finish(self, input: &Input, outcome: &Outcome) -> Result<Vec<String>, Failure> {
        if let Some(report) = self.report {
            let output = report
                .finish(input.name(), &outcome.summary)
                .and_then(|buffered| Ok(buffered.into_inner()?));
            output.map_err(report_failure)?.finish(Durability::Cached)?;
        }
        Ok(self.explanation.lines(&outcome.summary))
    }

    /// Finishes the report, tells people on standard error, and gives the exit status.
    pub fn conclude(
        self,
        input: &Input,
        outcome: &Outcome,
        common: &Common,
    ) -> Result<system::Status, Failure> {
        let lines = self.finish(input, outcome)?;
        let summary = &outcome.summary;
        // Joined files are nothing to remark on.
        let remarks = lines.len() - 1 - usize::from(summary.originals.len() > 1);
        let is_flawless = summary.is_whole() && summary.repaired == 0 && remarks == 0;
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

fn report_failure(error: io::Error) -> Failure {
    Failure::io("the report", error)
}
