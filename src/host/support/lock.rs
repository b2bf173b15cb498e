//! The lock that keeps a second writer away from a log, and lets readers in.

use std::fs::File;
use std::io;

/// The lock that the command holds on a file that it writes in place. Dropping it lets the next
/// writer in, even while forked children still have the file open.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("log.rvlcz");
/// let open = || std::fs::File::options().create(true).append(true).read(true).open(&path);
/// let lock = rvlcz::WriteLock::take(&open()?)?;
/// assert!(rvlcz::WriteLock::take(&open()?).is_err());
/// drop(lock);
/// rvlcz::WriteLock::take(&open()?)?;
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
pub struct WriteLock {
    file: File,
    process: u32,
}

impl WriteLock {
    /// Fails with [`io::ErrorKind::WouldBlock`] if another writer has `file`. A file system that has
    /// no locks must still take a log, so there this succeeds.
    pub fn take(file: &File) -> io::Result<Self> {
        let file = file.try_clone()?;
        match set_lock(&file, true) {
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => Err(io::Error::new(
                error.kind(),
                "another process is writing to it",
            )),
            _ => Ok(Self {
                file,
                process: std::process::id(),
            }),
        }
    }
}

impl Drop for WriteLock {
    fn drop(&mut self) {
        // A forked child shares the lock, and must not take it from its parent.
        if self.process == std::process::id() {
            let _ = set_lock(&self.file, false);
        }
    }
}

#[cfg(not(windows))]
fn set_lock(file: &File, is_held: bool) -> io::Result<()> {
    #[cfg(target_os = "linux")]
    if smb::holds(file) {
        return smb::set_lock(file, is_held);
    }
    match is_held {
        true => Ok(file.try_lock()?),
        false => file.unlock(),
    }
}

/// A lock of Windows binds readers too, so it is on a byte that no file reaches.
#[cfg(windows)]
#[allow(unsafe_code)]
fn set_lock(file: &File, is_held: bool) -> io::Result<()> {
    use windows_sys::Win32::Storage::FileSystem::{LockFile, UnlockFile};

    const LOCKED_BYTE: u64 = i64::MAX as u64 - 1;
    const ERROR_LOCK_VIOLATION: i32 = 33;

    let call = if is_held { LockFile } else { UnlockFile };
    let handle = std::os::windows::io::AsRawHandle::as_raw_handle(file);
    // SAFETY: the handle is open, and the call touches no memory.
    if unsafe { call(handle, LOCKED_BYTE as u32, (LOCKED_BYTE >> 32) as u32, 1, 0) } != 0 {
        return Ok(());
    }
    match io::Error::last_os_error() {
        error if error.raw_os_error() == Some(ERROR_LOCK_VIOLATION) => {
            Err(io::ErrorKind::WouldBlock.into())
        }
        error => Err(error),
    }
}

/// On a share, `flock` becomes a lock of Windows on the whole file. This locks the byte that Windows does.
#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
mod smb {
    use std::fs::File;
    use std::io;
    use std::os::fd::AsRawFd;

    /// Whether `file` is on one.
    pub fn holds(file: &File) -> bool {
        const CIFS_AND_SMB2: [u32; 2] = [0xff53_4d42, 0xfe53_4d42];

        // SAFETY: all zeros are a valid `statfs`, which is all that the call writes to.
        unsafe {
            let mut found: libc::statfs = std::mem::zeroed();
            libc::fstatfs(file.as_raw_fd(), &mut found) == 0
                && CIFS_AND_SMB2.contains(&(found.f_type as u32))
        }
    }

    pub fn set_lock(file: &File, is_held: bool) -> io::Result<()> {
        let kind = if is_held {
            libc::F_WRLCK
        } else {
            libc::F_UNLCK
        };
        // SAFETY: all zeros are a valid `flock`, which the call only reads.
        let result = unsafe {
            let mut request: libc::flock = std::mem::zeroed();
            request.l_type = kind as libc::c_short;
            request.l_start = libc::off_t::MAX - 1;
            request.l_len = 1;
            libc::fcntl(file.as_raw_fd(), libc::F_OFD_SETLK, &request)
        };
        match io::Error::last_os_error() {
            _ if result == 0 => Ok(()),
            error if error.raw_os_error() == Some(libc::EACCES) => {
                Err(io::ErrorKind::WouldBlock.into())
            }
            error => Err(error),
        }
    }

    #[test]
    fn the_lock_for_shares_keeps_out_a_second_writer() {
        let log = tempfile::NamedTempFile::new().unwrap();
        let second = log.reopen().unwrap();
        set_lock(log.as_file(), true).unwrap();
        let refusal = set_lock(&second, true).unwrap_err();
        assert_eq!(refusal.kind(), io::ErrorKind::WouldBlock);
        set_lock(log.as_file(), false).unwrap();
        set_lock(&second, true).unwrap();
    }
}
