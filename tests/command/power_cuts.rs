//! `--append` on what a power cut left of a live log.

use crate::samples::log;
use crate::sandbox::{Sandbox, finds_damage, json, said, succeeds};

const LOGGER: &str = "compress --append --flush-lines 1 --packet-size 128 -o log";

#[test]
fn a_live_log_goes_on_after_a_cut_at_any_byte() {
    let runs = [&b"booted\nready\n"[..], b"booted again\nready\n"];
    let (text, sandbox) = (runs.concat(), Sandbox::with_input(b"new\n"));
    succeeds(sandbox.pipe(LOGGER, runs[0]));
    let first_len = sandbox.read("log").len();
    succeeds(sandbox.pipe(LOGGER, runs[1]));
    let whole = sandbox.read("log");
    // Windows takes many times as long to start a process.
    let step = if cfg!(windows) { 7 } else { 1 };
    for cut in (0..=whole.len()).step_by(step) {
        for zeros in [0, 100] {
            sandbox.write("log", [&whole[..cut], &vec![0; zeros]].concat());
            succeeds(sandbox.run(&format!("{LOGGER} in")));
            let output = sandbox.run("decode -cf log --report report");
            let (report, case) = (json(&sandbox.read("report")), (cut, zeros, said(&output)));
            let old = output.stdout.strip_suffix(b"new\n");
            let old = old.unwrap_or_else(|| panic!("{case:?}"));
            assert_eq!(report["originals"].as_array().unwrap().len(), 1, "{case:?}");
            assert!(old.len() <= text.len(), "{case:?}");
            assert!(cut < first_len || old.starts_with(runs[0]), "{case:?}");
            crate::damage::audit(
                &[&text[..old.len()], b"new\n"].concat(),
                &output.stdout,
                &report,
            );
        }
    }
}

#[test]
fn an_unreadable_last_run_is_damage() {
    let (original, sandbox) = (log(5000), Sandbox::with_input(b""));
    succeeds(sandbox.pipe(LOGGER, &original));
    let first = sandbox.read("log");
    succeeds(sandbox.pipe(LOGGER, &original));
    let drowned = succeeds(sandbox.pipe("inject --ber 0.1", &sandbox.read("log")[first.len()..]));
    let output = sandbox.pipe("decode", &[first, drowned].concat());
    assert!(said(&output).contains("what follows an end mark cannot be read"));
    assert_eq!(finds_damage(output), original);
}
