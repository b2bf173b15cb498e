//! What random access needs: a decoder for part of one stream, fed from here and there.

use super::{Decoder, scope};
use crate::DecodeOptions;
use crate::host::channel::framer::{Framer, Urgency};
use crate::host::decode::Tables;
use crate::host::decode::stream::Stream;

impl Decoder {
    /// Decodes the options' range of the stream that starts at `base` in the output.
    pub(crate) fn within(
        options: &DecodeOptions,
        id: Option<u32>,
        base: u64,
        total: Option<u64>,
        tables: Tables,
    ) -> Self {
        let mut decoder = Self::new(options);
        let mut stream = Stream::default();
        (stream.id, stream.total) = (id, total);
        stream.skip_to(
            options
                .range
                .start
                .saturating_sub(base)
                .min(total.unwrap_or(u64::MAX)),
        );
        let assembler = &mut decoder.schedule.assembler;
        assembler.streams.push_back(stream);
        (assembler.is_single, assembler.tables) = (true, tables);
        decoder.schedule.base = base;
        decoder
    }

    /// The next input is from `position`.
    pub(crate) fn jump(&mut self, position: u64) {
        self.scan(&[], Urgency::Final);
        self.schedule.assembler.jump();
        self.urgency = Urgency::Patient;
        self.framer = Framer::new(scope(&self.schedule.options), position);
        self.framer.has_recognised = true;
        let id = self
            .schedule
            .assembler
            .streams
            .front()
            .and_then(|stream| stream.id);
        id.into_iter().for_each(|id| self.framer.expect_stream(id));
    }

    /// Whether packets from past the range have come, and any parity for those in it.
    pub(crate) fn has_passed_range(&mut self) -> bool {
        let end = self.schedule.options.range.end - self.schedule.base;
        let assembler = &self.schedule.assembler;
        assembler
            .streams
            .front()
            .is_none_or(|stream| stream.reach.max(assembler.scrap_reach) >= end)
            && assembler.groups.open_from.is_none_or(|from| from >= end)
    }

    pub(crate) fn lacks_table(&mut self) -> bool {
        let end = self.schedule.options.range.end - self.schedule.base;
        let assembler = &mut self.schedule.assembler;
        assembler.settle(true);
        assembler
            .streams
            .front()
            .is_some_and(|stream| stream.lacks_table(end, &mut assembler.tables))
    }

    pub(crate) fn tables(&mut self) -> &mut Tables {
        &mut self.schedule.assembler.tables
    }

    /// The offset in the output that has been reached.
    pub(crate) fn position(&self) -> u64 {
        self.schedule.position()
    }
}
