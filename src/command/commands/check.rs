//! `rvlcz test`: decodes, and keeps no output.

use std::path::Path;

use crate::command::decoding::{Findings, Pass, is_pristine, open_compressed};
use crate::command::flags::{
    Common, Decoding, Search, Sources, Tables, Wanted, refuse_shared_output,
};
use crate::command::system::{Failure, Status, console};

pub const EXAMPLES: &str = "\
Examples:
  rvlcz test *.rvlcz                    prints nothing for files that are intact
  rvlcz test log.rvlcz --report -       lists the status of every byte
  rvlcz test --pristine -r archive      for cron: status 4 if a file needs repair";

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    pub sources: Sources,
    #[command(flatten)]
    pub search: Search,
    /// Overwrite an existing report
    #[arg(short, long)]
    pub force: bool,
    /// Print the findings as JSON, a line for each file
    #[arg(long)]
    pub json: bool,
    /// Exit with status 4 if a file decodes in full but has changed since it was written; `repair --in-place` restores it
    #[arg(long, conflicts_with = "range")]
    pub pristine: bool,
    #[command(flatten)]
    pub common: Common,
    #[command(flatten)]
    pub tables: Tables,
    #[command(flatten)]
    pub settings: Decoding,
}

impl Arguments {
    pub fn run(&self) -> Result<Status, Failure> {
        let report = self.settings.report.as_deref();
        if self.json {
            refuse_shared_output("--report", report, None)?;
        }
        if report.is_some() {
            if self.search.recursive {
                return Err(Failure::usage(
                    "--report cannot be used with -r; use --json",
                ));
            }
            self.sources.refuse_several("--report")?;
        }
        let pass = Pass::new(&self.settings, &self.tables, &self.common)?;
        self.sources
            .for_each_found(&self.search, Wanted::Compressed, |source| {
                self.test(source, &pass)
            })
    }

    fn test(&self, source: Option<&Path>, pass: &Pass) -> Result<Status, Failure> {
        let mut input = open_compressed(source, self.force)?;
        let mut findings = Findings::new(self.settings.report.as_deref(), self.force, &input)?;
        if self.pristine {
            input.spool()?;
        }
        let outcome = pass.run(&mut input, None, &mut findings)?;
        let is_pristine = self.pristine.then(|| is_pristine(&input, &outcome));
        let is_pristine = is_pristine.transpose()?;
        let rot = match is_pristine {
            Some(false) => Status::Rotted,
            _ => Status::Success,
        };
        let status = outcome.status().max(rot).remember();
        if self.json {
            findings.finish(&input, &outcome)?;
            let json = outcome.summary.to_json(input.name());
            let more = is_pristine.map_or(String::new(), |is_so| format!("\"pristine\":{is_so},"));
            console::print(format_args!("{{{more}{}\n", &json[1..]))?;
            return Ok(status);
        }
        findings.conclude(&input, &outcome, &self.common)?;
        if status == Status::Rotted {
            console::say(format_args!(
                "{}: is whole, but no longer as it was written; repair --in-place heals it",
                input.name()
            ));
        }
        Ok(status)
    }
}
