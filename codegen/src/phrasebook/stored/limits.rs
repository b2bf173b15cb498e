//! The most that a table may hold, and what its core says of its dictionary.

pub const MOST_PHRASES: usize = 60_000;
pub const MOST_FIELDS: usize = 4096;
pub const MOST_BINS: usize = 1024;
pub const MOST_WORDS: usize = 64;
/// Of all phrases together, with each byte of their text counted as one.
pub const MOST_ITEMS: usize = 1 << 20;
pub const LONGEST_DICTIONARY: usize = 1 << 20;
/// The longest codeword of the steps, and of any other code.
pub const LONGEST_STEP: u32 = 24;
pub const LONGEST_CODEWORD: u32 = 18;

/// How a dictionary is cut into pieces. Each is a payload, coded with the core and the pieces before it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct PieceIndex {
    /// The checksum of the pieces, by which packets name them.
    pub id: u32,
    /// The bytes of each piece but the last, which may be shorter.
    pub piece_len: usize,
    /// The bytes of the dictionary that each stands for.
    pub counts: Vec<usize>,
}
