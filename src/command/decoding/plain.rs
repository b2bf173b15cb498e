//! `-dcf`: what is not compressed is copied as it is, as `zcat -f` does.

use std::cell::RefCell;
use std::io::{self, Seek, Write};

use rvlcz::DecodeOptions;
use tempfile::SpooledTempFile;

use super::delivery::Delivery;
use super::findings::Findings;
use super::forward::decode_watched;
use super::outcome::Outcome;
use crate::command::files::Input;
use crate::command::system::Failure;

const MOST_IN_MEMORY: usize = 8 << 20;

/// `None` if the input was copied.
///
/// A damaged file may begin with anything, so only its end shows that an input is plain. A pipe's
/// bytes are kept until then, or until the first of them decode.
pub fn decode_or_copy(
    input: &Input,
    options: &DecodeOptions,
    delivery: &mut Delivery,
    findings: &mut Findings,
) -> Result<Option<Outcome>, Failure> {
    let kept = (!input.is_random_access()).then(|| SpooledTempFile::new(MOST_IN_MEMORY));
    let kept = RefCell::new(kept);
    let keep = |bytes: &[u8]| match &mut *kept.borrow_mut() {
        Some(file) => file.write_all(bytes).map_err(Failure::temporary),
        None => Ok(()),
    };
    let is_kept = kept.borrow().is_some();
    let decoded = decode_watched(input, options, true, is_kept.then_some(&keep), |chunk| {
        kept.take();
        delivery.put(&chunk)?;
        findings.add(chunk.spans())
    });
    if !matches!(decoded, Err(Failure::NotCompressed(_))) {
        return decoded.map(Some);
    }
    if let Some(mut file) = kept.take() {
        let copied = file
            .rewind()
            .and_then(|()| io::copy(&mut file, delivery.output));
        copied.map_err(Failure::temporary)?;
    } else {
        input.rewind()?;
    }
    input.read(|bytes| delivery.output.put(bytes))?;
    Ok(None)
}
