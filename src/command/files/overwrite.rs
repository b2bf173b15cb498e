//! Which files must not be written over.

use std::fs::File;
use std::io;
use std::path::Path;

use rvlcz::WriteLock;

use super::identity::Identity;
use super::input::Input;

pub const EXISTS: &str = "already exists; use -f to overwrite it";

/// Fails if writing to `target` would harm the source.
pub fn refuse_source(target: Option<Identity>, source: Option<&Input>) -> io::Result<()> {
    if target.is_some_and(|target| target.holds_data) && target == source.and_then(Input::identity)
    {
        return Err(io::Error::other("is the input itself"));
    }
    Ok(())
}

/// Fails if a live writer has the file, since it would go on writing to one that has lost its name.
pub fn refuse_live_log(path: &Path) -> io::Result<()> {
    // A network file system locks only what is open for writing.
    let opened = File::options().write(true).open(path);
    match opened.or_else(|_| File::open(path)) {
        Ok(file) => WriteLock::take(&file).map(drop),
        Err(_) => Ok(()),
    }
}
