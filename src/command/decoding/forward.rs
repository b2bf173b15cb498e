//! Decoding in the order of the original: all of an input, or a range.

use std::ops::{ControlFlow, Range};

use rvlcz::{Archive, Chunk, DecodeOptions, Decoder, Diagnosis, Error, Summary};

use super::outcome::Outcome;
use crate::command::files::{Event, Input, MayMap, Medium, ReadOptions, Tick};
use crate::command::flags::LULL;
use crate::command::system::{Failure, Progress};

/// Reads the rest of `input`, and hands each chunk to `sink` as soon as it can.
pub fn decode_all(
    input: &Input,
    options: &DecodeOptions,
    is_quiet: bool,
    sink: impl FnMut(Chunk) -> Result<(), Failure>,
) -> Result<Outcome, Failure> {
    decode_watched(input, options, is_quiet, None, sink)
}

type Watcher<'a> = &'a dyn Fn(&[u8]) -> Result<(), Failure>;

/// Likewise, and shows `watcher` the input as it is read.
pub fn decode_watched(
    input: &Input,
    options: &DecodeOptions,
    is_quiet: bool,
    watcher: Option<Watcher>,
    mut sink: impl FnMut(Chunk) -> Result<(), Failure>,
) -> Result<Outcome, Failure> {
    let mut decoder = Decoder::new(options);
    let mut progress = Progress::new(input.name(), input.size(), is_quiet);
    let mut drain = |decoder: &mut Decoder, fed: usize| {
        loop {
            match decoder.next_chunk() {
                Ok(Some(chunk)) => sink(chunk)?,
                Ok(None) => break,
                Err(error) => return Err(refusal(input, error, decoder.summary())),
            }
            // A search can take long over input that has all been read.
            progress.advance(0);
        }
        progress.advance(fed as u64);
        Ok(())
    };
    #[allow(unsafe_code)]
    // SAFETY: with no watcher the bytes go only to the decoder, which looks only at its own copy.
    let may_map = watcher.is_none().then(|| unsafe { MayMap::new() });
    let reading = ReadOptions {
        zero_fill: true,
        may_map,
        tick: Some(Tick::Lull(LULL)),
        stop_request: None,
    };
    let totals = input.read_until(reading, |event| {
        match event {
            Event::Bytes(mut bytes) => {
                watcher.map_or(Ok(()), |watch| watch(bytes))?;
                while !bytes.is_empty() {
                    let fed = decoder.feed(bytes);
                    bytes = &bytes[fed..];
                    drain(&mut decoder, fed)?;
                }
            }
            Event::Tick => {
                decoder.idle();
                drain(&mut decoder, 0)?;
            }
        }
        Ok(if decoder.is_done() {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        })
    })?;
    if !decoder.is_done() {
        decoder.end();
        drain(&mut decoder, 0)?;
    }
    Ok(Outcome::new(decoder.summary().clone(), totals.unreadable))
}

/// Opens an input that is [random-access](Input::is_random_access).
pub fn open_archive<'a>(
    input: &'a Input,
    options: &DecodeOptions,
) -> Result<Archive<&'a Medium>, Failure> {
    Archive::open(input.file(), options).map_err(|error| {
        // Only a decoder can say why, and its first bytes are enough for that.
        let mut decoder = Decoder::new(options);
        if matches!(error, Error::NotRvlcz)
            && let Ok(start) = input.rewind().and_then(|()| input.read_start(64 << 10))
        {
            decoder.feed(&start);
            decoder.end();
        }
        refusal(input, error, decoder.summary())
    })
}

fn refusal(input: &Input, error: Error, summary: &Summary) -> Failure {
    match (&error, &summary.diagnosis) {
        (Error::NotRvlcz, Some(why @ (Diagnosis::OtherFormat(_) | Diagnosis::TableFile))) => {
            Failure::NotCompressed(format!("{}: {error}: {why}", input.name()))
        }
        (Error::NotRvlcz, None) if summary.input_len == 0 => {
            Failure::NotCompressed(format!("{}: {error}: it is empty", input.name()))
        }
        (Error::NotRvlcz, Some(why)) => {
            Failure::new(input.name(), format_args!("no packet can be read: {why}"))
        }
        _ => Failure::library(input.name(), error),
    }
}

/// Reads only the packets of `input` that `range` needs.
pub fn decode_range(
    input: &Input,
    archive: &mut Archive<&Medium>,
    range: Range<u64>,
    is_quiet: bool,
    mut sink: impl FnMut(Chunk) -> Result<(), Failure>,
) -> Result<Outcome, Failure> {
    let len = range.end.min(archive.len()).saturating_sub(range.start);
    let mut progress = Progress::new(input.name(), Some(len), is_quiet);
    let summary = archive.read_range(range, |chunk| {
        progress.advance(chunk.bytes().len() as u64);
        Ok(sink(chunk)?)
    });
    Ok(Outcome::new(
        summary.map_err(|error| Failure::library(input.name(), error))?,
        archive.unreadable(),
    ))
}
