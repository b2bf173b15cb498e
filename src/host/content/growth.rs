//! Adds to the table of a live log the text that has begun to recur.

use std::any::Any;
use std::sync::Arc;

use super::learner::{Brief, recurring_text};
use super::packer::Packer;
use super::phrasebook::PhrasebookModel;
use super::phrasebook::encoder::{Effort, Ready};
use super::phrasebook::supplements::{self, MOST_SUPPLEMENTS};
use super::table::Table;

/// A supplement that fills less of its room waits for more text, since it would be mostly overhead.
const LEAST_FULL: f32 = 0.5;
/// At most so many are added at a time.
const MOST_AT_ONCE: usize = 8;

/// `packer` with supplements for what recurs in `recent`, if any are expected to pay.
pub(super) fn grow(packer: &Packer, recent: &[u8], brief: &Brief) -> Option<Packer> {
    let model: &dyn Any = &*packer.table.0;
    let model = model.downcast_ref::<PhrasebookModel>()?;
    let mut all = packer.supplements.clone();
    let model = if all.is_empty() {
        model.supplemented(&[])?
    } else {
        model.clone()
    };
    let mut ready = Ready::new(model.book().clone());
    let text = recurring_text(&ready, recent, brief);
    let mut rest = &text[..];
    while !rest.is_empty()
        && all.len() < (packer.supplements.len() + MOST_AT_ONCE).min(MOST_SUPPLEMENTS as usize)
    {
        let effort = Effort::of_level(brief.level);
        let stored = supplements::write(
            &ready,
            packer.table.id(),
            all.len() as u8,
            rest,
            brief.piece_len,
            effort,
        );
        let Some((stored, count)) =
            stored.filter(|(stored, _)| stored.len() as f32 >= LEAST_FULL * brief.piece_len as f32)
        else {
            break;
        };
        all.push(stored.into());
        ready.extend_text(rest.split_off(..count)?);
    }
    (all.len() > packer.supplements.len())
        .then(|| packer.with_supplements(Table(Arc::new(model.with_book(ready.book))), all))
}
