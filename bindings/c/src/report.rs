//! `rvz_report` and `rvz_range`.

use std::ffi::{c_char, c_int};
use std::io::Write;

use rvlcz::{Explanation, Span, Status, Summary};

use crate::arguments::{Out, cleared, invalid, required, text};
use crate::buffers::Allocated;
use crate::decode_options::DecodeOptions;
use crate::failure::{Code, Failure, free, guard};

const INTACT: c_int = 0;
const REPAIRED: c_int = 1;
const ESTIMATED: c_int = 2;
const LOST: c_int = 3;

const WHOLE: c_int = 300;
const COMPLETE: c_int = 301;
const MIXED: c_int = 302;
const INTACT_BYTES: c_int = 303;
const REPAIRED_BYTES: c_int = 304;
const ESTIMATED_BYTES: c_int = 305;
const LOST_BYTES: c_int = 306;
const CORRECTED_PACKETS: c_int = 307;
const REBUILT_PACKETS: c_int = 308;
const DAMAGED_PACKETS: c_int = 309;

#[repr(C)]
pub struct Range {
    start: u64,
    end: u64,
    status: c_int,
}

impl From<Span> for Range {
    fn from(Span { start, end, status }: Span) -> Self {
        let status = match status {
            Status::Intact => INTACT,
            Status::Repaired => REPAIRED,
            Status::Estimated => ESTIMATED,
            Status::Lost => LOST,
        };
        Self { start, end, status }
    }
}

/// What a decoder keeps of its output, for reports.
#[derive(Clone)]
pub struct Findings {
    library: rvlcz::Report,
    explanation: Explanation,
    drops_ranges: bool,
}

impl Findings {
    pub fn new(options: &DecodeOptions) -> Self {
        Self {
            library: rvlcz::Report::default(),
            explanation: match options.is_strict {
                true => Explanation::strict(0),
                false => Explanation::default(),
            },
            drops_ranges: options.drops_ranges,
        }
    }

    pub fn add(&mut self, spans: &[Span]) {
        self.explanation.add(spans);
        if !self.drops_ranges {
            self.library.add(spans);
        }
    }

    pub fn report(&self, summary: &Summary) -> Report {
        let mut findings = self.clone();
        findings.library.summary.clone_from(summary);
        let ranges = self.library.spans.iter().map(|&span| span.into()).collect();
        Report { findings, ranges }
    }
}

pub struct Report {
    findings: Findings,
    ranges: Vec<Range>,
}

impl Report {
    /// `RVZ_OK` or `RVZ_DAMAGED`.
    pub fn verdict(&self) -> Result<(), Failure> {
        match self.summary().is_whole() {
            true => Ok(()),
            false => Err(Failure::new(Code::Damaged, self.lines().join("; "))),
        }
    }

    fn summary(&self) -> &Summary {
        &self.findings.library.summary
    }

    fn lines(&self) -> Vec<String> {
        self.findings.explanation.lines(self.summary())
    }

    fn json(&self, file: &str) -> String {
        match self.findings.drops_ranges {
            true => self.summary().to_json(file) + "\n",
            false => self.findings.library.to_json(file),
        }
    }

    fn get(&self, field: c_int) -> Result<u64, Failure> {
        let summary = self.summary();
        Ok(match field {
            WHOLE => summary.is_whole().into(),
            COMPLETE => summary.is_complete.into(),
            MIXED => summary.is_mixed.into(),
            INTACT_BYTES => summary.intact,
            REPAIRED_BYTES => summary.repaired,
            ESTIMATED_BYTES => summary.estimated,
            LOST_BYTES => summary.lost,
            CORRECTED_PACKETS => summary.corrected_packets,
            REBUILT_PACKETS => summary.rebuilt_packets,
            DAMAGED_PACKETS => summary.damaged_packets,
            _ => return Err(invalid(format!("{field} is not an RVZ_REPORT_ field"))),
        })
    }
}

fn hand_over(text: &str, result: &mut *mut u8) -> Result<(), Failure> {
    let mut buffer = Allocated::default();
    buffer.write_all(text.as_bytes())?;
    buffer.hand_over(result)?;
    Ok(())
}

#[unsafe(no_mangle)]
extern "C" fn rvz_status_name(status: c_int) -> *const c_char {
    let name = match status {
        INTACT => c"intact",
        REPAIRED => c"repaired",
        ESTIMATED => c"estimated",
        LOST => c"lost",
        _ => c"unknown",
    };
    name.as_ptr()
}

#[unsafe(no_mangle)]
extern "C" fn rvz_report_get(report: Option<&Report>, field: c_int, value: Out<u64>) -> c_int {
    guard(|| {
        let value = required("value", cleared(value))?;
        *value = required("report", report)?.get(field)?;
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn rvz_report_ranges(
    report: Option<&Report>,
    ranges: Out<*const Range>,
    count: Out<usize>,
) -> c_int {
    guard(|| {
        let count = cleared(count);
        let ranges = required("ranges", cleared(ranges))?;
        let count = required("count", count)?;
        let report = required("report", report)?;
        *ranges = report.ranges.as_ptr();
        *count = report.ranges.len();
        Ok(())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn rvz_report_json(
    report: Option<&Report>,
    file_name: *const c_char,
    json: Out<*mut u8>,
) -> c_int {
    guard(|| {
        let json = required("json", cleared(json))?;
        // SAFETY: the header asks for a string.
        let file_name = unsafe { text("file_name", file_name) }?;
        hand_over(&required("report", report)?.json(&file_name), json)
    })
}

#[unsafe(no_mangle)]
extern "C" fn rvz_report_explain(report: Option<&Report>, text: Out<*mut u8>) -> c_int {
    guard(|| {
        let text = required("text", cleared(text))?;
        let lines = required("report", report)?.lines();
        hand_over(&(lines.join("\n") + "\n"), text)
    })
}

#[unsafe(no_mangle)]
extern "C" fn rvz_report_free(report: Option<Box<Report>>) {
    free(report);
}
