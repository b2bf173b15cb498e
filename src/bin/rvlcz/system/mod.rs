//! The process and its terminal: messages, exit statuses, progress and signals.

pub mod console;
mod exit;
pub mod interrupt;
mod progress;
pub mod units;

pub use exit::{EXIT_HELP, Failure, Status};
pub use progress::Progress;
