//! The process and its terminal: messages, exit statuses, progress, signals and the heap.

mod allocator;
pub mod console;
mod exit;
pub mod heap;
pub mod interrupt;
mod patience;
pub mod processes;
mod progress;
mod undo;
pub mod units;

pub use allocator::CommandAllocator;
pub use exit::{EXIT_HELP, Failure, Status};
pub use patience::{patiently, write_patiently};
pub use progress::Progress;
pub use undo::Undo;
