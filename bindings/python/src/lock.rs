//! The command's lock on a file that is being written.

use std::fs::File;
use std::io;
use std::mem::ManuallyDrop;
use std::sync::Mutex;

use pyo3::prelude::*;

use crate::support::{Error, lock};

/// `None` once it is released.
#[pyclass(frozen, module = "rvlcz._native")]
pub struct WriteLock(Mutex<Option<rvlcz::WriteLock>>);

#[pymethods]
impl WriteLock {
    /// `file` is an open file of the operating system, and `name` is for messages.
    #[new]
    fn new(file: &Bound<PyAny>, name: &str) -> PyResult<Self> {
        match rvlcz::WriteLock::take(&*borrow(file)?) {
            Ok(taken) => Ok(Self(Mutex::new(Some(taken)))),
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => Err(Error::new_err(
                format!("{name}: another writer has it open"),
            )),
            Err(error) => Err(error.into()),
        }
    }

    fn release(&self) -> PyResult<()> {
        lock(&self.0)?.take();
        Ok(())
    }
}

fn borrow(file: &Bound<PyAny>) -> PyResult<ManuallyDrop<File>> {
    let descriptor = file.call_method0("fileno")?;
    // SAFETY: `file` is open, or it would have no descriptor, and the result never closes it.
    #[cfg(unix)]
    let borrowed = unsafe { std::os::fd::FromRawFd::from_raw_fd(descriptor.extract()?) };
    #[cfg(windows)]
    let borrowed = {
        let runtime = file.py().import("msvcrt")?;
        let handle: isize = runtime
            .call_method1("get_osfhandle", (descriptor,))?
            .extract()?;
        // SAFETY: likewise.
        unsafe { std::os::windows::io::FromRawHandle::from_raw_handle(handle as _) }
    };
    Ok(ManuallyDrop::new(borrowed))
}
