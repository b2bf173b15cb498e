//! The measurements as tables for a terminal.

use rvlcz::bench::{Coding, Cost, DamageKind, Measurement, Options, Score};

use super::measured::{Measured, mean_cost, mean_scores, size_percent};
use crate::command::system::console;
use crate::command::system::units::count;

const NOTES: &str = "\
Size counts packets, checks and tables; bits per symbol, only codewords.
The bare stream has a plain table coder; all others have rvlcz's, on one thread.
";

pub fn file(file: &Measured, options: &Options) -> String {
    let (name, found) = (console::printable(&file.name), &file.found);
    let len = found.sample_len as u64;
    let bytes = count(len, "byte");
    let extent = match file.len {
        Some(file_len) if file_len == len => bytes,
        Some(file_len) => format!("a sample of {bytes} from {file_len} (see --sample)"),
        None => format!("the first {bytes} (see --sample)"),
    };
    let thinned = match found.ber_sample_len as u64 {
        few if few == len => String::new(),
        few => format!(
            "Bit error rates are tried on {} (see --ber-sample).\n",
            count(few, "byte")
        ),
    };
    let finders = match options.table {
        Some(_) => "The last two rows",
        None => "Only the default settings",
    };
    format!(
        "{name}: {extent}, entropy {:.3} bits per byte\n\n{}\n{NOTES}\
        {finders} have to find their tables in the damaged stream.\n\n\
        Percent of bytes right and in place; mean of {}, seed {}.\n\
        Even a reading that is out of step gets some right by chance.\n{thinned}\n{}",
        found.entropy,
        costs(found),
        count(options.trials.into(), "trial"),
        options.seed,
        recovery(&found.scores),
    )
}

/// A summary of several files.
pub fn means(files: &[Measured]) -> String {
    let headings = [["", ""], ["size", "%"]].into_iter().chain(SPEED_HEADINGS);
    let rows = files[0].found.costs.iter().map(|&Cost { coding, .. }| {
        vec![
            coding.name().to_owned(),
            size(mean_cost(files, coding, size_percent)),
            speed(mean_cost(files, coding, |_, cost| Some(cost.encode_speed))),
            speed(mean_cost(files, coding, |_, cost| Some(cost.forward_speed))),
            speed(mean_cost(files, coding, |_, cost| cost.backward_speed)),
        ]
    });
    format!(
        "All {} files: geometric means of size and speed, and means of recovery\n\n{}\n{}",
        files.len(),
        table(headings, rows),
        recovery(&mean_scores(files)),
    )
}

const SPEED_HEADINGS: [[&str; 2]; 3] = [
    ["encode", "MB/s"],
    ["forward", "MB/s"],
    ["backward", "MB/s"],
];

fn costs(found: &Measurement) -> String {
    let headings = [
        ["", ""],
        ["size", "bytes"],
        ["size", "%"],
        ["bits per", "symbol"],
        ["above", "entropy"],
        ["pointers", "bytes"],
        ["lookup", "bytes"],
    ];
    let rows = found.costs.iter().map(|cost| {
        let bits = cost.bits_per_symbol;
        vec![
            cost.coding.name().to_owned(),
            cost.len.to_string(),
            size(size_percent(found, cost)),
            cell(bits.map(|bits| format!("{bits:.3}"))),
            cell(bits.map(|bits| format!("{:.3}", (bits - found.entropy).max(0.0)))),
            cell(cost.pointer_tables_len),
            cell(cost.lookup_len),
            speed(Some(cost.encode_speed)),
            speed(Some(cost.forward_speed)),
            speed(cost.backward_speed),
            cell(cost.pointer_coder_len),
            speed(cost.pointer_speed),
        ]
    });
    let headings = headings
        .into_iter()
        .chain(SPEED_HEADINGS)
        .chain([["pointer coder", "bytes"], ["pointer coder", "MB/s"]]);
    table(headings, rows)
}

fn size(percent: Option<f64>) -> String {
    cell(percent.map(|percent| format!("{percent:.1}")))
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

/// One table for the bit error rates, and one for all other damage.
fn recovery(scores: &[Score]) -> String {
    let is_rate = |score: &&Score| matches!(score.damage, DamageKind::BitErrors(_));
    let (rates, others): (Vec<_>, Vec<_>) = scores.iter().partition(is_rate);
    [shares(&rates), shares(&others)].join("\n")
}

/// A column for each kind of damage, and a row for each coding under the method that read it.
fn shares(scores: &[&Score]) -> String {
    let (mut rows, mut headings, mut last_method) = (Vec::new(), Vec::new(), None);
    for row in scores.chunk_by(|a, b| (a.coding, a.method) == (b.coding, b.method)) {
        let Score { coding, method, .. } = *row[0];
        let mut name = coding.name().to_owned();
        if coding != Coding::BareHuffman {
            if last_method.replace(method) != Some(method) {
                rows.push(vec![format!("packets, {}", method.name())]);
            }
            name.insert_str(0, "  ");
        }
        let shares = row.iter().map(|score| percent(score.mean));
        rows.push([name].into_iter().chain(shares).collect());
        headings = row.iter().map(|score| score.damage.heading()).collect();
    }
    table([Default::default()].into_iter().chain(headings), rows)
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
    headings: impl Iterator<Item = [impl Into<String>; 2]>,
    rows: impl IntoIterator<Item = Vec<String>>,
) -> String {
    let (top, bottom) = headings.map(|[a, b]| (a.into(), b.into())).unzip();
    let rows: Vec<Vec<String>> = [top, bottom].into_iter().chain(rows).collect();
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
