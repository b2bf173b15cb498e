//! The content turns bytes into payloads and back. It alone knows tables and models, and it never
//! sees a header.
//!
//! For encoding, a [`Planner`] chooses a table for each of the [`stretches`]. For decoding, the
//! [`Tables`] and [`Searchers`] equip a [`Task`]. `model.rs` says what a model must do for either.

mod bare;
mod built_in;
mod candidates;
mod contest;
mod growth;
pub(crate) mod histogram;
mod history;
mod kinds;
mod learn;
mod learner;
mod model;
pub(crate) mod notes;
mod packer;
mod phrasebook;
mod plan;
mod pointers;
mod records;
mod samples;
mod searchers;
mod stored;
mod stretches;
mod supplements;
pub(crate) mod symbols;
mod table;
mod tables;
mod task;
mod trace;

pub use bare::BareCoder;
pub(crate) use contest::{Choice, TableOptions};
pub use kinds::{CodeKind, Coder, Model};
pub(crate) use learner::is_text;
pub use model::TableInfo;
pub(crate) use model::{Noise, Reading, SearchEffort, id_of};
pub(crate) use packer::{Delivery, Packer};
pub(crate) use phrasebook::framing::LONGEST_RECORD;
pub(crate) use plan::Planner;
pub(crate) use searchers::Searchers;
pub(crate) use stretches::stretches;
pub use table::Table;
pub(crate) use tables::Tables;
pub(crate) use task::{Salvage, Task, Work};
pub(crate) use trace::Packet;
pub use trace::{Method, Trace};
