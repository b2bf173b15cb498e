//! `rvlcz test`: decodes, and keeps no output.

use crate::command::decoding::{Findings, Pass, open_compressed};
use crate::command::flags::{
    Common, Decoding, Search, Sources, Tables, Wanted, refuse_shared_output,
};
use crate::command::system::{Failure, Status, console};

pub const EXAMPLES: &str = "\
Examples:
  rvlcz test *.rvlcz                    says nothing of files that are intact
  rvlcz test log.rvlcz --report -       lists the status of every byte";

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
                let mut input = open_compressed(source, self.force)?;
                let mut findings = Findings::new(report, self.force, &input)?;
                let outcome = pass.run(&mut input, None, &mut findings)?;
                let status = outcome.status().remember();
                if !self.json {
                    return findings.conclude(&input, &outcome, &self.common);
                }
                findings.finish(&input, &outcome)?;
                console::print(format_args!("{}\n", outcome.to_json(&input, false)))?;
                Ok(status)
            })
    }
}
