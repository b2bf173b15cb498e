//! `rvz_bare_coder`.

use std::ffi::c_int;
use std::io::Write;

use rvlcz::{BareCoder, Table};

use crate::arguments::{NewObject, Out, array, cleared, required};
use crate::buffers::Borrowed;
use crate::failure::{free, guard};

// The header has this number.
const _: () = assert!(BareCoder::MAX_LEN == 65534);

#[unsafe(no_mangle)]
extern "C" fn rvz_bare_coder_new(table: Option<&Table>, coder: NewObject<BareCoder>) -> c_int {
    guard(|| {
        let coder = required("coder", cleared(coder))?;
        *coder = Some(Box::new(BareCoder::new(required("table", table)?)));
        Ok(())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn rvz_bare_compress(
    coder: Option<&BareCoder>,
    input: *const u8,
    input_len: usize,
    message: *mut u8,
    capacity: usize,
    message_len: Out<usize>,
) -> c_int {
    guard(|| {
        let message_len = required("message_len", cleared(message_len))?;
        // SAFETY: the header asks for a buffer of this length.
        let input = unsafe { array("input", input, input_len) }?;
        // SAFETY: likewise, and that the two do not overlap.
        let mut buffer = unsafe { Borrowed::new("message", message, capacity) }?;
        buffer.write_all(&required("coder", coder)?.compress(input)?)?;
        buffer.finish(message_len)
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn rvz_bare_decode(
    coder: Option<&BareCoder>,
    message: *const u8,
    message_len: usize,
    output: *mut u8,
    capacity: usize,
    output_len: Out<usize>,
) -> c_int {
    guard(|| {
        let output_len = required("output_len", cleared(output_len))?;
        // SAFETY: the header asks for a buffer of this length.
        let message = unsafe { array("message", message, message_len) }?;
        // SAFETY: likewise, and that the two do not overlap.
        let mut buffer = unsafe { Borrowed::new("output", output, capacity) }?;
        buffer.write_all(&required("coder", coder)?.decode(message)?)?;
        buffer.finish(output_len)
    })
}

#[unsafe(no_mangle)]
extern "C" fn rvz_bare_coder_free(coder: Option<Box<BareCoder>>) {
    free(coder);
}
