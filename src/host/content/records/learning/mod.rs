//! Learns a grammar from the input itself.
//!
//! `lines` and `messages` cut a sample into records and those into cells, `templates` sorts them into
//! kinds, `pricing` finds how each kind's cells are best predicted, and `finish` fits the codes to what an
//! encoder would then say. Like all training it uses no arithmetic that differs between processors.

mod checks;
mod cuts;
mod effort;
mod excerpt;
mod fields;
mod finish;
mod formats;
mod frames;
mod group;
mod joins;
mod lessons;
mod lines;
mod messages;
mod numbers;
mod partners;
mod pricing;
mod rehearsal;
mod sample;
mod shape;
mod splits;
mod tally;
mod templates;
mod text;
mod words;

pub(crate) use lessons::{learn_records, learn_text};
pub(crate) use sample::Aim;
