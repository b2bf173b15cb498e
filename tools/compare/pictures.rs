//! Draws what users choose between, and what reversible codes add.

use std::error::Error;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use rayon::prelude::*;
use serde_json::Value;

use crate::compressor::{Compressor, PACKED};
use crate::folder::Folder;
use crate::geometric_mean;
use crate::programs::Programs;

type Drawn = Result<(), Box<dyn Error>>;

const INK: RGBColor = RGBColor(0x22, 0x22, 0x22);
const GRID: RGBColor = RGBColor(0xdd, 0xdd, 0xdd);
// Okabe and Ito's colours, which colour-blind readers can tell apart.
const OURS: RGBColor = RGBColor(0x00, 0x72, 0xb2);
const THEIRS: RGBColor = RGBColor(0xd5, 0x5e, 0x00);

/// In thousandths.
const RATES: [f64; 16] = [
    0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 1.0, 1.5, 2.0, 2.5, 3.0, 4.0, 5.0, 7.0, 10.0, 14.0,
];

const CHOICES: [Compressor; 9] = [
    Compressor::Gzip,
    Compressor::Xz,
    Compressor::ZstdInReedSolomon,
    Compressor::XzInRvlcz,
    Compressor::Rvlcz(&["--protection", "light"]),
    Compressor::Rvlcz(&[]),
    Compressor::Rvlcz(&["--protection", "heavy"]),
    Compressor::Rvlcz(&["--protection", "max"]),
    Compressor::Rvlcz(&["--parity", "15"]),
];

/// By their names in `rvlcz bench --json`.
const TEARS: [(&str, &str); 2] = [
    ("lost_frames", "10% of radio frames lost"),
    ("overruns", "Serial buffer overruns"),
];
const READINGS: [(&str, &str, &str); 3] = [
    ("huffman", "repair", "Huffman, with repair"),
    ("asymmetric", "repair", "RVLC, with repair"),
    ("asymmetric", "both_ends", "RVLC, the code alone"),
];

/// Writes choices.svg and torn.svg to `folder`.
pub fn draw(
    folder: &Path,
    programs: &Programs,
    files: &[PathBuf],
    originals: &[Vec<u8>],
    seed: u32,
) -> io::Result<()> {
    let points = CHOICES
        .into_iter()
        .filter(|choice| choice.is_available(programs));
    let points = points.map(|choice| Ok((choice, survival(choice, programs, originals, seed)?)));
    let points = points.collect::<io::Result<Vec<_>>>()?;
    let losses = losses(programs, files, seed)?;
    draw_choices(&folder.join("choices.svg"), &points)
        .and_then(|()| draw_losses(&folder.join("torn.svg"), &losses))
        .map_err(|error| io::Error::other(error.to_string()))
}

/// The highest rate up to which every file comes back exactly, and the geometric mean of their lengths.
fn survival(
    choice: Compressor,
    programs: &Programs,
    originals: &[Vec<u8>],
    seed: u32,
) -> io::Result<(f64, f64)> {
    // Shared, so that no file is tried at a rate at which another has failed.
    let survived = AtomicUsize::new(RATES.len());
    let lens = originals.par_iter().with_max_len(1).map(|original| {
        let packed = choice.compressed(programs, original)?;
        let folder = Folder::new()?;
        folder.write("sound", &packed)?;
        for (index, rate) in RATES.iter().enumerate() {
            if index >= survived.load(Ordering::Relaxed) {
                break;
            }
            let flags = [format!("--ber={}", rate / 1000.0), format!("--seed={seed}")];
            folder.run(
                &programs.rvlcz,
                &["inject", "sound", &flags[0], &flags[1]],
                Some(PACKED),
            )?;
            if choice.decode(programs, &folder, Some("decoded")).is_err()
                || folder.read("decoded")? != *original
            {
                survived.fetch_min(index, Ordering::Relaxed);
            }
        }
        Ok(packed.len())
    });
    let lens = lens.collect::<io::Result<Vec<_>>>()?;
    let rate = RATES[..survived.into_inner()]
        .last()
        .copied()
        .unwrap_or(0.0);
    Ok((rate, geometric_mean(&lens, |&len| len as f64)))
}

