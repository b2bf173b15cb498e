//! Standard output, with a heading wherever it passes from one file to another.

use std::io::{self, Write};

use crate::command::files::Output;
use crate::command::system::{Failure, console};

pub struct Screen {
    pub output: Output,
    has_headings: bool,
    shown: Option<String>,
}

impl Screen {
    pub fn new(has_headings: bool) -> Result<Self, Failure> {
        Ok(Self {
            output: Output::create(None, false, None)?,
            has_headings,
            shown: None,
        })
    }

    /// Says that what comes next is from the file called `name`.
    pub fn turn_to(&mut self, name: &str) -> Result<(), Failure> {
        if !self.has_headings || self.shown.as_deref() == Some(name) {
            return Ok(());
        }
        let gap = self.shown.replace(name.to_owned()).map_or("", |_| "\n");
        let heading = format!("{gap}==> {} <==\n", console::printable(name));
        self.output.put(heading.as_bytes())
    }
}

/// Notes the last byte that was written.
pub struct LastByte<W> {
    pub output: W,
    pub byte: Option<u8>,
}

impl<W: Write> Write for LastByte<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.output.write_all(bytes)?;
        self.byte = bytes.last().copied().or(self.byte);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }
}
