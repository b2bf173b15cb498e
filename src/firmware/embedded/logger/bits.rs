//! The packet that is being written.

/// A packet, and a place in it. Bits past its end are only counted.
pub(super) struct Bits<const N: usize> {
    pub packet: [u8; N],
    pub position: usize,
}

impl<const N: usize> Bits<N> {
    /// The low `count` bits of `value`.
    pub fn raw(&mut self, value: u64, count: u32) {
        let mut rest = value.unbounded_shl(64 - count);
        for _ in 0..count {
            let mask = 0x80 >> (self.position % 8);
            if let Some(byte) = self.packet.get_mut(self.position / 8) {
                *byte = if rest >> 63 == 1 {
                    *byte | mask
                } else {
                    *byte & !mask
                };
            }
            (self.position, rest) = (self.position + 1, rest << 1);
        }
    }
}
