//! `rvlcz repair`.

use crate::damage::ranges;
use crate::samples::{log, table};
use crate::sandbox::{Sandbox, fails, finds_damage, json, said, succeeds};

#[test]
fn a_healed_file_is_intact_and_written_like_the_old_one() {
    let flags = "--model bytes --code symmetric --packet-size 256 --protection heavy --parity 20";
    let sandbox = Sandbox::with_compressed(&log(300_000), flags);
    sandbox.damage("--ber 1e-3 --zero 50K..54K");
    let damaged = sandbox.read("bad.rvlcz");
    succeeds(sandbox.run("repair bad.rvlcz"));
    assert!(sandbox.read("bad.rvlcz") == damaged);
    let output = sandbox.run("decode -c bad.repaired.rvlcz");
    assert_eq!(said(&output), "");
    assert!(succeeds(output) == sandbox.read("in"));

    let info = |name: &str| json(&succeeds(sandbox.run(&format!("info --json {name}"))));
    let (old, new) = (info("in.rvlcz"), info("bad.repaired.rvlcz"));
    for field in ["packet_size", "protection", "parity_percent", "tables"] {
        assert_eq!(old[field], new[field]);
    }
    sandbox.write(
        "lean",
        succeeds(sandbox.pipe("repair --parity 0", &damaged)),
    );
    assert_eq!(info("lean")["packets"]["parity"], 0);
    assert_eq!(info("lean")["packet_size"], 256);
}

#[test]
fn a_healed_file_claims_no_more_than_the_damaged_one_proved() {
    let sandbox = Sandbox::with_compressed(&log(400_000), "");
    let kinds = [
        "--zero 30000..34000",
        "--ber 3e-3",
        "--cut-head 30%",
        "--cut-tail 30%",
        "--drop 40K..",
    ];
    for kind in kinds {
        sandbox.damage(kind);
        finds_damage(sandbox.run("repair bad.rvlcz -f -o healed --effort 1 --report before"));
        let healed = finds_damage(sandbox.run("decode -c healed -f --report after"));
        assert!(
            healed == finds_damage(sandbox.run("decode -c bad.rvlcz --effort 1")),
            "{kind}"
        );
        let reports = ["before", "after"].map(|name| json(&sandbox.read(name)));
        let [before, after] = reports.each_ref().map(|report| {
            let mut ranges = ranges(report);
            ranges.retain(|range| matches!(range.1, "estimated" | "lost"));
            (ranges, &report["complete"])
        });
        assert_eq!(before, after, "{kind}");
    }
}

#[test]
fn repair_can_put_a_table_into_a_file() {
    let sandbox = Sandbox::with_input(&log(5000));
    sandbox.write("mine", table());
    succeeds(sandbox.run("compress in --table mine --no-store-table"));
    succeeds(sandbox.run("repair in.rvlcz --table mine -o whole"));
    assert!(succeeds(sandbox.run("decode -c whole")) == sandbox.read("in"));
    fails(
        sandbox.run("repair whole -f -o whole"),
        "whole: is the input",
    );
}

#[test]
fn a_file_of_phrases_gets_no_repeats() {
    let sandbox = Sandbox::with_compressed(&log(200_000), "--model phrases");
    let healed = succeeds(sandbox.run("repair -c in.rvlcz"));
    assert!(healed == sandbox.read("in.rvlcz"));
}

#[cfg(unix)]
#[test]
fn a_table_is_read_only_once() {
    let sandbox = Sandbox::with_compressed(&log(5000), "");
    succeeds(sandbox.pipe("repair in.rvlcz --table /dev/stdin", &table()));
}
