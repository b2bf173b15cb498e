//! Lays a stored grammar out as firmware has it.

use bumpalo::Bump;
use rvlcz_grammar::compiled::{Code, Field, State, Table};
use rvlcz_grammar::{Format, Step, TextCode};

use super::code::{Symbol, SymbolCode};
use super::states::States;
use super::text::TextSpeller;
use super::types::Grammar;
use crate::{Codeword, PointerTable, TableError};

pub(crate) const TOO_LARGE: TableError = TableError::Invalid("it is too large for firmware");
/// Literals are numbered in 16 bits, the bytes before the phrases, and that many is a dead leaf.
const MOST_LEAVES: usize = u16::MAX as usize - 256;

/// The arrays are made in `arena`.
pub fn compile<'a>(
    stored: &[u8],
    is_released: bool,
    arena: &'a Bump,
) -> Result<Table<'a>, TableError> {
    let grammar = Grammar::from_bytes(stored)?;
    let states = States::new(&grammar)?;
    if grammar.is_wide {
        return Err(TableError::Invalid("firmware has no records of UTF-16"));
    }
    let short = |number: usize| u16::try_from(number).map_err(|_| TOO_LARGE);
    short(states.steps.len().max(states.constants.len()))?;

    let code = |code| compile_code(code, arena);
    let fields = (0..).zip(&grammar.fields).map(|(index, field)| {
        Ok(Field {
            format: field.format,
            order: field.order,
            base: field.base,
            step: field.step,
            partner: field.partner,
            is_partner: grammar
                .fields
                .iter()
                .any(|other| other.partner.is_some_and(|partner| partner.field == index)),
            is_silent: field.code.is_silent(),
            anchors: arena.alloc_slice_copy(&field.anchors),
            code: code(&field.code)?,
        })
    });
    let state = |(steps, colours): (&Vec<Step>, &Vec<Option<u32>>)| {
        let edges = (0..=u8::MAX)
            .zip(colours)
            .filter_map(|(colour, to)| Some((colour, (*to)? as u16)));
        State {
            steps: arena.alloc_slice_copy(steps),
            edges: arena.alloc_slice_copy(&Vec::from_iter(edges)),
        }
    };
    let speller = TextSpeller::new(&grammar.text, &grammar.alphabet);
    let [counts, literals, lengths, distances] = grammar.text.each_ref().map(code);
    Ok(Table {
        stored: arena.alloc_slice_copy(stored),
        is_released,
        bytes: arena.alloc(grammar.alphabet.bytes()),
        numbers: arena.alloc(speller.numbers),
        byte_bits: arena.alloc(speller.byte_bits().map(|bits| bits.min(255) as u8)),
        rate: usual_rate(&grammar.text[TextCode::Literals as usize]),
        text: [counts?, literals?, lengths?, distances?],
        transitions: code(&grammar.transitions)?,
        fields: arena.alloc_slice_try_fill_iter::<_, _, TableError>(Vec::from_iter(fields))?,
        states: arena.alloc_slice_fill_iter(states.steps.iter().zip(&states.edges[0]).map(state)),
        constants: arena.alloc_slice_copy(&states.constants),
        templates: arena.alloc_slice_copy(&by_precedence(&grammar, &states)),
        anchored: arena.alloc_slice_copy(&states.anchored),
        stride: short(grammar.stride as usize)?,
        point: grammar.point,
        has_messages: grammar.templates.iter().any(|template| template.is_binary),
    })
}

