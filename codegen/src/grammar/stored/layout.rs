//! The order of a stored grammar's parts, and their limits.

use rvlcz_grammar::{Check, Checksum, Format, unzigzag, zigzag};

use super::medium::{Done, MOST_PARTS, Medium};
use crate::TableError;
use crate::grammar::alphabet::Alphabet;
use crate::grammar::code::{Symbol, SymbolCode};
use crate::grammar::types::{Edge, Field, Grammar, Item, Template};

const MOST_SYMBOLS: usize = u16::MAX as usize;
const MOST_TEMPLATES: usize = 4096;
const MOST_FIELDS: usize = 8192;
const MOST_ITEMS: usize = 1024;
const MOST_STATES: usize = 1 << 16;

pub(super) fn grammar(medium: &mut impl Medium, grammar: &mut Grammar) -> Done {
    grammar
        .text
        .iter_mut()
        .try_for_each(|text| code(medium, text))?;
    medium.len(&mut grammar.templates, Template::default(), MOST_TEMPLATES)?;
    if !grammar.templates.is_empty() {
        records(medium, grammar)?;
    }
    let mut has_extras = grammar.alphabet != Alphabet::default()
        || grammar.fields.iter().any(|field| field.partner.is_some());
    medium.last_flag(&mut has_extras)?;
    if has_extras {
        extras(medium, grammar)
    } else {
        Ok(())
    }
}

fn extras(medium: &mut impl Medium, grammar: &mut Grammar) -> Done {
    medium.len(&mut grammar.alphabet.first, 0, 256)?;
    grammar
        .alphabet
        .first
        .iter_mut()
        .try_for_each(|byte| medium.up_to(byte, 255))?;
    if !grammar.alphabet.is_complete() {
        return Err(TableError::Invalid("its alphabet has a byte twice"));
    }
    let last_field = grammar.fields.len().saturating_sub(1);
    for field in &mut grammar.fields {
        let mut has_partner = field.partner.is_some();
        medium.flag(&mut has_partner)?;
        if has_partner {
            let partner = field.partner.get_or_insert_default();
            medium.up_to(&mut partner.field, last_field)?;
            let mut weight = zigzag(partner.weight.into());
            medium.up_to(&mut weight, 63)?;
            partner.weight = unzigzag(weight) as i8;
        }
    }
    Ok(())
}

fn records(medium: &mut impl Medium, grammar: &mut Grammar) -> Done {
    medium.flag(&mut grammar.is_wide)?;
    medium.small(&mut grammar.stride, u16::MAX.into())?;
    point(medium, &mut grammar.point)?;
    medium.len(&mut grammar.fields, Field::default(), MOST_FIELDS)?;
    grammar
        .fields
        .iter_mut()
        .try_for_each(|one| field(medium, one))?;
    let mut named = 0;
    for (index, template) in grammar.templates.iter_mut().enumerate() {
        medium.flag(&mut template.is_binary)?;
        medium.len(&mut template.items, Item::Break, MOST_ITEMS)?;
        template
            .items
            .iter_mut()
            .try_for_each(|one| item(medium, one, index, grammar.fields.len(), &mut named))?;
    }
    code(medium, &mut grammar.transitions)?;
    edges(medium, &mut grammar.edges)
}

