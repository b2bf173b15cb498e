//! End-to-end tests of the `rvlcz` command.

#![cfg(feature = "cli")]

mod design;
#[cfg(target_os = "linux")]
mod files;
mod inject;
mod sandbox;
