//! `tail --reverse`: writes lines newest first.

use std::io::{self, Write};

use rvlcz::{BackwardReader, Error};

use super::arguments::{Arguments, Count};
use super::places::{Opened, skip_lines};
use crate::command::decoding::{Delivery, Outcome};
use crate::command::flags::Gaps;

const BATCH_LEN: usize = 64 << 10;

/// `reopen` gives a second view of the file, which tells where in a line its gaps are.
pub fn write_reversed<'a>(
    count: Count,
    arguments: &Arguments,
    mut archive: Opened<'a>,
    reopen: impl Fn() -> Result<Opened<'a>, Error>,
    end: u64,
    delivery: &mut Delivery,
) -> Result<Outcome, Error> {
    let line_end = arguments.line_end();
    let (mut lines, start) = match count {
        Count::AllButFirst(lines) => (u64::MAX, skip_lines(&mut archive, lines, line_end, end)?),
        Count::Last(lines) => (lines, 0),
    };
    let mut reader = BackwardReader::new(archive).line_end(line_end);
    reader.seek(end);
    let mut second_view = None;
    let mut batch = Batch {
        delivery,
        bytes: Vec::new(),
    };
    let mut unproven = 0;
    while lines > 0
        && reader.position() > start
        && let Some(line) = reader.previous_line()?
    {
        let before = std::mem::replace(
            &mut unproven,
            reader.summary().estimated + reader.summary().lost,
        );
        if unproven > before {
            batch.flush()?;
            batch.delivery.warn(line.start);
        }
        if unproven > before && arguments.gaps() == Gaps::Newline {
            let view = match &mut second_view {
                Some(view) => view,
                none => none.insert(reopen()?),
            };
            view.read_range(line, |chunk| Ok(batch.delivery.put(&chunk)?))?;
        } else {
            reader.copy(line, &mut batch)?;
        }
        // The last line may lack its end, and must not run into the one before it.
        if batch.bytes.last() != Some(&line_end) {
            batch.flush()?;
            batch
                .delivery
                .output
                .end_line(line_end)
                .map_err(io::Error::from)?;
        }
        lines -= 1;
    }
    batch.flush()?;
    Ok(Outcome::new(
        reader.summary().clone(),
        reader.into_inner().unreadable(),
    ))
}

/// Gathers lines, which would each take a system call.
struct Batch<'a, 'b> {
    delivery: &'a mut Delivery<'b>,
    bytes: Vec<u8>,
}

impl Write for Batch<'_, '_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.bytes.len() >= BATCH_LEN {
            self.flush()?;
        }
        self.bytes.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.delivery.output.put(&self.bytes)?;
        self.bytes.clear();
        Ok(())
    }
}
