//! Compresses buffers and streams.

use std::ffi::{c_int, c_void};
use std::io::{self, Write};

use rvlcz::Writer;

use crate::arguments::{NewObject, Out, array, cleared, required};
use crate::buffers::{Allocated, Borrowed};
use crate::compress_options::CompressOptions;
use crate::failure::{free, guard};
use crate::stream::{Stream, check_callback};

#[unsafe(no_mangle)]
unsafe extern "C" fn rvz_compress(
    options: Option<&CompressOptions>,
    input: *const u8,
    input_len: usize,
    output: Out<*mut u8>,
    output_len: Out<usize>,
) -> c_int {
    guard(|| {
        let output_len = cleared(output_len);
        let output = required("output", cleared(output))?;
        let output_len = required("output_len", output_len)?;
        // SAFETY: the header asks for a buffer of this length.
        let input = unsafe { array("input", input, input_len) }?;
        let options = CompressOptions::or_default(options).library;
        let buffer = rvlcz::compress_into(input, Allocated::default(), &options)?;
        *output_len = buffer.hand_over(output)?;
        Ok(())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn rvz_compress_into(
    options: Option<&CompressOptions>,
    input: *const u8,
    input_len: usize,
    output: *mut u8,
    capacity: usize,
    output_len: Out<usize>,
) -> c_int {
    guard(|| {
        let output_len = required("output_len", cleared(output_len))?;
        // SAFETY: the header asks for a buffer of this length.
        let input = unsafe { array("input", input, input_len) }?;
        // SAFETY: likewise, and that the two do not overlap.
        let buffer = unsafe { Borrowed::new("output", output, capacity) }?;
        let options = CompressOptions::or_default(options).library;
        rvlcz::compress_into(input, buffer, &options)?.finish(output_len)
    })
}

type Callback = unsafe extern "C" fn(*mut c_void, *const u8, usize) -> c_int;

struct Sink {
    /// `None` once the compressor is being freed.
    callback: Option<Callback>,
    context: *mut c_void,
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let callback = self.callback.ok_or(io::ErrorKind::BrokenPipe)?;
        // SAFETY: the header asks for a function that takes this context and any bytes.
        check_callback(unsafe { callback(self.context, bytes.as_ptr(), bytes.len()) })?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Finishing takes the writer.
struct Compressor(Option<Writer<Sink>>);

const UNFINISHED: &str = "a stream lets no call through after its last";

impl Compressor {
    fn writer(&mut self) -> &mut Writer<Sink> {
        self.0.as_mut().expect(UNFINISHED)
    }
}

impl Drop for Compressor {
    /// A writer flushes when it is dropped, but by then C may have closed what the callback writes to.
    fn drop(&mut self) {
        if let Some(writer) = &mut self.0 {
            writer.get_mut().callback = None;
        }
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn rvz_compressor_new(
    options: Option<&CompressOptions>,
    callback: Option<Callback>,
    context: *mut c_void,
    compressor: NewObject<Stream<Compressor>>,
) -> c_int {
    guard(|| {
        let compressor = required("compressor", cleared(compressor))?;
        let callback = Some(required("callback", callback)?);
        let options = CompressOptions::or_default(options).library;
        let writer = Writer::new(Sink { callback, context }, &options)?;
        *compressor = Some(Box::new(Stream::new(Compressor(Some(writer)))));
        Ok(())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn rvz_compressor_write(
    compressor: Option<&Stream<Compressor>>,
    input: *const u8,
    len: usize,
) -> c_int {
    guard(|| {
        let stream = required("compressor", compressor)?;
        // SAFETY: the header asks for a buffer of this length.
        let input = unsafe { array("input", input, len) }?;
        stream.advance(|compressor| Ok(compressor.writer().write_all(input)?))
    })
}

#[unsafe(no_mangle)]
extern "C" fn rvz_compressor_flush(compressor: Option<&Stream<Compressor>>) -> c_int {
    guard(|| {
        let stream = required("compressor", compressor)?;
        stream.advance(|compressor| Ok(compressor.writer().flush()?))
    })
}

#[unsafe(no_mangle)]
extern "C" fn rvz_compressor_finish(compressor: Option<&Stream<Compressor>>) -> c_int {
    guard(|| {
        required("compressor", compressor)?.finish(|compressor| {
            compressor.0.take().expect(UNFINISHED).finish()?;
            Ok(())
        })
    })
}

#[unsafe(no_mangle)]
extern "C" fn rvz_compressor_free(compressor: Option<Box<Stream<Compressor>>>) {
    free(compressor);
}
