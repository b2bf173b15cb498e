//! What the command needs from inside the library. This is no part of the supported API.
//!
//! The functions let `rvlcz bench` put a Huffman code and the reversible ones in the same packets.

use rvlcz_codegen::{Table as Content, huffman};

use crate::host::content::histogram::Histogram;
use crate::host::content::symbols::training::{LONGEST_BYTE_CODEWORD, Level, fit_bytes};
pub use crate::host::support::sectors::SectorReader;
use crate::{CodeKind, CompressOptions, DecodeOptions, Decoder, Table};

/// Counts the bytes of `data`, which must not be empty, and fits a code to them: a reversible one
/// as `--model bytes` does or, for `None`, a Huffman code with the same limit on length.
pub fn fit(data: &[u8], kind: Option<CodeKind>) -> Content {
    let histogram = Histogram::of(data);
    if let Some(kind) = kind {
        let effort = Level::new(CompressOptions::DEFAULT_LEVEL).effort;
        return fit_bytes(&histogram, false, kind, effort);
    }
    let counts = (0..=u8::MAX).zip(histogram.0.map(u64::from));
    let (bytes, weights): (Vec<_>, Vec<_>) = counts.filter(|&(_, count)| count > 0).unzip();
    let code = huffman(&weights, LONGEST_BYTE_CODEWORD).expect("1 to 256 symbols fit the limit");
    Content::forward_only(&bytes, &code).expect("a code for bytes is within a table's limits")
}

/// A table whose lookups are yet to be built. A Huffman one must be given to the decoder too.
pub fn table(content: &Content) -> Table {
    Table::new(content.clone())
}

/// The bytes in the fast decoder's lookup for one direction, of the largest table among those that
/// `stream` holds or names.
pub fn lookup_len(stream: &[u8], options: &DecodeOptions) -> Option<usize> {
    let mut decoder = Decoder::new(options);
    let (mut rest, mut largest) = (stream, None);
    while !decoder.is_done() {
        match rest {
            [] => decoder.end(),
            _ => rest = &rest[decoder.feed(rest)..],
        }
        while let Ok(Some(_)) = decoder.next_chunk() {}
        largest = largest.max(decoder.pipeline.tables().lookup_len());
    }
    largest
}
