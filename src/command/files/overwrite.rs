//! Which files must not be written over.

use std::fs::{File, Metadata, OpenOptions, TryLockError};
use std::io;
#[cfg(unix)]
use std::os::unix::fs::MetadataExt;

use super::input::Input;

pub const EXISTS: &str = "already exists; use -f to overwrite it";

/// Fails if writing to `target` would harm the source. A terminal or a socket may well be both.
pub fn refuse_source(target: &Metadata, source: Option<&Input>) -> io::Result<()> {
    if holds_data(target)
        && source
            .and_then(Input::metadata)
            .is_some_and(|source| is_same_file(source, target))
    {
        return Err(io::Error::other("is the input itself"));
    }
    Ok(())
}

pub fn holds_data(metadata: &Metadata) -> bool {
    #[cfg(unix)]
    if std::os::unix::fs::FileTypeExt::is_block_device(&metadata.file_type()) {
        return true;
    }
    metadata.is_file()
}

pub fn is_same_file(a: &Metadata, b: &Metadata) -> bool {
    #[cfg(unix)]
    let identity = |m: &Metadata| (m.dev(), m.ino());
    // Stable Rust gives no file identity here, so this errs on the side of "the same".
    #[cfg(not(unix))]
    let identity = |m: &Metadata| (m.len(), m.created().ok(), m.modified().ok());
    identity(a) == identity(b)
}

/// What [`lock`] does elsewhere. A lock of Windows would keep readers out as well.
pub fn keep_writers_out(_options: &mut OpenOptions) {
    #[cfg(windows)]
    {
        const FILE_SHARE_READ: u32 = 1;
        std::os::windows::fs::OpenOptionsExt::share_mode(_options, FILE_SHARE_READ);
    }
}

/// Fails if a live writer has `file`. A file system that has no locks must still take a log.
pub fn lock(file: &File) -> io::Result<()> {
    if cfg!(windows) {
        return Ok(());
    }
    match file.try_lock() {
        Err(TryLockError::WouldBlock) => Err(io::Error::other("another process is writing to it")),
        _ => Ok(()),
    }
}
