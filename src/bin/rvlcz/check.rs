//! `rvlcz test`: decodes, and keeps no output.

use crate::console;
use crate::decode::{Pass, Settings, open_compressed};
use crate::exit::{Failure, Status};
use crate::files::{Common, Sources, refuse_shared_output};
use crate::findings::Findings;
use crate::tables::Tables;

pub const EXAMPLES: &str = "\
Examples:
  rvlcz test *.rvlcz                    says nothing of files that are intact
  rvlcz test log.rvlcz --report -       lists the status of every byte";

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    sources: Sources,
    /// Overwrite an existing report
    #[arg(short, long)]
    force: bool,
    /// Print the findings as JSON, a line for each file
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    tables: Tables,
    #[command(flatten)]
    settings: Settings,
}

impl Arguments {
    pub fn job(&self) -> Job<'_> {
        Job {
            sources: &self.sources,
            force: self.force,
            json: self.json,
            common: &self.common,
            tables: &self.tables,
            settings: &self.settings,
        }
    }
}

/// The flags of `test`, which `rvlcz -t` holds in another way.
pub struct Job<'a> {
    pub sources: &'a Sources,
    pub force: bool,
    pub json: bool,
    pub common: &'a Common,
    pub tables: &'a Tables,
    pub settings: &'a Settings,
}

impl Job<'_> {
    pub fn run(&self) -> Result<Status, Failure> {
        let report = self.settings.report.as_deref();
        if self.json {
            refuse_shared_output("--report", report, None)?;
        }
        let pass = Pass::new(self.sources, self.settings, self.tables, self.common)?;
        self.sources.for_each(|source| {
            let mut input = open_compressed(source, self.force)?;
            let mut findings = Findings::new(report, self.force, &input)?;
            let outcome = pass.run(&mut input, None, &mut findings)?;
            if !self.json {
                return findings.conclude(&input, &outcome, self.common);
            }
            findings.finish(&input, &outcome)?;
            console::print(format_args!("{}\n", outcome.to_json(&input)))?;
            Ok(outcome.status())
        })
    }
}
