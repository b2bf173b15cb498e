//! What people are told of a decoding.

use std::ops::Range;

use super::amounts::{count, percent};
use super::summary::Summary;
use crate::host::exchange::{Span, Status};

/// How many places of each status a line lists. The report has them all.
const MOST_PLACES: usize = 3;
const MOST_ORIGINALS: usize = 10;

/// Gives the lines of [`Report::explain`](crate::Report::explain) in bounded memory, however many
/// spans there are.
#[derive(Clone, Debug, Default)]
pub struct Explanation {
    /// For each status, in the order of their declaration.
    places: [Places; 4],
    /// The end of the latest span.
    end: u64,
    is_strict: bool,
}

impl Explanation {
    /// For [strict](crate::DecodeOptions::strict) decoding from the offset `start`. Its lines say
    /// where that stopped.
    pub fn strict(start: u64) -> Self {
        Self {
            end: start,
            is_strict: true,
            ..Self::default()
        }
    }

    /// Takes the next spans of the original.
    pub fn add(&mut self, spans: &[Span]) {
        for span in spans {
            self.places[span.status as usize].add(span);
            self.end = span.end;
        }
    }

    /// The verdict, and then a line for each thing that is amiss.
    pub fn lines(&self, summary: &Summary) -> Vec<String> {
        let mut lines = vec![verdict(summary)];
        for (status, len) in totals(summary).filter(|&(status, _)| status != Status::Intact) {
            let places = self.places[status as usize].list();
            lines.push(format!("{status}: {}{places}", count(len, "byte")));
        }
        if summary.originals.len() > 1 {
            lines.push(separate_files(summary));
        }
        if !summary.undone.is_empty() {
            let undone: Vec<_> = summary.undone.iter().map(ToString::to_string).collect();
            lines.push(format!("undid {}", undone.join(", ")));
        }
        if let Some(diagnosis) = summary.diagnosis.as_ref().filter(|_| !summary.is_whole()) {
            lines.push(diagnosis.to_string());
        }
        if summary.corrected_packets > 0 && summary.repaired == 0 {
            let packets = count(summary.corrected_packets, "packet");
            lines.push(format!("corrected {packets}"));
        }
        if !summary.is_complete {
            lines.push(self.why_incomplete(summary));
        }
        if summary.is_mixed {
            let line = "its packets come from different files that began alike, so no status can be trusted";
            lines.push(line.to_owned());
        }
        lines.extend(lost_tables(summary));
        lines.extend(summary.lost_dictionaries.first().map(|id| {
            format!(
                "part of the dictionary of table {id:08x} is lost, and so are the bytes that come from it"
            )
        }));
        lines.extend(unused_input(summary));
        lines
    }

    fn why_incomplete(&self, summary: &Summary) -> String {
        if self.is_strict {
            let end = self.end;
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
        }
    }
}

/// Where the bytes of one status are.
#[derive(Clone, Debug, Default)]
struct Places {
    first: Vec<Range<u64>>,
    /// How many follow those.
    more: u64,
    /// The end of the latest, which the next span may continue.
    end: Option<u64>,
}

impl Places {
    fn add(&mut self, span: &Span) {
        let continues = self.end.replace(span.end) == Some(span.start);
        if continues {
            if let Some(last) = self.first.last_mut().filter(|_| self.more == 0) {
                last.end = span.end;
            }
        } else if self.first.len() < MOST_PLACES {
            self.first.push(span.start..span.end);
        } else {
            self.more += 1;
        }
    }

    fn list(&self) -> String {
        let ranges: Vec<_> = self.first.iter().map(|at| format!("{at:?}")).collect();
        let ranges = ranges.join(", ");
        match self.more {
            _ if ranges.is_empty() => ranges,
            0 => format!(" at {ranges}"),
            more => format!(" at {ranges} and {}", count(more, "more place")),
        }
    }
}

/// Each status that some bytes have, and how many do.
fn totals(summary: &Summary) -> impl Iterator<Item = (Status, u64)> {
    let totals = [
        (Status::Intact, summary.intact),
        (Status::Repaired, summary.repaired),
        (Status::Estimated, summary.estimated),
        (Status::Lost, summary.lost),
    ];
    totals.into_iter().filter(|&(_, len)| len > 0)
}

fn verdict(summary: &Summary) -> String {
    let verdict = match summary.is_whole() {
        true => "whole",
        false if summary.estimated + summary.lost > 0 || summary.is_mixed => "damage remains",
        false => "incomplete",
    };
    let mut line = format!("{verdict}: {}", count(summary.total(), "byte"));
    // The statuses of a mixture say nothing.
    for (status, len) in totals(summary).filter(|_| !summary.is_mixed) {
        line += &format!(", {} {status}", percent(len, summary.total()));
    }
    line
}

fn separate_files(summary: &Summary) -> String {
    let originals = &summary.originals;
    let mut list = Vec::new();
    for original in originals.iter().take(MOST_ORIGINALS) {
        let state = match original.is_complete {
            true => "",
            false => " (incomplete)",
        };
        list.push(format!("{}..{}{state}", original.start, original.end));
    }
    if originals.len() > MOST_ORIGINALS {
        list.push(format!("and {} more", originals.len() - MOST_ORIGINALS));
    }
    format!("{} separate files: {}", originals.len(), list.join(", "))
}

fn lost_tables(summary: &Summary) -> Option<String> {
    let (id, others) = summary.lost_tables.split_first()?;
    let others = match others.len() as u64 {
        0 => String::new(),
        more => format!(" and {}", count(more, "other")),
    };
    Some(format!(
        "too little of table {id:08x}{others} survived; --table can take it from a table file or a sound file that has it"
    ))
}

fn unused_input(summary: &Summary) -> impl Iterator<Item = String> {
    let amounts = [
        (summary.unreadable_len, "could not read", "byte", "of input"),
        (summary.unexplained_len, "ignored", "byte", "in no packet"),
        (
            summary.foreign_packets,
            "ignored",
            "packet",
            "of another file",
        ),
    ];
    amounts
        .into_iter()
        .filter(|&(amount, ..)| amount > 0)
        .map(|(amount, verb, unit, kind)| format!("{verb} {} {kind}", count(amount, unit)))
}

fn has_unreadable_end(summary: &Summary) -> bool {
    let originals = &summary.originals;
    !originals.is_empty() && originals.iter().all(|original| original.is_complete)
}
