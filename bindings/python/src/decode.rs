//! Decoding: at once, a piece at a time, or by range.

use std::io::{Cursor, Read};
use std::sync::Mutex;

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::{PyBytes, PyDict};
use rvlcz::{Chunk, DecodeOptions, Direction, Gaps, Merged, ProvenLines, Span, Summary};

use crate::file::File;
use crate::support::{Signals, THREADS, choose, load_tables, lock, raise, within};

const DIRECTIONS: [(&str, Direction); 3] = [
    ("both", Direction::Both),
    ("forward", Direction::Forward),
    ("backward", Direction::Backward),
];
/// Little enough to stay in the cache while it is copied.
const PIECE_LEN: usize = 1 << 20;
const MERGED_PIECE_LEN: u64 = 256 << 10;

type Ranges = Vec<(u64, u64, &'static str)>;

#[pyclass(frozen, module = "rvlcz._native")]
pub struct Decoding(pub DecodeOptions);

#[pymethods]
impl Decoding {
    #[new]
    #[pyo3(signature = (
        skips_gaps, *, direction = "both", repair = true, effort = DecodeOptions::DEFAULT_EFFORT.into(),
        max_gap = DecodeOptions::DEFAULT_MAX_GAP, table = None, threads = 0,
    ))]
    fn new(
        skips_gaps: bool,
        direction: &str,
        repair: bool,
        effort: i64,
        max_gap: u64,
        table: Option<Bound<PyAny>>,
        threads: i64,
    ) -> PyResult<Self> {
        let options = DecodeOptions::new()
            .gaps(if skips_gaps { Gaps::Skip } else { Gaps::Zero })
            .direction(choose("direction", direction, &DIRECTIONS)?)
            .repair(repair)
            .effort(within("effort", effort, 0..=9)?)
            .max_gap(max_gap)
            .threads(within("threads", threads, THREADS)?);
        let tables = table.as_ref().map_or(Ok(Vec::new()), load_tables)?;
        Ok(Self(tables.into_iter().fold(options, DecodeOptions::table)))
    }
}

/// Gathers chunks.
#[derive(Default)]
struct Output {
    bytes: Vec<u8>,
    ranges: Ranges,
}

impl Output {
    fn add(&mut self, bytes: &[u8], spans: &[Span]) -> std::io::Result<()> {
        self.bytes.try_reserve(bytes.len())?;
        self.bytes.extend_from_slice(bytes);
        for span in spans {
            match self.ranges.last_mut() {
                Some((_, end, status)) if *status == span.status.name() => *end = span.end,
                _ => self.ranges.push((span.start, span.end, span.status.name())),
            }
        }
        Ok(())
    }

    fn into_python(self, py: Python<'_>) -> PyResult<(Bound<'_, PyBytes>, Ranges)> {
        Ok((to_bytes(py, &self.bytes)?, self.ranges))
    }
}

/// Unlike `PyBytes::new`, this raises an exception if memory runs out.
pub fn to_bytes<'py>(py: Python<'py>, bytes: &[u8]) -> PyResult<Bound<'py, PyBytes>> {
    PyBytes::new_with(py, bytes.len(), |room| {
        room.copy_from_slice(bytes);
        Ok(())
    })
}

/// The fields of the Python class `Report` that ranges do not give.
fn fields<'py>(py: Python<'py>, summary: &Summary) -> PyResult<Bound<'py, PyDict>> {
    let fields = PyDict::new(py);
    let originals = summary
        .originals
        .iter()
        .map(|original| (original.start, original.end));
    fields.set_item("complete", summary.is_complete)?;
    fields.set_item("mixed", summary.is_mixed)?;
    fields.set_item("originals", Vec::from_iter(originals))?;
    fields.set_item("corrected_packets", summary.corrected_packets)?;
    fields.set_item("damaged_packets", summary.damaged_packets)?;
    fields.set_item("bit_error_rate", summary.link_quality().bit_error_rate)?;
    let ids = summary.lost_dictionaries.iter();
    let ids = Vec::from_iter(ids.map(|id| format!("{id:08x}")));
    fields.set_item("lost_dictionaries", ids)?;
    Ok(fields)
}

struct Progress {
    decoder: rvlcz::Decoder,
    lines: Option<ProvenLines>,
}

