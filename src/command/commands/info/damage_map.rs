//! `info --plot`: a row for each status, over the offsets of the original.

use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use rvlcz::{Span, Status};

use crate::command::decoding::STATUSES;
use crate::command::files::Output;
use crate::command::files::plot::{self, Area, Drawn, FAINT_INK, GRID, INK, font};
use crate::command::system::Failure;
use crate::command::system::units::{count, percent};

/// At most this many columns, so that each is at least two pixels wide.
const MOST_COLUMNS: usize = 360;
const SIZE: (u32, u32) = (1060, 360);
const COLOURS: [RGBColor; 4] = [plot::GREEN, plot::BLUE, plot::ORANGE, plot::VERMILION];
/// The part of a row's height that is drawn on.
const BAR: f64 = 0.8;

/// Bytes of each status in columns of equal width, which doubles as the original grows.
pub struct DamageMap {
    columns: Vec<[u64; 4]>,
    width: u64,
    len: u64,
}

impl DamageMap {
    pub fn new() -> Self {
        Self {
            columns: Vec::new(),
            width: 1,
            len: 0,
        }
    }

    pub fn add(&mut self, span: &Span) {
        self.len = span.end;
        while self.len.div_ceil(self.width) > MOST_COLUMNS as u64 {
            let merge = |pair: &[[u64; 4]]| [0, 1, 2, 3].map(|s| pair.iter().map(|c| c[s]).sum());
            self.columns = self.columns.chunks(2).map(merge).collect();
            self.width *= 2;
        }
        let columns = span.start / self.width..self.len.div_ceil(self.width);
        self.columns.resize(columns.end as usize, [0; 4]);
        for column in columns {
            let start = span.start.max(column * self.width);
            let end = span.end.min((column + 1) * self.width);
            self.columns[column as usize][span.status as usize] += end - start;
        }
    }

    pub fn save(&self, output: Output, title: &str, verdict: &str) -> Result<(), Failure> {
        plot::save(output, SIZE, [title, verdict], |area| self.draw(area))
    }

    fn draw(&self, area: &Area) -> Drawn {
        let (unit, unit_len) = [("GB", 1e9), ("MB", 1e6), ("kB", 1e3)]
            .into_iter()
            .find(|&(_, len)| self.len as f64 >= 2.0 * len)
            .unwrap_or(("bytes", 1.0));
        let scaled = |offset: u64| offset as f64 / unit_len;
        let mut chart = ChartBuilder::on(area)
            .margin_left(110)
            .margin_right(215)
            .margin_bottom(34)
            .x_label_area_size(46)
            .build_cartesian_2d(0.0..scaled(self.len.max(1)), 0.0..4.0)?;
        chart
            .configure_mesh()
            .disable_mesh()
            .axis_style(FAINT_INK)
            .label_style(font(16, &INK))
            .x_label_formatter(&|x| format!("{}", (x * 1e3).round() / 1e3))
            .x_desc(format!("offset in the original ({unit})"))
            .draw()?;

        for (status, colour) in STATUSES.into_iter().zip(COLOURS) {
            let floor = 3.1 - status as usize as f64;
            let bar = |start, end, share: f64, style: ShapeStyle| {
                let corners = [(scaled(start), floor), (scaled(end), floor + BAR * share)];
                Rectangle::new(corners, style)
            };
            let mut bars = vec![bar(0, self.len.max(1), 1.0, GRID.mix(0.35).filled())];
            for (start, end, share) in self.shares(status) {
                bars.push(bar(start, end, 1.0, colour.mix(0.45).filled()));
                bars.push(bar(start, end, share, colour.filled()));
            }
            chart.draw_series(bars)?;

            let total = self.columns.iter().map(|c| c[status as usize]).sum();
            let amount = match total {
                0 => "none".to_owned(),
                _ => format!("{}, {}", percent(total, self.len), count(total, "byte")),
            };
            let labels = [
                (0, status.name(), HPos::Right, -12),
                (self.len.max(1), &amount, HPos::Left, 12),
            ];
            for (offset, text, anchor, step) in labels {
                let (x, y) = chart.backend_coord(&(scaled(offset), floor + BAR / 2.0));
                let style = font(16, &INK).pos(Pos::new(anchor, VPos::Center));
                area.draw_text(text, &style, (x + step, y - area.get_base_pixel().1))?;
            }
        }
        let key = format!(
            "A column is {}. It is pale if any of them have the status, and solid as high as their share.",
            count(self.width, "byte")
        );
        let y = area.dim_in_pixel().1 as i32 - 24;
        area.draw_text(&key, &font(15, &FAINT_INK), (110, y))
    }

    /// The columns that have bytes of `status`: their offsets, and the share that those bytes are.
    fn shares(&self, status: Status) -> impl Iterator<Item = (u64, u64, f64)> {
        let columns = (0..).zip(self.columns.iter().map(move |c| c[status as usize]));
        columns.filter(|&(_, len)| len > 0).map(|(index, len)| {
            let (start, end) = (index * self.width, self.len.min((index + 1) * self.width));
            // The last column can be too short to see, so it is drawn as wide as the others.
            let drawn_start = start.min(end.saturating_sub(self.width));
            (drawn_start, end, len as f64 / (end - start) as f64)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_lost_byte_in_a_terabyte_keeps_a_column() {
        let mut map = DamageMap::new();
        let edges = [0, 1000, 1001, 1 << 40];
        for (pair, status) in edges.windows(2).zip([0, 3, 0].map(|index| STATUSES[index])) {
            let (start, end) = (pair[0], pair[1]);
            map.add(&Span { start, end, status });
        }
        assert!(map.columns.len() <= MOST_COLUMNS);
        assert_eq!(map.columns.as_flattened().iter().sum::<u64>(), 1 << 40);
        let lost: Vec<_> = map.shares(Status::Lost).collect();
        assert_eq!(lost, [(0, map.width, 1.0 / map.width as f64)]);
    }
}
