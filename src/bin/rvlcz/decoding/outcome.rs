//! What decoding came to, and its JSON. Every field is supported for good: add some, change none.

use std::fmt::Write as _;
use std::io::{BufWriter, Write};
use std::path::Path;

use rvlcz::{Original, Span, Summary};
use serde_json::{Value, json};

use crate::files::{Durability, Input, Output};
use crate::flags::tables;
use crate::system::{Failure, Status};

/// The totals of one reading of an input.
pub struct Outcome {
    pub summary: Summary,
    /// Bytes of input that the medium could not deliver.
    pub unreadable: u64,
}

impl Outcome {
    pub fn status(&self) -> Status {
        if self.summary.is_whole() {
            Status::Success
        } else {
            Status::Damaged
        }
    }

    /// Whether the input holds anything that went into no output.
    pub fn has_other_bytes(&self) -> bool {
        self.summary.unexplained_len + self.summary.foreign_packets + self.unreadable > 0
    }

    /// The object that `--json` prints, and that a report has besides its ranges.
    pub fn to_json(&self, input: &Input, is_indented: bool) -> String {
        // As `Value`s, a million originals would take a gigabyte.
        let (fields, mut originals) = (self.fields(input), String::new());
        for Original { start, end, .. } in &self.summary.originals {
            let separator = if originals.is_empty() { "" } else { "," };
            _ = match is_indented {
                true => write!(
                    originals,
                    "{separator}\n    {{\"start\": {start}, \"end\": {end}}}"
                ),
                false => write!(originals, "{separator}{{\"start\":{start},\"end\":{end}}}"),
            };
        }
        match is_indented {
            true => format!(
                "{{\n  \"originals\": [{originals}\n  ],{}",
                &format!("{fields:#}")[1..]
            ),
            false => format!("{{\"originals\":[{originals}],{}", &fields.to_string()[1..]),
        }
    }

    fn fields(&self, input: &Input) -> Value {
        let summary = &self.summary;
        let lost_tables = summary.lost_tables.iter().map(|&id| tables::id(id));
        json!({
            "file": input.name(),
            "kind": "compressed",
            "whole": summary.is_whole(),
            "complete": summary.is_complete,
            "mixed": summary.is_mixed,
            "bytes": {
                "total": summary.total(),
                "intact": summary.intact,
                "repaired": summary.repaired,
                "estimated": summary.estimated,
                "lost": summary.lost,
            },
            "input_bytes": {
                "total": summary.input_len,
                "unexplained": summary.unexplained_len,
                "unreadable": self.unreadable,
            },
            "streams": summary.streams,
            "missing_streams": summary.missing_streams,
            "packets": {
                "data": summary.data_packets,
                "table": summary.table_packets,
                "parity": summary.parity_packets,
                "corrected": summary.corrected_packets,
                "rebuilt": summary.rebuilt_packets,
                "damaged": summary.damaged_packets,
                "foreign": summary.foreign_packets,
            },
            "packet_size": summary.packet_size,
            "protection": self.protection(),
            "parity_percent": summary.parity_percent,
            "tables": Value::from_iter(summary.tables.iter().map(tables::to_json)),
            "lost_tables": Value::from_iter(lost_tables),
        })
    }

    /// As `--protection` names it.
    pub fn protection(&self) -> Option<String> {
        let protection = self.summary.protection?;
        Some(format!("{protection:?}").to_lowercase())
    }
}

/// The file of `--report`. Ranges are written as they come, however many there are.
pub struct Report {
    output: BufWriter<Output>,
    separator: &'static str,
}

impl Report {
    pub fn create(path: &Path, force: bool, input: &Input) -> Result<Self, Failure> {
        let mut report = Self {
            output: BufWriter::new(Output::create_about(path, force, input)?),
            separator: "",
        };
        report.write(format_args!("{{\n  \"ranges\": ["))?;
        Ok(report)
    }

    pub fn add(&mut self, Span { start, end, status }: Span) -> Result<(), Failure> {
        let separator = std::mem::replace(&mut self.separator, ",");
        self.write(format_args!(
            "{separator}\n    {{\"start\": {start}, \"end\": {end}, \"status\": \"{status}\"}}"
        ))
    }

    pub fn finish(mut self, input: &Input, outcome: &Outcome) -> Result<(), Failure> {
        let totals = outcome.to_json(input, true);
        self.write(format_args!("\n  ],{}\n", totals.trim_start_matches('{')))?;
        let output = self.output.into_inner();
        let output = output.map_err(|error| Failure::io("the report", error.into_error()))?;
        output.finish(Durability::Cached)
    }

    fn write(&mut self, text: std::fmt::Arguments) -> Result<(), Failure> {
        let written = self.output.write_fmt(text);
        written.map_err(|error| Failure::io("the report", error))
    }
}
