//! The safe decoder, one symbol at a time. It defines the result that the faster ones must give.

use std::ops::Range;
use std::sync::OnceLock;

use rvlcz_codegen::{Meaning, Table};

use super::differences::{undo_backward, undo_forward};
use super::lookup::{Lookup, lookup_bits_limit, peek};
use super::read_direction::ReadDirection;
use super::writer::PayloadWriter;
use crate::firmware::embedded::{BUILT_IN, StaticTable};
use crate::firmware::payload::end_bit;
use crate::host::content::pointers::Pointers;
use crate::host::support::cpu::with_best_instructions;

/// A table, with the lookups that are derived from it when first needed.
pub(crate) struct Coder {
    table: Table,
    lookups: [OnceLock<Lookup>; 2],
    pointers: OnceLock<[Pointers; 2]>,
    is_bytes: bool,
    longest_codeword: u32,
}

impl Coder {
    pub fn new(table: Table) -> Self {
        let is_bytes = table.meanings().all(|m| matches!(m, Meaning::Phrase([_])));
        Self {
            longest_codeword: table
                .codewords()
                .iter()
                .map(|word| word.length())
                .fold(0, u32::max),
            table,
            lookups: Default::default(),
            pointers: OnceLock::new(),
            is_bytes,
        }
    }

    pub fn table(&self) -> &Table {
        &self.table
    }

    /// Whether every symbol stands for one byte.
    pub fn is_bytes(&self) -> bool {
        self.is_bytes
    }

    pub fn longest_codeword(&self) -> u32 {
        self.longest_codeword
    }

    pub fn stride(&self) -> usize {
        self.table.stride().into()
    }

    /// An upper bound on the memory held once every lookup is built.
    pub fn footprint(&self) -> usize {
        let symbols = self.table.codewords().len();
        let lookups = 12 << lookup_bits_limit(symbols);
        lookups + 40 * symbols + 2 * self.table.phrase_text().len() + self.table.as_bytes().len()
    }

    pub fn lookup(&self, direction: ReadDirection) -> &Lookup {
        self.lookups[direction as usize]
            .get_or_init(|| Lookup::new(self.table.codewords(), direction))
    }

    pub fn pointers(&self, direction: ReadDirection) -> &Pointers {
        &self
            .pointers
            .get_or_init(|| Pointers::both(self.table.codewords()))[direction as usize]
    }

