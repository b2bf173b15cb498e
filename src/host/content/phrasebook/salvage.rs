//! Reads a damaged payload from its two ends.

use std::ops::Range;

use super::decoder::Decoder;
use super::lanes::{Block, Cuts, ShortHead};
use super::loaded::PhrasebookModel;
use super::ops::Op;
use super::registers::{Register, Registers};
use super::renderer::{Output, Renderer, Text};
use crate::firmware::payload::end_bit;
use crate::host::content::model::{Estimate, SearchEffort, Searcher, Sides};
use crate::host::content::symbols::Heading;
use crate::host::exchange::{Part, Scrap};

/// Lanes are dealt in turns, so a step's bits may lie about this far from where its count of bits puts them.
const LANE_DRIFT_BITS: usize = 384;

/// The steps that can be read from one end of a block.
#[derive(Default)]
struct End {
    /// In the order of the original.
    ops: Vec<Op>,
    /// For each step from that end on: the ops so far, and the bits.
    progress: Vec<(usize, usize)>,
    cuts: Cuts,
    anchors: Option<u128>,
}

impl End {
    fn bits(&self) -> usize {
        self.progress.last().map_or(0, |&(_, bits)| bits)
    }

    /// The ops of the steps that lie within so many bits of the end.
    fn ops_within(&self, most: usize) -> usize {
        self.progress
            .iter()
            .rfind(|&&(_, bits)| bits <= most)
            .map_or(0, |&(ops, _)| ops)
    }
}

/// What is kept of the steps that were read from the end.
struct Back<'a> {
    ops: &'a [Op],
    /// So many of the last ops lie behind all the damage.
    sound_len: usize,
    cuts: Cuts,
    anchors: Option<Anchors>,
}

/// What the back's fields are aligned by.
struct Anchors {
    bits: u128,
    /// The registers ahead of all the damage.
    undamaged: Registers,
}

/// The registers that some fields are given where the sound part of the back starts.
type Restart = [(u16, Register)];

impl Searcher for PhrasebookModel {
    fn search(&self, scrap: &Scrap, _: SearchEffort) -> Estimate {
        estimate(self, scrap, Sides::BOTH)
    }
}

