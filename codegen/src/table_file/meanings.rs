//! Stores what the symbols stand for: sorted phrases, each as a change to the one before, and
//! then the repeats.

use super::bits::{BitReader, BitWriter};
use super::earlier_text::{EarlierText, SHORTEST_COPY, common_len};
use super::error::{TableError, within};
use super::field_code::{FieldDecoder, FieldEncoder};

/// The most symbols in a table.
pub(super) const MAX_SYMBOLS: usize = 1 << 16;
/// The most bytes in all phrases together.
const MAX_TEXT_LEN: usize = 1 << 20;
/// The most bytes that one symbol stands for.
pub(super) const MAX_LEN: usize = 64;

/// What a symbol stands for.
///
/// A table's symbols are numbered in the order of this type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Meaning<'a> {
    /// These bytes: 1 to [`Table::MAX_PHRASE_LEN`](crate::Table::MAX_PHRASE_LEN) of them.
    Phrase(&'a [u8]),
    /// Earlier bytes of the same packet, once more.
    Repeat {
        /// How far back the bytes start. At least `length`.
        distance: u16,
        /// 1 to [`Table::MAX_PHRASE_LEN`](crate::Table::MAX_PHRASE_LEN).
        length: u8,
    },
}

/// Values of [`Field::Tail`] from here up stand for a copy of earlier phrase text.
const FIRST_COPY: usize = 256;

#[derive(Clone, Copy, PartialEq)]
enum Field {
    /// Bytes in common with the phrase before.
    Shared,
    /// Bytes after those, less one.
    Added,
    /// How far the first new byte is above its counterpart in the phrase before, less one.
    Step,
    /// Any other new byte, or a copy.
    Tail,
    /// A repeat's length less the one before it, where the distance is the same; zero where the
    /// distance grows.
    LengthStep,
    /// The first length at a new distance, less one.
    FirstLength,
}

/// The largest value of each [`Field`].
const LARGEST: [usize; 6] = [
    MAX_LEN - 1,
    MAX_LEN - 1,
    255,
    FIRST_COPY + MAX_LEN - SHORTEST_COPY,
    MAX_LEN - 1,
    MAX_LEN - 1,
];

enum Item {
    Coded(Field, usize),
    Bits(usize, u32),
    Number(usize),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Meanings {
    text: Vec<u8>,
    /// Where each phrase starts in `text`, and where the last one ends.
    starts: Vec<u32>,
    /// Distance and length.
    repeats: Vec<(u16, u8)>,
}

impl Meanings {
    pub fn len(&self) -> usize {
        self.starts.len() - 1 + self.repeats.len()
    }

    pub fn text(&self) -> &[u8] {
        &self.text
    }

    #[inline]
    pub fn get(&self, symbol: usize) -> Meaning<'_> {
        match symbol.checked_sub(self.starts.len() - 1) {
            None => {
                let (start, end) = (self.starts[symbol], self.starts[symbol + 1]);
                Meaning::Phrase(&self.text[start as usize..end as usize])
            }
            Some(index) => {
                let (distance, length) = self.repeats[index];
                Meaning::Repeat { distance, length }
            }
        }
    }
}

/// Bits in the position of a copy, when the text before the current phrase is this long.
fn position_bits(text_len: usize) -> u32 {
    usize::BITS - text_len.leading_zeros()
}

/// Writes meanings that are in ascending order.
pub(super) fn write(writer: &mut BitWriter, meanings: &[Meaning]) -> Result<(), TableError> {
    if meanings.is_empty() {
        return Err(TableError::Invalid("it has no symbols"));
    }
    if meanings.windows(2).any(|pair| pair[0] == pair[1]) {
        return Err(TableError::Invalid("two symbols have the same meaning"));
    }
    let (mut phrases, mut repeats) = (Vec::new(), Vec::new());
    for &meaning in meanings {
        let len = match meaning {
            Meaning::Phrase(phrase) => {
                phrases.push(phrase);
                phrase.len()
            }
            Meaning::Repeat { distance, length } => {
                repeats.push((usize::from(distance), usize::from(length)));
                usize::from(length)
            }
        };
        if within("a phrase length", len, MAX_LEN)? == 0 {
            return Err(TableError::Invalid("a symbol stands for nothing"));
        }
    }
    let mut items = phrase_items(&phrases);
    items.extend(repeat_items(&repeats));

    writer.write_number(phrases.len());
    writer.write_number(repeats.len());
    let encoders: [_; LARGEST.len()] = std::array::from_fn(|index| {
        let values = items.iter().filter_map(|item| match *item {
            Item::Coded(field, value) if field as usize == index => Some(value),
            _ => None,
        });
        FieldEncoder::describe(writer, values)
    });
    for item in items {
        match item {
            Item::Coded(field, value) => encoders[field as usize].write(writer, value),
            Item::Bits(value, count) => writer.write(value, count),
            Item::Number(value) => writer.write_number(value),
        }
    }
    Ok(())
}

