//! The size of each file under rvlcz's default settings, as a ratio to xz's and to gzip's.

use std::io;
use std::path::PathBuf;

use rayon::prelude::*;

use crate::compressor::Compressor;
use crate::geometric_mean;
use crate::programs::Programs;

pub const RIVALS: [Compressor; 2] = [Compressor::Xz, Compressor::Gzip];

struct Row {
    name: String,
    original_len: usize,
    /// Of rvlcz's size to that of each of [`RIVALS`].
    ratios: [f64; 2],
}

/// A Markdown table with a row for each file, and a line that sums it up.
pub fn table(programs: &Programs, files: &[PathBuf], originals: &[Vec<u8>]) -> io::Result<String> {
    let rows = files.par_iter().zip(originals).map(|(file, original)| {
        let len = |compressor: Compressor| {
            io::Result::Ok(compressor.compressed(programs, original)?.len() as f64)
        };
        let ours = len(Compressor::Rvlcz(&[]))?;
        Ok(Row {
            name: file.file_name().unwrap_or_default().display().to_string(),
            original_len: original.len(),
            ratios: [ours / len(RIVALS[0])?, ours / len(RIVALS[1])?],
        })
    });
    Ok(markdown(&rows.collect::<io::Result<Vec<_>>>()?))
}

fn markdown(rows: &[Row]) -> String {
    let [xz, gzip] = RIVALS.map(Compressor::name);
    let mut text = format!("| File | KB | Ratio to {xz} | Ratio to {gzip} |\n");
    text += "| --- | ---: | ---: | ---: |\n";
    for row in rows {
        let kilobytes = row.original_len as f64 / 1e3;
        let [to_xz, to_gzip] = row.ratios;
        text += &format!(
            "| {} | {kilobytes:.0} | {to_xz:.2} | {to_gzip:.2} |\n",
            row.name
        );
    }
    text + &format!("\n{} {}\n", summary(rows, 0), summary(rows, 1))
}

fn summary(rows: &[Row], rival: usize) -> String {
    let ratios = || rows.iter().map(|row| row.ratios[rival]);
    format!(
        "Ratio to {}: geometric mean {:.2}, from {:.2} to {:.2}; {0} is smaller on {} of {} files.",
        RIVALS[rival].name(),
        geometric_mean(rows, |row| row.ratios[rival]),
        ratios().fold(f64::INFINITY, f64::min),
        ratios().fold(0.0, f64::max),
        ratios().filter(|&ratio| ratio > 1.0).count(),
        rows.len(),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rival_wins_by_any_margin_but_not_by_a_tie() {
        let row = |name: &str, original_len, ratios| Row {
            name: name.to_owned(),
            original_len,
            ratios,
        };
        let rows = [
            row("a.log", 1_600, [0.25, 1.0]),
            row("b.csv", 250_000, [1.001, 0.64]),
        ];
        let expected = "\
| File | KB | Ratio to `xz -6` | Ratio to `gzip -6` |
| --- | ---: | ---: | ---: |
| a.log | 2 | 0.25 | 1.00 |
| b.csv | 250 | 1.00 | 0.64 |

Ratio to `xz -6`: geometric mean 0.50, from 0.25 to 1.00; `xz -6` is smaller on 1 of 2 files. \
Ratio to `gzip -6`: geometric mean 0.80, from 0.64 to 1.00; `gzip -6` is smaller on 0 of 2 files.
";
        assert_eq!(markdown(&rows), expected);
    }
}
