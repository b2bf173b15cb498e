//! Remembers which bytes have been written as proven, for copies that come to them late.

use std::collections::BTreeMap;

use super::copy::{PacketCopy, Place};

/// This bounds the memory. A packet that is not remembered may be written twice.
const MOST_STRETCHES: usize = 1 << 18;

/// Where each stretch of them starts, and the offset at which it ends.
#[derive(Default)]
pub(super) struct Written(BTreeMap<Place, u64>);

impl Written {
    /// Takes copies of packets in the order of their places.
    pub fn add(&mut self, packet_copy: &PacketCopy) {
        let Some(place) = place_of(packet_copy).filter(|_| packet_copy.is_proven) else {
            return;
        };
        let end = packet_copy.header.end();
        match self.stretch_at(place) {
            Some((start, known_end)) => _ = self.0.insert(start, known_end.max(end)),
            None if self.0.len() < MOST_STRETCHES => _ = self.0.insert(place, end),
            None => {}
        }
    }

    /// Whether `packet_copy` adds nothing. To a decoder it could look like the start of another original.
    pub fn covers(&self, packet_copy: &PacketCopy) -> bool {
        let stretch = place_of(packet_copy).and_then(|place| self.stretch_at(place));
        let header = packet_copy.header;
        stretch.is_some_and(|(_, end)| header.offset < end && header.end() <= end)
    }

    /// The one that has `place`, or ends there.
    fn stretch_at(&self, place: Place) -> Option<(Place, u64)> {
        let (&start, &end) = self.0.range(..=place).next_back()?;
        (start.0 == place.0 && place.1 <= end).then_some((start, end))
    }
}

fn place_of(packet_copy: &PacketCopy) -> Option<Place> {
    let header = packet_copy.header;
    let is_placed = header.shape.kind().is_data() && header.offset == packet_copy.place.1;
    is_placed.then_some(packet_copy.place)
}
