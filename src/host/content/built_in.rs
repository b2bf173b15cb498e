//! The tables that need not be in a stream: this build's own, and those of every release.

use super::pointers::Pointers;
use crate::firmware::embedded::BUILT_IN;

/// A grammar that build.rs made, with the pointer tables of its four codes.
pub(super) struct BuiltInGrammar {
    pub name: &'static str,
    pub is_optimal: bool,
    pub stored: &'static [u8],
    /// What each byte costs as a literal, so that one can be chosen without reading them all.
    pub byte_bits: [u8; 256],
    pub pointers: [Option<[Pointers; 2]>; 4],
}

pub(super) static GRAMMARS: &[BuiltInGrammar] =
    include!(concat!(env!("OUT_DIR"), "/built_in_grammars.rs"));

macro_rules! released {
    ($($name:literal),*) => { &[$(include_bytes!(concat!("../../released/", $name, ".rvt"))),*] };
}

/// Streams name these without storing them, so they are part of the format: they stay, whatever
/// becomes of corpus/.
pub(super) static RELEASED: &[&[u8]] = released![
    "csv-asymmetric-1",
    "csv-symmetric-1",
    "json-asymmetric-1",
    "json-symmetric-1",
    "logs-asymmetric-1",
    "logs-symmetric-1",
    "prose-asymmetric-1",
    "prose-symmetric-1",
    "source-asymmetric-1",
    "source-symmetric-1",
    "binary-repeats-2",
    "csv-repeats-2",
    "dumps-repeats-2",
    "events-repeats-2",
    "json-repeats-2",
    "logs-repeats-2",
    "prose-repeats-2",
    "readings-repeats-2",
    "sentences-repeats-2",
    "services-repeats-2",
    "source-repeats-2",
    "binary-ranked-2",
    "csv-ranked-2",
    "dumps-ranked-2",
    "events-ranked-2",
    "floats-ranked-2",
    "json-ranked-2",
    "logs-ranked-2",
    "prose-ranked-2",
    "readings-ranked-2",
    "sentences-ranked-2",
    "services-ranked-2",
    "source-ranked-2"
];

/// One of this build's own.
pub(super) struct Entry {
    pub name: &'static str,
    pub is_optimal: bool,
    pub is_symmetric: bool,
    pub stored: &'static [u8],
    pub grammar: Option<&'static BuiltInGrammar>,
}

pub(super) fn entries() -> impl Iterator<Item = Entry> {
    let bytes = BUILT_IN.iter().map(|table| Entry {
        name: table.name(),
        is_optimal: table.is_optimal(),
        is_symmetric: table.is_symmetric(),
        stored: table.as_bytes(),
        grammar: None,
    });
    bytes.chain(GRAMMARS.iter().map(|grammar| Entry {
        name: grammar.name,
        is_optimal: grammar.is_optimal,
        is_symmetric: false,
        stored: grammar.stored,
        grammar: Some(grammar),
    }))
}
