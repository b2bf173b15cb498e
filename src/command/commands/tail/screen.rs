//! Standard output, with a heading wherever it passes from one file to another.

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
