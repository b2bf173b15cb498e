//! Generates the built-in tables from the folders of corpus/, and of `RVLCZ_CORPUS` if set: codes for
//! single bytes, and grammars of literals and repeats.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::{env, fs, thread};

use rvlcz_codegen::grammar::{SAMPLE_LEN, build_in};
use rvlcz_codegen::{BuildError, Builder, Constraints, GeneratedModel, read_samples};

const USER_CORPUS: &str = "RVLCZ_CORPUS";

const CODES: [Constraints; 2] = [
    Constraints::asymmetric().max_length(16),
    Constraints::symmetric().max_length(24),
];

/// The budget of each search. Crates that depend on this one run this script unoptimised, and
/// must get the same tables, so it is modest. It is stated here because the tables in src/released/
/// depend on it.
const NODES: u64 = 300_000;

/// The folders of corpus/ that have codes for single bytes too.
const WITH_BYTE_CODES: [&str; 5] = ["csv", "json", "logs", "prose", "source"];

/// The tables of a logger that has learned none. They are released ones, since it does not store them.
const FOR_LOGGERS: [&str; 7] = [
    "logs",
    "events",
    "readings",
    "sentences",
    "source",
    "binary",
    "floats",
];

type Result<T, E = Box<dyn Error>> = std::result::Result<T, E>;

/// The samples for one pair of tables.
pub(crate) struct Samples {
    pub name: String,
    pub paths: Vec<PathBuf>,
}

fn main() -> ExitCode {
    match generate() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            println!("cargo::error={error}");
            ExitCode::FAILURE
        }
    }
}

fn generate() -> Result<()> {
    let mut all = all_samples(user_corpus())?;
    let own = find_samples(Path::new("corpus"))?;
    write("built_in_grammars.rs", &own, grammar_source)?;
    let users = all.split_off(own.len());
    all.retain(|samples| WITH_BYTE_CODES.contains(&&*samples.name));
    all.extend(users);
    write("built_in.rs", &all, table_source)?;
    write_logger_model()
}

fn write_logger_model() -> Result<()> {
    let paths = FOR_LOGGERS.map(|name| format!("src/released/{name}-ranked-2.rvt"));
    paths.iter().for_each(build_helper::rerun_if_changed);
    let model =
        GeneratedModel::from_released(paths.iter().map(fs::read).collect::<Result<_, _>>()?)?;
    Ok(fs::write(
        build_helper::out_dir().join("built_in_model.rs"),
        model.to_string(),
    )?)
}

fn write(
    file: &str,
    all: &[Samples],
    table_source: fn(&Samples) -> Result<String, BuildError>,
) -> Result<()> {
    let mut source = String::new();
    for batch in all.chunks(8 * build_helper::num_jobs() as usize) {
        source += &thread::scope(|scope| {
            let searches: Vec<_> = batch
                .iter()
                .map(|s| scope.spawn(move || table_source(s)))
                .collect();
            let results = searches
                .into_iter()
                .map(|search| search.join().expect("a search panicked"));
            results.collect::<Result<String, _>>()
        })?;
    }
    fs::write(
        build_helper::out_dir().join(file),
        format!("&[\n{source}]\n"),
    )?;
    Ok(())
}

fn grammar_source(samples: &Samples) -> Result<String, BuildError> {
    let name = format!("{}-repeats", samples.name);
    Ok(format!(
        "{},\n",
        build_in(&name, &read_samples(&samples.paths, SAMPLE_LEN)?)?
    ))
}

fn table_source(samples: &Samples) -> Result<String, BuildError> {
    let builder = samples
        .paths
        .iter()
        .fold(Builder::new(&samples.name), Builder::sample);
    let sources = CODES.iter().map(|&constraints| {
        let table = builder
            .clone()
            .constraints(constraints)
            .nodes(NODES)
            .build()?;
        Ok(format!("{table},\n"))
    });
    sources.collect()
}

fn user_corpus() -> Option<PathBuf> {
    println!("cargo::rerun-if-env-changed={USER_CORPUS}");
    let folder = PathBuf::from(env::var_os(USER_CORPUS).filter(|value| !value.is_empty())?);
    if folder.is_absolute() {
        return Some(folder);
    }
    // Cargo runs this script in the package's folder, but the user meant the shell's.
    println!("cargo::rerun-if-env-changed=PWD");
    Some(PathBuf::from(env::var_os("PWD").unwrap_or_default()).join(folder))
}

pub(crate) fn all_samples(user_corpus: Option<PathBuf>) -> Result<Vec<Samples>> {
    let mut all = find_samples(Path::new("corpus"))?;
    let own = all.len();
    if let Some(folder) = user_corpus {
        for samples in find_samples(&folder).map_err(|error| format!("{USER_CORPUS}: {error}"))? {
            if WITH_BYTE_CODES.contains(&&*samples.name)
                || all[own..].iter().any(|other| other.name == samples.name)
            {
                let name = &samples.name;
                Err(format!(
                    "{USER_CORPUS}: there is already a table '{name}'; rename that folder"
                ))?;
            }
            all.push(samples);
        }
    }
    Ok(all)
}

/// One set of samples for each subfolder, and one for the files beside them other than a README.
fn find_samples(corpus: &Path) -> Result<Vec<Samples>> {
    build_helper::rerun_if_changed(corpus);
    let in_corpus = |error| format!("{}: {error}", corpus.display());
    let (mut found, mut files) = (Vec::new(), Vec::new());
    for entry in fs::read_dir(corpus).map_err(in_corpus)? {
        let entry = entry.map_err(in_corpus)?;
        let (path, name) = (entry.path(), entry.file_name());
        let name = name.to_string_lossy();
        if name.starts_with('.') || name.starts_with("README") && path.is_file() {
            continue;
        }
        if path.is_dir() {
            found.push(Samples {
                name: table_name(&path)?,
                paths: vec![path],
            });
        } else if path.is_file() {
            files.push(path);
        }
    }
    if !files.is_empty() {
        let name = table_name(&corpus.canonicalize().map_err(in_corpus)?)?;
        found.push(Samples { name, paths: files });
    }
    if found.is_empty() {
        Err(format!("{}: holds no samples", corpus.display()))?;
    }
    found.sort_by(|a, b| a.name.cmp(&b.name));
    Ok(found)
}

fn table_name(folder: &Path) -> Result<String, String> {
    let name = folder.file_name().and_then(|name| name.to_str());
    let unusable = || format!("{}: a table's folder needs a UTF-8 name", folder.display());
    name.map(str::to_owned).ok_or_else(unusable)
}
