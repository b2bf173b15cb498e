//! Live logs, appending, and decoding a stream while it arrives.

use std::fs;
use std::io::Write;
#[cfg(target_os = "linux")]
use std::os::unix::process::ExitStatusExt;
use std::process::Child;

use crate::damage::audit;
use crate::samples::{lines, log, noise};
use crate::sandbox::{Sandbox, fails, finds_damage, json, succeeds, wait_until};

const LOGGER: &str = "compress -o log.rvlcz --flush-interval 10ms";

/// Starts a logger, and returns once `text` can be decoded from the end of its file.
fn start_logger(sandbox: &Sandbox, flags: &str, text: &[u8]) -> Child {
    let mut command = sandbox.command(&format!("{LOGGER} {flags}"));
    let mut logger = command.spawn().unwrap();
    feed(sandbox, &mut logger, text);
    logger
}

fn feed(sandbox: &Sandbox, logger: &mut Child, text: &[u8]) {
    logger.stdin.as_mut().unwrap().write_all(text).unwrap();
    wait_until(|| sandbox.run("-dc log.rvlcz").stdout.ends_with(text));
}

fn kill(mut child: Child) {
    child.kill().unwrap();
    child.wait().unwrap();
}

#[test]
fn all_that_a_killed_logger_flushed_decodes_and_can_be_continued() {
    let original = log(3000);
    let (first, second) = original.split_at(2000);
    for flags in ["", "--parity 10", "--table logs"] {
        let sandbox = Sandbox::with_input(second);
        let mut logger = start_logger(&sandbox, flags, &first[..100]);
        feed(&sandbox, &mut logger, &first[100..]);
        kill(logger);
        assert_eq!(finds_damage(sandbox.run("-dc --strict log.rvlcz")), first);
        let last = finds_damage(sandbox.run("tail --bytes 10 log.rvlcz"));
        assert_eq!(last, first[1990..]);
        succeeds(sandbox.run("compress in --append -o log.rvlcz"));
        assert_eq!(succeeds(sandbox.run("-dc log.rvlcz")), original, "{flags}");
    }
}

