//! A file that is to take the place of the input, in one step.

use std::fs::{File, FileTimes};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::input::Input;
use super::overwrite::refuse_live_log;
use super::unfinished::{Durability, Unfinished};
use crate::command::system::Failure;

/// Dropping it without [`Replacement::finish`] removes it, and leaves the input as it is.
pub struct Replacement {
    name: String,
    path: PathBuf,
    file: File,
    unfinished: Unfinished,
}

impl Replacement {
    /// For `input`, which was opened at `path`. A symbolic link stays, and what it leads to is replaced.
    pub fn create(path: &Path, input: &Input) -> Result<Self, Failure> {
        let fail = |error| Failure::io(input.name(), error);
        let path = path.canonicalize().map_err(fail)?;
        refuse_live_log(&path).map_err(fail)?;
        let (file, unfinished) =
            Unfinished::create(&path, true, input.inherited()).map_err(fail)?;
        Ok(Self {
            name: input.name().to_owned(),
            path,
            file,
            unfinished,
        })
    }

    /// What has been written.
    pub fn read_back(&self) -> Result<Input, Failure> {
        let file =
            File::open(self.unfinished.path()).map_err(|error| Failure::io(&self.name, error))?;
        Input::temporary(self.name.clone(), file)
    }

    /// Puts it in place, with the mode, owner and times of `input`.
    pub fn finish(self, input: Input) -> Result<(), Failure> {
        let fail = |error| Failure::io(&self.name, error);
        refuse_live_log(&self.path).map_err(fail)?;
        if input.has_changed(&self.path) {
            return Err(Failure::new(
                &self.name,
                "left as it is, since it changed while it was being read",
            ));
        }
        if let Some(accessed) = input
            .metadata()
            .and_then(|metadata| metadata.accessed().ok())
        {
            // As with its other metadata, the data is whole without it.
            let _ = self.file.set_times(FileTimes::new().set_accessed(accessed));
        }
        // Windows does not replace a file that is open.
        drop(input);
        self.unfinished
            .finish(self.file, Durability::OnDisk)
            .map_err(fail)
    }
}

impl Write for Replacement {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