fn code(medium: &mut impl Medium, code: &mut SymbolCode) -> Done {
    medium.small(&mut code.low_bits, 64)?;
    let (mut values, mut widths, mut words, mut escapes) = (
        Vec::new(),
        Vec::new(),
        Vec::new(),
        [(Symbol::Any, false), (Symbol::Text, false)],
    );
    for symbol in std::mem::take(&mut code.symbols) {
        match symbol {
            Symbol::Value(value) => values.push(value),
            Symbol::Width(width) => widths.push(u64::from(width) - 1),
            Symbol::Any => escapes[0].1 = true,
            Symbol::Text => escapes[1].1 = true,
            Symbol::Word(word) => words.push(word),
        }
    }
    ascending(medium, &mut values, u64::MAX)?;
    ascending(medium, &mut widths, 63)?;
    code.symbols.extend(
        values.into_iter().map(Symbol::Value).chain(
            widths
                .into_iter()
                .map(|width| Symbol::Width(width as u8 + 1)),
        ),
    );
    for (symbol, mut is_there) in escapes {
        medium.flag(&mut is_there)?;
        code.symbols.extend(is_there.then_some(symbol));
    }
    medium.len(&mut words, Vec::new(), MOST_SYMBOLS)?;
    let mut before = Vec::new();
    for mut word in words {
        let mut shared = before.iter().zip(&word).take_while(|(a, b)| a == b).count() as u32;
        medium.small(&mut shared, before.len())?;
        medium.spend(shared as usize / 16)?;
        let mut rest = word.split_off((shared as usize).min(word.len()));
        medium.string(&mut rest)?;
        before.splice(shared as usize.., rest);
        code.symbols.push(Symbol::Word(before.clone()));
    }
    match code.symbols.len() {
        _ if !code.symbols.is_sorted_by(|a, b| a < b) => {
            Err(TableError::Invalid("a code's words are out of order"))
        }
        1 => Ok(()),
        count @ 2..=MOST_SYMBOLS => {
            medium.codewords(&mut code.codewords, count)?;
            // Finding the codewords of a length takes time in proportion to their number.
            medium.spend(
                code.codewords
                    .iter()
                    .map(|word| 1 << word.length().min(20) >> 13)
                    .fold(0, usize::max),
            )
        }
        _ => Err(TableError::Invalid("a code has no symbols, or too many")),
    }
}

fn ascending(medium: &mut impl Medium, values: &mut Vec<u64>, most: u64) -> Done {
    medium.len(values, 0, MOST_SYMBOLS)?;
    let mut least = Some(0_u64);
    for value in values {
        let mut gap = value.wrapping_sub(least.unwrap_or(0));
        medium.wide(&mut gap)?;
        *value = least
            .and_then(|least| least.checked_add(gap))
            .filter(|&value| value <= most)
            .ok_or(TableError::Invalid("a number is too large"))?;
        least = value.checked_add(1);
    }
    Ok(())
}

fn signed(medium: &mut impl Medium, value: &mut i64) -> Done {
    let mut number = zigzag(*value);
    medium.wide(&mut number).map(|()| *value = unzigzag(number))
}

fn point(medium: &mut impl Medium, point: &mut u8) -> Done {
    let mut is_comma = *point == b',';
    medium
        .flag(&mut is_comma)
        .map(|()| *point = if is_comma { b',' } else { b'.' })
}

/// Which of the `blanks` `value` is like. It becomes that one unless it was like it already.
fn variant<T: Clone>(medium: &mut impl Medium, value: &mut T, blanks: &[T]) -> Done {
    let own = blanks
        .iter()
        .position(|blank| std::mem::discriminant(blank) == std::mem::discriminant(value));
    let mut index = own.unwrap_or(0) as u32;
    medium.small(&mut index, blanks.len() - 1)?;
    if own != Some(index as usize) {
        *value = blanks[index as usize].clone();
    }
    Ok(())
}

fn format(medium: &mut impl Medium, format: &mut Format) -> Done {
    let blanks = [
        Format::Decimal {
            width: 0,
            scale: 0,
            least_fraction: 0,
            digits: 0,
            point: 0,
            has_plus: false,
        },
        Format::Binary {
            len: 1,
            is_big_endian: false,
            is_float: false,
        },
        Format::Hex {
            width: 0,
            is_upper: false,
        },
        Format::Words,
        Format::Clock { scale: 0, point: 0 },
        Format::Scientific {
            fraction: 0,
            width: 0,
            depth: 0,
            point: 0,
            is_upper: false,
        },
    ];
    variant(medium, format, &blanks)?;
    match format {
        Format::Words => Ok(()),
        Format::Decimal {
            width,
            scale,
            least_fraction,
            digits,
            point: mark,
            has_plus,
        } => {
            medium.small(width, 24)?;
            medium.small(scale, 24)?;
            medium.up_to(least_fraction, (*scale).into())?;
            medium.small(digits, 17)?;
            point(medium, mark)?;
            medium.flag(has_plus)
        }
        Format::Scientific {
            fraction,
            width,
            depth,
            point: mark,
            is_upper,
        } => {
            medium.up_to(fraction, 15)?;
            medium.up_to(width, 3)?;
            medium.up_to(depth, 255)?;
            point(medium, mark)?;
            medium.flag(is_upper)
        }
        Format::Hex { width, is_upper } => {
            medium.small(width, 16).and_then(|()| medium.flag(is_upper))
        }
        Format::Clock { scale, point: mark } => {
            medium.up_to(scale, 9).and_then(|()| point(medium, mark))
        }
        Format::Binary {
            len,
            is_big_endian,
            is_float,
        } => {
            let mut more = *len - 1;
            medium.up_to(&mut more, 7).map(|()| *len = more + 1)?;
            medium
                .flag(is_big_endian)
                .and_then(|()| medium.flag(is_float))
        }
    }
}

