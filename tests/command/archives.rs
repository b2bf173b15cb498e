//! Scrubbing, and the manual's advice for each medium and for other programs.

use std::fs;
use std::path::Path;

use crate::samples::log;
use crate::sandbox::{RVLCZ, Sandbox, finds_damage, is_misused, json, said, succeeds};

/// The lines of a page of the manual from one heading to the next.
fn section(page: &str, heading: &str) -> Vec<String> {
    let text = fs::read_to_string(
        Path::new(env!("CARGO_MANIFEST_DIR"))
            .join("docs")
            .join(page),
    )
    .unwrap();
    let lines = text
        .lines()
        .skip_while(|line| *line != format!("## {heading}"))
        .skip(1);
    lines
        .take_while(|line| !line.starts_with("## "))
        .map(String::from)
        .collect()
}

fn needs_repair(sandbox: &Sandbox, name: &str) -> bool {
    let output = sandbox.run(&format!("test --pristine --json {name}"));
    let is_pristine = json(&output.stdout)["pristine"].as_bool().unwrap();
    assert_eq!(output.status.code(), Some(if is_pristine { 0 } else { 4 }));
    !is_pristine
}

#[test]
fn each_medium_survives_its_damage() {
    let sandbox = Sandbox::with_input(&log(2_000_000));
    let rows = section("recovery.md", "Flags for your medium");
    let rows = Vec::from_iter(rows.iter().filter(|row| row.contains("| `--")));
    assert_eq!(rows.len(), 4);
    for row in rows {
        let [_, flags, _, damage, _] = Vec::from_iter(row.split('`'))[..] else {
            panic!("{row}")
        };
        succeeds(sandbox.run(&format!("compress -f in {flags}")));
        for seed in 0..3 {
            sandbox.damage(&format!("{damage} --seed {seed}"));
            assert!(
                succeeds(sandbox.run("decode -c bad.rvlcz")) == sandbox.read("in"),
                "{row}"
            );
        }
    }
}

#[test]
fn a_rotten_file_is_healed_to_its_first_bytes() {
    for (flags, damage, news) in [
        ("--parity 10", "--zero 0..4K --ber 1e-4", "restored"),
        ("", "--flip 7,5000", "restored"),
        ("--flush-lines 50", "--drop 9000..9001", "restored"),
    ] {
        let sandbox = Sandbox::with_compressed(&log(400_000), flags);
        sandbox.damage(damage);
        assert!(!needs_repair(&sandbox, "in.rvlcz") && needs_repair(&sandbox, "bad.rvlcz"));
        let output = sandbox.run("repair --in-place bad.rvlcz");
        assert!(said(&output).contains(news), "{}", said(&output));
        succeeds(output);
        assert!(
            sandbox.read("bad.rvlcz") == sandbox.read("in.rvlcz"),
            "{flags}"
        );
        assert_eq!(sandbox.names(), ["bad.rvlcz", "in", "in.rvlcz"]);
    }
}

#[test]
fn what_no_parity_holds_is_compressed_again() {
    // This is in a shard of the table, which has others to spare.
    let sandbox = Sandbox::with_compressed(&log(400_000), "-3");
    sandbox.damage("--zero 20..100");
    assert!(said(&sandbox.run("repair --in-place bad.rvlcz")).contains("compressed again"));
    assert!(sandbox.read("bad.rvlcz") == sandbox.read("in.rvlcz"));

    let sandbox = Sandbox::with_compressed(&log(400_000), "--flush-lines 50 --parity 15");
    sandbox.damage("--zero 20K..24K");
    succeeds(sandbox.run("repair --in-place bad.rvlcz"));
    assert!(!needs_repair(&sandbox, "bad.rvlcz"));
    assert!(succeeds(sandbox.run("decode -c bad.rvlcz")) == sandbox.read("in"));
}

