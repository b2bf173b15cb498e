//! `bench --plot`: recovery against the bit error rate, without repair and with it.

use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use rvlcz::bench::{Coding, DamageKind, Method, Options};

use super::measured::{Measured, mean_cost, mean_scores, size_percent};
use crate::command::files::Output;
use crate::command::files::plot::{self, Area, Drawn, FAINT_INK, GRID, INK, font};
use crate::command::system::units::count;
use crate::command::system::{Failure, console};

const SIZE: (u32, u32) = (960, 560);
const KEY_ROW_HEIGHT: i32 = 22;
const AXIS_WIDTH: i32 = 56;
const MARGIN: i32 = 12;

/// The title of each panel, and its curves with their labels. Only those that were measured are drawn.
type Panel = (&'static str, [(Coding, Method, &'static str); 5]);

const PANELS: [Panel; 2] = {
    use {Coding::*, Method::*};
    let alone = [
        (
            Asymmetric,
            BothEnds,
            "asymmetric RVLC in packets, from both ends",
        ),
        (
            Symmetric,
            BothEnds,
            "symmetric RVLC in packets, from both ends",
        ),
        (Huffman, Forward, "Huffman in packets, forward"),
        (BareHuffman, Forward, "Huffman, one bare stream"),
        (Table, BothEnds, "your table, from both ends"),
    ];
    let repaired = [
        (Asymmetric, Repair, "asymmetric RVLC (--model bytes)"),
        (Symmetric, Repair, "symmetric RVLC"),
        (Huffman, Repair, "Huffman in the same packets"),
        (Default, Repair, "default settings"),
        (Table, Repair, "your table"),
    ];
    [
        ("The code alone (--no-repair)", alone),
        ("With correction and search", repaired),
    ]
};

pub fn save(output: Output, measured: &[Measured], options: &Options) -> Result<(), Failure> {
    let subject = match measured {
        [file] => console::printable(&file.name),
        _ => format!("Mean of {} files", measured.len()),
    };
    let longest = measured.iter().map(|file| file.found.ber_sample_len as u64);
    let subtitle = format!(
        "{subject}; {} on up to {}; seed {}",
        count(options.trials.into(), "trial"),
        count(longest.fold(0, u64::max), "byte"),
        options.seed,
    );
    let title = "Bytes that come back right and in place";
    plot::save(output, SIZE, [title, &subtitle], |area| {
        let halves = area.split_evenly((1, 2));
        let mut panels = halves.iter().zip(&PANELS);
        panels.try_for_each(|(area, panel)| draw(area, panel, measured))
    })
}

fn draw(area: &Area, (title, curves): &Panel, measured: &[Measured]) -> Drawn {
    let left = MARGIN + AXIS_WIDTH;
    area.draw_text(title, &font(19, &INK), (left, 6))?;
    let scores = mean_scores(measured);
    let points = |pair| {
        let scores = scores.iter().filter(move |s| (s.coding, s.method) == pair);
        scores.filter_map(|score| match score.damage {
            DamageKind::BitErrors(rate) => Some((rate, 100.0 * score.mean)),
            _ => None,
        })
    };
    let mut curves = curves.to_vec();
    curves.retain(|&(coding, method, _)| points((coding, method)).next().is_some());
    let key_height = curves.len() as i32 * KEY_ROW_HEIGHT + 8;
    let rates = || points((curves[0].0, curves[0].1)).map(|(rate, _)| rate);
    let (lowest, highest) = (rates().fold(1.0, f64::min), rates().fold(0.0, f64::max));
    let mut chart = ChartBuilder::on(area)
        .margin_top(38)
        .margin_left(MARGIN)
        .margin_right(28)
        .margin_bottom(key_height + MARGIN)
        .x_label_area_size(48)
        .y_label_area_size(AXIS_WIDTH)
        .build_cartesian_2d((lowest..highest).log_scale(), 0.0..100.0)?;
    chart
        .configure_mesh()
        .bold_line_style(GRID)
        .light_line_style(TRANSPARENT)
        .axis_style(FAINT_INK)
        .label_style(font(16, &INK))
        .x_labels(5)
        .y_labels(6)
        .x_label_formatter(&|rate| format!("{rate:.0e}"))
        .y_label_formatter(&|percent| format!("{percent:.0}%"))
        .x_desc("bit error rate")
        .draw()?;

    let origin = area.get_base_pixel();
    let key_top = area.dim_in_pixel().1 as i32 - key_height;
    // In reverse, so that the first curve lies on top.
    for (row, &(coding, method, label)) in curves.iter().enumerate().rev() {
        let points = points((coding, method)).map(|point| chart.backend_coord(&point));
        let points: Vec<_> = points.map(|(x, y)| (x - origin.0, y - origin.1)).collect();
        curve(area, coding, &points, &points)?;

        let (x, y) = (left, key_top + KEY_ROW_HEIGHT * row as i32 + 8);
        curve(area, coding, &[(x, y), (x + 32, y)], &[(x + 16, y)])?;
        let size = mean_cost(measured, coding, size_percent).unwrap_or(f64::NAN);
        let style = font(16, &INK).pos(Pos::new(HPos::Left, VPos::Center));
        area.draw_text(&format!("{label}; size {size:.0}%"), &style, (x + 42, y))?;
    }
    Ok(())
}

/// Each coding has a shape as well as a colour, for readers and printers that lack colour.
fn curve(area: &Area, coding: Coding, line: &[(i32, i32)], marks: &[(i32, i32)]) -> Drawn {
    let (colour, shape): (_, &[(i32, i32)]) = match coding {
        Coding::BareHuffman => (FAINT_INK, &[(-5, -4), (5, -4), (0, 6)]),
        Coding::Huffman => (plot::VERMILION, &[(-6, 5), (6, 5), (0, -7)]),
        Coding::Symmetric => (plot::GREEN, &[(-4, -4), (4, -4), (4, 4), (-4, 4)]),
        Coding::Asymmetric => (plot::BLUE, &[(0, -5), (5, 0), (0, 5), (-5, 0)]),
        Coding::Table => (INK, &[(-6, -6), (6, -6), (-6, 6), (6, 6)]),
        _ => (INK, &[]),
    };
    area.draw(&PathElement::new(line, colour.stroke_width(2)))?;
    marks.iter().try_for_each(|&(x, y)| match shape {
        [] => area.draw(&Circle::new((x, y), 5, colour.filled())),
        _ => {
            let corners: Vec<_> = shape.iter().map(|(dx, dy)| (x + dx, y + dy)).collect();
            area.draw(&Polygon::new(corners, colour.filled()))
        }
    })
}
