//! The lookups of all of a table's codes for one direction, in one array.

use rvlcz_codegen::Codeword;

use super::book::{CodeName, Phrasebook, Source};
use crate::host::content::symbols::{LongCodewords, ReadDirection, fill_lookup};

/// A symbol, with all that a reader needs to move on: in bits from the lowest, the length of its codeword (5),
/// its source (3), its raw bits (8) and the symbol (16). Only the symbols of fields have a source and raw bits.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Entry(u32);

/// In place of an entry: for a codeword that is too long for the lookup, and for bits that are none.
const ABSENT: u32 = u32::MAX;

impl Entry {
    #[inline(always)]
    pub fn len(self) -> usize {
        self.0 as usize % 32
    }

    #[inline(always)]
    pub fn is(self, source: Source) -> bool {
        self.is_any([source])
    }

    #[inline(always)]
    pub fn is_any<const N: usize>(self, sources: [Source; N]) -> bool {
        let set = sources.iter().fold(0_u32, |set, &one| set | 1 << one as u8);
        set >> (self.0 >> 5 & 7) & 1 == 1
    }

    #[inline(always)]
    pub fn raw_bits(self) -> u8 {
        (self.0 >> 8) as u8
    }

    #[inline(always)]
    pub fn symbol(self) -> u16 {
        (self.0 >> 16) as u16
    }
}

/// Where the entries of one code are. It is the same for both directions.
#[derive(Clone, Copy, Default)]
pub(super) struct Place {
    start: u32,
    code: u16,
    /// The low bits of a window that do not choose the entry.
    unused_bits: u8,
}

impl Place {
    /// In the order of [`Phrasebook::code_index`].
    pub fn all(book: &Phrasebook) -> Vec<Self> {
        let mut end = 0;
        let place = |(code, codewords): (u16, &[Codeword])| {
            // A table may have thousands of codes, so each lookup is kept in proportion to its symbols.
            let most = codewords.len().next_power_of_two().ilog2() + 4;
            let longest = codewords.iter().map(|word| word.length()).fold(1, u32::max);
            let bits = longest.min(most);
            end += 1 << bits;
            Self {
                start: end - (1 << bits),
                code,
                unused_bits: 64 - bits as u8,
            }
        };
        (0..).zip(book.all_codewords()).map(place).collect()
    }

    fn bits(self) -> u32 {
        64 - u32::from(self.unused_bits)
    }

    fn end(self) -> usize {
        self.start as usize + (1 << self.bits())
    }
}

pub(crate) struct Lookups {
    pub(super) direction: ReadDirection,
    pub(super) places: Vec<Place>,
    entries: Vec<u32>,
    long: Vec<LongCodewords>,
}

/// [`Lookups`] for a loop, with the entries one step closer.
#[derive(Clone, Copy)]
pub(super) struct Finder<'a> {
    entries: &'a [u32],
    long: &'a Vec<LongCodewords>,
}

impl Lookups {
    pub fn new(book: &Phrasebook, direction: ReadDirection) -> Self {
        let places = Place::all(book);
        let mut entries = vec![ABSENT; places.last().map_or(0, |last| last.end())];
        let first_bins = book.code_index(CodeName::Bins(0));
        let fill = |(place, codewords): (&Place, &[Codeword])| {
            let code = usize::from(place.code).checked_sub(first_bins);
            let bins = code.and_then(|code| book.codes.get(code));
            let entry = |symbol: usize, len: u32| {
                let bin = bins.and_then(|bins| bins.symbols.get(symbol));
                let unit = bin.map_or(0, |bin| u32::from(bin.span.bits) << 3 | bin.source as u32);
                (symbol as u32) << 16 | unit << 5 | len
            };
            let own = &mut entries[place.start as usize..place.end()];
            if codewords.is_empty() {
                own.fill(entry(0, 0));
            }
            fill_lookup(own, codewords, direction, entry)
        };
        let long = places.iter().zip(book.all_codewords()).map(fill).collect();
        Self {
            direction,
            places,
            entries,
            long,
        }
    }

    /// The most memory that those for `book` take.
    pub fn footprint(book: &Phrasebook) -> usize {
        let one = |(place, codewords): (Place, &[Codeword])| {
            32 + (size_of::<Entry>() << place.bits()) + 8 * codewords.len()
        };
        let places = Place::all(book).into_iter();
        places.zip(book.all_codewords()).map(one).sum()
    }

    #[inline(always)]
    pub(super) fn finder(&self) -> Finder<'_> {
        Finder {
            entries: &self.entries,
            long: &self.long,
        }
    }
}

impl Finder<'_> {
    /// The symbol whose codeword starts at the top bit of `window`. A code of one symbol takes no bits.
    #[inline(always)]
    pub fn find(self, place: Place, window: u64) -> Option<Entry> {
        let index = place.start as usize + (window >> place.unused_bits) as usize;
        match *self.entries.get(index)? {
            ABSENT => self.long[usize::from(place.code)].find(window).map(Entry),
            entry => Some(Entry(entry)),
        }
    }
}
