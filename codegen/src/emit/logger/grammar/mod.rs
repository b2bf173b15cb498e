//! The part of a logger that writes grammars, which are tables of version 2.

mod tables;

use rvlcz_grammar::compiled::Table;
use rvlcz_grammar::reader::Rules;

use super::parts::Parts;
use crate::emit::template::fill;

pub(super) fn parts(tables: &[Table]) -> Parts {
    let has_records = tables[0].has_records();
    let either = |records, text| if has_records { records } else { text };
    let members = [
        ("ways", either("1", "3")),
        (
            "record_members",
            either(include_str!("record_members.h.in"), ""),
        ),
    ];
    let arrays = [
        include_str!("types.c.in"),
        either(include_str!("record_types.c.in"), ""),
        &tables::source(tables),
    ];
    let source = [
        include_str!("bits.c.in"),
        either(
            include_str!("transitions.c.in"),
            include_str!("no_transitions.c.in"),
        ),
        include_str!("text.c.in"),
        either(include_str!("numbers.c.in"), ""),
        either(include_str!("registers.c.in"), ""),
        either(
            include_str!("records.c.in"),
            include_str!("no_records.c.in"),
        ),
        include_str!("payloads.c.in"),
    ];
    Parts {
        types: include_str!("types.h.in").to_owned(),
        members: fill(include_str!("members.h.in"), &members),
        calls: String::new(),
        source: arrays.concat() + &source.concat(),
    }
}
