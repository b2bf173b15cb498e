//! Puts the logger's files together.

use super::content::Content;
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
        let content = Content::new(model);
        let header = [
            ("model", &*content.description),
            ("packet_size", &packet_size.to_string()),
            ("types", &content.parts.types),
            ("members", &content.parts.members),
            ("calls", &content.parts.calls),
        ];
        let source = [
            include_str!("prelude.c.in"),
            &content.stored,
            include_str!("packets.c.in"),
            include_str!("stream.c.in"),
            include_str!("resume.c.in"),
            &content.parts.source,
            include_str!("calls.c.in"),
        ];
        Self {
            header: fill(include_str!("header.h.in"), &header),
            source: source.concat(),
            example: include_str!("example.c.in").to_owned(),
        }
    }
}