fn compile_code<'a>(code: &SymbolCode, arena: &'a Bump) -> Result<Code<'a>, TableError> {
    let (mut values, mut widths, mut words) = (Vec::new(), 0, Vec::<&[u8]>::new());
    for symbol in &code.symbols {
        match symbol {
            Symbol::Value(value) => values.push(*value),
            Symbol::Width(width) => widths |= 1 << (width - 1),
            Symbol::Word(word) => words.push(arena.alloc_slice_copy(word)),
            Symbol::Any | Symbol::Text => {}
        }
    }
    let dense = (0..)
        .zip(&values)
        .take_while(|&(index, &value)| index == value)
        .count();
    let mut compiled = Code {
        low_bits: code.low_bits,
        dense: dense as u16,
        sparse: arena.alloc_slice_copy(&values[dense..]),
        widths,
        has_any: code.find(&Symbol::Any).is_some(),
        has_text: code.find(&Symbol::Text).is_some(),
        words: arena.alloc_slice_copy(&words),
        lengths: arena.alloc_slice_fill_iter(code.codewords.iter().map(|word| word.length() as u8)),
        positions: &[],
        pointer_tables: [(&[], &[]); 2],
    };
    (compiled.positions, compiled.pointer_tables) = compile_pointers(&code.codewords, arena)?;
    Ok(compiled)
}

/// The leaf of each symbol. And forward and backward: the pointers, and the symbol at each leaf.
type Pointers<'a> = (&'a [u16], [(&'a [u16], &'a [u16]); 2]);

pub(crate) fn compile_pointers<'a>(
    codewords: &[Codeword],
    arena: &'a Bump,
) -> Result<Pointers<'a>, TableError> {
    if codewords.is_empty() {
        return Ok((&[], [(&[], &[]); 2]));
    }
    let unreadable = |_| TableError::Invalid("a code does not read from both ends");
    let forward = crate::Code::new(codewords.to_vec()).map_err(unreadable)?;
    let tables = [
        PointerTable::forward(&forward),
        PointerTable::backward(&forward).map_err(unreadable)?,
    ];
    if tables
        .iter()
        .any(|table| table.symbols().len() > MOST_LEAVES)
    {
        return Err(TOO_LARGE);
    }
    let short = |numbers: &[u32]| {
        &*arena.alloc_slice_fill_iter(numbers.iter().map(|&number| number as u16))
    };
    let pointer_tables = tables.each_ref().map(|table| {
        let symbols = table
            .symbols()
            .iter()
            .map(|symbol| symbol.unwrap_or(u16::MAX.into()));
        (short(table.pointers()), short(&Vec::from_iter(symbols)))
    });
    Ok((short(tables[0].positions()), pointer_tables))
}

/// The quarter bits that literals spend on a byte, if each is as common as its codeword suggests.
fn usual_rate(literals: &SymbolCode) -> u8 {
    let (mut bits, mut bytes) = (0, 0);
    for (index, symbol) in literals
        .symbols
        .iter()
        .enumerate()
        .filter(|(_, symbol)| !symbol.is_bracket())
    {
        let weight = 1_u64 << (32 - literals.length(index));
        bits += weight * u64::from(literals.length(index) + u32::from(literals.low_bits));
        bytes += weight
            * if let Symbol::Word(word) = symbol {
                word.len() as u64
            } else {
                1
            };
    }
    (4 * bits)
        .checked_div(bytes)
        .map_or(32, |rate| rate.clamp(4, 40) as u8)
}

/// The states of each template. One with a constant comes before one with a value in its place, and a
/// longer one before one that it starts like.
fn by_precedence(grammar: &Grammar, states: &States) -> Vec<(u16, u16)> {
    let key = |pieces: &&std::ops::Range<u32>| {
        let mut key = Vec::new();
        for step in states.steps[pieces.start as usize..pieces.end as usize]
            .iter()
            .flatten()
        {
            let value = |format| {
                256 + if let Format::Binary { len, .. } = format {
                    u16::from(len)
                } else {
                    0
                }
            };
            match *step {
                Step::Constant { start, end } => key.extend(
                    states.constants[start as usize..end as usize]
                        .iter()
                        .map(|&byte| u16::from(byte)),
                ),
                Step::Field(field) => key.push(value(grammar.fields[field as usize].format)),
                Step::Check(check) => key.push(value(check.format)),
                Step::Mark => {}
            }
        }
        key.push(u16::MAX);
        key
    };
    let mut templates = Vec::from_iter(&states.pieces);
    templates.sort_by_cached_key(key);
    templates
        .iter()
        .map(|pieces| (pieces.start as u16, pieces.end as u16))
        .collect()
}
