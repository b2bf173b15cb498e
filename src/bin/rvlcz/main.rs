//! The `rvlcz` command.

mod compress;
mod damage;
mod decode;
mod design;
mod exit;
mod files;
mod findings;
mod inject;
mod input;
mod output;
mod progress;
mod tables;
mod units;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use exit::{Failure, Status};

/// Compresses files so that they survive damage.
#[derive(Parser)]
#[command(name = "rvlcz", version, after_help = exit::HELP, args_override_self = true)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Compress FILE to FILE.rvlcz
    #[command(after_help = compress::EXAMPLES)]
    Compress(compress::Arguments),
    /// Decode FILE.rvlcz to FILE, recovering all that can be
    #[command(visible_alias = "decompress", after_help = decode::EXAMPLES)]
    Decode(decode::Arguments),
    /// Find a code for samples or weights, and write tables or coders for it
    Design(design::Arguments),
    /// Damage a copy of a file on purpose, to try recovery
    Inject(inject::Arguments),
}

impl Command {
    fn run(self) -> Result<Status, Failure> {
        match self {
            Self::Compress(arguments) => compress::run(&arguments),
            Self::Decode(arguments) => arguments.job().run(),
            Self::Design(arguments) => design::run(&arguments),
            Self::Inject(arguments) => inject::run(&arguments),
        }
    }
}

fn main() -> ExitCode {
    let result = Arguments::parse().command.run();
    result.unwrap_or_else(Failure::report).into()
}
