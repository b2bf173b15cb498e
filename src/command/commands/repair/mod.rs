//! `rvlcz repair`: writes a damaged file again, without vouching for more than it proved.

mod in_place;
mod rewrite;

use std::path::{Path, PathBuf};

use rvlcz::{CompressOptions, DecodeOptions, Table};

use crate::command::decoding::{Findings, decode_all, open_compressed, open_merged};
use crate::command::files::{Durability, Input, Output};
use crate::command::flags::{
    Common, Compression, Destination, EXTENSION, Recovery, Search, Sources, Tables, Wanted,
    refuse_inputs, refuse_shared_output,
};
use crate::command::system::{Failure, Status};
use in_place::Healer;
use rewrite::rewrite;

pub const EXAMPLES: &str = "\
The new file has the settings of the old one, unless a flag changes them. Estimated bytes stay
marked as such, and lost bytes stay lost. A single --table is used for writing too.

Examples:
  rvlcz repair log.rvlcz                             writes log.repaired.rvlcz
  rvlcz repair log.rvlcz -o safer.rvlcz --parity 15  adds parity as well
  rvlcz repair --in-place -r archive                 repairs the files themselves";

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    sources: Sources,
    #[command(flatten)]
    search: Search,
    #[command(flatten)]
    destination: Destination,
    /// Replace each damaged file with a repaired one, but only if it decodes in full
    #[arg(long, conflicts_with_all = ["output", "stdout", "report", "merge", "model", "code", "packet_size", "protection", "parity", "armor"])]
    in_place: bool,
    /// Write the status of every byte before the repair to FILE, as JSON
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// Treat the files as damaged copies of one file, and combine what survives in each
    #[arg(long)]
    merge: bool,
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    tables: Tables,
    #[command(flatten)]
    recovery: Recovery,
    #[command(flatten)]
    settings: Compression,
}

impl Arguments {
    pub fn run(&self) -> Result<Status, Failure> {
        if self.destination.output.is_some() && !self.merge {
            self.sources.refuse_several("-o without --merge")?;
        }
        if self.report.is_some() && !self.merge {
            self.sources.refuse_several("--report")?;
        }
        if self.search.recursive
            && (self.destination.output.is_some() || self.report.is_some() || self.merge)
        {
            return Err(Failure::usage(
                "-r cannot be used with -o, --report or --merge",
            ));
        }
        let tables = self.tables.load(self.settings.code())?;
        if self.in_place {
            let healer = Healer {
                decoding: self.decoding(&tables),
                common: &self.common,
            };
            return self
                .sources
                .for_each_found(&self.search, Wanted::Compressed, |source| {
                    healer.heal(source)
                });
        }
        if self.merge {
            let (input, copies) = open_merged(&self.sources, self.common.quiet)?;
            return self.repair(
                self.sources.paths().next().flatten(),
                input,
                &copies,
                &tables,
            );
        }
        self.sources
            .for_each_found(&self.search, Wanted::Compressed, |source| {
                self.repair(
                    source,
                    open_compressed(source, self.destination.force)?,
                    &[],
                    &tables,
                )
            })
    }

    fn decoding(&self, tables: &[Table]) -> DecodeOptions {
        self.recovery
            .options_with(tables, &self.common)
            .coder(self.tables.coder())
    }

    fn repair(
        &self,
        source: Option<&Path>,
        mut input: Input,
        copies: &[Input],
        tables: &[Table],
    ) -> Result<Status, Failure> {
        let (force, is_quiet) = (self.destination.force, self.common.quiet);
        let decoding = self.decoding(tables);
        let table = tables.first().filter(|_| tables.len() == 1).cloned();
        let path = self
            .destination
            .path(source, |source| Ok(repaired_name(source)))?;
        refuse_shared_output("--report", self.report.as_deref(), path.as_deref())?;
        refuse_inputs([self.report.as_deref(), path.as_deref()], copies)?;
        let output = Output::create(path.as_deref(), force, Some(&input))?;
        output.refuse_terminal(force)?;
        let mut findings = Findings::new(self.report.as_deref(), force, &input)?;

        input.spool()?;
        // A first pass, without searching, shows which options the file was written with.
        let first = decode_all(&input, &decoding.clone().effort(0), is_quiet, |_| Ok(()))?;
        let options = CompressOptions::like(&first.summary)
            .threads(self.common.threads)
            .coder(self.tables.coder());
        let options = self.settings.apply(options, table)?;
        let (output, outcome) = rewrite(
            &input,
            &first.summary,
            (&decoding, &options),
            output,
            is_quiet,
            |spans| findings.add(spans),
        )?;
        // The damaged file is likely to be deleted next.
        output.finish(Durability::OnDisk)?;
        findings.conclude(&input, &outcome, &self.common)
    }
}

fn repaired_name(source: &Path) -> PathBuf {
    let mut name = match source.extension() {
        Some(found) if found.eq_ignore_ascii_case(EXTENSION) => {
            source.with_extension("").into_os_string()
        }
        _ => source.as_os_str().to_owned(),
    };
    name.push(format!(".repaired.{EXTENSION}"));
    name.into()
}
