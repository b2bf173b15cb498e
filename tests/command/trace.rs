//! `rvlcz trace`.

use std::fs;
use std::path::Path;

use serde_json::Value;

use crate::sandbox::{Sandbox, fails, finds_damage, json, succeeds};

fn in_repository(path: &str) -> Vec<u8> {
    fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join(path)).unwrap()
}

/// A folder with a golden file as `in.rvlcz`.
fn with_golden(name: &str) -> Sandbox {
    let sandbox = Sandbox::with_input(b"");
    sandbox.write("in.rvlcz", in_repository(&format!("tests/golden/{name}")));
    sandbox
}

#[test]
fn the_readme_shows_what_it_prints() {
    let readme = String::from_utf8(in_repository("README.md"))
        .unwrap()
        .replace("\r\n", "\n");
    let mut blocks = readme.split("```console\n$ ");
    let block = blocks.find(|block| block.lines().next().unwrap().contains("rvlcz trace"));
    let (pipeline, shown) = block.unwrap().split_once('\n').unwrap();

    let sandbox = Sandbox::with_input(b"");
    let sample = "corpus/logs/device.log";
    let mut bytes = in_repository(sample);
    for command in pipeline.split(" | ") {
        let arguments = command.strip_prefix("rvlcz").unwrap().replace(sample, "");
        bytes = sandbox.pipe(&arguments, &bytes).stdout;
    }
    assert_eq!(
        String::from_utf8(bytes).unwrap(),
        shown.split_once("```").unwrap().0
    );
}

#[test]
fn a_page_is_narrow_and_harmless_and_colour_adds_only_colour() {
    for name in [
        "signal.differences.2.rvlcz",
        "frames.records.2.rvlcz",
        "spellings.phrasebook.3.rvlcz",
        "noise.stored.2.rvlcz",
    ] {
        let sandbox = with_golden(name);
        let place = sandbox.read("in.rvlcz").len() / 512 * 512 - 300;
        for (damage, flags) in [
            (format!("--flip {}", 8 * place), "--no-repair --all"),
            (format!("--drop {place}..{}", place + 50), "--effort 0"),
            (format!("--flip {}", 8 * place), ""),
        ] {
            sandbox.damage(&damage);
            let page = |variable| {
                let mut command = sandbox.command(&format!("trace bad.rvlcz {flags}"));
                command.env_remove("NO_COLOR").env_remove("CLICOLOR_FORCE");
                String::from_utf8(command.env(variable, "1").output().unwrap().stdout).unwrap()
            };
            let plain = page("NO_COLOR");
            assert!(
                plain.contains("Forward: ") && plain.contains("Backward: "),
                "{plain}"
            );
            for line in plain.lines() {
                assert!(
                    line.len() <= 80 && line.bytes().all(|byte| matches!(byte, b' '..=b'~')),
                    "{line}"
                );
            }
            assert!(
                flags.contains("--all") || plain.lines().count() < 60,
                "{plain}"
            );
            if cfg!(unix) {
                let coloured = page("CLICOLOR_FORCE");
                let (first, rest) = coloured.split_once('\x1b').unwrap();
                let rest = rest
                    .split('\x1b')
                    .map(|part| part.split_once('m').unwrap().1);
                assert_eq!(first.to_owned() + &String::from_iter(rest), plain);
            }
        }
    }
}

#[test]
fn the_json_has_what_decode_gives() {
    let sandbox = with_golden("log.bytes.2.rvlcz");
    sandbox.damage("--flip 22000");
    let output = finds_damage(sandbox.run("decode -c --no-repair bad.rvlcz"));
    let trace = json(&finds_damage(
        sandbox.run("trace --json --no-repair bad.rvlcz"),
    ));
    let bytes = |part: &Value| {
        &output[part["start"].as_u64().unwrap() as usize..part["end"].as_u64().unwrap() as usize]
    };
    let hexadecimal = bytes(&trace).iter().map(|byte| format!("{byte:02x}"));
    assert_eq!(trace["bytes"], String::from_iter(hexadecimal));
    assert_eq!(trace["ranges"][0]["status"], "estimated");
    for end in ["forward", "backward"] {
        let step = &trace[end]["steps"][0];
        let text = bytes(&step["kept"]).escape_ascii().to_string();
        assert_eq!(step["kept"]["text"], text);
        assert_eq!(step["words"][0]["symbol"], format!("\"{text}\""));
    }

    let repaired = json(&succeeds(sandbox.run("trace --json bad.rvlcz")));
    assert_eq!(repaired["packet"], trace["packet"]);
    assert_eq!(repaired["ranges"][0]["status"], "repaired");
    let first = json(&succeeds(
        sandbox.run("trace --json --no-repair bad.rvlcz --packet 0"),
    ));
    assert_eq!(first["start"], 0);
}

#[test]
fn what_cannot_be_traced_is_named() {
    let sandbox = with_golden("log.external.2.rvlcz");
    sandbox.write("own.rvt", in_repository("tests/golden/phrases.rvt"));
    fails(sandbox.run("trace in.rvlcz"), "in.rvlcz: needs table");
    succeeds(sandbox.run("trace in.rvlcz --table own.rvt"));
    let beyond = sandbox.run("trace in.rvlcz --table own.rvt --packet 99");
    fails(beyond, "in.rvlcz: the packet's number must be from 0 to");
    fails(sandbox.run("trace own.rvt"), "own.rvt: not an rvlcz file");
    let empty = with_golden("empty.stored.2.rvlcz");
    fails(
        empty.run("trace in.rvlcz"),
        "in.rvlcz: has no packet of data",
    );
}
