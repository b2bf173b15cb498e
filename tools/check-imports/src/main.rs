//! Checks that imports run one way in the library, the command and codegen.
//!
//!     cargo run --manifest-path tools/check-imports/Cargo.toml -- CHECKOUT
//!
//! Only paths are followed. Without types there is no telling which `impl` a method comes from.

mod parse;
mod resolve;
mod rules;
#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::{env, fs};

use rules::Rules;

const LIBRARY: Rules = Rules {
    layers: &[
        &["firmware"],
        &["host::support"],
        &["host::error"],
        &["host::exchange"],
        &["host::channel", "host::content", "host::order"],
        &["host::report"],
        &["host::encode", "host::decode"],
        &["host::archive"],
        &["host::lab"],
        &["command"],
    ],
    // These two never see a header, so a new packet format leaves them alone.
    forbidden: &[
        ("host::content", "firmware::packet"),
        ("host::order", "firmware::packet"),
    ],
};

const CRATES: [(&str, Rules); 3] = [
    ("src/lib.rs", LIBRARY),
    ("codegen/src/lib.rs", Rules::NO_LAYERS),
    ("grammar/src/lib.rs", Rules::NO_LAYERS),
];

fn main() -> ExitCode {
    let checkout = PathBuf::from(env::args_os().nth(1).unwrap_or(".".into()));
    let read = |file: &Path| fs::read_to_string(checkout.join(file));
    let mut status = ExitCode::SUCCESS;
    for (root, rules) in CRATES {
        let faults = match parse::read_crate(Path::new(root), &read) {
            Ok(modules) => rules.check(&modules),
            Err(message) => vec![message],
        };
        for fault in faults {
            println!("{fault}");
            status = ExitCode::FAILURE;
        }
    }
    status
}
