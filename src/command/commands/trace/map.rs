//! Draws a payload as a line, and how far each reader came along it.

use clap::builder::styling::Style;
use rvlcz::trace::{Reading, Trace};

use super::shown::{DROPPED, FAINT, FAULT, KEPT, PLAIN, WIDTH, is_fault, last_bit, styled};

const LABEL_WIDTH: usize = 10;
const CELLS: usize = WIDTH - LABEL_WIDTH;
const KEY: &str = "> < kept   - dropped   x impossible   ^ [ ] flipped   + raw bits";

type Line = [(char, Style); CELLS];

pub fn map(trace: &Trace) -> String {
    let front_len = 8 * trace.forward.payload.len();
    let back_len = 8 * trace.backward.payload.len();
    let is_torn = trace.forward.payload != trace.backward.payload;
    // How much is missing between the two ends of a torn packet is not known.
    let back_start = match is_torn {
        true => front_len + (front_len + back_len) / 4,
        false => 0,
    };
    let cell = |bit: usize| (bit * CELLS / (back_start + back_len).max(1)).min(CELLS - 1);

    let [left, right] = match is_torn {
        true => [front_len, back_len].map(|len| match len {
            0 => "missing".to_owned(),
            _ => format!("{len} bits"),
        }),
        false => ["bit 0".to_owned(), format!("bit {}", front_len.max(1) - 1)],
    };
    let between = if is_torn { "(torn)" } else { "" };
    let space = CELLS - left.len() - right.len();
    let scale = format!("{:LABEL_WIDTH$}{left}{between:^space$}{right}", "");
    let mut text = styled(&scale, FAINT) + "\n";
    text += &draw("forward", &track(&trace.forward, false, cell));
    let back = track(&trace.backward, true, |bit| cell(back_start + bit));
    text += &draw("backward", &back);
    if !trace.flipped.is_empty() {
        let mut line = [(' ', PLAIN); CELLS];
        for &bit in &trace.flipped {
            line[cell(bit)] = ('^', FAULT);
        }
        text += &draw("flipped", &line);
    }
    text + &styled(&format!("{:LABEL_WIDTH$}{KEY}", ""), FAINT) + "\n"
}

/// Arrows where its steps were kept, dashes where they were dropped, and an x where it met the impossible.
fn track(reading: &Reading, is_backward: bool, cell: impl Fn(usize) -> usize) -> Line {
    let mut line = [(' ', PLAIN); CELLS];
    let arrow = if is_backward { '<' } else { '>' };
    for (is_kept, mark) in [(false, ('-', DROPPED)), (true, (arrow, KEPT))] {
        let steps = (reading.steps.iter()).filter(|step| step.kept.is_some() == is_kept);
        for word in steps.flat_map(|step| &step.words) {
            word.places.iter().for_each(|&bit| line[cell(bit)] = mark);
        }
    }
    if let Some(bit) = last_bit(reading, is_backward).filter(|_| is_fault(reading.stop)) {
        line[cell(bit)] = ('x', FAULT);
    }
    line
}

fn draw(label: &str, line: &Line) -> String {
    let Some(last) = line.iter().rposition(|&(sign, _)| sign != ' ') else {
        return format!("{label}\n");
    };
    let stretches = line[..=last].chunk_by(|a, b| a == b);
    let signs = stretches.map(|same| styled(&same[0].0.to_string().repeat(same.len()), same[0].1));
    format!("{label:LABEL_WIDTH$}{}\n", String::from_iter(signs))
}
