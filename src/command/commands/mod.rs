//! A module for each subcommand.

mod bare;
pub mod bench;
pub mod carve;
pub mod check;
pub mod compress;
pub mod decode;
pub mod design;
pub mod filter;
pub mod info;
pub mod inject;
pub mod list;
pub mod manual;
pub mod repair;
pub mod tail;
pub mod trace;
