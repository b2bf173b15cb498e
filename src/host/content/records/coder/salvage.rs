//! Reads a damaged payload from its two ends.

use rvlcz_grammar::Format;
use rvlcz_grammar::reader::Op;

use super::notetaking::read;
use super::ready::Ready;
use super::registers::decode;
use super::renderer::Renderer;
use crate::firmware::payload::end_bit;
use crate::host::content::model::{Estimate, Sides};
use crate::host::content::notes::Notes;
use crate::host::exchange::{DamagedPayload, Part};
use rvlcz_grammar::numbers::wrap;

/// In the order of the original, each with how far its reading had come.
type Ops<'a> = Vec<(Op<'a>, usize)>;

pub(crate) fn estimate(
    damaged: &DamagedPayload,
    ready: &Ready,
    sides: Sides,
    mut notes: Option<&mut Notes>,
) -> Estimate {
    let (payload, count) = (&damaged.payload[..], damaged.count());
    let end = if damaged.part == Part::Front {
        8 * payload.len()
    } else {
        end_bit(payload).unwrap_or(0)
    };
    let (mut front, mut back): (Ops, Ops) = Default::default();
    let mut renderer = Renderer::new(ready);
    renderer.start_packet(count);
    if sides.front {
        read::<false>(ready, payload, 0..end, notes.as_deref_mut(), |op, at| {
            renderer.take(op).map(|()| front.push((op, at)))
        });
    }
    let mut is_back_whole = false;
    if sides.back {
        let whole = read::<true>(ready, payload, 0..end, notes.as_deref_mut(), |op, at| {
            back.push((op, at));
            Some(())
        });
        is_back_whole = whole.is_some() && damaged.part == Part::Whole;
        back.reverse();
    }
    let mut is_back_alone = false;
    // Where the two readings overlap, the damage lies in the overlap, and each side gets half of it.
    if let (Some(&(_, ahead)), Some(&(_, behind))) = (front.last(), back.first())
        && ahead > behind
    {
        let middle = if is_back_whole && renderer.out.len() == count {
            end
        } else {
            ahead.midpoint(behind)
        };
        front.retain(|&(_, at)| at <= middle);
        let reached = front.last().map_or(0, |&(_, at)| at);
        back.retain(|&(_, at)| at >= reached && reached < end);
    } else if is_back_whole {
        // A reading from the end that reaches the start needs no anchors.
        front = std::mem::take(&mut back);
        is_back_alone = true;
    }
    // Bytes that come out the same whatever stands for the unknown ones do not depend on those.
    let [one, other] = [0, 0xff].map(|filler| paint(&mut renderer, &front, &back, count, filler));
    if let Some(notes) = notes {
        one.note(notes, is_back_alone);
    }
    let known: Vec<_> = (one.bytes.iter())
        .zip(&other.bytes)
        .map(|(one, other)| one == other)
        .collect();
    Estimate {
        bytes: one.bytes,
        known,
        is_proven: false,
    }
}

/// A packet's bytes, and which ops gave them.
struct Painting {
    bytes: Vec<u8>,
    /// The bytes of each op of the front, and of the back.
    front_lens: Vec<usize>,
    back_lens: Vec<usize>,
    /// Where the back takes over.
    border: usize,
}

impl Painting {
    /// `is_back_alone` says that what was painted as the front was read backward.
    fn note(&self, notes: &mut Notes, is_back_alone: bool) {
        let front = self.front_lens.iter().copied();
        if is_back_alone {
            let end = front.clone().sum();
            return notes.backward.keep_back(front.rev(), 0..end);
        }
        notes.forward.keep_from(0, 0, front, 0..self.border);
        let back = self.back_lens.iter().copied().rev();
        notes
            .backward
            .keep_back(back, self.border..self.bytes.len());
    }
}

/// The `count` bytes that start as `front` says and end as `back` does.
fn paint(renderer: &mut Renderer, front: &Ops, back: &Ops, count: usize, filler: u8) -> Painting {
    let run = |renderer: &mut Renderer, ops: &Ops, limit| {
        renderer.start_packet(limit);
        let mut lens = vec![0; ops.len()];
        for (&(op, _), len) in ops.iter().zip(&mut lens) {
            let start = renderer.out.len();
            let taken = renderer.take(op);
            *len = renderer.out.len() - start;
            if taken.is_none() {
                break;
            }
        }
        (std::mem::take(&mut renderer.out), lens)
    };
    let mut back_lens = vec![0; back.len()];
    let (mut bytes, front_lens) = run(renderer, front, count);
    let mut run_back = |before: &[u8]| {
        run(renderer, front, 3 * count + 2 * usize::from(u16::MAX));
        rewind(renderer, back);
        // A repeat may reach back anywhere in the packet.
        renderer.out = [&vec![filler; count], before].concat();
        let start = renderer.out.len();
        (renderer.mark, renderer.distance) = (0, 0);
        back_lens.fill(0);
        for (&(op, _), len) in back.iter().zip(&mut back_lens) {
            let before = renderer.out.len();
            let has_failed = renderer.take(op).is_none();
            let is_too_long = has_failed && renderer.out.len() > start + count;
            if has_failed && !is_too_long {
                renderer.out.resize(before + unknown_len(op), filler);
            }
            *len = renderer.out.len() - before;
            if is_too_long {
                break;
            }
        }
        renderer.out.split_off(start)
    };
    let len = run_back(&[]).len();
    // Where the two claim more bytes than there are, each gives up half of the excess.
    let start = count.saturating_sub(len);
    let border = start.max(bytes.len().min(count).midpoint(start));
    bytes.resize(bytes.len().max(border), filler);
    let painted = run_back(&bytes[..start]);
    bytes.truncate(border);
    bytes.extend(&painted[painted.len().saturating_sub(count - border)..]);
    bytes.resize(count, filler);
    Painting {
        bytes,
        front_lens,
        back_lens,
        border,
    }
}

/// The bytes that an op takes whose source is lost.
fn unknown_len(op: Op) -> usize {
    match op {
        Op::Repeat { len, .. } => len as usize,
        Op::Check(check) => match check.format {
            Format::Hex { width: len, .. } | Format::Binary { len, .. } => len.into(),
            _ => 0,
        },
        _ => 0,
    }
}

/// Sets the anchored fields to what they were before `back`. The others go on from where the front
/// left them, which is near.
fn rewind(renderer: &mut Renderer, back: &Ops) {
    let has_anchors = back
        .last()
        .is_some_and(|(op, _)| matches!(op, Op::Anchor { .. }));
    let anchors = |field: u32| &renderer.ready.grammar.fields[field as usize].anchors;
    // A field's residual takes its partner's, which comes before it.
    let mut ahead = renderer.registers.now.clone();
    let residuals = back.iter().map(|&(op, _)| match op {
        Op::Number { field, number } => {
            decode(&mut ahead, field, number);
            ahead[field as usize].residual
        }
        _ => 0,
    });
    for (&(op, _), residual) in back
        .iter()
        .zip(Vec::from_iter(residuals))
        .rev()
        .take_while(|_| has_anchors)
    {
        match op {
            Op::Anchor { field, level, bits } => {
                let anchor = wrap(bits as i64, anchors(field)[level].into());
                renderer.registers.set_anchor(field, level, anchor);
            }
            Op::Number { field, .. } if !anchors(field).is_empty() => {
                renderer.registers.now[field as usize].undo(residual)
            }
            _ => {}
        }
    }
}
