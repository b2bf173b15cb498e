//! A phrasebook as C arrays. types.c.in declares their elements.

use rvlcz_grammar::phrasebook::check::Coverage;
use rvlcz_grammar::phrasebook::compiled::{Book, Code};
use rvlcz_grammar::phrasebook::numbers::{Format, Notation};
use rvlcz_grammar::phrasebook::parts::Source;

use crate::emit::logger::arrays::{array, narrowest};

/// The most numbers that the decoder of bare messages keeps, at eight bytes of stack each.
const MOST_RECENT: i64 = 128;

pub(super) fn typedefs(book: &Book) -> String {
    let of_codes = |len: fn(&Code) -> usize| book.codes.iter().map(len).sum::<usize>();
    let words = || book.fields.iter().flat_map(|field| field.words);
    let lens = [
        book.items.len(),
        book.text.len(),
        of_codes(|code| code.lengths.len().max(code.pointer_tables[0].1.len())),
        book.fields.iter().map(|field| field.ranks.len()).sum(),
        words().map(|word| word.len().max(1)).sum(),
        usize::from(u16::MAX) - 1,
    ];
    format!(
        "\n/* A place in any of the arrays, and the number that a field starts with. */\n\
         typedef {} table_index;\ntypedef {} table_number;\n",
        narrowest(lens.into_iter().fold(0, usize::max) as u64 + 1),
        signed_type(book.fields.iter().map(|field| field.initial))
    )
}

fn signed_type(numbers: impl Iterator<Item = i64>) -> String {
    let sizes = numbers.map(|number| (number ^ number >> 63) as u64);
    narrowest(2 * sizes.fold(0, u64::max)).split_off(1)
}

/// C has no literal for the lowest number.
fn signed(number: i64) -> String {
    match number {
        i64::MIN => "INT64_MIN".to_owned(),
        _ => number.to_string(),
    }
}

fn signed_array(comment: &str, name: &str, numbers: &[i64]) -> String {
    array(
        comment,
        &signed_type(numbers.iter().copied()),
        name,
        numbers.iter().copied().map(signed),
    )
}

fn unsigned_array(comment: &str, name: &str, numbers: &[impl Copy + Into<u64>]) -> String {
    let numbers = || numbers.iter().map(|&number| number.into());
    array(
        comment,
        &narrowest(numbers().fold(0, u64::max)),
        name,
        numbers(),
    )
}

/// C has no empty arrays, so each has at least an element that nothing refers to.
fn struct_array(comment: &str, kind: &str, mut items: Vec<String>, blank: &str) -> String {
    if items.is_empty() {
        items.push(blank.to_owned());
    }
    array(
        comment,
        &format!("struct {kind}"),
        &format!("{kind}s"),
        items,
    )
}

/// The place of its notation in `enum notation`, and its initialiser.
fn format(format: Format) -> (u8, String) {
    let flags = |first: bool, second: bool| u8::from(first) | u8::from(second) << 1;
    let (notation, mut parts) = match format.notation {
        Notation::Words => (0, [0; 7]),
        Notation::Decimal(d) => (
            1,
            [
                d.width,
                d.scale,
                d.least_fraction,
                d.digits,
                d.point,
                0,
                d.has_plus.into(),
            ],
        ),
        Notation::Scientific(s) => (
            2,
            [
                s.width,
                0,
                0,
                s.digits,
                s.point,
                s.letter,
                flags(s.has_leading_zero, s.is_trimmed),
            ],
        ),
        Notation::Hex { width, is_upper } => (3, [width, 0, 0, 0, 0, 0, is_upper.into()]),
        Notation::Clock(c) => (
            4,
            [0, c.scale, 0, 0, c.point, c.separator, c.is_padded.into()],
        ),
        Notation::Address => (5, [0; 7]),
        Notation::Binary {
            len,
            is_big_endian,
            is_float,
        } => (6, [len, 0, 0, 0, 0, 0, flags(is_big_endian, is_float)]),
        Notation::Grid(_) => (7, [0; 7]),
    };
    parts[6] |= u8::from(format.is_wide) << 2;
    let parts = parts.map(|part| part.to_string()).join(", ");
    (notation, format!("{{{notation}, {parts}, {}}}", format.pad))
}

