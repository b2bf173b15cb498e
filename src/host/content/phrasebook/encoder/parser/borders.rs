//! Where records and lines start, and what a block says of that.

use std::ops::Range;

use super::state::Parser;
use crate::host::content::phrasebook::framing::LONGEST_RECORD;

impl Parser<'_> {
    /// Finds the records by the table's framing. The data lies at `offset` of the original.
    pub fn find_records(&mut self, offset: u64) {
        if let Some(framing) = &self.ready.book.framing {
            self.borders = framing.borders(self.data, offset);
        }
    }

    pub(super) fn note_borders(&mut self, bytes: Range<usize>) {
        if self.ready.book.framing.is_none() {
            let starts_line = self.data[..bytes.start]
                .last()
                .map_or(self.starts_line, |&byte| byte == b'\n');
            self.cuts.before_first = starts_line.then_some(0);
            return;
        }
        let later = self.borders_from(bytes.start);
        let own = &later[..later.partition_point(|&border| border as usize <= bytes.end)];
        let first = own.first().map(|first| first - bytes.start as u32);
        self.cuts.after_last = own.last().map(|last| bytes.end as u32 - last);
        self.cuts.before_first = first;
    }

    /// The first place from `place` on where a record or a line starts, if one is near, and else that place.
    pub fn record_from(&self, place: usize) -> usize {
        let rest = self.data.get(place..).unwrap_or_default();
        let line =
            || Some(place + memchr::memchr(b'\n', &rest[..rest.len().min(LONGEST_RECORD)])? + 1);
        let border = self
            .borders_from(place)
            .first()
            .map(|&border| border as usize);
        border
            .filter(|border| border - place <= LONGEST_RECORD)
            .or_else(line)
            .unwrap_or(place)
            .min(self.data.len())
    }

    pub(super) fn borders_from(&self, place: usize) -> &[u32] {
        &self.borders[self
            .borders
            .partition_point(|&border| (border as usize) < place)..]
    }
}
