//! Decodes 64 packets of single bytes at once, on x86-64 with AVX-512.
//!
//! Each lane is one byte of a vector, and has one packet. When that ends, the lane takes the next that
//! waits. A *round* reads a *piece* of 16 bytes for each lane, and writes one.

/// An array with `$body` for each of the values. Loops and closures would keep vectors out of registers.
macro_rules! each {
    ($index:ident in [$($value:literal)*] => $body:expr) => {
        [$({
            let $index: usize = $value;
            $body
        }),*]
    };
}

mod lookup;
mod numbers;
mod pieces;
mod rounds;
mod steps;

use crate::firmware::payload::unmask_stored;
use crate::host::content::symbols::coder::{Coder, ReadDirection};
use crate::host::exchange::Payload;
pub(crate) use lookup::VectorLookup;
use rounds::{Job, LONGEST_BUFFER, decode_jobs};

/// With fewer lanes than this busy on average, the scalar loops are quicker.
const LEAST_BUSY: usize = 48;

/// Whether the payloads can keep enough lanes busy. They are done no sooner than the longest is.
pub(super) fn is_worthwhile(input: &[u8], payloads: &[Payload], out: &[u8]) -> bool {
    let counts = payloads
        .iter()
        .filter(|payload| !payload.is_stored)
        .map(|payload| payload.count);
    input.len().max(out.len()) <= LONGEST_BUFFER
        && counts
            .clone()
            .max()
            .is_some_and(|longest| longest <= counts.sum::<usize>() / LEAST_BUSY)
}

/// `None` if some packet is bad, or the counts are more than `out` holds.
pub(crate) fn decode(
    lookup: &VectorLookup,
    coder: &Coder,
    input: &[u8],
    payloads: &[Payload],
    out: &mut [u8],
) -> Option<()> {
    let (mut jobs, mut start) = (Vec::with_capacity(payloads.len()), 0);
    for payload in payloads {
        let (packed, bytes) = (&input[payload.bytes.clone()], start..start + payload.count);
        start = bytes.end;
        if payload.is_stored {
            unmask_stored(packed, out.get_mut(bytes)?);
            continue;
        }
        let (bits, base) = (coder.codeword_bits(packed)?, 8 * payload.bytes.start);
        jobs.push(Job {
            bits: base + bits.start..base + bits.end,
            bytes,
        });
    }
    match lookup.direction {
        ReadDirection::Forward => decode_jobs::<true>(lookup, input, &jobs, out),
        ReadDirection::Backward => decode_jobs::<false>(lookup, input, &jobs, out),
    }
}
