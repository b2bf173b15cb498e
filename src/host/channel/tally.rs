//! What the channel has seen of the input, for the summary.

use super::group::ParityHead;
use crate::firmware::packet::{Kind, Packet, Protection};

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
    /// Data and parity packets in the largest parity group.
    largest_group: (usize, usize),
    has_coded: bool,
}

impl Tally {
    /// Counts `packets` proven packets like this one.
    pub(super) fn count(&mut self, packet: &Packet, packets: u64) {
        let header = packet.header;
        self.packet_size = self.packet_size.max(packet.bytes.len());
        match header.shape.kind() {
            Kind::Table => self.table_packets += packets,
            Kind::Parity => {
                self.parity_packets += packets;
                let parity =
                    ParityHead::split(packet.payload()).map_or(0, |head| head.0.parity_count);
                self.largest_group = self.largest_group.max((header.count.into(), parity.into()));
                let (data, parity) = self.largest_group;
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
