//! A file under a temporary name, beside the place where it is to end up.

use std::fs::{File, Metadata};
use std::io;
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use super::overwrite::EXISTS;
use crate::command::system::Undo;

/// How far the output must have got when it is finished.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Durability {
    /// The operating system has it.
    Cached,
    /// The disk has it, name and all: for a caller that is about to remove the source.
    OnDisk,
}

pub struct Unfinished {
    temporary: TempPath,
    _removal: Option<Undo>,
    destination: PathBuf,
    force: bool,
    inherited: Option<Metadata>,
}

impl Unfinished {
    /// `inherited` is the metadata that the finished file is to take.
    pub fn create(
        destination: &Path,
        force: bool,
        inherited: Option<&Metadata>,
    ) -> io::Result<(File, Self)> {
        // Found now rather than by the rename, after all the work.
        match destination.symlink_metadata() {
            Ok(_) if !force => return Err(io::Error::other(EXISTS)),
            Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
            _ => {}
        }
        let mut options = File::options();
        options.write(true).create_new(true);
        // The source may be private, so nobody else may open the copy before it has its mode.
        #[cfg(unix)]
        if inherited.is_some() {
            std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
        }
        let mut removal = None;
        let (file, temporary) = tempfile::Builder::new()
            .prefix(".rvlcz-")
            .rand_bytes(10)
            .make_in(folder_of(destination), |path| {
                removal.replace(Undo::by_removing(path)?);
                options.open(path)
            })?
            .into_parts();
        let unfinished = Self {
            temporary,
            _removal: removal,
            destination: destination.to_owned(),
            force,
            inherited: inherited.cloned(),
        };
        Ok((file, unfinished))
    }

    /// Its temporary name.
    pub fn path(&self) -> &Path {
        &self.temporary
    }

    pub fn finish(self, file: File, durability: Durability) -> io::Result<()> {
        if let Some(inherited) = &self.inherited {
            copy_metadata(inherited, &file);
        }
        if durability == Durability::OnDisk {
            sync(&file)?;
        }
        close(file)?;
        if self.force {
            self.temporary.persist(&self.destination)?;
        } else if let Err(refusal) = self.temporary.persist_noclobber(&self.destination) {
            persist_in_two_steps(refusal.path, &self.destination)?;
        }
        if durability == Durability::OnDisk {
            sync_name(&self.destination)?;
        }
        Ok(())
    }
}

/// For a file system that has neither hard links nor a rename that spares an existing file.
fn persist_in_two_steps(temporary: TempPath, destination: &Path) -> io::Result<()> {
    File::create_new(destination)?;
    temporary.persist(destination).map_err(|refusal| {
        let _ = std::fs::remove_file(destination);
        refusal.error
    })
}

/// Waits until the disk has what was written to `file`.
pub fn sync(file: &File) -> io::Result<()> {
    let synced = file.sync_all();
    // macOS asks the drive to empty its cache too, which a share or a pipe has no way to do.
    #[cfg(target_vendor = "apple")]
    #[allow(unsafe_code)]
    let synced = synced.or_else(|error| match error.raw_os_error() {
        Some(libc::ENOTSUP | libc::ENOTTY | libc::ENODEV | libc::EBADF) => {
            // SAFETY: the descriptor is open, and the call touches no memory.
            let has_failed = unsafe { libc::fsync(std::os::fd::AsRawFd::as_raw_fd(file)) } != 0;
            match has_failed.then(io::Error::last_os_error) {
                Some(error) if error.raw_os_error() != Some(libc::ENOTSUP) => Err(error),
                _ => Ok(()),
            }
        }
        _ => Err(error),
    });
    match synced {
        // Pipes and terminals have no such operation, nor have folders on some file systems.
        Err(error) if error.kind() == io::ErrorKind::InvalidInput => Ok(()),
        result => result,
    }
}

/// Has the disk keep the folder's entry for `path`.
pub fn sync_name(path: &Path) -> io::Result<()> {
    if cfg!(not(unix)) {
        return Ok(());
    }
    // A folder may be writable and not readable. A journal then keeps the name with the file.
    match File::open(folder_of(path)).or_else(|_| File::open(path)) {
        Err(error) if error.kind() == io::ErrorKind::PermissionDenied => Ok(()),
        opened => sync(&opened?),
    }
}

fn folder_of(path: &Path) -> &Path {
    let parent = path.parent().filter(|p| !p.as_os_str().is_empty());
    parent.unwrap_or(Path::new("."))
}

/// Failures are ignored: a card formatted as FAT has no owners or modes, and the data is whole.
fn copy_metadata(inherited: &Metadata, file: &File) {
    if let Ok(time) = inherited.modified() {
        let _ = file.set_modified(time);
    }
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
        let mut mode = inherited.mode() & 0o777;
        if fchown(file, None, Some(inherited.gid())).is_err() {
            // Another group must get no more than everybody had.
            mode &= 0o707 | (mode & 0o007) << 3;
        }
        let _ = file.set_permissions(PermissionsExt::from_mode(mode));
        let _ = fchown(file, Some(inherited.uid()), None);
    }
    #[cfg(not(unix))]
    let _ = file.set_permissions(inherited.permissions());
}

/// A network file system may report a full disk only on closing, which `drop` would not tell.
fn close(file: File) -> io::Result<()> {
    #[cfg(unix)]
    #[allow(unsafe_code)]
    // SAFETY: `into_raw_fd` gives up the descriptor, so it is closed only here.
    if unsafe { libc::close(std::os::fd::IntoRawFd::into_raw_fd(file)) } != 0 {
        return Err(io::Error::last_os_error());
    }
    #[cfg(not(unix))]
    drop(file);
    Ok(())
}

#[test]
fn a_plain_rename_is_enough_to_spare_an_existing_file() {
    let folder = tempfile::tempdir().unwrap();
    let destination = folder.path().join("out");
    let persist = |content: &str| {
        let temporary = tempfile::NamedTempFile::new_in(&folder).unwrap();
        std::fs::write(&temporary, content).unwrap();
        persist_in_two_steps(temporary.into_temp_path(), &destination)
    };
    persist("first").unwrap();
    let refusal = persist("second").unwrap_err();
    assert_eq!(refusal.kind(), io::ErrorKind::AlreadyExists);
    assert_eq!(std::fs::read(&destination).unwrap(), b"first");
    assert_eq!(std::fs::read_dir(&folder).unwrap().count(), 1);
}
