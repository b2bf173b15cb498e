//! End-to-end tests of the `rvlcz` command.

#![cfg(feature = "cli")]
// Tests that need a shell or signals are for Linux alone, and leave their imports behind.
#![cfg_attr(not(target_os = "linux"), allow(unused_imports))]

mod archives;
#[cfg(target_os = "linux")]
mod bad_input;
mod bare;
mod bench;
#[cfg(windows)]
mod console;
mod copies;
mod damage;
mod design;
mod embedded;
mod files;
mod gzip;
mod habits;
mod info;
mod inject;
#[cfg(target_os = "linux")]
mod large;
#[cfg(target_os = "linux")]
mod limits;
mod live;
mod pipes;
mod power_cuts;
mod ranges;
mod repair;
mod round_trip;
mod samples;
mod sandbox;
mod tail;
#[cfg(target_os = "linux")]
mod terminal;
mod trace;
