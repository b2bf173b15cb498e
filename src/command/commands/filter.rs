//! `rvlcz` with no subcommand: the flags of gzip, which are also those that `tar -I` passes.

use std::path::Path;

use clap::ArgGroup;

use super::{bare, check, compress, decode, list};
use crate::command::flags::Decoding;
use crate::command::system::{Failure, Status, console};

// Flags for compression are accepted with `-d` too, since `tar -I 'rvlcz -9'` only adds that.
#[derive(clap::Args)]
#[group(skip)]
#[command(
    group = ArgGroup::new("reading").multiple(true).conflicts_with("append"),
    group = ArgGroup::new("reading-only")
        .args(["forward", "backward", "strict", "proven_lines", "proven_records", "range", "report"])
        .multiple(true)
        .requires("reading"),
    group = ArgGroup::new("not-bare")
        .args(bare::RECOVERY_FLAGS)
        .args(["test", "list"])
        .multiple(true)
        .conflicts_with("bare"),
)]
pub struct Arguments {
    /// Decode, as `rvlcz decode` does
    #[arg(
        short,
        long,
        visible_alias = "decompress",
        alias = "uncompress",
        group = "reading"
    )]
    decode: bool,
    /// Check, as `rvlcz test` does
    #[arg(short, long, group = "reading", conflicts_with_all = ["output", "rm"])]
    test: bool,
    /// List the compressed and the original size of each file
    #[arg(short, long, group = "reading", conflicts_with_all = ["output", "rm", "test"])]
    list: bool,
    /// Compress, which is the default
    #[arg(short = 'z', long = "compress", overrides_with = "decode", hide = true)]
    compresses: bool,
    /// Has no effect, since no name or time is ever stored
    #[arg(short, long, hide = true)]
    no_name: bool,
    #[arg(short = 'N', long, hide = true)]
    name: bool,
    #[arg(short, long, hide = true)]
    ascii: bool,
    #[arg(long, hide = true)]
    rsyncable: bool,
    /// Print the licence, and those of the libraries in this program
    #[arg(short = 'L', long)]
    license: bool,
    #[command(flatten)]
    compress: compress::Arguments,
    #[command(flatten)]
    decoding: Decoding,
}

impl Arguments {
    pub fn run(self, is_subcommand: fn(&str) -> bool) -> Result<Status, Failure> {
        // Or `rvlcz -q decode FILE` would go on to compress the file.
        if let Some(word) = self.compress.files.sources.first().and_then(Path::to_str)
            && is_subcommand(word)
            && !Path::new(word).exists()
        {
            return Err(Failure::Usage(format!("flags go after `{word}`")));
        }
        self.refuse_what_gzip_alone_does()?;
        if self.license {
            let (version, licence) = (env!("CARGO_PKG_VERSION"), env!("CARGO_PKG_LICENSE"));
            let notice = include_str!("../../../NOTICE");
            console::print(format_args!(
                "rvlcz {version}\nLicence: {licence}\n\n{notice}"
            ))?;
            return Ok(Status::Success);
        }
        if self.list {
            return list::run(&self.compress.files, &self.decoding.recovery);
        }
        if !self.test && !self.decode {
            return self.compress.run();
        }
        let (files, settings) = (self.compress.files, self.decoding);
        if !self.test {
            return decode::Arguments {
                copies_plain: files.destination.force && files.destination.stdout,
                files,
                settings,
                merge: false,
                bare: self.compress.bare,
            }
            .run();
        }
        let check = check::Arguments {
            sources: files.sources,
            search: files.search,
            force: files.destination.force,
            json: false,
            pristine: false,
            common: files.common,
            tables: files.tables,
            settings,
        };
        check.run()
    }

    fn refuse_what_gzip_alone_does(&self) -> Result<(), Failure> {
        let refusals = [
            (
                self.name,
                "-N: no name or time is stored; the output gets its source's time, and `tar -I rvlcz` keeps both inside",
            ),
            (
                self.ascii,
                "-a: line ends are never changed; for a path that takes only text, use --armor",
            ),
            (
                self.rsyncable,
                "--rsyncable: there is no such mode; grow a log with --append, which changes none of its earlier bytes",
            ),
        ];
        match refusals.iter().find(|(is_given, _)| *is_given) {
            Some((_, advice)) => Err(Failure::usage(advice)),
            None => Ok(()),
        }
    }
}
