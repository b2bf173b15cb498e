//! Which tables the build script makes of the folder that `RVLCZ_CORPUS` names.

#![cfg(feature = "std")]

#[allow(dead_code)]
#[path = "../build.rs"]
mod build;

use std::fs;

/// The tables added by a folder `mine` that holds `files`, each with its number of sample paths.
fn added_by(files: &[&str]) -> Result<Vec<String>, String> {
    let parent = tempfile::tempdir().unwrap();
    let corpus = parent.path().join("mine");
    for path in files.iter().map(|file| corpus.join(file)) {
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, "sample").unwrap();
    }
    let all = build::all_samples(Some(corpus)).map_err(|error| error.to_string())?;
    let added = &all[build::all_samples(None).unwrap().len()..];
    Ok(added
        .iter()
        .map(|samples| format!("{} {}", samples.name, samples.paths.len()))
        .collect())
}

#[test]
fn subfolders_and_loose_files_become_tables() {
    assert_eq!(added_by(&["a.log", "b.log"]).unwrap(), ["mine 2"]);
    assert_eq!(
        added_by(&["gps/a", "can/a", "README.md", ".git/HEAD"]).unwrap(),
        ["can 1", "gps 1"]
    );
    assert_eq!(added_by(&["gps/a", "loose"]).unwrap(), ["gps 1", "mine 1"]);
}

#[test]
fn an_unusable_folder_is_an_error() {
    for (files, cause) in [
        (&[][..], "mine: "),
        (&[".hidden"], "holds no samples"),
        (&["logs/a"], "already a table 'logs'"),
    ] {
        let message = added_by(files).unwrap_err();
        assert!(
            message.starts_with("RVLCZ_CORPUS: ") && message.contains(cause),
            "{message}"
        );
    }
}
