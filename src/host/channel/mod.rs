//! Recovery, cheapest layer first. docs/recovery.md explains what each one guarantees.
//!
//! [`framer`] finds packets and proves them, with the help of [`correct`] and [`mend`];
//! [`parity`] rebuilds those that are missing. What stays damaged is a scrap: [`place`] finds its
//! offset, and [`salvage`] estimates its bytes, from both ends or by [`search`].

mod correct;
pub(crate) mod framer;
mod headers;
mod mend;
pub(crate) mod parity;
pub(crate) mod place;
pub(crate) mod salvage;
mod search;
pub(crate) mod statistics;
#[cfg(test)]
mod tests;

use crate::firmware::packet::{Header, Packet};

/// A packet that was damaged, has been put right, and has then passed its check.
pub(crate) struct Repaired {
    header: Header,
    bytes: Vec<u8>,
    pub stream_id: u32,
}

impl Repaired {
    pub fn packet(&self) -> Packet<'_> {
        Packet {
            header: self.header,
            bytes: &self.bytes,
        }
    }
}
