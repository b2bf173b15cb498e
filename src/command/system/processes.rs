//! Other processes.

/// Whether there is a process with this id.
#[cfg(unix)]
#[allow(unsafe_code)]
pub fn is_running(id: i32) -> bool {
    // SAFETY: the call touches no memory, and signal 0 is never delivered.
    let is_ours = unsafe { libc::kill(id, 0) } == 0;
    is_ours || std::io::Error::last_os_error().raw_os_error() == Some(libc::EPERM)
}

/// The flag that asks this is refused here.
#[cfg(not(unix))]
pub fn is_running(_: i32) -> bool {
    true
}
