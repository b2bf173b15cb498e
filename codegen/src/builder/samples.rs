//! Reads sample files.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

use crate::BuildError;

/// No more is read once this many times the limit for one file has been.
const MOST_FILES: usize = 8;

/// How often each byte occurs in the files at and under `paths`.
pub(super) fn count_bytes(paths: &[PathBuf]) -> Result<[u64; 256], BuildError> {
    let mut counts = [0; 256];
    visit(paths, |path| count_file(path, &mut counts))?;
    Ok(counts)
}

/// The first `most` bytes of the files at and under `paths`, in the order of their names.
pub fn read_samples(paths: &[PathBuf], most: usize) -> Result<Vec<Vec<u8>>, BuildError> {
    let (mut samples, mut len) = (Vec::new(), 0);
    visit(paths, |path| {
        let mut sample = Vec::new();
        len += File::open(path)?
            .take(if len < MOST_FILES * most {
                most as u64
            } else {
                0
            })
            .read_to_end(&mut sample)?;
        samples.push(sample);
        Ok(())
    })?;
    Ok(samples)
}

fn visit(
    paths: &[PathBuf],
    mut read: impl FnMut(&Path) -> io::Result<()>,
) -> Result<(), BuildError> {
    let mut unvisited = BinaryHeap::from_iter(paths.iter().cloned().map(Reverse));
    while let Some(Reverse(path)) = unvisited.pop() {
        let visited = if path.is_dir() {
            list_folder(&path, &mut unvisited)
        } else {
            read(&path)
        };
        visited.map_err(|cause| BuildError::Unreadable { path, cause })?;
    }
    Ok(())
}

fn list_folder(folder: &Path, paths: &mut BinaryHeap<Reverse<PathBuf>>) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let hidden = entry.file_name().as_encoded_bytes().starts_with(b".");
        // A link to a folder might lead in a circle, and a FIFO might never end.
        if !hidden && (entry.file_type()?.is_dir() || entry.path().is_file()) {
            paths.push(Reverse(entry.path()));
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
