//! `rvlcz decode`.

use std::path::{Path, PathBuf};

use super::bare;
use crate::command::decoding::{Delivery, Findings, Pass, open_compressed, open_merged};
use crate::command::files::{Input, Output};
use crate::command::flags::{
    Conversion, Decoding, NOT_A_FILE, Suffix, Wanted, refuse_inputs, refuse_shared_output,
};
use crate::command::system::{Failure, Status, console};

pub const EXAMPLES: &str = "\
Examples:
  rvlcz decode flight.csv.rvlcz                        writes flight.csv
  rvlcz decode card.img -o flight.csv --report r.json  says which bytes are proven
  rvlcz decode -c --proven-lines flight.csv.rvlcz      leaves out each damaged row
  rvlcz decode big.rvlcz --range 1G..1025M             reads only that part of the file
  rvlcz decode --merge one.bin two.bin -o pass.csv     combines two damaged copies
  rvlcz decode --bare --table sensor.rvt frame.bin     prints one bare message";

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    pub files: Conversion,
    #[command(flatten)]
    pub settings: Decoding,
    /// Treat the files as damaged copies of one file, and combine what survives in each
    #[arg(long, conflicts_with = "rm", help_heading = "Recovery")]
    pub merge: bool,
    /// Read one message from `compress --bare`, in which damage can go unnoticed; needs --table, and writes to standard output unless -o is given
    #[arg(long, conflicts_with_all = bare::RECOVERY_FLAGS, conflicts_with = "merge")]
    #[arg(help_heading = "Decoding")]
    pub bare: bool,
    /// Whether a file that is not compressed is copied, as `-dcf` asks.
    #[arg(skip)]
    pub copies_plain: bool,
}

impl Arguments {
    pub fn run(&self) -> Result<Status, Failure> {
        let Self {
            files,
            settings,
            merge,
            ..
        } = self;
        if self.bare {
            return bare::decode(files);
        }
        if files.destination.output.is_some() && !merge {
            files.refuse_several("-o without --merge")?;
        }
        if settings.report.is_some() && !merge {
            files.refuse_several("--report")?;
        }
        if settings.range.is_some() && files.removal.rm {
            return Err(Failure::usage("--rm cannot be used with --range"));
        }
        let pass = Pass::new(settings, &files.tables, &files.common)?;
        if *merge {
            if files.search.recursive {
                return Err(Failure::usage("--merge cannot be used with -r"));
            }
            let (input, copies) = open_merged(&files.sources, files.common.quiet)?;
            return self.decode(
                files.sources.paths().next().flatten(),
                input,
                &copies,
                &pass,
            );
        }
        files.for_each(Wanted::Compressed, |source| {
            self.decode(
                source,
                open_compressed(source, files.destination.force)?,
                &[],
                &pass,
            )
        })
    }

    fn decode(
        &self,
        source: Option<&Path>,
        mut input: Input,
        copies: &[Input],
        pass: &Pass,
    ) -> Result<Status, Failure> {
        let Self {
            files, settings, ..
        } = self;
        let force = files.destination.force;

        // A part must not take the name of the whole.
        let named_after = source.filter(|_| settings.range.is_none());
        let path = files.destination.path(named_after, |source| {
            original_name(source, &files.search.suffix)
        })?;
        let report = settings.report.as_deref();
        refuse_shared_output("--report", report, path.as_deref())?;
        refuse_inputs([report, path.as_deref()], copies)?;
        let mut output = Output::create(path.as_deref(), force, Some(&input))?;
        let mut findings = Findings::new(report, force, &input)?;
        let mut delivery = Delivery::new(&mut output, input.name(), settings.filling.gaps());
        let outcome = match self.copies_plain {
            true => pass.run_or_copy(&mut input, &mut delivery, &mut findings),
            false => pass
                .run(&mut input, Some(&mut delivery), &mut findings)
                .map(Some),
        };
        let advice = delivery.advice().filter(|_| !files.common.quiet);
        let advise = || advice.iter().for_each(console::say);
        let outcome = outcome.inspect_err(|failure| {
            if matches!(failure, Failure::ClosedPipe) {
                advise();
            }
        })?;
        let Some(outcome) = outcome else {
            return Ok(Status::Success);
        };
        let objection = if !outcome.summary.is_whole() {
            Some("damage remains")
        } else if outcome.has_other_bytes() {
            Some("it holds other bytes too")
        } else {
            (!output.is_new_file()).then_some(NOT_A_FILE)
        };
        output.finish(files.removal.durability())?;
        let status = findings.conclude(&input, &outcome, &files.common)?;
        advise();
        files.removal.apply(source, &input, objection)?;
        Ok(status)
    }
}

fn original_name(source: &Path, suffix: &Suffix) -> Result<PathBuf, Failure> {
    suffix.strip(source).ok_or_else(|| {
        let cause = format!(
            "does not end in {}; name the output with -o, or use -c",
            suffix.as_str()
        );
        Failure::new(source.display(), cause)
    })
}
