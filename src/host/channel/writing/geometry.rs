//! The sizes that follow from a stream's options.

use crate::firmware::packet::{
    Flags, GROUP_PREFIX_LEN, Header, Kind, Protection, Shape, TABLE_ID_LEN, signature,
};
use crate::host::channel::group::{ParityHead, SHARD_HEAD_LEN};
use crate::host::exchange::Room;

/// Table packets are about this short, so that a lost frame takes few of them.
const PIECE_LEN: usize = 256;
/// A piece of a dictionary is at most about as long as a payload, which is what one fault costs.
const DICTIONARY_PIECE_LEN: usize = 400;

#[derive(Clone, Copy)]
pub(crate) struct Geometry {
    pub(super) packet_size: usize,
    pub(super) protection: Protection,
    /// In percent.
    pub(super) parity: usize,
}

impl Geometry {
    pub fn new(packet_size: usize, protection: Protection, parity: u8) -> Self {
        Self {
            packet_size,
            protection,
            parity: parity.into(),
        }
    }

    pub fn has_parity(&self) -> bool {
        self.parity > 0
    }

    /// Less room than this in a slot is not worth a packet of its own.
    pub(super) fn least_useful_room(&self) -> usize {
        let is_lean =
            !self.has_parity() && matches!(self.protection, Protection::Light | Protection::Normal);
        if is_lean { 56 } else { 96 }
    }

    pub(super) fn shard_len(&self) -> usize {
        ParityHead::shard_len(
            Shape::new(Kind::Parity, self.protection, self.packet_size).body_len(),
        )
    }

    pub(super) fn prefix_len(&self, kind: Kind) -> usize {
        Header::prefix_len(kind, Flags::GROUPED.when(self.has_parity()))
    }

    /// The most payload in a data packet of `len` bytes.
    pub(super) fn room(&self, kind: Kind, len: usize) -> usize {
        let mut body_len = Shape::new(kind, self.protection, len).body_len();
        if self.has_parity() {
            body_len = body_len.min(self.shard_len() + GROUP_PREFIX_LEN - SHARD_HEAD_LEN);
        }
        body_len.saturating_sub(self.prefix_len(kind))
    }

    /// The longest table packet. A slot holds a whole number of them, after a signature if it can.
    pub(super) fn piece_shape(&self, protection: Protection) -> Shape {
        let len = match self.packet_size.div_ceil(PIECE_LEN) {
            1 => self.packet_size,
            count => (self.packet_size - signature::LEN) / count,
        };
        Shape::new(Kind::Table, protection, len)
    }

    /// A table must outlive its data, and one packet of it costs little to protect in full.
    pub(super) fn table_protection(&self, table_len: usize) -> Protection {
        let is_small = table_len <= self.piece_room(Protection::Max);
        if is_small || self.protection == Protection::Max {
            Protection::Max
        } else {
            Protection::Normal
        }
    }

    /// The bytes of a table packet's body that are not its shard: its id, and room for the tag of a long group.
    pub(super) fn beside_shard(&self) -> usize {
        TABLE_ID_LEN + GROUP_PREFIX_LEN * usize::from(self.has_parity())
    }

    /// The longest shard of a table, which is an even number of bytes.
    pub(super) fn piece_room(&self, protection: Protection) -> usize {
        self.piece_shape(protection)
            .body_len()
            .saturating_sub(self.beside_shard())
            & !1
    }

    /// The payload of a coded packet that fills its slot.
    pub fn coded_room(&self) -> usize {
        self.room(Kind::Coded, self.packet_size)
    }

    pub fn full_room(&self) -> Room {
        let (packet_size, protection) = (self.packet_size, self.table_protection(usize::MAX));
        Room {
            packet_size,
            coded: self.coded_room(),
            stored: self.room(Kind::Stored, packet_size),
            table: self.piece_room(protection) * packet_size / self.piece_shape(protection).len(),
            piece_len: self.piece_room(protection)
                * (DICTIONARY_PIECE_LEN / self.piece_room(protection)).max(1),
            parity_percent: self.parity,
        }
    }
}
