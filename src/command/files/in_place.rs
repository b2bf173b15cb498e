//! A file that is written under its final name: a live log, or one that is appended to.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::input::Input;
use super::overwrite::{EXISTS, keep_writers_out, lock, refuse_source};
use super::unfinished::{sync, sync_name};
use crate::command::system::Failure;
use crate::command::system::interrupt::{Removal, Truncation};

/// What becomes of a file that is there already.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Existing {
    Refuse,
    Overwrite,
    Extend,
}

/// Holds the file's lock. Dropping it, or a fatal signal, takes back all that was written since
/// the last [`InPlace::commit`], so that a failure leaves no torn packet.
pub struct InPlace {
    path: PathBuf,
    // Before `file`, so that it is dropped first.
    truncation: Truncation,
    removal: Option<Removal>,
    file: File,
    committed_len: u64,
    /// Whether this made the file, and has committed nothing yet.
    is_new: bool,
}

impl InPlace {
    pub fn open(path: &Path, existing: Existing, source: &Input) -> Result<Self, Failure> {
        Self::open_locked(path, existing, source).map_err(|e| Failure::io(path.display(), e))
    }

    fn open_locked(path: &Path, existing: Existing, source: &Input) -> io::Result<Self> {
        let mut options = File::options();
        // Windows cannot cut back a file that is open only for appending.
        options.read(true).write(true).append(cfg!(unix));
        keep_writers_out(&mut options);
        // What holds a private file's bytes must be private too.
        #[cfg(unix)]
        if let Some(inherited) = source.inherited() {
            use std::os::unix::fs::{MetadataExt, OpenOptionsExt};
            options.mode(inherited.mode() & 0o666 | 0o600);
        }
        let (file, is_new) = match options.clone().create_new(true).open(path) {
            Err(error) if error.kind() != io::ErrorKind::AlreadyExists => return Err(error),
            Err(_) if existing == Existing::Refuse => {
                return Err(io::Error::other(format!("{EXISTS}, or --append")));
            }
            Err(_) => (options.open(path)?, false),
            Ok(file) => (file, true),
        };
        refuse_source(&file.metadata()?, Some(source))?;
        if !file.metadata()?.is_file() {
            return Err(io::Error::other("is not a regular file"));
        }
        lock(&file)?;
        if existing == Existing::Overwrite {
            file.set_len(0)?;
        }
        let committed_len = file.metadata()?.len();
        let is_new = is_new && committed_len == 0;
        Ok(Self {
            path: path.to_owned(),
            truncation: Truncation::arrange(&file, committed_len),
            removal: is_new.then(|| Removal::arrange(path)).transpose()?,
            file,
            committed_len,
            is_new,
        })
    }

    pub fn committed_len(&self) -> u64 {
        self.committed_len
    }

    /// Keeps all that was written, and waits until the disk has it.
    pub fn commit(&mut self) -> io::Result<()> {
        sync(&self.file)?;
        self.committed_len = self.file.metadata()?.len();
        self.truncation.keep(self.committed_len);
        self.removal = None;
        if std::mem::take(&mut self.is_new) {
            sync_name(&self.path)?;
        }
        Ok(())
    }

    fn with_name(&self, error: io::Error) -> io::Error {
        match error.kind() {
            io::ErrorKind::Interrupted => error,
            _ => Failure::io(self.path.display(), error).into(),
        }
    }
}

impl Drop for InPlace {
    fn drop(&mut self) {
        // If this fails too, what stays decodes as a torn end.
        let is_longer = |now: fs::Metadata| now.len() > self.committed_len;
        if self.is_new {
            let _ = fs::remove_file(&self.path);
        } else if self.file.metadata().is_ok_and(is_longer) {
            let _ = self.file.set_len(self.committed_len);
        }
    }
}

impl Read for InPlace {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.file.read(buffer)
    }
}

impl Seek for InPlace {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.file.seek(to)
    }
}

impl Write for InPlace {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if cfg!(not(unix)) {
            self.file.seek(SeekFrom::End(0))?;
        }
        self.file
            .write(bytes)
            .map_err(|error| self.with_name(error))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