pub(super) fn source(book: &Book) -> String {
    let mut formats = Vec::new();
    let of_checks = book.checks.iter().map(|check| check.format);
    for format in book
        .fields
        .iter()
        .map(|field| field.format)
        .chain(of_checks)
    {
        if !formats.contains(&format) {
            formats.push(format);
        }
    }
    let index_of = |format| {
        formats
            .iter()
            .position(|&other| other == format)
            .unwrap_or(0)
    };
    let checks = book.checks.iter().map(|check| {
        let (coverage, is_after) = match check.coverage {
            Coverage::Len(len) => (len, false),
            Coverage::After(byte) => (byte.into(), true),
        };
        format!(
            "{{{}, {coverage}, {}, {}, {}, {is_after}, {}}}",
            index_of(check.format),
            check.checksum as u8,
            check.gap,
            check.suffix.unwrap_or(0),
            check.suffix.is_some()
        )
    });
    let masks = book
        .masks
        .iter()
        .map(|(code, width)| format!("{{{code}, {width}}}"));
    let phrases = book
        .phrases
        .iter()
        .map(|(item, byte)| format!("{{{item}, {byte}}}"));
    [
        constants(book, &formats),
        codes(book),
        struct_array(
            "The ways in which numbers are written.",
            "format",
            formats.iter().map(|&each| format(each).1).collect(),
            "",
        ),
        fields(book, index_of),
        struct_array(
            "Each says which of the next fields have a unit.",
            "mask",
            masks.collect(),
            "{0, 1}",
        ),
        struct_array(
            "The checksums in records.",
            "check",
            checks.collect(),
            "{0, 0, 0, 0, 0, false, false}",
        ),
        struct_array(
            "One more than there are, to end the last.",
            "phrase",
            phrases.collect(),
            "",
        ),
        array(
            "Those of all phrases, end to end.",
            "uint16_t",
            "items",
            book.items,
        ),
        array(
            "That of all phrases, and then the dictionary.",
            "uint8_t",
            "text_bytes",
            book.text,
        ),
        array(
            "A program that finds the phrases which some bytes start with.",
            "uint16_t",
            "trie",
            book.trie,
        ),
        unsigned_array(
            "Places in the text, in the order of what follows them.",
            "copy_starts",
            book.copy_starts,
        ),
        array(
            "What each byte takes as a literal.",
            "uint8_t",
            "byte_bits",
            book.byte_bits,
        ),
    ]
    .concat()
}

