//! The channel gets payloads through damage. It alone knows what a packet looks like.
//!
//! A [`Layout`] writes packets. A [`Receiver`] finds them again (`framing`), corrects, mends and
//! rebuilds them (`repair`), and works out where those belong that stay damaged (`place`).
//! docs/recovery.md explains what each step guarantees.

mod arithmetic;
mod batch;
mod end_record;
mod framing;
mod group;
mod layout;
mod pieces;
mod place;
mod receiver;
mod repair;
mod sorter;
mod survey;
mod tally;
#[cfg(test)]
mod tests;

pub(crate) use layout::{Framing, Layout, Next, bare_end_mark};
pub(crate) use place::MOST_EXPANSION;
pub(crate) use receiver::Receiver;
pub(crate) use survey::{Sighting, Survey, is_signed};
pub(crate) use tally::Tally;

#[cfg(fuzzing)]
use {
    crate::firmware::packet::{Packet, seal, signature},
    arithmetic::Fast,
};

/// Makes every packet that follows from the first one's header pass its checks.
#[cfg(fuzzing)]
#[doc(hidden)]
pub fn reseal(input: &[u8]) -> Vec<u8> {
    let mut bytes = input.to_vec();
    let mut at = signature::parse(input, 0).map_or(0, |_| signature::LEN);
    while let Some(Packet { header, .. }) = Packet::at(&bytes[at..]) {
        seal::<Fast>(&mut bytes[at..][..header.shape.len()], &header, 1);
        at += header.shape.len();
    }
    bytes
}
