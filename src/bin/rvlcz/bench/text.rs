//! The measurements as tables for a terminal.

use super::coding::Coding;
use super::cost::Cost;
use super::mishap::Mishap;
use super::sweep::{CONTESTANTS, Contestant, Method, Recovery, Sweep};
use super::{Measurement, geometric_mean};
use crate::units::count;

const NOTES: &str = "\
Size counts packets, checks and tables; bits per symbol, only codewords.
The bare stream has a plain table coder; all others have rvlcz's, on one thread.
Only the default settings have to find their tables in the damaged stream.
";

pub fn file(measurement: &Measurement, sweep: &Sweep) -> String {
    let name = measurement.printable_name();
    let len = measurement.sample_len as u64;
    let bytes = count(len, "byte");
    let extent = match measurement.file_len {
        Some(file_len) if file_len == len => bytes,
        Some(file_len) => format!("a sample of {bytes} from {file_len} (see --sample)"),
        None => format!("the first {bytes} (see --sample)"),
    };
    let thinned = match measurement.ber_sample_len as u64 {
        few if few == len => String::new(),
        few => format!(
            "Bit error rates are tried on {} (see --ber-sample).\n",
            count(few, "byte")
        ),
    };
    format!(
        "{name}: {extent}, entropy {:.3} bits per byte\n\n{}\n{NOTES}\n\
        Percent of bytes right and in place; mean of {}, seed {}.\n\
        Even a reading that is out of step gets some right by chance.\n{thinned}\n{}",
        measurement.entropy,
        costs(measurement),
        count(sweep.trials.into(), "trial"),
        sweep.seed,
        recovery(&[&measurement.recovery]),
    )
}

/// A summary of several files.
pub fn means(measured: &[Measurement]) -> String {
    let headings = [["", ""], ["size", "%"]].into_iter().chain(SPEED_HEADINGS);
    let rows = Coding::ALL.map(|coding| {
        let mean_speed = |value: fn(&Cost) -> Option<f64>| {
            let of = |file: &Measurement| value(file.cost(coding));
            let is_known = measured.iter().all(|file| of(file).is_some());
            speed(is_known.then(|| geometric_mean(measured, |file| of(file).unwrap_or(0.0))))
        };
        vec![
            coding.name().to_owned(),
            format!(
                "{:.1}",
                geometric_mean(measured, |file| file.size_percent(coding))
            ),
            mean_speed(|cost| Some(cost.encode_speed)),
            mean_speed(|cost| Some(cost.forward_speed)),
            mean_speed(|cost| cost.backward_speed),
        ]
    });
    let recoveries: Vec<_> = measured.iter().map(|file| &file.recovery).collect();
    format!(
        "All {} files: geometric means of size and speed, and means of recovery\n\n{}\n{}",
        measured.len(),
        table(headings.map(|lines| lines.map(String::from)), rows),
        recovery(&recoveries),
    )
}

const SPEED_HEADINGS: [[&str; 2]; 3] = [
    ["encode", "MB/s"],
    ["forward", "MB/s"],
    ["backward", "MB/s"],
];

fn costs(measurement: &Measurement) -> String {
    let headings = [
        ["", ""],
        ["size", "bytes"],
        ["size", "%"],
        ["bits per", "symbol"],
        ["above", "entropy"],
        ["pointers", "bytes"],
        ["lookup", "bytes"],
    ];
    let rows = measurement.costs.iter().map(|cost| {
        let bits = cost.bits_per_symbol;
        vec![
            cost.coding.name().to_owned(),
            cost.len.to_string(),
            format!("{:.1}", measurement.size_percent(cost.coding)),
            cell(bits.map(|bits| format!("{bits:.3}"))),
            cell(bits.map(|bits| format!("{:.3}", (bits - measurement.entropy).max(0.0)))),
            cell(cost.pointer_tables_len),
            cell(cost.lookup_len),
            speed(Some(cost.encode_speed)),
            speed(Some(cost.forward_speed)),
            speed(cost.backward_speed),
        ]
    });
    let headings = headings.into_iter().chain(SPEED_HEADINGS);
    table(headings.map(|lines| lines.map(String::from)), rows)
}

fn speed(bytes_per_second: Option<f64>) -> String {
    cell(bytes_per_second.map(|speed| match speed / 1e6 {
        slow @ ..10.0 => format!("{slow:.2}"),
        fast => format!("{fast:.0}"),
    }))
}

fn cell(value: Option<impl ToString>) -> String {
    value.map_or("-".to_owned(), |value| value.to_string())
}

fn recovery(files: &[&Recovery]) -> String {
    let tables = [&Mishap::RATES.map(Mishap::BitErrors)[..], &Mishap::LOCAL].map(|mishaps| {
        let (mut rows, mut last_group) = (Vec::new(), None);
        for contestant in CONTESTANTS {
            let (group, name) = place(contestant);
            if group != last_group {
                rows.extend(group.map(|group| vec![group.to_owned()]));
                last_group = group;
            }
            let shares = mishaps
                .iter()
                .map(|&m| percent(Recovery::mean(files, contestant, m)));
            rows.push([name].into_iter().chain(shares).collect());
        }
        let headings = mishaps.iter().map(|mishap| mishap.heading());
        table([Default::default()].into_iter().chain(headings), rows)
    });
    tables.join("\n")
}

/// The line that a contestant stands under, and its own.
fn place((coding, method): Contestant) -> (Option<&'static str>, String) {
    let group = match method {
        _ if coding == Coding::BareHuffman => return (None, coding.name().to_owned()),
        Method::Forward => "packets, read forward",
        Method::BothEnds => "packets, read from both ends",
        Method::Repair => "packets, correction and search",
    };
    (Some(group), format!("  {}", coding.name()))
}

/// Only all of the original is shown as 100.
fn percent(share: f64) -> String {
    if share == 1.0 {
        return "100".to_owned();
    }
    format!("{:.2}", (100.0 * share).min(99.99))
}

/// Aligns the first column left and the others right. A row of one cell may run on.
fn table(
    headings: impl IntoIterator<Item = [String; 2]>,
    rows: impl IntoIterator<Item = Vec<String>>,
) -> String {
    let (top, bottom): (Vec<_>, Vec<_>) = headings.into_iter().map(<(_, _)>::from).unzip();
    let rows: Vec<_> = [top, bottom].into_iter().chain(rows).collect();
    let width = |column: usize| {
        let full_rows = rows.iter().filter(|row| row.len() > 1);
        full_rows.map(|row| row[column].len()).fold(0, usize::max)
    };
    let mut text = String::new();
    for row in &rows {
        let mut line = format!("{:1$}", row[0], width(0));
        for (column, cell) in row.iter().enumerate().skip(1) {
            line += &format!("  {cell:>0$}", width(column));
        }
        text += line.trim_end();
        text.push('\n');
    }
    text
}

#[cfg(test)]
mod tests {
    #[test]
    fn nearly_all_is_not_shown_as_all() {
        assert_eq!(
            [1.0, 0.999_999, 0.5].map(super::percent),
            ["100", "99.99", "50.00"]
        );
    }
}
