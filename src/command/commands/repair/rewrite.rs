//! Decodes a file and compresses it again, keeping each byte's status.

use std::io::Write;

use rvlcz::{CompressOptions, DecodeOptions, Original, Span, Summary, Writer};

use crate::command::decoding::{Outcome, decode_all};
use crate::command::files::Input;
use crate::command::system::Failure;

/// `first` is what an earlier pass over `input` found.
pub fn rewrite<W: Write>(
    input: &Input,
    first: &Summary,
    (decoding, options): (&DecodeOptions, &CompressOptions),
    output: W,
    is_quiet: bool,
    mut note: impl FnMut(&[Span]) -> Result<(), Failure>,
) -> Result<(W, Outcome), Failure> {
    input.rewind()?;

    let fail = |error| Failure::library(input.name(), error);
    // Each original is written as one of its own, and gets an end mark only if it had one.
    let mut originals = first
        .originals
        .iter()
        .filter(|original| original.start < original.end)
        .peekable();
    let finish = |writer: Writer<W>, is_whole| {
        if is_whole {
            writer.finish()
        } else {
            writer.finish_as_cut()
        }
    };
    let is_whole = |original: &Original| original.is_complete && !original.is_mixed;
    let (mut current, mut writer) = (
        originals.next(),
        Some(Writer::new(output, options).map_err(fail)?),
    );
    let outcome = decode_all(input, decoding, is_quiet, |chunk| {
        let mut open = writer.take().expect("it is put back unless decoding stops");
        if let Some(next) = originals.next_if(|next| chunk.spans()[0].start >= next.start) {
            let output = finish(open, current.replace(next).is_some_and(is_whole)).map_err(fail)?;
            open = Writer::new(output, options).map_err(fail)?;
        }
        writer.insert(open).write_chunk(&chunk).map_err(fail)?;
        note(chunk.spans())
    })?;
    // Something may be amiss that is in none of them, such as a stream of which nothing is left.
    let is_told = first
        .originals
        .iter()
        .any(|original| original.start < original.end && !is_whole(original));
    let is_last_whole = current.is_none_or(is_whole) && (outcome.summary.is_complete || is_told);
    let output = finish(writer.expect("decoding went on to the end"), is_last_whole);
    Ok((output.map_err(fail)?, outcome))
}
