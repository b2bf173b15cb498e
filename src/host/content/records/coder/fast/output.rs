//! The bytes of one packet, with room behind them so that copies and numbers need no exact lengths.

/// What is copied at a time.
pub(super) const COPY_LEN: usize = 32;

/// More than a packet stands for. Positions wrap around at this, which saves checking each.
const CAPACITY: usize = 1 << 16;

pub(super) type Buffer = [u8; CAPACITY + 2 * COPY_LEN];

pub(super) struct Output<'a> {
    pub buffer: &'a mut Buffer,
    /// If this passes the packet's length, the buffer holds junk.
    pub len: usize,
}

impl Output<'_> {
    #[inline(always)]
    pub fn bytes(&self) -> Option<&[u8]> {
        self.buffer.get(..self.len)
    }

    /// Writes all of `bytes`, and keeps the first `len`.
    #[inline(always)]
    pub fn put<const N: usize>(&mut self, bytes: [u8; N], len: usize) {
        self.buffer[self.len % CAPACITY..][..N].copy_from_slice(&bytes);
        self.len += len;
    }

    /// `pool` goes on for [`COPY_LEN`] bytes after anything in it.
    #[inline(always)]
    pub fn copy(&mut self, pool: &[u8], mut start: usize, mut len: usize) -> Option<()> {
        while len > COPY_LEN {
            (self.len < CAPACITY).then_some(())?;
            self.put::<COPY_LEN>(*pool.get(start..)?.first_chunk()?, COPY_LEN);
            (start, len) = (start + COPY_LEN, len - COPY_LEN);
        }
        self.put::<COPY_LEN>(pool.get(start..start + COPY_LEN)?.try_into().ok()?, len);
        Some(())
    }

    #[inline(always)]
    pub fn repeat(&mut self, len: usize, distance: usize) -> Option<()> {
        let (mut source, end) = (self.len.checked_sub(distance)?, self.len + len);
        (distance > 0 && end < CAPACITY).then_some(())?;
        let mut step = distance.min(COPY_LEN);
        loop {
            let bytes: [u8; COPY_LEN] = *self.buffer[source % CAPACITY..].first_chunk()?;
            self.put(bytes, step);
            if self.len >= end {
                self.len = end;
                return Some(());
            }
            // What a short distance has repeated so far can be repeated at once.
            match step < COPY_LEN {
                true => step = (self.len - source).min(COPY_LEN),
                false => source += COPY_LEN,
            }
        }
    }
}
