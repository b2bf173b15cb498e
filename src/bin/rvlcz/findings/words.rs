//! Findings in words.

use rvlcz::Status;

use super::{Findings, Outcome, Places};
use crate::tables;
use crate::units::{count, percent};

/// The verdict, and then a line for each thing that is amiss. The output stopped at `end`.
pub fn lines(findings: &Findings, outcome: &Outcome, end: u64) -> Vec<String> {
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
    for (status, len) in totals.clone() {
        verdict += &format!(", {} {status}", percent(len, summary.total()));
    }

    let mut lines = vec![verdict];
    for (status, len) in totals.filter(|&(status, _)| status != Status::Intact) {
        let places = list(&findings.places[status as usize]);
        lines.push(format!("{status}: {}{places}", count(len, "byte")));
    }
    let mut note = |applies: bool, text: String| lines.extend(applies.then_some(text));
    note(
        summary.corrected_packets > 0 && summary.repaired == 0,
        format!("corrected {}", count(summary.corrected_packets, "packet")),
    );
    note(
        !summary.is_complete,
        if findings.is_strict {
            format!("stopped at offset {end}: what follows is not proven, or has no end mark")
        } else {
            "an end mark is missing: the file was cut short, or is still being written".to_owned()
        },
    );
    note(
        summary.is_mixed,
        "its packets come from different files that began alike".to_owned(),
    );
    if let Some(id) = summary.lost_tables.first() {
        let others = match summary.lost_tables.len() as u64 - 1 {
            0 => String::new(),
            more => format!(" and {}", count(more, "other")),
        };
        let id = tables::id(*id);
        let text = format!("no copy of table {id}{others} survived; --table can supply one");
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
