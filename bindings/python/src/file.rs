//! A Python file object as a Rust reader and writer.

use std::io::{self, Read, Seek, SeekFrom, Write};

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyBytes;

pub struct File {
    object: Py<PyAny>,
    /// The position in the object that counts as 0.
    start: u64,
}

impl File {
    pub fn new(object: Py<PyAny>, start: u64) -> Self {
        Self { object, start }
    }

    /// Ctrl-C is answered at every call, since a long read or write makes many.
    fn call<T>(&self, work: impl FnOnce(&Bound<PyAny>) -> PyResult<T>) -> io::Result<T> {
        Python::attach(|py| py.check_signals().and_then(|()| work(self.object.bind(py))))
            .map_err(io::Error::other)
    }
}

impl Read for File {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let bytes: PyBackedBytes =
            self.call(|file| Ok(file.call_method1("read", (buffer.len(),))?.extract()?))?;
        let room = buffer.get_mut(..bytes.len());
        room.ok_or_else(|| io::Error::other("read() gave more than it was asked for"))?
            .copy_from_slice(&bytes);
        Ok(bytes.len())
    }
}

impl Write for File {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // Many objects that are not of the module `io` take all the bytes and return nothing.
        let len: Option<usize> = self.call(|file| {
            file.call_method1("write", (PyBytes::new(file.py(), bytes),))?
                .extract()
        })?;
        Ok(len.map_or(bytes.len(), |len| len.min(bytes.len())))
    }

    /// The caller has the object too, and flushes it.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Seek for File {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let (offset, whence) = match to {
            SeekFrom::Start(offset) => (i128::from(self.start) + i128::from(offset), 0),
            SeekFrom::Current(step) => (step.into(), 1),
            SeekFrom::End(step) => (step.into(), 2),
        };
        let position: u64 = self.call(|file| {
            file.call_method1("seek", (offset, whence))?;
            file.call_method0("tell")?.extract()
        })?;
        Ok(position.saturating_sub(self.start))
    }
}
