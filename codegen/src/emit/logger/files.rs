//! Puts the logger's files together.

use bumpalo::Bump;
use rvlcz_grammar::reader::Rules;

use super::tables;
use crate::emit::model::GeneratedModel;
use crate::emit::template::fill;

/// The text of each of a C logger's files.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CLogger {
    /// rvlcz_logger.h
    pub header: String,
    /// rvlcz_logger.c
    pub source: String,
    /// example.c, a filter from standard input to standard output.
    pub example: String,
}

impl CLogger {
    /// One for `model`, whose header has this default for the packet size.
    pub fn new(model: &GeneratedModel, packet_size: usize) -> Self {
        let arena = Bump::new();
        let tables = model.tables(&arena);
        let has_records = tables[0].has_records();
        let either = |records, text| if has_records { records } else { text };
        let model = match tables[0].is_released {
            true => "built-in tables".to_owned(),
            false => format!("the learned table {:08x}", tables[0].id()),
        };
        let header = [
            ("model", &*model),
            ("packet_size", &packet_size.to_string()),
            ("ways", either("1", "3")),
            (
                "record_members",
                either(include_str!("record_members.h.in"), ""),
            ),
        ];
        let source = [
            include_str!("types.c.in"),
            either(include_str!("record_types.c.in"), ""),
            &tables::source(&tables),
            include_str!("bits.c.in"),
            include_str!("packets.c.in"),
            include_str!("stream.c.in"),
            include_str!("resume.c.in"),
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
            include_str!("logger.c.in"),
        ];
        Self {
            header: fill(include_str!("header.h.in"), &header),
            source: source.concat(),
            example: include_str!("example.c.in").to_owned(),
        }
    }
}