/// For each tear and each reading, the mean percentage of bytes that do not come back.
fn losses(programs: &Programs, files: &[PathBuf], seed: u32) -> io::Result<[[f64; 3]; 2]> {
    let (folder, mut losses) = (Folder::new()?, [[0.0; _]; _]);
    for file in files {
        let (file, seed) = (
            std::path::absolute(file)?.display().to_string(),
            format!("--seed={seed}"),
        );
        let flags = [
            "bench",
            "--json",
            "--trials=1",
            "--sample=256K",
            "--ber-sample=4K",
            &seed,
            &file,
        ];
        folder.run(&programs.rvlcz, &flags, Some("measured"))?;
        let measured: Value = serde_json::from_slice(&folder.read("measured")?)?;
        for ((tear, _), losses) in TEARS.iter().zip(&mut losses) {
            for ((coding, method, _), loss) in READINGS.iter().zip(losses) {
                let mut scores = measured["recovery"].as_array().into_iter().flatten();
                let score = scores.find(|score| {
                    score["damage"] == *tear
                        && score["coding"] == *coding
                        && score["method"] == *method
                });
                let share = score.and_then(|score| score["mean_share"].as_f64());
                let share = share.ok_or_else(|| {
                    io::Error::other(format!("{file}: `rvlcz bench` gave no score for {tear}"))
                })?;
                *loss += 100.0 * (1.0 - share) / files.len() as f64;
            }
        }
    }
    Ok(losses)
}

fn font(size: u32) -> TextStyle<'static> {
    ("sans-serif", size)
        .into_font()
        .color(&INK)
        .pos(Pos::new(HPos::Left, VPos::Center))
}

fn canvas<'a>(
    path: &'a Path,
    height: u32,
    title: &str,
) -> Result<DrawingArea<SVGBackend<'a>, Shift>, Box<dyn Error>> {
    let area = SVGBackend::new(path, (860, height)).into_drawing_area();
    area.fill(&WHITE)?;
    area.draw_text(title, &font(24), (16, 24))?;
    Ok(area)
}

/// The first point is gzip's.
fn draw_choices(path: &Path, points: &[(Compressor, (f64, f64))]) -> Drawn {
    let area = canvas(
        path,
        480,
        "Size, and the bit error rate up to which every file comes back exactly",
    )?;
    let gzip_len = points
        .first()
        .filter(|(first, _)| *first == Compressor::Gzip)
        .ok_or("gzip is missing")?
        .1
        .1;
    let (widest, tallest) = points.iter().fold((1.0, 1.0), |(x, y), (_, (rate, len))| {
        (rate.max(x), (len / gzip_len).max(y))
    });
    let lowest = points
        .iter()
        .map(|(_, (_, len))| len / gzip_len)
        .fold(1.0, f64::min);
    let mut chart = ChartBuilder::on(&area)
        .margin(16)
        .margin_top(52)
        .x_label_area_size(48)
        .y_label_area_size(60)
        .build_cartesian_2d(-0.15..1.35 * widest, lowest - 0.04..tallest + 0.04)?;
    chart
        .configure_mesh()
        .bold_line_style(GRID)
        .light_line_style(TRANSPARENT)
        .label_style(("sans-serif", 16))
        .x_label_formatter(&|rate| format!("{rate:.0}"))
        .x_desc("flipped bits in 1,000")
        .y_desc("size, as a ratio to gzip -6")
        .draw()?;
    for &(choice, (rate, len)) in points {
        let (x, y) = chart.backend_coord(&(rate, len / gzip_len));
        match choice {
            Compressor::Rvlcz(_) => area.draw(&Circle::new((x, y), 6, OURS.filled()))?,
            _ => area.draw(&TriangleMarker::new((x, y), 7, THEIRS.filled()))?,
        }
        area.draw_text(&choice.name().replace('`', ""), &font(16), (x + 11, y))?;
        eprintln!(
            "compare: {} is exact up to {rate} in 1,000, at {:.2}",
            choice.name(),
            len / gzip_len
        );
    }
    Ok(area.present()?)
}

fn draw_losses(path: &Path, losses: &[[f64; 3]; 2]) -> Drawn {
    const LEFT: i32 = 200;
    const LONGEST_BAR: f64 = 570.0;
    let area = canvas(path, 330, "Bytes that do not come back from torn packets")?;
    let (most, mut y) = (
        losses.as_flattened().iter().copied().fold(1.0, f64::max),
        44,
    );
    for ((_, heading), losses) in TEARS.iter().zip(losses) {
        y += 26;
        area.draw_text(heading, &font(19), (16, y))?;
        for ((coding, _, label), loss) in READINGS.iter().zip(losses) {
            y += 32;
            let end = LEFT + (LONGEST_BAR * loss / most) as i32;
            let colour = if *coding == "huffman" { THEIRS } else { OURS };
            area.draw_text(label, &font(16), (32, y))?;
            area.draw(&Rectangle::new(
                [(LEFT, y - 11), (end, y + 11)],
                colour.filled(),
            ))?;
            area.draw_text(&format!("{loss:.1}%"), &font(16), (end + 8, y))?;
        }
        y += 14;
    }
    Ok(area.present()?)
}
