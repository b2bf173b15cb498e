//! Each kind of damage that `rvlcz inject` does.

use serde_json::{Value, json};

use crate::sandbox::{Sandbox, fails, succeeds};

fn inject(input: &[u8], damage: &str) -> Vec<u8> {
    succeeds(Sandbox::with_input(input).run(&format!("inject in {damage}")))
}

#[test]
fn chosen_damage_lands_at_the_input_s_positions() {
    let digits = b"0123456789";
    assert_eq!(inject(&[0; 3], "--flip 0,9 --flip 23"), [0x80, 0x40, 0x01]);
    assert_eq!(inject(digits, "--zero 2..4 --drop ..1"), b"1\0\x00456789");
    assert_eq!(
        inject(digits, "--drop 1..3 --drop 2..5 --drop 9.."),
        b"05678"
    );
    assert_eq!(inject(digits, "--cut-head 30% --cut-tail 2"), b"34567");
    assert_eq!(inject(digits, "--cut-tail 1K"), b"");
    assert_eq!(inject(b"", "--ber 0.5 --cut-head 50%"), b"");
    let longer = inject(digits, "--insert 4..7");
    assert_eq!([&longer[..4], &longer[7..]].concat(), digits);
}

#[test]
fn a_burst_spans_exactly_its_length() {
    for seed in 0..5 {
        let bytes = inject(&[0; 16], &format!("--burst 40 --seed {seed}"));
        let bits = u128::from_be_bytes(bytes.try_into().unwrap());
        assert_eq!(128 - bits.leading_zeros() - bits.trailing_zeros(), 40);
    }
}

/// Published experiments name their seeds, so a seed's damage must never change.
#[test]
fn a_seed_always_gives_the_same_damage() {
    let damage = "--ber 0.05 --burst 16 --insert 2 --drop 1";
    let first = inject(&[0; 12], &format!("{damage} --seed 1"));
    assert_eq!(first, [0, 0, 0, 0, 4, 0, 0, 0, 11, 192, 165, 125, 112]);
    assert_ne!(first, inject(&[0; 12], &format!("{damage} --seed 2")));
}

#[test]
fn a_pipe_gets_the_same_damage_as_a_file() {
    let input: Vec<u8> = (0..5_000_000).map(|i| (i % 253) as u8).collect();
    let sandbox = Sandbox::with_input(&input);
    for damage in ["--ber 1e-4", "--ber 1e-4 --zero 4K --cut-tail 1%"] {
        let from_file = succeeds(sandbox.run(&format!("inject in {damage}")));
        assert!(from_file != input);
        assert!(from_file == succeeds(sandbox.pipe(&format!("inject - {damage}"), &input)));
    }
}

#[test]
fn it_says_what_it_did() {
    let sandbox = Sandbox::with_input(&[1; 1000]);
    let said = sandbox.run("inject in --flip 3 --zero 10..20").stderr;
    assert_eq!(
        said,
        b"rvlcz: in: flipped 1 bit, zeroed 10 bytes (at 10..20)\n"
    );
    assert_eq!(sandbox.run("inject in --flip 3 -q").stderr, b"");

    let said = succeeds(sandbox.run("inject in -o out --zero 100 --cut-tail 0 --json"));
    let said: Value = serde_json::from_slice(&said).unwrap();
    let start = sandbox.read("out").iter().position(|&b| b == 0).unwrap();
    assert_eq!(
        said["zeroed"],
        json!([{"start": start, "end": start + 100}])
    );
    assert_eq!(said["output_bytes"], 1000);

    let output = sandbox.run("inject in --drop 7 --json");
    let said: Value = serde_json::from_slice(&output.stderr).unwrap();
    assert_eq!(said["output_bytes"], output.stdout.len());
}

#[test]
fn damage_that_cannot_be_done_is_refused() {
    let sandbox = Sandbox::with_input(&[0; 10]);
    for damage in [
        "--flip 80",
        "--burst 81",
        "--zero 10..12",
        "--drop 11",
        "--insert 11..12",
    ] {
        fails(sandbox.run(&format!("inject in -o out {damage}")), "in: --");
    }
    for usage in [
        "",
        "--ber 2",
        "--ber nan",
        "--zero 5..4",
        "--cut-head 101%",
        "--ber 0 -c",
    ] {
        let output = sandbox.run(&format!("inject in -o out {usage}"));
        assert_eq!(output.status.code(), Some(2), "{usage}");
    }
    assert_eq!(sandbox.names(), ["in"]);
}
