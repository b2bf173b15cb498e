//! Shows the end of a file as it is now.

use rvlcz::{Archive, DecodeOptions};

use super::arguments::{Amount, Arguments};
use super::places::{Opened, find_start, newest_end};
use super::reversed::write_reversed;
use crate::command::decoding::{Delivery, Findings, decode_range};
use crate::command::files::{Input, Output};
use crate::command::system::{Failure, Status, console};

pub fn show(
    arguments: &Arguments,
    input: &Input,
    archive: Opened,
    options: &DecodeOptions,
    output: &mut Output,
) -> Result<Status, Failure> {
    let fail = |error| Failure::library(input.name(), error);
    let (len, end) = (archive.len(), newest_end(&archive));
    let mut findings = Findings::default();
    let mut delivery = Delivery::new(output, input.name(), arguments.gaps());
    let outcome = if let (true, Amount::Lines(count)) = (arguments.reverse, arguments.amount()) {
        let reopen = || Archive::open(input.file(), options);
        write_reversed(count, arguments, archive, reopen, end, &mut delivery).map_err(fail)?
    } else {
        let (start, mut archive) = find_start(arguments, archive, end).map_err(fail)?;
        let range = start..if end < len { end } else { u64::MAX };
        decode_range(input, &mut archive, range, true, |chunk| {
            delivery.put(&chunk)?;
            findings.add(chunk.spans())
        })?
    };
    let status = findings.conclude(input, &outcome, &arguments.common)?;
    if end == len {
        return Ok(status);
    }
    console::say(format_args!(
        "{}: passed over the end of another file, whose start is missing; decode --range {end}.. gives it",
        input.name()
    ));
    Ok(Status::Damaged)
}
