//! Decodes an input, and says what was found.

mod backward;
mod delivery;
mod findings;
mod forward;
mod merge;
mod outcome;
mod pass;
mod plain;

pub use delivery::Delivery;
pub use findings::{Findings, STATUSES};
pub use forward::{decode_all, decode_range, open_archive};
pub use merge::open_merged;
pub use outcome::Outcome;
pub use pass::{Pass, is_pristine, open_compressed};
