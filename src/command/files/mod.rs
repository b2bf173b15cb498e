//! Reading and writing files and pipes, so that no failure loses data or leaves half a file.

mod in_place;
mod input;
#[cfg(target_os = "linux")]
mod mapping;
mod output;
mod overwrite;
mod pipe;
pub mod plot;
mod unfinished;
mod waiting;

pub use in_place::{Existing, InPlace};
pub use input::{Event, Input, ReadOptions, named};
pub use output::Output;
pub use overwrite::{is_same_file, refuse_source};
pub use unfinished::{Durability, sync};
pub use waiting::Tick;
