//! Puts packets one after another, so that none crosses a multiple of the packet size.

use crate::firmware::packet::{
    Flags, HEADER_LEN, Header, Kind, MAX_PACKET_SIZE, Protection, Shape, seal,
};
use crate::host::channel::arithmetic::Fast;

pub(super) struct Slots {
    pub stream_id: u32,
    pub out: Vec<u8>,
    /// Whether the packets are of a long group, and need room for its tag.
    pub has_tags: bool,
    size: usize,
    /// Bytes since the start of some slot, without the packet that is being filled.
    position: u64,
    /// What that leaves of its slot. It is asked for too often to divide each time.
    room: usize,
    /// Where the packet that is being filled begins in `out`, or else its length.
    packet_start: usize,
}

impl Slots {
    pub fn new(size: usize, position: u64, out: Vec<u8>) -> Self {
        Self {
            stream_id: 0,
            has_tags: false,
            packet_start: out.len(),
            out,
            size,
            position,
            room: size - (position % size as u64) as usize,
        }
    }

    pub fn position(&self) -> u64 {
        self.position
    }

    /// Bytes left in the slot.
    pub fn room(&self) -> usize {
        self.room
    }

    /// Forgets what is in `out`, which has been written.
    pub fn clear(&mut self) {
        self.out.clear();
        self.packet_start = 0;
    }

    /// Appends bytes that are ready, in place of any packet that is being filled.
    pub fn put(&mut self, bytes: &[u8]) {
        self.blank(bytes.len()).copy_from_slice(bytes);
        self.advance(bytes.len());
    }

    /// Makes the packet that is being filled `len` bytes long, all zero.
    pub fn blank(&mut self, len: usize) -> &mut [u8] {
        self.out.truncate(self.packet_start);
        self.out.resize(self.packet_start + len, 0);
        self.filling()
    }

    pub fn filling(&mut self) -> &mut [u8] {
        &mut self.out[self.packet_start..]
    }

    /// Takes the first `len` bytes that are being filled as they are, and says where they start.
    pub fn advance(&mut self, len: usize) -> usize {
        self.out.truncate(self.packet_start + len);
        self.position += len as u64;
        self.room = self.size - (self.position % self.size as u64) as usize;
        std::mem::replace(&mut self.packet_start, self.out.len())
    }

    /// Finishes the packet that is being filled, and returns it.
    pub fn seal(&mut self, header: &Header) -> &[u8] {
        let start = self.advance(header.shape.len());
        seal::<Fast>(&mut self.out[start..], header, self.stream_id);
        &self.out[start..]
    }

    /// Writes a packet whose body starts with these parts.
    pub fn write(&mut self, header: &Header, parts: &[&[u8]]) {
        let mut body = &mut self.blank(header.shape.len())[HEADER_LEN..];
        for part in parts {
            body.split_off_mut(..part.len())
                .expect("the shape has room")
                .copy_from_slice(part);
        }
        self.seal(header);
    }

    /// The shortest packet for `body_len` bytes that leaves either nothing of its last slot, or at
    /// least `least_left` bytes.
    pub fn fitted(
        &self,
        kind: Kind,
        protection: Protection,
        body_len: usize,
        least_left: usize,
    ) -> Shape {
        let left = |len: usize| {
            (self.size - ((self.position + len as u64) % self.size as u64) as usize) % self.size
        };
        let lens = (HEADER_LEN + body_len..=MAX_PACKET_SIZE)
            .filter(|&len| left(len) == 0 || left(len) >= least_left);
        let mut shapes = lens.map(|len| Shape::new(kind, protection, len));
        shapes
            .find(|shape| shape.is_possible() && shape.body_len() >= body_len)
            .expect("a body is far shorter than the longest packet")
    }

    /// Fills the rest of a slot that is in use: with an empty packet at `offset`, or with zeros if
    /// none fits.
    pub fn pad(&mut self, offset: u64) {
        let shape = Shape::new(Kind::Stored, Protection::Normal, self.room());
        let header = Header {
            shape,
            flags: Flags::GROUPED.when(self.has_tags),
            offset,
            count: 0,
        };
        if self.room() == self.size {
            self.blank(0);
        } else if header.is_possible() {
            self.write(&header, &[]);
        } else {
            self.put(&vec![0; shape.len()]);
        }
    }
}
