//! Scrubbing: noticing that a stored file has rotted while it is still whole, and healing it.

use std::io::{self, Read, Seek, Write};

use super::source::Source;
use crate::Error;
use crate::host::channel::{Inspector, Restorer};
use crate::host::decode::FEED_LEN;

/// Whether a compressed file is still as it was written, as far as it shows that itself: no packet needs
/// repair, even in bits that decoding passes over, and none is missing that a mark accounts for.
///
/// That says nothing of whether its original is [whole](crate::Summary::is_whole).
///
/// ```
/// let mut packed = rvlcz::compress(b"kept for years", &rvlcz::CompressOptions::new())?;
/// assert!(rvlcz::is_pristine(std::io::Cursor::new(&packed))?);
/// *packed.last_mut().unwrap() ^= 1;
/// assert!(!rvlcz::is_pristine(std::io::Cursor::new(&packed))?);
/// # Ok::<(), rvlcz::Error>(())
/// ```
pub fn is_pristine(file: impl Read + Seek) -> Result<bool, Error> {
    let (mut source, mut inspector) = (Source::new(file)?, Inspector::new());
    let is_unchanged = each_piece(&mut source, |piece| Ok(inspector.feed(piece)))?;
    Ok(is_unchanged && source.unreadable() == 0)
}

/// Writes the packets of a damaged file to `sink` as they were first written, without compressing anything.
///
/// Packets are corrected, and holes are filled from the file's parity unless it was flushed as it was
/// written. What is gone for good is left out, so check that the result [is pristine](is_pristine) and
/// decodes whole before it replaces anything.
///
/// ```
/// let text: Vec<u8> = (0..9000).flat_map(|n: u32| format!("{}\n", n * n).into_bytes()).collect();
/// let packed = rvlcz::compress(&text, &rvlcz::CompressOptions::new().parity(10))?;
/// let (mut rotten, mut healed) = (packed.clone(), Vec::new());
/// rotten[..2000].fill(0);
/// rvlcz::restore(std::io::Cursor::new(rotten), &mut healed)?;
/// assert!(healed == packed);
/// # Ok::<(), rvlcz::Error>(())
/// ```
pub fn restore(file: impl Read + Seek, mut sink: impl Write) -> Result<(), Error> {
    let mut restorer = Restorer::new();
    each_piece(&mut Source::new(file)?, |piece| {
        sink.write_all(&restorer.feed(piece)).map(|()| true)
    })?;
    Ok(sink.flush()?)
}

/// Hands `take` the file and then an empty piece, until it returns false. Returns its last answer.
fn each_piece(
    source: &mut Source<impl Read + Seek>,
    mut take: impl FnMut(&[u8]) -> io::Result<bool>,
) -> io::Result<bool> {
    for start in (0..source.len).step_by(FEED_LEN) {
        if !take(source.read(start..start + FEED_LEN as u64)?)? {
            return Ok(false);
        }
    }
    take(&[])
}
