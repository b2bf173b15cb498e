//! `--emit logger`: the C source of a logger, in a folder.

use std::fs;

use rvlcz::embedded::{BUILT_IN_MODEL, Trickle};
use rvlcz::{Model, Protection, Table};
use rvlcz_codegen::{CLogger, CLoggerOptions, GeneratedModel};
use serde_json::json;

use super::arguments::Arguments;
use super::table;
use crate::command::files::{Durability, Output};
use crate::command::system::units::percent;
use crate::command::system::{Failure, console};

const DEFAULT_PACKET_SIZE: u16 = 512;
/// The last is only for a learned table.
const NAMES: [&str; 7] = [
    "rvlcz_logger.h",
    "rvlcz_logger.c",
    "example.c",
    "CMakeLists.txt",
    "library.json",
    "library.properties",
    "rvlcz_logger.rvt",
];

pub fn write(arguments: &Arguments, model: Model) -> Result<(), Failure> {
    let folder = arguments.output_file().expect("the arguments were checked");
    let samples = (!arguments.samples.is_empty())
        .then(|| table::hold_samples(arguments))
        .transpose()?;
    fs::create_dir_all(folder).map_err(|error| Failure::io(folder.display(), error))?;
    let mut options =
        CLoggerOptions::new(arguments.packet_size.unwrap_or(DEFAULT_PACKET_SIZE).into());
    options.parity = arguments.parity.unwrap_or(0);
    options.table_every = arguments.table_every.unwrap_or(0);
    options.prefix = arguments.prefix.clone().unwrap_or(options.prefix);
    let names = NAMES.map(|name| options.rename(name));
    let names = &names[..NAMES.len() - usize::from(samples.is_none())];
    // All are opened first, so that one that exists leaves no mixture of old and new.
    let outputs = names
        .iter()
        .map(|name| Output::create(Some(&folder.join(name)), arguments.force, None));
    let outputs = outputs.collect::<Result<Vec<_>, _>>()?;

    let learned = samples.map(|samples| match arguments.record_size {
        Some(size) => {
            Table::learn_for_logger_with_record_size(&samples, size.into(), table::level(arguments))
        }
        None => Table::learn_for_logger(&samples, model, table::level(arguments)),
    });
    let learned = learned
        .transpose()
        .map_err(|error| Failure::Error(error.to_string()))?;
    let generated = match &learned {
        Some(table) => GeneratedModel::from_table(table.as_bytes()),
        None => GeneratedModel::from_released(BUILT_IN_MODEL.tables().map(Vec::from).collect()),
    };
    let generated = generated.map_err(|error| Failure::Error(error.to_string()))?;
    let logger = CLogger::with(&generated, &options);
    let texts = [&logger.header, &logger.source, &logger.example]
        .into_iter()
        .chain(logger.manifests.iter().map(|(_, text)| text));
    let contents = texts
        .map(|text| text.as_bytes())
        .chain([generated.as_bytes()]);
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
    if learned.is_some() {
        arguments.note(describe_trickle(generated.as_bytes().len(), &options));
    }
    if options.parity > 0 {
        arguments.note(describe_parity(&options));
    }
    arguments.note(format!(
        "wrote {} in {}",
        names.join(", "),
        folder.display()
    ));
    Ok(())
}

fn describe_trickle(table_len: usize, options: &CLoggerOptions) -> String {
    let every = Some(options.table_every).filter(|&every| every > 0);
    let trickle = Trickle::new(table_len, options.packet_size, Protection::default(), every);
    let (span, shards) = (u64::from(trickle.span()), u64::from(trickle.shards()));
    format!(
        "any {span} packets in a row ({} KiB), or about as many scattered ones, give the table; its shards take {} of a long log, and --table-every trades the one for the other",
        (span * options.packet_size as u64).div_ceil(1024),
        percent(shards, span)
    )
}

/// The header has the same rule, so that a build can change the percentage.
fn describe_parity(options: &CLoggerOptions) -> String {
    let percent = usize::from(options.parity);
    let data = [64, 32, 16]
        .into_iter()
        .find(|data| data * percent <= 800)
        .unwrap_or(8);
    let rows = (data * percent).div_ceil(100);
    format!(
        "parity rebuilds any {rows} of each {} packets, and takes {} more bytes of RAM",
        data + rows,
        16 + rows * (options.packet_size - 30)
    )
}
