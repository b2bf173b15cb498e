//! Where a number is spelled: at the end of a vector, or on the stack.

use core::ops::{Deref, DerefMut};

/// The methods of a vector that spelling needs.
pub trait Digits: DerefMut<Target = [u8]> {
    fn resize(&mut self, len: usize, byte: u8);

    fn push(&mut self, byte: u8) {
        self.resize(self.len() + 1, byte);
    }

    fn extend_from_slice(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.push(byte));
    }

    fn insert(&mut self, index: usize, mut byte: u8) {
        self[index..]
            .iter_mut()
            .for_each(|later| byte = core::mem::replace(later, byte));
        self.push(byte);
    }
}

#[cfg(feature = "host")]
impl Digits for alloc::vec::Vec<u8> {
    #[inline]
    fn resize(&mut self, len: usize, byte: u8) {
        self.resize(len, byte);
    }

    #[inline]
    fn push(&mut self, byte: u8) {
        self.push(byte);
    }

    #[inline]
    fn extend_from_slice(&mut self, bytes: &[u8]) {
        self.extend_from_slice(bytes);
    }

    #[inline]
    fn insert(&mut self, index: usize, byte: u8) {
        self.insert(index, byte);
    }
}

/// Room for any number of a valid notation. The longest has a sign, 44 digits and a point.
pub struct Buffer {
    bytes: [u8; 64],
    len: usize,
}

impl Buffer {
    pub const fn new() -> Self {
        Self {
            bytes: [0; _],
            len: 0,
        }
    }
}

impl Deref for Buffer {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.bytes[..self.len]
    }
}

impl DerefMut for Buffer {
    fn deref_mut(&mut self) -> &mut [u8] {
        &mut self.bytes[..self.len]
    }
}

impl Digits for Buffer {
    fn resize(&mut self, len: usize, byte: u8) {
        self.bytes[self.len.min(len)..len].fill(byte);
        self.len = len;
    }
}
