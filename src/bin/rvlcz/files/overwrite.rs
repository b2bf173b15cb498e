//! Which files must not be written over.

use std::fs::{File, Metadata, TryLockError};
use std::io;
#[cfg(unix)]
use std::os::unix::fs::MetadataExt;

use super::input::Input;

pub const EXISTS: &str = "already exists; use -f to overwrite it";

/// Fails if writing to `target` would harm the source. A terminal or a socket may well be both.
pub fn refuse_source(target: &Metadata, source: Option<&Input>) -> io::Result<()> {
    if holds_data(target) && source.is_some_and(|input| is_same_file(input.metadata(), target)) {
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

/// Fails if a live writer has `file`. A file system that has no locks must still take a log.
pub fn lock(file: &File) -> io::Result<()> {
    match file.try_lock() {
        Err(TryLockError::WouldBlock) => Err(io::Error::other("another process is writing to it")),
        _ => Ok(()),
    }
}
