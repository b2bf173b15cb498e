//! What the channel charges for carrying payloads, so that content can choose the smallest table.

/// What a table costs in marks and in slots that it leaves part empty.
const TABLE_OVERHEAD: f32 = 150.0;
/// The longest table packet.
const SHARD_SIZE: f32 = 256.0;
/// A shard that shares a slot cuts a packet of data short.
const SHARD_OVERHEAD: f32 = 20.0;
/// Recovery shards beyond the least, so that a cut and one more fault do not cost the table.
const SPARE_SHARDS: usize = 2;
/// A file that is expected to be shorter has one copy's worth of recovery shards, and no spares:
/// they would weigh too much on it.
const SHORTEST_WITH_SPARES: f32 = 6900.0;

/// About how many copies' worth of recovery shards a dictionary gets.
const USUAL_DICTIONARY_RECOVERY: f32 = 0.6;

#[derive(Clone, Copy)]
pub(crate) struct Room {
    pub packet_size: usize,
    /// Bytes of payload in a full packet of each kind.
    pub coded: usize,
    pub stored: usize,
    pub table: usize,
    /// The length of a piece of a dictionary: a whole number of shards.
    pub piece_len: usize,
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

    /// How many recovery shards go among `data_size` bytes that follow a table of `count` shards,
    /// whose copy takes `copy_size` bytes.
    pub fn recovery_shards(&self, count: usize, copy_size: f32, data_size: f32) -> usize {
        if data_size + 2.0 * copy_size < SHORTEST_WITH_SPARES && self.parity_percent == 0 {
            return count;
        }
        // In units of the copy, r of recovery lie evenly among d of data. The last two thirds of
        // 1 + d + r hold one copy's worth if r (1 + d + r) = 1.5 (d + r).
        let d = f64::from(data_size / copy_size);
        let r = ((d * d + 5.0 * d + 0.25).sqrt() - d + 0.5) / 2.0;
        let copies = r.max(1.0) + self.parity_percent as f64 / 100.0;
        (copies * count as f64).ceil() as usize + SPARE_SHARDS
    }

    /// All that a table of `len` bytes takes, in a file with `data_size` bytes beside it.
    pub fn table_size(&self, len: usize, data_size: f32) -> f32 {
        let copy_size = self.copy_size(len);
        let count = (copy_size / SHARD_SIZE).ceil();
        let recovery = self.recovery_shards(count as usize, copy_size, data_size.min(1e9));
        TABLE_OVERHEAD + copy_size + recovery as f32 * (copy_size / count + SHARD_OVERHEAD)
    }

    /// About all that a dictionary takes whose stored form has `len` bytes.
    pub fn dictionary_size(&self, len: usize) -> f32 {
        SHARD_SIZE + (1.0 + USUAL_DICTIONARY_RECOVERY) * self.copy_size(len)
    }

    fn size(&self, len: f32, room: usize, parity_percent: usize) -> f32 {
        let (room, size) = (room as f32, self.packet_size as f32);
        (len * size / room + (size - room).min(100.0) / 2.0) * (1.0 + parity_percent as f32 / 100.0)
    }
}