#[test]
fn appending_after_a_tear_loses_nothing_before_or_after_it() {
    let (before, torn, after) = (log(2000), log(200), log(3000));
    let sandbox = Sandbox::with_input(&after);
    let mut logger = start_logger(&sandbox, "", &before);
    let whole_len = sandbox.read("log.rvlcz").len();
    feed(&sandbox, &mut logger, &torn);
    kill(logger);
    let packed = sandbox.read("log.rvlcz");
    for len in (whole_len + 1..packed.len()).step_by(7) {
        sandbox.write("torn", &packed[..len]);
        succeeds(sandbox.run("compress in --append -o torn"));
        assert!(sandbox.read("torn").starts_with(&packed[..len]));
        for direction in ["", "--backward"] {
            let output = sandbox.run(&format!("-dc torn {direction}"));
            // A cut between two packets tears none.
            assert!(matches!(output.status.code(), Some(0 | 3)), "{len}");
            let output = output.stdout;
            assert!(
                output.starts_with(&before) && output.ends_with(&after),
                "{len}"
            );
        }
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_signal_or_the_end_of_input_finishes_the_stream() {
    for signal in [Some("INT"), Some("TERM"), Some("HUP"), None] {
        let sandbox = Sandbox::with_input(b"");
        let mut logger = start_logger(&sandbox, "", b"flushed\n");
        let mut pipe = logger.stdin.take().unwrap();
        pipe.write_all(b"last words\n").unwrap();
        match signal {
            Some(signal) => sandbox.signal(&logger, signal),
            None => drop(pipe),
        }
        succeeds(logger.wait_with_output().unwrap());
        assert_eq!(
            succeeds(sandbox.run("-dc log.rvlcz")),
            b"flushed\nlast words\n"
        );
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_signal_that_comes_twice_still_finishes_the_stream() {
    let sandbox = Sandbox::with_input(b"");
    let mut logger = start_logger(&sandbox, "", b"flushed\n");
    let _pipe = logger.stdin.take();
    let id = logger.id();
    succeeds(sandbox.shell(&format!("kill -TERM {id}; kill -HUP {id}")));
    succeeds(logger.wait_with_output().unwrap());
    assert_eq!(succeeds(sandbox.run("-dc log.rvlcz")), b"flushed\n");
}

#[test]
fn a_slow_stream_learns_a_table_of_its_own() {
    let original = log(300_000);
    let sandbox = Sandbox::with_input(b"");
    let mut logger = start_logger(&sandbox, "", b"started\n");
    for batch in original.chunks(3000) {
        feed(&sandbox, &mut logger, batch);
    }
    succeeds(logger.wait_with_output().unwrap());
    let info = json(&succeeds(sandbox.run("info --json log.rvlcz")));
    assert!(info["tables"].as_array().unwrap().last().unwrap()["built_in"].is_null());
    assert!(sandbox.read("log.rvlcz").len() < original.len() * 2 / 3);
}

#[test]
fn runs_that_begin_alike_get_streams_of_their_own() {
    let sandbox = Sandbox::with_input(b"");
    let run = || succeeds(sandbox.pipe("compress --flush-interval 1s", b"booted\n"));
    assert_ne!(run(), run());
}

#[test]
fn one_writer_at_a_time_has_the_file() {
    let sandbox = Sandbox::with_input(b"second\n");
    let logger = start_logger(&sandbox, "--append", b"first\n");
    for flags in ["--append", "-f"] {
        let output = sandbox.run(&format!("{LOGGER} {flags} in"));
        fails(output, "log.rvlcz: another process is writing");
    }
    fails(
        sandbox.run("compress -f -o log.rvlcz in"),
        "log.rvlcz: another process is writing",
    );
    succeeds(logger.wait_with_output().unwrap());
    fails(sandbox.run(LOGGER), "log.rvlcz: already exists");
    succeeds(sandbox.run("compress --append -o log.rvlcz in in"));
    assert_eq!(
        succeeds(sandbox.run("-dc log.rvlcz")),
        b"first\nsecond\nsecond\n"
    );
    succeeds(sandbox.run(&format!("{LOGGER} -f in")));
    assert_eq!(succeeds(sandbox.run("-dc log.rvlcz")), b"second\n");
}

#[test]
fn append_refuses_what_is_not_its_own() {
    let sandbox = Sandbox::with_compressed(b"data", "");
    for content in [b"x".to_vec(), log(10_000)] {
        sandbox.write("plain", &content);
        fails(
            sandbox.run("compress in --append -o plain"),
            "plain: not an rvlcz file",
        );
        assert_eq!(sandbox.read("plain"), content);
    }
    let itself = sandbox.run("compress in.rvlcz --append -o in.rvlcz");
    fails(itself, "in.rvlcz: is the input");
}

#[test]
#[cfg(target_os = "linux")]
fn a_failed_append_leaves_the_file_as_it_was() {
    let sandbox = Sandbox::with_compressed(b"data", "");
    let before = sandbox.read("in.rvlcz");
    let more = noise(5 << 20);
    sandbox.write("more", &more);
    for name in ["in.rvlcz", "new"] {
        let full = sandbox.shell(&format!("ulimit -f 8; $RVLCZ more --rm --append -o {name}"));
        fails(full, &format!("{name}: File too large"));
    }
    assert_eq!(sandbox.read("in.rvlcz"), before);
    assert_eq!(sandbox.names(), ["in", "in.rvlcz", "more"]);

    for name in ["in.rvlcz", "new"] {
        let arguments = format!("--append -o {name} -T1 --model bytes");
        let mut child = sandbox.command(&arguments).spawn().unwrap();
        let mut pipe = child.stdin.take().unwrap();
        pipe.write_all(&more).unwrap();
        wait_until(|| fs::metadata(sandbox.path(name)).unwrap().len() > 1000);
        sandbox.signal(&child, "TERM");
        assert_eq!(child.wait().unwrap().signal(), Some(libc::SIGTERM));
    }
    assert_eq!(sandbox.read("in.rvlcz"), before);
    assert_eq!(sandbox.names(), ["in", "in.rvlcz", "more"]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_logger_that_fills_the_disk_keeps_what_it_flushed() {
    let sandbox = Sandbox::with_input(&noise(100_000));
    let producer = "echo first; until [ -e go ]; do sleep 0.01; done; cat in";
    let script = format!("ulimit -f 8; ({producer}) 2>&- | $RVLCZ {LOGGER}");
    std::thread::scope(|scope| {
        let logger = scope.spawn(|| sandbox.shell(&script));
        wait_until(|| sandbox.run("-dc log.rvlcz").stdout == b"first\n");
        sandbox.write("go", "");
        fails(logger.join().unwrap(), "log.rvlcz: File too large");
    });
    assert!(finds_damage(sandbox.run("-dc log.rvlcz")).starts_with(b"first\n"));
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_leaves_a_live_log_whatever_its_source() {
    let original = log(3_000_000);
    let sandbox = Sandbox::with_input(&original);
    for command in [
        "$RVLCZ --flush-lines 50 -o log < in",
        "$RVLCZ --flush-lines 50 --packet-size 300 -o log in",
        "cat in 2>&- | $RVLCZ --flush-lines 50 -o log",
        "$RVLCZ --flush-interval 1h --model bytes -o log in",
    ] {
        fails(
            sandbox.shell(&format!("ulimit -f 800; {command}")),
            "log: File too large",
        );
        let kept = finds_damage(sandbox.run("-dc log"));
        assert!(
            kept.len() > 250_000 && original.starts_with(&kept),
            "{command}"
        );
        succeeds(sandbox.pipe("--append -o log", b"more"));
        assert!(succeeds(sandbox.run("-dc log")) == [&kept[..], b"more"].concat());
        fs::remove_file(sandbox.path("log")).unwrap();
    }
}

#[test]
fn a_trickle_is_not_flushed_before_its_time() {
    let original = log(5000);
    let sandbox = Sandbox::with_input(b"");
    let mut logger = sandbox
        .command("--flush-interval 1h -o log")
        .spawn()
        .unwrap();
    wait_until(|| sandbox.path("log").exists());
    for line in lines(&original) {
        logger.stdin.as_mut().unwrap().write_all(line).unwrap();
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
    assert_eq!(sandbox.read("log"), b"");
    succeeds(logger.wait_with_output().unwrap());
    assert!(succeeds(sandbox.run("-dc log")) == original);
}

/// Starts `rvlcz decode {flags}` between a pipe and the file `out`.
fn start_decoder(sandbox: &Sandbox, flags: &str) -> Child {
    let out = fs::File::create(sandbox.path("out")).unwrap();
    let mut command = sandbox.command(&format!("decode {flags}"));
    command.stdout(out).spawn().unwrap()
}

#[test]
fn each_flush_comes_out_of_a_decoder_down_the_pipe() {
    let sandbox = Sandbox::with_input(b"");
    let mut decoder = start_decoder(&sandbox, "");
    let mut command = sandbox.command("compress --flush-interval 10ms");
    let mut logger = command
        .stdout(decoder.stdin.take().unwrap())
        .spawn()
        .unwrap();
    drop(command);
    for line in lines(&log(200)) {
        logger.stdin.as_mut().unwrap().write_all(line).unwrap();
        wait_until(|| sandbox.read("out").ends_with(line));
    }
    succeeds(logger.wait_with_output().unwrap());
    succeeds(decoder.wait_with_output().unwrap());
}

#[test]
fn a_decoder_joins_a_stream_in_the_middle_and_goes_on_past_a_gap() {
    let original = log(1_000_000);
    let sandbox = Sandbox::with_compressed(&original, "--table logs --no-store-table");
    let packed = sandbox.read("in.rvlcz");
    let mut decoder = start_decoder(&sandbox, "--report report");
    let mut pipe = decoder.stdin.take().unwrap();
    let has_reached = |share: usize| sandbox.read("out").len() > original.len() * share / 100;
    let part = |from: usize, to: usize| &packed[packed.len() * from / 100..packed.len() * to / 100];
    pipe.write_all(part(30, 70)).unwrap();
    wait_until(|| has_reached(65));
    // A trickle, which never leaves the pipe idle.
    let mut trickle = part(80, 100).chunks(5);
    wait_until(|| {
        pipe.write_all(trickle.next().unwrap()).unwrap();
        has_reached(78)
    });
    pipe.write_all(&trickle.collect::<Vec<_>>().concat())
        .unwrap();
    drop(pipe);
    finds_damage(decoder.wait_with_output().unwrap());
    let proven = audit(
        &original,
        &sandbox.read("out"),
        &json(&sandbox.read("report")),
    );
    assert!(proven > original.len() * 58 / 100);
}
