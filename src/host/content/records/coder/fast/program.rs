//! A grammar, flattened for one direction of reading.

use std::ops::Range;

use rvlcz_codegen::grammar::{Symbol, SymbolCode};
use rvlcz_grammar::numbers::width;
use rvlcz_grammar::reader::CodeName;
use rvlcz_grammar::{Check, Format, Step, TextCode};

use super::output::{COPY_LEN, Spelling};
use crate::host::content::records::coder::ready::Ready;
use crate::host::content::symbols::Heading;

/// A longer unit is read the slow way. What is left of a look at the input then holds the next lookup's bits.
const LONGEST_UNIT: u32 = 56 - MOST_LOOKUP_BITS;
const MOST_LOOKUP_BITS: u32 = 11;
/// As many as an entry of a lookup has room to name.
const MOST_SYMBOLS: usize = 1 << 10;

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

#[derive(Clone, Copy)]
pub(crate) struct Code {
    pub(super) name: CodeName,
    pub(super) lookup_start: u32,
    pub(super) recipes_start: u32,
    pub(super) lookup_bits: u8,
    pub(super) low_bits: u8,
}

#[derive(Clone, Copy)]
pub(super) struct Field {
    pub code: Code,
    pub index: u32,
    /// A register that stays zero, if there is no partner.
    pub partner: u32,
    pub weight: i8,
    pub order: u8,
    /// 64 less the bits at which its numbers wrap.
    pub unused_bits: u8,
    pub spelling: Spelling,
    pub format: Format,
}

#[derive(Clone, Copy)]
pub(super) enum Action {
    None,
    Field(Field),
    Mark,
    Check(Check),
}

/// An action, and the constant that follows it.
#[derive(Clone, Copy)]
pub(super) struct Instruction {
    pub action: Action,
    pub constant_start: u32,
    pub constant_len: u32,
}

pub(crate) struct Program {
    /// For the next bits of each code: the symbol times 64, plus the bits of its whole unit plus 1.
    /// Zero where a unit must be read the slow way.
    pub(super) lookups: Vec<u16>,
    pub(super) recipes: Vec<Recipe>,
    /// The alphabet, the constants and the words, and then room for a copy to run over.
    pub(super) pool: Vec<u8>,
    pub(super) text: [Code; 4],
    pub(super) transitions: Code,
    pub(super) instructions: Vec<Instruction>,
    pub(super) states: Vec<Range<u32>>,
    pub(super) anchor_bits: usize,
}

impl Program {
    pub fn new(ready: &Ready, heading: Heading) -> Self {
        let grammar = &ready.grammar;
        let mut codes = Codes {
            heading,
            lookups: Vec::new(),
            recipes: Vec::new(),
            pool: [&ready.alphabet[..], &ready.states.constants].concat(),
        };
        let mut add = |name| codes.add(name, ready.code(name).symbols);
        let text = [
            TextCode::Counts,
            TextCode::Literals,
            TextCode::Lengths,
            TextCode::Distances,
        ];
        let (text, transitions) = (
            text.map(|code| add(CodeName::Text(code))),
            add(CodeName::Transitions),
        );
        let fields = Vec::from_iter((0..).zip(&grammar.fields).map(|(index, field)| {
            Field {
                code: add(CodeName::Field(index)),
                index,
                partner: field
                    .partner
                    .map_or(grammar.fields.len() as u32, |partner| partner.field),
                weight: field.partner.map_or(0, |partner| partner.weight),
                order: field.order,
                unused_bits: (64 - width(field.format)) as u8,
                spelling: Spelling::new(field.format, grammar.is_wide),
                format: field.format,
            }
        }));
        let mut instructions = Vec::new();
        let states = ready.states.steps.iter().map(|steps| {
            let start = instructions.len() as u32;
            instructions.extend(flatten(steps, &fields, ready.alphabet.len() as u32));
            start..instructions.len() as u32
        });
        let states = states.collect();
        let anchored = ready.states.anchored.iter();
        let anchors = anchored.flat_map(|&field| &grammar.fields[field as usize].anchors);
        codes.pool.extend([0; COPY_LEN]);
        Self {
            lookups: codes.lookups,
            recipes: codes.recipes,
            pool: codes.pool,
            text,
            transitions,
            instructions,
            states,
            anchor_bits: anchors.map(|&bits| usize::from(bits)).sum(),
        }
    }

