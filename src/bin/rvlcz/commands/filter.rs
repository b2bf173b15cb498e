//! `rvlcz` with no subcommand: the flags of gzip, which are also those that `tar -I` passes.

use std::path::Path;

use clap::ArgGroup;

use super::{check, compress, decode};
use crate::flags::Decoding;
use crate::system::{Failure, Status};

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
        if !self.test && !self.decode {
            return self.compress.run();
        }
        let (files, settings) = (self.compress.files, self.decoding);
        if !self.test {
            return decode::Arguments {
                files,
                settings,
                merge: false,
            }
            .run();
        }
        let check = check::Arguments {
            sources: files.sources,
            force: files.destination.force,
            json: false,
            common: files.common,
            tables: files.tables,
            settings,
        };
        check.run()
    }
}
