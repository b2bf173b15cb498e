//! How compressed files are told by their names, and found in folders.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use crate::command::system::Failure;

/// The extension of a compressed file's name.
pub const EXTENSION: &str = "rvlcz";

#[derive(clap::Args)]
pub struct Search {
    /// Process the files in folders and their subfolders, skipping symbolic links
    #[arg(short, long)]
    pub recursive: bool,
    /// The suffix of compressed files
    #[arg(short = 'S', long, default_value = ".rvlcz", value_parser = Suffix::parse, allow_hyphen_values = true)]
    pub suffix: Suffix,
}

/// Which of a folder's files are taken.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wanted {
    Plain,
    Compressed,
}

impl Search {
    /// The files that `path` stands for.
    pub fn files<'a>(
        &'a self,
        path: &'a Path,
        wanted: Wanted,
    ) -> Box<dyn Iterator<Item = Result<PathBuf, Failure>> + 'a> {
        if !self.recursive || !path.is_dir() {
            return Box::new([Ok(path.to_owned())].into_iter());
        }
        // Sorting reads a whole folder before any output appears in it.
        let entries = WalkDir::new(path).sort_by_file_name().into_iter();
        Box::new(entries.filter_map(move |entry| match entry {
            Ok(entry) => {
                let is_compressed = self.suffix.strip(entry.path()).is_some();
                let is_wanted = is_compressed == (wanted == Wanted::Compressed);
                (is_wanted && entry.file_type().is_file()).then(|| Ok(entry.into_path()))
            }
            Err(error) => {
                let name = error.path().unwrap_or(path).display().to_string();
                Some(Err(Failure::io(name, error.into_io_error()?)))
            }
        }))
    }
}

#[derive(Clone)]
pub struct Suffix(String);

impl Suffix {
    fn parse(text: &str) -> Result<Self, &'static str> {
        match text.is_empty() || text.contains(std::path::is_separator) {
            true => Err("expected the end of a file's name, such as .rz"),
            false => Ok(Self(text.to_owned())),
        }
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    pub fn add_to(&self, path: &Path) -> PathBuf {
        let mut name = path.as_os_str().to_owned();
        name.push(&self.0);
        name.into()
    }

    /// The original's name, if `path` ends in this suffix or in the usual one. Letters may be
    /// of either case, since a card formatted as FAT gives names back in capitals.
    pub fn strip(&self, path: &Path) -> Option<PathBuf> {
        let usual = format!(".{EXTENSION}");
        let name = path.file_name()?;
        let stem = without_suffix(name, &self.0).or_else(|| without_suffix(name, &usual))?;
        (!stem.is_empty()).then(|| path.with_file_name(stem))
    }
}

#[cfg(unix)]
fn without_suffix<'a>(name: &'a OsStr, suffix: &str) -> Option<&'a OsStr> {
    use std::os::unix::ffi::OsStrExt;

    let len = stem_len(name, suffix)?;
    Some(OsStr::from_bytes(&name.as_bytes()[..len]))
}

#[cfg(not(unix))]
fn without_suffix<'a>(name: &'a OsStr, suffix: &str) -> Option<&'a OsStr> {
    let len = stem_len(name, suffix)?;
    name.to_str()?.get(..len).map(OsStr::new)
}

fn stem_len(name: &OsStr, suffix: &str) -> Option<usize> {
    let len = name.len().checked_sub(suffix.len())?;
    let end = &name.as_encoded_bytes()[len..];
    end.eq_ignore_ascii_case(suffix.as_bytes()).then_some(len)
}
