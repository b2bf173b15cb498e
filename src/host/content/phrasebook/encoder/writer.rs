//! Writes ops as a block.

use rvlcz_codegen::Codeword;

use super::parser::Parser;
use super::prices::BIT;
use crate::host::content::phrasebook::book::{Phrasebook, Source, Step};
use crate::host::content::phrasebook::lanes::{Bits, MASKS, MOST_LANES, RAW, STEPS, UNITS, deal};
use crate::host::content::phrasebook::ops::{CodeName, LENGTH_BITS, MOST_WORK, Op, escaped_bits};
use crate::host::content::pointers::Pointers;

#[derive(Default)]
pub(crate) struct BlockWriter {
    /// Whether more blocks will follow the one that ends the data. A tail would then be of no use.
    pub expects_instalments: bool,
    lanes: [Bits; MOST_LANES],
    anchors: Bits,
    block: Bits,
    ops: Vec<Op>,
}

impl BlockWriter {
    /// The parser's latest block, and a final 1. Given `pointers` for each code, the pointer coder writes
    /// the codewords. `None` if a reader would refuse so long a block.
    pub fn write(&mut self, parser: &Parser, pointers: Option<&[[Pointers; 2]]>) -> Option<&[u8]> {
        let book = parser.book();
        self.take_ops(parser)?;
        let shape = parser.shape();
        let bits = parser
            .steps
            .iter()
            .map(|taken| (taken.cost / BIT) as usize)
            .sum();
        let ends_data = parser.steps.last()?.bytes.end == parser.data().len();
        let is_short =
            shape.is_short(bits, parser.is_first) || (self.expects_instalments && ends_data);
        self.fill_lanes(book, is_short, pointers);
        self.block.clear();
        if is_short {
            shape.push_short_head(
                parser.steps.len(),
                parser.cuts,
                parser.is_first,
                &mut self.block,
            );
            self.block
                .extend(&self.lanes[STEPS].bytes, 0..self.lanes[STEPS].len);
        } else {
            self.anchors.clear();
            for anchor in &book.anchors {
                let rank = parser.last_rank(anchor.field).unwrap_or(0) as u64;
                self.anchors
                    .push(rank & u64::MAX >> (64 - anchor.bits), anchor.bits.into());
            }
            deal(
                &self.lanes[..shape.lane_count],
                shape,
                parser.cuts,
                &self.anchors,
                &mut self.block,
            );
        }
        self.block.push(1, 1);
        Some(&self.block.bytes[..self.block.len.div_ceil(8)])
    }

    /// The steps of the parser's latest block with no head, and a final 1.
    pub fn write_bare(&mut self, parser: &Parser) -> Option<&[u8]> {
        self.take_ops(parser)?;
        self.fill_lanes(parser.book(), true, None);
        let steps = &mut self.lanes[STEPS];
        steps.push(1, 1);
        Some(&steps.bytes[..steps.len.div_ceil(8)])
    }

    /// `None` if a reader would refuse so many.
    fn take_ops(&mut self, parser: &Parser) -> Option<()> {
        parser.ops(&mut self.ops);
        let items: usize = parser.steps.iter().map(|taken| taken.items.len()).sum();
        (self.ops.len() + items <= MOST_WORK).then_some(())
    }

    fn fill_lanes(
        &mut self,
        book: &Phrasebook,
        is_short: bool,
        pointers: Option<&[[Pointers; 2]]>,
    ) {
        let [masks, units, raws] = if is_short {
            [STEPS; 3]
        } else {
            [MASKS, UNITS, RAW]
        };
        self.lanes.iter_mut().for_each(Bits::clear);
        let push = |lane: &mut Bits, name: CodeName, codewords: &[Codeword], symbol: u32| {
            let Some(word) = codewords.get(symbol as usize) else {
                return;
            };
            let Some(pointers) = pointers else {
                return lane.push(word.bits(), word.length());
            };
            lane.reserve();
            let [forward, _] = &pointers[book.code_index(name)];
            lane.len = forward.write([symbol], &mut lane.bytes, lane.len);
        };
        let mut ops = self.ops.iter();
        while let Some(&op) = ops.next() {
            let lanes = &mut self.lanes;
            match op {
                Op::Step { symbol, raw } => {
                    push(
                        &mut lanes[STEPS],
                        CodeName::Steps,
                        &book.steps.codewords,
                        symbol,
                    );
                    if let Step::Repeat(span) | Step::Copy(span) =
                        book.steps.symbols[symbol as usize]
                    {
                        lanes[raws].push(raw.into(), span.bits.into());
                    }
                }
                Op::Mask { mask, symbol } => {
                    let codewords = &book.masks[usize::from(mask)].patterns.codewords;
                    push(
                        &mut lanes[masks],
                        CodeName::Mask(mask),
                        codewords,
                        symbol.into(),
                    );
                }
                Op::Unit { field, symbol, raw } => {
                    let name = CodeName::Bins(book.fields[usize::from(field)].code);
                    let code = book.code_of(field);
                    push(&mut lanes[units], name, &code.codewords, symbol.into());
                    let bin = code.symbols[usize::from(symbol)];
                    match bin.source {
                        Source::Escape => write_escaped(raw, &mut lanes[raws]),
                        Source::Spelled => {
                            write_spelled(ops.by_ref().take(raw as usize), raw, &mut lanes[raws])
                        }
                        _ => lanes[raws].push(raw, bin.span.bits.into()),
                    }
                }
                Op::Raw { bits, raw } => lanes[raws].push(raw.into(), bits.into()),
            }
        }
    }
}

fn write_escaped(number: u64, lane: &mut Bits) {
    let width = escaped_bits(number) - 2 * LENGTH_BITS;
    lane.push((width - 1).into(), LENGTH_BITS);
    lane.push(number, width);
    lane.push((width - 1).into(), LENGTH_BITS);
}

fn write_spelled<'a>(bytes: impl Iterator<Item = &'a Op>, count: u64, lane: &mut Bits) {
    lane.push(count, LENGTH_BITS);
    for op in bytes {
        if let Op::Raw { bits, raw } = *op {
            lane.push(raw.into(), bits.into());
        }
    }
    lane.push(count, LENGTH_BITS);
}
