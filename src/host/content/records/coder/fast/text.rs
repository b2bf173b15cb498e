//! Turns the units of free text into bytes.

use rvlcz_grammar::TextCode;

use super::lookups::Unit;
use super::output::Output;
use super::program::Program;
use super::units::Units;
use crate::host::support::cpu::with_best_instructions;

/// Returns the units that are left, and the output's length.
#[inline(never)]
pub(super) fn render<U: Units>(
    program: &Program,
    units: U,
    output: Output,
    latest_distance: &mut usize,
) -> Option<(U, usize)> {
    with_best_instructions(
        #[inline(always)]
        move |_| {
            let (mut units, mut output) = (units, output);
            text(program, &mut units, &mut output, latest_distance).map(|()| (units, output.len))
        },
    )
}

#[inline(always)]
fn text(
    program: &Program,
    units: &mut impl Units,
    output: &mut Output,
    latest_distance: &mut usize,
) -> Option<()> {
    let ([counts, literals, lengths, distances], pool) = (&program.text, &program.lookups.pool[..]);
    let mut count = units.number(counts)?;
    while count > 0 {
        (count <= TextCode::MOST_LITERALS + 1).then_some(())?;
        for _ in 1..count {
            // The pool starts with the alphabet, so a byte is copied as a word is.
            let unit = units.unit(literals)?;
            let is_byte = unit.kind == Unit::NUMBER;
            if is_byte & (unit.value > 255) | (unit.kind == Unit::TEXT) {
                return None;
            }
            output.copy(
                pool,
                unit.value as usize,
                (unit.kind + 2 * u32::from(is_byte) - 1) as usize,
            )?;
        }
        let (len, distance) = (units.number(lengths)?, units.number(distances)?);
        if len > 0 {
            (len.max(distance) <= u16::MAX.into()).then_some(())?;
            *latest_distance = if distance > 0 {
                distance as usize
            } else {
                *latest_distance
            };
            output.repeat((len + TextCode::LENGTH_BIAS) as usize, *latest_distance)?;
        } else if distance > 0 || units.is_empty() {
            return None;
        }
        count ^= units.number(counts)?;
    }
    Some(())
}
