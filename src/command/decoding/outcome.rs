//! What decoding came to, and its JSON. Every field is supported for good: add some, change none.

use std::fmt::Write as _;
use std::io::{BufWriter, Write};
use std::path::Path;

use rvlcz::{Diagnosis, Original, Protection, Span, Summary};
use serde_json::{Value, json};

use crate::command::files::{Durability, Input, Output};
use crate::command::flags::tables;
use crate::command::system::{Failure, Status};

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
        let link = summary.link_quality();
        let lost_tables = summary.lost_tables.iter().map(|&id| tables::id(id));
        let lost_dictionaries = summary.lost_dictionaries.iter().map(|&id| tables::id(id));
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
            "undone": Value::from_iter(summary.undone.iter().map(|undone| undone.key())),
            "armor": summary.is_armored,
            "diagnosis": summary.diagnosis.as_ref().filter(|_| !summary.is_whole()).map(Diagnosis::key),
            "link": {
                "bit_error_rate": link.bit_error_rate,
                "packet_loss": link.packet_loss,
                "enough_protection": link.protection.map(protection_name),
                "enough_parity": link.parity,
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
            "lost_dictionaries": Value::from_iter(lost_dictionaries),
        })
    }

    /// As `--protection` names it.
    pub fn protection(&self) -> Option<String> {
        self.summary.protection.map(protection_name)
    }

    /// What the link was like, and what would have been enough for it; nothing if it was sound.
    pub fn link_in_words(&self) -> Vec<String> {
        let link = self.summary.link_quality();
        if link.bit_error_rate + link.packet_loss == 0.0 {
            return Vec::new();
        }
        let protection = protection_name(link.protection.unwrap_or(Protection::Max));
        vec![
            format!(
                "bit error rate about {:.1e}, packet loss about {:.2}%",
                link.bit_error_rate,
                100.0 * link.packet_loss
            ),
            match link.parity {
                Some(0) => format!("--protection {protection} would have been enough"),
                Some(parity) => {
                    format!("--protection {protection} --parity {parity} would have been enough")
                }
                None => "no --protection or --parity would have been enough".to_owned(),
            },
        ]
    }
}

fn protection_name(protection: Protection) -> String {
    format!("{protection:?}").to_lowercase()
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
