//! `rvlcz decode`.

mod backward;
mod forward;
mod settings;

use std::path::{Path, PathBuf};

use rvlcz::{Chunk, DecodeOptions, Gaps};

use crate::exit::{Failure, Status};
use crate::files::{self, Common, Destination, EXTENSION, NOT_A_FILE, Removal, Sources};
use crate::findings::{Findings, Outcome};
use crate::input::Input;
use crate::output::Output;
use crate::tables::Tables;
pub use forward::{decode_all, decode_range, open_archive};
pub use settings::{Filling, Recovery, Settings};

pub const EXAMPLES: &str = "\
Examples:
  rvlcz decode flight.csv.rvlcz                        writes flight.csv
  rvlcz decode card.img -o flight.csv --report r.json  says which bytes are proven
  rvlcz decode big.rvlcz --range 1G..1025M             reads only what that needs";

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    sources: Sources,
    #[command(flatten)]
    destination: Destination,
    #[command(flatten)]
    removal: Removal,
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
            destination: &self.destination,
            removal: &self.removal,
            common: &self.common,
            tables: &self.tables,
            settings: &self.settings,
        }
    }
}

/// The flags of `decode`, which `rvlcz -d` holds in another way.
pub struct Job<'a> {
    pub sources: &'a Sources,
    pub destination: &'a Destination,
    pub removal: &'a Removal,
    pub common: &'a Common,
    pub tables: &'a Tables,
    pub settings: &'a Settings,
}

impl Job<'_> {
    pub fn run(&self) -> Result<Status, Failure> {
        if self.destination.output.is_some() {
            self.sources.refuse_several("-o")?;
        }
        if self.settings.range.is_some() && self.removal.rm {
            return Err(Failure::usage("--rm cannot be used with --range"));
        }
        let pass = Pass::new(self.sources, self.settings, self.tables, self.common)?;
        self.sources.for_each(|source| self.decode(source, &pass))
    }

    fn decode(&self, source: Option<&Path>, pass: &Pass) -> Result<Status, Failure> {
        let force = self.destination.force;
        let mut input = open_compressed(source, force)?;
        // A part must not take the name of the whole.
        let named_after = source.filter(|_| self.settings.range.is_none());
        let path = self.destination.path(named_after, original_name)?;
        let report = self.settings.report.as_deref();
        files::refuse_shared_output("--report", report, path.as_deref())?;
        let mut output = Output::create(path.as_deref(), force, Some(&input))?;
        let mut findings = Findings::new(report, force, &input)?;
        let outcome = pass.run(&mut input, Some(&mut output), &mut findings)?;
        let objection = if !outcome.summary.is_whole() {
            Some("damage remains")
        } else if outcome.has_other_bytes() {
            Some("it holds other bytes too")
        } else {
            (!output.is_new_file()).then_some(NOT_A_FILE)
        };
        output.finish(self.removal.durability())?;
        let status = findings.conclude(&input, &outcome, self.common)?;
        self.removal.apply(source, &input, objection)?;
        Ok(status)
    }
}

/// One reading of an input, by the route that the flags ask for.
pub struct Pass<'a> {
    settings: &'a Settings,
    options: DecodeOptions,
    is_quiet: bool,
}

impl<'a> Pass<'a> {
    pub fn new(
        sources: &Sources,
        settings: &'a Settings,
        tables: &Tables,
        common: &Common,
    ) -> Result<Self, Failure> {
        if settings.report.is_some() {
            sources.refuse_several("--report")?;
        }
        Ok(Self {
            settings,
            options: settings.options(tables, common)?,
            is_quiet: common.quiet,
        })
    }

    /// Without `output`, the bytes are dropped.
    pub fn run(
        &self,
        input: &mut Input,
        mut output: Option<&mut Output>,
        findings: &mut Findings,
    ) -> Result<Outcome, Failure> {
        let (settings, options) = (self.settings, &self.options);
        let is_quiet = self.is_quiet || output.as_ref().is_some_and(|out| out.is_terminal());
        findings.is_strict = settings.strict;
        findings.start = settings.range.as_ref().map_or(0, |range| range.start);
        // With no output, no gap is too long.
        let unfilled = options.clone().gaps(Gaps::Skip);
        let options = output.as_ref().map_or(&unfilled, |_| options);
        if settings.backward {
            input.spool()?;
            return backward::decode(input, output, settings, options, is_quiet, findings);
        }
        let sink = |chunk: Chunk| {
            if let Some(output) = &mut output {
                output.put(chunk.bytes())?;
            }
            findings.add(chunk.spans())
        };
        match settings.range.clone() {
            Some(range) if input.is_random_access() => {
                let mut archive = open_archive(input, options)?;
                decode_range(input, &mut archive, range, is_quiet, sink)
            }
            Some(range) => decode_all(input, &options.clone().range(range), is_quiet, sink),
            None => decode_all(input, options, is_quiet, sink),
        }
    }
}

/// Opens an input that is to be decoded. Nobody means to type one, but a serial port is named.
pub fn open_compressed(source: Option<&Path>, force: bool) -> Result<Input, Failure> {
    let input = Input::open(source)?;
    if input.is_stdin() && input.is_terminal() && !force {
        return Err(Failure::new(input.name(), "is a terminal; name a FILE"));
    }
    Ok(input)
}

fn original_name(source: &Path) -> Result<PathBuf, Failure> {
    if source.extension().is_none_or(|found| found != EXTENSION) {
        let cause = "does not end in .rvlcz; name the output with -o, or use -c";
        return Err(Failure::new(source.display(), cause));
    }
    Ok(source.with_extension(""))
}
