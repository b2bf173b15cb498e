//! The files that the worker lends, as readers and writers. None is ever wholly in this module's memory.

use std::io::{self, Read, Seek, SeekFrom, Write};

// Offsets are floats, which JavaScript takes as plain numbers.
#[link(wasm_import_module = "worker")]
unsafe extern "C" {
    safe fn input_len(input: u32) -> f64;
    /// Writes up to `len` bytes to `buffer`, and returns how many.
    fn read_input(input: u32, offset: f64, buffer: *mut u8, len: usize) -> usize;
    /// Reads `len` bytes from `bytes`.
    fn write_output(output: u32, bytes: *const u8, len: usize);
}

/// The request, or one of the files that came with it.
pub struct Input {
    number: u32,
    position: u64,
}

impl Input {
    pub fn request() -> Self {
        Self {
            number: 0,
            position: 0,
        }
    }

    pub fn file(index: u32) -> Self {
        Self {
            number: 1 + index,
            position: 0,
        }
    }
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let offset = self.position as f64;
        // SAFETY: the worker writes only within the length that it is given.
        let len = unsafe { read_input(self.number, offset, buffer.as_mut_ptr(), buffer.len()) };
        self.position += len as u64;
        Ok(len)
    }
}

impl Seek for Input {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(step) => self.position.checked_add_signed(step),
            SeekFrom::End(step) => (input_len(self.number) as u64).checked_add_signed(step),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}

/// In the order of `OUTPUTS` in page/engine/protocol.ts. The worker ends a job that writes more than it can hold.
#[derive(Clone, Copy)]
pub enum Output {
    Reply,
    Panic,
    Bytes,
    Proven,
    Report,
}

impl Output {
    pub fn put(self, bytes: &[u8]) {
        // SAFETY: the worker only copies these bytes.
        unsafe { write_output(self as u32, bytes.as_ptr(), bytes.len()) }
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.put(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
