//! Tells whether two names or handles lead to the same file.

use std::fs::{File, Metadata};
use std::path::Path;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Identity {
    volume: u64,
    index: u64,
    /// Whether it is a regular file or a disk. A terminal or a socket may well be both input and output.
    pub holds_data: bool,
}

#[cfg(unix)]
impl Identity {
    pub fn of(file: &File) -> Option<Self> {
        Some(Self::from_metadata(&file.metadata().ok()?))
    }

    pub fn at(path: &Path) -> Option<Self> {
        Some(Self::from_metadata(&path.metadata().ok()?))
    }

    fn from_metadata(metadata: &Metadata) -> Self {
        use std::os::unix::fs::MetadataExt;

        Self {
            volume: metadata.dev(),
            index: metadata.ino(),
            holds_data: holds_data(metadata),
        }
    }
}

#[cfg(windows)]
impl Identity {
    pub fn of(file: &File) -> Option<Self> {
        metadata_of(file).ok()??;
        let found = winapi_util::file::information(file).ok()?;
        Some(Self {
            volume: found.volume_serial_number(),
            index: found.file_index(),
            holds_data: true,
        })
    }

    pub fn at(path: &Path) -> Option<Self> {
        use std::os::windows::fs::OpenOptionsExt;

        // Asking for no access works whoever else has the file open.
        Self::of(&File::options().access_mode(0).open(path).ok()?)
    }
}

pub fn holds_data(metadata: &Metadata) -> bool {
    #[cfg(unix)]
    if std::os::unix::fs::FileTypeExt::is_block_device(&metadata.file_type()) {
        return true;
    }
    metadata.is_file()
}

/// `None` for a pipe or a console of Windows, whose metadata would pass for an empty file's.
pub fn metadata_of(file: &File) -> std::io::Result<Option<Metadata>> {
    #[cfg(windows)]
    if !winapi_util::file::typ(file)?.is_disk() {
        return Ok(None);
    }
    file.metadata().map(Some)
}
