//! Undoes unfinished output when a signal ends the process, or turns the signal into a request.
//!
//! The handler does the work itself: a thread that waits for signals would slow every start.
//! Other systems than Unix get only the Ctrl-C that stops a search.

#![allow(unsafe_code)]

use std::ffi::{CString, c_char, c_int};
use std::fs::File;
use std::io::{self, PipeReader};
#[cfg(unix)]
use std::os::fd::{AsRawFd, FromRawFd, IntoRawFd};
use std::path::Path;
use std::ptr;
use std::sync::atomic::{AtomicI32, AtomicPtr, AtomicU64, Ordering::SeqCst};

/// The paths to remove, each from `CString::into_raw`. Whoever swaps one out owns it.
static UNFINISHED: [AtomicPtr<c_char>; 16] = [const { AtomicPtr::new(ptr::null_mut()) }; 16];

/// The descriptor of a file to cut back, or -1, and the length to cut it to.
static EXTENDED: AtomicI32 = AtomicI32::new(-1);
static KEPT_LEN: AtomicU64 = AtomicU64::new(0);

/// What the next signal means: one of the values below or, for a live log, the descriptor to close
/// as a request to stop. It is one word because two threads can be in the handler at once.
static STATE: AtomicI32 = AtomicI32::new(FATAL);
const FATAL: i32 = -1;
const LOG_STOPPING: i32 = -2;
const SEARCHING: i32 = -3;
const SEARCH_STOPPING: i32 = -4;

/// While this lives, a fatal signal removes a file.
pub struct Removal(&'static AtomicPtr<c_char>);

impl Removal {
    /// Call this before the file is created, so that there is no moment in which it would be left.
    pub fn arrange(path: &Path) -> io::Result<Self> {
        install_handlers();
        let path = CString::new(path.as_os_str().as_encoded_bytes())?.into_raw();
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
    pub fn arrange(_file: &File, len: u64) -> Self {
        install_handlers();
        KEPT_LEN.store(len, SeqCst);
        #[cfg(unix)]
        EXTENDED.store(_file.as_raw_fd(), SeqCst);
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
    let (reader, _writer) = io::pipe()?;
    #[cfg(unix)]
    STATE.store(_writer.into_raw_fd(), SeqCst);
    install_handlers();
    Ok(reader)
}

/// While this lives, Ctrl-C only asks a search to stop. Once it has, it is never fatal again, since
/// `timeout` sends its signal twice and the second must not cost the result.
pub struct CtrlC(());

impl CtrlC {
    pub fn catch() -> Self {
        STATE.store(SEARCHING, SeqCst);
        handle(libc::SIGINT);
        Self(())
    }

    pub fn was_pressed(&self) -> bool {
        STATE.load(SeqCst) == SEARCH_STOPPING
    }
}

impl Drop for CtrlC {
    fn drop(&mut self) {
        let _ = STATE.compare_exchange(SEARCHING, FATAL, SeqCst, SeqCst);
    }
}

fn install_handlers() {
    #[cfg(unix)]
    // SAFETY: all zeros are a valid `sigaction`, which is all that the calls write to.
    unsafe {
        for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP, libc::SIGXCPU] {
            let mut previous: libc::sigaction = std::mem::zeroed();
            libc::sigaction(signal, ptr::null(), &mut previous);
            // A signal that `nohup` ignores stays ignored.
            if previous.sa_sigaction == libc::SIG_DFL {
                handle(signal);
            }
        }
        // Passing `ulimit -f` is then a failed write, reported like a full disk.
        libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
    }
}

fn handle(signal: c_int) {
    let handler = on_signal as *const () as usize;
    // SAFETY: all zeros are a valid `sigaction`, and the handler makes only async-signal-safe calls.
    unsafe {
        #[cfg(unix)]
        {
            let mut action: libc::sigaction = std::mem::zeroed();
            (action.sa_sigaction, action.sa_flags) = (handler, libc::SA_RESTART);
            libc::sigfillset(&mut action.sa_mask);
            libc::sigaction(signal, &action, ptr::null_mut());
        }
        #[cfg(not(unix))]
        libc::signal(signal, handler);
    }
}

extern "C" fn on_signal(signal: c_int) {
    let next = |state| match (state, signal == libc::SIGINT) {
        (0.., _) | (LOG_STOPPING, false) => Some(LOG_STOPPING),
        (SEARCHING | SEARCH_STOPPING, true) => Some(SEARCH_STOPPING),
        _ => None,
    };
    match STATE.try_update(SeqCst, SeqCst, next) {
        // SAFETY: the update made this the descriptor's only owner. Its reader sees the pipe's end.
        Ok(descriptor @ 0..) => _ = unsafe { libc::close(descriptor) },
        // Windows resets a handler when it calls it.
        Ok(_) if cfg!(windows) => handle(signal),
        Ok(_) => {}
        Err(_) => {
            #[cfg(unix)]
            undo_output();
            die_of(signal);
        }
    }
}

#[cfg(unix)]
fn undo_output() {
    let extended = EXTENDED.load(SeqCst);
    if extended >= 0 {
        // SAFETY: a `Truncation` does not outlive its file, and this handle never closes it.
        let file = std::mem::ManuallyDrop::new(unsafe { File::from_raw_fd(extended) });
        // One system call, which unlike `libc::ftruncate` takes 64 bits on every platform.
        let _ = file.set_len(KEPT_LEN.load(SeqCst));
    }
    for slot in &UNFINISHED {
        let path = slot.swap(ptr::null_mut(), SeqCst);
        if !path.is_null() {
            // SAFETY: it is a C string, and after the swap nobody else can free it.
            unsafe { libc::unlink(path) };
        }
    }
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
