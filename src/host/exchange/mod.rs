//! The few types in which channel, content and order meet. None of the three knows the others.

mod alteration;
mod borders;
mod damaged_payload;
mod direction;
mod event;
mod link;
mod original;
mod partial_table;
mod room;
mod run;
mod status;

pub use alteration::Alteration;
pub(crate) use borders::Borders;
pub(crate) use damaged_payload::{DamagedPayload, Part, Prover};
pub use direction::Direction;
pub(crate) use event::{EndMark, Event, InputState, KnownTables, Proven};
pub(crate) use link::Link;
pub use original::Original;
pub(crate) use partial_table::PartialTable;
pub(crate) use room::Room;
pub(crate) use run::{Payload, Run};
pub use status::{Span, Status};
