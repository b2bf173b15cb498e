//! What decoding says about the bytes that it returns.

pub mod amounts;
mod chunk;
mod explanation;
mod json;
mod summary;

pub use chunk::Chunk;
pub use explanation::Explanation;
pub use json::ReportWriter;
pub use summary::{LinkQuality, Summary};

use super::exchange::Span;

/// The status of every byte of output.
///
/// ```
/// let packed = rvlcz::compress(b"short", &rvlcz::CompressOptions::new())?;
/// let report = rvlcz::decode(&packed, &rvlcz::DecodeOptions::new())?.report;
/// assert_eq!(report.explain(), ["whole: 5 bytes, 100% intact"]);
/// assert!(report.to_json("short.rvlcz").contains(r#""whole": true"#));
/// # Ok::<(), rvlcz::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Report {
    /// In order, covering everything that was decoded without holes.
    pub spans: Vec<Span>,
    /// The totals.
    pub summary: Summary,
}

impl Report {
    /// Takes the [spans](Chunk::spans) of the next chunk, and joins neighbours of one status. With a
    /// [`Decoder`](crate::Decoder), call this for each chunk, and set the summary at the end.
    pub fn add(&mut self, spans: &[Span]) {
        for span in spans {
            span.append_to(&mut self.spans);
        }
    }

    /// What `rvlcz decode --report` writes for an input of the name `file`.
    pub fn to_json(&self, file: &str) -> String {
        let mut writer = ReportWriter::new(Vec::new());
        let json = writer
            .add(&self.spans)
            .and_then(|()| writer.finish(file, &self.summary))
            .expect("a vector takes every write");
        String::from_utf8(json).expect("JSON is text")
    }

    /// The verdict in plain words, and then a line for each thing that is amiss. After strict
    /// decoding, use [`Explanation::strict`] instead.
    pub fn explain(&self) -> Vec<String> {
        let mut explanation = Explanation::default();
        explanation.add(&self.spans);
        explanation.lines(&self.summary)
    }
}
