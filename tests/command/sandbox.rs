//! A temporary folder to run the command in.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::time::{Duration, Instant};

use serde_json::Value;

pub const RVLCZ: &str = env!("CARGO_BIN_EXE_rvlcz");

/// How the system's message for a missing file begins. That of Windows depends on its language.
pub const NOT_FOUND: &str = if cfg!(unix) { "No such file" } else { "" };

pub struct Sandbox(tempfile::TempDir);

impl Sandbox {
    /// A folder that holds one file, `in`.
    pub fn with_input(content: &[u8]) -> Self {
        let sandbox = Self(tempfile::tempdir().unwrap());
        fs::write(sandbox.path("in"), content).unwrap();
        sandbox
    }

    /// A folder that holds `in`, and `in.rvlcz` as `rvlcz compress {flags}` makes it.
    pub fn with_compressed(content: &[u8], flags: &str) -> Self {
        let sandbox = Self::with_input(content);
        succeeds(sandbox.run(&format!("compress in {flags}")));
        sandbox
    }

    /// Writes `bad.rvlcz`: `in.rvlcz` after `rvlcz inject {damage}`.
    pub fn damage(&self, damage: &str) {
        succeeds(self.run(&format!("inject in.rvlcz -f -o bad.rvlcz {damage}")));
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: impl AsRef<Path>) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// The names in the folder, sorted.
    pub fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(&self.0).unwrap();
        let mut names: Vec<_> = entries
            .map(|entry| entry.unwrap().file_name().display().to_string())
            .collect();
        names.sort();
        names
    }

    /// `rvlcz` with `arguments`, which are split at spaces, and pipes for all three streams.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(RVLCZ);
        command
            .args(arguments.split_whitespace())
            .current_dir(&self.0);
        command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        #[cfg(unix)]
        reset_signals(&mut command);
        command
    }

    pub fn run(&self, arguments: &str) -> Output {
        self.command(arguments).output().unwrap()
    }

    /// Runs the command with `input` coming through a pipe.
    pub fn pipe(&self, arguments: &str, input: &[u8]) -> Output {
        let mut child = self.command(arguments).spawn().unwrap();
        let mut stdin = child.stdin.take().unwrap();
        std::thread::scope(|scope| {
            scope.spawn(move || stdin.write_all(input));
            child.wait_with_output().unwrap()
        })
    }

    /// Sends the signal called `name`, such as `TERM`.
    #[cfg(unix)]
    pub fn signal(&self, child: &std::process::Child, name: &str) {
        succeeds(self.shell(&format!("kill -{name} {}", child.id())));
    }

    /// Runs a shell script, in which `$RVLCZ` is the command.
    #[cfg(unix)]
    pub fn shell(&self, script: &str) -> Output {
        let mut shell = Command::new("sh");
        shell.args(["-c", script]).env("RVLCZ", RVLCZ);
        shell.current_dir(&self.0).output().unwrap()
    }
}

/// Under `nohup` or in the background, signals are ignored, and the command would inherit that.
#[cfg(unix)]
#[allow(unsafe_code)]
fn reset_signals(command: &mut Command) {
    // SAFETY: `signal` is async-signal-safe, so it may be called between `fork` and `exec`.
    unsafe {
        std::os::unix::process::CommandExt::pre_exec(command, || {
            for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP] {
                libc::signal(signal, libc::SIG_DFL);
            }
            Ok(())
        })
    };
}

/// Asserts exit status 0, and returns standard output.
#[track_caller]
pub fn succeeds(output: Output) -> Vec<u8> {
    let message = String::from_utf8_lossy(&output.stderr);
    assert_eq!(output.status.code(), Some(0), "{message}");
    output.stdout
}

/// Asserts exit status 1, and one line on standard error that starts with `rvlcz: {start}`.
#[track_caller]
pub fn fails(output: Output, start: &str) {
    let message = String::from_utf8_lossy(&output.stderr);
    assert_eq!(output.status.code(), Some(1), "{message}");
    assert_eq!(message.lines().count(), 1, "{message}");
    assert!(message.starts_with(&format!("rvlcz: {start}")), "{message}");
}

/// Asserts exit status 2, and that standard error has `text`.
#[track_caller]
pub fn is_misused(output: Output, text: &str) {
    let message = said(&output);
    assert_eq!(output.status.code(), Some(2), "{message}");
    assert!(message.contains(text), "{message}");
}

/// Asserts exit status 3, and returns standard output.
#[track_caller]
pub fn finds_damage(output: Output) -> Vec<u8> {
    assert_eq!(output.status.code(), Some(3), "{}", said(&output));
    output.stdout
}

/// What the command wrote to standard error.
pub fn said(output: &Output) -> String {
    String::from_utf8_lossy(&output.stderr).into_owned()
}

#[track_caller]
pub fn json(text: &[u8]) -> Value {
    serde_json::from_slice(text).unwrap()
}

/// Waits for another process. The limit only keeps a failure from being a hang.
#[track_caller]
pub fn wait_until(mut has_happened: impl FnMut() -> bool) {
    let start = Instant::now();
    while !has_happened() {
        assert!(start.elapsed() < Duration::from_secs(120), "it never did");
        std::thread::sleep(Duration::from_millis(5));
    }
}
