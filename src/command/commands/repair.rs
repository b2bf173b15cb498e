//! `rvlcz repair`: writes a damaged file again, without vouching for more than it proved.

use std::path::{Path, PathBuf};

use rvlcz::{CompressOptions, Original, Table, Writer};

use crate::command::decoding::{Findings, decode_all, open_compressed, open_merged};
use crate::command::files::{Durability, Input, Output};
use crate::command::flags::{
    Common, Compression, Destination, EXTENSION, Recovery, Sources, Tables, refuse_inputs,
    refuse_shared_output,
};
use crate::command::system::{Failure, Status};

pub const EXAMPLES: &str = "\
The new file is written like the old one, except where a flag says otherwise. Estimated bytes stay
marked as such, and lost bytes stay lost. A single --table is used for writing too.

Examples:
  rvlcz repair log.rvlcz                             writes log.repaired.rvlcz
  rvlcz repair log.rvlcz -o safer.rvlcz --parity 15  adds parity as well";

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    sources: Sources,
    #[command(flatten)]
    destination: Destination,
    /// Write the status that every byte had to FILE, as JSON
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// Take the files for damaged copies of one, and make the best of them together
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
        let tables = self.tables.load(self.settings.code())?;
        if self.merge {
            let (input, copies) = open_merged(&self.sources, self.common.quiet)?;
            return self.repair(
                self.sources.paths().next().flatten(),
                input,
                &copies,
                &tables,
            );
        }
        self.sources.for_each(|source| {
            self.repair(
                source,
                open_compressed(source, self.destination.force)?,
                &[],
                &tables,
            )
        })
    }

    fn repair(
        &self,
        source: Option<&Path>,
        mut input: Input,
        copies: &[Input],
        tables: &[Table],
    ) -> Result<Status, Failure> {
        let (force, is_quiet) = (self.destination.force, self.common.quiet);
        let decoding = self
            .recovery
            .options_with(tables, &self.common)
            .coder(self.tables.coder());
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
        input.rewind()?;

        let fail = |error| Failure::library(input.name(), error);
        // Each original is written as one of its own, and gets an end mark only if it had one.
        let mut originals = first
            .summary
            .originals
            .iter()
            .filter(|original| original.start < original.end)
            .peekable();
        let finish = |writer: Writer<Output>, is_whole| {
            if is_whole {
                writer.finish()
            } else {
                writer.finish_as_cut()
            }
        };
        let is_whole = |original: &Original| original.is_complete && !original.is_mixed;
        let (mut current, mut writer) = (
            originals.next(),
            Some(Writer::new(output, &options).map_err(fail)?),
        );
        let outcome = decode_all(&input, &decoding, is_quiet, |chunk| {
            let mut open = writer.take().expect("it is put back unless decoding stops");
            if let Some(next) = originals.next_if(|next| chunk.spans()[0].start >= next.start) {
                let output =
                    finish(open, current.replace(next).is_some_and(is_whole)).map_err(fail)?;
                open = Writer::new(output, &options).map_err(fail)?;
            }
            writer.insert(open).write_chunk(&chunk).map_err(fail)?;
            findings.add(chunk.spans())
        })?;
        // Something may be amiss that is in none of them, such as a stream of which nothing is left.
        let is_told = first
            .summary
            .originals
            .iter()
            .any(|original| original.start < original.end && !is_whole(original));
        let is_last_whole =
            current.is_none_or(is_whole) && (outcome.summary.is_complete || is_told);
        let output = finish(writer.expect("decoding went on to the end"), is_last_whole);
        // The damaged file is likely to be deleted next.
        output.map_err(fail)?.finish(Durability::OnDisk)?;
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
