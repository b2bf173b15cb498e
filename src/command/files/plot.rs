//! What all plots share: an SVG canvas with a title, and one set of fonts and colours.

use std::io;

use plotters::coord::Shift;
use plotters::prelude::*;

use super::output::Output;
use super::unfinished::Durability;
use crate::command::system::{Failure, console};

pub type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
pub type Drawn = Result<(), DrawingAreaErrorKind<io::Error>>;

pub const INK: RGBColor = RGBColor(0x22, 0x22, 0x22);
pub const FAINT_INK: RGBColor = RGBColor(0x66, 0x66, 0x66);
pub const GRID: RGBColor = RGBColor(0xdd, 0xdd, 0xdd);

// Okabe and Ito's colours, which colour-blind readers can tell apart.
pub const GREEN: RGBColor = RGBColor(0x00, 0x9e, 0x73);
pub const BLUE: RGBColor = RGBColor(0x00, 0x72, 0xb2);
pub const ORANGE: RGBColor = RGBColor(0xe6, 0x9f, 0x00);
pub const VERMILION: RGBColor = RGBColor(0xd5, 0x5e, 0x00);

const MARGIN: i32 = 16;
/// In pixels, and a little more than most letters take.
const TITLE_LETTER_WIDTH: u32 = 15;
const HEADING_HEIGHT: u32 = 68;

pub fn font(size: u32, colour: &RGBColor) -> TextStyle<'static> {
    ("sans-serif", size).into_font().color(colour)
}

/// Writes a picture of `size` pixels to `output`. `draw` gets the area below the heading.
pub fn save(
    mut output: Output,
    size: (u32, u32),
    [title, subtitle]: [&str; 2],
    draw: impl FnOnce(&Area) -> Drawn,
) -> Result<(), Failure> {
    let mut svg = String::new();
    let drawn = (|| {
        let canvas = SVGBackend::with_string(&mut svg, size).into_drawing_area();
        canvas.fill(&WHITE)?;
        let title = fitted(title, (size.0 / TITLE_LETTER_WIDTH) as usize);
        canvas.draw_text(&title, &font(24, &INK), (MARGIN, MARGIN))?;
        canvas.draw_text(subtitle, &font(16, &FAINT_INK), (MARGIN, MARGIN + 28))?;
        draw(&canvas.split_vertically(HEADING_HEIGHT).1)?;
        canvas.present()
    })();
    drawn.map_err(|error| Failure::new(output.name(), error))?;
    output.put(svg.as_bytes())?;
    output.finish(Durability::Cached)
}

/// At most `len` characters from the ends of `title`, without those that XML cannot hold.
fn fitted(title: &str, len: usize) -> String {
    let title = console::printable(title).replace(['\u{fffe}', '\u{ffff}'], "?");
    let mut letters = Vec::from_iter(title.chars());
    if letters.len() > len {
        letters.splice(len / 2 - 1..letters.len() - len / 2, ['\u{2026}']);
    }
    String::from_iter(letters)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_title_keeps_its_ends_and_is_valid_xml() {
        assert_eq!(fitted("a\u{ffff}\u{1}.log", 8), "a??.log");
        assert_eq!(fitted("/var/log/station.csv", 8), "/va\u{2026}.csv");
    }
}
