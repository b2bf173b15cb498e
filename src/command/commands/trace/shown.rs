//! What the parts of a trace's page share: its width, its colours, and how bytes are written.

use std::ops::Range;

use clap::builder::styling::{AnsiColor, Style};
use rvlcz::Status;
use rvlcz::trace::{Reading, Stop, Trace};

pub const WIDTH: usize = 80;

// Colour only repeats what a word or a sign says too.
pub const PLAIN: Style = Style::new();
pub const HEADING: Style = Style::new().bold();
pub const FAINT: Style = Style::new().dimmed();
pub const KEPT: Style = AnsiColor::Green.on_default();
pub const DROPPED: Style = AnsiColor::Yellow.on_default();
pub const FAULT: Style = AnsiColor::Red.on_default().bold();

pub fn styled(text: &str, style: Style) -> String {
    format!("{style}{text}{style:#}")
}

/// Whether the reader met the impossible.
pub fn is_fault(stop: Stop) -> bool {
    matches!(stop, Stop::NoCodeword | Stop::NoSense)
}

/// The last bit that a reading took.
pub fn last_bit(reading: &Reading, is_backward: bool) -> Option<usize> {
    let words = reading.steps.iter().flat_map(|step| &step.words);
    let places = &words.rev().find(|word| !word.places.is_empty())?.places;
    match is_backward {
        true => places.iter().min().copied(),
        false => places.iter().max().copied(),
    }
}

pub fn is_lost(trace: &Trace, index: usize) -> bool {
    let offset = trace.start + index as u64;
    let later = trace.spans.partition_point(|span| span.end <= offset);
    (trace.spans.get(later)).is_none_or(|span| span.status == Status::Lost)
}

/// Each of these bytes of the packet in printable ASCII, and `?` for one that is lost.
pub fn escaped(trace: &Trace, range: Range<usize>) -> impl DoubleEndedIterator<Item = String> {
    range.map(|index| match is_lost(trace, index) {
        true => "?".to_owned(),
        false => trace.bytes[index].escape_ascii().to_string(),
    })
}

/// ASCII `text`, cut to `width` if it is longer.
pub fn fitted(text: &str, width: usize) -> String {
    match text.len() > width {
        true => format!("{}...", &text[..width.saturating_sub(3)]),
        false => text.to_owned(),
    }
}