#[test]
fn a_file_that_is_not_whole_is_left_alone_and_outranks_rot() {
    let sandbox = Sandbox::with_compressed(&log(400_000), "");
    fs::create_dir(sandbox.path("store")).unwrap();
    succeeds(sandbox.run("inject in.rvlcz -o store/a.rvlcz --flip 9"));
    assert_eq!(
        sandbox.run("test --pristine -r store").status.code(),
        Some(4)
    );
    succeeds(sandbox.run("test -r store"));
    succeeds(sandbox.run("inject in.rvlcz -o store/b.rvlcz --zero 20K..24K"));
    let holed = sandbox.read("store/b.rvlcz");
    finds_damage(sandbox.run("test --pristine -r store"));
    finds_damage(sandbox.run("repair --in-place -r store"));
    assert!(
        sandbox.read("store/a.rvlcz") == sandbox.read("in.rvlcz")
            && sandbox.read("store/b.rvlcz") == holed
    );
    is_misused(
        sandbox.run("repair --in-place --parity 5 in.rvlcz"),
        "cannot be used with",
    );
    is_misused(sandbox.run("repair --in-place"), "needs a FILE");
}

#[cfg(target_os = "linux")]
#[test]
fn healing_keeps_the_mode_the_time_and_a_link() {
    let sandbox = Sandbox::with_compressed(&log(9000), "");
    sandbox.damage("--flip 999");
    let script = r#"chmod 440 bad.rvlcz && touch -d 2020-02-02T12:00Z bad.rvlcz && ln -s bad.rvlcz link &&
        "$RVLCZ" repair --in-place link && test -L link && cmp link in.rvlcz && stat -c '%a %Y' bad.rvlcz"#;
    assert_eq!(succeeds(sandbox.shell(script)), b"440 1580644800\n");
}

#[cfg(target_os = "linux")]
#[test]
#[ignore = "needs less, ripgrep and file"]
fn the_recipes_read_damaged_and_live_logs() {
    let recipes = section("command.md", "With grep, less, ripgrep and file");
    let recipes = recipes
        .iter()
        .skip_while(|line| *line != "```sh")
        .skip(1)
        .take_while(|line| *line != "```");
    let text = [&b"ERROR first\n"[..], &log(400_000), b"\nERROR last\n"].concat();
    for (flags, damage) in [
        ("", "--zero 20K..24K"),
        ("--flush-lines 1", "--cut-tail 60"),
    ] {
        let sandbox = Sandbox::with_compressed(&[&text[..], &log(3000)].concat(), flags);
        succeeds(sandbox.run(&format!("inject in.rvlcz -o log.rvlcz {damage}")));
        sandbox.write("rvlcz.magic", include_str!("../../tools/rvlcz.magic"));
        succeeds(sandbox.shell("rm in in.rvlcz"));
        let folder = Path::new(RVLCZ).parent().unwrap().display();
        for recipe in recipes.clone() {
            let output =
                succeeds(sandbox.shell(&format!("PATH={folder}:$PATH; export PATH; {recipe}")));
            let wanted: &[&str] = match recipe.split(' ').next() {
                Some("printf") => &[],
                Some("file") => &["rvlcz compressed data, format 2"],
                _ => &["ERROR first", "ERROR last"],
            };
            let output = String::from_utf8_lossy(&output);
            assert!(
                wanted.iter().all(|text| output.contains(text)) && !output.contains('\0'),
                "{recipe}"
            );
        }
    }
}

#[cfg(unix)]
#[test]
fn a_pipe_waits_for_a_late_packet_as_long_as_it_is_told() {
    let sandbox = Sandbox::with_compressed(&log(100_000), "--model bytes");
    // The late packet is sent only once the decoder has given up on it, or else after a pause.
    let send = r#"head -c 20480 in.rvlcz; tail -c +20993 in.rvlcz | head -c 10240; eval "$PAUSE";
        tail -c +20481 in.rvlcz | head -c 512; tail -c +31233 in.rvlcz"#;
    succeeds(sandbox.shell(&format!(
        r#"PAUSE='sleep 2'; ({send}) | "$RVLCZ" decode --wait 1h | cmp - in"#
    )));
    let pause = "until grep -qs damage said; do sleep 0.05; done";
    finds_damage(sandbox.shell(&format!(
        r#"PAUSE='{pause}'; ({send}) | "$RVLCZ" decode --wait 0.1 2>said"#
    )));
}
