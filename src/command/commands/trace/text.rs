//! A trace as a page for a terminal: what befell the packet, a map, the two readings, and the result.

use std::ops::Range;

use rvlcz::Status;
use rvlcz::trace::{Method, Reading, Stop, Trace};

use super::map::map;
use super::rows::{Columns, lines};
use super::shown::{FAULT, HEADING, KEPT, WIDTH, escaped, is_lost, last_bit, styled};
use crate::command::flags::tables;
use crate::command::system::units::count;

/// `is_unasked` says that the user named no packet.
pub fn page(trace: &Trace, is_unasked: bool, shows_all: bool) -> String {
    let mut page = format!(
        "{}\n{}\n",
        styled(&title(trace), HEADING),
        state(trace, is_unasked)
    );
    if trace.method == Method::NoTable {
        return page;
    }
    let forward = lines(trace, &trace.forward, shows_all);
    let backward = lines(trace, &trace.backward, shows_all);
    let columns = Columns::fitting(&[&forward, &backward]);
    page += &format!("\n{}", map(trace));
    for (reading, lines, is_backward) in [
        (&trace.forward, forward, false),
        (&trace.backward, backward, true),
    ] {
        page += &format!("\n{}\n", styled(&ending(reading, is_backward), HEADING));
        if !lines.is_empty() {
            page += &columns.table(&lines);
        }
    }
    page + "\n" + &result(trace)
}

fn title(trace: &Trace) -> String {
    let coding = match trace.table_id {
        Some(id) => format!("table {}", tables::id(id)),
        None => "stored as they are".to_owned(),
    };
    let bytes = offsets(trace, &(0..trace.bytes.len()));
    format!("Packet {}: bytes {bytes}, {coding}", trace.packet)
}

fn state(trace: &Trace, is_unasked: bool) -> String {
    let flips = count(trace.flipped.len() as u64, "flipped bit");
    let has = |status| trace.spans.iter().any(|span| span.status == status);
    match trace.method {
        Method::NoTable => "It passed its check, but cannot be read: its table is lost.".to_owned(),
        Method::Proven if !trace.flipped.is_empty() => {
            format!("A search put {flips} right, and then it passed its check.")
        }
        Method::Proven if has(Status::Repaired) => {
            "It was repaired before it was read; --no-repair shows it as it was found.".to_owned()
        }
        Method::Proven if has(Status::Estimated) => {
            "It passed its check, but holds the estimates of an earlier repair.".to_owned()
        }
        Method::Proven if is_unasked => {
            "It is intact, as are all that were found; `rvlcz info` tells of missing ones."
                .to_owned()
        }
        Method::Proven => "It is intact.".to_owned(),
        Method::Search => {
            format!("It is damaged. A search put {flips} right, but could not prove it.")
        }
        _ if trace.flipped.is_empty() => "It is damaged.".to_owned(),
        _ => format!("It has {flips}. The readers are not told where."),
    }
}

fn ending(reading: &Reading, is_backward: bool) -> String {
    let reader = if is_backward { "Backward" } else { "Forward" };
    let place =
        last_bit(reading, is_backward).map_or(String::new(), |bit| format!(" at bit {bit}"));
    let ending = match reading.stop {
        Stop::End => "reaches the other end, and meets nothing impossible".to_owned(),
        Stop::NoCodeword => format!("stops{place}, where the bits are no codeword"),
        Stop::NoSense => format!("stops{place}, where the symbols make no sense"),
        Stop::OutOfBits => format!("runs out of bits{place}"),
        Stop::Met => format!("meets the other reading{place}"),
        Stop::Torn => "this end of the packet is missing".to_owned(),
        Stop::NoLengths => {
            "the lengths at this end, which find the codewords, are damaged".to_owned()
        }
        Stop::ForwardOnly => "a short or flushed packet is read from its start only".to_owned(),
        _ => "was not needed".to_owned(),
    };
    format!("{reader}: {ending}")
}

/// Which bytes came from which end, with the text on each side of the seam.
fn result(trace: &Trace) -> String {
    let len = trace.bytes.len();
    let lost = (0..len).filter(|&index| is_lost(trace, index)).count();
    let found = trace.spans.iter().find(|span| span.status != Status::Lost);
    let counts =
        found.map(|span| format!("{} {}", count((len - lost) as u64, "byte"), span.status));
    let counts = counts.unwrap_or("no bytes".to_owned());
    let lost = if lost > 0 {
        format!(", {lost} lost")
    } else {
        String::new()
    };
    let mut text = styled(&format!("Output: {counts}{lost}"), HEADING) + "\n";
    if trace.method == Method::Proven {
        return text;
    }
    let front_end = kept(&trace.forward)
        .map(|kept| kept.end)
        .fold(0, usize::max);
    let back_start = kept(&trace.backward)
        .map(|kept| kept.start)
        .fold(len, usize::min);
    let parts = [
        ("forward", 0..front_end),
        ("neither", front_end..back_start),
        ("backward", back_start..len),
    ];
    let widest = parts.iter().map(|(_, range)| offsets(trace, range).len());
    let offsets_width = widest.fold(0, usize::max);
    for (source, range) in parts.into_iter().filter(|(_, range)| !range.is_empty()) {
        let label = format!("  {source:8}  {:offsets_width$}  ", offsets(trace, &range));
        let room = WIDTH - label.len();
        let shown = match source {
            "neither" if range.clone().all(|index| is_lost(trace, index)) => styled("lost", FAULT),
            "neither" => "lost, or given by another packet".to_owned(),
            _ => styled(&excerpt(trace, range, source == "forward", room), KEPT),
        };
        text += &format!("{label}{shown}\n");
    }
    text
}

fn kept(reading: &Reading) -> impl Iterator<Item = &Range<usize>> {
    let ranges = reading.steps.iter().filter_map(|step| step.kept.as_ref());
    ranges.filter(|kept| !kept.is_empty())
}

/// As many of the bytes at one end of `range` as fit `width`, in quotes.
fn excerpt(trace: &Trace, range: Range<usize>, is_of_end: bool, width: usize) -> String {
    let mut room = width.saturating_sub("\"\"...".len());
    let fits = |piece: &String| {
        room.checked_sub(piece.len())
            .map(|rest| room = rest)
            .is_some()
    };
    let all = escaped(trace, range.clone());
    let mut pieces: Vec<_> = match is_of_end {
        true => all.rev().take_while(fits).collect(),
        false => all.take_while(fits).collect(),
    };
    let more = if pieces.len() < range.len() {
        "..."
    } else {
        ""
    };
    if is_of_end {
        pieces.reverse();
        return format!("{more}\"{}\"", pieces.concat());
    }
    format!("\"{}\"{more}", pieces.concat())
}

fn offsets(trace: &Trace, range: &Range<usize>) -> String {
    let offset = |index: usize| trace.start + index as u64;
    format!("{}..{}", offset(range.start), offset(range.end))
}
