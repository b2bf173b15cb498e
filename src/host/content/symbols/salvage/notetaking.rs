//! Notes down the symbols that were read from a damaged payload, for a trace.

use std::ops::Range;

use rvlcz_codegen::Meaning;

use super::lattice::Step;
use crate::firmware::payload::end_bit;
use crate::host::content::notes::{Notes, Reading, Stop, Word, as_read, at_end, quote};
use crate::host::content::symbols::coder::Coder;

/// `symbols` are all that could be read from one end of `unread`.
pub(super) fn note_end(
    notes: &mut Notes,
    coder: &Coder,
    payload: &[u8],
    mut unread: Range<usize>,
    symbols: &[u16],
    is_backward: bool,
) {
    let reading = notes.reading(is_backward);
    note_plain_bytes(reading, coder, payload, is_backward);
    let codewords = coder.table().codewords();
    for &symbol in symbols {
        let len = codewords[usize::from(symbol)].length() as usize;
        let bits = at_end(&unread, len, is_backward);
        reading.add_step(vec![word(coder, symbol, bits.start)]);
        match is_backward {
            true => unread.end = bits.start,
            false => unread.start = bits.end,
        }
    }
    reading.stop = Stop::End;
    if !unread.is_empty() {
        let unread = as_read(unread, is_backward);
        let (word, stop) = Word::refused(codewords, payload, unread, is_backward);
        reading.add_step(Vec::from_iter(word));
        reading.stop = stop;
    }
}

/// The two parts of a search's path, which are placed from the two ends. Bits that it gave up on are left out.
pub(super) fn note_path(notes: &mut Notes, coder: &Coder, payload: &[u8], parts: [&[Step]; 2]) {
    notes.is_searched = true;
    for (part, is_backward) in parts.into_iter().zip([false, true]) {
        let reading = notes.reading(is_backward);
        note_plain_bytes(reading, coder, payload, is_backward);
        for index in as_read(0..part.len(), is_backward) {
            if let Some(symbol) = part[index].symbol {
                let start = 8 * coder.stride() + usize::from(part[index].position);
                reading.add_step(vec![word(coder, symbol, start)]);
            }
        }
        reading.stop = Stop::Met;
    }
}

/// Where bytes are differenced, each end has some as they are.
fn note_plain_bytes(reading: &mut Reading, coder: &Coder, payload: &[u8], is_backward: bool) {
    let len = 8 * coder.stride();
    if (1..=8 * payload.len()).contains(&len) {
        let all = 0..end_bit(payload).unwrap_or(0).max(len);
        let places = at_end(&all, len, is_backward);
        reading.add_step(vec![Word::uncoded(payload, places, "plain bytes")]);
    }
}

fn word(coder: &Coder, symbol: u16, start: usize) -> Word {
    let meaning = match coder.table().meaning(symbol.into()) {
        Meaning::Phrase(bytes) if coder.stride() > 0 => format!("add {}", quote(bytes)),
        Meaning::Phrase(bytes) => quote(bytes),
        Meaning::Repeat { distance, length } => format!("repeat {length} from {distance} back"),
        _ => unreachable!("version 1 tables have no other meanings"),
    };
    let codeword = &coder.table().codewords()[usize::from(symbol)];
    let places = start..start + codeword.length() as usize;
    Word::coded(Some(codeword), places, meaning)
}
