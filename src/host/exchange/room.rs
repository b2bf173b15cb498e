//! What the channel charges for carrying payloads, so that content can choose the smallest table.

#[derive(Clone, Copy)]
pub(crate) struct Room {
    pub packet_size: usize,
    /// Bytes of payload in a full packet of each kind.
    pub coded: usize,
    pub stored: usize,
    pub table: usize,
    pub parity_percent: usize,
}

impl Room {
    /// About how many bytes of the stream `len` bytes of codewords take.
    pub fn coded_size(&self, len: f32) -> f32 {
        self.size(len, self.coded, self.parity_percent)
    }

    pub fn stored_size(&self, len: f32) -> f32 {
        self.size(len, self.stored, self.parity_percent)
    }

    /// The bytes that one copy of a table of `len` bytes takes.
    pub fn copy_size(&self, len: usize) -> f32 {
        self.size(len as f32, self.table, 0)
    }

    fn size(&self, len: f32, room: usize, parity_percent: usize) -> f32 {
        let (room, size) = (room as f32, self.packet_size as f32);
        (len * size / room + (size - room).min(100.0) / 2.0) * (1.0 + parity_percent as f32 / 100.0)
    }
}
