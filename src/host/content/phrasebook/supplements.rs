//! A live log adds to its table's text as it goes. Each addition is stored by itself, as a *supplement*.
//!
//! ```text
//! "RVT+" | table id | index | start | count | payload | checksum
//! ```

use super::book::Phrasebook;
use super::decoder::Decoder;
use super::encoder::{BlockWriter, Effort, Parser, Ready};
use super::lookups::Lookups;
use super::renderer::Output;
use super::stored::{LONGEST_DICTIONARY, with_checksum, without_checksum};

const MAGIC: &[u8; 4] = b"RVT+";
/// All but the payload.
const OVERHEAD: usize = 18;
/// A packet that may copy from the first *n* names its table by the id XOR *n*.
pub(crate) const MOST_SUPPLEMENTS: u32 = 255;

pub(crate) struct Supplement<'a> {
    pub table_id: u32,
    pub index: u8,
    /// Where its bytes lie in the dictionary.
    start: usize,
    count: usize,
    payload: &'a [u8],
}

impl<'a> Supplement<'a> {
    pub fn read(stored: &'a [u8]) -> Option<Self> {
        let rest = without_checksum(stored.starts_with(MAGIC).then_some(stored)?).ok()?;
        let (&table_id, rest) = rest.get(MAGIC.len()..)?.split_first_chunk()?;
        let (&[index, low, middle, high], rest) = rest.split_first_chunk()?;
        let (&count, payload) = rest.split_first_chunk()?;
        Some(Self {
            table_id: u32::from_le_bytes(table_id),
            index,
            start: u32::from_le_bytes([low, middle, high, 0]) as usize,
            count: u16::from_le_bytes(count).into(),
            payload,
        })
    }
}

/// The next supplement of a table, in at most `room` bytes. It has as much of the start of `text` as fits,
/// and the count of those bytes comes with it.
pub(crate) fn write(
    ready: &Ready,
    table_id: u32,
    index: u8,
    text: &[u8],
    room: usize,
    effort: Effort,
) -> Option<(Vec<u8>, usize)> {
    let mut parser = Parser::new(ready, text, effort);
    let count = parser.block(
        0,
        0..text.len(),
        None,
        (8 * room.checked_sub(OVERHEAD)?).checked_sub(1)?,
    )?;
    let start = ready.book.dictionary().len();
    let mut stored = [
        *MAGIC,
        table_id.to_le_bytes(),
        ((start as u32) << 8 | u32::from(index)).to_le_bytes(),
    ]
    .concat();
    stored.extend((count as u16).to_le_bytes());
    stored.extend(BlockWriter::default().write(&parser, None)?);
    (start + count <= LONGEST_DICTIONARY).then(|| (with_checksum(stored), count))
}

/// The book's text with these after it. They are in order, though some may be missing.
pub(crate) fn read<'a>(
    book: &Phrasebook,
    lookups: &Lookups,
    supplements: impl Iterator<Item = Supplement<'a>>,
) -> Output {
    let mut text = Output {
        bytes: book.text[..book.dictionary_start].to_vec(),
        is_unknown: Vec::new(),
    };
    let mut decoder = Decoder::new(book);
    for Supplement {
        start,
        count,
        payload,
        ..
    } in supplements
    {
        let gap = (book.dictionary_start + start).checked_sub(text.bytes.len());
        if let Some(gap) = gap.filter(|_| start + count <= LONGEST_DICTIONARY) {
            text.push_unknown(gap);
            if decoder
                .packet::<false>(lookups, text.as_text(), payload, count)
                .is_some()
            {
                text.append(&decoder.renderer.out);
            }
        }
    }
    text
}
