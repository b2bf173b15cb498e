//! The flags of tail, beside the real one, and following a live log.

use std::fs::{self, File};
use std::io::Write;
use std::process::Child;

use crate::samples::log;
use crate::sandbox::{Sandbox, fails, succeeds, wait_until};

#[test]
#[cfg(target_os = "linux")]
fn counts_mean_what_they_do_to_tail() {
    let sandbox = Sandbox::with_input(b"");
    let with_zeros = log(900)
        .iter()
        .map(|&byte| if byte == b' ' { 0 } else { byte })
        .collect();
    for original in [log(200_000), with_zeros, b"one\n\nthree".to_vec()] {
        sandbox.write("in", original);
        succeeds(sandbox.run("-f in"));
        for flags in [
            "-3",
            "+3",
            "-7c",
            "-n -2",
            "-n +0",
            "-n +2",
            "-n+1500",
            "-n +1M",
            "-n 1K",
            "--lines=+3",
            "-c +5",
            "-c -5",
            "-c +1G",
            "-zn 2",
            "-z -n +3",
        ] {
            let expected = succeeds(sandbox.shell(&format!("tail {flags} in")));
            assert!(
                succeeds(sandbox.run(&format!("tail {flags} in.rvlcz"))) == expected,
                "{flags}"
            );
        }
    }
    assert_eq!(
        succeeds(sandbox.run("tail -r -n +2 in.rvlcz")),
        b"three\n\n"
    );
}

#[test]
fn several_files_get_headings() {
    let sandbox = Sandbox::with_compressed(b"1\n2\n", "");
    sandbox.write("b", sandbox.read("in.rvlcz"));
    assert_eq!(
        succeeds(sandbox.run("tail -1 in.rvlcz b")),
        b"==> in.rvlcz <==\n2\n\n==> b <==\n2\n"
    );
    assert_eq!(succeeds(sandbox.run("tail -q -1 in.rvlcz b")), b"2\n2\n");
}

/// `tail`, writing to the file `shown`.
struct Following<'a>(&'a Sandbox, Child);

impl<'a> Following<'a> {
    fn start(sandbox: &'a Sandbox, flags: &str) -> Self {
        let mut command = sandbox.command(&format!("tail -s 5ms {flags}"));
        Self(
            sandbox,
            command
                .stdout(File::create(sandbox.path("shown")).unwrap())
                .spawn()
                .unwrap(),
        )
    }

    #[track_caller]
    fn shows(&self, text: &str) {
        wait_until(|| self.0.read("shown").len() >= text.len());
        assert_eq!(String::from_utf8(self.0.read("shown")).unwrap(), text);
    }
}

impl Drop for Following<'_> {
    fn drop(&mut self) {
        _ = self.1.kill().and_then(|()| self.1.wait());
    }
}

#[test]
fn a_log_is_followed_across_flushes_appends_and_rotation() {
    let sandbox = Sandbox::with_compressed(b"old\nlast\n", "-o log");
    let tail = Following::start(&sandbox, "-f -n 1 log");
    tail.shows("last\n");

    let mut writer = sandbox
        .command("compress --append --flush-lines 1 -o log")
        .spawn()
        .unwrap();
    let mut input = writer.stdin.take().unwrap();
    input.write_all(b"live\n").unwrap();
    tail.shows("last\nlive\n");

    fs::rename(sandbox.path("log"), sandbox.path("log.1")).unwrap();
    sandbox.write("log", "");
    input.write_all(b"late\n").unwrap();
    drop(input);
    assert!(writer.wait().unwrap().success());
    succeeds(sandbox.pipe("compress --append -o log", b"next\n"));
    tail.shows("last\nlive\nlate\nnext\n");

    succeeds(sandbox.pipe("compress -f --flush-lines 1 -o log", b"written anew\n"));
    tail.shows("last\nlive\nlate\nnext\nwritten anew\n");
}

#[test]
fn half_a_write_is_never_shown() {
    let original = log(20_000);
    let sandbox = Sandbox::with_compressed(&original, "--flush-lines 3");
    let tail = Following::start(&sandbox, "-F -n +1 log");
    let mut file = File::create(sandbox.path("log")).unwrap();
    for piece in sandbox.read("in.rvlcz").chunks(97) {
        file.write_all(piece).unwrap();
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    tail.shows(str::from_utf8(&original).unwrap());
}

#[test]
#[cfg(target_os = "linux")]
fn following_ends_with_the_writer_or_the_reader() {
    let sandbox = Sandbox::with_compressed(b"1\n2\n", "");
    assert_eq!(
        succeeds(sandbox.shell("true & wait; $RVLCZ tail -f --pid $! in.rvlcz")),
        b"1\n2\n"
    );
    assert_eq!(
        succeeds(sandbox.shell("$RVLCZ tail -f in.rvlcz | head -n 1")),
        b"1\n"
    );
    assert_eq!(
        succeeds(sandbox.pipe("tail -f", &sandbox.read("in.rvlcz"))),
        b"1\n2\n"
    );
    sandbox.write("plain", log(2000));
    fails(sandbox.run("tail -f plain"), "plain: not an rvlcz file");
    fails(sandbox.run("tail -f absent"), "absent: No such file");
}
