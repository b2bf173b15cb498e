//! Proven data packets that follow one another in the original, and are decoded together.

use std::ops::Range;
use std::sync::Arc;

use super::tables::Slot;
use crate::firmware::packet::{Packet, Row};
use crate::host::content::symbols::coder::{Coder, PAYLOAD_MARGIN, Payload, Way, decode_payloads};
use crate::{Span, Status};

/// A run takes no more packets once it decodes to this much, which then stays in the cache. It must
/// not depend on the threads: the search learns from runs, so the output would too.
const FULL_LEN: u64 = 384 << 10;

pub(super) struct Run {
    pub range: Range<u64>,
    /// `None` while all its packets are stored ones.
    pub slot: Option<Arc<Slot>>,
    buffer: Vec<u8>,
    payloads: Vec<Payload>,
    /// Each packet's status and check.
    marks: Vec<(Status, u32)>,
}

impl Run {
    /// `expected` is about how many bytes of packets it will get.
    pub fn new(start: u64, expected: usize) -> Self {
        let mut buffer = Vec::with_capacity(expected + 2 * PAYLOAD_MARGIN);
        buffer.resize(PAYLOAD_MARGIN, 0);
        Self {
            range: start..start,
            slot: None,
            buffer,
            payloads: Vec::with_capacity(expected / 500),
            marks: Vec::with_capacity(expected / 500),
        }
    }

    pub fn can_take(&self, packet: &Packet) -> bool {
        let ids = packet.table_id().zip(self.slot.as_ref());
        packet.header.offset == self.range.end
            && self.range.end - self.range.start < FULL_LEN
            && ids.is_none_or(|(id, slot)| id == slot.id)
    }

    pub fn push(&mut self, packet: &Packet, status: Status) {
        let start = self.buffer.len();
        self.buffer.extend_from_slice(packet.payload());
        self.payloads.push(Payload {
            bytes: start..self.buffer.len(),
            count: packet.header.count.into(),
            stored: packet.table_id().is_none(),
        });
        self.marks.push((status, packet.check()));
        self.range.end = packet.header.end();
    }

    /// One copy, headers and all, is quicker than one for each payload.
    pub fn push_row(&mut self, row: &Row) {
        let (start, stored) = (self.buffer.len(), row.first.table_id().is_none());
        self.buffer.extend_from_slice(row.bytes);
        self.payloads
            .extend(row.entries().map(|(place, count, _)| Payload {
                bytes: start + place.start..start + place.end,
                count: count.into(),
                stored,
            }));
        self.marks
            .extend(row.entries().map(|(.., check)| (Status::Intact, check)));
        self.range.end = row.last.header.end();
    }

    /// Ends the run. One that `must_wait` gives back the memory that it did not need.
    pub fn close(&mut self, must_wait: bool) {
        self.buffer.extend([0; PAYLOAD_MARGIN]);
        if must_wait {
            self.buffer = self.buffer.to_vec();
            self.payloads.shrink_to_fit();
            self.marks.shrink_to_fit();
        }
    }

    pub fn footprint(&self) -> usize {
        512 + self.buffer.capacity() + 48 * self.payloads.capacity()
    }

    pub fn coder(&self) -> Option<&Coder> {
        Some(&self.slot.as_ref()?.table.get()?.0)
    }

    pub fn lacks_table(&self) -> bool {
        self.slot.is_some() && self.coder().is_none()
    }

    /// The packets that have bytes in `range`, and the offsets that they cover.
    fn covering(&self, range: &Range<u64>) -> (Range<usize>, Range<u64>) {
        let (mut packets, mut covered) = (0..self.payloads.len(), self.range.clone());
        let count = |index: usize| self.payloads[index].count as u64;
        while covered.start + count(packets.start) <= range.start {
            covered.start += count(packets.start);
            packets.start += 1;
        }
        while covered.end - count(packets.end - 1) >= range.end {
            covered.end -= count(packets.end - 1);
            packets.end -= 1;
        }
        (packets, covered)
    }

    /// The wrapping sum of the checks of the packets in `range`, which is part of the run's.
    pub fn digest(&self, range: &Range<u64>) -> u32 {
        let marks = &self.marks[self.covering(range).0];
        marks.iter().fold(0, |sum, mark| sum.wrapping_add(mark.1))
    }

    /// Decodes `range`, which is part of the run's, into `out`.
    pub fn decode(&self, way: Way, range: Range<u64>, out: &mut [u8]) -> Vec<Span> {
        let (packets, covered) = self.covering(&range);
        let payloads = &self.payloads[packets.clone()];
        let decode =
            |out: &mut [u8]| decode_payloads(self.coder(), way, &self.buffer, payloads, out);
        let failed = if covered == range {
            decode(out)
        } else {
            let mut whole = vec![0; (covered.end - covered.start) as usize];
            let failed = decode(&mut whole);
            out.copy_from_slice(&whole[(range.start - covered.start) as usize..][..out.len()]);
            failed
        };
        let (mut spans, mut start) = (Vec::new(), covered.start);
        for (index, (payload, mark)) in payloads.iter().zip(&self.marks[packets]).enumerate() {
            let end = start + payload.count as u64;
            let span = Span {
                start: start.max(range.start),
                end: end.min(range.end),
                status: if failed.binary_search(&index).is_ok() {
                    Status::Lost
                } else {
                    mark.0
                },
            };
            span.append_to(&mut spans);
            start = end;
        }
        spans
    }

    /// The symbols of each coded packet, to learn from.
    pub fn symbols<'a>(&'a self, coder: &'a Coder) -> impl Iterator<Item = Vec<u16>> + 'a {
        self.payloads
            .iter()
            .filter(|payload| !payload.stored)
            .filter_map(|payload| {
                let (bytes, mut symbols) = (&self.buffer[payload.bytes.clone()], Vec::new());
                coder
                    .lookup(Way::Forward)
                    .read(bytes, coder.codeword_bits(bytes)?, &mut symbols);
                Some(symbols)
            })
    }
}
