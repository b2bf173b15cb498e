//! Prints the seconds that `rvlcz::decode` takes over a file, on one thread. For bindings/python/speed.py.

use std::error::Error;
use std::time::Instant;

fn main() -> Result<(), Box<dyn Error>> {
    let packed = std::fs::read(std::env::args_os().nth(1).ok_or("name a compressed file")?)?;
    let start = Instant::now();
    drop(rvlcz::decode(
        &packed,
        &rvlcz::DecodeOptions::new().threads(1),
    )?);
    println!("{}", start.elapsed().as_secs_f64());
    Ok(())
}
