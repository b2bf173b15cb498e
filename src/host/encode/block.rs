//! Turns one block of input into packets.

use std::ops::Range;
use std::sync::Arc;

use super::layout::{Fit, Layout};
use super::packer::{Delivery, Packer};
use crate::firmware::packet::{Flags, Kind, MAX_COUNT, mask_stored};
use crate::host::content::symbols::coder::{PayloadWriter, differences};
use crate::host::content::symbols::training::{Care, Parser};
use crate::{Status, Table};

/// What comes after a block.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Next {
    /// A block that was laid out by another thread, and so starts a slot.
    OtherBlock,
    /// More packets in the same layout.
    Packets,
    /// Only a short last packet.
    EndMark,
    /// Nothing: the block's last packet is the end mark too.
    Nothing,
}

pub(super) struct Block {
    /// Tables to write first.
    pub copies: Vec<Table>,
    /// `None` stores the bytes.
    pub packer: Option<Arc<Packer>>,
    pub care: Care,
    /// Where the block is in its segment, and in the original.
    pub range: Range<usize>,
    pub offset: u64,
    pub is_estimated: bool,
    pub next: Next,
}

impl Block {
    pub fn encode(&self, segment: &[u8], layout: &mut Layout) {
        let data = &segment[self.range.clone()];
        for table in &self.copies {
            layout.table_copy(table, Fit::Share);
        }
        let mut coding = self
            .packer
            .as_deref()
            .map(|p| Coding::new(p, data, self.care));
        let is_external = self
            .packer
            .as_ref()
            .is_some_and(|p| p.delivery == Delivery::External);
        let flags = Flags::ESTIMATED.when(self.is_estimated) | Flags::EXTERNAL.when(is_external);
        let mut done = 0;
        while done < data.len() {
            layout.prepare(self.offset + done as u64, flags);
            let storable = (data.len() - done).min(layout.room(Kind::Stored));
            let coded = coding.as_mut().and_then(|coding| coding.fill(done, layout));
            let (kind, count, used) = match coded {
                Some((count, used)) if count > storable || (count == storable && used < count) => {
                    (Kind::Coded, count, used)
                }
                _ => {
                    mask_stored(&data[done..][..storable], layout.open(Kind::Stored, None));
                    (Kind::Stored, storable, storable)
                }
            };
            done += count;
            let next = if done == data.len() {
                self.next
            } else {
                Next::OtherBlock
            };
            let fit = match next {
                // A packet that is at its limit of bytes can be far from full.
                Next::OtherBlock if done < data.len() && count > MAX_COUNT / 2 => Fit::Share,
                Next::OtherBlock => Fit::Pad,
                Next::Packets => Fit::Share,
                Next::EndMark | Next::Nothing => Fit::Tight,
            };
            layout.close(kind, count, used, fit, next == Next::Nothing);
        }
        if self.next == Next::OtherBlock {
            layout.end_block();
        }
    }
}

struct Coding<'a> {
    packer: &'a Packer,
    data: &'a [u8],
    differences: Option<Vec<u8>>,
    parser: Option<Parser<'a>>,
}

impl<'a> Coding<'a> {
    fn new(packer: &'a Packer, data: &'a [u8], care: Care) -> Self {
        let stride = packer.table.0.stride();
        if let Some(codewords) = &packer.byte_codewords {
            codewords.expect(data.len());
        }
        Self {
            packer,
            data,
            differences: (stride > 0).then(|| differences(data, stride)),
            parser: packer.byte_codewords.is_none().then(|| packer.parser(care)),
        }
    }

    /// Opens a coded packet and fills it from `start` on. Returns the bytes that it holds and the
    /// bytes of payload that they take.
    fn fill(&mut self, start: usize, layout: &mut Layout) -> Option<(usize, usize)> {
        let table = self.packer.table.0.table();
        let stride = usize::from(table.stride());
        let room = (8 * layout.room(Kind::Coded)).checked_sub(16 * stride + 1)?;
        let end = self.data.len().min(start + MAX_COUNT);
        let source = self.differences.as_deref().unwrap_or(self.data);
        let coded = source.get(start + stride..end)?;

        let mut writer = PayloadWriter::new(layout.open(Kind::Coded, Some(table.id())));
        writer.write_plain(&self.data[start..][..stride]);
        let len = match (&self.packer.byte_codewords, &mut self.parser) {
            (Some(codewords), _) => codewords.write(coded, room, &mut writer),
            (None, parser) => {
                let parser = parser.as_mut()?;
                let len = parser.parse(source, start + stride, coded.len(), room).len;
                self.packer
                    .symbol_codewords()
                    .write(&parser.symbols, &mut writer);
                len
            }
        };
        writer.write_plain(&self.data[start + len..][..stride]);
        Some((stride + len, writer.finish()))
    }
}

/// The parts of `whole` that are not lost, each with whether it is an estimate.
pub(super) fn known_parts(
    unproven: &[(Range<usize>, Status)],
    whole: Range<usize>,
) -> Vec<(Range<usize>, bool)> {
    let first = unproven.partition_point(|(range, _)| range.end <= whole.start);
    let (mut parts, mut done) = (Vec::new(), whole.start);
    for (range, status) in unproven[first..]
        .iter()
        .take_while(|(range, _)| range.start < whole.end)
    {
        let range = range.start.max(whole.start)..range.end.min(whole.end);
        parts.push((done..range.start, false));
        done = range.end;
        parts.extend((*status == Status::Estimated).then_some((range, true)));
    }
    parts.push((done..whole.end, false));
    parts.retain(|(range, _)| !range.is_empty());
    parts
}
