//! Makes a built-in grammar of free text from samples, and the Rust source for it.

use std::fmt;
use std::time::{Duration, Instant};

use rvlcz_grammar::TextCode;

use super::alphabet::Alphabet;
use super::code::{Symbol, SymbolCode};
use super::fit::{Plan, Search};
use super::parser::Parser;
use super::text::{TextSpeller, Token, Unit};
use super::types::Grammar;
use crate::{BuildError, Code, Codeword, PointerTable};

/// The bits of a usual packet, and about what a literal and a repeat take of them.
const PACKET_BITS: usize = 3700;
const LITERAL_BITS: usize = 5;
const REPEAT_BITS: usize = 17;
/// The search proves codes of these many symbols quickly. In the order of [`TextCode`].
const MOST_SYMBOLS: [usize; 4] = [44, 48, 44, 44];
/// The budget of each search, which ends far sooner with a proof.
const SEARCH: Search = Search {
    nodes_per_use: 20_000_000,
    most_nodes: 20_000_000,
    ..Search::QUICK
};
/// That of the searches by which alphabets are compared.
const TRIAL: Search = Search {
    most_nodes: 10_000,
    ..SEARCH
};
/// Other input has bytes that the samples lack. Each printable one is taken to come once in this
/// many literals more than it did, and each other byte once in that many.
const UNSEEN_RARITY: [u64; 2] = [2000, 30_000];

/// In 64ths.
const BLUR: [u64; 7] = [29, 41, 53, 64, 77, 101, 141];

/// It prints as a constant expression of rvlcz's type `BuiltInGrammar`.
pub struct BuiltIn {
    name: String,
    /// What each code was fitted to.
    pub plans: [Plan; 4],
    /// The result.
    pub grammar: Grammar,
    stored: Vec<u8>,
    /// How long the searches took.
    pub search_time: Duration,
    /// Whether every code is proven optimal.
    pub is_optimal: bool,
}

/// The most of one sample that is worth parsing.
pub const SAMPLE_LEN: usize = 64 << 10;
/// The earlier places that are tried for each repeat.
const PARSE_DEPTH: usize = 12;

/// Parses the samples, and searches for each code.
pub fn build_in(name: &str, samples: &[Vec<u8>]) -> Result<BuiltIn, BuildError> {
    // Repeats reach only as far back as a packet does, so a first parse finds out how far that is.
    let [_, literals, repeats, _] = said(samples, usize::MAX).map(|numbers| numbers.len());
    let len: usize = samples.iter().map(Vec::len).sum();
    let span = PACKET_BITS as u64 * len as u64
        / (LITERAL_BITS * literals + REPEAT_BITS * repeats).max(1) as u64;
    let mut numbers = said(samples, span.clamp(512, 4096) as usize);
    let alphabet = renumber(&mut numbers[TextCode::Literals as usize]);
    for code in [TextCode::Counts, TextCode::Lengths, TextCode::Distances] {
        blur(&mut numbers[code as usize]);
    }
    let plans =
        std::array::from_fn(|code| Plan::by_trial(&mut numbers[code], MOST_SYMBOLS[code], TRIAL));
    let start = Instant::now();
    let codes = plans.each_ref().map(|plan: &Plan| plan.fit(SEARCH));
    let search_time = start.elapsed();
    let is_optimal = codes.iter().all(|&(_, is_optimal)| is_optimal);
    let grammar = Grammar {
        text: codes.map(|(code, _)| code),
        alphabet,
        ..Grammar::default()
    };
    Ok(BuiltIn {
        name: name.to_owned(),
        plans,
        stored: grammar.to_bytes()?,
        grammar,
        search_time,
        is_optimal,
    })
}

