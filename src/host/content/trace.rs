//! Runs a task for one of its packets, with the model taking notes.

use std::ops::Range;

use super::model::{self, Sides};
use super::notes::{Notes, Reading, Stop, bit};
use super::table::Table;
use super::task::{Salvage, Task, Work, read_plainly};
use crate::host::exchange::{DamagedPayload, Part, Payload, Run, Span, Status};

/// How the decoder read one packet of data.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Trace {
    /// Its place among the packets of data that were found, from 0 and in the order of the original.
    pub packet: u64,
    /// How its bytes were arrived at.
    pub method: Method,
    /// `None` if its bytes are stored as they are.
    pub table_id: Option<u32>,
    /// The offset of its bytes in the output. If its front is missing, that of the first that was kept.
    pub start: u64,
    /// What the decoder gives at its offsets, with zeros for lost bytes. A damaged header may claim some that
    /// another packet gives.
    pub bytes: Vec<u8>,
    /// Their statuses, in the offsets of the output.
    pub spans: Vec<Span>,
    /// The bits of the payload that a search took for flipped. Without one, those that correction
    /// would have found, had it been allowed.
    pub flipped: Vec<usize>,
    /// From its first bit.
    pub forward: Reading,
    /// From its last bit.
    pub backward: Reading,
}

/// How the bytes of a [`Trace`] were arrived at.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// The packet passed its check, perhaps after repair. The readings are of the proven payload, and
    /// either alone gives its bytes.
    Proven,
    /// It is damaged, and was read from each end that it has for as long as that made sense.
    BothEnds,
    /// The same, with the bits put right that a search took for flipped.
    Search,
    /// It passed its check, but its table is lost.
    NoTable,
}

impl Method {
    /// The name for programs, which never changes.
    pub fn key(self) -> &'static str {
        match self {
            Self::Proven => "proven",
            Self::BothEnds => "both_ends",
            Self::Search => "search",
            Self::NoTable => "no_table",
        }
    }
}

/// One of the packets of a task.
#[derive(Clone)]
pub(crate) enum Packet {
    /// With its offsets in the original.
    Proven(Payload, Range<u64>),
    /// The task's damaged payloads with these indices: one, or the two ends of a torn packet.
    Damaged(Range<usize>),
}

impl Task {
    pub fn packets(&self) -> Vec<Packet> {
        match &self.work {
            Work::Decode(run, _) => self.proven_packets(run),
            Work::Salvage(items) => damaged_packets(items),
            Work::Gap => Vec::new(),
        }
    }

    fn proven_packets(&self, run: &Run) -> Vec<Packet> {
        let (payloads, covered) = run.covering(&self.range);
        let mut end = covered.start;
        let packets = payloads.iter().map(|payload| {
            end += payload.count as u64;
            Packet::Proven(payload.clone(), end - payload.count as u64..end)
        });
        // One that starts earlier has been output in part, and was counted then.
        let counted = usize::from(covered.start < self.range.start);
        packets.skip(counted).collect()
    }

    /// `None` unless `packet` is one of [its own](Task::packets).
    pub fn trace(&self, packet: &Packet, number: u64, reading: model::Reading) -> Option<Trace> {
        let (range, found) = match (&self.work, packet) {
            (Work::Decode(run, table), Packet::Proven(payload, range)) => {
                let damaged =
                    whole_damaged_payload(&run.buffer[payload.bytes.clone()], payload, range);
                (
                    range.clone(),
                    read_proven(damaged, table.as_ref(), run.table_id),
                )
            }
            (Work::Salvage(items), Packet::Damaged(indices)) => {
                self.read_damaged(items, indices.clone(), reading)
            }
            _ => return None,
        };
        let shown = self.clip(range.clone());
        let (bytes, spans) = self.output_in(&shown, reading);
        let mut trace = Trace {
            packet: number,
            start: self.base + shown.start,
            bytes,
            spans,
            ..found
        };
        // The notes count from the start of the damaged payload, which may lie before that of the task.
        let skipped = shown.start.saturating_sub(range.start) as usize;
        for step in (trace.forward.steps.iter_mut()).chain(&mut trace.backward.steps) {
            step.kept = step.kept.take().and_then(|kept| {
                let place = |at: usize| at.saturating_sub(skipped).min(trace.bytes.len());
                let part = place(kept.start)..place(kept.end);
                (kept.is_empty() || !part.is_empty()).then_some(part)
            });
        }
        Some(trace)
    }

