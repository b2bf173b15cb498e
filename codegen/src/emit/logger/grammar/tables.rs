//! A model's tables as C arrays. types.c.in and record_types.c.in declare their elements.

use rvlcz_grammar::compiled::{Code, Table};
use rvlcz_grammar::reader::Rules;
use rvlcz_grammar::{Format, Step};

use crate::emit::logger::arrays::{array, lines, narrowest};

const CHECKSUMS: [&str; 7] = [
    "XOR",
    "SUM",
    "FLETCHER",
    "CRC_IBM_3740",
    "CRC_XMODEM",
    "CRC_MODBUS",
    "CRC_32",
];

/// What all the codes have, end to end.
#[derive(Default)]
struct Pools {
    positions: Vec<u16>,
    lengths: Vec<u8>,
    pointers: Vec<u16>,
    values: Vec<u64>,
    word_starts: Vec<usize>,
    word_bytes: Vec<u8>,
}

impl Pools {
    /// Takes the arrays of `code` in, and returns its initialiser.
    fn add(&mut self, code: &Code) -> String {
        let (pointers, leaves) = code.pointer_tables[0];
        let initialiser = format!(
            "{{{}, {}, {}, {}, {:#x}u, {}, {}, {}, {}, {}, {}, {}}}",
            self.positions.len(),
            self.pointers.len(),
            self.values.len(),
            self.word_starts.len(),
            code.widths,
            leaves.len(),
            code.dense,
            code.sparse.len(),
            code.words.len(),
            code.low_bits,
            code.has_any,
            code.has_text
        );
        // A sole symbol takes no bits.
        self.positions.extend(if leaves.is_empty() {
            &[0]
        } else {
            code.positions
        });
        self.lengths.extend(if leaves.is_empty() {
            &[0]
        } else {
            code.lengths
        });
        self.pointers.extend(pointers);
        self.values.extend(code.sparse);
        for word in code.words {
            self.word_starts.push(self.word_bytes.len());
            self.word_bytes.extend(*word);
        }
        initialiser
    }

    fn source(mut self) -> String {
        self.word_starts.push(self.word_bytes.len());
        let (values, starts) = (
            narrowest(self.values.iter().copied().max().unwrap_or(0)),
            narrowest(self.word_bytes.len() as u64),
        );
        let leaves = narrowest(
            self.pointers
                .iter()
                .chain(&self.positions)
                .copied()
                .max()
                .unwrap_or(0)
                .into(),
        );
        [
            array(
                "The leaf of each symbol, in the order of the codewords.",
                &leaves,
                "positions",
                &self.positions,
            ),
            array(
                "The bits of each symbol's codeword.",
                "uint8_t",
                "lengths",
                &self.lengths,
            ),
            array(
                "For each node of a code's tree, the first leaf under its 1 branch.",
                &leaves,
                "pointers",
                &self.pointers,
            ),
            array(
                "The sparse values.",
                &values,
                "values",
                self.values.iter().map(|value| format!("{value}u")),
            ),
            array(
                "Each word ends where the next starts.",
                &starts,
                "word_starts",
                &self.word_starts,
            ),
            array(
                "The words and phrases, end to end.",
                "uint8_t",
                "word_bytes",
                &self.word_bytes,
            ),
        ]
        .concat()
    }
}

pub(super) fn source(tables: &[Table]) -> String {
    let mut pools = Pools::default();
    let initialisers = Vec::from_iter(tables.iter().map(|table| {
        let text = Vec::from_iter(table.text.iter().map(|code| pools.add(code)));
        let [text, numbers, byte_bits] = [lines(text, 3), lines(table.numbers, 3), lines(table.byte_bits, 3)];
        format!("{{\n        {:#010x}u, {},\n        {{{text}\n        }},\n        {{{numbers}\n        }},\n        {{{byte_bits}\n        }},\n    }}", table.id(), table.rate)
    }));
    let records = if tables[0].has_records() {
        records(&tables[0], &mut pools)
    } else {
        String::new()
    };
    [
        array(
            "Each packet names one of these.",
            "struct table",
            "tables",
            initialisers,
        ),
        records,
        pools.source(),
    ]
    .concat()
}