/// What each code says of the samples, in packets of `span` bytes. Parsing again with codes that are
/// fitted to that would only tie them closer to the few samples.
fn said(samples: &[Vec<u8>], span: usize) -> [Vec<u64>; 4] {
    let data = samples.concat();
    let speller = TextSpeller::new(&first_codes(), &Alphabet::default());
    let mut parser = Parser::new(&speller, &data, PARSE_DEPTH);
    let byte_numbers = Alphabet::default().numbers();
    let mut numbers: [Vec<u64>; 4] = Default::default();
    let mut start = 0;
    for piece in samples.iter().flat_map(|sample| sample.chunks(span)) {
        parser.start_packet(start);
        let tokens = parser.parse(start..start + piece.len(), usize::MAX / 2);
        Token::spell(&tokens, &byte_numbers, |code, unit| {
            if let Unit::Number(number) = unit {
                numbers[code as usize].push(number);
            }
        });
        start += piece.len();
    }
    numbers
}

/// Codes that are about right for any text. Only their lengths are used.
fn first_codes() -> [SymbolCode; 4] {
    let flat = |low_bits, symbols: Vec<Symbol>, length| SymbolCode {
        low_bits,
        codewords: vec![Codeword::new(0, length); symbols.len()],
        symbols,
    };
    let numbers = |count| (0..count).map(Symbol::Value).chain([Symbol::Any]).collect();
    [
        flat(0, numbers(32), 4),
        flat(0, (0..256).map(Symbol::Value).collect(), 6),
        flat(0, numbers(64), 5),
        flat(6, numbers(64), 4),
    ]
}

/// Adds smaller and larger copies of each number. Other input has lines and fields of other lengths.
fn blur(numbers: &mut Vec<u64>) {
    let copies = |(index, &number): (usize, &u64)| {
        // Each is rounded in another way, so that no value is favoured.
        let rounding = index as u64 * 37 % 64;
        BLUR.map(move |scale| ((number * scale + rounding) / 64).max(number.min(1)))
    };
    *numbers = numbers.iter().enumerate().flat_map(copies).collect();
}

/// Turns `literals` from bytes into their numbers in the best alphabet, and adds unseen ones.
fn renumber(literals: &mut Vec<u64>) -> Alphabet {
    let scale = (UNSEEN_RARITY[1] / literals.len().max(1) as u64) + 1;
    let total = scale * literals.len() as u64;
    let mut counts = std::array::from_fn(|byte| {
        total / UNSEEN_RARITY[usize::from(!(b' '..=b'~').contains(&(byte as u8)))]
    });
    literals
        .iter()
        .for_each(|&byte| counts[byte as usize] += scale);
    let alphabet = Alphabet::by_count(&counts);
    let numbered = alphabet.numbers().into_iter().zip(counts);
    *literals = numbered
        .flat_map(|(number, count)| std::iter::repeat_n(number.into(), count as usize))
        .collect();
    alphabet
}

impl fmt::Display for BuiltIn {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let speller = TextSpeller::new(&self.grammar.text, &self.grammar.alphabet);
        writeln!(
            f,
            "BuiltInGrammar {{ name: {:?}, is_optimal: {}, stored: &{:?}, byte_bits: {:?}, pointers: [",
            self.name,
            self.is_optimal,
            self.stored,
            speller.byte_bits().map(|bits| bits.min(255))
        )?;
        for code in &self.grammar.text {
            let Ok(code) = Code::new(code.codewords.clone()) else {
                writeln!(f, "    None,")?;
                continue;
            };
            write!(f, "    Some([")?;
            for table in [
                PointerTable::forward(&code),
                PointerTable::backward(&code).map_err(|_| fmt::Error)?,
            ] {
                let symbols: Vec<_> = table
                    .symbols()
                    .iter()
                    .map(|symbol| symbol.unwrap_or(u32::MAX))
                    .collect();
                writeln!(
                    f,
                    "Pointers::fixed(&{:?}, &{symbols:?}, &{:?}, &{:?}),",
                    table.pointers(),
                    table.lengths(),
                    table.positions()
                )?;
            }
            writeln!(f, "]),")?;
        }
        write!(f, "] }}")
    }
}
