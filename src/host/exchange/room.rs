//! What the channel charges for carrying payloads, so that content can choose the smallest table.

/// What a copy of a table costs in marks and in slots that it leaves part empty.
const COPY_OVERHEAD: f32 = 110.0;
/// A file that is expected to be shorter has no spare shards of its table.
const SHORTEST_WITH_SPARES: f32 = 6900.0;
/// Each of three takes this at most, and cuts a packet of data short.
const SPARE_LEN: f32 = 256.0;
const SPARE_OVERHEAD: f32 = 40.0;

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

    /// Whether a file of about `size` bytes has spare shards.
    pub fn has_spares(&self, size: f32) -> bool {
        size >= SHORTEST_WITH_SPARES || self.parity_percent > 0
    }

    /// All that a table of `len` bytes takes, in a file with `others` bytes beside it.
    pub fn table_size(&self, len: usize, others: f32) -> f32 {
        let copies = 2.0 * (self.copy_size(len) + COPY_OVERHEAD);
        let spares = 3.0 * (self.copy_size(len).min(SPARE_LEN) + SPARE_OVERHEAD);
        copies
            + if self.has_spares(others + copies) {
                spares
            } else {
                0.0
            }
    }

    fn size(&self, len: f32, room: usize, parity_percent: usize) -> f32 {
        let (room, size) = (room as f32, self.packet_size as f32);
        (len * size / room + (size - room).min(100.0) / 2.0) * (1.0 + parity_percent as f32 / 100.0)
    }
}
