//! Memory that output goes to: the caller's, or some that is allocated for the caller.

use std::ffi::c_void;
use std::io::{self, Write};
use std::mem::ManuallyDrop;

use crate::arguments::check_array;
use crate::failure::{Code, Failure};

/// Comes from `malloc`, so that `rvz_free` need not be told a length.
#[derive(Default)]
pub struct Allocated {
    start: *mut u8,
    len: usize,
    capacity: usize,
}

impl Allocated {
    /// Gives the bytes to C. A zero follows them, so they are never null and can serve as a string.
    pub fn hand_over(mut self, start: &mut *mut u8) -> io::Result<usize> {
        let len = self.len;
        self.write_all(&[0])?;
        *start = ManuallyDrop::new(self).start;
        Ok(len)
    }

    fn grow(&mut self, needed: usize) -> io::Result<()> {
        let capacity = needed.max(self.capacity.saturating_add(self.capacity / 2));
        // SAFETY: `start` is null, or is what `realloc` last gave.
        let start = unsafe { libc::realloc(self.start.cast(), capacity) };
        if start.is_null() {
            let cause = format!("there is no memory for {needed} bytes of output");
            return Err(io::Error::new(io::ErrorKind::OutOfMemory, cause));
        }
        self.start = start.cast();
        self.capacity = capacity;
        Ok(())
    }
}

impl Write for Allocated {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let needed = self.len.saturating_add(bytes.len());
        if needed > self.capacity {
            self.grow(needed)?;
        }
        // SAFETY: there is room for `needed` bytes, which nothing else points to.
        unsafe { append(bytes, self.start, self.len) };
        self.len = needed;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Drop for Allocated {
    fn drop(&mut self) {
        // SAFETY: `start` is null, or is what `realloc` last gave.
        unsafe { libc::free(self.start.cast()) }
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn rvz_free(memory: *mut c_void) {
    // SAFETY: the header asks for null, or for what an `Allocated` handed over.
    unsafe { libc::free(memory) }
}

/// The caller's buffer. What does not fit is still counted, so that an error can say what would.
pub struct Borrowed {
    start: *mut u8,
    capacity: usize,
    len: usize,
}

impl Borrowed {
    /// # Safety
    ///
    /// Unless it is null, `start` points to `capacity` bytes that nothing else uses while this lives.
    pub unsafe fn new(name: &str, start: *mut u8, capacity: usize) -> Result<Self, Failure> {
        check_array(name, start, capacity)?;
        Ok(Self {
            start,
            capacity,
            len: 0,
        })
    }

    /// Stores the length of the output, and fails if that did not fit.
    pub fn finish(self, stored_len: &mut usize) -> Result<(), Failure> {
        let Self { len, capacity, .. } = self;
        *stored_len = len;
        if len > capacity {
            let cause = format!("the output needs {len} bytes, and the buffer has {capacity}");
            return Err(Failure::new(Code::ShortBuffer, cause));
        }
        Ok(())
    }
}

impl Write for Borrowed {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let room = self.capacity.saturating_sub(self.len);
        // SAFETY: no more is copied than the buffer has room for.
        unsafe { append(&bytes[..bytes.len().min(room)], self.start, self.len) };
        self.len = self.len.saturating_add(bytes.len());
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// # Safety
///
/// Unless `bytes` is empty, there is room for them `offset` bytes after `start`, apart from where they are.
unsafe fn append(bytes: &[u8], start: *mut u8, offset: usize) {
    if !bytes.is_empty() {
        // SAFETY: the caller ensures it.
        unsafe {
            start
                .add(offset)
                .copy_from_nonoverlapping(bytes.as_ptr(), bytes.len())
        }
    }
}