    /// The same table as the build generated it, if it did.
    pub fn generated(&self) -> Option<&'static StaticTable> {
        BUILT_IN
            .iter()
            .find(|generated| generated.as_bytes() == self.table.as_bytes())
    }

    /// Writes the codewords of `symbols`, which fit, by walking the pointer table.
    pub fn write_by_pointers(&self, symbols: &[u16], writer: &mut PayloadWriter) {
        let (mut bytes, symbols) = (
            vec![0; 3 * symbols.len()],
            symbols.iter().map(|&symbol| u32::from(symbol)),
        );
        let end = match self.generated() {
            Some(generated) => {
                let mut encoder = generated.encoder(&mut bytes, 0..usize::MAX);
                symbols.for_each(|symbol| {
                    encoder
                        .push(symbol)
                        .expect("it has every byte, and there is room")
                });
                encoder.finish()
            }
            None => self
                .pointers(ReadDirection::Forward)
                .write(symbols, &mut bytes, 0),
        };
        for bit in (0..end).step_by(24) {
            let length = (end - bit).min(24) as u32;
            writer.write(peek(&bytes, bit) >> (64 - length), length);
        }
    }

    /// Gives the same as [`Coder::decode_carefully`], by walking the pointer table.
    pub fn decode_by_pointers(
        &self,
        direction: ReadDirection,
        payload: &[u8],
        out: &mut [u8],
    ) -> Option<()> {
        let bits = self.codeword_bits(payload)?;
        let narrow = |symbol: Result<u32, _>| symbol.ok().map(|symbol| symbol as u16);
        let symbols: Option<Vec<_>> = match (self.generated(), direction) {
            (Some(generated), ReadDirection::Forward) => generated
                .forward(payload, bits.clone())
                .map(narrow)
                .collect(),
            (Some(generated), ReadDirection::Backward) => generated
                .backward(payload, bits.clone())
                .map(narrow)
                .collect(),
            (None, ReadDirection::Forward) => self
                .pointers(direction)
                .forward(payload, bits.clone())
                .map(narrow)
                .collect(),
            (None, ReadDirection::Backward) => self
                .pointers(direction)
                .backward(payload, bits.clone())
                .map(narrow)
                .collect(),
        };
        self.finish(direction, payload, bits.end, &mut symbols?, out)
    }

    /// How many bytes `symbol` stands for.
    #[inline]
    pub fn len_of(&self, symbol: u16) -> usize {
        match self.table.meaning(symbol.into()) {
            Meaning::Phrase(phrase) => phrase.len(),
            Meaning::Repeat { length, .. } => length.into(),
            _ => unreachable!("version 1 tables have no other meanings"),
        }
    }

    /// The bits of a payload that are codewords: all but the end bit, the padding and, where
    /// bytes are differenced, the plain bytes at each end.
    #[inline]
    pub fn codeword_bits(&self, payload: &[u8]) -> Option<Range<usize>> {
        let anchor = 8 * self.stride();
        let end = end_bit(payload)?.checked_sub(anchor)?;
        (anchor <= end).then_some(anchor..end)
    }

    /// Decodes one payload that should give exactly `out.len()` bytes. `None` if it does not.
    pub fn decode_carefully(
        &self,
        direction: ReadDirection,
        payload: &[u8],
        symbols: &mut Vec<u16>,
        out: &mut [u8],
    ) -> Option<()> {
        let end = self.read_symbols(direction, payload, symbols)?;
        self.finish(direction, payload, end, symbols, out)
    }

    /// Decodes one payload that should give at most `limit` bytes.
    pub fn decode_bare(&self, payload: &[u8], limit: usize) -> Option<Vec<u8>> {
        let mut symbols = Vec::new();
        let end = self.read_symbols(ReadDirection::Forward, payload, &mut symbols)?;
        let len = symbols.iter().try_fold(self.stride(), |len, &symbol| {
            Some(len + self.len_of(symbol)).filter(|&len| len <= limit)
        })?;
        let mut out = vec![0; len];
        self.finish(ReadDirection::Forward, payload, end, &mut symbols, &mut out)?;
        Some(out)
    }

    /// Reads all the codewords of a payload, and returns the bit at which they stop.
    fn read_symbols(
        &self,
        direction: ReadDirection,
        payload: &[u8],
        symbols: &mut Vec<u16>,
    ) -> Option<usize> {
        let bits = self.codeword_bits(payload)?;
        symbols.clear();
        (self.lookup(direction).read(payload, bits.clone(), symbols) == bits.len())
            .then_some(bits.end)
    }

    /// Turns the `symbols` that were read into bytes. The codewords stop at bit `end`.
    fn finish(
        &self,
        direction: ReadDirection,
        payload: &[u8],
        end: usize,
        symbols: &mut [u16],
        out: &mut [u8],
    ) -> Option<()> {
        if direction == ReadDirection::Backward {
            symbols.reverse();
        }
        self.expand(symbols, out.get_mut(self.stride()..)?)?;
        self.undo_differences(direction, payload, end, out)
    }

    fn expand(&self, symbols: &[u16], out: &mut [u8]) -> Option<()> {
        let mut at = 0;
        for &symbol in symbols {
            at += put(self.table.meaning(symbol.into()), at, out)?;
        }
        (at == out.len()).then_some(())
    }

    /// Turns the differences in `out` into bytes, starting from the plain bytes at one end and
    /// checking the result against those at the other.
    pub fn undo_differences(
        &self,
        direction: ReadDirection,
        payload: &[u8],
        end: usize,
        out: &mut [u8],
    ) -> Option<()> {
        let stride = self.stride();
        if stride == 0 {
            return Some(());
        }
        let mut tail = [0; u8::MAX as usize];
        let (head, tail) = (&payload[..stride], &mut tail[..stride]);
        read_plain(payload, end, tail);
        with_best_instructions(
            #[inline(always)]
            |_| match direction {
                ReadDirection::Forward => undo_forward(head, out),
                ReadDirection::Backward => undo_backward(tail, out),
            },
        );
        (out.starts_with(head) && out.ends_with(tail)).then_some(())
    }
}

/// Reads bytes that start at any bit.
pub(crate) fn read_plain(payload: &[u8], bit: usize, bytes: &mut [u8]) {
    let (chunks, rest) = bytes.as_chunks_mut::<7>();
    let word = |index: usize| peek(payload, bit + 56 * index).to_be_bytes();
    for (index, chunk) in chunks.iter_mut().enumerate() {
        chunk.copy_from_slice(&word(index)[..7]);
    }
    for (byte, value) in rest.iter_mut().zip(word(chunks.len())) {
        *byte = value;
    }
}

/// Writes one symbol's bytes at `at`, and returns how many they are.
#[inline]
fn put(meaning: Meaning, at: usize, out: &mut [u8]) -> Option<usize> {
    match meaning {
        Meaning::Phrase(phrase) => {
            out.get_mut(at..at + phrase.len())?.copy_from_slice(phrase);
            Some(phrase.len())
        }
        Meaning::Repeat { distance, length } => {
            let (from, len) = (at.checked_sub(distance.into())?, usize::from(length));
            out.get_mut(..at + len)?.copy_within(from..from + len, at);
            Some(len)
        }
        _ => None,
    }
}
