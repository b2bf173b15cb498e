//! The `rvlcz` command.

mod damage;
mod exit;
mod inject;
#[allow(dead_code)]
mod input;
#[allow(dead_code)]
mod output;
mod progress;
#[allow(dead_code)]
mod units;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use exit::{Failure, Status};

/// Compresses files so that they survive damage.
#[derive(Parser)]
#[command(name = "rvlcz", version, after_help = exit::HELP)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Damage a copy of a file on purpose, to try recovery
    Inject(inject::Arguments),
}

impl Command {
    fn run(self) -> Result<Status, Failure> {
        match self {
            Self::Inject(arguments) => inject::run(&arguments),
        }
    }
}

fn main() -> ExitCode {
    let result = Arguments::parse().command.run();
    result.unwrap_or_else(Failure::report).into()
}
