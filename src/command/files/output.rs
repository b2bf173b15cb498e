//! The command's output: standard output, or a file that gets its name only when it is whole.

use std::fs::{self, File, Metadata};
use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::time::Duration;

use super::identity::{Identity, holds_data};
use super::input::{Input, named, unbuffered};
use super::overwrite::{EXISTS, refuse_live_log, refuse_source};
use super::pipe;
use super::unfinished::{Durability, Unfinished};
use crate::command::system::{Failure, write_patiently};

/// An unbuffered output. Dropping it without [`Output::finish`] removes an unfinished file.
pub struct Output {
    name: String,
    file: File,
    /// `None` for standard output, a device or a FIFO, which are written directly.
    unfinished: Option<Unfinished>,
    written: u64,
    last_byte: Option<u8>,
    has_failed: bool,
}

impl Output {
    /// Opens a file, or standard output for `None` and `-`.
    ///
    /// An existing file is replaced only with `force`, and never if it is `source`. A new file
    /// takes the mode, owner and modification time of `source`, if that is a named file.
    pub fn create(
        path: Option<&Path>,
        force: bool,
        source: Option<&Input>,
    ) -> Result<Self, Failure> {
        Self::open(path, force, source, source.and_then(Input::inherited))
    }

    /// Like [`Output::create`], for a report or a plot: it takes nothing from `source`.
    pub fn create_about(path: &Path, force: bool, source: &Input) -> Result<Self, Failure> {
        Self::open(Some(path), force, Some(source), None)
    }

    fn open(
        path: Option<&Path>,
        force: bool,
        source: Option<&Input>,
        inherited: Option<&Metadata>,
    ) -> Result<Self, Failure> {
        let path = path.and_then(named);
        let name = path.map_or("standard output".to_owned(), |p| p.display().to_string());
        let opened = match path {
            Some(path) => open_path(path, force, source, inherited),
            None => open_stdout(source).map(|file| (file, None)),
        };
        let (file, unfinished) = opened.map_err(|error| Failure::io(&name, error))?;
        Ok(Self {
            name,
            file,
            unfinished,
            written: 0,
            last_byte: None,
            has_failed: false,
        })
    }

    /// The name for messages.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// How many bytes have been [put](Output::put).
    pub fn written(&self) -> u64 {
        self.written
    }

    pub fn is_terminal(&self) -> bool {
        self.file.is_terminal()
    }

    /// Keeps binary data off a terminal, unless `force`.
    pub fn refuse_terminal(&self, force: bool) -> Result<(), Failure> {
        if self.is_terminal() && !force {
            let cause = "is a terminal; use -o FILE, or -f to write to it";
            return Err(Failure::new(&self.name, cause));
        }
        Ok(())
    }

    /// The file itself, for a caller that seeks or syncs.
    pub fn file(&self) -> &File {
        &self.file
    }

    /// Whether this makes a file of its own. If not, the source must not be removed.
    pub fn is_new_file(&self) -> bool {
        self.unfinished.is_some()
    }

    /// Writes all of `bytes`; a failure names this output.
    pub fn put(&mut self, bytes: &[u8]) -> Result<(), Failure> {
        pipe::make_room(&self.file, self.written, bytes.len());
        self.written += bytes.len() as u64;
        self.last_byte = bytes.last().copied().or(self.last_byte);
        let written = write_patiently(&self.file, bytes);
        self.has_failed |= written.is_err();
        written.map_err(|error| Failure::io(&self.name, error))
    }

    /// Writes `line_end` if a line has been begun.
    pub fn end_line(&mut self, line_end: u8) -> Result<(), Failure> {
        match self.last_byte {
            Some(byte) if byte != line_end => self.put(&[line_end]),
            _ => Ok(()),
        }
    }

    pub fn has_failed(&self) -> bool {
        self.has_failed
    }

    /// Fails if this is the file that `source` reads.
    pub fn refuse_source(&self, source: &Input) -> Result<(), Failure> {
        refuse_source(Identity::of(&self.file), Some(source))
            .map_err(|error| Failure::io(&self.name, error))
    }

    /// Sleeps, and fails if the reader of a pipe has left by then.
    pub fn sleep(&self, duration: Duration) -> Result<(), Failure> {
        std::thread::sleep(duration);
        match pipe::is_abandoned(&self.file) {
            true => Err(Failure::ClosedPipe),
            false => Ok(()),
        }
    }

    /// Gives a new file its final name.
    pub fn finish(self, durability: Durability) -> Result<(), Failure> {
        let Some(unfinished) = self.unfinished else {
            return Ok(());
        };
        unfinished
            .finish(self.file, durability)
            .map_err(|error| match error.kind() {
                io::ErrorKind::AlreadyExists => Failure::new(&self.name, EXISTS),
                _ => Failure::io(&self.name, error),
            })
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.put(bytes)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

fn open_stdout(source: Option<&Input>) -> io::Result<File> {
    let file = unbuffered(io::stdout())?;
    refuse_source(Identity::of(&file), source)?;
    Ok(file)
}

fn open_path(
    path: &Path,
    force: bool,
    source: Option<&Input>,
    inherited: Option<&Metadata>,
) -> io::Result<(File, Option<Unfinished>)> {
    if let Ok(existing) = fs::metadata(path) {
        let identity = Identity::at(path);
        refuse_source(identity, source)?;
        if existing.is_dir() {
            return Err(io::Error::other("is a directory"));
        }
        // `/dev/stdout` leads to a regular file when output is redirected; the link must stay.
        if path.is_symlink() {
            for stream in [unbuffered(io::stdout())?, unbuffered(io::stderr())?] {
                if identity.is_some() && Identity::of(&stream) == identity {
                    return Ok((stream, None));
                }
            }
        }
        if holds_data(&existing) && !force {
            return Err(io::Error::other(EXISTS));
        }
        if !existing.is_file() {
            return Ok((File::options().write(true).open(path)?, None));
        }
        refuse_live_log(path)?;
    }
    let (file, unfinished) = Unfinished::create(path, force, inherited)?;
    Ok((file, Some(unfinished)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_that_appears_meanwhile_is_kept() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("out");
        let mut output = Output::create(Some(&path), false, None).unwrap();
        output.put(b"ours").unwrap();
        fs::write(&path, "theirs").unwrap();
        let failure = output.finish(Durability::Cached).unwrap_err();
        assert!(failure.to_string().ends_with(EXISTS));
        assert_eq!(fs::read(&path).unwrap(), b"theirs");
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
    }

    #[test]
    fn a_file_has_its_name_only_when_finished() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("x".repeat(255));
        let mut output = Output::create(Some(&path), false, None).unwrap();
        output.put(b"whole").unwrap();
        assert!(!path.exists());
        output.finish(Durability::OnDisk).unwrap();
        assert_eq!(fs::read(&path).unwrap(), b"whole");
    }
}
