//! Counts the bytes of sample files.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};

use super::error::BuildError;

/// How often each byte occurs in the files at and under `paths`.
pub(super) fn count_bytes(paths: &[PathBuf]) -> Result<[u64; 256], BuildError> {
    let mut counts = [0; 256];
    let mut unvisited = paths.to_vec();
    while let Some(path) = unvisited.pop() {
        let visited = if path.is_dir() {
            list_folder(&path, &mut unvisited)
        } else {
            count_file(&path, &mut counts)
        };
        visited.map_err(|cause| BuildError::Unreadable { path, cause })?;
    }
    Ok(counts)
}

fn list_folder(folder: &Path, paths: &mut Vec<PathBuf>) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let hidden = entry.file_name().as_encoded_bytes().starts_with(b".");
        // A link to a folder might lead in a circle, and a FIFO might never end.
        if !hidden && (entry.file_type()?.is_dir() || entry.path().is_file()) {
            paths.push(entry.path());
        }
    }
    Ok(())
}

fn count_file(path: &Path, counts: &mut [u64; 256]) -> io::Result<()> {
    let mut reader = BufReader::new(File::open(path)?);
    while let bytes @ [_, ..] = reader.fill_buf()? {
        for &byte in bytes {
            counts[usize::from(byte)] += 1;
        }
        let length = bytes.len();
        reader.consume(length);
    }
    Ok(())
}
