//! What users of gzip and zstd expect.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{Read, Write};
#[cfg(target_os = "linux")]
use std::os::unix::ffi::OsStrExt;
#[cfg(target_os = "linux")]
use std::os::unix::fs::PermissionsExt;
#[cfg(target_os = "linux")]
use std::os::unix::process::ExitStatusExt;
use std::time::{Duration, SystemTime};

use crate::samples::{log, noise};
use crate::sandbox::{NOT_FOUND, Sandbox, fails, said, succeeds, wait_until};

#[test]
fn gzip_s_flags_work_without_a_subcommand() {
    let original = log(10_000);
    let sandbox = Sandbox::with_input(&original);
    succeeds(sandbox.run("-9 -k in"));
    succeeds(sandbox.run("-t in.rvlcz"));
    assert_eq!(sandbox.names(), ["in", "in.rvlcz"]);
    for arguments in ["-dc in.rvlcz", "-d in.rvlcz -o -", "decompress -c in.rvlcz"] {
        assert!(succeeds(sandbox.run(arguments)) == original);
    }
    let redirected = |arguments, name| {
        let file = File::open(sandbox.path(name)).unwrap();
        succeeds(sandbox.command(arguments).stdin(file).output().unwrap())
    };
    assert!(succeeds(sandbox.pipe("-d -", &redirected("", "in"))) == original);
    assert!(redirected("-d", "in.rvlcz") == original);
    fails(sandbox.run("-d in.rvlcz"), "in: already exists");
    fails(sandbox.run("in"), "in.rvlcz: already exists");
    fails(sandbox.run("in.rvlcz"), "in.rvlcz: already ends in .rvlcz");
    fails(sandbox.run("-d in"), "in: does not end in .rvlcz");
}

#[test]
#[cfg(target_os = "linux")]
fn rm_replaces_the_source_and_keeps_its_mode_and_time() {
    let sandbox = Sandbox::with_input(b"data");
    let time = SystemTime::UNIX_EPOCH + Duration::from_secs(1_000_000_000);
    let source = File::open(sandbox.path("in")).unwrap();
    source.set_modified(time).unwrap();
    source
        .set_permissions(PermissionsExt::from_mode(0o640))
        .unwrap();
    succeeds(sandbox.run("--rm in"));
    assert_eq!(sandbox.names(), ["in.rvlcz"]);
    succeeds(sandbox.run("-d --rm in.rvlcz"));
    assert_eq!(sandbox.names(), ["in"]);
    assert_eq!(sandbox.read("in"), b"data");
    let copy = fs::metadata(sandbox.path("in")).unwrap();
    assert_eq!(copy.permissions().mode() & 0o7777, 0o640);
    assert_eq!(copy.modified().unwrap(), time);

    succeeds(sandbox.run("--rm in -o /dev/null"));
    succeeds(sandbox.run("--rm -k in"));
    assert_eq!(sandbox.names(), ["in", "in.rvlcz"]);
}

#[test]
fn work_goes_on_past_a_file_that_fails() {
    let sandbox = Sandbox::with_input(b"one");
    sandbox.write("other", "two");
    fails(
        sandbox.run("--rm in absent other"),
        &format!("absent: {NOT_FOUND}"),
    );
    fails(
        sandbox.run("-d in.rvlcz absent.rvlcz other.rvlcz"),
        "absent",
    );
    assert_eq!(
        [sandbox.read("in"), sandbox.read("other")],
        [b"one", b"two"]
    );
}

#[test]
#[cfg(target_os = "linux")]
fn joined_files_decode_to_all_of_them() {
    let sandbox = Sandbox::with_compressed(b"one", "");
    sandbox.write("other", "two");
    let script = "$RVLCZ -c other /dev/null other | cat in.rvlcz - in.rvlcz | $RVLCZ -d";
    assert_eq!(succeeds(sandbox.shell(script)), b"onetwotwoone");
}

