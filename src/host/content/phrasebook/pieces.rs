//! Stores a dictionary in pieces. Each is a payload, coded with the table's core and the pieces before it,
//! so the loss of one costs only the bytes that come from it.

use std::ops::Range;
use std::sync::Arc;

use super::book::Phrasebook;
use super::codebook::Codebook;
use super::decoder::Decoder;
use super::encoder::{BlockWriter, Effort, Parser, Ready};
use super::fast::FastDecoder;
use super::renderer::Output;
use super::stored::{PieceIndex, with_checksum};
use crate::host::content::symbols::ReadDirection;

/// The pieces of the book's dictionary, followed by their checksum. Empty if it has none.
pub(crate) fn write(
    book: &Phrasebook,
    piece_len: usize,
    effort: Effort,
) -> Option<(PieceIndex, Vec<u8>)> {
    let dictionary = book.dictionary();
    if dictionary.is_empty() {
        return Some(Default::default());
    }
    let ready = Ready::new(Arc::new(book.clone()));
    let mut parser = Parser::new(&ready, dictionary, effort);
    let mut writer = BlockWriter::default();
    let mut counts = Vec::new();
    let mut pieces = Vec::new();
    let mut start = 0;
    while start < dictionary.len() {
        parser.text_len = book.dictionary_start + start;
        let end = parser.block(start, start..dictionary.len(), None, 8 * piece_len - 1)?;
        pieces.resize(counts.len() * piece_len, 0);
        pieces.extend_from_slice(writer.write(&parser, None)?);
        counts.push(end - start);
        start = end;
    }
    let index = PieceIndex {
        id: crc32c::crc32c(&pieces),
        piece_len,
        counts,
    };
    // A reader would take such pieces for a table of some version.
    (!pieces.starts_with(b"RVT")).then(|| (index, with_checksum(pieces)))
}

/// The book's text and then its dictionary, from those of the `pieces` that `is_there` says are whole.
pub(crate) fn read(
    book: &Phrasebook,
    codebook: &Codebook,
    index: &PieceIndex,
    pieces: &[u8],
    is_there: impl Fn(Range<usize>) -> bool,
) -> Output {
    let mut text = Output {
        bytes: book.text[..book.dictionary_start].to_vec(),
        is_unknown: Vec::new(),
    };
    let lookups = codebook.lookups(book, ReadDirection::Forward);
    let mut fast = FastDecoder::new(book, codebook, ReadDirection::Forward);
    let mut decoder = Decoder::new(book);
    let mut payloads = pieces.chunks(index.piece_len.max(1));
    for (number, &count) in index.counts.iter().enumerate() {
        let start = number * index.piece_len;
        let payload = payloads
            .next()
            .filter(|payload| is_there(start..start + payload.len()));
        let Some(payload) = payload else {
            text.push_unknown(count);
            continue;
        };
        if let Some(fast) = &mut fast
            && let Some((bytes, _)) = fast.packet::<false>(text.as_text(), payload, count)
        {
            text.bytes.extend_from_slice(bytes);
        } else if decoder
            .packet::<false>(lookups, text.as_text(), payload, count)
            .is_some()
        {
            text.append(&decoder.renderer.out);
        } else {
            text.push_unknown(count);
        }
    }
    text
}
