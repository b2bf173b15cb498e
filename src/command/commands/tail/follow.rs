//! `tail -f`: shows what is added to a log, and moves on to the next when it is rotated.

use std::io;
use std::path::Path;

use rvlcz::{Archive, DecodeOptions, Error};

use super::arguments::{Arguments, Followed};
use super::places::{find_start, newest_end};
use super::screen::Screen;
use crate::command::decoding::{Delivery, open_compressed};
use crate::command::files::{Identity, Input};
use crate::command::system::{Failure, Status, console, units};

/// A log is only ever added to, so a change in its first bytes means that it was written anew.
const HEAD_LEN: usize = 512;

pub struct Follower<'a> {
    path: &'a Path,
    arguments: &'a Arguments,
    options: &'a DecodeOptions,
    input: Option<Input>,
    head: Vec<u8>,
    /// The file's size at the last look.
    size: u64,
    /// The offset of the next byte to show; `None` if the last lines are still to be found.
    position: Option<u64>,
    /// The latest complaint, which is not made twice in a row.
    complaint: String,
    pub status: Status,
}

impl<'a> Follower<'a> {
    /// Shows the end of the file as it is now.
    pub fn start(
        path: &'a Path,
        arguments: &'a Arguments,
        options: &'a DecodeOptions,
        screen: &mut Screen,
    ) -> Result<Self, Failure> {
        let input = match open_compressed(Some(path), false) {
            Err(failure) if arguments.retries() => {
                console::say(format_args!("{failure}; waiting for it"));
                None
            }
            opened => Some(opened?),
        };
        if let Some(input) = &input {
            screen.output.refuse_source(input)?;
            screen.turn_to(input.name())?;
        }
        let is_empty = input.as_ref().and_then(Input::size).unwrap_or(0) == 0;
        let mut follower = Self {
            path,
            arguments,
            options,
            input,
            head: Vec::new(),
            size: 0,
            position: is_empty.then_some(0),
            complaint: String::new(),
            status: Status::Success,
        };
        match follower.show_news(screen) {
            Err(failure) if !arguments.retries() && !follower.may_become_readable(&failure) => {
                Err(failure)
            }
            result => follower.complain(result, screen).map(|()| follower),
        }
    }

    /// Shows what has come since the last look. Only a failure of the output ends the following.
    pub fn look(&mut self, screen: &mut Screen) -> Result<(), Failure> {
        // Looked for first, so that nothing is missed that the old file got before the new one began.
        let successor = self.successor();
        let shown = self.show_news(screen);
        self.complain(shown, screen)?;
        if successor.is_none() {
            return Ok(());
        }
        let is_first = std::mem::replace(&mut self.input, successor).is_none();
        self.start_again(if is_first {
            "has appeared"
        } else {
            "was replaced"
        });
        let shown = self.show_news(screen);
        self.complain(shown, screen)
    }

    /// Another file that has the name now. While that is empty, the writer may still have the old one.
    fn successor(&self) -> Option<Input> {
        let has_bytes =
            (self.path.metadata()).is_ok_and(|found| found.is_file() && found.len() > 0);
        let is_kept = self.input.as_ref().is_some_and(|old| {
            self.arguments.followed() == Some(Followed::Descriptor)
                || old.identity() == Identity::at(self.path)
        });
        if !has_bytes || is_kept {
            return None;
        }
        let found = Input::open(Some(self.path)).ok()?;
        // The name may have been missing for a moment, and be the old file's again.
        (self.input.as_ref().map(Input::identity) != Some(found.identity())).then_some(found)
    }

    fn start_again(&mut self, event: &str) {
        (self.head, self.size, self.position) = (Vec::new(), 0, Some(0));
        if !self.arguments.common.quiet {
            console::say(format_args!(
                "{}: {event}; following it from its start",
                self.path.display()
            ));
        }
    }

    fn show_news(&mut self, screen: &mut Screen) -> Result<(), Failure> {
        let Some(input) = &mut self.input else {
            return Ok(());
        };
        let size = input.reopen()?;
        let head = input.read_start(HEAD_LEN)?;
        if !head.starts_with(&self.head) {
            self.start_again("was written anew");
        }
        self.head = head;
        let size_before = std::mem::replace(&mut self.size, size);
        if size == size_before {
            return Ok(());
        }
        self.show_proven(screen, size < size_before)
            .map_err(|error| Failure::library(self.path.display(), error))
    }

    /// Stops after the last proven byte: what looks damaged behind it may be half of a write.
    fn show_proven(&mut self, screen: &mut Screen, has_shrunk: bool) -> Result<(), Error> {
        let Some(input) = &self.input else {
            return Ok(());
        };
        let mut archive = Archive::open(input.file(), self.options)?;
        let end = newest_end(&archive);
        let start = match self.position {
            // A writer that fails takes back what it had not flushed.
            Some(position) if has_shrunk => position.min(end),
            Some(position) if position >= end => return Ok(()),
            Some(position) => position,
            None => {
                let start;
                (start, archive) = find_start(self.arguments, archive, end)?;
                start
            }
        };
        // Finding that byte first keeps memory bounded, however much damage comes before it.
        let mut proven_end = start;
        archive.read_range(start..end, |chunk| {
            let last = chunk.spans().iter().rfind(|span| span.status.is_proven());
            proven_end = last.map_or(proven_end, |span| span.end);
            Ok(())
        })?;
        if proven_end > start {
            screen.turn_to(input.name()).map_err(io::Error::from)?;
            let mut delivery =
                Delivery::new(&mut screen.output, input.name(), self.arguments.gaps());
            let summary =
                archive.read_range(start..proven_end, |chunk| Ok(delivery.put(&chunk)?))?;
            if let len @ 1.. = summary.estimated + summary.lost {
                let (amount, place) = (units::count(len, "byte"), start..proven_end);
                console::say(format_args!(
                    "{}: damage remains: {amount} within {place:?}",
                    input.name()
                ));
                self.status = Status::Damaged;
            }
        }
        self.position = Some(proven_end);
        self.complaint.clear();
        Ok(())
    }

    /// The first packets of a log, or its table, may not have been written yet.
    fn may_become_readable(&self, failure: &Failure) -> bool {
        !matches!(failure, Failure::NotCompressed(_)) || self.size < HEAD_LEN as u64
    }

    fn complain(&mut self, result: Result<(), Failure>, screen: &Screen) -> Result<(), Failure> {
        let Err(failure) = result else {
            return Ok(());
        };
        if screen.output.has_failed() {
            return Err(failure);
        }
        let text = failure.to_string();
        if self.complaint != text && self.size >= HEAD_LEN as u64 {
            console::say(&text);
            self.complaint = text;
        }
        Ok(())
    }
}
