//! Parses the command line, and hands it to a subcommand.

use std::ffi::OsString;

use clap::{CommandFactory, Parser, Subcommand};

use super::commands::*;
use super::flags::numbers;
use super::system::{EXIT_HELP, Failure, Status, console, heap, interrupt};

const EXAMPLES: &str = "\
Examples:
  rvlcz flight.csv                      writes flight.csv.rvlcz
  rvlcz -d flight.csv.rvlcz             writes flight.csv, recovering all that it can
  tar -I rvlcz -cf logs.tar.rvlcz logs
  rvlcz tail -n 20 log.rvlcz";

/// Compresses files so that they survive damage
///
/// A file is made of small packets. Each corrects its own bit errors, and can be read from either end.
/// Decoding reports every byte as intact, repaired, estimated or lost. Intact and repaired bytes are
/// called proven: they passed a checksum. With no command, rvlcz takes the flags of gzip.
#[derive(Parser)]
#[command(name = "rvlcz", version, after_help = format!("{EXAMPLES}\n\n{EXIT_HELP}"))]
#[command(args_override_self = true, args_conflicts_with_subcommands = true)]
struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    filter: filter::Arguments,
}

// Deferred, since building every subcommand's flags costs as much as decoding a small file.
#[derive(Subcommand)]
#[command(defer = true)]
enum Command {
    /// Compress FILE to FILE.rvlcz
    #[command(after_help = compress::EXAMPLES)]
    Compress(compress::Arguments),
    /// Decode FILE.rvlcz to FILE, recovering as much as possible
    #[command(visible_alias = "decompress", after_help = decode::EXAMPLES)]
    Decode(decode::Arguments),
    /// Show the last lines of a compressed file, or follow a live log
    #[command(after_help = tail::EXAMPLES)]
    Tail(tail::Arguments),
    /// Check that files decode to the whole original
    #[command(after_help = check::EXAMPLES)]
    Test(check::Arguments),
    /// Describe a compressed file and its damage, or a table
    #[command(after_help = info::EXAMPLES)]
    Info(info::Arguments),
    /// Write a repaired copy of a damaged file, or repair it in place
    #[command(after_help = repair::EXAMPLES)]
    Repair(repair::Arguments),
    /// Find the compressed files in a raw image, and decode each
    #[command(after_help = carve::EXAMPLES)]
    Carve(carve::Arguments),
    /// Damage a copy of a file on purpose, to test recovery
    Inject(inject::Arguments),
    /// Show how one packet is read from both ends, codeword by codeword
    #[command(after_help = trace::EXAMPLES)]
    Trace(trace::Arguments),
    /// Compare Huffman's code and the reversible ones on your data: size, speed and recovery
    #[command(after_help = bench::EXAMPLES)]
    Bench(bench::Arguments),
    /// Find a code for samples or weights, and write tables or coders for it
    Design(design::Arguments),
    /// Print the man page
    #[command(after_help = manual::MAN_EXAMPLES)]
    Man,
    /// Print completions for a shell
    #[command(after_help = manual::COMPLETIONS_EXAMPLES)]
    Completions {
        /// The shell to print them for
        shell: clap_complete::Shell,
    },
}

impl Command {
    fn run(self) -> Result<Status, Failure> {
        match self {
            Self::Compress(arguments) => arguments.run(),
            Self::Decode(arguments) => arguments.run(),
            Self::Tail(arguments) => tail::run(&arguments),
            Self::Test(arguments) => arguments.run(),
            Self::Info(arguments) => arguments.run(),
            Self::Repair(arguments) => arguments.run(),
            Self::Carve(arguments) => arguments.run(),
            Self::Inject(arguments) => arguments.run(),
            Self::Trace(arguments) => arguments.run(),
            Self::Bench(arguments) => arguments.run(),
            Self::Design(arguments) => design::run(&arguments),
            Self::Man => manual::print_man_page(Arguments::command()),
            Self::Completions { shell } => manual::print_completions(shell, Arguments::command()),
        }
    }
}

/// Does what the `rvlcz` command does with `words`, of which the first is its name, and returns the
/// exit status. It takes over the process's signals and heap, and may end the process, so call it from `main`.
pub fn run_command(words: impl IntoIterator<Item = OsString>) -> u8 {
    heap::prepare();
    interrupt::install_handlers();
    let words = numbers::spell_out(words.into_iter().collect(), Command::has_subcommand);
    let result = words.and_then(|words| {
        let Arguments { command, filter } = Arguments::parse_from(words);
        command.map_or_else(|| filter.run(Command::has_subcommand), Command::run)
    });
    result.unwrap_or_else(console::report).into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_flags_are_consistent() {
        Arguments::command().debug_assert();
    }
}
