//! Source text for a code's pointer tables and coders, in Rust, C and Verilog; and for a
//! logger's tables, in Rust and with a whole logger in C.

mod c;
mod logger;
mod model;
mod rust;
mod source;
mod template;
mod verilog;

pub use logger::{CLogger, CLoggerOptions};
pub use model::GeneratedModel;
pub use source::{Source, TableSizes};
