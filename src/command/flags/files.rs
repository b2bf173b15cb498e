//! What the subcommands share with gzip and zstd: which files to read, and where results go.

use std::fs;
use std::path::{Path, PathBuf};

use super::search::{Search, Wanted};
use super::tables::Tables;
use crate::command::files::{Durability, Identity, Input, named, refuse_source};
use crate::command::system::{Failure, Status, console};

// What `compress` and `decode` share. clap would take a doc comment for the help text.
#[derive(clap::Args)]
pub struct Conversion {
    #[command(flatten)]
    pub sources: Sources,
    #[command(flatten)]
    pub search: Search,
    #[command(flatten)]
    pub destination: Destination,
    #[command(flatten)]
    pub removal: Removal,
    #[command(flatten)]
    pub common: Common,
    #[command(flatten)]
    pub tables: Tables,
}

impl Conversion {
    /// Fails if there may be several files, which `flag` cannot serve.
    pub fn refuse_several(&self, flag: &str) -> Result<(), Failure> {
        if self.search.recursive {
            return Err(Failure::Usage(format!("{flag} cannot be used with -r")));
        }
        self.sources.refuse_several(flag)
    }

    pub fn for_each(
        &self,
        wanted: Wanted,
        work: impl FnMut(Option<&Path>) -> Result<Status, Failure>,
    ) -> Result<Status, Failure> {
        self.sources.for_each_found(&self.search, wanted, work)
    }
}

#[derive(clap::Args)]
pub struct Sources {
    /// The files to read; none or - is standard input
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
}

impl Sources {
    pub fn first(&self) -> Option<&Path> {
        self.files.first().map(PathBuf::as_path)
    }

    /// `None` for standard input.
    pub fn paths(&self) -> impl Iterator<Item = Option<&Path>> {
        self.files.iter().map(|file| named(file))
    }

    /// Fails if there are several files, which `flag` cannot serve.
    pub fn refuse_several(&self, flag: &str) -> Result<(), Failure> {
        if self.files.len() > 1 {
            return Err(Failure::Usage(format!("{flag} takes one input file")));
        }
        Ok(())
    }

    /// Does `work` on each file, carrying on past a failure. It gets no path for standard input.
    pub fn for_each(
        &self,
        mut work: impl FnMut(Option<&Path>) -> Result<Status, Failure>,
    ) -> Result<Status, Failure> {
        if self.files.is_empty() {
            return work(None);
        }
        let mut worst = Status::Success;
        for file in &self.files {
            worst = worst.max(console::carry_on(work(named(file)))?);
        }
        Ok(worst)
    }

    /// Likewise, and for the `wanted` files in folders.
    pub fn for_each_found(
        &self,
        search: &Search,
        wanted: Wanted,
        mut work: impl FnMut(Option<&Path>) -> Result<Status, Failure>,
    ) -> Result<Status, Failure> {
        self.for_each(|path| {
            let Some(path) = path else {
                return work(None);
            };
            search
                .files(path, wanted)
                .try_fold(Status::Success, |worst, file| {
                    Ok(worst.max(console::carry_on(file.and_then(|file| work(Some(&file))))?))
                })
        })
    }
}

/// Fails if the file that `flag` names is `output` too, where `None` is standard output.
pub fn refuse_shared_output(
    flag: &str,
    file: Option<&Path>,
    output: Option<&Path>,
) -> Result<(), Failure> {
    let absolute = |path: Option<&Path>| path.map(|path| std::path::absolute(path).ok());
    if file.is_some_and(|file| absolute(named(file)) == absolute(output)) {
        let text = format!("{flag} and the output must go to different places");
        return Err(Failure::Usage(text));
    }
    Ok(())
}

/// Fails if one of the `outputs` is one of the `inputs`.
pub fn refuse_inputs(outputs: [Option<&Path>; 2], inputs: &[Input]) -> Result<(), Failure> {
    for path in outputs.into_iter().flatten() {
        let refused = inputs
            .iter()
            .try_for_each(|input| refuse_source(Identity::at(path), Some(input)));
        refused.map_err(|error| Failure::io(path.display(), error))?;
    }
    Ok(())
}

#[derive(clap::Args)]
pub struct Destination {
    /// Write to FILE
    #[arg(short, long, value_name = "FILE", conflicts_with = "stdout")]
    pub output: Option<PathBuf>,
    /// Write to standard output
    #[arg(short = 'c', long, alias = "to-stdout")]
    pub stdout: bool,
    /// Overwrite existing files; let compressed bytes go to or come from a terminal
    #[arg(short, long)]
    pub force: bool,
}

impl Destination {
    /// Where the result of `source` goes; `None` is standard output.
    pub fn path(
        &self,
        source: Option<&Path>,
        default: impl FnOnce(&Path) -> Result<PathBuf, Failure>,
    ) -> Result<Option<PathBuf>, Failure> {
        match &self.output {
            Some(path) => Ok(named(path).map(Path::to_owned)),
            None => match source.filter(|_| !self.stdout) {
                Some(source) if is_among_devices(source) => Err(Failure::new(
                    source.display(),
                    "is no place for a file; name the output with -o, or use -c",
                )),
                source => source.map(default).transpose(),
            },
        }
    }
}

/// Such as /dev/stdin, a port, or what a shell makes of `<(command)`.
fn is_among_devices(path: &Path) -> bool {
    let folders = ["/dev", "/dev/fd", "/proc/self/fd"];
    folders
        .iter()
        .any(|folder| path.parent() == Some(Path::new(folder)))
}

#[derive(clap::Args)]
pub struct Removal {
    /// Keep the source (the default)
    #[arg(short, long, overrides_with = "rm")]
    keep: bool,
    /// Remove the source once the whole result is safely on disk
    #[arg(long, overrides_with = "keep")]
    pub rm: bool,
    /// Wait until each result is on disk, as --rm does
    #[arg(long)]
    synchronous: bool,
}

impl Removal {
    pub fn durability(&self) -> Durability {
        if self.rm || self.synchronous {
            Durability::OnDisk
        } else {
            Durability::Cached
        }
    }

    /// Removes `source` if that was asked for, and if there is no `objection`.
    pub fn apply(
        &self,
        source: Option<&Path>,
        input: &Input,
        objection: Option<&str>,
    ) -> Result<(), Failure> {
        let Some(path) = source.filter(|_| self.rm) else {
            return Ok(());
        };
        let objection = objection
            .or(input
                .inherited()
                .is_none()
                .then_some("it is not a regular file"))
            .or((input.has_changed(path)).then_some("it changed while it was being read"));
        match objection {
            Some(reason) => console::say(format_args!("{}: not removed: {reason}", input.name())),
            None => fs::remove_file(path).map_err(|error| Failure::io(input.name(), error))?,
        }
        Ok(())
    }
}

/// The objection to removing a source whose result went to a pipe or a device.
pub const NOT_A_FILE: &str = "the output is not a file of its own";

#[derive(clap::Args)]
pub struct Common {
    /// Report only errors and damage that remains
    #[arg(short, long, alias = "silent", overrides_with = "verbose")]
    pub quiet: bool,
    /// Report what was done with every file
    #[arg(short, long, overrides_with = "quiet")]
    pub verbose: bool,
    /// Use N threads; 0 is one for each core
    #[arg(short = 'T', long, value_name = "N", default_value_t = 0)]
    pub threads: usize,
}