fn format(format: Format) -> String {
    let flag = |is_set: bool, name| if is_set { name } else { "0" };
    let (kind, [width, scale, least_fraction, digits, depth], point, flags) = match format {
        Format::Words => ("WORDS", [0; 5], b'.', "0"),
        Format::Decimal {
            width,
            scale,
            least_fraction,
            digits,
            point,
            has_plus,
        } => (
            "DECIMAL",
            [width, scale, least_fraction, digits, 0],
            point,
            flag(has_plus, "HAS_PLUS"),
        ),
        Format::Scientific {
            fraction,
            width,
            depth,
            point,
            is_upper,
        } => (
            "SCIENTIFIC",
            [width, fraction, 0, 0, depth],
            point,
            flag(is_upper, "IS_UPPER"),
        ),
        Format::Hex { width, is_upper } => (
            "HEXADECIMAL",
            [width, 0, 0, 0, 0],
            b'.',
            flag(is_upper, "IS_UPPER"),
        ),
        Format::Clock { scale, point } => ("CLOCK", [0, scale, 0, 0, 0], point, "0"),
        Format::Binary {
            len,
            is_big_endian,
            is_float,
        } => {
            let flags = [
                ["0", "IS_FLOAT"],
                ["IS_BIG_ENDIAN", "IS_BIG_ENDIAN | IS_FLOAT"],
            ];
            (
                "BINARY",
                [len, 0, 0, 0, 0],
                b'.',
                flags[usize::from(is_big_endian)][usize::from(is_float)],
            )
        }
    };
    format!(
        "{{{kind}, {width}, {scale}, {least_fraction}, {digits}, {depth}, '{}', {flags}}}",
        char::from(point)
    )
}

fn records(table: &Table, pools: &mut Pools) -> String {
    let value = |value: i64| {
        if value < 0 {
            format!("{value:#x}u")
        } else {
            format!("{value}u")
        }
    };
    let fields = Vec::from_iter(table.fields.iter().map(|field| {
        let partner = field.partner.unwrap_or_default();
        format!(
            "{{{}, {}, {}, {}, {}, {}, {}, {},\n     {}}}",
            value(field.base),
            value(field.step),
            format(field.format),
            field.order,
            partner.weight,
            partner.field,
            field.is_partner,
            field.is_silent,
            pools.add(&field.code)
        )
    }));
    let (mut steps, mut edges, mut states, mut checks) =
        (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    for state in table.states {
        states.push(format!("{{{}, {}}}", steps.len(), edges.len()));
        edges.extend(
            state
                .edges
                .iter()
                .map(|(colour, to)| format!("{{{colour}, {to}}}")),
        );
        steps.extend(state.steps.iter().map(|step| match *step {
            Step::Constant { start, end } => format!("{{CONSTANT, {start}, {}}}", end - start),
            Step::Field(field) => format!("{{FIELD, {field}, 0}}"),
            Step::Mark => "{MARK, 0, 0}".to_owned(),
            Step::Check(check) => {
                let check = format!(
                    "{{{}, {}, {}, {}}}",
                    CHECKSUMS[check.checksum as usize],
                    check.skipped,
                    check.gap,
                    format(check.format)
                );
                let index = checks
                    .iter()
                    .position(|other| *other == check)
                    .unwrap_or(checks.len());
                checks.extend((index == checks.len()).then_some(check));
                format!("{{CHECK, {index}, 0}}")
            }
        }));
    }
    states.push(format!("{{{}, {}}}", steps.len(), edges.len()));
    // C has no empty arrays, so each of these has at least an element that nothing refers to.
    let or_blank =
        |items: Vec<String>, blank: String| if items.is_empty() { vec![blank] } else { items };
    let (no_format, transitions) = (format(Format::Words), pools.add(&table.transitions));
    let templates = table
        .templates
        .iter()
        .map(|(start, end)| format!("{{{start}, {end}}}"));
    [
        array("The values that recur from record to record.", "struct field", "fields", or_blank(fields, format!("{{0, 0, {no_format}, 0, 0, 0, false, false, {transitions}}}"))),
        array("The checksums that records end with.", "struct check", "checks", or_blank(checks, format!("{{XOR, 0, 0, {no_format}}}"))),
        array("The bytes that never change.", "uint8_t", "constants", table.constants),
        array("What the states stand for.", "struct step", "steps", or_blank(steps, "{MARK, 0, 0}".to_owned())),
        array("The usual steps from state to state.", "struct edge", "edges", or_blank(edges, "{0, 0}".to_owned())),
        array("A payload walks through these.", "struct state", "states", states),
        array("Where two fit the same bytes, the earlier suits better.", "struct record_kind", "templates", templates),
        format!(
            "\nstatic const RVLCZ_FLASH struct code transitions = {transitions};\n\
             static const unsigned state_bits = {}, field_bits = {};\n\
             static const unsigned point = '{}';\n\
             /* Whether a record may start at any byte, and the length of all records if they have only one. */\n\
             static const bool has_messages = {};\n\
             static const size_t stride = {};\n",
            table.state_bits(), table.field_bits(), char::from(table.point), table.has_messages, table.stride
        ),
    ]
    .concat()
}
