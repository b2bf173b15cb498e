//! Decodes buffers and streams.

use std::ffi::{c_int, c_void};
use std::io::{self, Write};

use rvlcz::Chunk;

use crate::arguments::{NewObject, Out, array, cleared, required};
use crate::buffers::{Allocated, Borrowed};
use crate::decode_options::DecodeOptions;
use crate::failure::{Failure, free, guard};
use crate::report::{Findings, Range, Report};
use crate::stream::{Stream, check_callback};

/// Where decoded bytes go.
trait Sink {
    fn put(&mut self, chunk: &Chunk) -> io::Result<()>;
}

impl<W: Write> Sink for &mut W {
    fn put(&mut self, chunk: &Chunk) -> io::Result<()> {
        self.write_all(chunk.bytes())
    }
}

type Callback = unsafe extern "C" fn(*mut c_void, &Range, *const u8, usize) -> c_int;

struct CallbackSink {
    callback: Callback,
    context: *mut c_void,
}

impl Sink for CallbackSink {
    fn put(&mut self, chunk: &Chunk) -> io::Result<()> {
        chunk.parts().try_for_each(|(span, bytes)| {
            let range = Range::from(span);
            // SAFETY: the header asks for a function that takes this context and any range.
            let returned =
                unsafe { (self.callback)(self.context, &range, bytes.as_ptr(), bytes.len()) };
            check_callback(returned)
        })
    }
}

struct Decoder<S> {
    library: rvlcz::Decoder,
    sink: S,
    findings: Findings,
}

impl<S: Sink> Decoder<S> {
    fn new(options: Option<&DecodeOptions>, sink: S) -> Self {
        let options = options.cloned().unwrap_or_default();
        Self {
            library: rvlcz::Decoder::new(&options.library),
            sink,
            findings: Findings::new(&options),
        }
    }

    fn write(&mut self, mut input: &[u8]) -> Result<(), Failure> {
        while !input.is_empty() {
            input = &input[self.library.feed(input)..];
            self.drain()?;
        }
        Ok(())
    }

    fn idle(&mut self) -> Result<(), Failure> {
        self.library.idle();
        self.drain()
    }

    fn finish(&mut self) -> Result<(), Failure> {
        self.library.end();
        while !self.library.is_done() {
            self.drain()?;
        }
        Ok(())
    }

    fn drain(&mut self) -> Result<(), Failure> {
        while let Some(chunk) = self.library.next_chunk()? {
            self.findings.add(chunk.spans());
            self.sink.put(&chunk)?;
        }
        Ok(())
    }

    fn report(&self) -> Report {
        self.findings.report(self.library.summary())
    }
}

fn decode(
    options: Option<&DecodeOptions>,
    input: &[u8],
    output: &mut impl Write,
) -> Result<Report, Failure> {
    let mut decoder = Decoder::new(options, output);
    decoder.write(input)?;
    decoder.finish()?;
    Ok(decoder.report())
}

/// Stores the report if it is wanted, and gives its verdict.
fn conclude(report: Report, wanted: Option<&mut Option<Box<Report>>>) -> Result<(), Failure> {
    let verdict = report.verdict();
    if let Some(wanted) = wanted {
        *wanted = Some(Box::new(report));
    }
    verdict
}

#[unsafe(no_mangle)]
unsafe extern "C" fn rvz_decode(
    options: Option<&DecodeOptions>,
    input: *const u8,
    input_len: usize,
    output: Out<*mut u8>,
    output_len: Out<usize>,
    report: NewObject<Report>,
) -> c_int {
    guard(|| {
        let report = cleared(report);
        let output_len = cleared(output_len);
        let output = required("output", cleared(output))?;
        let output_len = required("output_len", output_len)?;
        // SAFETY: the header asks for a buffer of this length.
        let input = unsafe { array("input", input, input_len) }?;
        let mut buffer = Allocated::default();
        let found = decode(options, input, &mut buffer)?;
        *output_len = buffer.hand_over(output)?;
        conclude(found, report)
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn rvz_decode_into(
    options: Option<&DecodeOptions>,
    input: *const u8,
    input_len: usize,
    output: *mut u8,
    capacity: usize,
    output_len: Out<usize>,
    report: NewObject<Report>,
) -> c_int {
    guard(|| {
        let report = cleared(report);
        let output_len = required("output_len", cleared(output_len))?;
        // SAFETY: the header asks for a buffer of this length.
        let input = unsafe { array("input", input, input_len) }?;
        // SAFETY: likewise, and that the two do not overlap.
        let mut buffer = unsafe { Borrowed::new("output", output, capacity) }?;
        let found = decode(options, input, &mut buffer)?;
        buffer.finish(output_len)?;
        conclude(found, report)
    })
}

type Handle = Stream<Decoder<CallbackSink>>;

#[unsafe(no_mangle)]
unsafe extern "C" fn rvz_decoder_new(
    options: Option<&DecodeOptions>,
    callback: Option<Callback>,
    context: *mut c_void,
    decoder: NewObject<Handle>,
) -> c_int {
    guard(|| {
        let decoder = required("decoder", cleared(decoder))?;
        let callback = required("callback", callback)?;
        let sink = CallbackSink { callback, context };
        *decoder = Some(Box::new(Stream::new(Decoder::new(options, sink))));
        Ok(())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn rvz_decoder_write(
    decoder: Option<&Handle>,
    input: *const u8,
    len: usize,
) -> c_int {
    guard(|| {
        let stream = required("decoder", decoder)?;
        // SAFETY: the header asks for a buffer of this length.
        let input = unsafe { array("input", input, len) }?;
        stream.advance(|decoder| decoder.write(input))
    })
}

#[unsafe(no_mangle)]
extern "C" fn rvz_decoder_idle(decoder: Option<&Handle>) -> c_int {
    guard(|| required("decoder", decoder)?.advance(Decoder::idle))
}

#[unsafe(no_mangle)]
extern "C" fn rvz_decoder_finish(decoder: Option<&Handle>) -> c_int {
    guard(|| {
        let stream = required("decoder", decoder)?;
        stream.finish(Decoder::finish)?;
        stream.inspect(Decoder::report)?.verdict()
    })
}

#[unsafe(no_mangle)]
extern "C" fn rvz_decoder_report(decoder: Option<&Handle>, report: NewObject<Report>) -> c_int {
    guard(|| {
        let report = required("report", cleared(report))?;
        let found = required("decoder", decoder)?.inspect(Decoder::report)?;
        *report = Some(Box::new(found));
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn rvz_decoder_free(decoder: Option<Box<Handle>>) {
    free(decoder);
}
