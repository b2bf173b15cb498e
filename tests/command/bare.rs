//! `compress --bare` and `decode --bare`.

use crate::samples::{lines, log, noise};
use crate::sandbox::{Sandbox, fails, is_misused, said, succeeds};

/// Has the table `t.rvt`, and in the file `line` one that it was not learned from.
fn trained() -> Sandbox {
    let log = log(30_000);
    let sandbox = Sandbox::with_input(&log[..20_000]);
    sandbox.write("line", lines(&log[25_000..])[1]);
    succeeds(sandbox.run("design -q --model auto --emit table -o t.rvt in"));
    sandbox
}

#[test]
fn a_line_goes_through_pipes_with_either_kind_of_flags() {
    let sandbox = trained();
    let line = sandbox.read("line");
    let message = succeeds(sandbox.pipe("compress --bare --table t.rvt", &line));
    assert!(2 * message.len() < line.len(), "{}", message.len());
    assert_eq!(
        succeeds(sandbox.pipe("--bare --table t.rvt", &line)),
        message
    );
    for decode in ["decode", "-d"] {
        let flags = format!("{decode} --bare --table t.rvt");
        assert_eq!(succeeds(sandbox.pipe(&flags, &message)), line);
    }
}

#[test]
fn a_message_is_a_file_only_if_it_is_given_a_name() {
    let sandbox = trained();
    let names = sandbox.names();
    let message = succeeds(sandbox.run("compress --bare --table t.rvt line"));
    assert_eq!(sandbox.names(), names);
    let output = sandbox.run("compress -v --bare --table t.rvt line -o sent");
    assert!(said(&output).contains(&format!("-> {} bytes", message.len())));
    assert_eq!(sandbox.read("sent"), message);
    succeeds(sandbox.run("decode --bare --table t.rvt sent -o back"));
    assert_eq!(sandbox.read("back"), sandbox.read("line"));
    let again = sandbox.run("decode --bare --table t.rvt sent -o back");
    fails(again, "back: ");
}

#[test]
fn any_bytes_go_with_a_built_in_table() {
    let sandbox = Sandbox::with_input(b"");
    for original in [vec![], noise(40), log(65_534)[..65_534].to_vec()] {
        let message = succeeds(sandbox.pipe("--bare --table logs-repeats", &original));
        assert!(message.len() <= original.len() + 1);
        assert!(succeeds(sandbox.pipe("-d --bare --table logs-repeats", &message)) == original);
    }
}

#[test]
fn what_is_no_message_fails_and_leaves_no_file() {
    let sandbox = Sandbox::with_input(&[0; 65_535]);
    let compress = sandbox.run("compress --bare --table logs in -o out");
    fails(compress, "in: has over 65534 bytes");
    let decode = sandbox.run("decode --bare --table logs in -o out");
    fails(decode, "in: not a bare message");
    assert_eq!(sandbox.names(), ["in"]);
}

#[test]
fn flags_that_make_no_sense_are_refused() {
    let sandbox = Sandbox::with_input(b"text\n");
    for command in ["compress", "decode", "-z", "-d"] {
        for (flags, text) in [
            ("", "--bare needs --table"),
            ("--table logs --table csv", "one --table"),
            ("--table logs in", "one input file"),
            ("--table logs -r", "-r"),
        ] {
            is_misused(sandbox.run(&format!("{command} --bare {flags} in")), text);
        }
    }
    for (command, flag) in [
        ("compress", "--parity=5"),
        ("compress", "--armor"),
        ("compress", "--flush-lines=1"),
        ("-z", "--packet-size=64"),
        ("decode", "--merge"),
        ("decode", "--backward"),
        ("decode", "--effort=3"),
        ("decode", "--rm"),
        ("-d", "--strict"),
        ("-d", "--rm"),
        ("-q", "--test"),
        ("-q", "--list"),
    ] {
        let output = sandbox.run(&format!("{command} --bare --table logs {flag} in"));
        is_misused(output, flag.split('=').next().unwrap());
    }
    assert_eq!(sandbox.names(), ["in"]);
}
