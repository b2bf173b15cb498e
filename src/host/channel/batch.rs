//! The events of one feed, with consecutive payloads gathered into runs.

use std::sync::Arc;

use super::framing::IntactPackets;
use super::instalments;
use crate::firmware::packet::{Flags, Packet};
use crate::host::exchange::{Event, Payload, Proven, Run, Status};

/// A run takes no more packets once it decodes to this much, which then stays in the cache. It must
/// not depend on the threads: the search learns from runs, so the output would too.
const FULL_RUN_LEN: u64 = 384 << 10;

/// Where copies count from until it is known how long the framer's bytes are.
const COPIES_AT: usize = usize::MAX / 2;

/// How a packet came to be there.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Source {
    /// It was found, and is of this stream.
    Found(u32),
    /// From the parity of a short group.
    Rebuilt,
    /// From that of a long one, and is of this stream.
    Restored(u32),
}

/// Its runs point into one buffer: the framer's copy of the input, and then copies of
/// the payloads that are not as that has them.
pub(super) struct Batch {
    pub events: Vec<Event>,
    /// Where the framer's copy starts in the input.
    origin: u64,
    copies: Vec<u8>,
    has_copies: bool,
    /// Stands in for the buffer until that is complete.
    no_buffer: Arc<Vec<u8>>,
}

impl Batch {
    pub fn new(origin: u64) -> Self {
        Self {
            events: Vec::new(),
            origin,
            copies: Vec::new(),
            has_copies: false,
            no_buffer: Arc::default(),
        }
    }

    /// Takes intact packets that end at `end` in the input.
    pub fn add_intact(&mut self, intact: &IntactPackets, stream_id: u32, end: u64) {
        let start = (end - self.origin) as usize - intact.bytes.len();
        let like = payload(&intact.first, Status::Intact);
        let payloads = intact.entries().map(|(place, count, check)| Payload {
            bytes: start + place.start..start + place.end,
            count: count.into(),
            check,
            ..like
        });
        let run = self.run_for(
            &intact.first,
            Source::Found(stream_id),
            intact.packet_count(),
        );
        run.payloads.extend(payloads);
        run.range.end = intact.last.header.end();
    }

    /// Takes a packet whose payload is not as the input has it: one that is repaired, or one of
    /// instalments.
    pub fn add_copy(&mut self, packet: &Packet, status: Status, source: Source) {
        let before = self.copies.len();
        self.has_copies = true;
        let check = if packet.header.flags.has(Flags::INSTALMENTS) {
            let area = packet.header.payload();
            let end = packet
                .instalments()
                .last()
                .map_or(0, |last| last.payload.end);
            instalments::join(
                packet.header.shape.kind(),
                &packet.bytes[..end],
                area,
                &mut self.copies,
            );
            instalments::digest(packet)
        } else {
            self.copies.extend_from_slice(packet.payload());
            packet.check()
        };
        let bytes = COPIES_AT + before..COPIES_AT + self.copies.len();
        let run = self.run_for(packet, source, 1);
        run.payloads.push(Payload {
            bytes,
            check,
            ..payload(packet, status)
        });
        run.range.end = packet.header.end();
    }

    /// The run that `count` packets from `first` on belong to: the latest one, if they continue it.
    fn run_for(&mut self, first: &Packet, source: Source, count: usize) -> &mut Run {
        let (offset, table_id) = (first.header.offset, first.table_id());
        let continues = self
            .events
            .last_mut()
            .and_then(run_in)
            .is_some_and(|(own, run)| {
                (own, run.range.end) == (source, offset)
                    && offset - run.range.start < FULL_RUN_LEN
                    && table_id
                        .zip(run.table_id)
                        .is_none_or(|(new, old)| new == old)
            });
        if !continues {
            let buffer = self.no_buffer.clone();
            let run = Run {
                range: offset..offset,
                table_id,
                buffer,
                payloads: Vec::new(),
            };
            self.events.push(match source {
                Source::Found(stream_id) => Event::Proven {
                    stream_id,
                    packets: 0,
                    what: Proven::Run(run),
                },
                Source::Rebuilt => Event::Rebuilt(run),
                Source::Restored(stream_id) => Event::Restored {
                    stream_id,
                    what: Proven::Run(run),
                },
            });
        }
        if let Some(Event::Proven { packets, .. }) = self.events.last_mut() {
            *packets += count as u64;
        }
        let (_, run) = self
            .events
            .last_mut()
            .and_then(run_in)
            .expect("it was found or made");
        run.table_id = run.table_id.or(table_id);
        run
    }

    pub fn finish(mut self, mut scanned: Vec<u8>) -> Vec<Event> {
        let (shift, has_copies) = (COPIES_AT - scanned.len(), self.has_copies);
        scanned.append(&mut self.copies);
        let buffer = Arc::new(scanned);
        for (_, run) in self.events.iter_mut().filter_map(run_in) {
            run.buffer = buffer.clone();
            for payload in run
                .payloads
                .iter_mut()
                .take_while(|_| has_copies)
                .filter(|payload| payload.bytes.start >= COPIES_AT)
            {
                payload.bytes = payload.bytes.start - shift..payload.bytes.end - shift;
            }
        }
        self.events
    }
}

fn run_in(event: &mut Event) -> Option<(Source, &mut Run)> {
    match event {
        Event::Proven {
            stream_id,
            what: Proven::Run(run),
            ..
        } => Some((Source::Found(*stream_id), run)),
        Event::Restored {
            stream_id,
            what: Proven::Run(run),
        } => Some((Source::Restored(*stream_id), run)),
        Event::Rebuilt(run) => Some((Source::Rebuilt, run)),
        _ => None,
    }
}

/// All but its place and its check.
fn payload(packet: &Packet, status: Status) -> Payload {
    let is_estimated = packet.header.flags.has(Flags::ESTIMATED);
    Payload {
        bytes: 0..0,
        count: packet.header.count.into(),
        is_stored: packet.table_id().is_none(),
        status: if is_estimated {
            Status::Estimated
        } else {
            status
        },
        check: 0,
    }
}
