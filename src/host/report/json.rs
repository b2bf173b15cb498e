//! The report as JSON. Every field is supported for good: add some, change none.

use std::fmt::Write as _;
use std::io::{self, Write};

use serde_json::{Value, json};

use super::summary::Summary;
use crate::firmware::packet::Protection;
use crate::host::channel::Diagnosis;
use crate::host::content::{CodeKind, TableInfo};
use crate::host::exchange::{Original, Span};

const OPENING: &str = "{\n  \"ranges\": [";

/// Writes the JSON of [`Report::to_json`](crate::Report::to_json) in bounded memory, however many
/// spans there are. It makes many short writes, so give it a buffer.
#[derive(Debug)]
pub struct ReportWriter<W> {
    output: W,
    /// The latest span, which the next may continue.
    open: Option<Span>,
    has_begun: bool,
}

impl<W: Write> ReportWriter<W> {
    /// Writes nothing yet.
    pub fn new(output: W) -> Self {
        Self {
            output,
            open: None,
            has_begun: false,
        }
    }

    /// Takes the next spans of the original.
    pub fn add(&mut self, spans: &[Span]) -> io::Result<()> {
        for span in spans {
            match &mut self.open {
                Some(open) if open.end == span.start && open.status == span.status => {
                    open.end = span.end;
                }
                _ => {
                    self.close_span()?;
                    self.open = Some(*span);
                }
            }
        }
        Ok(())
    }

    /// Adds the totals, for an input of the name `file`, and gives the output back.
    pub fn finish(mut self, file: &str, summary: &Summary) -> io::Result<W> {
        self.close_span()?;
        let opening = if self.has_begun { "" } else { OPENING };
        let originals = originals(summary, "\n    ", " ");
        let fields = format!("{:#}", fields(summary, file));
        writeln!(
            self.output,
            "{opening}\n  ],\n  \"originals\": [{originals}\n  ],{}",
            &fields[1..]
        )?;
        Ok(self.output)
    }

    fn close_span(&mut self) -> io::Result<()> {
        let Some(Span { start, end, status }) = self.open.take() else {
            return Ok(());
        };
        let before = if self.has_begun { "," } else { OPENING };
        self.has_begun = true;
        write!(
            self.output,
            "{before}\n    {{\"start\": {start}, \"end\": {end}, \"status\": \"{status}\"}}"
        )
    }
}

impl Summary {
    /// The [report](crate::Report::to_json) without its ranges, on one line, as `rvlcz test --json`
    /// prints it for an input of the name `file`.
    pub fn to_json(&self, file: &str) -> String {
        let originals = originals(self, "", "");
        let fields = fields(self, file).to_string();
        format!("{{\"originals\":[{originals}],{}", &fields[1..])
    }
}

impl TableInfo {
    /// The object that a [report](crate::Report::to_json) has for this table.
    pub fn to_json(&self) -> String {
        table_fields(self).to_string()
    }
}

impl CodeKind {
    /// The name in lower case, as reports have it.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Asymmetric => "asymmetric",
            Self::Symmetric => "symmetric",
        }
    }
}

/// The items of the list. As `Value`s, a million originals would take a gigabyte.
fn originals(summary: &Summary, indent: &str, space: &str) -> String {
    let mut items = String::new();
    for Original { start, end, .. } in &summary.originals {
        let separator = if items.is_empty() { "" } else { "," };
        _ = write!(
            items,
            "{separator}{indent}{{\"start\":{space}{start},{space}\"end\":{space}{end}}}"
        );
    }
    items
}

fn fields(summary: &Summary, file: &str) -> Value {
    let link = summary.link_quality();
    json!({
        "file": file,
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
            "unreadable": summary.unreadable_len,
        },
        "undone": Value::from_iter(summary.undone.iter().map(|undone| undone.key())),
        "armor": summary.is_armored,
        "diagnosis": summary.diagnosis.as_ref().filter(|_| !summary.is_whole()).map(Diagnosis::key),
        "link": {
            "bit_error_rate": link.bit_error_rate,
            "packet_loss": link.packet_loss,
            "enough_protection": link.protection.map(Protection::name),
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
        "protection": summary.protection.map(Protection::name),
        "parity_percent": summary.parity_percent,
        "tables": Value::from_iter(summary.tables.iter().map(table_fields)),
        "lost_tables": Value::from_iter(summary.lost_tables.iter().map(table_id)),
        "lost_dictionaries": Value::from_iter(summary.lost_dictionaries.iter().map(table_id)),
    })
}

fn table_fields(table: &TableInfo) -> Value {
    json!({
        "id": table_id(&table.id),
        "built_in": table.built_in,
        "code": table.code.name(),
        "symbols": table.symbols,
        "phrases": table.phrases,
        "repeats": table.repeats,
        "stride": table.stride,
        "fields": table.fields,
        "dictionary_bytes": table.dictionary_len,
        "templates": table.templates,
        "longest_codeword": table.longest_codeword,
        "stored_bytes": table.stored_len,
    })
}

fn table_id(id: &u32) -> String {
    format!("{id:08x}")
}
