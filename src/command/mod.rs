//! The `rvlcz` command. Each folder uses only those after it: commands, decoding, flags, files, system.

mod commands;
mod decoding;
mod dispatch;
mod files;
mod flags;
mod system;

pub use dispatch::run_command;
pub use system::CommandAllocator;
