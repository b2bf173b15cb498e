//! How the command treats its input and output. `inject --ber 0` serves as a plain copy.

use std::ffi::OsStr;
use std::fs::{self, File};
#[cfg(target_os = "linux")]
use std::os::unix::ffi::OsStrExt;
#[cfg(target_os = "linux")]
use std::os::unix::fs::{FileExt, FileTypeExt, PermissionsExt, symlink};
#[cfg(target_os = "linux")]
use std::os::unix::process::ExitStatusExt;
use std::time::{Duration, SystemTime};

use crate::samples::log;
use crate::sandbox::{NOT_FOUND, Sandbox, fails, succeeds, wait_until};

#[test]
fn bad_paths_are_named() {
    let sandbox = Sandbox::with_input(b"data");
    fails(
        sandbox.run("inject --ber 0 absent"),
        &format!("absent: {NOT_FOUND}"),
    );
    fails(sandbox.run("inject --ber 0 ."), ".: is a directory");
    fails(
        sandbox.run("inject --ber 0 in -f -o ."),
        ".: is a directory",
    );
    fails(
        sandbox.run("inject --ber 0 in -o no/out"),
        &format!("no/out: {NOT_FOUND}"),
    );
    let two_lines = sandbox.command("inject --ber 0").arg("a\nb").output();
    fails(two_lines.unwrap(), &format!("a\\nb: {NOT_FOUND}"));
}

#[test]
#[cfg(target_os = "linux")]
fn names_need_not_be_utf8() {
    let sandbox = Sandbox::with_input(b"data");
    let (from, to) = (OsStr::from_bytes(b"\xff"), OsStr::from_bytes(b"\xfe"));
    fs::rename(sandbox.path("in"), sandbox.path(from)).unwrap();
    succeeds(
        sandbox
            .command("inject --ber 0 -o")
            .args([to, from])
            .output()
            .unwrap(),
    );
    assert_eq!(sandbox.read(to), b"data");
}

#[test]
fn overwriting_needs_force() {
    let sandbox = Sandbox::with_input(b"new");
    sandbox.write("out", "old");
    fails(
        sandbox.run("inject --ber 0 in -o out"),
        "out: already exists",
    );
    fails(sandbox.run("inject --flip 99 in -f -o out"), "in: --flip");
    assert_eq!(sandbox.read("out"), b"old");
    succeeds(sandbox.run("inject --ber 0 in -f -o out"));
    assert_eq!(sandbox.read("out"), b"new");
    assert_eq!(sandbox.names(), ["in", "out"]);
}

#[test]
#[cfg(target_os = "linux")]
fn the_input_is_never_the_output() {
    let sandbox = Sandbox::with_input(b"data");
    symlink("in", sandbox.path("soft")).unwrap();
    fs::hard_link(sandbox.path("in"), sandbox.path("hard")).unwrap();
    for name in ["in", "./in", "soft", "hard"] {
        let output = sandbox.run(&format!("inject --ber 1 in -f -o {name}"));
        fails(output, &format!("{name}: is the input"));
    }
    fails(
        sandbox.shell("$RVLCZ inject --ber 1 -f -o in < in"),
        "in: is the input",
    );
    fails(
        sandbox.shell("$RVLCZ inject --ber 1 in >> in"),
        "standard output: is the input",
    );
    assert_eq!(sandbox.read("in"), b"data");
}

#[test]
fn a_file_that_is_only_like_the_input_may_be_the_output() {
    let sandbox = Sandbox::with_input(b"data");
    fs::hard_link(sandbox.path("in"), sandbox.path("hard")).unwrap();
    fails(
        sandbox.run("inject --ber 0 in -f -o hard"),
        "hard: is the input",
    );
    sandbox.write("twin", "DATA");
    let time = fs::metadata(sandbox.path("in"))
        .unwrap()
        .modified()
        .unwrap();
    let twin = File::options().write(true).open(sandbox.path("twin"));
    twin.unwrap().set_modified(time).unwrap();
    succeeds(sandbox.run("inject --ber 0 in -f -o twin"));
    assert_eq!(sandbox.read("twin"), b"data");
}

