//! The options of `rvlcz design`, and which of them go together.

use std::fmt::{self, Display};
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::{ValueEnum, value_parser};
use rvlcz_codegen::{Codeword, Constraints, Table};

use crate::command::files::named;
use crate::command::flags::percent;
use crate::command::system::{Failure, console, units};

const EXAMPLES: &str = "\
Examples:
  rvlcz design sample.log
  rvlcz design --weights letters.csv --code symmetric --json
  rvlcz design --weights my-code.csv    with columns symbol, weight and codeword
  rvlcz design --weights words.tsv --method reserved --lengths 5,9,14
  rvlcz design --weights events.csv --emit c -o events.c
  rvlcz design --model auto --emit table -o logs.rvt logs/*
  rvlcz design --emit logger -o firmware/log readings.csv";

const SEARCH: &str = "Options of one method";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// Files to learn from; - is standard input. With none, standard input is read, except by --emit logger
    #[arg(value_name = "SAMPLE")]
    pub samples: Vec<PathBuf>,
    /// Read symbols and their counts or probabilities from CSV, TSV or JSON; your own code in a column headed "codeword" is compared with the result
    #[arg(long, value_name = "FILE", conflicts_with = "samples")]
    pub weights: Option<PathBuf>,
    /// Also give codewords to the bytes that the samples lack, as --emit table always does
    #[arg(long, conflicts_with = "weights")]
    pub all_bytes: bool,
    /// How samples are cut into symbols [default: bytes, and auto for a logger]
    #[arg(long, value_enum)]
    model: Option<Model>,
    /// A hint that the samples are binary records of this length; needs --emit table or logger, and implies --model auto
    #[arg(long, value_name = "BYTES", value_parser = value_parser!(u16).range(1..=8192))]
    pub record_size: Option<u16>,
    /// How to find the code [default: astar]
    #[arg(long, value_enum)]
    method: Option<Method>,
    /// The kind of reversible code [default: asymmetric]
    #[arg(long, value_enum)]
    code: Option<Kind>,
    /// Allow no codeword longer than N bits
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=64))]
    pub max_length: Option<u32>,
    /// Allow only these lengths, separated by commas
    #[arg(long, value_name = "N", value_delimiter = ',', value_parser = value_parser!(u32).range(1..=64))]
    pub lengths: Vec<u32>,
    /// Write a table for `compress --table`, or the source of a coder or of a logger
    #[arg(long, value_enum, value_name = "FORM")]
    pub emit: Option<Emit>,
    /// The prefix of the names in emitted C and Verilog [default: rvlc, and rvlcz for a logger]
    #[arg(long, value_name = "NAME", requires = "emit", value_parser = identifier)]
    pub prefix: Option<String>,
    /// The size of a logger's packets in bytes, from 64 to 4096 [default: 512]
    #[arg(long, value_name = "BYTES", value_parser = value_parser!(u16).range(64..=4096))]
    pub packet_size: Option<u16>,
    /// Make a logger add this percentage of parity, so that lost packets can be rebuilt; it takes up to 8 packets of RAM [default: 0]
    #[arg(long, value_name = "PERCENT", value_parser = percent)]
    pub parity: Option<u8>,
    /// Make a logger repeat its table so that any stretch with this many data packets can be decoded; a
    /// larger number makes a smaller log [default: about 56K of the log]
    #[arg(long, value_name = "PACKETS", value_parser = value_parser!(u32).range(1..))]
    pub table_every: Option<u32>,
    /// Write the result of --emit, or else the report, to FILE; for a logger, FILE is a folder
    #[arg(short, long, value_name = "FILE", conflicts_with = "stdout")]
    pub output: Option<PathBuf>,
    /// Write to standard output (the default without -o)
    #[arg(short = 'c', long)]
    stdout: bool,
    /// Overwrite an existing file, or write a table to a terminal
    #[arg(short, long)]
    pub force: bool,
    /// Show no progress or notes, and with --emit no summary
    #[arg(short, long)]
    pub quiet: bool,
    /// Report as JSON (on standard error if --emit writes to standard output)
    #[arg(long)]
    pub json: bool,

    /// astar: stop after this long with the best code so far, as Ctrl-C does [default: 60s]
    #[arg(long, value_name = "DURATION", value_parser = units::duration, help_heading = SEARCH)]
    pub time_limit: Option<Duration>,
    /// astar: stop after N nodes instead, which gives the same code on every machine
    #[arg(long, value_name = "N", help_heading = SEARCH)]
    pub node_limit: Option<u64>,
    /// astar: run Huang, Wu and Han's own search, looking EN nodes ahead; with several values, as in
    /// 300,20,0, each applies to an equal share of the depth of the tree
    #[arg(long, value_name = "EN", value_delimiter = ',', help_heading = SEARCH)]
    pub lookahead: Vec<u32>,
    /// astar: start the --lookahead search with no upper bound
    #[arg(long, requires = "lookahead", help_heading = SEARCH)]
    pub no_starting_bound: bool,
    /// fast: how hard to search, from 0 to 16; each level takes up to twice as long as the one before [default: 7]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(0..=16), help_heading = SEARCH)]
    pub effort: Option<u32>,
    /// reserved: use at most G different lengths, whichever are best
    #[arg(long, value_name = "G", value_parser = value_parser!(u32).range(1..), help_heading = SEARCH)]
    pub distinct_lengths: Option<u32>,
    /// reserved: minimise the mean of BASE^length, or for a BASE below 1 maximise it
    #[arg(long, value_name = "BASE", value_parser = base, help_heading = SEARCH)]
    pub exponential: Option<f64>,
    /// --model phrases, records or auto: how hard to learn, 1 to 9 [default: 9]
    #[arg(long, value_name = "N", value_parser = value_parser!(u8).range(1..=9), help_heading = SEARCH)]
    pub level: Option<u8>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Method {
    /// The optimal reversible code
    Astar,
    /// A good reversible code, found quickly, for up to 65,536 symbols
    Fast,
    /// Lin, Chuang and Wu's symmetric code
    Greedy1,
    /// Their asymmetric code
    Greedy2,
    /// Their asymmetric code with a short longest codeword
    Greedy3,
    /// The optimal prefix code; not reversible
    Huffman,
    /// Baer's optimal prefix code with restricted lengths; not reversible
    Reserved,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Kind {
    /// Shorter codewords, and a table for each direction
    Asymmetric,
    /// Palindromes, so one table decodes both ways
    Symmetric,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Model {
    /// Each byte value
    Bytes,
    /// Phrases learned from the samples; needs --emit table or logger
    Phrases,
    /// Phrases with fields, limited to what a logger in firmware can use; needs --emit table or logger
    Records,
    /// Phrases with fields and a dictionary, as compress learns them; needs --emit table or logger
    Auto,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Emit {
    /// A table file
    Table,
    /// An encoder and decoders for the code, in Rust
    Rust,
    /// The same in C
    C,
    /// The same in Verilog
    Verilog,
    /// C source with which a microcontroller writes rvlcz files; without samples it uses built-in tables
    Logger,
}

impl Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let value = self.to_possible_value();
        f.write_str(value.as_ref().map_or("", |value| value.get_name()))
    }
}

fn base(text: &str) -> Result<f64, &'static str> {
    let is_usable = |base: &f64| (0.001..=1000.0).contains(base) && *base != 1.0;
    let base = text.parse().ok().filter(is_usable);
    base.ok_or("expected a number from 0.001 to 1000 other than 1")
}

fn identifier(text: &str) -> Result<String, rvlcz_codegen::Error> {
    let code = rvlcz_codegen::Code::new(vec![Codeword::new(0, 1)])?;
    rvlcz_codegen::Source::new(&code, &[""])?.prefix(text)?;
    Ok(text.to_owned())
}

impl Arguments {
    pub fn output_file(&self) -> Option<&Path> {
        self.output.as_deref().and_then(named)
    }

    pub fn note(&self, message: impl Display) {
        if !self.quiet {
            console::say(message);
        }
    }

    pub fn model(&self) -> Model {
        self.model.unwrap_or(
            if self.emit == Some(Emit::Logger) || self.record_size.is_some() {
                Model::Auto
            } else {
                Model::Bytes
            },
        )
    }

    pub fn method(&self) -> Method {
        let needs_reserved = self.distinct_lengths.is_some() || self.exponential.is_some();
        self.method.unwrap_or(match needs_reserved {
            true => Method::Reserved,
            false => Method::Astar,
        })
    }

    /// The longest that a codeword may be.
    pub fn longest(&self) -> u32 {
        let most = match self.emit {
            Some(Emit::Table) => Table::MAX_CODEWORD_LENGTH,
            _ => Codeword::MAX_LENGTH,
        };
        self.max_length.unwrap_or(most).min(most)
    }

    pub fn constraints(&self) -> Constraints {
        let kind = match self.code == Some(Kind::Symmetric) || self.method() == Method::Greedy1 {
            true => Constraints::symmetric(),
            false => Constraints::asymmetric(),
        };
        match self.lengths.is_empty() {
            true => kind.max_length(self.longest()),
            false => kind
                .max_length(self.longest())
                .lengths(self.lengths.clone()),
        }
    }

    fn check_logger(&self) -> Result<(), Failure> {
        let objection = if self.output_file().is_none() {
            "--emit logger writes several files, and needs -o FOLDER"
        } else if self.model() == Model::Bytes {
            "--emit logger has no --model bytes; --emit c writes a coder for single bytes"
        } else if self.samples.is_empty() && (self.model.is_some() || self.level.is_some()) {
            "--model and --level need a SAMPLE to learn from; - is standard input"
        } else if self.samples.is_empty() && self.record_size.is_some() {
            "--record-size needs a SAMPLE"
        } else if self.samples.is_empty() && self.table_every.is_some() {
            "--table-every needs a SAMPLE: built-in tables are not stored in a log"
        } else if self.parity > Some(0) && self.packet_size.is_some_and(|size| size < 96) {
            "--parity needs a --packet-size of at least 96"
        } else {
            return Ok(());
        };
        Err(Failure::Usage(objection.to_owned()))
    }

    /// Refuses options that would be ignored or cannot be met.
    pub fn check(&self) -> Result<(), Failure> {
        use Method::*;
        let method = self.method();
        let is_table = self.emit == Some(Emit::Table);
        // Each option, whether it was given, and the methods that take it.
        #[rustfmt::skip]
        let options: [(&str, bool, &[Method]); _] = [
            ("--code symmetric", self.code == Some(Kind::Symmetric), &[Astar, Fast, Greedy1]),
            ("--code asymmetric", self.code == Some(Kind::Asymmetric), &[Astar, Fast, Greedy2, Greedy3]),
            ("--max-length", self.max_length.is_some(), &[Astar, Fast, Huffman, Reserved]),
            ("--lengths", !self.lengths.is_empty(), &[Astar, Fast, Reserved]),
            ("--time-limit", self.time_limit.is_some(), &[Astar]),
            ("--node-limit", self.node_limit.is_some(), &[Astar]),
            ("--lookahead", !self.lookahead.is_empty(), &[Astar]),
            ("--effort", self.effort.is_some(), &[Fast]),
            ("--distinct-lengths", self.distinct_lengths.is_some(), &[Reserved]),
            ("--exponential", self.exponential.is_some(), &[Reserved]),
            ("--emit table", is_table, &[Astar, Fast, Greedy1, Greedy2, Greedy3]),
        ];
        let usage = |text: String| Err(Failure::Usage(text));
        if self.prefix.is_some()
            && !matches!(self.emit, Some(Emit::C | Emit::Verilog | Emit::Logger))
        {
            return usage("--prefix is only for --emit c, verilog and logger".to_owned());
        }
        let is_logger = self.emit == Some(Emit::Logger);
        if self.record_size.is_some() && (!is_table && !is_logger || self.model() != Model::Auto) {
            return usage(
                "--record-size is only for --emit table or logger, with --model auto".to_owned(),
            );
        }
        if is_logger {
            self.check_logger()?;
        } else if self.packet_size.is_some() || self.parity.is_some() || self.table_every.is_some()
        {
            return usage(
                "--packet-size, --parity and --table-every are only for --emit logger".to_owned(),
            );
        }
        if let Some(model) = self
            .model()
            .to_possible_value()
            .filter(|_| self.model() != Model::Bytes)
        {
            let model = model.get_name();
            let asker = if is_logger {
                "--emit logger".to_owned()
            } else {
                format!("--model {model}")
            };
            let others = [
                ("--weights", self.weights.is_some()),
                ("--method", self.method.is_some_and(|method| method != Fast)),
            ];
            let given = options.map(|(option, is_given, _)| (option, is_given));
            let suits_phrases = |option| ["--emit table", "--code asymmetric"].contains(&option);
            return match given
                .into_iter()
                .chain(others)
                .find(|&(option, is_given)| is_given && !suits_phrases(option))
            {
                Some((option, _)) => usage(format!("{asker} does not take {option}")),
                None if !is_table && !is_logger => usage(format!(
                    "--model {model} needs --emit table or --emit logger"
                )),
                None => Ok(()),
            };
        }
        for (option, is_given, methods) in options {
            if is_given && !methods.contains(&method) {
                let methods: Vec<_> = methods.iter().map(Method::to_string).collect();
                let methods = methods.join(", ");
                return usage(format!(
                    "{option} is not for --method {method}, only for {methods}"
                ));
            }
        }
        if self.level.is_some() {
            return usage("--level is only for --model phrases, records and auto".to_owned());
        }
        if is_table && self.lengths.iter().any(|&n| n > Table::MAX_CODEWORD_LENGTH) {
            let most = Table::MAX_CODEWORD_LENGTH;
            return usage(format!("--emit table allows no length above {most}"));
        }
        Ok(())
    }
}
