//! What is compressed comes back, with every flag that shapes a stream.

use crate::samples::{log, noise, table};
use crate::sandbox::{Sandbox, fails, is_misused, json, succeeds};

#[track_caller]
fn assert_comes_back(sandbox: &Sandbox, flags: &str) {
    for direction in ["", "--forward", "--backward"] {
        let output = sandbox.run(&format!("decode -c in.rvlcz {direction} {flags}"));
        assert_eq!(output.stderr, b"");
        assert!(succeeds(output) == sandbox.read("in"), "{direction}");
    }
}

#[test]
fn all_kinds_of_input_come_back_from_either_end() {
    for input in [vec![], vec![7], vec![7; 100_000], log(200), log(1_500_000)] {
        assert_comes_back(&Sandbox::with_compressed(&input, ""), "");
    }
}

#[test]
fn noise_grows_little() {
    for len in [100, 5000, 300_000] {
        let sandbox = Sandbox::with_compressed(&noise(len), "");
        assert!(sandbox.read("in.rvlcz").len() <= len * 110 / 100 + 64);
        assert_comes_back(&sandbox, "");
    }
}

#[test]
fn each_flag_shows_in_the_file() {
    let cases = [
        ("--model bytes", "/tables/0/phrases", "0"),
        ("--model phrases", "/tables/0/repeats", "0"),
        ("--code symmetric", "/tables/0/code", "\"symmetric\""),
        ("--table json", "/tables/0/built_in", "\"json\""),
        (
            "--table logs --code symmetric",
            "/tables/0/code",
            "\"symmetric\"",
        ),
        ("--packet-size 64", "/packet_size", "64"),
        ("--packet-size 4K", "/packet_size", "4096"),
        ("--protection light", "/protection", "\"light\""),
        ("--protection normal", "/protection", "\"normal\""),
        ("--protection heavy", "/protection", "\"heavy\""),
        ("--protection max", "/protection", "\"max\""),
        ("--parity 100%", "/parity_percent", "100"),
    ];
    for (flags, field, value) in cases {
        let sandbox = Sandbox::with_compressed(&log(100_000), flags);
        let info = json(&succeeds(sandbox.run("info --json in.rvlcz")));
        assert_eq!(info.pointer(field).unwrap().to_string(), value, "{flags}");
        assert_comes_back(&sandbox, "");
    }
}

#[test]
fn the_last_level_counts() {
    let sandbox = Sandbox::with_input(include_bytes!("../../LICENSE-APACHE"));
    let packed = |flags: &str| succeeds(sandbox.run(&format!("-c in {flags}")));
    assert!(packed("-9").len() < packed("-1").len());
    assert!(packed("-6") == packed(""));
    assert!(packed("-9 -3") == packed("-3"));
    assert!(packed("-1 -9") == packed("--best"));
}

#[test]
fn threads_pipes_and_the_processor_change_no_byte() {
    let input = [log(5_000_000), noise(300_000), log(200_000)].concat();
    for flags in ["-1", "--model bytes --parity 5"] {
        let sandbox = Sandbox::with_compressed(&input, &format!("{flags} -T1"));
        let expected = sandbox.read("in.rvlcz");
        let portably = |arguments: &str| {
            let output = sandbox
                .command(arguments)
                .env("RVLCZ_PORTABLE", "1")
                .output();
            succeeds(output.unwrap())
        };
        assert!(succeeds(sandbox.run(&format!("-c in -T5 {flags}"))) == expected);
        assert!(succeeds(sandbox.pipe(&format!("-T2 {flags}"), &input)) == expected);
        assert!(portably(&format!("-c in {flags}")) == expected);
        assert!(portably("-dc in.rvlcz -T1") == input);
        assert!(succeeds(sandbox.pipe("-d -T3", &expected)) == input);
    }
}

#[test]
fn a_table_file_is_stored_unless_told_otherwise() {
    let sandbox = Sandbox::with_input(&log(2000));
    sandbox.write("mine", table());
    succeeds(sandbox.run("compress in --table mine"));
    assert_comes_back(&sandbox, "");
    let with_table = sandbox.read("in.rvlcz").len();

    succeeds(sandbox.run("compress in -f --table mine --no-store-table"));
    assert!(sandbox.read("in.rvlcz").len() < with_table);
    assert_comes_back(&sandbox, "--table mine --table csv");
    let id = rvlcz::Table::from_bytes(&table()).unwrap().id();
    let refusal = format!(
        "in.rvlcz: needs table {id:08x}, which is not stored in the file; give it with --table"
    );
    for command in [
        "decode -o out",
        "decode -c --backward",
        "tail",
        "info",
        "repair",
    ] {
        fails(sandbox.run(&format!("{command} in.rvlcz")), &refusal);
    }
    assert_eq!(sandbox.names(), ["in", "in.rvlcz", "mine"]);
}

#[test]
fn flags_that_make_no_sense_are_refused_before_any_work() {
    let sandbox = Sandbox::with_input(b"data");
    let cases = [
        ("compress in --packet-size 10", "packet size must be from"),
        ("compress in --parity 101", "from 0 to 100"),
        ("compress in --no-store-table", "--table"),
        ("compress in --table csv --table json", "one --table"),
        ("compress in in -o out", "one input file"),
        ("compress --append", "needs -o"),
        ("decode in --effort 10", "--effort"),
        ("decode in --forward --backward", "cannot be used"),
        ("decode in in --report r", "one input file"),
        ("decode in -c --report -", "different places"),
        ("decode in -o out --report ./out", "different places"),
        ("decode in --range 1..2 --rm", "--rm"),
        ("in --backward", "--decode"),
        ("-d in --append", "--append"),
        ("-q decode in", "flags go after `decode`"),
    ];
    for (arguments, text) in cases {
        is_misused(sandbox.run(arguments), text);
    }
    assert_eq!(sandbox.names(), ["in"]);
}
