//! `decode --backward`: takes packets from last to first, and puts the result in the usual order.

use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;

use rvlcz::{BackwardReader, DecodeOptions, Gaps, Span, Status};
use tempfile::SpooledTempFile;

use super::delivery::Delivery;
use super::findings::{Findings, STATUSES};
use super::forward::{decode_all, open_archive};
use super::outcome::Outcome;
use crate::command::files::{Input, Medium};
use crate::command::flags::{self, Decoding};
use crate::command::system::{Failure, Progress};

/// Bytes and spans that wait to be put in order go to a temporary file beyond this size.
const MOST_IN_MEMORY: usize = 8 << 20;

/// `input` is [random-access](Input::is_random_access). Without `delivery`, the bytes are dropped.
pub fn decode(
    input: &Input,
    delivery: Option<&mut Delivery>,
    settings: &Decoding,
    options: &DecodeOptions,
    is_quiet: bool,
    findings: &mut Findings,
) -> Result<Outcome, Failure> {
    let fail = |error| Failure::library(input.name(), error);
    let wanted = settings.range.clone().unwrap_or(0..u64::MAX);
    let archive = open_archive(input, options)?;
    let range = wanted.start.min(archive.len())..wanted.end.min(archive.len());
    let skips_gaps = settings.filling.gaps() != flags::Gaps::Zero;
    let mut target = delivery.map(|delivery| Target {
        spool: (skips_gaps || !delivery.output.is_new_file())
            .then(|| SpooledTempFile::new(MOST_IN_MEMORY)),
        delivery,
    });

    let mut progress = Progress::new(input.name(), Some(range.end - range.start), is_quiet);
    let mut spans = SpanStack::new();
    let mut reader = BackwardReader::new(archive);
    reader.seek(range.end);
    while reader.position() > range.start
        && let Some(chunk) = reader.previous_chunk().map_err(fail)?
    {
        let chunk_start = chunk.spans()[0].start;
        let start = chunk_start.max(range.start);
        let bytes = &chunk.bytes()[(start - chunk_start) as usize..];
        if let Some(target) = &mut target {
            target.delivery.look_at(&chunk);
            target.write_at(start - range.start, bytes)?;
        }
        progress.advance(bytes.len() as u64);
        for span in chunk.spans().iter().rev().filter(|span| span.end > start) {
            spans.push(span).map_err(Failure::temporary)?;
        }
    }
    drop(progress);
    let mut outcome = summarise(input, reader, settings.range.clone(), options, is_quiet)?;

    let mixed = outcome
        .summary
        .originals
        .iter()
        .find(|original| original.is_mixed);
    let trusted_end = mixed.map_or(u64::MAX, |original| original.start);
    let mut start = range.start;
    while let Some((end, status)) = spans.pop().map_err(Failure::temporary)? {
        if settings.strict && (!status.is_proven() || end > trusted_end) {
            outcome.summary.is_complete = false;
            break;
        }
        let span = Span { start, end, status };
        if let Some(target) = &mut target {
            target.delivery.warn_of(&[span]);
            match skips_gaps && status == Status::Lost {
                true => target.delivery.mark_gap()?,
                false => target.deliver(start - range.start..end - range.start)?,
            }
        }
        findings.add(&[span])?;
        start = end;
    }
    if let Some(target) = &target {
        target.end_at(start - range.start)?;
    }
    findings.recount(&mut outcome.summary);
    Ok(outcome)
}

/// Only a forward pass can check a stream's packets against its end mark, so unless a `range` was
/// asked for, this reads the file once more, without output.
fn summarise(
    input: &Input,
    reader: BackwardReader<&Medium>,
    range: Option<Range<u64>>,
    options: &DecodeOptions,
    is_quiet: bool,
) -> Result<Outcome, Failure> {
    let mut summary = reader.summary().clone();
    let mut archive = reader.into_inner();
    let Some(range) = range else {
        input.rewind()?;
        let options = options.clone().strict(false).gaps(Gaps::Skip);
        let mut outcome = decode_all(input, &options, is_quiet, |_| Ok(()))?;
        let found = &mut outcome.summary;
        // Going from the end can step over a short stream that lies inside another.
        found.is_complete &= !summary.is_whole() || found.total() == summary.total();
        return Ok(outcome);
    };
    let at_end = archive.read_range(range.end.saturating_sub(1)..range.end, |_| Ok(()));
    let at_end = at_end.map_err(|error| Failure::library(input.name(), error))?;
    summary.is_complete = at_end.is_complete;
    Ok(Outcome::new(summary, archive.unreadable()))
}

/// Where bytes go as they are decoded, last first.
struct Target<'a, 'b> {
    delivery: &'a mut Delivery<'b>,
    /// For an output that cannot seek, or whose offsets depend on what comes before.
    spool: Option<SpooledTempFile>,
}

impl Target<'_, '_> {
    fn write_at(&mut self, offset: u64, bytes: &[u8]) -> Result<(), Failure> {
        fn write(mut file: impl Write + Seek, offset: u64, bytes: &[u8]) -> io::Result<()> {
            file.seek(SeekFrom::Start(offset))?;
            file.write_all(bytes)
        }
        let output = &self.delivery.output;
        match &mut self.spool {
            Some(spool) => write(spool, offset, bytes).map_err(Failure::temporary),
            None => write(output.file(), offset, bytes).map_err(|e| Failure::io(output.name(), e)),
        }
    }

    /// Makes `range` of what was written the next part of the output.
    fn deliver(&mut self, range: Range<u64>) -> Result<(), Failure> {
        let Some(spool) = &mut self.spool else {
            return Ok(());
        };
        let start = SeekFrom::Start(range.start);
        spool.seek(start).map_err(Failure::temporary)?;
        let len = range.end - range.start;
        let mut part = io::BufReader::with_capacity(len.min(256 << 10) as usize, spool.take(len));
        io::copy(&mut part, self.delivery.output).map_err(Failure::temporary)?;
        Ok(())
    }

    fn end_at(&self, len: u64) -> Result<(), Failure> {
        if self.spool.is_some() {
            return Ok(());
        }
        let output = &self.delivery.output;
        let cut = output.file().set_len(len);
        cut.map_err(|error| Failure::io(output.name(), error))
    }
}

/// Turns the order of spans around, in bounded memory.
struct SpanStack {
    /// Each record is a span's end and status.
    records: SpooledTempFile,
    len: u64,
}

const RECORD_LEN: usize = 9;

impl SpanStack {
    fn new() -> Self {
        Self {
            records: SpooledTempFile::new(MOST_IN_MEMORY),
            len: 0,
        }
    }

    /// All pushes come before the first pop.
    fn push(&mut self, span: &Span) -> io::Result<()> {
        let mut record = [0; RECORD_LEN];
        record[..8].copy_from_slice(&span.end.to_le_bytes());
        record[8] = span.status as u8;
        self.len += 1;
        self.records.write_all(&record)
    }

    fn pop(&mut self) -> io::Result<Option<(u64, Status)>> {
        let Some(index) = self.len.checked_sub(1) else {
            return Ok(None);
        };
        self.len = index;
        let mut record = [0; RECORD_LEN];
        self.records
            .seek(SeekFrom::Start(index * RECORD_LEN as u64))?;
        self.records.read_exact(&mut record)?;
        let [end @ .., status] = record;
        Ok(Some((
            u64::from_le_bytes(end),
            STATUSES[usize::from(status)],
        )))
    }
}
