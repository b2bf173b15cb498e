//! Room in a pipe for a lot of data.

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
