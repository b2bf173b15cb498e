//! End-to-end tests of the `rvlcz` command.

#![cfg(feature = "cli")]

#[cfg(target_os = "linux")]
mod bad_input;
mod bench;
mod copies;
mod damage;
mod design;
mod embedded;
#[cfg(target_os = "linux")]
mod files;
#[cfg(target_os = "linux")]
mod gzip;
#[cfg(target_os = "linux")]
mod habits;
mod info;
mod inject;
#[cfg(target_os = "linux")]
mod large;
#[cfg(target_os = "linux")]
mod live;
mod ranges;
mod repair;
mod round_trip;
mod samples;
mod sandbox;
#[cfg(target_os = "linux")]
mod tail;
#[cfg(target_os = "linux")]
mod terminal;