    fn clip(&self, range: Range<u64>) -> Range<u64> {
        let clip = |offset: u64| offset.clamp(self.range.start, self.range.end);
        clip(range.start)..clip(range.end)
    }

    /// Runs the task as the decoder does, and gives the part in `range`.
    fn output_in(&self, range: &Range<u64>, reading: model::Reading) -> (Vec<u8>, Vec<Span>) {
        let mut bytes = vec![0; self.len() as usize];
        let (spans, _) = self.run(reading, &mut bytes);
        let index = |offset: u64| (offset - self.range.start) as usize;
        let clipped = spans.into_iter().map(|span| Span {
            start: span.start.max(self.base + range.start),
            end: span.end.min(self.base + range.end),
            ..span
        });
        (
            bytes[index(range.start)..index(range.end)].to_vec(),
            clipped.filter(|span| span.start < span.end).collect(),
        )
    }

    /// Returns the packet's offsets in the original too, from whose start its steps count.
    fn read_damaged(
        &self,
        items: &[Salvage],
        own: Range<usize>,
        reading: model::Reading,
    ) -> (Range<u64>, Trace) {
        let mut notes = Vec::from_iter(own.clone().map(|_| Notes::default()));
        let estimates = items.iter().enumerate().map(|(index, item)| {
            let notes = (index.checked_sub(own.start)).and_then(|index| notes.get_mut(index));
            (&item.damaged, item.estimate(reading.direction, notes))
        });
        // Damaged payloads may overlap, so a byte that a step gives is not always the one that is used.
        let mut sources = vec![None; self.len() as usize];
        let mut out = vec![0; sources.len()];
        self.overlay(estimates, &mut out, |index, at| sources[at] = Some(index));
        let source_of = |offset: u64| {
            let at = offset.checked_sub(self.range.start)?;
            sources.get(at as usize).copied()
        };

        let damaged_payloads = || items[own.clone()].iter().map(|item| &item.damaged);
        let end = items[own.start].damaged.range.end;
        let start = match damaged_payloads().find(|damaged| damaged.part != Part::Back) {
            Some(front) => front.range.start,
            None => (self.clip(items[own.start].damaged.range.clone()))
                .find(|&offset| source_of(offset) == Some(Some(own.start)))
                .unwrap_or(end),
        };
        let mut trace = Trace::unread(Method::BothEnds, None);
        trace.forward.stop = Stop::Torn;
        trace.backward.stop = Stop::Torn;
        for (index, mut notes) in own.clone().zip(notes) {
            let item = &items[index];
            if let Some(payload) = notes.proven.take() {
                return (start..end, proven_by_search(item, payload));
            }
            let is_its = |offset| source_of(offset).is_some_and(|s| s.is_none_or(|s| s == index));
            for reading in [&mut notes.forward, &mut notes.backward] {
                move_steps(reading, item.damaged.range.start, start, is_its);
            }
            trace.take_notes(item, notes);
        }
        (start..end, trace)
    }
}

impl Trace {
    fn unread(method: Method, table_id: Option<u32>) -> Self {
        Self {
            packet: 0,
            method,
            table_id,
            start: 0,
            bytes: Vec::new(),
            spans: Vec::new(),
            flipped: Vec::new(),
            forward: Reading::default(),
            backward: Reading::default(),
        }
    }

    /// Takes the readings of the ends that the damaged payload has.
    fn take_notes(&mut self, item: &Salvage, mut notes: Notes) {
        let damaged = &item.damaged;
        self.table_id = item.table.as_ref().map(Table::id);
        if notes.is_searched {
            self.method = Method::Search;
            let steps = notes.forward.steps.iter().chain(&notes.backward.steps);
            let words = steps.flat_map(|step| &step.words);
            self.flipped =
                Vec::from_iter(words.flat_map(|word| word.differences(&damaged.payload)));
            self.flipped.sort_unstable();
            self.flipped.dedup();
        } else if let (Some(prover), Some(id)) = (&damaged.prover, self.table_id) {
            let corrected = prover(&damaged.payload, id);
            self.flipped = corrected.map_or_else(Vec::new, |it| flips(&damaged.payload, &it));
        }
        for reading in [&mut notes.forward, &mut notes.backward] {
            reading.payload.clone_from(&damaged.payload);
            if damaged.part != Part::Whole && reading.stop == Stop::End {
                reading.stop = Stop::OutOfBits;
            }
        }
        if damaged.part != Part::Back {
            self.forward = notes.forward;
        }
        if damaged.part != Part::Front {
            self.backward = notes.backward;
        }
    }
}

