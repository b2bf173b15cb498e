//! What `decode` and `test` make of damaged files, and what they say of it.

use std::ops::Range;

use serde_json::Value;

use crate::samples::log;
use crate::sandbox::{Sandbox, fails, finds_damage, json, said, succeeds};

const DIRECTIONS: [&str; 3] = ["", "--forward", "--backward"];

/// The ranges of a report, which must follow each other without holes.
#[track_caller]
pub fn ranges(report: &Value) -> Vec<(Range<usize>, &str)> {
    let ranges = report["ranges"].as_array().unwrap().iter().map(|range| {
        let offset = |key| range[key].as_u64().unwrap() as usize;
        (
            offset("start")..offset("end"),
            range["status"].as_str().unwrap(),
        )
    });
    let ranges: Vec<_> = ranges.collect();
    assert!(ranges.iter().all(|range| !range.0.is_empty()));
    assert!(ranges.is_sorted_by(|a, b| a.0.end == b.0.start && a.1 != b.1));
    ranges
}

/// Asserts that all that `report` says of `output` is true, and returns how much is proven.
#[track_caller]
pub fn audit(original: &[u8], output: &[u8], report: &Value) -> usize {
    let ranges = ranges(report);
    assert_eq!(ranges[0].0.start, 0);
    assert_eq!(ranges.last().unwrap().0.end, output.len());
    for status in ["intact", "repaired", "estimated", "lost"] {
        let lens = ranges.iter().filter(|r| r.1 == status).map(|r| r.0.len());
        assert_eq!(report["bytes"][status], lens.sum::<usize>(), "{status}");
    }
    let mut proven = 0;
    for (range, status) in ranges {
        match status {
            "estimated" => {}
            "lost" => assert!(output[range].iter().all(|&byte| byte == 0)),
            _ => {
                proven += range.len();
                assert!(output[range.clone()] == original[range], "{status}");
            }
        }
    }
    proven
}

#[test]
fn repairs_are_noted_and_the_status_is_0() {
    let original = log(300_000);
    let sandbox = Sandbox::with_compressed(&original, "");
    sandbox.damage("--ber 1e-4");
    for direction in DIRECTIONS {
        let output = sandbox.run(&format!("decode -c bad.rvlcz {direction}"));
        assert!(said(&output).contains("% repaired"), "{}", said(&output));
        assert!(succeeds(output) == original);
    }
    assert_eq!(said(&sandbox.run("test -q bad.rvlcz")), "");
    finds_damage(sandbox.run("test --no-repair bad.rvlcz"));
}

#[test]
fn parity_rebuilds_a_lost_sector() {
    let original = log(1_500_000);
    let sandbox = Sandbox::with_compressed(&original, "--parity 10");
    sandbox.damage("--zero 200K..204K");
    for direction in DIRECTIONS {
        assert!(succeeds(sandbox.run(&format!("decode -c bad.rvlcz {direction}"))) == original);
    }
}

#[test]
fn damage_stays_in_place_and_the_report_is_true() {
    let kinds = [
        "--zero 14K..18K",
        "--drop 30000..31400",
        "--cut-head 10%",
        "--cut-tail 10%",
        "--ber 2.8e-3",
    ];
    // The longer file is read from its end by seeking, the shorter in one piece.
    for original in [log(200_000), log(1_500_000)] {
        let sandbox = Sandbox::with_compressed(&original, "");
        for kind in kinds {
            sandbox.damage(kind);
            for direction in DIRECTIONS {
                let decode = format!("decode {direction} --effort 1 -f --report report");
                finds_damage(sandbox.run(&format!("{decode} bad.rvlcz")));
                let (output, report) = (sandbox.read("bad"), json(&sandbox.read("report")));
                let proven = audit(&original, &output, &report);
                assert!(proven > original.len() * 8 / 10, "{kind} {direction}");
                assert_eq!(report["whole"], false);

                let piped = finds_damage(sandbox.pipe(&decode, &sandbox.read("bad.rvlcz")));
                let report = json(&sandbox.read("report"));
                assert_eq!(audit(&original, &piped, &report), proven);
            }
        }
    }
}

