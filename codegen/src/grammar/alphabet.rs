//! The order in which a grammar numbers bytes.
//!
//! With the commonest first, bytes that share a symbol and differ in its low bits are about as
//! likely. So a code that is small enough for the search to prove can serve them all.

/// Some bytes, and after them all others in ascending order.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Alphabet {
    pub(super) first: Vec<u8>,
}

impl Alphabet {
    /// The commonest first.
    pub(super) fn by_count(counts: &[u64; 256]) -> Self {
        let rarest = counts.iter().min().copied().unwrap_or(0);
        let mut first =
            Vec::from_iter((0..=u8::MAX).filter(|&byte| counts[usize::from(byte)] > rarest));
        first.sort_by_key(|&byte| !counts[usize::from(byte)]);
        Self { first }
    }

    /// The byte for each number.
    pub fn bytes(&self) -> [u8; 256] {
        let mut is_first = [false; 256];
        self.first
            .iter()
            .for_each(|&byte| is_first[usize::from(byte)] = true);
        let others = (0..=u8::MAX).filter(|&byte| !is_first[usize::from(byte)]);
        let mut all = self.first.iter().copied().chain(others);
        std::array::from_fn(|_| all.next().unwrap_or(0))
    }

    /// The number for each byte.
    pub fn numbers(&self) -> [u8; 256] {
        let mut numbers = [0; 256];
        for (number, byte) in (0..=u8::MAX).zip(self.bytes()) {
            numbers[usize::from(byte)] = number;
        }
        numbers
    }

    /// Whether every byte has a number.
    pub(super) fn is_complete(&self) -> bool {
        let (bytes, numbers) = (self.bytes(), self.numbers());
        self.first.len() <= 256
            && (0..=u8::MAX).all(|byte| bytes[usize::from(numbers[usize::from(byte)])] == byte)
    }
}
