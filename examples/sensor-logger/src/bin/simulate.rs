//! Logs a day of made-up weather to standard output: compressed or, with `--plain`, as text.

use std::error::Error;
use std::io::{self, Write};

use sensor_logger::Reading;

fn main() -> Result<(), Box<dyn Error>> {
    let mut output = io::BufWriter::new(io::stdout().lock());
    let mut readings = (0..86_400).step_by(10).map(weather);
    if std::env::args().any(|argument| argument == "--plain") {
        readings.try_for_each(|reading| writeln!(output, "{reading}"))?;
    } else {
        sensor_logger::log(1, readings, |page| output.write_all(page))?;
    }
    Ok(output.flush()?)
}

fn weather(seconds: u32) -> Reading {
    let warmth = (43_200 - seconds.abs_diff(43_200)) / 20;
    let noise = seconds.wrapping_mul(0x9e37_79b1) >> 28;
    Reading {
        seconds,
        centidegrees: (warmth + noise) as i32 - 300,
        humidity_permille: 900 - warmth / 5,
        pascals: 100_400 - seconds / 100 + noise,
    }
}
