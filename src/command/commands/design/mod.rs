//! `rvlcz design`: finds a code for samples or weights, and writes tables and coders for it.

mod alphabet;
mod arguments;
mod given;
mod logger;
mod method;
mod report;
mod table;
mod watch;

use std::io::{self, Write};

use rvlcz_codegen::{Code, Error, Source};

pub use arguments::Arguments;

use crate::command::files::{Durability, Output};
use crate::command::flags::tables;
use crate::command::system::{Failure, Status, console};
use alphabet::{Alphabet, missing_bytes};
use arguments::{Emit, Method, Model};
use report::Report;
use watch::Watch;

pub fn run(arguments: &Arguments) -> Result<Status, Failure> {
    arguments.check()?;
    let learned = match arguments.model() {
        Model::Bytes => None,
        Model::Phrases => Some(rvlcz::Model::Phrases),
        Model::Records => Some(rvlcz::Model::Records),
        Model::Auto => Some(rvlcz::Model::Auto),
    };
    match learned {
        None => design_code(arguments)?,
        Some(model) if arguments.emit == Some(Emit::Logger) => logger::write(arguments, model)?,
        Some(model) => learn(arguments, model)?,
    }
    Ok(Status::Success)
}

fn design_code(arguments: &Arguments) -> Result<(), Failure> {
    let mut alphabet = match &arguments.weights {
        Some(path) => Alphabet::of_weights(path, arguments)?,
        None => Alphabet::of_samples(arguments)?,
    };
    if arguments.all_bytes {
        alphabet.add_bytes(&missing_bytes(&alphabet.phrases()));
    }
    let phrases = match arguments.emit {
        Some(Emit::Table) => table::complete(&mut alphabet, arguments)?,
        _ => Vec::new(),
    };
    let fail = |error| Failure::new(&alphabet.origin, error);

    let mut watch = Watch::new(arguments.quiet, arguments.method() == Method::Astar);
    // Before the search, so that nobody waits a minute to hear that the file exists.
    let output = create_output(arguments)?;
    let mut design = method::design(&alphabet.weights, arguments, &mut watch).map_err(fail)?;
    drop(watch);

    let source = |write: fn(&Source) -> String| {
        let source = source(&design.code, &alphabet, arguments).map_err(fail)?;
        Ok::<_, Failure>(write(&source).into_bytes())
    };
    let (emitted, table_id) = match arguments.emit {
        None | Some(Emit::Logger) => (None, None),
        Some(Emit::Rust) => (Some(source(Source::rust)?), None),
        Some(Emit::C) => (Some(source(Source::c)?), None),
        Some(Emit::Verilog) => (Some(source(Source::verilog)?), None),
        Some(Emit::Table) => {
            let table;
            (table, design.code) = table::build(&design.code, &phrases)?;
            (Some(table.as_bytes().to_vec()), Some(table.id()))
        }
    };

    let report = Report::new(arguments, &alphabet, &design).map_err(fail)?;
    let report = if arguments.json {
        let mut report = report.json();
        if let Some(id) = table_id {
            report["table_id"] = tables::id(id).into();
        }
        format!("{report:#}\n")
    } else if emitted.is_some() {
        report.summary()
    } else {
        format!("{}\n{}", report.codewords(), report.summary())
    };
    match emitted {
        Some(emitted) => deliver(arguments, output, &emitted, &report, table_id),
        None => write(output, report.as_bytes()),
    }
}

fn learn(arguments: &Arguments, model: rvlcz::Model) -> Result<(), Failure> {
    let samples = table::hold_samples(arguments)?;
    let output = create_output(arguments)?;
    let level = table::level(arguments);
    let table = match arguments.record_size {
        Some(size) => rvlcz::Table::learn_with_record_size(&samples, size.into(), level),
        None => rvlcz::Table::learn(&samples, model, level),
    };
    let table = table.map_err(|error| Failure::Error(error.to_string()))?;
    let report = table::report(&table, arguments);
    let id = Some(table.id());
    deliver(arguments, output, table.as_bytes(), &report, id)
}

fn source(code: &Code, alphabet: &Alphabet, arguments: &Arguments) -> Result<Source, Error> {
    let source = Source::new(code, &alphabet.names)?;
    match &arguments.prefix {
        Some(prefix) => source.prefix(prefix),
        None => Ok(source),
    }
}

fn create_output(arguments: &Arguments) -> Result<Output, Failure> {
    let output = Output::create(arguments.output_file(), arguments.force, None)?;
    if arguments.emit == Some(Emit::Table) {
        output.refuse_terminal(arguments.force)?;
    }
    Ok(output)
}

fn write(mut output: Output, bytes: &[u8]) -> Result<(), Failure> {
    output.put(bytes)?;
    output.finish(Durability::Cached)
}

/// Writes what is emitted, and the report wherever that does not go.
fn deliver(
    arguments: &Arguments,
    output: Output,
    emitted: &[u8],
    report: &str,
    table_id: Option<u32>,
) -> Result<(), Failure> {
    let stdout_is_free = output.is_new_file();
    write(output, emitted)?;
    if arguments.json || !arguments.quiet {
        match stdout_is_free {
            true => console::print(report)?,
            // As with any message, there is nobody to tell if this fails.
            false => drop(io::stderr().write_all(report.as_bytes())),
        }
    }
    // JSON on standard error already holds the id, and must stay JSON.
    if let Some(id) = table_id.filter(|_| stdout_is_free || !arguments.json) {
        arguments.note(format!("table {}, {} bytes", tables::id(id), emitted.len()));
    }
    Ok(())
}
