//! Source text for a code's pointer tables and coders, in Rust, C and Verilog.

mod c;
mod rust;
mod source;
mod template;
mod verilog;

pub use source::{Source, TableSizes};
