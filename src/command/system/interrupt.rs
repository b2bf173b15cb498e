//! Turns a signal into a request to stop, or ends the process with its unfinished output undone.
//!
//! The handler does the work itself: a thread that waits for signals would slow every start.

#![allow(unsafe_code)]

use std::io;
use std::sync::atomic::{AtomicI32, Ordering::SeqCst};

use super::undo;

/// What the next signal means: one of the values below or, for a live log, the descriptor to close
/// as a request to stop. It is one word because two threads can be in the handler at once.
static STATE: AtomicI32 = AtomicI32::new(FATAL);
const FATAL: i32 = -1;
const LOG_STOPPING: i32 = -2;
const SEARCHING: i32 = -3;
const SEARCH_STOPPING: i32 = -4;

/// The next fatal signal only makes this request. After that only Ctrl-C is fatal, since `timeout`
/// and a closing terminal send theirs twice.
#[derive(Debug)]
pub struct StopRequest {
    /// Becomes readable when the request is made.
    #[cfg(unix)]
    pub pipe: io::PipeReader,
}

impl StopRequest {
    #[cfg(unix)]
    pub fn catch() -> io::Result<Self> {
        let (pipe, writer) = io::pipe()?;
        STATE.store(std::os::fd::IntoRawFd::into_raw_fd(writer), SeqCst);
        Ok(Self { pipe })
    }

    #[cfg(windows)]
    pub fn catch() -> io::Result<Self> {
        STATE.store(0, SeqCst);
        Ok(Self {})
    }

    pub fn is_made(&self) -> bool {
        STATE.load(SeqCst) == LOG_STOPPING
    }
}

/// While this lives, Ctrl-C only asks a search to stop. Once it has, it is never fatal again, since
/// `timeout` sends its signal twice and the second must not cost the result.
pub struct CtrlC(());

impl CtrlC {
    pub fn catch() -> Self {
        STATE.store(SEARCHING, SeqCst);
        #[cfg(unix)]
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

/// Makes a request of a signal, and gives the state before it. `None` if the signal is fatal.
fn request_stop(is_ctrl_c: bool) -> Option<i32> {
    let next = |state| match (state, is_ctrl_c) {
        (0.., _) | (LOG_STOPPING, false) => Some(LOG_STOPPING),
        (SEARCHING | SEARCH_STOPPING, true) => Some(SEARCH_STOPPING),
        _ => None,
    };
    STATE.try_update(SeqCst, SeqCst, next).ok()
}

/// Every command needs them: a container's first process gets no signal that it does not handle.
#[cfg(unix)]
pub fn install_handlers() {
    use libc::{SIGABRT, SIGHUP, SIGINT, SIGTERM, SIGXCPU};

    // SAFETY: all zeros are a valid `sigaction`, which is all that the calls write to.
    unsafe {
        for signal in [SIGINT, SIGTERM, SIGHUP, SIGXCPU, SIGABRT] {
            let mut previous: libc::sigaction = std::mem::zeroed();
            libc::sigaction(signal, std::ptr::null(), &mut previous);
            // A signal that `nohup` ignores stays ignored.
            if previous.sa_sigaction == libc::SIG_DFL {
                handle(signal);
            }
        }
        // Passing `ulimit -f` is then a failed write, reported like a full disk.
        libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
    }
}

#[cfg(unix)]
fn handle(signal: libc::c_int) {
    // SAFETY: all zeros are a valid `sigaction`, and the handler makes only async-signal-safe calls.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        action.sa_sigaction = on_signal as *const () as usize;
        action.sa_flags = libc::SA_RESTART;
        libc::sigfillset(&mut action.sa_mask);
        libc::sigaction(signal, &action, std::ptr::null_mut());
    }
}

#[cfg(unix)]
extern "C" fn on_signal(signal: libc::c_int) {
    match request_stop(signal == libc::SIGINT) {
        // SAFETY: the update made this the descriptor's only owner. Its reader sees the pipe's end.
        Some(descriptor @ 0..) => _ = unsafe { libc::close(descriptor) },
        None if undo::take_all() => die_of(signal),
        _ => {}
    }
}

/// Ends the process as `signal` does by default, so that the parent sees the true cause.
#[cfg(unix)]
pub fn die_of(signal: libc::c_int) -> ! {
    // SAFETY: all zeros are a valid set, and every call is async-signal-safe.
    unsafe {
        libc::signal(signal, libc::SIG_DFL);
        let mut blocked = std::mem::zeroed();
        libc::sigemptyset(&mut blocked);
        libc::sigaddset(&mut blocked, signal);
        libc::pthread_sigmask(libc::SIG_UNBLOCK, &blocked, std::ptr::null_mut());
        libc::raise(signal);
        // A container's first process survives that. This is the status that a shell would give.
        libc::_exit(128 + signal)
    }
}

#[cfg(windows)]
pub fn install_handlers() {
    use windows_sys::Win32::Foundation::STATUS_CONTROL_C_EXIT;
    use windows_sys::Win32::System::Console::{CTRL_C_EVENT, SetConsoleCtrlHandler};

    /// Runs on a thread of its own.
    extern "system" fn on_event(event: u32) -> i32 {
        let is_ctrl_c = event == CTRL_C_EVENT;
        match request_stop(is_ctrl_c) {
            Some(_) if is_ctrl_c => 1,
            // SAFETY: the call runs none of this program's code.
            None if undo::take_all() => unsafe { libc::_exit(STATUS_CONTROL_C_EXIT) },
            // When its console closes, a process lives only until the handler returns.
            _ => undo::wait_for_the_end(),
        }
    }

    // SAFETY: the handler is a function, and so lives as long as the process.
    unsafe { SetConsoleCtrlHandler(Some(on_event), 1) };
}
