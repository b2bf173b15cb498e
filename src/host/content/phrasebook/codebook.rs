//! Finds the symbols of all of a table's codes: by lookups, or by walking pointer tables.

use std::ops::Range;
use std::sync::OnceLock;

use rvlcz_codegen::Codeword;

use super::book::Phrasebook;
use super::lookups::Lookups;
use super::program::Program;
use super::sight::Sight;
use crate::host::content::pointers::Pointers;
use crate::host::content::symbols::{ReadDirection, peek_end};

pub(crate) trait Symbols {
    /// The symbol at the start of `bits`, or at their end, and the length of its codeword. A code of one
    /// symbol takes no bits.
    fn find<const BACKWARD: bool>(
        &self,
        code: usize,
        bytes: &[u8],
        bits: Range<usize>,
    ) -> Option<(u16, usize)>;

    /// The reader reports all that it takes. Unless someone observes it, that compiles to nothing.
    #[inline(always)]
    fn observe(&self, _sight: impl FnOnce() -> Sight) {}
}

impl Symbols for Lookups {
    #[inline(always)]
    fn find<const BACKWARD: bool>(
        &self,
        code: usize,
        bytes: &[u8],
        bits: Range<usize>,
    ) -> Option<(u16, usize)> {
        let window = peek_end(self.direction, bytes, &bits);
        let entry = self.finder().find(self.places[code], window)?;
        (entry.len() <= bits.len()).then_some((entry.symbol(), entry.len()))
    }
}

/// Even a reader from the end takes short blocks from their start.
pub(crate) struct BothWays<'a>([&'a Lookups; 2]);

impl Symbols for BothWays<'_> {
    #[inline(always)]
    fn find<const BACKWARD: bool>(
        &self,
        code: usize,
        bytes: &[u8],
        bits: Range<usize>,
    ) -> Option<(u16, usize)> {
        self.0[usize::from(BACKWARD)].find::<BACKWARD>(code, bytes, bits)
    }
}

/// Forward and backward.
pub(crate) struct PointerTables(pub Vec<[Pointers; 2]>);

impl Symbols for PointerTables {
    fn find<const BACKWARD: bool>(
        &self,
        code: usize,
        bytes: &[u8],
        bits: Range<usize>,
    ) -> Option<(u16, usize)> {
        let len = bits.len();
        let (symbol, rest) = match &self.0[code] {
            [forward, _] if forward.len() == 0 => return Some((0, 0)),
            [_, backward] if BACKWARD => {
                let mut decoder = backward.backward(bytes, bits);
                (decoder.next(), decoder.undecoded())
            }
            [forward, _] => {
                let mut decoder = forward.forward(bytes, bits);
                (decoder.next(), decoder.undecoded())
            }
        };
        Some((symbol?.ok()? as u16, len - rest.len()))
    }
}

/// Builds each of those when it is first needed. All calls give the same book.
#[derive(Default)]
pub(crate) struct Codebook {
    lookups: [OnceLock<Lookups>; 2],
    pointers: OnceLock<PointerTables>,
    program: OnceLock<Option<Program>>,
}

impl Codebook {
    pub fn lookups(&self, book: &Phrasebook, direction: ReadDirection) -> &Lookups {
        self.lookups[direction as usize].get_or_init(|| Lookups::new(book, direction))
    }

    pub fn program(&self, book: &Phrasebook) -> Option<&Program> {
        self.program.get_or_init(|| Program::new(book)).as_ref()
    }

    pub fn both_ways(&self, book: &Phrasebook) -> BothWays<'_> {
        BothWays(
            [ReadDirection::Forward, ReadDirection::Backward]
                .map(|direction| self.lookups(book, direction)),
        )
    }

    pub fn pointers(&self, book: &Phrasebook) -> &PointerTables {
        let both = |codewords: &[Codeword]| match codewords {
            [] => [(); 2].map(|()| Pointers::fixed(&[], &[], &[], &[])),
            _ => Pointers::both(codewords),
        };
        self.pointers
            .get_or_init(|| PointerTables(book.all_codewords().map(both).collect()))
    }
}
