//! The tables that turn the next bits of a payload into a unit, for one direction of reading.

use rvlcz_codegen::grammar::{Symbol, SymbolCode};
use rvlcz_grammar::TextCode;
use rvlcz_grammar::reader::CodeName;

use crate::host::content::symbols::Heading;

/// What one look at the input holds. A longer unit is read the slow way.
const LONGEST_UNIT: u32 = 57;
const MOST_LOOKUP_BITS: u32 = 11;
/// A unit up to this long leaves enough of that look for the next lookup. Plain ones all are.
pub(super) const LONGEST_SHORT_UNIT: u32 = LONGEST_UNIT - MOST_LOOKUP_BITS;
/// Shares of all units, as the lengths of their codewords tell them, are counted in these parts.
const WHOLE: u32 = 1 << 24;
/// Lookups are kept small, for quick set-up and for the cache, by leaving this share to the slow way.
const SLOW_SHARE: u32 = WHOLE / 256;
/// Where more units than this need a recipe, all go by one, since a choice would be mispredicted.
const RECIPE_SHARE: u32 = WHOLE / 6;

/// What one symbol with all its bits says.
#[derive(Clone, Copy, Default)]
pub(crate) struct Unit {
    /// The number, or where the word is in the pool.
    pub value: u64,
    /// [`Unit::NUMBER`], [`Unit::TEXT`], or the length of a word plus 1.
    pub kind: u32,
}

impl Unit {
    pub const NUMBER: u32 = 0;
    pub const TEXT: u32 = u32::MAX;

    #[inline(always)]
    pub fn number(value: u64) -> Self {
        Self {
            value,
            kind: Self::NUMBER,
        }
    }
}

/// How a symbol's bits make a [`Unit`].
#[derive(Clone, Copy, Default)]
pub(super) struct Recipe {
    /// The value, if the raw bits and the low bits were all zero.
    pub base: u64,
    pub kind: u32,
    /// 64 less the codeword's length.
    pub beside_codeword: u8,
    pub raw_bits: u8,
    /// How far the second copy of the codeword is from the first. Zero if there is none.
    pub gap: u8,
    /// Those that are part of the value, as a word's are not.
    pub low_bits: u8,
}

/// What the next bits say. Its lowest six bits are the length of the unit, and its upper 24 are the
/// symbol of a recipe or, for a number without one, what that has more than its codeword.
#[derive(Clone, Copy)]
pub(super) struct Entry(i32);

impl Entry {
    const HAS_RECIPE: i32 = 1 << 6;
    const SLOW: Self = Self(1 << 7);

    #[inline(always)]
    pub fn is_plain(self) -> bool {
        self.0 & (Self::HAS_RECIPE | Self::SLOW.0) == 0
    }

    #[inline(always)]
    pub fn is_slow(self) -> bool {
        self.0 & Self::SLOW.0 != 0
    }

    #[inline(always)]
    pub fn len(self) -> u32 {
        self.0 as u32 % 64
    }

    #[inline(always)]
    pub fn symbol(self) -> usize {
        (self.0 >> 8) as usize
    }

