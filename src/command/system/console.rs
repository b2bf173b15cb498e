//! Text for people, on standard output and standard error.

use std::fmt::Display;
use std::io::{self, IsTerminal};
use std::time::{Duration, Instant};

use super::exit::{Failure, Status};
use super::patience::write_patiently;

/// Work that ends sooner than this shows no progress, and does not pay for showing it.
const PATIENCE: Duration = Duration::from_millis(700);

/// Writes `rvlcz: message` to standard error as one line, whatever a file's name holds.
pub fn say(message: impl Display) {
    let mut line = String::from("rvlcz: ");
    for character in message.to_string().chars() {
        if character.is_control() {
            line.extend(character.escape_default());
        } else {
            line.push(character);
        }
    }
    line.push('\n');
    // If standard error is gone, there is nobody left to tell.
    let _ = write_patiently(io::stderr().lock(), line.as_bytes());
}

/// Writes to standard output. Unlike `print!`, it does not panic on a closed pipe or a full disk.
pub fn print(text: impl Display) -> Result<(), Failure> {
    write_patiently(io::stdout().lock(), text.to_string().as_bytes())
        .map_err(|error| Failure::io("standard output", error))
}

/// Tells the user why work stopped, and gives the exit status.
pub fn report(failure: Failure) -> Status {
    match failure {
        Failure::ClosedPipe => leave_closed_pipe(),
        Failure::Usage(_) => {
            say(&failure);
            Status::Usage
        }
        Failure::Error(_) | Failure::NotCompressed(_) => {
            say(&failure);
            Status::Error
        }
    }
}

/// Status 0 would claim that all was delivered, and tar takes status 1 from a filter for an error.
/// Shells and tar both take a death by SIGPIPE for harmless, so it must not hide what went wrong before.
fn leave_closed_pipe() -> Status {
    match Status::worst_remembered() {
        #[cfg(unix)]
        Status::Success => super::interrupt::die_of(libc::SIGPIPE),
        #[cfg(not(unix))]
        Status::Success => Status::Error,
        worst => worst,
    }
}

/// Reports a failure of one file, so that work can go on with the next.
pub fn carry_on(result: Result<Status, Failure>) -> Result<Status, Failure> {
    match result {
        Err(failure @ (Failure::Error(_) | Failure::NotCompressed(_))) => Ok(report(failure)),
        result => result,
    }
    .map(Status::remember)
}

/// A name that cannot break a line or steer a terminal.
pub fn printable(name: &str) -> String {
    name.replace(char::is_control, "?")
}

/// When work that starts now is to begin showing its progress, if ever.
pub fn progress_due(quiet: bool) -> Option<Instant> {
    (!quiet && io::stderr().is_terminal()).then(|| Instant::now() + PATIENCE)
}
