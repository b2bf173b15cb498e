//! The fast backward decoder for tables of phrases, in safe code.
//!
//! A repeat cannot be placed before its source, so there are two passes. One reads the codewords of
//! a few packets at once, from their last bits. The other expands each packet's symbols.

use std::hint::select_unpredictable;

use rvlcz_codegen::Table;

use super::phrase_lookup::sources;
use crate::firmware::payload::{MAX_COUNT, unmask_stored};
use crate::host::content::symbols::coder::{Coder, ReadDirection};
use crate::host::exchange::Payload;
use crate::host::support::cpu::with_best_instructions;

const LANES: usize = 4;
const MAX_LEN: usize = Table::MAX_PHRASE_LEN;
/// Every symbol is copied as if it were at least this long.
const WIDTH: usize = 32;

/// Whether `len` bytes of output repay the set-up, which is done anew for every call.
pub(crate) fn is_worthwhile(table: &Table, len: usize) -> bool {
    len >= table.codewords().len() + table.phrase_text().len() / 16
}

/// `None` if some packet is bad; `out` then holds junk.
pub(super) fn decode(
    coder: &Coder,
    input: &[u8],
    payloads: &[Payload],
    mut out: &mut [u8],
) -> Option<()> {
    let lookup = coder.lookup(ReadDirection::Backward);
    let mut expander = Expander::new(coder.table(), out.len().min(MAX_COUNT))?;
    let (mut rows, mut rest) = (Vec::new(), Vec::new());
    with_best_instructions(
        #[inline(always)]
        |_| {
            for batch in payloads.rchunks(LANES) {
                let bytes = |payload: &Payload| &input[payload.bytes.clone()];
                // Lanes without a coded packet of their own read another's along.
                let coded = batch.iter().filter(|payload| !payload.is_stored);
                let mut lanes = [(); LANES].map(|()| (&[][..], 0..0));
                for (lane, payload) in lanes.iter_mut().zip(coded.clone().cycle()) {
                    *lane = (bytes(payload), coder.codeword_bits(bytes(payload))?);
                }
                rows.clear();
                lookup.read_together(&mut lanes, &mut rows)?;

                let mut lane = coded.count();
                for payload in batch.iter().rev() {
                    let target = out.split_off_mut(out.len() - payload.count..)?;
                    if payload.is_stored {
                        unmask_stored(bytes(payload), target);
                        continue;
                    }
                    lane -= 1;
                    let (bytes, bits) = lanes[lane].clone();
                    rest.clear();
                    (lookup.read(bytes, bits.clone(), &mut rest) == bits.len()).then_some(())?;
                    let column = rows
                        .iter()
                        .rev()
                        .map(|row: &[u16; LANES]| row[lane % LANES]);
                    let len = expander.expand(rest.iter().rev().copied(), 0)?;
                    let len = expander.expand(column, len)?;
                    let body = target
                        .get_mut(coder.stride()..)
                        .filter(|body| body.len() == len)?;
                    body.copy_from_slice(&expander.memory[expander.text_len..][..len]);
                    let end = coder.codeword_bits(bytes)?.end;
                    coder.undo_differences(ReadDirection::Backward, bytes, end, target)?;
                }
            }
            Some(())
        },
    )
}

struct Expander {
    /// By symbol: where its bytes are in `memory` or, if negative, how far back; and how many.
    sources: Vec<(i32, u8)>,
    /// The text of the phrases and then one packet, so that every symbol is the same kind of copy.
    memory: Vec<u8>,
    text_len: usize,
}

impl Expander {
    fn new(table: &Table, longest_packet: usize) -> Option<Self> {
        let sources = sources(table).collect::<Option<_>>()?;
        let text_len = table.phrase_text().len();
        let mut memory = vec![0; text_len + longest_packet + MAX_LEN];
        memory[..text_len].copy_from_slice(table.phrase_text());
        Some(Self {
            sources,
            memory,
            text_len,
        })
    }

    /// Adds to a packet that has `done` bytes, and returns how many it has then.
    #[inline(always)]
    fn expand(&mut self, symbols: impl Iterator<Item = u16>, mut done: usize) -> Option<usize> {
        let (start, sources, memory) = (self.text_len, &self.sources[..], &mut self.memory[..]);
        for symbol in symbols {
            let (source, len) = sources[usize::from(symbol)];
            let (source, len) = (source as isize, usize::from(len));
            let in_packet = usize::try_from(done as isize + source).ok()?;
            let from = select_unpredictable(source < 0, start + in_packet, source as usize);
            if len <= WIDTH {
                copy::<WIDTH>(memory, from, start + done)?;
            } else {
                copy::<MAX_LEN>(memory, from, start + done)?;
            }
            done += len;
        }
        Some(done)
    }
}

#[inline(always)]
fn copy<const LEN: usize>(memory: &mut [u8], from: usize, to: usize) -> Option<()> {
    let bytes: [u8; LEN] = memory.get(from..from + LEN)?.try_into().ok()?;
    memory.get_mut(to..to + LEN)?.copy_from_slice(&bytes);
    Some(())
}
