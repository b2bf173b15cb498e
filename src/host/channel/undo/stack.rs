//! The layers that are being undone, from the outermost in.

use std::collections::VecDeque;

use super::layer::Layer;
use crate::host::exchange::InputState;

/// Each layer takes this much at a time, so that little has to be done again after a new one.
pub(super) const PIECE_LEN: usize = 8 << 10;
const MOST_LAYERS: usize = 4;
/// A layer was chosen for about this much of its input, and is judged again only after that.
const TRUSTED_LEN: usize = 3 * PIECE_LEN;

struct Stacked {
    layer: Layer,
    unread: VecDeque<u8>,
    read_len: usize,
    is_proven: bool,
    /// It is kept until what it gave last has been looked at.
    is_over: bool,
}

#[derive(Default)]
pub(crate) struct Stack {
    /// Input that no layer has been given.
    pub(super) unread: VecDeque<u8>,
    layers: Vec<Stacked>,
    pub(super) foreign_len: u64,
}

impl Stack {
    pub fn layers(&self) -> impl Iterator<Item = &Layer> {
        self.layers.iter().map(|stacked| &stacked.layer)
    }

    pub fn has_room(&self) -> bool {
        self.layers.len() < MOST_LAYERS
    }

    pub(super) fn is_drained(&self) -> bool {
        self.unread.is_empty() && self.layers.iter().all(|stacked| stacked.unread.is_empty())
    }

    /// Adds an innermost layer, which starts with bytes that the others have given already.
    pub(super) fn add(&mut self, layer: Layer, given: &[u8]) {
        let unread = given.iter().copied().collect();
        self.layers.push(Stacked {
            layer,
            unread,
            read_len: 0,
            is_proven: false,
            is_over: false,
        });
    }

    pub(super) fn note_proof(&mut self) {
        self.layers
            .iter_mut()
            .for_each(|stacked| stacked.is_proven = true);
    }

    /// Drops the layers that are over. What follows one goes to the next, or else to `out`.
    pub(super) fn drop_ended(&mut self, out: &mut Vec<u8>) {
        while let Some(index) = self.layers.iter().rposition(|stacked| stacked.is_over) {
            let rest = self.layers.remove(index).unread;
            match self.layers.get_mut(index) {
                Some(inner) => inner.unread.extend(rest),
                None => out.extend(rest),
            }
        }
    }

    /// Moves a piece through the layers, and appends what comes out.
    pub(super) fn pull(&mut self, input_state: InputState, out: &mut Vec<u8>) {
        // The layers outside one that has enough to do can rest.
        let first = self
            .layers
            .iter()
            .rposition(|stacked| stacked.unread.len() > PIECE_LEN);
        let mut piece = first.map_or_else(|| take_piece(&mut self.unread), |_| Vec::new());
        let mut is_all = first.is_none() && self.unread.is_empty();
        for stacked in &mut self.layers[first.unwrap_or(0)..] {
            stacked.unread.extend(piece.drain(..));
            let input = take_piece(&mut stacked.unread);
            let is_doubted = !stacked.is_proven && stacked.read_len >= TRUSTED_LEN;
            let rest = match is_doubted && !stacked.layer.still_fits(&input) {
                true => input,
                false => {
                    stacked.read_len = stacked.read_len.saturating_add(input.len());
                    is_all &= stacked.unread.is_empty();
                    stacked.layer.push(
                        &input,
                        if is_all {
                            input_state
                        } else {
                            InputState::Flowing
                        },
                        &mut piece,
                    )
                }
            };
            self.foreign_len += stacked.layer.take_foreign_len();
            stacked.is_over = !rest.is_empty();
            is_all &= !stacked.is_over;
            rest.iter()
                .rev()
                .for_each(|&byte| stacked.unread.push_front(byte));
        }
        out.extend(piece);
    }
}

fn take_piece(unread: &mut VecDeque<u8>) -> Vec<u8> {
    unread.drain(..unread.len().min(PIECE_LEN)).collect()
}