pub(super) fn estimate(model: &PhrasebookModel, scrap: &Scrap, sides: Sides) -> Estimate {
    let payload = &scrap.payload[..];
    let mut bits = match scrap.part {
        Part::Front => 0..8 * payload.len(),
        _ => 0..end_bit(payload).unwrap_or(0),
    };
    let mut decoder = Decoder::new(&model.book);
    decoder.renderer.start_packet(scrap.count());
    if scrap.part != Part::Back {
        take_whole_blocks(model, &mut decoder, payload, &mut bits, sides);
    }
    let shape = decoder.shape;
    let is_first = decoder.renderer.out.bytes.is_empty();
    let short = ShortHead::read(payload, bits.clone(), shape, is_first)
        .filter(|_| scrap.part != Part::Back);
    let mut head =
        Block::from_head(payload, bits.clone(), shape).filter(|_| sides.front && is_first);
    let mut tail =
        Block::from_tail(payload, bits.clone(), shape).filter(|_| sides.back && is_first);
    // If only one end's lengths fit the payload, the other's are damaged.
    let fitting = [&head, &tail]
        .into_iter()
        .flatten()
        .find(|block| block.fills(&bits, shape))
        .cloned();
    if let Some(block) = fitting.filter(|_| scrap.part == Part::Whole) {
        for (end, is_wanted) in [(&mut head, sides.front), (&mut tail, sides.back)] {
            if is_wanted && end.as_ref().is_none_or(|own| own.lengths != block.lengths) {
                *end = Some(block.clone());
            }
        }
    }
    let readable = head
        .iter()
        .chain(&tail)
        .map(|block| block.body.len())
        .max()
        .unwrap_or(0);
    let mut front = match (head, short.filter(|_| sides.front)) {
        (Some(block), _) => read::<false>(model, &mut decoder, payload, &block),
        (None, Some(head)) => read_short(model, &mut decoder, payload, &head, bits.end),
        (None, None) => End::default(),
    };
    let readable = readable.max(front.bits());
    let back = tail.map_or_else(End::default, |block| {
        read::<true>(model, &mut decoder, payload, &block)
    });

    let text = model.text();
    let mut renderer = decoder.renderer;
    front.progress.truncate(render_front(
        &mut renderer.clone(),
        text,
        &front.ops,
        front.cuts,
    ));
    // Where the two readings overlap, the damage lies in the overlap, and each side gets half of it.
    let overlap = (front.bits() + back.bits()).saturating_sub(readable);
    let front_ops =
        |given_up: usize| &front.ops[..front.ops_within(front.bits().saturating_sub(given_up))];
    let back_len = |given_up: usize| back.ops_within(back.bits().saturating_sub(given_up));
    let anchors = back.anchors.filter(|_| !model.book.anchors.is_empty());
    let anchors = anchors.map(|bits| {
        let mut undamaged = renderer.clone();
        render_front(
            &mut undamaged,
            text,
            front_ops(overlap + LANE_DRIFT_BITS),
            front.cuts,
        );
        Anchors {
            bits,
            undamaged: undamaged.registers,
        }
    });
    render_front(&mut renderer, text, front_ops(overlap / 2), front.cuts);
    let kept = Back {
        ops: &back.ops[back.ops.len() - back_len(overlap.div_ceil(2))..],
        sound_len: back_len(overlap + LANE_DRIFT_BITS),
        cuts: back.cuts,
        anchors,
    };
    let Output { bytes, is_unknown } = join(model, renderer, &kept, scrap.count());
    Estimate {
        known: (0..bytes.len())
            .map(|at| is_unknown.get(at) != Some(&true))
            .collect(),
        bytes,
        is_proven: false,
    }
}

/// Takes the blocks at the start of `bits` that read to their other end and make sense: a packet's
/// earlier instalments, or one whose damage is all in raw bits.
fn take_whole_blocks(
    model: &PhrasebookModel,
    decoder: &mut Decoder,
    payload: &[u8],
    bits: &mut Range<usize>,
    sides: Sides,
) {
    let forward = model.codebook.lookups(&model.book, Heading::Forward);
    let both_ways = || model.codebook.both_ways(&model.book);
    while bits.start < bits.end {
        let before = decoder.renderer.clone();
        let end = match sides.front {
            true => decoder.block::<false>(forward, model.text(), payload, bits.clone()),
            false => decoder.block::<true>(&both_ways(), model.text(), payload, bits.clone()),
        };
        let renderer = &decoder.renderer;
        match end.filter(|&end| end < bits.end || renderer.out.bytes.len() == renderer.limit) {
            Some(end) => bits.start = end,
            None => return decoder.renderer = before,
        }
    }
}

fn read<const BACKWARD: bool>(
    model: &PhrasebookModel,
    decoder: &mut Decoder,
    payload: &[u8],
    block: &Block,
) -> End {
    let heading = if BACKWARD {
        Heading::Backward
    } else {
        Heading::Forward
    };
    let cuts = Cuts {
        skipped: if BACKWARD { 0 } else { block.cuts.skipped },
        dropped: if BACKWARD { block.cuts.dropped } else { 0 },
        ..block.cuts
    };
    block.gather(payload, BACKWARD, &mut decoder.lanes);
    let lookups = model.codebook.lookups(&model.book, heading);
    decoder
        .reading
        .read::<BACKWARD>(&model.book, lookups, &decoder.lanes, cuts, false);
    End {
        ops: std::mem::take(&mut decoder.reading.ops),
        progress: std::mem::take(&mut decoder.reading.progress),
        cuts,
        anchors: block.anchors,
    }
}

