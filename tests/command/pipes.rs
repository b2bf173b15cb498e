//! What the reader of decoded output is told of damage, and what it gets in place of lost bytes.

use std::io::Read;
use std::process::Output;

use crate::samples::{lines, log, noise};
use crate::sandbox::{Sandbox, finds_damage, said, succeeds};

/// More than a pipe holds, so that the command is still writing when its reader leaves.
const LONG_LEN: usize = 4 << 20;

/// Runs the command, and closes its output after `len` bytes.
fn read_and_leave(sandbox: &Sandbox, arguments: &str, len: usize) -> Output {
    let mut child = sandbox.command(arguments).spawn().unwrap();
    let mut pipe = child.stdout.take().unwrap();
    pipe.read_exact(&mut vec![0; len]).unwrap();
    drop(pipe);
    child.wait_with_output().unwrap()
}

#[test]
fn damage_is_said_and_counts_although_the_reader_leaves() {
    let sandbox = Sandbox::with_compressed(&log(LONG_LEN), "--model bytes");
    let late = sandbox.read("in.rvlcz").len() - 30_000;
    sandbox.damage(&format!("--zero 20K..24K --zero {late}..{}", late + 4096));
    for arguments in [
        "-dc",
        "-dcq",
        "-dcf",
        "-dc --backward",
        "-dc --gaps skip",
        "-dc --proven-lines",
        "-dc --range 10..",
        "tail -n +1",
        "tail -c +1",
        "tail -f -n +1",
        "tail --reverse",
    ] {
        let output = read_and_leave(&sandbox, &format!("{arguments} bad.rvlcz"), 200_000);
        let message = said(&output);
        assert!(
            message.contains("damage at offset"),
            "{arguments}: {message}"
        );
        assert_eq!(output.status.code(), Some(3), "{arguments}");
    }
}

#[test]
fn a_closed_pipe_does_not_hide_what_befell_an_earlier_file() {
    let sandbox = Sandbox::with_compressed(&noise(LONG_LEN), "");
    sandbox.write("cut", &sandbox.read("in.rvlcz")[..5000]);
    for (first, status) in [("cut", 3), ("absent", 1)] {
        let output = read_and_leave(&sandbox, &format!("-dc {first} in.rvlcz"), 100_000);
        assert_eq!(output.status.code(), Some(status), "{first}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn tar_hears_of_damage_and_can_go_on_past_it() {
    let original = log(LONG_LEN);
    let sandbox = Sandbox::with_input(&original);
    let pack = r#"split -b 3000 in part- && tar -I "$RVLCZ --model bytes" -cf in.rvlcz part-*"#;
    succeeds(sandbox.shell(pack));
    sandbox.damage("--zero 100K..108K");
    let stopped = sandbox.shell(r#"tar -I "$RVLCZ" -tf bad.rvlcz"#);
    assert!(!stopped.status.success());
    let message = said(&stopped);
    assert!(
        message.contains("damage at offset") && message.contains("--ignore-zeros"),
        "{message}"
    );

    let recipe = r#"mkdir out; tar -I "$RVLCZ" --ignore-zeros -xf bad.rvlcz -C out"#;
    assert!(!sandbox.shell(recipe).status.success());
    let members = Vec::from_iter(
        sandbox
            .names()
            .into_iter()
            .filter(|name| name.starts_with("part-")),
    );
    let is_exact = |name: &&String| {
        std::fs::read(sandbox.path("out").join(name)).is_ok_and(|found| found == sandbox.read(name))
    };
    assert!(lines(&stopped.stdout).len() < members.len() / 2);
    assert!(members.iter().filter(is_exact).count() > members.len() - 12);
}

#[test]
fn whoever_gets_damaged_text_is_told_of_proven_lines() {
    for (original, is_text) in [(log(200_000), true), (noise(200_000), false)] {
        let sandbox = Sandbox::with_compressed(&original, "");
        sandbox.damage("--zero 20K..24K");
        let is_told = |arguments| said(&sandbox.run(arguments)).contains("--proven-lines");
        for arguments in ["-d bad.rvlcz", "-dc bad.rvlcz", "-dc --backward bad.rvlcz"] {
            assert_eq!(is_told(arguments), is_text, "{arguments}");
        }
        for arguments in [
            "-dc in.rvlcz",
            "-dc --proven-lines bad.rvlcz",
            "-dc --strict bad.rvlcz",
        ] {
            assert!(!is_told(arguments), "{arguments}");
        }
    }
}

#[test]
fn a_gap_in_lines_can_be_a_line_feed_and_is_one_for_tail() {
    let sandbox = Sandbox::with_compressed(&log(200_000), "--model bytes");
    sandbox.damage("--zero 20K..24K");
    let run =
        |arguments: &str| finds_damage(sandbox.run(&format!("{arguments} --effort 0 bad.rvlcz")));
    let filled = run("-dc --forward");
    let gap_start = filled.iter().position(|&byte| byte == 0).unwrap();
    let gap_end = filled.iter().rposition(|&byte| byte == 0).unwrap() + 1;
    let before = filled[..gap_start]
        .strip_suffix(b"\n")
        .unwrap_or(&filled[..gap_start]);
    let expected = [before, b"\n", &filled[gap_end..]].concat();
    for arguments in [
        "-dc --gaps newline",
        "-dc --backward --gaps newline",
        "tail -n +1",
    ] {
        assert!(run(arguments) == expected, "{arguments}");
    }
    let reversed = run("tail --reverse");
    let [mut found, mut wanted] = [lines(&reversed), lines(&expected)];
    found.sort();
    wanted.sort();
    assert!(found == wanted);
    for arguments in ["tail -n +1 --gaps zero", "tail -c +1"] {
        assert!(run(arguments) == filled, "{arguments}");
    }
}

#[test]
fn the_last_line_of_a_log_whose_table_is_gone_is_no_flood_of_zeros() {
    let sandbox = Sandbox::with_input(&log(200_000));
    sandbox.write("table", crate::samples::table());
    succeeds(sandbox.run("in --table ./table --no-store-table"));
    // As a ring buffer has it: the newest packets, and then older ones.
    let packed = sandbox.read("in.rvlcz");
    sandbox.write(
        "ring",
        [&packed[30_720..40_960], &packed[20_480..30_720]].concat(),
    );
    let output = sandbox.run("tail -n 1 ring");
    assert!(!output.status.success());
    assert_eq!(output.stdout, b"");
}