fn phrase_items(phrases: &[&[u8]]) -> Vec<Item> {
    let mut items = Vec::with_capacity(5 * phrases.len());
    let mut earlier = EarlierText::new(phrases.iter().map(|phrase| phrase.len()).sum());
    let mut previous: &[u8] = &[];
    for &phrase in phrases {
        let shared = common_len(previous, phrase);
        items.push(Item::Coded(Field::Shared, shared));
        items.push(Item::Coded(Field::Added, phrase.len() - shared - 1));
        let mut done = shared;
        if let Some(&counterpart) = previous.get(shared) {
            let step = phrase[shared] - counterpart - 1;
            items.push(Item::Coded(Field::Step, step.into()));
            done += 1;
        }
        while done < phrase.len() {
            if let Some((position, len)) = earlier.longest_copy(&phrase[done..]) {
                items.push(Item::Coded(Field::Tail, FIRST_COPY + len - SHORTEST_COPY));
                items.push(Item::Bits(position, position_bits(earlier.text.len())));
                done += len;
            } else {
                items.push(Item::Coded(Field::Tail, phrase[done].into()));
                done += 1;
            }
        }
        earlier.push(phrase, shared);
        previous = phrase;
    }
    items
}

fn repeat_items(repeats: &[(usize, usize)]) -> Vec<Item> {
    let mut items = Vec::new();
    let mut previous = (0, 0);
    for &(distance, length) in repeats {
        if distance == previous.0 {
            items.push(Item::Coded(Field::LengthStep, length - previous.1));
        } else {
            items.push(Item::Coded(Field::LengthStep, 0));
            items.push(Item::Number(distance - previous.0 - 1));
            items.push(Item::Coded(Field::FirstLength, length - 1));
        }
        previous = (distance, length);
    }
    items
}

pub(super) fn read(reader: &mut BitReader) -> Result<Meanings, TableError> {
    let (phrase_count, repeat_count) = (reader.read_number()?, reader.read_number()?);
    if within("a symbol count", phrase_count + repeat_count, MAX_SYMBOLS)? == 0 {
        return Err(TableError::Invalid("it has no symbols"));
    }
    let decoders = LARGEST.map(|largest| FieldDecoder::read_description(reader, largest));
    let decoders = decoders.into_iter().collect::<Result<Vec<_>, _>>()?;
    let (text, starts) = read_phrases(reader, &decoders, phrase_count)?;
    let repeats = read_repeats(reader, &decoders, repeat_count)?;
    Ok(Meanings {
        text,
        starts,
        repeats,
    })
}

fn read_phrases(
    reader: &mut BitReader,
    decoders: &[FieldDecoder],
    count: usize,
) -> Result<(Vec<u8>, Vec<u32>), TableError> {
    const INVALID: TableError = TableError::Invalid("a phrase is malformed");
    let [shared_code, added_code, step_code, tail_code] =
        [Field::Shared, Field::Added, Field::Step, Field::Tail].map(|f| &decoders[f as usize]);
    let mut text = Vec::with_capacity(8 * count + MAX_LEN);
    let mut starts = Vec::with_capacity(count + 1);
    starts.push(0);
    let (mut phrase, mut previous_len) = ([0_u8; MAX_LEN], 0);
    for _ in 0..count {
        let shared = shared_code.read(reader);
        let len = shared + added_code.read(reader) + 1;
        if shared > previous_len || len > MAX_LEN {
            return Err(INVALID);
        }
        let mut done = shared;
        if shared < previous_len {
            let byte = usize::from(phrase[shared]) + step_code.read(reader) + 1;
            phrase[shared] = byte.try_into().map_err(|_| INVALID)?;
            done += 1;
        }
        while done < len {
            let value = tail_code.read(reader);
            if value < FIRST_COPY {
                phrase[done] = value as u8;
                done += 1;
            } else {
                let copied = value - FIRST_COPY + SHORTEST_COPY;
                let position = reader.read(position_bits(text.len()));
                let source = text.get(position..position + copied).ok_or(INVALID)?;
                let target = phrase[done..len].get_mut(..copied).ok_or(INVALID)?;
                target.copy_from_slice(source);
                done += copied;
            }
        }
        // A copy of fixed size is much quicker than one of the true size.
        let end = within("phrase text", text.len() + len, MAX_TEXT_LEN)?;
        text.extend_from_slice(&phrase);
        text.truncate(end);
        starts.push(end as u32);
        previous_len = len;
    }
    Ok((text, starts))
}

fn read_repeats(
    reader: &mut BitReader,
    decoders: &[FieldDecoder],
    count: usize,
) -> Result<Vec<(u16, u8)>, TableError> {
    let mut repeats = Vec::with_capacity(count);
    let (mut distance, mut length) = (0, 0);
    for _ in 0..count {
        match decoders[Field::LengthStep as usize].read(reader) {
            0 => {
                distance += reader.read_number()? + 1;
                length = decoders[Field::FirstLength as usize].read(reader) + 1;
            }
            step => length += step,
        }
        if length > distance.min(MAX_LEN) || distance > usize::from(u16::MAX) {
            return Err(TableError::Invalid("a repeat is malformed"));
        }
        repeats.push((distance as u16, length as u8));
    }
    Ok(repeats)
}