fn field(medium: &mut impl Medium, field: &mut Field) -> Done {
    format(medium, &mut field.format)?;
    if field.format != Format::Words {
        medium.small(&mut field.order, Field::MOST_ORDER.into())?;
        signed(medium, &mut field.base)?;
    }
    if field.order > 0 {
        signed(medium, &mut field.step)?;
        let mut is_anchored = !field.anchors.is_empty();
        medium.flag(&mut is_anchored)?;
        field
            .anchors
            .resize(if is_anchored { field.order.into() } else { 0 }, 0);
        field
            .anchors
            .iter_mut()
            .try_for_each(|bits| medium.up_to(bits, 63))?;
    }
    medium.small(&mut field.cost, u16::MAX.into())?;
    code(medium, &mut field.code)
}

/// `named` is how many fields earlier items have named. Most name the next.
fn item(
    medium: &mut impl Medium,
    item: &mut Item,
    template: usize,
    fields: usize,
    named: &mut u32,
) -> Done {
    let check = Check {
        checksum: Checksum::Xor,
        format: Format::Words,
        skipped: 0,
        gap: 0,
    };
    variant(
        medium,
        item,
        &[
            Item::Field(0),
            Item::Constant(Vec::new()),
            Item::Part(0),
            Item::Break,
            Item::Check(check),
        ],
    )?;
    let missing = TableError::Invalid("an item names what is not there");
    match item {
        Item::Field(field) => {
            let mut is_next = field == named;
            medium.flag(&mut is_next)?;
            match is_next {
                true => (*field, *named) = (*named, *named + 1),
                false => medium.up_to(field, fields)?,
            }
            ((*field as usize) < fields).then_some(()).ok_or(missing)
        }
        Item::Constant(bytes) => medium
            .string(bytes)
            .and_then(|()| bytes.first().map(drop).ok_or(missing)),
        Item::Part(part) => medium.up_to(part, template.checked_sub(1).ok_or(missing)?),
        Item::Break => Ok(()),
        Item::Check(check) => {
            let mut kind = check.checksum as u8;
            medium.up_to(&mut kind, Checksum::ALL.len() - 1)?;
            check.checksum = Checksum::ALL[usize::from(kind)];
            format(medium, &mut check.format)?;
            medium
                .small(&mut check.skipped, 255)
                .and_then(|()| medium.small(&mut check.gap, 255))
        }
    }
}

fn edges(medium: &mut impl Medium, edges: &mut Vec<Edge>) -> Done {
    let mut last_state = edges
        .iter()
        .map(|edge| edge.from.max(edge.to))
        .fold(0, u32::max);
    medium.small(&mut last_state, MOST_STATES)?;
    medium.len(
        edges,
        Edge {
            from: 0,
            colour: 0,
            to: 0,
        },
        MOST_PARTS,
    )?;
    let (mut from, mut least_colour) = (0, 0);
    for edge in edges {
        let mut step = edge.from.saturating_sub(from);
        medium.small(&mut step, (last_state - from) as usize)?;
        (from, least_colour) = (from + step, if step > 0 { 0 } else { least_colour });
        let mut skipped = edge.colour.saturating_sub(least_colour);
        medium.small(
            &mut skipped,
            255_usize
                .checked_sub(least_colour as usize)
                .ok_or(TableError::Invalid("a state has too many edges"))?,
        )?;
        medium.up_to(&mut edge.to, last_state as usize)?;
        (edge.from, edge.colour) = (from, least_colour + skipped);
        least_colour = edge.colour + 1;
    }
    Ok(())
}
