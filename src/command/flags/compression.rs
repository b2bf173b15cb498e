//! The flags that say how a stream is written.

use clap::{Arg, ArgAction, ArgMatches, Command, ValueEnum};
use rvlcz::{CodeKind, CompressOptions, Table};

use crate::command::system::{Failure, units};

#[derive(clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Compression")]
pub struct Compression {
    #[command(flatten)]
    level: Level,
    /// How the input is cut into symbols [default: auto]
    #[arg(long, value_enum)]
    model: Option<Model>,
    /// A hint that the input is binary records of this length [default: detected]
    #[arg(long, value_name = "BYTES", value_parser = units::size)]
    record_size: Option<u64>,
    /// The kind of reversible code [default: asymmetric]
    #[arg(long, value_enum)]
    code: Option<Code>,
    /// Leave the --table out of the file; decoding then needs it too
    #[arg(long, requires = "names")]
    no_store_table: bool,
    /// The size of a packet in bytes, from 64 to 4096 [default: 512]
    #[arg(long, value_name = "BYTES", value_parser = units::size)]
    packet_size: Option<u64>,
    /// How many flipped bits a packet corrects [default: normal]
    #[arg(long, value_enum)]
    protection: Option<Protection>,
    /// Add this percentage of parity packets, from 0 to 100, so that lost packets can be rebuilt [default: 0]
    #[arg(long, value_name = "PERCENT", value_parser = percent)]
    parity: Option<u8>,
    /// Write lines of plain text, for serial consoles and other links that drop or change some byte values
    #[arg(long)]
    pub armor: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Model {
    /// Like records, but also tries single bytes
    Auto,
    /// Single bytes: fastest, and the best estimates after heavy damage
    Bytes,
    /// Phrases learned from the input
    Phrases,
    /// Phrases with predicted numbers in them, a dictionary, and repeats
    Records,
}

#[derive(Clone, Copy, ValueEnum)]
enum Code {
    /// No codeword is a prefix or a suffix of another
    Asymmetric,
    /// Every codeword is also a palindrome; larger files
    Symmetric,
}

#[derive(Clone, Copy, ValueEnum)]
enum Protection {
    /// 7 bits in 512 bytes
    Light,
    /// 18 bits in 512 bytes
    Normal,
    /// 32 bits in 512 bytes
    Heavy,
    /// 76 bits in 512 bytes
    Max,
}

pub fn percent(text: &str) -> Result<u8, &'static str> {
    let number = text.strip_suffix('%').unwrap_or(text).parse().ok();
    let percent = number.filter(|&percent| percent <= 100);
    percent.ok_or("expected a whole number from 0 to 100")
}

impl Compression {
    /// The length of the slots that packets fill. `None` for armor, in whose text they cannot be seen.
    pub fn slot_len(&self) -> Option<u64> {
        let default = CompressOptions::DEFAULT_PACKET_SIZE as u64;
        (!self.armor).then_some(self.packet_size.unwrap_or(default))
    }

    pub fn code(&self) -> CodeKind {
        match self.code {
            Some(Code::Symmetric) => CodeKind::Symmetric,
            Some(Code::Asymmetric) | None => CodeKind::Asymmetric,
        }
    }

    /// Changes `options` where a flag was given.
    pub fn apply(
        &self,
        mut options: CompressOptions,
        table: Option<Table>,
    ) -> Result<CompressOptions, Failure> {
        if let Some(level) = self.level.0 {
            options = options.level(level);
        }
        if let Some(model) = self.model {
            options = options.model(match model {
                Model::Auto => rvlcz::Model::Auto,
                Model::Bytes => rvlcz::Model::Bytes,
                Model::Phrases => rvlcz::Model::Phrases,
                Model::Records => rvlcz::Model::Records,
            });
        }
        if self.code.is_some() {
            options = options.code(self.code());
        }
        if let Some(table) = table {
            options = options.table(table).store_table(!self.no_store_table);
        }
        if let Some(size) = self.record_size {
            options = options.record_size(size.try_into().unwrap_or(usize::MAX));
        }
        if let Some(size) = self.packet_size {
            options = options.packet_size(size.try_into().unwrap_or(usize::MAX));
        }
        if let Some(protection) = self.protection {
            options = options.protection(match protection {
                Protection::Light => rvlcz::Protection::Light,
                Protection::Normal => rvlcz::Protection::Normal,
                Protection::Heavy => rvlcz::Protection::Heavy,
                Protection::Max => rvlcz::Protection::Max,
            });
        }
        if let Some(percent) = self.parity {
            options = options.parity(percent);
        }
        if self.armor {
            options = options.armor(true);
        }
        options.check().map_err(Failure::usage)?;
        Ok(options)
    }
}

/// `-1` to `-9`, of which the last one given counts.
struct Level(Option<u8>);

const LEVELS: [(&str, u8); 9] = [
    ("fast", 1),
    ("level-2", 2),
    ("level-3", 3),
    ("level-4", 4),
    ("level-5", 5),
    ("level-6", 6),
    ("level-7", 7),
    ("level-8", 8),
    ("best", 9),
];

impl clap::Args for Level {
    fn augment_args(command: Command) -> Command {
        command.args(LEVELS.map(|(id, level)| {
            let flag = Arg::new(id)
                .short(char::from(b'0' + level))
                .action(ArgAction::SetTrue)
                .overrides_with_all(LEVELS.map(|(id, _)| id));
            match level {
                1 => flag.long(id).help("Compress fastest"),
                9 => flag
                    .long(id)
                    .help("Compress best; -2 to -8 lie between [default: -6]"),
                _ => flag.hide(true),
            }
        }))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl clap::FromArgMatches for Level {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let given = LEVELS.iter().find(|(id, _)| matches.get_flag(id));
        Ok(Self(given.map(|&(_, level)| level)))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        self.0 = Self::from_arg_matches(matches)?.0.or(self.0);
        Ok(())
    }
}
