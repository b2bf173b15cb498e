//! Adds each packet of data to the parity of its group as it goes out, so that none has to be kept.

use super::erasure;
use crate::firmware::embedded::sink::{Emit, Groups, Outlet};

const LONGEST_GROUP: usize = 64;
/// A parity packet's payload has its index, their number and the sum of the checks before its shard.
pub(super) const PARITY_HEAD_LEN: usize = 8;

/// It has a row for each parity packet of a group.
pub(super) struct Parity<const N: usize, const ROWS: usize> {
    rows: [[u8; N]; ROWS],
    percent: u8,
    /// The members of a full group, which is a power of two; those of this one so far, and the sum of their checks.
    full_len: u8,
    len: u8,
    digest: u32,
}

impl<const N: usize, const ROWS: usize> Parity<N, ROWS> {
    /// With the longest groups that the rows allow.
    pub const fn new(percent: u8) -> Self {
        let mut full_len = LONGEST_GROUP;
        while full_len * percent as usize > 100 * ROWS {
            full_len /= 2;
        }
        Self {
            rows: [[0; N]; ROWS],
            percent,
            full_len: full_len as u8,
            len: 0,
            digest: 0,
        }
    }

    fn rows_for(&self, len: u8) -> usize {
        (usize::from(len.min(self.full_len)) * usize::from(self.percent)).div_ceil(100)
    }

    /// Has `work` hand its packets to `emit` and to this. Without rows, none of this is linked in.
    pub fn serve(&mut self, emit: Emit, work: impl FnOnce(Emit)) {
        match ROWS > 0 && self.percent > 0 {
            true => work(&mut Served { parity: self, emit }),
            false => work(emit),
        }
    }
}

impl<const N: usize, const ROWS: usize> Groups for Parity<N, ROWS> {
    fn len(&self) -> u16 {
        self.len.into()
    }

    fn add(&mut self, shard: &[u8], check: u32) -> bool {
        let count = self.rows_for(self.full_len);
        for (row, point) in self
            .rows
            .iter_mut()
            .take(count)
            .zip(u16::from(self.full_len)..)
        {
            erasure::add(
                &mut row[..shard.len()],
                shard,
                1,
                point ^ u16::from(self.len),
            );
        }
        (self.len, self.digest) = (self.len + 1, self.digest.wrapping_add(check));
        self.len == self.full_len
    }

    fn take(&mut self, row: usize, payload: &mut [u8]) -> bool {
        // Chance can take more than its share from a group that ends early.
        let count = self.rows_for(self.len + 2);
        if self.len == 0 || row == count {
            (self.rows, self.len, self.digest) = ([[0; N]; ROWS], 0, 0);
            return false;
        }
        // For such a group the same points have higher indices.
        let (size, first) = (
            u16::from(self.len).next_power_of_two(),
            u16::from(self.full_len),
        );
        let point = first + row as u16;
        let (head, shard) = payload.split_at_mut(PARITY_HEAD_LEN);
        head[..2].copy_from_slice(&(point - size).to_le_bytes());
        head[2..4].copy_from_slice(&(first + count as u16 - size).to_le_bytes());
        head[4..].copy_from_slice(&self.digest.to_le_bytes());
        shard.fill(0);
        erasure::add(shard, &self.rows[row], point / size, 1);
        true
    }
}

struct Served<'a, const N: usize, const ROWS: usize> {
    parity: &'a mut Parity<N, ROWS>,
    emit: Emit<'a>,
}

impl<const N: usize, const ROWS: usize> Outlet for Served<'_, N, ROWS> {
    fn put(&mut self, bytes: &[u8]) {
        self.emit.put(bytes);
    }

    fn groups(&mut self) -> Option<&mut dyn Groups> {
        Some(self.parity)
    }
}
