//! The bytes of a packet, in memory that is written without checks.

use crate::host::content::phrasebook::book::MAX_COUNT;
use crate::host::content::phrasebook::program::{LONGEST_PRELUDE, WIDE};
use crate::host::content::phrasebook::speller::Room;

/// Places wrap around at this. A packet that gets so far is too long, whatever it overwrites.
const PLACES: usize = (LONGEST_PRELUDE + MAX_COUNT).next_power_of_two();

/// The program's prelude, and then the packet.
pub(super) type Bytes = [u8; PLACES + size_of::<Room>()];

/// Every append may overwrite some bytes beyond its end.
pub(super) struct Output<'a> {
    pub bytes: &'a mut Bytes,
    pub len: usize,
}

impl Output<'_> {
    /// What follows the output.
    #[inline(always)]
    pub fn room<const LEN: usize>(&mut self) -> &mut [u8; LEN] {
        let room = self.bytes[self.len % PLACES..].first_chunk_mut();
        room.expect("no store is wider than a number's room")
    }

    /// Appends the first `len` of `bytes`.
    #[inline(always)]
    pub fn push<const LEN: usize>(&mut self, bytes: [u8; LEN], len: usize) {
        *self.room() = bytes;
        self.len += len;
    }

    /// The same, for any number of them.
    #[inline(always)]
    pub fn append(&mut self, mut bytes: &[u8], mut len: usize) -> Option<()> {
        while let Some((&wide, rest)) = bytes.split_first_chunk::<WIDE>() {
            if len <= WIDE {
                self.push(wide, len);
                return Some(());
            }
            self.push(wide, WIDE);
            (bytes, len) = (rest, len - WIDE);
        }
        std::hint::cold_path();
        for &byte in bytes.get(..len)? {
            self.push([byte], 1);
        }
        Some(())
    }

    /// Appends its own `len` bytes from `start` on. They end before the output does, or start [`WIDE`] before.
    #[inline(always)]
    pub fn append_own(&mut self, mut start: usize, mut len: usize) {
        loop {
            let wide = self.bytes[start % PLACES..].first_chunk::<WIDE>();
            let wide = *wide.expect("there is room after the last place");
            if len <= WIDE {
                return self.push(wide, len);
            }
            self.push(wide, WIDE);
            (start, len) = (start + WIDE, len - WIDE);
        }
    }

    /// Appends `len` bytes, each like the one `distance` before it. That is not zero.
    #[inline(always)]
    pub fn repeat(&mut self, distance: usize, len: usize) {
        let start = self.len - distance;
        let end = self.len + len;
        while self.len - start < WIDE.min(end - self.len) {
            self.append_own(start, self.len - start);
        }
        self.append_own(start, end - self.len);
    }
}