    /// The unit of a plain entry, given all its `bits`.
    #[inline(always)]
    pub fn number(self, bits: u64, code: &Code) -> Unit {
        Unit::number(
            bits.wrapping_add(i64::from(self.0 >> 8).wrapping_shl(code.low_bits.into()) as u64),
        )
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Code {
    pub(super) name: CodeName,
    pub(super) entries_start: u32,
    pub(super) recipes_start: u32,
    /// 64 less the bits that are looked up.
    pub(super) beside_lookup: u8,
    pub(super) low_bits: u8,
}

pub(super) struct Lookups {
    heading: Heading,
    pub entries: Vec<Entry>,
    /// Those of a code are one for each of its symbols.
    pub recipes: Vec<Recipe>,
    /// The alphabet, the constants and the words, and then room for a copy to run over.
    pub pool: Vec<u8>,
}

fn lookup_bits(code: &SymbolCode) -> u32 {
    let mut shares = [0; MOST_LOOKUP_BITS as usize + 1];
    for word in &code.codewords {
        shares[word.length().min(MOST_LOOKUP_BITS) as usize] += WHOLE.unbounded_shr(word.length());
    }
    let mut longer = 0;
    let last = shares.iter().rposition(|share| {
        longer += share;
        longer > SLOW_SHARE
    });
    last.unwrap_or(1) as u32
}

/// What a symbol's value has more than its codeword, if an entry can hold that.
fn surplus(symbol: &Symbol, codeword: u64) -> Option<i32> {
    match *symbol {
        Symbol::Value(value @ ..0x80_0000) if codeword < 0x80_0000 => {
            Some(value as i32 - codeword as i32)
        }
        _ => None,
    }
}

impl Lookups {
    pub fn new(heading: Heading, pool: Vec<u8>) -> Self {
        Self {
            heading,
            entries: Vec::new(),
            recipes: Vec::new(),
            pool,
        }
    }

    /// About the memory that a code takes.
    pub fn len_for(code: &SymbolCode) -> usize {
        (size_of::<Entry>() << lookup_bits(code)) + size_of::<Recipe>() * code.symbols.len()
    }

    pub fn add(&mut self, name: CodeName, code: &SymbolCode) -> Code {
        let (bits, low_bits) = (lookup_bits(code), u32::from(code.low_bits));
        let (entries_start, recipes_start) = (self.entries.len(), self.recipes.len());
        self.entries
            .resize(entries_start + (1 << bits), Entry::SLOW);
        let others = code
            .symbols
            .iter()
            .zip(&code.codewords)
            .filter(|(symbol, _)| surplus(symbol, 0).is_none());
        let is_mostly_plain = others
            .map(|(_, word)| WHOLE.unbounded_shr(word.length()))
            .sum::<u32>()
            <= RECIPE_SHARE;
        let may_be_plain = match name {
            CodeName::Text(TextCode::Literals) => false,
            CodeName::Transitions => true,
            _ => is_mostly_plain,
        };
        for (index, symbol) in code.symbols.iter().enumerate() {
            let (word, length) = code
                .codewords
                .get(index)
                .map_or((0, 0), |word| (word.bits() as usize, word.length()));
            let (recipe, len) = self.recipe(symbol, length, low_bits);
            self.recipes.push(recipe);
            let (Some(spare), Some(len @ ..=LONGEST_UNIT)) = (bits.checked_sub(length), len) else {
                continue;
            };
            let upper = match surplus(symbol, word as u64)
                .filter(|_| may_be_plain && len <= LONGEST_SHORT_UNIT)
            {
                Some(surplus) => surplus << 8,
                None => (index as i32) << 8 | Entry::HAS_RECIPE,
            };
            let (entries, entry) = (
                &mut self.entries[entries_start..],
                Entry(upper | len as i32),
            );
            match self.heading {
                Heading::Forward => entries[word << spare..][..1 << spare].fill(entry),
                Heading::Backward => entries[word..]
                    .iter_mut()
                    .step_by(1 << length)
                    .for_each(|slot| *slot = entry),
            }
        }
        Code {
            name,
            entries_start: entries_start as u32,
            recipes_start: recipes_start as u32,
            beside_lookup: (64 - bits) as u8,
            low_bits: code.low_bits,
        }
    }

    /// Returns the bits of the unit too, if the codeword tells them.
    fn recipe(&mut self, symbol: &Symbol, length: u32, low_bits: u32) -> (Recipe, Option<u32>) {
        let number = Recipe {
            beside_codeword: (64 - length.max(1)) as u8,
            low_bits: low_bits as u8,
            ..Recipe::default()
        };
        let len = Some(length + low_bits);
        match symbol {
            Symbol::Value(value) => (
                Recipe {
                    base: value.unbounded_shl(low_bits),
                    ..number
                },
                len,
            ),
            &Symbol::Width(width) => {
                let raw_bits = u32::from(width) - 1;
                let recipe = Recipe {
                    base: 1_u64.unbounded_shl(raw_bits + low_bits),
                    raw_bits: raw_bits as u8,
                    gap: (length + raw_bits) as u8,
                    ..number
                };
                (
                    recipe,
                    Some(2 * length + raw_bits + low_bits).filter(|_| length > 0),
                )
            }
            Symbol::Word(word) => {
                let base = self.pool.len() as u64;
                self.pool.extend_from_slice(word);
                (
                    Recipe {
                        base,
                        kind: word.len() as u32 + 1,
                        low_bits: 0,
                        ..number
                    },
                    len,
                )
            }
            Symbol::Any | Symbol::Text => (number, None),
        }
    }
}
