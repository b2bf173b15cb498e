//! Proven payloads that follow one another in the original, and are decoded together.

use std::ops::Range;
use std::sync::Arc;

use super::status::Status;

/// Zeros around the payloads in a buffer, so that fast loops can read whole words.
const MARGIN: [u8; 16] = [0; _];

#[derive(Clone, Debug)]
pub(crate) struct Payload {
    /// Where it lies in its run's buffer.
    pub bytes: Range<usize>,
    /// How many bytes of the original it holds.
    pub count: usize,
    pub is_stored: bool,
    pub status: Status,
    /// Its share of the digest in its stream's end mark.
    pub check: u32,
}

pub(crate) struct Run {
    /// Its offsets in the original: never none, and as many as the counts add up to.
    pub range: Range<u64>,
    /// `None` if all its payloads are stored.
    pub table_id: Option<u32>,
    /// The very bytes that were proven. Nothing can change them any more.
    pub buffer: Arc<Vec<u8>>,
    pub payloads: Vec<Payload>,
}

impl Run {
    /// Copies its payloads out of a buffer that it shares, so that waiting keeps only those alive.
    pub fn detach(&mut self) {
        let mut own = Vec::with_capacity(self.footprint());
        own.extend(MARGIN);
        for payload in &mut self.payloads {
            let bytes = &self.buffer[payload.bytes.clone()];
            payload.bytes = own.len()..own.len() + bytes.len();
            own.extend_from_slice(bytes);
        }
        own.extend(MARGIN);
        own.shrink_to_fit();
        self.payloads.shrink_to_fit();
        self.buffer = Arc::new(own);
    }

    /// The memory that it takes once it is detached.
    pub fn footprint(&self) -> usize {
        let payloads = self.payloads.iter();
        256 + payloads
            .map(|payload| size_of::<Payload>() + payload.bytes.len())
            .sum::<usize>()
    }

    /// The payloads that have bytes in `range`, which is part of the run's, and their offsets.
    pub fn covering(&self, range: &Range<u64>) -> (&[Payload], Range<u64>) {
        let (mut payloads, mut covered) = (&self.payloads[..], self.range.clone());
        while let [first, rest @ ..] = payloads
            && covered.start + first.count as u64 <= range.start
        {
            (payloads, covered.start) = (rest, covered.start + first.count as u64);
        }
        while let [rest @ .., last] = payloads
            && covered.end - last.count as u64 >= range.end
        {
            (payloads, covered.end) = (rest, covered.end - last.count as u64);
        }
        (payloads, covered)
    }
}
