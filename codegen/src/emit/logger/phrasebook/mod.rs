//! The part of a logger that writes phrasebooks, which are tables of version 3, and bare messages.

mod tables;

use rvlcz_grammar::phrasebook::compiled::Book;

use super::parts::Parts;

pub(super) fn parts(book: &Book) -> Parts {
    let source = [
        &tables::typedefs(book),
        include_str!("types.c.in"),
        &tables::source(book),
        include_str!("numbers.c.in"),
        include_str!("registers.c.in"),
        include_str!("bits.c.in"),
        include_str!("units.c.in"),
        include_str!("search.c.in"),
        include_str!("steps.c.in"),
        include_str!("blocks.c.in"),
        include_str!("payloads.c.in"),
        include_str!("spelling.c.in"),
        include_str!("bare.c.in"),
    ];
    Parts {
        types: include_str!("types.h.in").to_owned(),
        members: include_str!("members.h.in").to_owned(),
        calls: include_str!("calls.h.in").to_owned(),
        source: source.concat(),
    }
}
