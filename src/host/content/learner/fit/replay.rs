//! Runs a trace through the coder's own registers, to see what each unit would have to say.

use crate::host::content::learner::trace::{Kind, Trace};
use crate::host::content::phrasebook::book::{DISTANCE, FIRST_FIELD, Field, POSITION, Value};
use crate::host::content::phrasebook::encoder::Recents;
use crate::host::content::phrasebook::registers::Registers;

/// One value of a field, in each way that it can be said.
#[derive(Clone, Copy)]
pub(super) struct Observation {
    pub value: Value,
    /// Its place among the trace's values. Distances and positions have none.
    pub index: Option<u32>,
    pub is_same: bool,
    /// Whether the packet has no number of the field before it.
    pub is_first: bool,
    /// Whether the field's ranks, if it has any, have its number.
    pub is_listed: bool,
    pub rank: i64,
    pub residual: i64,
    pub recent: Option<u16>,
}

/// Gives `observe` each value with its field, and the registers before it.
pub(super) fn replay(
    trace: &Trace,
    fields: &[Field],
    mut observe: impl FnMut(u16, Observation, &Registers),
) {
    let mut registers = Registers::new(fields);
    let mut recents = Recents::default();
    let mut take = |registers: &mut Registers, id: u16, value: Value, index: Option<u32>| {
        let field = &fields[usize::from(id)];
        let register = registers.of(id);
        let mut seen = Observation {
            value,
            index,
            is_same: register.value == value,
            is_first: !register.has_number,
            is_listed: true,
            rank: register.rank,
            residual: 0,
            recent: None,
        };
        if let Value::Number(number) = value {
            if !seen.is_same {
                seen.rank = field.rank_of(number);
            }
            seen.is_listed = field.number_at(seen.rank) == Some(number);
            seen.residual = field.difference(seen.rank, registers.predict(id, field));
            if id >= FIRST_FIELD {
                seen.recent = recents
                    .find(&registers.recent, number)
                    .map(|back| back as u16);
                recents.note(number, registers.recent.len() as u32);
            }
        }
        observe(id, seen, registers);
        registers.set(id, field, value, seen.rank);
    };
    for used in &trace.uses {
        if used.starts_packet {
            registers.start_packet();
        }
        match used.kind {
            Kind::Literals => {}
            Kind::Repeat(distance) => take(
                &mut registers,
                DISTANCE,
                Value::Number(distance.into()),
                None,
            ),
            Kind::Copy(position) => {
                take(
                    &mut registers,
                    POSITION,
                    Value::Number(position.into()),
                    None,
                );
                registers.end_copy(used.bytes.len());
            }
            Kind::Phrase(..) => {
                for index in used.values.clone() {
                    let (field, value) = trace.values[index as usize];
                    take(&mut registers, field, value, Some(index));
                }
            }
        }
    }
}
