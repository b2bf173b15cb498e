//! The wide lookup for tables of phrases: an entry says where its bytes are, and how many.

use rvlcz_codegen::{Codeword, Meaning, Table};

use crate::host::content::symbols::coder::lookup::{LongCodewords, lookup_bits_limit};

pub(super) const LANES: usize = 5;
/// Lookups between two loads of input.
pub(super) const LOOKUPS: usize = 3;
/// The lookup leaves out the longest codewords, as long as one symbol in this many is one of them.
const MISS_PERIOD: u64 = 512;
/// A copy is only as wide as all but one symbol in this many need. Those cost a wrong guess.
const WIDE_PERIOD: u64 = 32;
pub(super) const MAX_LEN: usize = Table::MAX_PHRASE_LEN;
pub(super) const SOURCE_SHIFT: u32 = 13;

/// Bits 0 to 5: the codeword's length. Bits 6 to 12: how many bytes it stands for. The rest, with
/// its sign: where they are in the text or, if negative, how far back in the output.
/// All zero for a codeword that is invalid or longer than the index.
#[derive(Clone, Copy)]
pub(super) struct Entry(pub i32);

impl Entry {
    #[inline(always)]
    pub fn bits(self) -> usize {
        self.0 as usize % 64
    }

    #[inline(always)]
    pub fn len(self) -> usize {
        (self.0 as usize >> 6) % 128
    }

    #[inline(always)]
    pub fn source(self) -> isize {
        self.0 as isize >> SOURCE_SHIFT
    }
}

/// For each symbol, where its bytes are and how many: at that place of the table's phrase text or,
/// if negative, that far back in the output. `None` for a symbol that is no phrase or repeat.
pub(super) fn sources(table: &Table) -> impl Iterator<Item = Option<(i32, u8)>> {
    let mut text_len = 0;
    table.meanings().map(move |meaning| match meaning {
        Meaning::Phrase(phrase) => {
            text_len += phrase.len();
            Some(((text_len - phrase.len()) as i32, phrase.len() as u8))
        }
        Meaning::Repeat { distance, length } => Some((-i32::from(distance), length)),
        _ => None,
    })
}

pub(super) struct PhraseLookup {
    pub entries: Vec<i32>,
    pub long: LongCodewords,
    pub index_bits: u32,
    /// All phrases, and then enough zeros for a wide copy of the last.
    pub text: Vec<u8>,
    /// Few symbols stand for more bytes than this.
    pub usual_width: usize,
    pub has_repeats: bool,
}

impl PhraseLookup {
    /// The bytes of its entries and its text, without building it.
    pub fn len_for(table: &Table) -> usize {
        (size_of::<Entry>() << index_bits(table.codewords())) + table.phrase_text().len()
    }

    /// `None` if the phrases are too long for the entries to address.
    pub fn new(table: &Table) -> Option<Self> {
        let index_bits = index_bits(table.codewords());
        let text = [table.phrase_text(), &[0; MAX_LEN]].concat();
        if text.len() >> (31 - SOURCE_SHIFT) != 0 {
            return None;
        }
        let mut entries = vec![0; 1 << index_bits];
        let mut long = Vec::new();
        let mut has_repeats = false;
        let mut shares = [0; MAX_LEN / 8];
        for (found, word) in sources(table).zip(table.codewords()) {
            let (source, len) = found?;
            has_repeats |= source < 0;
            shares[usize::from(len - 1) / 8] += share(*word);
            let entry = source << SOURCE_SHIFT | i32::from(len) << 6 | word.length() as i32;
            match index_bits.checked_sub(word.length()) {
                Some(spare) => entries[(word.bits() as usize) << spare..][..1 << spare].fill(entry),
                None => long.push((*word, entry as u32)),
            }
        }
        Some(Self {
            entries,
            long: LongCodewords::new(long),
            index_bits,
            text,
            usual_width: 8
                * (1..).find(|&n| shares[n..].iter().sum::<u64>() * WIDE_PERIOD <= WHOLE)?,
            has_repeats,
        })
    }
}

const WHOLE: u64 = 1 << Table::MAX_CODEWORD_LENGTH;

/// How often a codeword comes, going by its length, out of [`WHOLE`].
fn share(word: Codeword) -> u64 {
    WHOLE >> word.length()
}

/// The narrowest index that misses few symbols.
fn index_bits(codewords: &[Codeword]) -> u32 {
    let mut shares = [0; Table::MAX_CODEWORD_LENGTH as usize + 1];
    for &word in codewords {
        shares[word.length() as usize] += share(word);
    }
    let missed = |bits: &u32| shares[*bits as usize + 1..].iter().sum::<u64>();
    let limit = lookup_bits_limit(codewords.len());
    (1..limit)
        .find(|bits| missed(bits) * MISS_PERIOD < WHOLE)
        .unwrap_or(limit)
}
