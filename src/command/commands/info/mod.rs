//! `rvlcz info`: describes a compressed file, a table file, or the built-in tables.

mod damage_map;

use std::fmt::Write;
use std::path::{Path, PathBuf};

use rvlcz::{DecodeOptions, Error, Table, TableError, TableInfo};

use crate::command::decoding::{Findings, Outcome, decode_all, open_compressed};
use crate::command::files::{Input, Output};
use crate::command::flags::{Common, Recovery, Sources, Tables, refuse_shared_output, tables};
use crate::command::system::units::{count, percent};
use crate::command::system::{Failure, Status, console};
use damage_map::DamageMap;

/// Tables that are listed without `-v`.
const MOST_TABLES: usize = 5;
const MOST_TEMPLATES: usize = 8;

pub const EXAMPLES: &str = "\
Examples:
  rvlcz info log.rvlcz
  rvlcz info log.rvlcz --plot damage.svg
  rvlcz info --tables";

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    sources: Sources,
    /// List the built-in tables
    #[arg(long = "tables", conflicts_with_all = ["files", "plot"])]
    lists_tables: bool,
    /// Print JSON, a line for each file or built-in table
    #[arg(long)]
    json: bool,
    /// Draw where the original is intact, repaired, estimated and lost
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,
    /// Overwrite an existing plot
    #[arg(short, long)]
    force: bool,
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    tables: Tables,
    #[command(flatten)]
    recovery: Recovery,
}

impl Arguments {
    pub fn run(&self) -> Result<Status, Failure> {
        if self.lists_tables {
            console::print(list_built_in(self.json))?;
            return Ok(Status::Success);
        }
        if self.plot.is_some() {
            self.sources.refuse_several("--plot")?;
            refuse_shared_output("--plot", self.plot.as_deref(), None)?;
        }
        let options = self.recovery.options(&self.tables, &self.common)?;
        self.sources.for_each(|path| self.describe(path, &options))
    }

    fn describe(&self, path: Option<&Path>, options: &DecodeOptions) -> Result<Status, Failure> {
        let mut input = open_compressed(path, self.force)?;
        input.spool()?;
        match tables::read(input.file()) {
            Ok(table) => return self.describe_table(&input, &table.info()),
            // Decoding goes around what cannot be read.
            Err(Error::Table(TableError::NotATable) | Error::Io(_)) => input.rewind()?,
            Err(error) => return Err(Failure::library(input.name(), error)),
        }

        let create = |path| Output::create_about(path, self.force, &input);
        let picture = self.plot.as_deref().map(create).transpose()?;
        let (mut findings, mut map) = (Findings::default(), DamageMap::new());
        let outcome = decode_all(&input, options, self.common.quiet, |chunk| {
            chunk.spans().iter().for_each(|span| map.add(span));
            findings.add(chunk.spans())
        })?;
        let state = findings.finish(&input, &outcome)?;
        if let Some(picture) = picture {
            let is_cut = !outcome.summary.is_complete;
            let end = if is_cut {
                "; an end mark is missing"
            } else {
                ""
            };
            map.save(picture, input.name(), &format!("{}{end}", state[0]))?;
        }
        if self.json {
            console::print(format_args!("{}\n", outcome.summary.to_json(input.name())))?;
        } else {
            console::print(self.in_words(&input, &outcome, state))?;
        }
        Ok(outcome.status())
    }

    fn describe_table(&self, input: &Input, table: &TableInfo) -> Result<Status, Failure> {
        if self.plot.is_some() {
            let cause = "is a table, and --plot draws compressed files";
            return Err(Failure::new(input.name(), cause));
        }
        if self.json {
            let mut json = tables::to_json(table);
            (json["file"], json["kind"]) = (input.name().into(), "table".into());
            console::print(format_args!("{json}\n"))?;
        } else {
            console::print(sheet(
                input,
                [("table", table_lines(table, self.common.verbose))],
            ))?;
        }
        Ok(Status::Success)
    }

    fn in_words(&self, input: &Input, outcome: &Outcome, state: Vec<String>) -> String {
        let summary = &outcome.summary;
        let mut compressed = count(summary.input_len, "byte");
        if summary.total() > 0 {
            compressed += &format!(" ({})", percent(summary.input_len, summary.total()));
        }
        let packets = format!(
            "{} data, {} table, {} parity, of up to {} bytes",
            summary.data_packets,
            summary.table_packets,
            summary.parity_packets,
            summary.packet_size
        );
        let mends = format!(
            "{} corrected, {} rebuilt from parity, {} past correction",
            summary.corrected_packets, summary.rebuilt_packets, summary.damaged_packets
        );
        let protection = summary.protection.map(|found| found.name().to_owned());
        let parity = match summary.parity_percent {
            0 => "none".to_owned(),
            share => format!("about {share}%"),
        };
        let mut tables: Vec<_> = summary
            .tables
            .iter()
            .map(|table| table_lines(table, self.common.verbose))
            .collect();
        if tables.len() > MOST_TABLES && !self.common.verbose {
            let more = tables.drain(MOST_TABLES..).count();
            tables.push(vec![format!("and {more} more, which -v lists")]);
        }
        let rows = [
            ("original", vec![count(summary.total(), "byte")]),
            ("compressed", vec![compressed]),
            ("streams", vec![summary.streams.to_string()]),
            ("packets", vec![packets, mends]),
            ("protection", Vec::from_iter(protection)),
            ("parity", vec![parity]),
            ("tables", tables.concat()),
            ("state", state),
            ("link", outcome.link_in_words()),
        ];
        sheet(input, rows)
    }
}

/// The name of `input`, and below it each label with its lines.
fn sheet<const N: usize>(input: &Input, rows: [(&str, Vec<String>); N]) -> String {
    let mut text = console::printable(input.name()) + "\n";
    for (mut label, lines) in rows {
        for line in lines {
            _ = writeln!(text, "  {:12}{line}", std::mem::take(&mut label));
        }
    }
    text
}

/// What a table is like, and its templates.
fn table_lines(table: &TableInfo, is_verbose: bool) -> Vec<String> {
    let shown = if is_verbose {
        table.templates.len()
    } else {
        table.templates.len().min(MOST_TEMPLATES)
    };
    let mut lines = vec![tables::describe(table)];
    lines.extend((shown > 0).then(|| "templates, with the mean bits of each field:".to_owned()));
    lines.extend(
        table.templates[..shown]
            .iter()
            .map(|template| format!("  {template}")),
    );
    lines.extend((shown < table.templates.len()).then(|| "  and more, which -v lists".to_owned()));
    lines
}

fn list_built_in(as_json: bool) -> String {
    let row = |[name, code, id, longest, optimal, default]: [&str; 6]| {
        format!("{name:18} {code:11} {id:9} {longest:17} {optimal:15} {default}\n")
    };
    let mut text = match as_json {
        true => String::new(),
        false => row([
            "name",
            "code",
            "id",
            "longest codeword",
            "proven optimal",
            "default",
        ]),
    };
    let answer = |is_so| if is_so { "yes" } else { "no" };
    for table in Table::all_built_in().map(|table| table.info()) {
        if as_json {
            let mut json = tables::to_json(&table);
            (json["optimal"], json["default"]) = (table.is_optimal.into(), table.is_default.into());
            _ = writeln!(text, "{json}");
        } else {
            let (name, longest) = (
                table.built_in.unwrap_or_default(),
                format!("{} bits", table.longest_codeword),
            );
            text += &row([
                name,
                table.code.name(),
                &tables::id(table.id),
                &longest,
                answer(table.is_optimal),
                answer(table.is_default),
            ]);
        }
    }
    text
}
