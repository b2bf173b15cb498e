//! What an inner loop works on, and what it must promise.

use std::ops::Range;

use crate::host::content::symbols::coder::read_direction::ReadDirection;

/// One lane's packets. Bit positions are in the input buffer, byte positions in the output.
#[derive(Clone, Default)]
pub(super) struct Lane {
    /// The next bit: forward, the first one unread; backward, one past it.
    pub bit: usize,
    /// The same for the next byte to write.
    pub at: usize,
    /// The current packet's codewords.
    pub bits: Range<usize>,
    /// The bytes that they decode to.
    pub bytes: Range<usize>,
    /// The lane's part of the output.
    pub part: Range<usize>,
    /// Indices of the packets not yet started.
    pub waiting: Range<usize>,
    pub current: usize,
}

/// What the inner loop knows of each lane, as addresses. That of a bit is eight times its byte's.
///
/// A round is a few lookups in each lane, and starts only while every lane is short of its goals.
#[repr(C)]
pub(super) struct Rounds<const N: usize> {
    pub bits: [u64; N],
    pub byte_goals: [usize; N],
    pub bit_goals: [u64; N],
    /// The start of the packet's bytes, before which no repeat may reach.
    pub floors: [usize; N],
    pub cursors: [usize; N],
}

impl<const N: usize> Rounds<N> {
    /// A lane that may not start another round.
    #[inline(always)]
    pub fn first_arrived(&self, direction: ReadDirection) -> Option<usize> {
        (0..N).find(|&lane| {
            !direction.is_before(self.cursors[lane], self.byte_goals[lane])
                || !direction.is_before(self.bits[lane], self.bit_goals[lane])
        })
    }
}

/// Where a lane must stop: a bit and a byte, each far enough inside its buffer for one more round.
#[derive(Clone, Copy)]
pub(super) struct Goals {
    pub bit: usize,
    pub byte: usize,
}

pub(super) enum Step {
    /// The inner loop can go on.
    Toward(Goals),
    Finished,
}

/// The loops for one kind of table and one direction.
///
/// # Safety
///
/// [`Kernel::prepare`] must give only goals that keep [`Kernel::run`] inside the input and the output.
#[allow(unsafe_code)]
pub(super) unsafe trait Kernel {
    const DIRECTION: ReadDirection;

    /// Does in safe code what the inner loop cannot, so that it can go on. `None` for bad input.
    fn prepare(&self, lane: &mut Lane, input: &[u8], out: &mut [u8]) -> Option<Step>;

    /// The inner loop. It returns a lane that is at a goal or stuck, or `None` for bad input.
    ///
    /// # Safety
    ///
    /// `rounds` must hold what [`Kernel::prepare`] gave, or what this function made of that, as
    /// exposed addresses in the same buffers. `FAST` needs the processor's newer instructions.
    unsafe fn run<const N: usize, const FAST: bool>(&self, rounds: &mut Rounds<N>)
    -> Option<usize>;
}

/// At least 56 bits of input from `bit` on, with a marker bit behind them that counts how many
/// are shifted out. Forward the next bit is the highest; backward it is the lowest.
///
/// # Safety
///
/// The 64 bits after `bit` (forward) or before it (backward) must be in the input.
#[inline(always)]
#[allow(unsafe_code)]
pub(super) unsafe fn load_window(bit: u64, direction: ReadDirection) -> u64 {
    let first = if direction == ReadDirection::Forward {
        bit / 8
    } else {
        (bit - 57) / 8
    };
    // SAFETY: the caller vouches for these eight bytes.
    let word = u64::from_be_bytes(unsafe { *std::ptr::with_exposed_provenance(first as usize) });
    match direction {
        ReadDirection::Forward => word << (bit % 8) | 1,
        ReadDirection::Backward => word >> (bit.wrapping_neg() % 8) | 1 << 63,
    }
}
