//! All the constants and words of a grammar, end to end, with copies of what came before.

use crate::TableError;
use crate::table_file::bits::{BitReader, BitWriter};
use crate::table_file::earlier_text::{EarlierText, SHORTEST_COPY};
use crate::table_file::error::within;
use crate::table_file::field_code::{FieldDecoder, FieldEncoder};

const MOST_TEXT: usize = 1 << 20;
const LONGEST_COPY: usize = 68;
/// Values from here on are copies.
const FIRST_COPY: usize = 256;

fn position_bits(len: usize) -> u32 {
    usize::BITS - len.leading_zeros()
}

pub(super) fn write(writer: &mut BitWriter, text: &[u8]) -> Result<(), TableError> {
    writer.write_number(within("a text", text.len(), MOST_TEXT)?);
    if text.is_empty() {
        return Ok(());
    }
    let (mut earlier, mut values, mut at) = (EarlierText::new(text.len()), Vec::new(), 0);
    while at < text.len() {
        earlier.extend(&text[earlier.text.len()..at]);
        let copy = earlier.longest_copy(&text[at..text.len().min(at + LONGEST_COPY)]);
        values.push(copy.map_or((usize::from(text[at]), 0, 0), |(from, len)| {
            (FIRST_COPY + len - SHORTEST_COPY, from, position_bits(at))
        }));
        at += copy.map_or(1, |(_, len)| len);
    }
    let code = FieldEncoder::describe(writer, values.iter().map(|&(value, ..)| value));
    for (value, from, bits) in values {
        code.write(writer, value);
        writer.write(from, bits);
    }
    Ok(())
}

pub(super) fn read(reader: &mut BitReader) -> Result<Vec<u8>, TableError> {
    let (len, mut text) = (
        within("a text", reader.read_number()?, MOST_TEXT)?,
        Vec::new(),
    );
    if len == 0 {
        return Ok(text);
    }
    let code = FieldDecoder::read_description(reader, FIRST_COPY + LONGEST_COPY - SHORTEST_COPY)?;
    while text.len() < len {
        match code.read(reader) {
            byte @ ..FIRST_COPY => text.push(byte as u8),
            copy => {
                let from = reader.read(position_bits(text.len()));
                let source = from..from + copy - FIRST_COPY + SHORTEST_COPY;
                text.get(source.clone())
                    .ok_or(TableError::Invalid("a copy runs past the text"))?;
                text.extend_from_within(source);
            }
        }
    }
    Ok(text)
}
