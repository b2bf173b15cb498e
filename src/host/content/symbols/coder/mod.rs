//! The fast symbol coder: wide lookup tables, derived from a stored table when first needed.
//!
//! [`Coder::decode_carefully`] is the safe path and defines the result. The lane decoders run
//! several packets at once, and either give that same result or give up.

mod backward_phrases;
mod byte_lanes;
mod differences;
mod lanes;
mod lookup;
mod phrase_lanes;
#[cfg(test)]
mod tests;
mod writer;
#[cfg(target_arch = "x86_64")]
mod x86;

use std::ops::Range;
use std::sync::OnceLock;

use rvlcz_codegen::{Meaning, Table};

use crate::firmware::packet::{end_bit, unmask_stored};
use crate::host::support::cpu::with_best_instructions;
use byte_lanes::ByteLookup;
pub(crate) use differences::{differences, undo_backward, undo_forward};
pub(crate) use lookup::{Lookup, peek};
use phrase_lanes::PhraseLookup;
pub(crate) use writer::{ByteCodewords, PayloadWriter, SymbolCodewords};

/// The end from which codewords are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Way {
    Forward,
    Backward,
}

impl Way {
    /// Whether a reader comes to `at` before `goal`.
    #[inline(always)]
    fn is_before<T: Ord>(self, at: T, goal: T) -> bool {
        match self {
            Self::Forward => at < goal,
            Self::Backward => at > goal,
        }
    }
}

/// Where one packet's payload lies in a buffer, and how many bytes it decodes to.
#[derive(Clone, Debug)]
pub(crate) struct Payload {
    pub bytes: Range<usize>,
    pub count: usize,
    pub stored: bool,
}

/// Bytes that a buffer of payloads must have before the first and after the last, so that the
/// lane decoders can read whole words. Without them the careful path is taken.
pub(crate) const PAYLOAD_MARGIN: usize = 16;

pub(crate) struct Coder {
    table: Table,
    lookups: [OnceLock<Lookup>; 2],
    byte_lookups: [OnceLock<Box<ByteLookup>>; 2],
    phrase_lookup: OnceLock<Option<PhraseLookup>>,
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
            byte_lookups: Default::default(),
            phrase_lookup: OnceLock::new(),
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
        let lookups = 12 << lookup::lookup_bits_limit(symbols);
        lookups + 40 * symbols + 2 * self.table.phrase_text().len() + self.table.as_bytes().len()
    }

    /// The memory that a lane decoder looks its symbols up in.
    #[cfg(feature = "cli")]
    pub fn lookup_len(&self) -> usize {
        if self.is_bytes {
            size_of::<ByteLookup>()
        } else {
            PhraseLookup::len_for(&self.table)
        }
    }

    pub fn lookup(&self, way: Way) -> &Lookup {
        self.lookups[way as usize].get_or_init(|| Lookup::new(self.table.codewords(), way))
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
        way: Way,
        payload: &[u8],
        symbols: &mut Vec<u16>,
        out: &mut [u8],
    ) -> Option<()> {
        let bits = self.codeword_bits(payload)?;
        symbols.clear();
        if self.lookup(way).read(payload, bits.clone(), symbols) != bits.len() {
            return None;
        }
        if way == Way::Backward {
            symbols.reverse();
        }
        self.expand(symbols, out.get_mut(self.stride()..)?)?;
        self.undo_differences(way, payload, bits.end, out)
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
    fn undo_differences(&self, way: Way, payload: &[u8], end: usize, out: &mut [u8]) -> Option<()> {
        let stride = self.stride();
        if stride == 0 {
            return Some(());
        }
        let mut tail = [0; u8::MAX as usize];
        let (head, tail) = (&payload[..stride], &mut tail[..stride]);
        read_plain(payload, end, tail);
        with_best_instructions(
            #[inline(always)]
            |_| match way {
                Way::Forward => undo_forward(head, out),
                Way::Backward => undo_backward(tail, out),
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

/// Decodes consecutive packets into `out`, which is as long as their counts together. Backward,
/// the last packet is first.
///
/// Returns the indices of those that do not decode, whose bytes are left zero. They passed their
/// check, so only a faulty or forging writer makes them.
pub(crate) fn decode_payloads(
    coder: Option<&Coder>,
    way: Way,
    buffer: &[u8],
    payloads: &[Payload],
    out: &mut [u8],
) -> Vec<usize> {
    let fast = coder.filter(|coder| {
        way == Way::Forward
            || coder.is_bytes
            || backward_phrases::is_worthwhile(&coder.table, out.len())
    });
    if fast.is_some_and(|coder| lanes::decode(coder, way, buffer, payloads, out).is_some()) {
        return Vec::new();
    }
    decode_payloads_carefully(coder, way, buffer, payloads, out)
}

fn decode_payloads_carefully(
    coder: Option<&Coder>,
    way: Way,
    buffer: &[u8],
    payloads: &[Payload],
    mut out: &mut [u8],
) -> Vec<usize> {
    let (mut failed, mut symbols) = (Vec::new(), Vec::new());
    for step in 0..payloads.len() {
        let index = match way {
            Way::Forward => step,
            Way::Backward => payloads.len() - 1 - step,
        };
        let payload = &payloads[index];
        let target = match way {
            Way::Forward => out.split_off_mut(..payload.count),
            Way::Backward => out.split_off_mut(out.len() - payload.count..),
        };
        let (bytes, target) = (
            &buffer[payload.bytes.clone()],
            target.expect("counts add up"),
        );
        if payload.stored {
            unmask_stored(bytes, target);
        } else if coder.is_none_or(|c| {
            c.decode_carefully(way, bytes, &mut symbols, target)
                .is_none()
        }) {
            target.fill(0);
            failed.push(index);
        }
    }
    failed.sort_unstable();
    failed
}
