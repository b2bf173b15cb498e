//! Decides what is output next, and when to stop waiting for a missing packet.

use super::assembler::Assembler;
use super::stream::{Piece, Stream};
use super::task::{Task, Work};
use super::teacher::Teacher;
use crate::host::channel::framer::Urgency;
use crate::host::channel::salvage::{Beam, Noise};
use crate::host::support::workers::Workers;
use crate::{DecodeOptions, Summary};

/// Packets wait for one that is missing, out of order or still to be rebuilt, and for their
/// table, until they take this much memory.
const MOST_HELD: usize = 64 << 20;
const MOST_STREAMS: usize = 64;

pub(super) struct Schedule {
    pub options: DecodeOptions,
    pub assembler: Assembler,
    pub workers: Workers,
    teacher: Teacher,
    /// Where the front stream starts in the output.
    pub base: u64,
    /// Whether some stream so far lacks its end mark.
    pub is_cut: bool,
}

impl Schedule {
    pub fn new(options: DecodeOptions, assembler: Assembler) -> Self {
        Self {
            workers: Workers::new(options.threads),
            options,
            assembler,
            teacher: Teacher::default(),
            base: 0,
            is_cut: false,
        }
    }

    /// The offset in the output that the next task will start at.
    pub fn position(&self) -> u64 {
        self.base
            + self
                .assembler
                .streams
                .front()
                .map_or(0, |stream| stream.cursor)
    }

    pub fn has_reached_range_end(&self) -> bool {
        self.position() >= self.options.range.end
    }

    /// `None` if nothing more can be output without more input, or at all.
    pub fn next_task(&mut self, urgency: Urgency) -> Option<Task> {
        while !self.has_reached_range_end() && !self.assembler.streams.is_empty() {
            let assembler = &self.assembler;
            let is_pressed = assembler.streams.len() > MOST_STREAMS
                || assembler
                    .streams
                    .iter()
                    .map(|stream| stream.held)
                    .sum::<usize>()
                    > MOST_HELD
                || assembler.tables.is_crowded();
            let pressed = if is_pressed { Urgency::Final } else { urgency };
            match self.next_in_stream(pressed) {
                Some(task) if task.range.is_empty() => continue,
                Some(task) => return Some(task),
                None => {}
            }
            let front = &self.assembler.streams[0];
            let is_spent = front.is_drained() || (pressed > Urgency::Patient && front.held == 0);
            if !is_spent && pressed != Urgency::Final {
                return None;
            }
            self.assembler.drop_strays();
            if self.assembler.streams.len() == 1 && urgency != Urgency::Final {
                return None;
            }
            let stream = self.assembler.pop_stream()?;
            self.close(&stream);
        }
        None
    }

    fn close(&mut self, stream: &Stream) {
        let summary = &mut self.assembler.summary;
        summary.streams += 1;
        summary.is_mixed |= stream.is_mixed();
        self.is_cut |= stream
            .end_position
            .is_none_or(|end| end > self.assembler.feed_end);
        self.base = self.base.saturating_add(stream.cursor).min(u64::MAX / 2);
    }

    /// The task's range is empty if it lies outside the wanted range.
    fn next_in_stream(&mut self, urgency: Urgency) -> Option<Task> {
        let Assembler {
            streams,
            tables,
            groups,
            summary,
            ..
        } = &mut self.assembler;
        let stream = streams.front_mut()?;
        let range = &self.options.range;
        let wanted = range.start.saturating_sub(self.base)..range.end - self.base;
        let limit = stream.total.unwrap_or(u64::MAX).min(wanted.end);
        stream.skip_to(wanted.start.min(stream.total.unwrap_or(stream.reach)));
        let first = stream.first_run().cloned();
        if stream.cursor >= limit {
            return None;
        }
        let (range, piece) = match first {
            Some(run) if run.range.start <= stream.cursor => {
                if run.lacks_table() && urgency != Urgency::Final {
                    return None;
                }
                if let Some(slot) = &run.slot {
                    summary.note_table(slot.id, slot.table.get());
                }
                stream.take_run(run, limit)
            }
            _ => {
                let end = first.map(|run| run.range.start).or(stream.total);
                let hole_end = end.unwrap_or(u64::MAX);
                let may_yet_fill = || groups.open_from.is_some_and(|from| from < hole_end);
                match urgency {
                    Urgency::Patient => return None,
                    Urgency::Idle if may_yet_fill() || stream.lacks_table(hole_end, tables) => {
                        return None;
                    }
                    _ => stream.take_hole(end.map(|end| end.min(limit)), tables)?,
                }
            }
        };
        let range = range.start.max(wanted.start)..range.end.min(limit);
        let work = match piece {
            Piece::Run(run) => Work::Decode(run),
            Piece::Scraps(mut items) if !range.is_empty() => {
                let effort = self.options.effort;
                for table in items.iter().filter_map(|item| item.table.as_ref()) {
                    summary.note_table(table.id(), Some(table));
                }
                if self.options.searches() {
                    self.teacher.equip(
                        &mut items,
                        stream,
                        effort,
                        summary.input_len,
                        &mut self.workers,
                    );
                }
                Work::Salvage(items, Beam::new(effort, noise(summary)), stream.id)
            }
            _ => Work::Gap,
        };
        Some(Task {
            range,
            base: self.base,
            work,
        })
    }
}

fn noise(summary: &Summary) -> Noise {
    if 2 * summary.damaged_packets > summary.data_packets {
        Noise::Heavy
    } else if 2 * summary.corrected_packets > summary.data_packets {
        Noise::Moderate
    } else {
        Noise::Slight
    }
}
