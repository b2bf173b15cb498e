//! The process and its terminal: messages, exit statuses, progress, signals and the heap.

pub mod console;
mod exit;
pub mod heap;
pub mod interrupt;
mod patience;
pub mod processes;
mod progress;
pub mod units;

pub use exit::{EXIT_HELP, Failure, Status};
pub use patience::write_patiently;
pub use progress::Progress;
