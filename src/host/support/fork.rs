//! Keeps threads' work whole across `fork`, which copies all memory but only the calling thread.
//!
//! A fork waits for the tasks that are running, so the child finds each either done or not begun.
//! These are atomics and naps, since a lock that others wait for cannot be used again in the child.

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::time::Duration;

const NAP: Duration = Duration::from_micros(200);

static RUNNING_TASKS: AtomicUsize = AtomicUsize::new(0);
static WAITING_FORKS: AtomicUsize = AtomicUsize::new(0);
static GENERATION: AtomicUsize = AtomicUsize::new(0);

/// A number that is different in a forked child, to which threads that were started before are lost.
pub(super) fn generation() -> usize {
    GENERATION.load(SeqCst)
}

/// Runs `task`, which must not panic, with no fork in its middle.
pub(super) fn between_forks(task: impl FnOnce()) {
    RUNNING_TASKS.fetch_add(1, SeqCst);
    while WAITING_FORKS.load(SeqCst) > 0 {
        RUNNING_TASKS.fetch_sub(1, SeqCst);
        std::thread::sleep(NAP);
        RUNNING_TASKS.fetch_add(1, SeqCst);
    }
    task();
    RUNNING_TASKS.fetch_sub(1, SeqCst);
}

/// Call this before threads are started.
#[cfg(unix)]
#[allow(unsafe_code)]
pub(super) fn watch() {
    extern "C" fn before() {
        WAITING_FORKS.fetch_add(1, SeqCst);
        while RUNNING_TASKS.load(SeqCst) > 0 {
            std::thread::sleep(NAP);
        }
    }
    extern "C" fn in_parent() {
        WAITING_FORKS.fetch_sub(1, SeqCst);
    }
    extern "C" fn in_child() {
        WAITING_FORKS.store(0, SeqCst);
        RUNNING_TASKS.store(0, SeqCst);
        GENERATION.fetch_add(1, SeqCst);
    }

    static WATCHING: std::sync::Once = std::sync::Once::new();
    WATCHING.call_once(|| {
        // SAFETY: the handlers touch nothing but atomics.
        unsafe { libc::pthread_atfork(Some(before), Some(in_parent), Some(in_child)) };
    });
}

#[cfg(not(unix))]
pub(super) fn watch() {}
