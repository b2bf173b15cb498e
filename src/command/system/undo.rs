//! Takes back unfinished output when the process ends with no time to run destructors.

#![allow(unsafe_code)]

use std::fs::File;
use std::io::{self, Seek, SeekFrom};
use std::path::Path;
use std::ptr;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicPtr, Ordering::SeqCst};
use std::time::Duration;

/// Each is null or from `Arc::into_raw`. Whoever swaps one out owns it.
static STEPS: [AtomicPtr<Step>; 16] = [const { AtomicPtr::new(ptr::null_mut()) }; 16];

static IS_ENDING: AtomicBool = AtomicBool::new(false);

/// Taking one allocates nothing and needs no lock, so a signal handler may do it.
enum Step {
    /// The path is as the system wants it, with a zero at its end.
    #[cfg(unix)]
    Remove(std::ffi::CString),
    #[cfg(windows)]
    Remove(Vec<u16>),
    CutBack(Arc<File>, u64),
}

impl Step {
    /// If this fails, there is nothing better left to do.
    fn take(&self) {
        match self {
            // SAFETY: the path ends in a zero, and outlives the call.
            #[cfg(unix)]
            Self::Remove(path) => _ = unsafe { libc::unlink(path.as_ptr()) },
            #[cfg(windows)]
            Self::Remove(path) => {
                // SAFETY: the path ends in a zero, and outlives the call.
                unsafe { windows_sys::Win32::Storage::FileSystem::DeleteFileW(path.as_ptr()) };
            }
            Self::CutBack(file, len) => {
                if (&**file).seek(SeekFrom::End(0)).is_ok_and(|end| end > *len) {
                    let _ = file.set_len(*len);
                }
            }
        }
    }
}

/// A step that [`take_all`] takes for as long as this lives.
pub struct Undo {
    slot: &'static AtomicPtr<Step>,
    step: Arc<Step>,
}

impl Undo {
    /// Call this before the file is created, so that there is no moment in which it would be left.
    pub fn by_removing(path: &Path) -> io::Result<Self> {
        #[cfg(unix)]
        let path = std::ffi::CString::new(path.as_os_str().as_encoded_bytes())?;
        #[cfg(windows)]
        let path = std::os::windows::ffi::OsStrExt::encode_wide(path.as_os_str())
            .chain([0])
            .collect();
        Self::arrange(Step::Remove(path))
    }

    pub fn by_cutting(file: Arc<File>, len: u64) -> io::Result<Self> {
        Self::arrange(Step::CutBack(file, len))
    }

    fn arrange(step: Step) -> io::Result<Self> {
        let step = Arc::new(step);
        let shared = Arc::into_raw(step.clone()).cast_mut();
        let claim = |slot: &&AtomicPtr<Step>| {
            slot.compare_exchange(ptr::null_mut(), shared, SeqCst, SeqCst)
                .is_ok()
        };
        let slot = STEPS.iter().find(claim);
        let slot = slot.ok_or_else(|| io::Error::other("too many outputs are open"))?;
        Ok(Self { slot, step })
    }

    /// Takes the step now.
    pub fn take(self) {
        self.step.take();
    }
}

impl Drop for Undo {
    fn drop(&mut self) {
        let shared = self.slot.swap(ptr::null_mut(), SeqCst);
        // Another thread is taking the output back. This one must not go on to remove the source.
        if IS_ENDING.load(SeqCst) {
            wait_for_the_end();
        }
        // SAFETY: it came from `into_raw`, and only a process that is ending takes it away.
        drop(unsafe { Arc::from_raw(shared) });
    }
}

/// Takes every step, after which the caller must end the process. False if another caller came first.
#[must_use]
pub fn take_all() -> bool {
    if IS_ENDING.swap(true, SeqCst) {
        return false;
    }
    for slot in &STEPS {
        // SAFETY: it is null or a live step, which after the swap is never freed.
        if let Some(step) = unsafe { slot.swap(ptr::null_mut(), SeqCst).as_ref() } {
            step.take();
        }
    }
    true
}

/// For a thread that knows that another is about to end the process.
pub fn wait_for_the_end() -> ! {
    loop {
        std::thread::sleep(Duration::from_secs(1));
    }
}
