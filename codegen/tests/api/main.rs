//! Tests of the public API. They share one binary, because each binary adds to the compile time.

mod astar;
mod builder;
mod common;
mod emit;
mod fast;
mod papers;
mod pointer_table;
mod reserved;
mod table_file;
#[cfg(feature = "weights")]
mod weights;