fn constants(book: &Book, formats: &[Format]) -> String {
    let has = |is_one: fn(&Format) -> bool| u8::from(formats.iter().any(is_one));
    let recents = book
        .fields
        .iter()
        .map(|field| &book.codes[usize::from(field.code)])
        .flat_map(|code| {
            code.group(Source::Recent as usize)
                .map(|symbol| code.span(symbol).end())
        });
    format!(
        "
/* ---- The tables ---- */

enum {{
    /* A bit for each notation and each checksum that the table has, and what else it has. */
    notations = {:#x}, checksums = {:#x},
    has_digit_limits = {}, has_wide_formats = {}, has_ranks = {}, has_masks = {}, recent_count = {},
    /* The bits of all anchors, of a count of items, and of a count of a record's bytes. */
    anchor_bits = {}, item_bits = {}, record_bits = {},
    /* What it is worth to have coded a byte, in quarters of a bit. */
    rate = {}
}};

/* The length of the records, if nothing else shows where they start. */
static const size_t stride = {};
/* Copies end within the first so many bytes of the text, since a stream does not carry the dictionary. */
static const size_t copied_len = {}, copy_start_count = {};
static const uint32_t text_len = {};
",
        formats.iter().fold(0, |set, &each| set | 1 << format(each).0),
        book.checks.iter().fold(0, |set, check| set | 1 << check.checksum as u8),
        has(|format| matches!(format.notation, Notation::Decimal(decimal) if decimal.digits > 0)),
        has(|format| format.is_wide),
        u8::from(book.fields.iter().any(|field| !field.ranks.is_empty())),
        u8::from(!book.masks.is_empty()),
        recents.fold(1, i64::max).min(MOST_RECENT),
        book.anchor_bits, book.item_bits, book.record_bits, book.rate, book.stride, book.copied_len,
        book.copy_starts.len(), book.text.len(),
    )
}

fn codes(book: &Book) -> String {
    let mut codes = Vec::new();
    let mut lengths = Vec::new();
    let mut positions = Vec::new();
    let mut lowers = Vec::new();
    let mut span_bits = Vec::new();
    let mut pointers = Vec::new();
    let mut leaf_symbols = Vec::new();
    for code in book.codes {
        let (own_pointers, leaves) = code.pointer_tables[0];
        // A sole symbol takes no bits: the root is its leaf.
        let leaves = if leaves.is_empty() { &[0] } else { leaves };
        let starts = code.starts.map(|start| start.to_string()).join(", ");
        codes.push(format!(
            "{{{}, {}, {}, {}, {{{starts}}}}}",
            lengths.len(),
            lowers.len(),
            leaf_symbols.len(),
            leaves.len()
        ));
        lengths.extend_from_slice(code.lengths);
        positions.extend_from_slice(code.positions);
        positions.resize(lengths.len(), 0);
        lowers.extend_from_slice(code.lowers);
        span_bits.extend_from_slice(code.span_bits);
        leaf_symbols.extend(leaves.iter().map(|symbol| symbol.wrapping_add(1)));
        pointers.extend_from_slice(own_pointers);
        pointers.resize(leaf_symbols.len(), 0);
    }
    [
        struct_array("That of the steps is the first.", "code", codes, ""),
        unsigned_array("The bits of each symbol's codeword.", "lengths", &lengths),
        unsigned_array(
            "The leaf of each symbol, in the order of the codewords.",
            "positions",
            &positions,
        ),
        signed_array("The first number of each span.", "lowers", &lowers),
        unsigned_array(
            "The raw bits that say which of its numbers is meant.",
            "span_bits",
            &span_bits,
        ),
        unsigned_array(
            "For each node of a code's tree, the first leaf under its 1 branch.",
            "pointers",
            &pointers,
        ),
        unsigned_array(
            "The symbol at each leaf plus one, or zero if it has none.",
            "leaf_symbols",
            &leaf_symbols,
        ),
    ]
    .concat()
}

fn fields(book: &Book, index_of: impl Fn(Format) -> usize) -> String {
    let mut fields = Vec::new();
    let mut ranks = Vec::new();
    let mut terms = Vec::new();
    let mut word_starts = Vec::new();
    let mut word_bytes = Vec::new();
    // The first comes again at the end, where it ends the lists of the last.
    for field in book.fields.iter().chain(&book.fields[..1]) {
        fields.push(format!(
            "{{{}, {}, {}, {}, {}, {}, {}, {}, {}, {}}}",
            signed(field.initial),
            ranks.len(),
            word_starts.len(),
            terms.len(),
            index_of(field.format),
            field.code,
            field.initial_word,
            field.delimiter,
            field.usual_bits,
            field.is_in_term
        ));
        ranks.extend_from_slice(field.ranks);
        terms.extend(
            field
                .terms
                .iter()
                .map(|term| format!("{{{}, {}}}", term.field, term.weight)),
        );
        for word in field.words {
            word_starts.push(word_bytes.len() as u64);
            word_bytes.extend_from_slice(word);
        }
    }
    // C has no empty arrays, and a compiler would warn of the end of a word that is never looked up.
    word_starts.extend([word_bytes.len() as u64; 2]);
    [
        struct_array(
            "One more than there are, to end the last.",
            "field",
            fields,
            "",
        ),
        signed_array("The numbers that fields list.", "ranks", &ranks),
        struct_array("What fields are predicted from.", "term", terms, "{0, 0}"),
        unsigned_array(
            "Each word ends where the next starts.",
            "word_starts",
            &word_starts,
        ),
        array(
            "The words, end to end.",
            "uint8_t",
            "word_bytes",
            word_bytes,
        ),
    ]
    .concat()
}
