//! Reading and writing files and pipes, so that no failure loses data or leaves half a file.

mod identity;
mod in_place;
mod input;
#[cfg(target_os = "linux")]
mod mapping;
mod medium;
mod output;
mod overwrite;
mod pipe;
pub mod plot;
mod relay;
mod replacement;
mod unfinished;
mod waiting;

pub use identity::Identity;
pub use in_place::{Existing, InPlace, Keeping};
pub use input::{Event, Input, MayMap, ReadOptions, named};
pub use medium::Medium;
pub use output::Output;
pub use overwrite::refuse_source;
pub use replacement::Replacement;
pub use unfinished::{Durability, sync};
pub use waiting::Tick;
