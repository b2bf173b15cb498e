//! Input and output that cannot be used: one line that names the cause, and nothing is lost.

use std::fs::File;
use std::io::{Read, Write};

use crate::samples::{log, noise, table};
use crate::sandbox::{Sandbox, fails, succeeds};

const READERS: [&str; 8] = [
    "decode -o out --report report",
    "decode -o out --backward",
    "decode --range 5..9",
    "test",
    "info",
    "tail",
    "tail --reverse",
    "repair",
];

#[track_caller]
fn assert_refused(sandbox: &Sandbox, name: &str, cause: &str) {
    let names = sandbox.names();
    for reader in READERS {
        fails(
            sandbox.run(&format!("{reader} {name}")),
            &format!("{name}: {cause}"),
        );
        assert_eq!(sandbox.names(), names);
    }
}

#[test]
fn other_kinds_of_file_are_refused() {
    for content in [
        vec![],
        log(100),
        log(400_000),
        noise(400_000),
        vec![0; 400_000],
    ] {
        assert_refused(&Sandbox::with_input(&content), "in", "not an rvlcz file");
    }
}

#[test]
fn a_newer_format_is_named() {
    // Nothing after the version need mean anything to this release.
    let sandbox = Sandbox::with_input(&[b"RVLCZ\x03", &noise(2000)[..]].concat());
    assert_refused(&sandbox, "in", "format version 3 is newer");
    fails(
        sandbox.run("compress --append -o in"),
        "in: format version 3",
    );
}

#[test]
fn paths_that_cannot_be_read_are_named() {
    let sandbox = Sandbox::with_input(b"");
    // Permissions do not stop root, but nobody can read a process's memory at address 0.
    let cases = [
        ("absent", "No such file"),
        (".", "is a directory"),
        ("/proc/self/mem", "Input/output"),
    ];
    for (name, cause) in cases {
        fails(
            sandbox.run(&format!("compress {name} -o out")),
            &format!("{name}: {cause}"),
        );
    }
    for (name, cause) in &cases[..2] {
        assert_refused(&sandbox, name, cause);
    }
    assert_eq!(sandbox.names(), ["in"]);
}

#[test]
fn a_table_that_cannot_be_used_is_named() {
    let sandbox = Sandbox::with_input(b"data");
    let table = table();
    sandbox.write("cut", &table[..table.len() / 2]);
    let as_utf8: String = table.iter().map(|&byte| char::from(byte)).collect();
    sandbox.write("recoded", as_utf8);
    let cases = [
        ("recoded", "the table is damaged"),
        ("absent", "no such table file or built-in table"),
        ("in", "not an rvlcz table"),
        ("/dev/zero", "not an rvlcz table"),
        ("cut", "the table is damaged"),
        (".", "Is a directory"),
    ];
    for (name, cause) in cases {
        for command in ["compress", "decode"] {
            let output = sandbox.run(&format!("{command} in -o out --table {name}"));
            fails(output, &format!("{name}: {cause}"));
        }
    }
    fails(sandbox.run("info cut"), "cut: the table is damaged");
}

#[test]
fn a_full_disk_is_reported_and_costs_no_source() {
    let sandbox = Sandbox::with_compressed(&log(300_000), "");
    let writers = [
        "compress --rm in",
        "decode --rm in.rvlcz",
        "decode --rm --backward in.rvlcz",
        "decode --range 5.. in.rvlcz",
        "repair in.rvlcz",
    ];
    for writer in writers {
        let full = sandbox.run(&format!("{writer} -o /dev/full"));
        fails(full, "/dev/full: No space left");
        let limited = sandbox.shell(&format!("ulimit -f 8; $RVLCZ {writer} -o out"));
        fails(limited, "out: File too large");
    }
    for printer in ["tail", "tail -r", "info", "test --json", "test --report -"] {
        let full = sandbox.shell(&format!("$RVLCZ {printer} in.rvlcz > /dev/full"));
        fails(full, "standard output: No space left");
    }
    let report = sandbox.run("decode --rm in.rvlcz -c --report /dev/full");
    fails(report, "/dev/full: No space left");
    assert_eq!(sandbox.names(), ["in", "in.rvlcz"]);
}

/// Runs the command until its output blocks it, has `change` alter `name`, and lets it go on.
fn run_while_changing(
    sandbox: &Sandbox,
    arguments: &str,
    name: &str,
    change: impl FnOnce(File),
) -> std::process::Output {
    let mut child = sandbox
        .command(&format!("{arguments} -T1 {name}"))
        .spawn()
        .unwrap();
    let mut first = [0];
    child
        .stdout
        .as_mut()
        .unwrap()
        .read_exact(&mut first)
        .unwrap();
    change(
        File::options()
            .append(true)
            .open(sandbox.path(name))
            .unwrap(),
    );
    let mut output = child.wait_with_output().unwrap();
    output.stdout.insert(0, first[0]);
    output
}

#[test]
fn an_input_that_shrinks_is_an_error() {
    let original = noise(20 << 20);
    let cases = [
        ("-c", "in"),
        ("-dc", "in.rvlcz"),
        ("-d --range 1..", "in.rvlcz"),
    ];
    for (arguments, name) in cases {
        let sandbox = Sandbox::with_compressed(&original, "--model bytes");
        let output = run_while_changing(&sandbox, arguments, name, |file| {
            file.set_len(1000).unwrap()
        });
        fails(output, &format!("{name}: the file shrank"));
    }
}

#[test]
fn an_input_that_grows_is_taken_as_it_was() {
    let original = noise(12 << 20);
    let sandbox = Sandbox::with_input(&original);
    let grow = |mut file: File| file.write_all(b"more").unwrap();
    let packed = succeeds(run_while_changing(&sandbox, "-c --model bytes", "in", grow));
    assert!(succeeds(sandbox.pipe("-d", &packed)) == original);
}
