//! `--emit logger`: the C source of a logger, in a folder.

use std::fs;

use rvlcz::embedded::BUILT_IN_MODEL;
use rvlcz::{Model, Table};
use rvlcz_codegen::{CLogger, GeneratedModel};
use serde_json::json;

use super::arguments::Arguments;
use super::table;
use crate::command::files::{Durability, Output};
use crate::command::system::{Failure, console};

const DEFAULT_PACKET_SIZE: u16 = 512;
/// The last is only for a learned table.
const NAMES: [&str; 4] = [
    "rvlcz_logger.h",
    "rvlcz_logger.c",
    "example.c",
    "rvlcz_logger.rvt",
];

pub fn write(arguments: &Arguments, model: Model) -> Result<(), Failure> {
    let folder = arguments.output_file().expect("the arguments were checked");
    let samples = (!arguments.samples.is_empty())
        .then(|| table::hold_samples(arguments))
        .transpose()?;
    fs::create_dir_all(folder).map_err(|error| Failure::io(folder.display(), error))?;
    let names = &NAMES[..NAMES.len() - usize::from(samples.is_none())];
    // All are opened first, so that one that exists leaves no mixture of old and new.
    let outputs = names
        .iter()
        .map(|name| Output::create(Some(&folder.join(name)), arguments.force, None));
    let outputs = outputs.collect::<Result<Vec<_>, _>>()?;

    let learned =
        samples.map(|samples| Table::learn_for_logger(&samples, model, table::level(arguments)));
    let learned = learned
        .transpose()
        .map_err(|error| Failure::Error(error.to_string()))?;
    let generated = match &learned {
        Some(table) => GeneratedModel::from_table(table.as_bytes()),
        None => GeneratedModel::from_released(BUILT_IN_MODEL.tables().map(Vec::from).collect()),
    };
    let generated = generated.map_err(|error| Failure::Error(error.to_string()))?;
    let logger = CLogger::new(
        &generated,
        arguments.packet_size.unwrap_or(DEFAULT_PACKET_SIZE).into(),
    );
    let contents = [
        logger.header.as_bytes(),
        logger.source.as_bytes(),
        logger.example.as_bytes(),
        generated.as_bytes(),
    ];
    for (mut output, content) in outputs.into_iter().zip(contents) {
        output.put(content)?;
        output.finish(Durability::Cached)?;
    }
    match &learned {
        _ if arguments.quiet && !arguments.json => {}
        Some(table) => console::print(table::report(table, arguments))?,
        None if arguments.json => console::print(format!("{:#}\n", json!({ "table_id": null })))?,
        None => arguments.note("no samples were named, so the logger has built-in tables"),
    }
    arguments.note(format!(
        "wrote {} in {}",
        names.join(", "),
        folder.display()
    ));
    Ok(())
}