    /// About the memory that one takes.
    pub fn len_for(ready: &Ready) -> usize {
        let steps: usize = ready.states.steps.iter().map(Vec::len).sum();
        let codes = ready.codes().map(|code| {
            (2 << lookup_bits(code.symbols)) + size_of::<Recipe>() * code.symbols.symbols.len()
        });
        codes.sum::<usize>() + steps * size_of::<Instruction>() + ready.states.constants.len()
    }

    #[inline(always)]
    pub(super) fn instructions_of(&self, state: u32) -> &[Instruction] {
        let range = &self.states[state as usize];
        &self.instructions[range.start as usize..range.end as usize]
    }
}

fn flatten(steps: &[Step], fields: &[Field], constants_start: u32) -> Vec<Instruction> {
    let mut instructions: Vec<Instruction> = Vec::new();
    for &step in steps {
        let (action, constant) = match step {
            Step::Constant { start, end } => (Action::None, start..end),
            Step::Field(field) => (Action::Field(fields[field as usize]), 0..0),
            Step::Mark => (Action::Mark, 0..0),
            Step::Check(check) => (Action::Check(check), 0..0),
        };
        let before =
            instructions.pop_if(|last| matches!(action, Action::None) && last.constant_len == 0);
        instructions.push(Instruction {
            action: before.map_or(action, |before| before.action),
            constant_start: constants_start + constant.start,
            constant_len: constant.end - constant.start,
        });
    }
    instructions
}

/// Enough for all but rare codewords, and few enough that the lookups of many fields share the cache.
fn lookup_bits(code: &SymbolCode) -> u32 {
    let longest = code
        .codewords
        .iter()
        .map(|word| word.length())
        .fold(1, u32::max);
    longest.min((code.codewords.len().max(1).ilog2() + 5).min(MOST_LOOKUP_BITS))
}

struct Codes {
    heading: Heading,
    lookups: Vec<u16>,
    recipes: Vec<Recipe>,
    pool: Vec<u8>,
}

impl Codes {
    /// The recipes of a code start with one for each of its symbols.
    fn add(&mut self, name: CodeName, code: &SymbolCode) -> Code {
        let (bits, low_bits) = (lookup_bits(code), u32::from(code.low_bits));
        let (lookup_start, recipes_start) = (self.lookups.len(), self.recipes.len());
        self.lookups.resize(lookup_start + (1 << bits), 0);
        for (index, symbol) in code.symbols.iter().enumerate() {
            let (word, length) = code
                .codewords
                .get(index)
                .map_or((0, 0), |word| (word.bits() as usize, word.length()));
            let (recipe, len) = self.recipe(symbol, length, low_bits);
            self.recipes.push(recipe);
            let (Some(spare), Some(len @ ..=LONGEST_UNIT), ..MOST_SYMBOLS) =
                (bits.checked_sub(length), len, index)
            else {
                continue;
            };
            let (lookup, entry) = (
                &mut self.lookups[lookup_start..],
                (index as u16) << 6 | (len as u16 + 1),
            );
            match self.heading {
                Heading::Forward => lookup[word << spare..][..1 << spare].fill(entry),
                Heading::Backward => lookup[word..]
                    .iter_mut()
                    .step_by(1 << length)
                    .for_each(|slot| *slot = entry),
            }
        }
        Code {
            name,
            lookup_start: lookup_start as u32,
            recipes_start: recipes_start as u32,
            lookup_bits: bits as u8,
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
