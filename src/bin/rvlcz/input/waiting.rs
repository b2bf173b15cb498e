//! Waiting for a pipe with a deadline, without a thread.

use std::fs::File;
use std::io;
use std::time::Instant;

/// Waits until a read would not block. False once `deadline` has passed, even if bytes are waiting.
#[cfg(unix)]
pub fn readable_before(file: &File, deadline: Option<Instant>) -> io::Result<bool> {
    let mut request = libc::pollfd {
        fd: std::os::fd::AsRawFd::as_raw_fd(file),
        events: libc::POLLIN,
        revents: 0,
    };
    loop {
        let milliseconds = match deadline.map(|time| time.saturating_duration_since(Instant::now()))
        {
            None => -1,
            Some(left) if left.is_zero() => return Ok(false),
            Some(left) => (left.as_millis() + 1).try_into().unwrap_or(i32::MAX),
        };
        #[allow(unsafe_code)]
        // SAFETY: `request` is one valid `pollfd` that outlives the call.
        let ready = unsafe { libc::poll(&mut request, 1, milliseconds) };
        if ready > 0 {
            return Ok(true);
        }
        let error = io::Error::last_os_error();
        if ready < 0 && error.kind() != io::ErrorKind::Interrupted {
            return Err(error);
        }
    }
}

/// Without `poll` the next read may block for ever, so every deadline counts as passed: a tick
/// then comes early rather than never.
#[cfg(not(unix))]
pub fn readable_before(_: &File, deadline: Option<Instant>) -> io::Result<bool> {
    Ok(deadline.is_none())
}
