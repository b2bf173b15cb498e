//! `rvlcz` with no subcommand: the flags of gzip, which are also those that `tar -I` passes.

use std::path::Path;

use clap::{ArgGroup, Subcommand};

use crate::exit::{Failure, Status};
use crate::{Command, check, compress, decode};

/// Flags for compression are accepted with `-d` too, since `tar -I 'rvlcz -9'` only adds that.
#[derive(clap::Args)]
#[group(skip)]
#[command(
    group = ArgGroup::new("reading").multiple(true).conflicts_with("append"),
    group = ArgGroup::new("reading-only")
        .args(["forward", "backward", "strict", "range", "report"])
        .multiple(true)
        .requires("reading"),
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
    #[command(flatten)]
    compress: compress::Arguments,
    #[command(flatten)]
    decoding: decode::Settings,
}

impl Arguments {
    pub fn run(&self) -> Result<Status, Failure> {
        let compress::Arguments {
            sources,
            destination,
            removal,
            common,
            tables,
            ..
        } = &self.compress;
        // Or `rvlcz -q decode FILE` would go on to compress the file.
        if let Some(word) = sources.first().and_then(Path::to_str)
            && Command::has_subcommand(word)
            && !Path::new(word).exists()
        {
            return Err(Failure::Usage(format!("flags go after `{word}`")));
        }
        let settings = &self.decoding;
        if self.test {
            let job = check::Job {
                sources,
                force: destination.force,
                json: false,
                common,
                tables,
                settings,
            };
            job.run()
        } else if self.decode {
            let job = decode::Job {
                sources,
                destination,
                removal,
                common,
                tables,
                settings,
            };
            job.run()
        } else {
            compress::run(&self.compress)
        }
    }
}
