//! Lays a stored phrasebook out as firmware has it.

use bumpalo::Bump;
use rvlcz_grammar::phrasebook::compiled::{self, Book, COPIES, LITERALS, REPEATS};
use rvlcz_grammar::phrasebook::decoder::Decoder;

use super::book::{Code, Item, LITERAL, Phrasebook, Source, Span, Step, Value};
use super::framing::Length;
use super::stored::{self, PieceIndex};
use super::trie::{self, usual_quarter_bits};
use crate::TableError;
use crate::grammar::{TOO_LARGE, compile_pointers};

/// Each takes two bytes of flash.
const MOST_COPY_STARTS: usize = 3000;
/// Places whose text starts with so many equal bytes are as good as one another.
const COPY_KEY_LEN: usize = 24;
/// A logger looks ahead far enough to compare the phases of records up to this long.
const LONGEST_STRIDE: u16 = 100;
/// Enough for every field that a table can have.
const ALL_SLOTS: usize = 1 << 15;

/// The arrays are made in `arena`.
pub fn compile<'a>(stored: &[u8], arena: &'a Bump) -> Result<Book<'a>, TableError> {
    let (core, pieces) = stored::split(stored)?;
    let (book, index) = stored::read_core(core)?;
    let codes = arena.alloc_slice_copy(&compile_codes(&book, arena)?);
    let mut phrases = vec![(0, 0)];
    let mut items = Vec::new();
    for phrase in &book.phrases {
        let mut text_end = phrases[phrases.len() - 1].1;
        for item in phrase {
            let item = match *item {
                Item::Text(ref range) if range.len() > compiled::Item::LONGEST_TEXT.into() => {
                    return Err(TOO_LARGE);
                }
                Item::Text(ref range) => {
                    text_end = range.end;
                    compiled::Item::Text(range.len() as u16)
                }
                Item::Field(index) => compiled::Item::Field(index),
                Item::Mask(index) => compiled::Item::Mask(index),
                Item::Check(index) => compiled::Item::Check(index),
            };
            items.push(item.word());
        }
        phrases.push((items.len() as u32, text_end));
    }
    let first_mask = 1 + book.codes.len() as u16;
    let masks = Vec::from_iter((first_mask..).zip(book.masks.iter().map(|mask| mask.width)));
    let literals = &codes[1 + usize::from(book.fields[usize::from(LITERAL)].code)];
    let copied_len = book.text.len().min(u16::MAX.into());
    let mut compiled = Book {
        stored: arena.alloc_slice_copy(stored),
        core_len: core.len(),
        fields: arena.alloc_slice_copy(&compile_fields(&book, codes, arena)),
        masks: arena.alloc_slice_copy(&masks),
        checks: arena.alloc_slice_copy(&book.checks),
        phrases: arena.alloc_slice_copy(&phrases),
        items: arena.alloc_slice_copy(&items),
        text: arena.alloc_slice_copy(&book.text),
        anchor_bits: book.anchor_bits(),
        item_bits: book.item_bits(),
        record_bits: book.record_bits(),
        trie: &[],
        copy_starts: arena.alloc_slice_copy(&copy_starts(&book.text[..copied_len])),
        copied_len,
        byte_bits: arena.alloc(byte_bits(literals)?),
        rate: 0,
        stride: match &book.framing {
            Some(framing) if framing.marks.is_empty() => match framing.length {
                Length::Fixed(len @ 2..=LONGEST_STRIDE) => len as u8,
                _ => 0,
            },
            _ => 0,
        },
        codes,
    };
    compiled.rate = rate(&compiled);
    compiled.trie = arena.alloc_slice_copy(&trie::build(&book, &compiled));
    if !pieces.is_empty() {
        let text = with_dictionary(compiled, &index, pieces).ok_or(TableError::Damaged)?;
        compiled.text = arena.alloc_slice_copy(&text);
    }
    Ok(compiled)
}

fn compile_codes<'a>(
    book: &Phrasebook,
    arena: &'a Bump,
) -> Result<Vec<compiled::Code<'a>>, TableError> {
    let single = |lower| Span { lower, bits: 0 };
    let steps = compile_code(&book.steps, arena, |step| match *step {
        Step::Literals(count) => Some((LITERALS, single(count.into()))),
        Step::Repeat(span) => Some((REPEATS, span)),
        Step::Copy(span) => Some((COPIES, span)),
        Step::Phrase(_) => None,
    });
    let bins = book
        .codes
        .iter()
        .map(|code| compile_code(code, arena, |bin| Some((bin.source as usize, bin.span))));
    // As signed numbers of 32 bits, patterns need no wider type than most spans do.
    let masks = book.masks.iter().map(|mask| {
        compile_code(&mask.patterns, arena, |&pattern| {
            Some((0, single((pattern as i32).into())))
        })
    });
    [steps].into_iter().chain(bins).chain(masks).collect()
}

/// `place` gives a symbol's group and its span, if it has those.
fn compile_code<'a, S>(
    code: &Code<S>,
    arena: &'a Bump,
    place: impl Fn(&S) -> Option<(usize, Span)>,
) -> Result<compiled::Code<'a>, TableError> {
    let places = Vec::from_iter(code.symbols.iter().filter_map(place));
    let (positions, pointer_tables) = compile_pointers(&code.codewords, arena)?;
    let length = |symbol: usize| {
        code.codewords
            .get(symbol)
            .map_or(0, |word| word.length() as u8)
    };
    Ok(compiled::Code {
        starts: std::array::from_fn(|group| places.partition_point(|place| place.0 < group) as u16),
        lowers: arena.alloc_slice_fill_iter(places.iter().map(|place| place.1.lower)),
        span_bits: arena.alloc_slice_fill_iter(places.iter().map(|place| place.1.bits)),
        lengths: arena.alloc_slice_fill_with(code.symbols.len(), length),
        positions,
        pointer_tables,
    })
}

