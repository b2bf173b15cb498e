//! Bit fields, most significant bit first.
//!
//! Decoding a file starts with reading its table, so the reader is built for speed: it reads
//! zeros past the end, and the caller checks the position once, afterwards.

use super::error::TableError;

pub(crate) struct BitWriter {
    bytes: Vec<u8>,
    held: u64,
    held_count: u32,
}

impl BitWriter {
    pub fn new(bytes: Vec<u8>) -> Self {
        Self {
            bytes,
            held: 0,
            held_count: 0,
        }
    }

    /// Writes `value` in `count` bits, at most 32.
    pub fn write(&mut self, value: usize, count: u32) {
        self.held = self.held << count | value as u64;
        self.held_count += count;
        while self.held_count >= 8 {
            self.held_count -= 8;
            self.bytes.push((self.held >> self.held_count) as u8);
        }
    }

    /// Writes `value` zeros and a one.
    pub fn write_unary(&mut self, value: usize) {
        for _ in 0..value / 16 {
            self.write(0, 16);
        }
        self.write(1, value as u32 % 16 + 1);
    }

    /// Writes `value + 1` in Elias's gamma code.
    pub fn write_number(&mut self, value: usize) {
        let width = (value + 1).ilog2();
        self.write(0, width);
        self.write(value + 1, width + 1);
    }

    /// Writes any number, as its width and then its bits below the highest.
    pub fn write_wide(&mut self, value: u64) {
        let width = u64::BITS - value.leading_zeros();
        self.write_number(width as usize);
        let mut left = width.saturating_sub(1);
        for count in halves(left) {
            left -= count;
            self.write((value >> left & ((1 << count) - 1)) as usize, count);
        }
    }

    pub fn into_bytes(mut self) -> Vec<u8> {
        self.write(0, (8 - self.held_count) % 8);
        self.bytes
    }
}

pub(crate) struct BitReader<'a> {
    bytes: &'a [u8],
    position: usize,
}

impl<'a> BitReader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0 }
    }

    pub fn bytes_read(&self) -> usize {
        self.position.div_ceil(8)
    }

    /// The next 57 bits or more, from the top bit down.
    #[inline(always)]
    pub fn peek(&self) -> u64 {
        let at = self.position / 8;
        let word = match self.bytes.get(at..at + 8) {
            Some(word) => word.try_into().expect("eight bytes"),
            None => last_word(self.bytes, at),
        };
        u64::from_be_bytes(word) << (self.position % 8)
    }

    #[inline(always)]
    pub fn skip(&mut self, count: u32) {
        self.position += count as usize;
    }

    /// Reads `count` bits, at most 32.
    #[inline(always)]
    pub fn read(&mut self, count: u32) -> usize {
        let value = self.peek() >> 32 >> (32 - count);
        self.skip(count);
        value as usize
    }

    #[inline(always)]
    pub fn read_unary(&mut self) -> Result<usize, TableError> {
        let start = self.position;
        loop {
            let zeros = self.peek().leading_zeros();
            if zeros < 56 {
                self.skip(zeros + 1);
                return Ok(self.position - start - 1);
            }
            self.skip(56);
            if self.bytes_read() > self.bytes.len() {
                return Err(TableError::Invalid("a number runs past the end"));
            }
        }
    }

    #[inline(always)]
    pub fn read_number(&mut self) -> Result<usize, TableError> {
        match self.read_unary()? {
            width @ 0..=24 => Ok((1 << width | self.read(width as u32)) - 1),
            _ => Err(TableError::Invalid("a number is too large")),
        }
    }
}

impl BitReader<'_> {
    pub fn read_wide(&mut self) -> Result<u64, TableError> {
        match self.read_number()? {
            0 => Ok(0),
            width @ 1..=64 => Ok(halves(width as u32 - 1)
                .into_iter()
                .fold(1, |value, count| value << count | self.read(count) as u64)),
            _ => Err(TableError::Invalid("a number is too large")),
        }
    }
}

/// Up to 64 bits, as two counts that can each be read or written at once.
fn halves(count: u32) -> [u32; 2] {
    [count / 2, count.div_ceil(2)]
}

#[cold]
fn last_word(bytes: &[u8], at: usize) -> [u8; 8] {
    std::array::from_fn(|i| bytes.get(at + i).copied().unwrap_or(0))
}
