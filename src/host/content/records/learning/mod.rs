//! Learns a grammar from the input itself.
//!
//! `rows` cuts a sample into records and those into cells, `templates` sorts them into kinds, `column`
//! finds how each kind's cells are best predicted, and `finish` fits the codes to what an encoder would
//! then say. Like all training it uses no arithmetic that differs between processors.

mod column;
mod finish;
mod formats;
mod frames;
mod joins;
mod lessons;
mod partners;
mod rehearsal;
mod rows;
mod sample;
mod splits;
mod templates;

pub(crate) use lessons::{learn_records, learn_text};
pub(crate) use sample::Aim;