fn compile_fields<'a>(
    book: &Phrasebook,
    codes: &[compiled::Code],
    arena: &'a Bump,
) -> Vec<compiled::Field<'a>> {
    let mut is_in_term = vec![false; book.fields.len()];
    for term in book.fields.iter().flat_map(|field| &field.terms) {
        is_in_term[usize::from(term.field)] = true;
    }
    let mut followers = vec![Vec::new(); book.fields.len()];
    for pair in book.phrases.iter().flat_map(|items| items.windows(2)) {
        if let [Item::Field(field), Item::Text(range)] = pair {
            followers[usize::from(*field)].push(book.text_of(range)[0]);
        }
    }
    let fields = book.fields.iter().zip(is_in_term).zip(&mut followers);
    let fields = fields.map(|((field, is_in_term), followers)| {
        let code = &codes[1 + usize::from(field.code)];
        followers.sort_unstable();
        let commonest = followers
            .chunk_by(|a, b| a == b)
            .max_by_key(|same| same.len());
        let can_spell = field.format.notation.is_text()
            && !field.format.is_wide
            && !code.group(Source::Spelled as usize).is_empty();
        let words = field
            .words
            .iter()
            .map(|word| &*arena.alloc_slice_copy(word));
        let (initial, initial_word) = match field.initial {
            Value::Number(number) => (number, 0),
            Value::Word(word) => (0, word as u8 + 1),
            Value::Spelled => (0, 0),
        };
        compiled::Field {
            format: field.format,
            code: 1 + field.code,
            initial,
            initial_word,
            ranks: arena.alloc_slice_copy(&field.ranks),
            words: arena.alloc_slice_copy(&Vec::from_iter(words)),
            terms: arena.alloc_slice_copy(&field.terms),
            is_in_term,
            delimiter: commonest.filter(|_| can_spell).map_or(0, |same| same[0]),
            usual_bits: (usual_quarter_bits(code) / 4) as u8,
        }
    });
    fields.collect()
}

/// What a literal takes. With binary fields it is more: a packet's first record may take as many bits as its
/// literals would, and pays only by what it saves the next.
fn rate(book: &Book) -> u8 {
    let rate = usual_quarter_bits(book.code_of(LITERAL)).clamp(4, 40) as u8;
    let is_text = book
        .fields
        .iter()
        .all(|field| field.format.notation.is_text());
    if is_text { rate } else { rate + rate / 2 }
}

fn byte_bits(literals: &compiled::Code) -> Result<[u8; 256], TableError> {
    let mut all = [0; 256];
    for (byte, bits) in (0..).zip(&mut all) {
        let symbol = literals
            .lowers
            .partition_point(|&lower| lower <= byte)
            .checked_sub(1);
        let symbol = symbol.filter(|&symbol| literals.span(symbol).raw(byte).is_some());
        let symbol = symbol.ok_or(TableError::Invalid("a byte has no literal"))?;
        *bits = literals.lengths[symbol] + literals.span_bits[symbol];
    }
    Ok(all)
}

/// The places at which a word or a mark starts, in the order of the text that follows them.
fn copy_starts(text: &[u8]) -> Vec<u16> {
    let is_start = |&at: &usize| {
        at == 0 || !text[at].is_ascii_alphanumeric() || !text[at - 1].is_ascii_alphanumeric()
    };
    let key = |at: u16| &text[at.into()..text.len().min(usize::from(at) + COPY_KEY_LEN)];
    let mut starts = Vec::from_iter((0..text.len()).filter(is_start).map(|at| at as u16));
    starts.sort_by_key(|&at| key(at));
    starts.dedup_by_key(|at| key(*at));
    let stride = starts.len().div_ceil(MOST_COPY_STARTS).max(1);
    starts.into_iter().step_by(stride).collect()
}

/// The book's text and then its dictionary, which firmware needs to read what the host writes.
fn with_dictionary(book: Book, index: &PieceIndex, pieces: &[u8]) -> Option<Vec<u8>> {
    let bytes = stored::without_checksum(pieces).ok()?;
    let mut payloads = pieces
        .ends_with(&index.id.to_le_bytes())
        .then(|| bytes.chunks(index.piece_len.max(1)))?;
    let mut text = book.text.to_vec();
    let mut recent = vec![0; 1 << 16];
    for &count in &index.counts {
        let payload = payloads.next()?;
        let last = payload.iter().rposition(|&byte| byte != 0)?;
        let end = 8 * last + 7 - payload[last].trailing_zeros() as usize;
        let (book, mut output) = (
            Book {
                text: &text,
                ..book
            },
            vec![0; count],
        );
        let mut decoder = Decoder::<ALL_SLOTS>::new(&book, &mut recent, &mut output);
        decoder
            .payload(payload, 0..end, None)
            .ok()
            .filter(|()| decoder.len == count)?;
        text.extend(output);
    }
    Some(text)
}
