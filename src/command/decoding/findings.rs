//! Where decoding found damage, and what people are told of it.

use std::ops::Range;
use std::path::Path;

use rvlcz::{Span, Status, Summary};

use super::outcome::{Outcome, Report};
use crate::command::files::Input;
use crate::command::flags::{Common, tables};
use crate::command::system::units::{count, percent};
use crate::command::system::{self, Failure, console};

/// In the order of their declaration, so that `status as usize` is an index.
pub const STATUSES: [Status; 4] = [
    Status::Intact,
    Status::Repaired,
    Status::Estimated,
    Status::Lost,
];

/// How many places of each status a message lists. The report has them all.
const MOST_PLACES: usize = 3;
const MOST_ORIGINALS: usize = 10;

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
        Ok(in_words(&self, outcome, end))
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

/// The verdict, and then a line for each thing that is amiss. The output stopped at `end`.
fn in_words(findings: &Findings, outcome: &Outcome, end: u64) -> Vec<String> {
    let summary = &outcome.summary;
    let totals = [
        (Status::Intact, summary.intact),
        (Status::Repaired, summary.repaired),
        (Status::Estimated, summary.estimated),
        (Status::Lost, summary.lost),
    ];
    let totals = totals.into_iter().filter(|&(_, len)| len > 0);
    let verdict = match summary.is_whole() {
        true => "whole",
        false if summary.estimated + summary.lost > 0 || summary.is_mixed => "damage remains",
        false => "incomplete",
    };
    let mut verdict = format!("{verdict}: {}", count(summary.total(), "byte"));
    // The statuses of a mixture say nothing.
    for (status, len) in totals.clone().filter(|_| !summary.is_mixed) {
        verdict += &format!(", {} {status}", percent(len, summary.total()));
    }

    let mut lines = vec![verdict];
    for (status, len) in totals.filter(|&(status, _)| status != Status::Intact) {
        let places = list(&findings.places[status as usize]);
        lines.push(format!("{status}: {}{places}", count(len, "byte")));
    }
    if summary.originals.len() > 1 {
        let first = summary
            .originals
            .iter()
            .take(MOST_ORIGINALS)
            .map(|original| {
                let state = if original.is_complete {
                    ""
                } else {
                    " (incomplete)"
                };
                format!("{}..{}{state}", original.start, original.end)
            });
        let more = summary.originals.len().saturating_sub(MOST_ORIGINALS) as u64;
        let more = (more > 0).then(|| format!("and {more} more"));
        let list: Vec<_> = first.chain(more).collect();
        lines.push(format!(
            "{} separate files: {}",
            summary.originals.len(),
            list.join(", ")
        ));
    }
    let mut note = |applies: bool, text: String| lines.extend(applies.then_some(text));
    let undone: Vec<_> = summary.undone.iter().map(ToString::to_string).collect();
    note(!undone.is_empty(), format!("undid {}", undone.join(", ")));
    if let Some(diagnosis) = summary.diagnosis.as_ref().filter(|_| !summary.is_whole()) {
        note(true, diagnosis.to_string());
    }
    note(
        summary.corrected_packets > 0 && summary.repaired == 0,
        format!("corrected {}", count(summary.corrected_packets, "packet")),
    );
    note(
        !summary.is_complete,
        if findings.is_strict {
            format!("stopped at offset {end}: what follows is not proven, or has no end mark")
        } else if let Some(version) = summary.skipped_version {
            format!(
                "passed over a stream of format version {version}, which is newer than this program"
            )
        } else if summary.missing_streams > 0 {
            format!(
                "nothing is left of {} in its chain, such as appended runs",
                count(summary.missing_streams, "stream")
            )
        } else if has_unreadable_end(summary) {
            "what follows an end mark cannot be read: it may have been an appended run, or another file"
                .to_owned()
        } else {
            "an end mark is missing: the file was cut short, or is still being written".to_owned()
        },
    );
    note(
        summary.is_mixed,
        "its packets come from different files that began alike, so no status can be trusted"
            .to_owned(),
    );
    if let Some(id) = summary.lost_tables.first() {
        let others = match summary.lost_tables.len() as u64 - 1 {
            0 => String::new(),
            more => format!(" and {}", count(more, "other")),
        };
        let id = tables::id(*id);
        let text = format!(
            "too little of table {id}{others} survived; --table can take it from a table file or a sound file that has it"
        );
        note(true, text);
    }
    if let Some(&id) = summary.lost_dictionaries.first() {
        let id = tables::id(id);
        let text = format!(
            "part of the dictionary of table {id} is lost, and so are the bytes that come from it"
        );
        note(true, text);
    }
    let amounts = [
        (outcome.unreadable, "could not read", "byte", "of input"),
        (summary.unexplained_len, "ignored", "byte", "in no packet"),
        (
            summary.foreign_packets,
            "ignored",
            "packet",
            "of another file",
        ),
    ];
    for (amount, verb, unit, kind) in amounts {
        note(amount > 0, format!("{verb} {} {kind}", count(amount, unit)));
    }
    lines
}

fn has_unreadable_end(summary: &Summary) -> bool {
    let originals = &summary.originals;
    !originals.is_empty() && originals.iter().all(|original| original.is_complete)
}

fn list(places: &Places) -> String {
    let ranges: Vec<_> = places.first.iter().map(|at| format!("{at:?}")).collect();
    match places.count - ranges.len() as u64 {
        _ if ranges.is_empty() => String::new(),
        0 => format!(" at {}", ranges.join(", ")),
        more => format!(
            " at {} and {}",
            ranges.join(", "),
            count(more, "more place")
        ),
    }
}
