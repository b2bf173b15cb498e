//! A memory-mapped window on a file that cannot end in a bus error.
//!
//! Touching a mapped page that the file no longer has, or that the medium cannot deliver, raises
//! SIGBUS. So the whole window is faulted in first by a call that reports failure instead, and the
//! caller falls back to plain reads. A page can still vanish afterwards; a signal handler then puts
//! zeros in the window's place, and [`Window::verify`] turns that into an error.

#![allow(unsafe_code)]

use std::ffi::{c_int, c_void};
use std::fs::File;
use std::io::{self, Seek};
use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Mutex, MutexGuard, OnceLock};
use std::{mem, ptr};

use memmap2::{Advice, Mmap, MmapOptions};

/// The handler watches one window at a time: that of whoever holds this lock.
static WATCH: Mutex<()> = Mutex::new(());
static START: AtomicUsize = AtomicUsize::new(0);
static LENGTH: AtomicUsize = AtomicUsize::new(0);
static FAULTED: AtomicBool = AtomicBool::new(false);
static PREVIOUS_ACTION: OnceLock<libc::sigaction> = OnceLock::new();

pub struct Window<'a> {
    file: &'a File,
    end: u64,
    map: Mmap,
    /// The bytes between the page boundary where `map` starts and the window.
    lead: usize,
    _watch: MutexGuard<'static, ()>,
}

impl<'a> Window<'a> {
    /// Maps `range` of the file, or gives `None` if it has to be read instead.
    pub fn map(file: &'a File, range: Range<u64>) -> Option<Self> {
        /// A multiple of every page size.
        const ALIGNMENT: u64 = 256 << 10;

        let watch = WATCH.try_lock().ok()?;
        PREVIOUS_ACTION.get_or_init(install_handler);
        let lead = range.start % ALIGNMENT;
        let mut options = MmapOptions::new();
        options.offset(range.start - lead);
        options.len((range.end - range.start + lead) as usize);
        // SAFETY: the bytes are reached only through `bytes`, whose caller answers for their changing.
        // A page that vanishes is replaced by `on_bus_error`.
        let map = unsafe { options.map(file) }.ok()?;
        map.advise(Advice::PopulateRead).ok()?;
        FAULTED.store(false, SeqCst);
        START.store(map.as_ptr().addr(), SeqCst);
        LENGTH.store(map.len(), SeqCst);
        Some(Self {
            file,
            end: range.end,
            map,
            lead: lead as usize,
            _watch: watch,
        })
    }

    /// # Safety
    ///
    /// Another process can rewrite the file at any moment, so two reads of one byte can differ. The
    /// caller must do nothing with the bytes but copy them, and look only at the copy.
    pub unsafe fn bytes(&self) -> &[u8] {
        &self.map[self.lead..]
    }

    /// Fails unless all that was read from the window came from the file.
    pub fn verify(mut self) -> io::Result<()> {
        // A cut within the last page raises no signal: the rest of that page just reads as zeros.
        if self.file.seek(io::SeekFrom::End(0))? < self.end {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        if FAULTED.load(SeqCst) {
            return Err(io::Error::other(
                "part of the file vanished while it was being read",
            ));
        }
        Ok(())
    }
}

impl Drop for Window<'_> {
    fn drop(&mut self) {
        LENGTH.store(0, SeqCst);
    }
}

/// Returns the action that the handler replaces.
fn install_handler() -> libc::sigaction {
    // SAFETY: all zeros are a valid `sigaction`, and the handler has the signature that SA_SIGINFO
    // calls for.
    unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        let mut previous = mem::zeroed();
        action.sa_sigaction = on_bus_error as *const () as usize;
        action.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK;
        libc::sigaction(libc::SIGBUS, &action, &mut previous);
        previous
    }
}

extern "C" fn on_bus_error(signal: c_int, info: *mut libc::siginfo_t, _: *mut c_void) {
    let (start, length) = (START.load(SeqCst), LENGTH.load(SeqCst));
    // SAFETY: the kernel passes a valid `info`. The fixed mapping replaces only the pages of the
    // live window, which its `Mmap` will unmap as usual. Both calls are bare system calls, which
    // a handler may make.
    unsafe {
        if (*info).si_addr().addr().wrapping_sub(start) < length {
            FAULTED.store(true, SeqCst);
            let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_FIXED;
            let address = ptr::without_provenance_mut(start);
            if libc::mmap(address, length, libc::PROT_READ, flags, -1, 0) != libc::MAP_FAILED {
                return;
            }
        }
        // The fault is elsewhere. The access is tried again, and meets the previous action.
        if let Some(previous) = PREVIOUS_ACTION.get() {
            libc::sigaction(signal, previous, ptr::null_mut());
        }
    }
}