#[test]
#[cfg(target_os = "linux")]
fn tar_can_use_it_even_after_damage() {
    let original = log(200_000);
    let sandbox = Sandbox::with_input(&original);
    succeeds(sandbox.shell(r#"tar -I "$RVLCZ -3 --parity 10" -cf in.rvlcz in"#));
    sandbox.damage("--ber 1e-4");
    let script = r#"mkdir out && tar -I "$RVLCZ -3 --parity 10" -xf bad.rvlcz -C out"#;
    succeeds(sandbox.shell(script));
    assert!(sandbox.read("out/in") == original);
}

#[test]
#[cfg(target_os = "linux")]
fn names_that_are_not_utf8_gain_and_lose_the_extension() {
    let sandbox = Sandbox::with_input(b"data");
    let [plain, packed] = [&b"\xff.x"[..], b"\xff.x.rvlcz"].map(OsStr::from_bytes);
    fs::rename(sandbox.path("in"), sandbox.path(plain)).unwrap();
    let run = |arguments, name| succeeds(sandbox.command(arguments).arg(name).output().unwrap());
    run("--rm", plain);
    run("info --json", packed);
    run("repair", packed);
    run("-d", packed);
    assert_eq!(sandbox.read(plain), b"data");
    assert!(
        sandbox
            .path(OsStr::from_bytes(b"\xff.x.repaired.rvlcz"))
            .exists()
    );
}

#[test]
fn a_suffix_may_be_in_capitals() {
    let sandbox = Sandbox::with_compressed(b"data", "-o FIELD.CSV.RVLCZ");
    fails(
        sandbox.run("FIELD.CSV.RVLCZ"),
        "FIELD.CSV.RVLCZ: already ends in .RVLCZ",
    );
    succeeds(sandbox.run("-dr ."));
    assert_eq!(sandbox.read("FIELD.CSV"), b"data");
    succeeds(sandbox.run("repair FIELD.CSV.RVLCZ"));
    assert!(sandbox.path("FIELD.CSV.repaired.rvlcz").exists());
}

#[test]
fn compressing_twice_is_remarked() {
    let sandbox = Sandbox::with_compressed(b"data", "-o LOG1.RVL");
    let packed = sandbox.read("LOG1.RVL");
    for output in [sandbox.run("-c LOG1.RVL"), sandbox.pipe("", &packed)] {
        assert!(said(&output).contains("already an rvlcz file"));
        assert_eq!(succeeds(sandbox.pipe("-d", &succeeds(output))), packed);
    }
    assert_eq!(said(&sandbox.run("-cq LOG1.RVL")), "");
    assert_eq!(
        said(&sandbox.pipe("", b"RVLCZ is how this text begins\n")),
        ""
    );
}

#[test]
fn verbose_gives_the_sizes() {
    let sandbox = Sandbox::with_input(&[0; 1000]);
    let message = said(&sandbox.run("-v in"));
    let sizes = format!("in: 1000 -> {} bytes", sandbox.read("in.rvlcz").len());
    assert!(message.contains(&sizes), "{message}");
    assert!(said(&sandbox.run("-tv in.rvlcz")).contains("1000 bytes, 100% intact"));
}

#[test]
#[cfg(target_os = "linux")]
fn a_reader_that_leaves_ends_the_command_quietly() {
    let sandbox = Sandbox::with_compressed(&noise(3 << 20), "");
    let commands = [
        "-c in",
        "-dc in.rvlcz",
        "-dc --backward in.rvlcz",
        "tail -r in.rvlcz",
    ];
    for arguments in commands {
        let mut child = sandbox.command(arguments).spawn().unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0]).unwrap();
        let output = child.wait_with_output().unwrap();
        assert_eq!(output.status.signal(), Some(libc::SIGPIPE), "{arguments}");
        assert_eq!(said(&output), "");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_signal_leaves_neither_output_nor_report() {
    let sandbox = Sandbox::with_compressed(&log(100_000), "");
    for (arguments, outputs) in [("compress -o out", 1), ("decode -o out --report r", 2)] {
        let mut child = sandbox.command(arguments).spawn().unwrap();
        let mut pipe = child.stdin.take().unwrap();
        pipe.write_all(&sandbox.read("in.rvlcz")[..5000]).unwrap();
        wait_until(|| sandbox.names().len() == 2 + outputs);
        sandbox.signal(&child, "TERM");
        assert_eq!(child.wait().unwrap().signal(), Some(libc::SIGTERM));
        assert_eq!(sandbox.names(), ["in", "in.rvlcz"]);
    }
}
