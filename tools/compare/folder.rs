//! A temporary folder to run programs in.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};
use std::{env, thread};

/// A salvage that has not ended by now is stopped, and what it wrote so far counts.
const PATIENCE: Duration = Duration::from_secs(60);
const ATTEMPT: &str = "attempt";

pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> io::Result<Self> {
        tempfile::tempdir().map(Self)
    }

    pub fn has_program(name: &OsStr) -> bool {
        let file = Path::new(name).with_extension(env::consts::EXE_EXTENSION);
        let folders = env::var_os("PATH").unwrap_or_default();
        env::split_paths(&folders).any(|folder| folder.join(&file).is_file())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: &[u8]) -> io::Result<()> {
        fs::write(self.path(name), bytes)
    }

    pub fn read(&self, name: &str) -> io::Result<Vec<u8>> {
        fs::read(self.path(name))
    }

    pub fn remove(&self, name: &str) -> io::Result<()> {
        fs::remove_file(self.path(name))
    }

    /// The names that begin with `start`, sorted.
    pub fn names(&self, start: &str) -> io::Result<Vec<String>> {
        let mut names = Vec::new();
        for entry in fs::read_dir(&self.0)? {
            names.push(entry?.file_name().display().to_string());
        }
        names.retain(|name| name.starts_with(start));
        names.sort();
        Ok(names)
    }

    /// Runs a program that must succeed. Its standard output goes to the file `output`, or nowhere.
    pub fn run(
        &self,
        program: impl AsRef<Path>,
        arguments: &[&str],
        output: Option<&str>,
    ) -> io::Result<()> {
        let program = program.as_ref();
        let cause = match self.command(program, arguments, output)?.status() {
            Ok(status) if status.success() => return Ok(()),
            Ok(status) => status.to_string(),
            Err(error) => error.to_string(),
        };
        let (program, arguments) = (program.display(), arguments.join(" "));
        Err(io::Error::other(format!("{program} {arguments}: {cause}")))
    }

    /// Runs a program that may fail, and returns up to `limit` bytes of its standard output.
    pub fn attempt(
        &self,
        program: impl AsRef<Path>,
        arguments: &[&str],
        limit: usize,
    ) -> io::Result<Vec<u8>> {
        let program = program.as_ref();
        let mut child = self.command(program, arguments, Some(ATTEMPT))?.spawn()?;
        let start = Instant::now();
        while child.try_wait()?.is_none() {
            if start.elapsed() > PATIENCE {
                eprintln!("compare: stopped {} after {PATIENCE:?}", program.display());
                child.kill()?;
                child.wait()?;
            }
            thread::sleep(Duration::from_millis(1));
        }
        let (mut bytes, output) = (Vec::new(), File::open(self.path(ATTEMPT))?);
        output.take(limit as u64).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    fn command(
        &self,
        program: &Path,
        arguments: &[&str],
        output: Option<&str>,
    ) -> io::Result<Command> {
        let output = output.map(|name| File::create(self.path(name)));
        let mut command = Command::new(program);
        command
            .args(arguments)
            .current_dir(&self.0)
            .stdin(Stdio::null())
            .stdout(output.transpose()?.map_or_else(Stdio::null, Stdio::from))
            .stderr(Stdio::null());
        Ok(command)
    }
}