impl Progress {
    /// Takes input and gives output until there is no more of either, or `limit` bytes of output.
    /// Returns how much of the input was taken.
    fn run(
        &mut self,
        input: &[u8],
        ends: bool,
        limit: usize,
        output: &mut Output,
    ) -> PyResult<usize> {
        let (mut signals, mut taken, mut has_ended) = (Signals::new(), 0, false);
        while output.bytes.len() < limit {
            signals.check()?;
            if let Some(chunk) = self.decoder.next_chunk().map_err(raise)? {
                let bytes = match &mut self.lines {
                    Some(lines) => lines.push(&chunk).map_err(raise)?,
                    None => chunk.bytes(),
                };
                output.add(bytes, chunk.spans())?;
            } else if self.decoder.is_done() {
                if let Some(lines) = self.lines.take() {
                    output.add(lines.finish(self.decoder.summary()), &[])?;
                }
                break;
            } else if taken < input.len() {
                taken += self.decoder.feed(&input[taken..]);
            } else if ends && !std::mem::replace(&mut has_ended, true) {
                self.decoder.end();
            } else {
                break;
            }
        }
        Ok(taken)
    }
}

#[pyfunction]
pub fn decode<'py>(
    py: Python<'py>,
    mut data: &[u8],
    options: &Decoding,
) -> PyResult<(Bound<'py, PyAny>, Ranges, Bound<'py, PyDict>)> {
    let mut progress = Progress {
        decoder: rvlcz::Decoder::new(&options.0),
        lines: None,
    };
    let mut output = Output::default();
    // It grows in place, and gives its bytes up without a copy.
    let original = py.import("io")?.call_method0("BytesIO")?;
    while !progress.decoder.is_done() {
        data = &data[py.detach(|| progress.run(data, true, PIECE_LEN, &mut output))?..];
        original.call_method1("write", (to_bytes(py, &output.bytes)?,))?;
        output.bytes.clear();
        py.check_signals()?;
    }
    Ok((
        original.call_method0("getvalue")?,
        output.ranges,
        fields(py, progress.decoder.summary())?,
    ))
}

#[pyclass(frozen, module = "rvlcz._native")]
pub struct Decoder(Mutex<Progress>);

#[pymethods]
impl Decoder {
    #[new]
    fn new(options: &Decoding, sieve: Option<&str>) -> Self {
        let (decoder, lines) = (
            rvlcz::Decoder::new(&options.0),
            sieve.map(|unit| match unit {
                "records" => ProvenLines::or_records(),
                _ => ProvenLines::new(),
            }),
        );
        Self(Mutex::new(Progress { decoder, lines }))
    }

    fn run<'py>(
        &self,
        py: Python<'py>,
        data: &[u8],
        ends: bool,
        limit: usize,
    ) -> PyResult<(usize, Bound<'py, PyBytes>, Ranges)> {
        let mut output = Output::default();
        let taken = py.detach(|| lock(&self.0)?.run(data, ends, limit, &mut output))?;
        let (bytes, ranges) = output.into_python(py)?;
        Ok((taken, bytes, ranges))
    }

    fn idle(&self, py: Python) -> PyResult<()> {
        py.detach(|| lock(&self.0).map(|mut progress| progress.decoder.idle()))
    }

    fn is_done(&self) -> PyResult<bool> {
        let progress = lock(&self.0)?;
        Ok(progress.decoder.is_done() && progress.lines.is_none())
    }

    fn fields<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        fields(py, lock(&self.0)?.decoder.summary())
    }
}

#[pyclass(frozen, module = "rvlcz._native")]
pub struct Archive {
    archive: Mutex<rvlcz::Archive<File>>,
    #[pyo3(get)]
    length: u64,
    #[pyo3(get)]
    complete: bool,
}

#[pymethods]
impl Archive {
    #[new]
    fn new(py: Python, file: Py<PyAny>, start: u64, options: &Decoding) -> PyResult<Self> {
        let archive = py
            .detach(|| rvlcz::Archive::open(File::new(file, start), &options.0))
            .map_err(raise)?;
        Ok(Self {
            length: archive.len(),
            complete: archive.is_complete(),
            archive: Mutex::new(archive),
        })
    }

    fn read<'py>(
        &self,
        py: Python<'py>,
        start: u64,
        end: u64,
    ) -> PyResult<(Bound<'py, PyBytes>, Ranges)> {
        let mut output = Output::default();
        let add = |chunk: Chunk| output.add(chunk.bytes(), chunk.spans());
        py.detach(|| {
            lock(&self.archive)?
                .read_range(start..end, add)
                .map_err(raise)
        })?;
        output.into_python(py)
    }
}

#[pyfunction]
pub fn merge(py: Python<'_>, copies: Vec<PyBackedBytes>) -> PyResult<Bound<'_, PyBytes>> {
    let (mut signals, mut bytes) = (Signals::new(), Vec::new());
    py.detach(|| {
        let mut merged = Merged::new(copies.iter().map(Cursor::new)).map_err(raise)?;
        while merged
            .by_ref()
            .take(MERGED_PIECE_LEN)
            .read_to_end(&mut bytes)
            .map_err(raise)?
            > 0
        {
            signals.check()?;
        }
        PyResult::Ok(())
    })?;
    to_bytes(py, &bytes)
}
