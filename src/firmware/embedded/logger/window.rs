//! The latest input: what is still to be coded, and before it what repeats may refer to.

pub(super) const WINDOW_LEN: usize = 1280;
/// The bytes that are dropped when it is full.
const SLIDE: usize = 192;
pub(super) const BUCKETS: usize = 256;

pub(super) struct Window {
    pub bytes: [u8; WINDOW_LEN],
    /// The next byte to code, and the end of those there are.
    pub at: usize,
    pub end: usize,
}

impl Window {
    pub const fn new() -> Self {
        Self {
            bytes: [0; _],
            at: 0,
            end: 0,
        }
    }

    /// Takes as many of `bytes` as fit, and returns the rest.
    pub fn fill<'a>(&mut self, bytes: &'a [u8]) -> &'a [u8] {
        let (taken, rest) = bytes.split_at(bytes.len().min(WINDOW_LEN - self.end));
        self.bytes[self.end..][..taken.len()].copy_from_slice(taken);
        self.end += taken.len();
        rest
    }

    pub fn slide(&mut self) {
        // Parts that do not overlap need no memmove, which takes 1.5 KiB of flash.
        for start in (SLIDE..WINDOW_LEN).step_by(SLIDE) {
            let (before, rest) = self.bytes.split_at_mut(start);
            let len = rest.len().min(SLIDE);
            before[start - SLIDE..][..len].copy_from_slice(&rest[..len]);
        }
        (self.at, self.end) = (self.at - SLIDE, self.end - SLIDE);
    }

    pub fn from(&self, at: usize) -> &[u8] {
        &self.bytes[at..self.end]
    }

    /// The hash of the three bytes at `at`, if they are there.
    pub fn bucket(&self, at: usize) -> Option<usize> {
        let &[first, second, third] = self.from(at).first_chunk()?;
        Some(
            (u32::from_be_bytes([0, first, second, third]).wrapping_mul(0x9e37_79b1) >> 24)
                as usize,
        )
    }
}