#[test]
fn each_end_of_a_damaged_packet_is_read_from_that_end() {
    let original = log(100_000);
    let sandbox = Sandbox::with_compressed(&original, "--model bytes");
    // In the middle of a packet, and too long to be corrected.
    sandbox.damage("--zero 20700..20780");
    let wrong_offsets = |direction| {
        let output = finds_damage(sandbox.run(&format!("decode -c bad.rvlcz {direction}")));
        let mut wrong = (0..original.len()).filter(|&at| output[at] != original[at]);
        wrong.next().unwrap()..=wrong.next_back().unwrap()
    };
    let [both, forward, backward] = DIRECTIONS.map(wrong_offsets);
    assert!(backward.start() < forward.start() && backward.end() < forward.end());
    assert!(backward.start() < both.start() && both.end() < forward.end());
}

#[test]
fn strict_stops_at_the_first_unproven_byte_and_skip_leaves_gaps_out() {
    let original = log(1_500_000);
    let sandbox = Sandbox::with_compressed(&original, "");
    sandbox.damage("--zero 200K..204K");
    for direction in DIRECTIONS {
        let decode = |flags: &str| {
            let decode = format!("decode bad.rvlcz {direction} {flags} -f --report report");
            let piped = finds_damage(sandbox.run(&format!("{decode} -c")));
            finds_damage(sandbox.run(&decode));
            assert!(piped == sandbox.read("bad"));
            (piped, json(&sandbox.read("report")))
        };
        let (skipping, report) = decode("--gaps skip");
        let [(before, "intact"), (_, "lost"), (after, "intact")] = &ranges(&report)[..] else {
            panic!("{report}");
        };
        assert!(skipping == [&original[before.clone()], &original[after.clone()]].concat());
        let (strict, report) = decode("--strict");
        assert_eq!(audit(&original, &strict, &report), before.end);
        assert_eq!(strict.len(), before.end);
    }
}

#[test]
fn people_are_told_how_much_is_lost_and_where() {
    let sandbox = Sandbox::with_compressed(&log(200_000), "");
    sandbox.damage("--zero 10K..14K --insert 20K..30K --cut-tail 20%");
    let output = sandbox.run("test bad.rvlcz --report -");
    let message = said(&output);
    let report = json(&finds_damage(output));
    let (lost, _) = ranges(&report).into_iter().find(|r| r.1 == "lost").unwrap();
    for part in [
        "rvlcz: bad.rvlcz: damage remains: ",
        &format!("lost: {} bytes at {lost:?}", report["bytes"]["lost"]),
        "an end mark is missing",
        "bytes in no packet",
    ] {
        assert!(message.contains(part), "{part} in {message}");
    }
    assert_eq!(said(&sandbox.run("test -q bad.rvlcz")).lines().count(), 1);
}

#[test]
fn a_file_cut_between_packets_is_not_whole() {
    let sandbox = Sandbox::with_compressed(&log(100_000), "--model bytes");
    let packed = sandbox.read("in.rvlcz");
    for len in [5, 512, 20 * 512, packed.len() - 1] {
        for direction in DIRECTIONS {
            finds_damage(sandbox.pipe(&format!("test {direction}"), &packed[..len]));
        }
    }
}

#[test]
fn an_older_log_behind_the_end_is_not_the_tail() {
    let original = log(20_000);
    let sandbox = Sandbox::with_compressed(&original, "");
    let (new, old) = (
        sandbox.read("in.rvlcz"),
        succeeds(sandbox.pipe("-c", &log(200_000))),
    );
    sandbox.write("card", [&new, &old[new.len()..]].concat());
    let output = sandbox.run("tail -n 1 card");
    assert!(said(&output).contains("another file"));
    let line = finds_damage(output);
    assert!(!line.is_empty() && original.ends_with(&line));
}