/// A front and a back that end at the same offset are of one packet.
fn damaged_packets(items: &[Salvage]) -> Vec<Packet> {
    let is_torn = |a: &DamagedPayload, b: &DamagedPayload| {
        let parts = [a.part, b.part];
        a.range.end == b.range.end && parts.contains(&Part::Front) && parts.contains(&Part::Back)
    };
    let mut packets = Vec::new();
    let mut start = 0;
    while let Some(item) = items.get(start) {
        let has_twin =
            (items.get(start + 1)).is_some_and(|next| is_torn(&item.damaged, &next.damaged));
        let end = start + 1 + usize::from(has_twin);
        packets.push(start..end);
        start = end;
    }
    // Damaged payloads come in the order of their ends, but a front's end may be a guess, as a back's start is.
    let place = |item: &Salvage| match item.damaged.part {
        Part::Back => item.damaged.range.end,
        _ => item.damaged.range.start,
    };
    packets.sort_by_key(|indices| items[indices.clone()].iter().map(place).min());
    packets.into_iter().map(Packet::Damaged).collect()
}

/// Makes the kept bytes count from offset `to` and not `from`, and trims from their edges those that
/// this payload did not give.
fn move_steps(reading: &mut Reading, from: u64, to: u64, is_its: impl Fn(u64) -> bool) {
    for step in &mut reading.steps {
        step.kept = step.kept.take().and_then(|kept| {
            let mut offsets = from + kept.start as u64..from + kept.end as u64;
            if !kept.is_empty() {
                let mut own = offsets.filter(|&offset| offset >= to && is_its(offset));
                let first = own.next()?;
                offsets = first..own.next_back().unwrap_or(first) + 1;
            }
            Some(offsets.start.checked_sub(to)? as usize..(offsets.end - to) as usize)
        });
    }
}

fn whole_damaged_payload(bytes: &[u8], payload: &Payload, range: &Range<u64>) -> DamagedPayload {
    DamagedPayload {
        range: range.clone(),
        part: Part::Whole,
        payload: bytes.to_vec(),
        full_len: bytes.len(),
        is_stored: payload.is_stored,
        table_ids: [None; 2],
        prover: None,
    }
}

fn proven_by_search(item: &Salvage, payload: Vec<u8>) -> Trace {
    let flipped = flips(&item.damaged.payload, &payload);
    let damaged = DamagedPayload {
        range: item.damaged.range.clone(),
        payload,
        prover: None,
        ..item.damaged
    };
    let table = item.table.as_ref();
    Trace {
        flipped,
        ..read_proven(damaged, table, table.map(Table::id))
    }
}

/// The fast decoders take many codewords at once, so the plain readers, which tests hold them equal to, stand in.
fn read_proven(damaged: DamagedPayload, table: Option<&Table>, table_id: Option<u32>) -> Trace {
    let table = table.filter(|_| !damaged.is_stored);
    if table.is_none() && !damaged.is_stored {
        return Trace::unread(Method::NoTable, table_id);
    }
    let read = |is_backward: bool| {
        let mut notes = Notes::default();
        let sides = Sides {
            front: !is_backward,
            back: is_backward,
        };
        read_plainly(&damaged, table, sides, Some(&mut notes));
        Reading {
            payload: damaged.payload.clone(),
            ..std::mem::take(notes.reading(is_backward))
        }
    };
    Trace {
        forward: read(false),
        backward: read(true),
        ..Trace::unread(Method::Proven, table.map(Table::id))
    }
}

fn flips(found: &[u8], proven: &[u8]) -> Vec<usize> {
    let differs = |&place: &usize| bit(found, place) != bit(proven, place);
    (0..8 * found.len()).filter(differs).collect()
}

impl Packet {
    /// Estimated if it is past correction.
    pub fn status(&self) -> Status {
        match self {
            Self::Proven(payload, _) if payload.status == Status::Repaired => Status::Repaired,
            Self::Proven(..) => Status::Intact,
            Self::Damaged(_) => Status::Estimated,
        }
    }
}
