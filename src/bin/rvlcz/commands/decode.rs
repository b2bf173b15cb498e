//! `rvlcz decode`.

use std::path::{Path, PathBuf};

use crate::decoding::{Findings, Pass, open_compressed};
use crate::files::Output;
use crate::flags::{Conversion, Decoding, EXTENSION, NOT_A_FILE, refuse_shared_output};
use crate::system::{Failure, Status};

pub const EXAMPLES: &str = "\
Examples:
  rvlcz decode flight.csv.rvlcz                        writes flight.csv
  rvlcz decode card.img -o flight.csv --report r.json  says which bytes are proven
  rvlcz decode big.rvlcz --range 1G..1025M             reads only what that needs";

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    pub files: Conversion,
    #[command(flatten)]
    pub settings: Decoding,
}

impl Arguments {
    pub fn run(&self) -> Result<Status, Failure> {
        let Self { files, settings } = self;
        if files.destination.output.is_some() {
            files.sources.refuse_several("-o")?;
        }
        if settings.range.is_some() && files.removal.rm {
            return Err(Failure::usage("--rm cannot be used with --range"));
        }
        let pass = Pass::new(&files.sources, settings, &files.tables, &files.common)?;
        files.sources.for_each(|source| self.decode(source, &pass))
    }

    fn decode(&self, source: Option<&Path>, pass: &Pass) -> Result<Status, Failure> {
        let Self { files, settings } = self;
        let force = files.destination.force;
        let mut input = open_compressed(source, force)?;
        // A part must not take the name of the whole.
        let named_after = source.filter(|_| settings.range.is_none());
        let path = files.destination.path(named_after, original_name)?;
        let report = settings.report.as_deref();
        refuse_shared_output("--report", report, path.as_deref())?;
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
        output.finish(files.removal.durability())?;
        let status = findings.conclude(&input, &outcome, &files.common)?;
        files.removal.apply(source, &input, objection)?;
        Ok(status)
    }
}

fn original_name(source: &Path) -> Result<PathBuf, Failure> {
    if source.extension().is_none_or(|found| found != EXTENSION) {
        let cause = "does not end in .rvlcz; name the output with -o, or use -c";
        return Err(Failure::new(source.display(), cause));
    }
    Ok(source.with_extension(""))
}