fn read_short(
    model: &PhrasebookModel,
    decoder: &mut Decoder,
    payload: &[u8],
    head: &ShortHead,
    limit: usize,
) -> End {
    let lookups = model.codebook.lookups(&model.book, Heading::Forward);
    decoder
        .reading
        .read_short(&model.book, lookups, payload, head, limit);
    End {
        ops: std::mem::take(&mut decoder.reading.ops),
        progress: std::mem::take(&mut decoder.reading.progress),
        cuts: head.cuts,
        anchors: None,
    }
}

/// Renders steps for as long as they make sense, and counts those.
fn render_front(renderer: &mut Renderer, text: Text, mut ops: &[Op], cuts: Cuts) -> usize {
    let mut steps = 0;
    while !ops.is_empty()
        && renderer
            .step(text, &mut ops, cuts, steps == 0, false)
            .is_some()
    {
        steps += 1;
    }
    steps
}

/// `count` bytes that start with those that `front` has rendered, and end with those of `back`. Fields without an
/// anchor go on from where the front left them, which is near.
fn join(model: &PhrasebookModel, mut front: Renderer, back: &Back, count: usize) -> Output {
    // The back's first change in a field is not that field's first in the packet.
    front
        .registers
        .now
        .iter_mut()
        .for_each(|register| register.has_number = true);
    let render = |front: &Renderer<'_>, restart: &Restart, start: usize, front_len: usize| {
        let mut renderer = front.clone();
        renderer.out.truncate(front_len);
        renderer.out.push_unknown(start - renderer.out.bytes.len());
        renderer.is_after_gap = true;
        renderer.limit = start + 2 * count;
        render_back(&mut renderer, model.text(), back, restart);
        (renderer.out, renderer.registers)
    };
    let mut restart = Vec::new();
    if let Some(Anchors {
        bits: anchors,
        ref undamaged,
    }) = back.anchors
    {
        let (_, later) = render(&front, &[], count, 0);
        front.registers.align(&later, &model.book, anchors);

        // Damaged steps may set a field to anything, so the sound ones are aligned by themselves too.
        let anchored = |registers: &Registers| {
            let fields = model.book.anchors.iter().map(|anchor| anchor.field);
            Vec::from_iter(fields.map(|field| (field, *registers.of(field))))
        };
        let (_, later) = render(&front, &anchored(undamaged), count, 0);
        let mut aligned = undamaged.clone();
        aligned.align(&later, &model.book, anchors);
        restart = anchored(&aligned);
        // An anchor that moves nothing may only repeat a value that the back says outright.
        restart.retain(|(field, register)| register.rank != undamaged.of(*field).rank);
    }
    let back_len = render(&front, &restart, count, 0).0.bytes.len() - count;
    // Where the two claim more bytes than there are, each gives up half of the excess.
    let start = count.saturating_sub(back_len);
    let border = start.max(front.out.bytes.len().min(count).midpoint(start));
    let (with_back, _) = render(&front, &restart, start, start);
    let mut out = front.out;
    out.truncate(border);
    out.push_unknown(border - out.bytes.len());
    out.append(&with_back.last(count - border));
    out
}

fn render_back(renderer: &mut Renderer, text: Text, back: &Back, restart: &Restart) {
    let start = renderer.out.bytes.len();
    let mut left = back.ops.len();
    for mut ops in back
        .ops
        .chunk_by(|_, later| !matches!(later, Op::Step { .. }))
    {
        if renderer.out.bytes.len() > renderer.limit {
            return;
        }
        if left == back.sound_len {
            for &(field, given) in restart {
                let register = &mut renderer.registers.now[usize::from(field)];
                *register = Register {
                    change: register.change,
                    has_number: true,
                    ..given
                };
            }
        }
        left -= ops.len();
        // Nothing is known of where the bytes before a step that makes no sense lie.
        if renderer
            .step(text, &mut ops, back.cuts, false, left == 0)
            .is_none()
        {
            renderer.out.truncate(start);
        }
    }
}
