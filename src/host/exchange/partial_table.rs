//! What has come of something that is stored in shards.

use std::ops::Range;

pub(crate) struct PartialTable {
    /// Zeros where a shard is missing.
    pub bytes: Vec<u8>,
    pub shard_len: usize,
    pub is_there: Vec<bool>,
}

impl PartialTable {
    pub fn whole(bytes: &[u8]) -> Self {
        Self {
            bytes: bytes.to_vec(),
            shard_len: bytes.len().max(1),
            is_there: vec![true],
        }
    }

    pub fn has(&self, range: Range<usize>) -> bool {
        let shards = range.start / self.shard_len..range.end.div_ceil(self.shard_len);
        self.is_there
            .get(shards)
            .is_some_and(|shards| !shards.contains(&false))
    }

    pub fn known_len(&self) -> usize {
        self.shard_len * self.is_there.iter().filter(|&&is_there| is_there).count()
    }
}
