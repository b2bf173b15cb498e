//! Reads a damaged payload from its two ends.

use std::ops::Range;

use super::decoder::Decoder;
use super::lanes::{Block, Cuts, ShortHead};
use super::loaded::PhrasebookModel;
use super::notetaking::{Observer, Places};
use super::ops::Op;
use super::registers::{Register, Registers};
use super::renderer::{Output, Renderer, Text};
use crate::firmware::payload::end_bit;
use crate::host::content::model::{Estimate, SearchEffort, Searcher, Sides};
use crate::host::content::notes::{Notes, Stop};
use crate::host::exchange::{DamagedPayload, Part};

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
    fn search(
        &self,
        damaged: &DamagedPayload,
        _: SearchEffort,
        notes: Option<&mut Notes>,
    ) -> Estimate {
        estimate(self, damaged, Sides::BOTH, notes)
    }
}

pub(super) fn estimate(
    model: &PhrasebookModel,
    damaged: &DamagedPayload,
    sides: Sides,
    mut notes: Option<&mut Notes>,
) -> Estimate {
    let payload = &damaged.payload[..];
    let mut bits = match damaged.part {
        Part::Front => 0..8 * payload.len(),
        _ => 0..end_bit(payload).unwrap_or(0),
    };
    let mut decoder = Decoder::new(&model.book);
    decoder.renderer.start_packet(damaged.count());
    if damaged.part != Part::Back {
        take_whole_blocks(
            model,
            &mut decoder,
            payload,
            &mut bits,
            sides,
            notes.as_deref_mut(),
        );
    }
    let shape = decoder.shape;
    let is_first = decoder.renderer.out.bytes.is_empty();
    let short = ShortHead::read(payload, bits.clone(), shape, is_first)
        .filter(|_| damaged.part != Part::Back);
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
    if let Some(block) = fitting.filter(|_| damaged.part == Part::Whole) {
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
    if let Some(notes) = &mut notes {
        // Until a reading says otherwise.
        if sides.front && (is_first || !bits.is_empty()) {
            notes.forward.stop = Stop::NoLengths;
        }
        if sides.back && is_first {
            notes.backward.stop = match short {
                Some(_) => Stop::ForwardOnly,
                None => Stop::NoLengths,
            };
        }
    }
    let steps_before = notes.as_ref().map_or(0, |notes| notes.forward.steps.len());
    let mut front = match (head, short.filter(|_| sides.front)) {
        (Some(block), _) => {
            read::<false>(model, &mut decoder, payload, &block, notes.as_deref_mut())
        }
        (None, Some(head)) => read_short(
            model,
            &mut decoder,
            payload,
            &head,
            bits.end,
            notes.as_deref_mut(),
        ),
        (None, None) => End::default(),
    };
    let readable = readable.max(front.bits());
    let back = tail.map_or_else(End::default, |block| {
        read::<true>(model, &mut decoder, payload, &block, notes.as_deref_mut())
    });

    let text = model.text();
    let mut renderer = decoder.renderer;
    let sound_count = render_front(&mut renderer.clone(), text, &front.ops, front.cuts).len();
    if let Some(notes) = (notes.as_mut()).filter(|_| sound_count < front.progress.len()) {
        notes.forward.steps.truncate(steps_before + sound_count + 1);
        notes.forward.stop = Stop::NoSense;
    }
    front.progress.truncate(sound_count);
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
    let front_start = renderer.out.bytes.len();
    let front_lens = render_front(&mut renderer, text, front_ops(overlap / 2), front.cuts);
    let kept = Back {
        ops: &back.ops[back.ops.len() - back_len(overlap.div_ceil(2))..],
        sound_len: back_len(overlap + LANE_DRIFT_BITS),
        cuts: back.cuts,
        anchors,
    };
    let Joined {
        out,
        border,
        back_lens,
    } = join(model, renderer, &kept, damaged.count());
    if let Some(notes) = notes {
        notes
            .forward
            .keep_from(steps_before, front_start, front_lens, 0..border);
        notes
            .backward
            .keep_back(back_lens.into_iter().rev(), border..damaged.count());
    }
    let Output { bytes, is_unknown } = out;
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
    mut notes: Option<&mut Notes>,
) {
    while bits.start < bits.end {
        let before = decoder.renderer.clone();
        let observer = Observer::new(model, !sides.front, notes.is_some());
        let end = match sides.front {
            true => decoder.block::<false>(&observer, model.text(), payload, bits.clone()),
            false => decoder.block::<true>(&observer, model.text(), payload, bits.clone()),
        };
        let renderer = &decoder.renderer;
        let is_full = renderer.out.bytes.len() == renderer.limit;
        let Some(end) = end.filter(|&end| end < bits.end || is_full) else {
            return decoder.renderer = before;
        };
        if let Some(notes) = &mut notes {
            let start = before.out.bytes.len();
            let ops = &decoder.reading.ops;
            let render = |cuts| render_steps(&mut before.clone(), model.text(), ops, cuts, true);
            observer.note_whole_block(notes, payload, bits.clone(), start, render);
        }
        bits.start = end;
    }
}

fn read<const BACKWARD: bool>(
    model: &PhrasebookModel,
    decoder: &mut Decoder,
    payload: &[u8],
    block: &Block,
    notes: Option<&mut Notes>,
) -> End {
    let cuts = Cuts {
        skipped: if BACKWARD { 0 } else { block.cuts.skipped },
        dropped: if BACKWARD { block.cuts.dropped } else { 0 },
        ..block.cuts
    };
    block.gather(payload, BACKWARD, &mut decoder.lanes);
    let observer = Observer::new(model, BACKWARD, notes.is_some());
    decoder
        .reading
        .read::<BACKWARD>(&model.book, &observer, &decoder.lanes, cuts, false);
    if let Some(notes) = notes {
        let places = Places::of_long_block(payload, block, BACKWARD);
        observer.note(
            notes.reading(BACKWARD),
            &places,
            decoder.reading.progress.len(),
        );
    }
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
    notes: Option<&mut Notes>,
) -> End {
    let observer = Observer::new(model, false, notes.is_some());
    decoder
        .reading
        .read_short(&model.book, &observer, payload, head, limit);
    if let Some(notes) = notes {
        let places = Places::of_short_block(payload);
        observer.note(&mut notes.forward, &places, decoder.reading.progress.len());
    }
    End {
        ops: std::mem::take(&mut decoder.reading.ops),
        progress: std::mem::take(&mut decoder.reading.progress),
        cuts: head.cuts,
        anchors: None,
    }
}

/// Renders the first steps of a block for as long as they make sense, and gives the bytes of each.
fn render_front(renderer: &mut Renderer, text: Text, ops: &[Op], cuts: Cuts) -> Vec<usize> {
    render_steps(renderer, text, ops, cuts, false)
}

/// `has_last` says that the ops reach the block's end.
fn render_steps(
    renderer: &mut Renderer,
    text: Text,
    ops: &[Op],
    cuts: Cuts,
    has_last: bool,
) -> Vec<usize> {
    let mut lens = Vec::new();
    let mut steps = steps(ops).peekable();
    while let Some(mut ops) = steps.next() {
        let start = renderer.out.bytes.len();
        let is_last = has_last && steps.peek().is_none();
        match renderer.step(text, &mut ops, cuts, lens.is_empty(), is_last) {
            Some(()) => lens.push(renderer.out.bytes.len() - start),
            None => break,
        }
    }
    lens
}

fn steps(ops: &[Op]) -> impl Iterator<Item = &[Op]> {
    ops.chunk_by(|_, later| !matches!(later, Op::Step { .. }))
}

/// A packet's bytes, and where those of its back came from.
struct Joined {
    out: Output,
    /// Where the back takes over.
    border: usize,
    /// The bytes of each of the back's steps.
    back_lens: Vec<usize>,
}

/// `count` bytes that start with those that `front` has rendered, and end with those of `back`. Fields without an
/// anchor go on from where the front left them, which is near.
fn join<'a>(model: &PhrasebookModel, mut front: Renderer<'a>, back: &Back, count: usize) -> Joined {
    // The back's first change in a field is not that field's first in the packet.
    front
        .registers
        .now
        .iter_mut()
        .for_each(|register| register.has_number = true);
    let render = |front: &Renderer<'a>, restart: &Restart, start: usize, front_len: usize| {
        let mut renderer = front.clone();
        renderer.out.truncate(front_len);
        renderer.out.push_unknown(start - renderer.out.bytes.len());
        renderer.is_after_gap = true;
        renderer.limit = start + 2 * count;
        let lens = render_back(&mut renderer, model.text(), back, restart);
        (renderer, lens)
    };
    let mut restart = Vec::new();
    if let Some(Anchors {
        bits: anchors,
        ref undamaged,
    }) = back.anchors
    {
        let (later, _) = render(&front, &[], count, 0);
        front
            .registers
            .align(&later.registers, &model.book, anchors);

        // Damaged steps may set a field to anything, so the sound ones are aligned by themselves too.
        let anchored = |registers: &Registers| {
            let fields = model.book.anchors.iter().map(|anchor| anchor.field);
            Vec::from_iter(fields.map(|field| (field, *registers.of(field))))
        };
        let (later, _) = render(&front, &anchored(undamaged), count, 0);
        let mut aligned = undamaged.clone();
        aligned.align(&later.registers, &model.book, anchors);
        restart = anchored(&aligned);
        // An anchor that moves nothing may only repeat a value that the back says outright.
        restart.retain(|(field, register)| register.rank != undamaged.of(*field).rank);
    }
    let back_len = render(&front, &restart, count, 0).0.out.bytes.len() - count;
    // Where the two claim more bytes than there are, each gives up half of the excess.
    let start = count.saturating_sub(back_len);
    let border = start.max(front.out.bytes.len().min(count).midpoint(start));
    let (with_back, back_lens) = render(&front, &restart, start, start);
    let mut out = front.out;
    out.truncate(border);
    out.push_unknown(border - out.bytes.len());
    out.append(&with_back.out.last(count - border));
    Joined {
        out,
        border,
        back_lens,
    }
}

/// Gives the bytes of each step that is used, and zero for any after them.
fn render_back(renderer: &mut Renderer, text: Text, back: &Back, restart: &Restart) -> Vec<usize> {
    let start = renderer.out.bytes.len();
    let mut left = back.ops.len();
    let mut lens = Vec::new();
    for mut ops in steps(back.ops) {
        let before = renderer.out.bytes.len();
        if before > renderer.limit {
            lens.push(0);
            continue;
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
        match renderer.step(text, &mut ops, back.cuts, false, left == 0) {
            Some(()) => lens.push(renderer.out.bytes.len() - before),
            None => {
                renderer.out.truncate(start);
                lens.clear();
            }
        }
    }
    lens
}
