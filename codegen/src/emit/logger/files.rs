//! Puts the logger's files together.

use super::arrays::flash_check;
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
    /// The files that make their folder a library for CMake, PlatformIO and Arduino, each with its name.
    pub manifests: Vec<(&'static str, String)>,
}

/// What is built into a C logger, beside its model.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CLoggerOptions {
    /// From 64 to 4096.
    pub packet_size: usize,
    /// In percent, up to 100. It needs packets of at least 96 bytes.
    pub parity: u8,
    /// The packets of data that come with enough shards to give the table; zero for the usual number.
    pub table_every: u32,
    /// What its names and those of its files start with, in place of `rvlcz`. It must be an identifier of C.
    pub prefix: String,
}

impl CLoggerOptions {
    /// No parity, and the usual names.
    pub fn new(packet_size: usize) -> Self {
        Self {
            packet_size,
            parity: 0,
            table_every: 0,
            prefix: "rvlcz".to_owned(),
        }
    }

    /// `text` with the names that the logger has. The usual ones start with `rvlcz_` or `RVLCZ_`.
    pub fn rename(&self, text: &str) -> String {
        let parts = text
            .split("rvlcz_")
            .map(|part| part.replace("RVLCZ_", &format!("{}_", self.prefix.to_uppercase())));
        Vec::from_iter(parts).join(&format!("{}_", self.prefix))
    }
}

impl CLogger {
    /// One for `model`, whose header has this default for the packet size.
    pub fn new(model: &GeneratedModel, packet_size: usize) -> Self {
        Self::with(model, &CLoggerOptions::new(packet_size))
    }

    /// One for `model`, whose header has these defaults.
    pub fn with(model: &GeneratedModel, options: &CLoggerOptions) -> Self {
        let content = Content::new(model);
        let header = [
            ("model", &*content.description),
            ("packet_size", &options.packet_size.to_string()),
            ("parity", &options.parity.to_string()),
            ("table_every", &options.table_every.to_string()),
            ("types", &content.parts.types),
            ("members", &content.parts.members),
            ("calls", &content.parts.calls),
        ];
        let source = [
            include_str!("prelude.c.in"),
            &content.stored,
            include_str!("packets.c.in"),
            include_str!("erasure.c.in"),
            include_str!("stream.c.in"),
            include_str!("resume.c.in"),
            &content.parts.source,
            include_str!("calls.c.in"),
        ]
        .concat();
        let package = [
            ("version", env!("CARGO_PKG_VERSION")),
            ("license", env!("CARGO_PKG_LICENSE")),
        ];
        let manifests = [
            ("CMakeLists.txt", include_str!("CMakeLists.txt.in")),
            ("library.json", include_str!("library.json.in")),
            ("library.properties", include_str!("library.properties.in")),
        ];
        Self {
            header: options.rename(&fill(include_str!("header.h.in"), &header)),
            source: options.rename(&format!("{source}{}", flash_check(&source))),
            example: options.rename(include_str!("example.c.in")),
            manifests: manifests
                .map(|(name, text)| (name, options.rename(&fill(text, &package))))
                .into(),
        }
    }
}
