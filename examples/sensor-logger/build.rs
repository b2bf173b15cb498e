//! Learns the logger's model from the generated samples in corpus/.

use std::error::Error;
use std::path::Path;
use std::{env, fs};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=corpus");
    let model = rvlcz_codegen::Builder::new("sensors")
        .sample("corpus")
        .learn(rvlcz::Model::Auto)?;
    fs::write(
        Path::new(&env::var("OUT_DIR")?).join("model.rs"),
        model.to_string(),
    )?;
    Ok(())
}
