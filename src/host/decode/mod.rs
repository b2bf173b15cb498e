//! Decoding, in one call or a piece at a time.

mod collector;
mod decoder;
mod options;
mod patience;
mod pipeline;
mod proven_lines;
mod reader;

pub use collector::{Collector, Stretch};
pub use decoder::Decoder;
pub(crate) use decoder::FEED_LEN;
pub(crate) use options::to_range;
pub use options::{DecodeOptions, Gaps};
pub(crate) use pipeline::Pipeline;
pub use proven_lines::ProvenLines;
pub use reader::Reader;

use super::error::Error;
use super::report::Report;
use decoder::Destination;

/// What [`decode`] returns.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Decoded {
    /// The best that could be made of the original.
    pub bytes: Vec<u8>,
    /// Which of those bytes are proven.
    pub report: Report,
}

/// Decodes `input` in one call, recovering all that it can. Damage is no error: look at the report.
///
/// ```
/// let text = "all work and no play\n".repeat(1000);
/// let mut packed = rvlcz::compress(text.as_bytes(), &rvlcz::CompressOptions::new())?;
/// let middle = packed.len() / 2;
/// packed[middle] ^= 0x10;
///
/// let decoded = rvlcz::decode(&packed, &rvlcz::DecodeOptions::new())?;
/// assert!(decoded.report.summary.is_whole());
/// assert_eq!(decoded.bytes, text.as_bytes());
/// # Ok::<(), rvlcz::Error>(())
/// ```
pub fn decode(input: &[u8], options: &DecodeOptions) -> Result<Decoded, Error> {
    let mut bytes = Vec::new();
    let report = decode_all(input, options, &mut bytes)?;
    Ok(Decoded { bytes, report })
}

/// Like [`decode`], into the start of the caller's buffer. Returns the length of the output too.
///
/// ```
/// let packed = rvlcz::compress(b"short", &rvlcz::CompressOptions::new())?;
/// let mut buffer = [0; 16];
/// let (len, report) = rvlcz::decode_into(&packed, &mut buffer, &rvlcz::DecodeOptions::new())?;
/// assert!(report.summary.is_whole());
/// assert_eq!(&buffer[..len], b"short");
/// # Ok::<(), rvlcz::Error>(())
/// ```
pub fn decode_into(
    input: &[u8],
    buffer: &mut [u8],
    options: &DecodeOptions,
) -> Result<(usize, Report), Error> {
    let mut slice = Slice { buffer, len: 0 };
    let report = decode_all(input, options, &mut slice)?;
    Ok((slice.len, report))
}

fn decode_all(
    mut input: &[u8],
    options: &DecodeOptions,
    destination: &mut dyn Destination,
) -> Result<Report, Error> {
    let mut decoder = Decoder::new(options);
    let mut report = Report::default();
    while !decoder.is_done() {
        match input {
            [] => decoder.end(),
            _ => input = &input[decoder.feed(input)..],
        }
        while let Some(new) = decoder.next_into(destination)? {
            report.add(new);
        }
    }
    report.summary = decoder.summary().clone();
    Ok(report)
}

impl Destination for Vec<u8> {
    fn next(&mut self, len: usize) -> Result<&mut [u8], Error> {
        let start = self.len();
        self.try_reserve(len).map_err(std::io::Error::from)?;
        self.resize(start + len, 0);
        Ok(&mut self[start..])
    }
}

struct Slice<'a> {
    buffer: &'a mut [u8],
    len: usize,
}

impl Destination for Slice<'_> {
    fn next(&mut self, len: usize) -> Result<&mut [u8], Error> {
        let (start, available) = (self.len, self.buffer.len());
        self.len += len;
        let needed = self.len as u64;
        self.buffer
            .get_mut(start..self.len)
            .ok_or(Error::BufferTooSmall { needed, available })
    }
}
