//! What the channel has seen of the input, for the summary.

use super::group::{ParityHead, slots_in_sector};
use super::long_group::Terms;
use super::noise::NoiseCounts;
use crate::firmware::packet::{Kind, Packet, Protection, Version};
use crate::host::exchange::Alteration;

/// The fields are those of [`Summary`](crate::Summary).
#[derive(Default)]
pub(crate) struct Tally {
    pub input_len: u64,
    pub unexplained_len: u64,
    pub data_packets: u64,
    pub table_packets: u64,
    pub parity_packets: u64,
    pub corrected_packets: u64,
    pub rebuilt_packets: u64,
    pub damaged_packets: u64,
    pub packet_size: usize,
    pub protection: Option<Protection>,
    pub parity_percent: u8,
    pub skipped_version: Option<u8>,
    pub noise: NoiseCounts,
    pub undone: Vec<Alteration>,
    pub has_armor: bool,
    /// The id of the first stream of the first original.
    pub root: Option<u32>,
    /// The most packets that were rebuilt in one parity group.
    pub most_rebuilt: usize,
    /// Data and parity packets in the largest parity group.
    largest_group: (usize, usize),
    has_coded: bool,
}

impl Tally {
    /// Counts `packets` proven packets like this one. A repaired one has its `flipped_bits`.
    pub(super) fn count(&mut self, packet: &Packet, packets: u64, flipped_bits: Option<usize>) {
        let header = packet.header;
        self.noise.count_proven(packet, packets, flipped_bits);
        // A mark can be longer than a small slot.
        if header.count > 0 || self.packet_size == 0 {
            let len = header.shape.len();
            self.packet_size = if self.data_packets + self.table_packets == 0 {
                len
            } else {
                self.packet_size.max(len)
            };
        }
        match header.shape.kind() {
            Kind::Table => self.table_packets += packets,
            Kind::Parity if let Some((terms, ..)) = Terms::of(packet) => {
                self.parity_packets += packets;
                self.parity_percent = terms.percent;
            }
            Kind::Parity => {
                self.parity_packets += packets;
                let parity =
                    ParityHead::split(packet.payload()).map_or(0, |head| head.0.parity_count);
                self.largest_group = self.largest_group.max((header.count.into(), parity.into()));
                let (data, parity) = self.largest_group;
                // Format 2 sizes parity as if the group were a sector longer.
                let data = data
                    + slots_in_sector(packet.bytes.len())
                        * usize::from(header.shape.version() == Version::Two);
                self.parity_percent = (100 * parity / data.max(1)).clamp(1, 100) as u8;
            }
            _ if header.count == 0 => {}
            kind => {
                self.data_packets += packets;
                self.has_coded |= kind == Kind::Coded;
                if kind == Kind::Coded || !self.has_coded {
                    self.protection = Some(header.shape.protection());
                }
            }
        }
    }
}
