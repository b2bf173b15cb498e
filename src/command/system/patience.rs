//! Using a stream that whoever opened it has left non-blocking.

use std::io::{self, ErrorKind, Write};
use std::time::Duration;

/// Like `write_all`, but waits for a slow reader where that would fail.
pub fn write_patiently(mut output: impl Write, mut bytes: &[u8]) -> io::Result<()> {
    while !bytes.is_empty() {
        match patiently(|| output.write(bytes))? {
            0 => return Err(ErrorKind::WriteZero.into()),
            len => bytes = &bytes[len..],
        }
    }
    patiently(|| output.flush())
}

/// Repeats `attempt` for as long as it would block.
pub fn patiently<T>(mut attempt: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    let mut pause = Duration::from_micros(50);
    loop {
        match attempt() {
            Err(error)
                if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) =>
            {
                std::thread::sleep(pause);
                pause = Duration::from_millis(20).min(2 * pause);
            }
            result => return result,
        }
    }
}