#[test]
#[cfg(target_os = "linux")]
fn a_fifo_and_a_link_to_standard_output_are_written_directly() {
    let sandbox = Sandbox::with_input(b"data");
    let script = "mkfifo fifo; $RVLCZ inject --ber 0 in -f -o fifo & cat fifo; wait $!";
    assert_eq!(succeeds(sandbox.shell(script)), b"data");
    assert!(
        fs::metadata(sandbox.path("fifo"))
            .unwrap()
            .file_type()
            .is_fifo()
    );

    symlink("/proc/self/fd/1", sandbox.path("stdout")).unwrap();
    succeeds(sandbox.shell("$RVLCZ inject --ber 0 in -f -o stdout > out"));
    assert_eq!(sandbox.read("out"), b"data");
    assert!(sandbox.path("stdout").is_symlink());
}

#[test]
#[cfg(target_os = "linux")]
fn a_failed_write_is_reported_and_leaves_nothing() {
    let sandbox = Sandbox::with_input(&[0; 100_000]);
    let full = sandbox.shell("$RVLCZ inject --ber 0 in > /dev/full");
    fails(full, "standard output: No space left");
    let limited = sandbox.shell("ulimit -f 8; $RVLCZ inject --ber 0 in -o out");
    fails(limited, "out: File too large");
    assert_eq!(sandbox.names(), ["in"]);
}

#[test]
#[cfg(target_os = "linux")]
fn mode_and_time_are_carried_over() {
    let sandbox = Sandbox::with_input(b"data");
    let time = SystemTime::UNIX_EPOCH + Duration::from_secs(1_000_000_000);
    let source = File::open(sandbox.path("in")).unwrap();
    source.set_modified(time).unwrap();
    source
        .set_permissions(PermissionsExt::from_mode(0o450))
        .unwrap();
    succeeds(sandbox.run("inject --ber 0 in -o out"));
    let copy = fs::metadata(sandbox.path("out")).unwrap();
    assert_eq!(copy.permissions().mode() & 0o7777, 0o450);
    assert_eq!(copy.modified().unwrap(), time);
}

#[test]
#[cfg(target_os = "linux")]
fn a_signal_leaves_no_partial_output() {
    let sandbox = Sandbox::with_input(b"");
    let mut child = sandbox.command("inject --ber 0 -o out").spawn().unwrap();
    let _open_pipe = child.stdin.take();
    wait_until(|| sandbox.names() != ["in"]);
    sandbox.signal(&child, "TERM");
    assert_eq!(child.wait().unwrap().signal(), Some(libc::SIGTERM));
    assert_eq!(sandbox.names(), ["in"]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_closed_pipe_ends_quietly() {
    let sandbox = Sandbox::with_input(&vec![0; 4 << 20]);
    let mut child = sandbox.command("inject --ber 0 in").spawn().unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.signal(), Some(libc::SIGPIPE));
    assert_eq!(output.stderr, b"");
}

#[test]
#[cfg(target_os = "linux")]
fn a_file_that_changes_while_it_is_decoded_is_never_proven_wrong() {
    // Long enough to be mapped.
    let original = log(1_000_000);
    let sandbox = Sandbox::with_compressed(&original, "--model bytes");
    let packed = sandbox.read("in.rvlcz");
    let file = File::options().write(true).open(sandbox.path("in.rvlcz"));
    let file = file.unwrap();
    let decode = || {
        for _ in 0..40 {
            let output = sandbox.run("decode -c -T1 in.rvlcz");
            let status = output.status.code();
            assert!(matches!(status, Some(0 | 1 | 3)), "{}", output.status);
            let is_honest = status != Some(0) || output.stdout == original;
            assert!(is_honest, "status 0 with wrong output");
        }
    };
    std::thread::scope(|scope| {
        let decoder = scope.spawn(decode);
        while !decoder.is_finished() {
            for at in (30_000..packed.len()).step_by(50_000) {
                file.write_all_at(&[packed[at] ^ 1], at as u64).unwrap();
                file.write_all_at(&[packed[at]], at as u64).unwrap();
            }
        }
    });
}
