//! Adds up the checks of a stream's payloads as they are handed out, to notice a mixture of two
//! files that share an id.

use std::ops::Range;

use crate::host::exchange::Run;

#[derive(Default)]
pub(super) struct Digest {
    sum: u32,
    /// Whether something was left out, so that the sum says nothing.
    is_partial: bool,
    /// The offset and the check of the payload that was handed out last, if nothing was since.
    last: Option<(u64, u32)>,
    /// Whether two payloads were cut from the original in ways that cannot both be true.
    has_clash: bool,
}

impl Digest {
    pub fn skip(&mut self) {
        (self.is_partial, self.last) = (true, None);
    }

    /// Takes `range` of the run, which goes on from all before.
    pub fn add(&mut self, run: &Run, range: &Range<u64>) {
        let (payloads, covered) = run.covering(range);
        match self.last.filter(|_| covered.start < range.start) {
            // A packet of instalments has come again, with more of them.
            Some((start, check)) if start == covered.start => {
                self.sum = self.sum.wrapping_sub(check)
            }
            Some(_) => self.has_clash = true,
            None => {}
        }
        self.sum = payloads
            .iter()
            .fold(self.sum, |sum, payload| sum.wrapping_add(payload.check));
        self.last = payloads
            .last()
            .map(|last| (covered.end - last.count as u64, last.check));
        self.is_partial |= range.end < covered.end;
    }

    /// `marked` is what a mark says the sum should be.
    pub fn is_mixed(&self, marked: Option<u32>) -> bool {
        self.has_clash || !self.is_partial && marked.is_some_and(|marked| marked != self.sum)
    }
}
