//! Finds where the part to show starts and ends.

use rvlcz::{Archive, BackwardReader, Error};

use super::arguments::{Amount, Arguments, Count};
use crate::command::files::Medium;

/// The lines before a `+N` are counted in ranges that grow from this length.
const FIRST_COUNTED_LEN: u64 = 64 << 10;

pub type Opened<'a> = Archive<&'a Medium>;

/// What follows the last file that has a beginning is most likely an older one, overwritten.
pub fn newest_end(archive: &Opened) -> u64 {
    let mut originals = archive.originals().iter();
    let newest = originals.rfind(|original| original.has_start && original.start < original.end);
    newest.map_or(archive.len(), |newest| newest.end)
}

/// The offset of the first byte to show.
pub fn find_start<'a>(
    arguments: &Arguments,
    mut archive: Opened<'a>,
    end: u64,
) -> Result<(u64, Opened<'a>), Error> {
    let start = match arguments.amount() {
        Amount::Bytes(Count::Last(bytes)) => end.saturating_sub(bytes),
        Amount::Bytes(Count::AllButFirst(bytes)) => end.min(bytes),
        Amount::Lines(Count::AllButFirst(lines)) => {
            skip_lines(&mut archive, lines, arguments.line_end(), end)?
        }
        Amount::Lines(Count::Last(lines)) => {
            let mut reader = BackwardReader::new(archive).line_end(arguments.line_end());
            reader.seek(end);
            for _ in 0..lines {
                if reader.previous_line()?.is_none() {
                    break;
                }
            }
            return Ok((reader.position(), reader.into_inner()));
        }
    };
    Ok((start, archive))
}

/// The offset after the first `lines`. Those that damage took cannot be counted.
pub fn skip_lines(
    archive: &mut Opened,
    mut lines: u64,
    line_end: u8,
    end: u64,
) -> Result<u64, Error> {
    let (mut counted, mut start) = (0, 0);
    while lines > 0 && counted < end {
        let range = counted..end.min(2 * counted + FIRST_COUNTED_LEN);
        counted = range.end;
        archive.read_range(range, |chunk| {
            for (span, bytes) in chunk
                .parts()
                .filter(|(span, _)| span.status != rvlcz::Status::Lost)
            {
                let ends = (span.start + 1..)
                    .zip(bytes)
                    .filter(|(_, byte)| **byte == line_end);
                for (offset, _) in ends.take(lines.try_into().unwrap_or(usize::MAX)) {
                    (start, lines) = (offset, lines - 1);
                }
            }
            Ok(())
        })?;
    }
    Ok(if lines == 0 { start } else { end })
}
