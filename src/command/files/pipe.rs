//! What only pipes have: a capacity, and a reader that may leave.

use std::fs::File;

/// What a pipe holds unless it is told otherwise.
const USUAL_LEN: u64 = 64 << 10;

/// Call this when `len` bytes go through `file` after `before` others. A pipe that turns out to
/// carry much is enlarged, once.
pub fn make_room(file: &File, before: u64, len: usize) {
    if (before..before + len as u64).contains(&USUAL_LEN) {
        enlarge(file);
    }
}

/// Lets the processes at the two ends take fewer turns. Anything but a pipe stays as it is, and so
/// does a pipe whose owner has used up the allowance.
#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
fn enlarge(file: &File) {
    use std::os::fd::AsRawFd;

    const LEN: libc::c_int = 1 << 20;
    // SAFETY: the descriptor is open, and the call touches no memory.
    unsafe { libc::fcntl(file.as_raw_fd(), libc::F_SETPIPE_SZ, LEN) };
}

#[cfg(not(target_os = "linux"))]
fn enlarge(_: &File) {}

/// Whether `file` is a pipe that nobody reads any more.
#[cfg(unix)]
#[allow(unsafe_code)]
pub fn is_abandoned(file: &File) -> bool {
    let mut request = libc::pollfd {
        fd: std::os::fd::AsRawFd::as_raw_fd(file),
        events: 0,
        revents: 0,
    };
    // SAFETY: `request` is one valid `pollfd` that outlives the call.
    unsafe { libc::poll(&mut request, 1, 0) };
    request.revents & (libc::POLLERR | libc::POLLHUP) != 0
}

#[cfg(not(unix))]
pub fn is_abandoned(_: &File) -> bool {
    false
}
