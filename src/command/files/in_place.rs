//! A file that is written under its final name: a live log, or one that is appended to.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rvlcz::WriteLock;

use super::identity::Identity;
use super::input::Input;
use super::overwrite::{EXISTS, refuse_source};
use super::unfinished::{sync, sync_name};
use crate::command::system::{Failure, Undo};

/// What becomes of a file that is there already.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Existing {
    Refuse,
    Overwrite,
    Extend,
}

/// What stays of the writing if it fails.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Keeping {
    /// Only what came before an [`InPlace::commit`].
    Commits,
    /// Each write, and the slots that a failed one filled: a live log's input cannot be read again.
    Writes { slot_len: Option<u64> },
}

/// Holds the file's lock. Dropping it, or a fatal signal, takes back what has not been kept, so that
/// a failure leaves no torn packet.
pub struct InPlace {
    path: PathBuf,
    file: Arc<File>,
    undo: Option<Undo>,
    keeping: Keeping,
    /// Whether this made the file, and the disk may not have its name yet.
    is_new: bool,
    _lock: WriteLock,
}

impl InPlace {
    pub fn open(
        path: &Path,
        existing: Existing,
        keeping: Keeping,
        source: &Input,
    ) -> io::Result<Self> {
        let mut options = File::options();
        // Windows cannot cut back a file that is open only for appending.
        options.read(true).write(true).append(cfg!(unix));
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
        refuse_source(Identity::of(&file), Some(source))?;
        if !file.metadata()?.is_file() {
            return Err(io::Error::other("is not a regular file"));
        }
        let lock = WriteLock::take(&file)?;
        if existing == Existing::Overwrite {
            file.set_len(0)?;
        }
        let mut this = Self {
            path: path.to_owned(),
            is_new: is_new && file.metadata()?.len() == 0,
            file: Arc::new(file),
            undo: None,
            keeping,
            _lock: lock,
        };
        match this.is_new && keeping == Keeping::Commits {
            true => this.undo = Some(Undo::by_removing(path)?),
            false => this.keep()?,
        }
        Ok(this)
    }

    pub fn len(&self) -> io::Result<u64> {
        Ok(self.file.metadata()?.len())
    }

    fn keep(&mut self) -> io::Result<()> {
        self.keep_until(self.len()?)
    }

    fn keep_until(&mut self, len: u64) -> io::Result<()> {
        self.undo = None;
        self.undo = Some(Undo::by_cutting(self.file.clone(), len)?);
        Ok(())
    }

    /// Keeps all that was written, and waits until the disk has it.
    pub fn commit(&mut self) -> io::Result<()> {
        sync(&self.file)?;
        if std::mem::take(&mut self.is_new) {
            sync_name(&self.path)?;
        }
        self.keep()
    }

    fn append(&mut self, bytes: &[u8]) -> io::Result<()> {
        let start = self.file.seek(SeekFrom::End(0))?;
        let written = self.file.write_all(bytes);
        match (self.keeping, &written) {
            (Keeping::Writes { .. }, Ok(())) => self.keep()?,
            (
                Keeping::Writes {
                    slot_len: Some(slot_len),
                },
                Err(_),
            ) => {
                let len = self.len()?;
                self.keep_until(start.max(len - len % slot_len))?;
            }
            _ => {}
        }
        written
    }
}

impl Drop for InPlace {
    fn drop(&mut self) {
        if let Some(undo) = self.undo.take() {
            undo.take();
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
    /// Takes all of `bytes` or fails, so that what is kept ends where the writer paused.
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let appended = self.append(bytes);
        appended.map_err(|error| Failure::io(self.path.display(), error))?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
