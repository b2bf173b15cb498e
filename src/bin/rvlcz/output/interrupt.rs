//! Undoes unfinished output when a signal ends the process, or turns the signal into a request.
//!
//! The handler does the work itself: a thread that waits for signals would slow every start.

#![allow(unsafe_code)]

use std::ffi::{CString, c_char, c_int};
use std::fs::File;
use std::io::PipeReader;
use std::os::fd::{AsRawFd, IntoRawFd};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::sync::Once;
use std::sync::atomic::{AtomicBool, AtomicI32, AtomicPtr, AtomicU64, Ordering::SeqCst};
use std::{io, mem, ptr};

const SIGNALS: [c_int; 4] = [libc::SIGINT, libc::SIGTERM, libc::SIGHUP, libc::SIGXCPU];

/// The paths to remove, each from `CString::into_raw`. Whoever swaps one out owns it.
static UNFINISHED: [AtomicPtr<c_char>; 16] = [const { AtomicPtr::new(ptr::null_mut()) }; 16];

/// The descriptor of a file to cut back, or -1, and the length to cut it to.
static EXTENDED: AtomicI32 = AtomicI32::new(-1);
static KEPT_LEN: AtomicU64 = AtomicU64::new(0);

/// The pipe that takes the next signal as a request to stop, or -1.
static STOP_REQUESTS: AtomicI32 = AtomicI32::new(-1);

/// Whether a request to stop has been made.
static IS_STOPPING: AtomicBool = AtomicBool::new(false);

static INSTALL: Once = Once::new();

/// While this lives, a fatal signal removes a file.
pub struct Removal(&'static AtomicPtr<c_char>);

impl Removal {
    /// Call this before the file is created, so that there is no moment in which it would be left.
    pub fn arrange(path: &Path) -> io::Result<Self> {
        INSTALL.call_once(install_handlers);
        let path = CString::new(path.as_os_str().as_bytes())?.into_raw();
        UNFINISHED
            .iter()
            .find(|slot| {
                slot.compare_exchange(ptr::null_mut(), path, SeqCst, SeqCst)
                    .is_ok()
            })
            .map(Self)
            .ok_or_else(|| io::Error::other("too many outputs are open"))
    }
}

impl Drop for Removal {
    fn drop(&mut self) {
        let path = self.0.swap(ptr::null_mut(), SeqCst);
        if !path.is_null() {
            // SAFETY: it came from `into_raw`, and the swap made this its only owner.
            drop(unsafe { CString::from_raw(path) });
        }
    }
}

/// While this lives, a fatal signal cuts a file back. It must not outlive the file, and there is
/// one at a time.
pub struct Truncation(());

impl Truncation {
    pub fn arrange(file: &File, len: u64) -> Self {
        INSTALL.call_once(install_handlers);
        KEPT_LEN.store(len, SeqCst);
        EXTENDED.store(file.as_raw_fd(), SeqCst);
        Self(())
    }

    /// Moves the cut.
    pub fn keep(&self, len: u64) {
        KEPT_LEN.store(len, SeqCst);
    }
}

impl Drop for Truncation {
    fn drop(&mut self) {
        EXTENDED.store(-1, SeqCst);
    }
}

/// The next fatal signal only makes the returned pipe readable. After that only Ctrl-C is fatal,
/// since `timeout` and a closing terminal send theirs twice.
pub fn catch_stop_request() -> io::Result<PipeReader> {
    INSTALL.call_once(install_handlers);
    let (reader, writer) = io::pipe()?;
    STOP_REQUESTS.store(writer.into_raw_fd(), SeqCst);
    Ok(reader)
}

fn install_handlers() {
    // SAFETY: all zeros are a valid `sigaction`, and the handler makes only async-signal-safe calls.
    unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        action.sa_sigaction = on_signal as *const () as usize;
        action.sa_flags = libc::SA_RESTART;
        libc::sigfillset(&mut action.sa_mask);
        for signal in SIGNALS {
            let mut previous: libc::sigaction = mem::zeroed();
            libc::sigaction(signal, ptr::null(), &mut previous);
            // A signal that `nohup` ignores, or that a subcommand handles, stays as it is.
            if previous.sa_sigaction == libc::SIG_DFL {
                libc::sigaction(signal, &action, ptr::null_mut());
            }
        }
        // Passing `ulimit -f` is then a failed write, reported like a full disk.
        libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
    }
}

extern "C" fn on_signal(signal: c_int) {
    let requests = STOP_REQUESTS.swap(-1, SeqCst);
    if requests >= 0 {
        // SAFETY: the swap made this the descriptor's only owner. Its reader sees the pipe's end.
        unsafe { libc::close(requests) };
        IS_STOPPING.store(true, SeqCst);
        return;
    }
    if IS_STOPPING.load(SeqCst) && signal != libc::SIGINT {
        return;
    }
    let extended = EXTENDED.load(SeqCst);
    if extended >= 0
        && let Ok(len) = libc::off_t::try_from(KEPT_LEN.load(SeqCst))
    {
        // SAFETY: the call touches no memory, and a `Truncation` does not outlive its file.
        unsafe { libc::ftruncate(extended, len) };
    }
    for slot in &UNFINISHED {
        let path = slot.swap(ptr::null_mut(), SeqCst);
        if !path.is_null() {
            // SAFETY: it is a C string, and after the swap nobody else can free it.
            unsafe { libc::unlink(path) };
        }
    }
    die_of(signal);
}

/// Ends the process as `signal` does by default, so that the parent sees the true cause. If the
/// signal is blocked, as it is inside a handler, that happens once it is unblocked.
pub fn die_of(signal: c_int) {
    // SAFETY: neither call touches this program's memory, and both are async-signal-safe.
    unsafe {
        libc::signal(signal, libc::SIG_DFL);
        libc::raise(signal);
    }
}
