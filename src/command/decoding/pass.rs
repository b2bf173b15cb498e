//! Chooses how an input is decoded: forward, backward or by range.

use std::path::Path;

use rvlcz::{Chunk, DecodeOptions, Gaps, ProvenLines};

use super::backward;
use super::delivery::Delivery;
use super::findings::Findings;
use super::forward::{decode_all, decode_range, open_archive};
use super::outcome::Outcome;
use super::plain::decode_or_copy;
use crate::command::files::Input;
use crate::command::flags::{Common, Decoding, Tables};
use crate::command::system::Failure;

/// One reading of an input, by the route that the flags ask for.
pub struct Pass<'a> {
    settings: &'a Decoding,
    options: DecodeOptions,
    is_quiet: bool,
}

impl<'a> Pass<'a> {
    pub fn new(settings: &'a Decoding, tables: &Tables, common: &Common) -> Result<Self, Failure> {
        Ok(Self {
            settings,
            options: settings.options(tables, common)?,
            is_quiet: common.quiet,
        })
    }

    /// Without `delivery`, the bytes are dropped.
    pub fn run(
        &self,
        input: &mut Input,
        mut delivery: Option<&mut Delivery>,
        findings: &mut Findings,
    ) -> Result<Outcome, Failure> {
        let (settings, options) = (self.settings, &self.options);
        let is_quiet = self.is_quiet || delivery.as_ref().is_some_and(|to| to.output.is_terminal());
        if settings.strict {
            findings.expect_strict(settings.range.as_ref().map_or(0, |range| range.start));
        }
        // With no output, no gap is too long.
        let unfilled = options.clone().gaps(Gaps::Skip);
        let options = delivery.as_ref().map_or(&unfilled, |_| options);
        if settings.backward {
            input.spool()?;
            return backward::decode(input, delivery, settings, options, is_quiet, findings);
        }
        if let Some((delivery, lines)) = delivery.as_mut().zip(settings.sieve()) {
            return decode_lines(input, lines, &unfilled, is_quiet, delivery, findings);
        }
        let sink = |chunk: Chunk| {
            if let Some(delivery) = &mut delivery {
                delivery.put(&chunk)?;
            }
            findings.add(chunk.spans())
        };
        match settings.range.clone() {
            Some(range) if input.is_random_access() => {
                let mut archive = open_archive(input, options)?;
                decode_range(input, &mut archive, range, is_quiet, sink)
            }
            Some(range) => decode_all(input, &options.clone().range(range), is_quiet, sink),
            None if settings.strict && input.is_random_access() => {
                decode_unmixed(input, options, is_quiet, sink)
            }
            None => decode_all(input, options, is_quiet, sink),
        }
    }

    /// Like [`Pass::run`], but an input that is not compressed is copied, and then this gives `None`.
    pub fn run_or_copy(
        &self,
        input: &mut Input,
        delivery: &mut Delivery,
        findings: &mut Findings,
    ) -> Result<Option<Outcome>, Failure> {
        let settings = self.settings;
        if settings.backward
            || settings.strict
            || settings.sieve().is_some()
            || settings.range.is_some()
        {
            return self.run(input, Some(delivery), findings).map(Some);
        }
        decode_or_copy(input, &self.options, delivery, findings)
    }
}

fn decode_lines(
    input: &Input,
    mut lines: ProvenLines,
    options: &DecodeOptions,
    is_quiet: bool,
    delivery: &mut Delivery,
    findings: &mut Findings,
) -> Result<Outcome, Failure> {
    let sink = |chunk: Chunk| {
        delivery.warn_of(chunk.spans());
        delivery.output.put(
            lines
                .push(&chunk)
                .map_err(|error| Failure::library(input.name(), error))?,
        )?;
        findings.add(chunk.spans())
    };
    let outcome = match input.is_random_access() {
        true => decode_unmixed(input, options, is_quiet, sink)?,
        false => decode_all(input, options, is_quiet, sink)?,
    };
    if !outcome.summary.is_mixed {
        delivery.output.put(lines.finish(&outcome.summary))?;
    }
    Ok(outcome)
}

/// A mixture shows only at its end, when its bytes would have been written. So a first pass looks
/// for one, and the output stops before it.
fn decode_unmixed(
    input: &Input,
    options: &DecodeOptions,
    is_quiet: bool,
    sink: impl FnMut(Chunk) -> Result<(), Failure>,
) -> Result<Outcome, Failure> {
    let first = decode_all(input, options, is_quiet, |_| Ok(()))?;
    input.rewind()?;
    let Some(mixed) = first
        .summary
        .originals
        .iter()
        .find(|original| original.is_mixed)
    else {
        return decode_all(input, options, is_quiet, sink);
    };
    let mut outcome = decode_all(input, &options.clone().range(..mixed.start), is_quiet, sink)?;
    (outcome.summary.is_mixed, outcome.summary.is_complete) = (true, false);
    Ok(outcome)
}

/// Opens an input that is to be decoded. A terminal is refused as standard input, where it is a
/// mistake, but not by name, where it is a serial port.
pub fn open_compressed(source: Option<&Path>, force: bool) -> Result<Input, Failure> {
    let input = Input::open(source)?;
    if input.is_stdin() && input.is_terminal() && !force {
        return Err(Failure::new(input.name(), "is a terminal; name a FILE"));
    }
    Ok(input)
}

/// Whether an input that is [random-access](Input::is_random_access), and has been decoded, is as it was written.
pub fn is_pristine(input: &Input, outcome: &Outcome) -> Result<bool, Failure> {
    if outcome.has_other_bytes() || outcome.summary.repaired > 0 {
        return Ok(false);
    }
    rvlcz::is_pristine(input.file()).map_err(|error| Failure::library(input.name(), error))
}