#[test]
fn halves_of_two_live_logs_that_share_an_id_are_not_whole() {
    let mut original = log(3500);
    let flags = "--table logs --flush-lines 1";
    let first = Sandbox::with_compressed(&original, flags).read("in.rvlcz");
    // Two bytes change places, so that all packets keep theirs.
    for at in [300, 3000] {
        let at = (at..)
            .find(|&at| original[at..].starts_with(b"unit"))
            .unwrap();
        original.swap(at, at + 1);
    }
    let sandbox = Sandbox::with_compressed(&original, flags);
    let second = sandbox.read("in.rvlcz");
    sandbox.write("mixed", [&first[..1536], &second[1536..]].concat());
    assert_eq!(finds_damage(sandbox.run("-dc --strict mixed")), b"");
    for command in ["test", "test --backward", "repair -o healed"] {
        let output = sandbox.run(&format!("{command} mixed"));
        assert!(said(&output).contains("different files"), "{command}");
        finds_damage(output);
    }
    finds_damage(sandbox.run("test healed"));
}

#[test]
fn a_gap_past_the_limit_is_refused_with_the_flag_that_helps() {
    let sandbox = Sandbox::with_compressed(&log(200_000), "");
    sandbox.damage("--cut-head 50%");
    for direction in DIRECTIONS {
        let output = sandbox.run(&format!("decode bad.rvlcz --max-gap 1K {direction}"));
        assert!(said(&output).contains("--max-gap"));
        fails(output, "bad.rvlcz: filling the gaps would take");
    }
    assert_eq!(sandbox.names(), ["bad.rvlcz", "in", "in.rvlcz"]);
    finds_damage(sandbox.run("decode bad.rvlcz --max-gap 1K --gaps skip"));
    for direction in DIRECTIONS {
        finds_damage(sandbox.run(&format!(
            "decode -c bad.rvlcz --max-gap 1K --gaps skip {direction}"
        )));
        finds_damage(sandbox.run(&format!("test bad.rvlcz --max-gap 1K {direction}")));
    }
}

#[test]
fn strict_decoding_of_a_range_says_where_it_stopped() {
    let sandbox = Sandbox::with_compressed(&log(200_000), "");
    sandbox.damage("--cut-head 50%");
    let output = sandbox.run("decode bad.rvlcz --strict --range 5000..");
    assert!(said(&output).contains("stopped at offset 5000:"));
    assert_eq!(finds_damage(output), b"");
}

#[test]
fn a_source_is_kept_unless_all_of_it_was_decoded() {
    let sandbox = Sandbox::with_compressed(&log(200_000), "");
    sandbox.damage("--zero 14K..18K");
    finds_damage(sandbox.run("decode --rm bad.rvlcz"));
    let with_more = [sandbox.read("in.rvlcz"), log(3000)].concat();
    sandbox.write("more.rvlcz", with_more);
    succeeds(sandbox.run("decode --rm more.rvlcz"));
    succeeds(sandbox.run("decode --rm -c in.rvlcz"));
    let names = ["bad", "bad.rvlcz", "in", "in.rvlcz", "more", "more.rvlcz"];
    assert_eq!(sandbox.names(), names);
}

#[test]
fn an_error_outranks_damage_in_the_status_of_several_files() {
    let sandbox = Sandbox::with_compressed(&log(20_000), "");
    sandbox.damage("--cut-tail 50%");
    let lines = finds_damage(sandbox.run("test --json bad.rvlcz in.rvlcz"));
    let wholes = crate::samples::lines(&lines).into_iter().map(json);
    assert!(wholes.map(|file| file["whole"].clone()).eq([false, true]));
    assert_eq!(sandbox.run("-t in bad.rvlcz").status.code(), Some(1));
}
