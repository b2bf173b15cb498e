//! Makes the logger's table from the samples in corpus/.

use std::error::Error;
use std::path::Path;
use std::{env, fs};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=corpus");
    let table = rvlcz_codegen::Builder::new("sensors")
        .sample("corpus")
        .without_lengths()
        .build()?;
    fs::write(
        Path::new(&env::var("OUT_DIR")?).join("table.rs"),
        table.to_string(),
    )?;
    Ok(())
}
