//! `rvlcz bench`: its figures agree with the other subcommands', and odd inputs get an answer.

use serde_json::Value;

use crate::sandbox::{Sandbox, fails, json, succeeds};

const QUICK: &str = "--trials 1 --ber-sample 4K";

fn log() -> Vec<u8> {
    let line = |n: u64| format!("t={n} sensor={} level={}\n", n % 7, n * n % 1009);
    (0..3000).flat_map(|n| line(n).into_bytes()).collect()
}

fn bench(sandbox: &Sandbox, flags: &str) -> Value {
    let output = succeeds(sandbox.run(&format!("bench in --json {QUICK} {flags}")));
    json(&output)
}

fn number(result: &Value, coding: &str, field: &str) -> f64 {
    let mut codings = result["codings"].as_array().unwrap().iter();
    let row = codings.find(|row| row["coding"] == coding).unwrap();
    row[field].as_f64().unwrap()
}

/// `damage` is a kind, or a bit error rate.
fn share(result: &Value, coding: &str, method: &str, damage: impl Into<Value>) -> f64 {
    let (damage, scores) = (damage.into(), result["recovery"].as_array().unwrap());
    let score = scores.iter().find(|score| {
        (score["coding"] == coding && score["method"] == method)
            && (score["damage"] == damage || score["bit_error_rate"] == damage)
    });
    score.unwrap()["mean_share"].as_f64().unwrap()
}

#[test]
fn sizes_are_those_of_real_files() {
    let sandbox = Sandbox::with_input(&log());
    let result = bench(&sandbox, "");
    for (coding, flags) in [
        ("default", ""),
        ("asymmetric", "--model bytes"),
        ("symmetric", "--model bytes --code symmetric"),
    ] {
        let real = succeeds(sandbox.run(&format!("compress in -c {flags}"))).len();
        assert_eq!(number(&result, coding, "compressed_bytes"), real as f64);
    }
    let entropy = result["entropy_bits_per_byte"].as_f64().unwrap();
    let bits =
        ["huffman", "asymmetric", "symmetric"].map(|c| number(&result, c, "bits_per_symbol"));
    assert!(entropy <= bits[0] && bits[0] < entropy + 1.0 && bits.is_sorted());
    let bare_overhead = number(&result, "bare_huffman", "compressed_bytes")
        - bits[0] * result["sample_bytes"].as_f64().unwrap() / 8.0;
    assert!((1.0..100.0).contains(&bare_overhead), "{bare_overhead}");
}

#[test]
fn each_layer_of_recovery_shows() {
    let result = bench(&Sandbox::with_input(&log()), "--ber-sample 16K");
    let at = |coding, method| share(&result, coding, method, 1e-3);
    assert!(at("bare_huffman", "forward") < at("huffman", "forward"));
    assert!(at("asymmetric", "forward") < at("asymmetric", "both_ends"));
    assert!(at("asymmetric", "both_ends") < at("asymmetric", "repair"));
    assert!(at("huffman", "forward") < at("huffman", "repair"));
    // Huffman gets the search too.
    let heavy = |method| share(&result, "huffman", method, 1e-2);
    assert!(heavy("repair") > heavy("forward") + 0.1);
    for coding in ["huffman", "symmetric", "asymmetric", "default"] {
        assert_eq!(share(&result, coding, "repair", "flipped_bit"), 1.0);
    }
    let after_cut = share(&result, "huffman", "forward", "cut_head");
    assert!((0.65..0.72).contains(&after_cut), "{after_cut}");
}

#[test]
fn filler_gets_no_credit() {
    // Nearly every lost byte is a zero, and so equals its filler.
    let bytes: Vec<u8> = (0..200_000).map(|n| u8::from(n % 100 == 0)).collect();
    let result = bench(&Sandbox::with_input(&bytes), "--ber-sample 100");
    assert!(share(&result, "asymmetric", "repair", "cut_head") < 0.75);
}

#[test]
fn the_seed_alone_decides_the_damage() {
    let sandbox = Sandbox::with_input(&log()[..4000]);
    let recovery = |flags| bench(&sandbox, flags)["recovery"].take();
    let first = recovery("--seed 1 -T1");
    assert_eq!(first, recovery("--seed 1 -T3"));
    assert_ne!(first, recovery("--seed 2"));
}

#[test]
fn sampling_is_said() {
    let (log, sandbox) = (log(), Sandbox::with_input(&log()));
    let flags = "--trials 1 --sample 2000 --ber-sample 500";
    let text = succeeds(sandbox.run(&format!("bench in {flags}")));
    let text = String::from_utf8(text).unwrap();
    assert!(text.starts_with(&format!("in: a sample of 2000 bytes from {}", log.len())));
    assert!(text.contains("tried on 500 bytes"), "{text}");
    let piped = succeeds(sandbox.pipe(&format!("bench {flags}"), &log));
    assert!(piped.starts_with(b"standard input: the first 2000 bytes"));
}

#[test]
fn odd_inputs_are_measured() {
    let every_byte: Vec<u8> = (0..=255).cycle().take(1000).collect();
    for (input, entropy) in [
        (&b"x"[..], 0.0),
        (&[7; 3000], 0.0),
        (&every_byte[..768], 8.0),
    ] {
        let result = bench(&Sandbox::with_input(input), "");
        assert_eq!(result["entropy_bits_per_byte"], entropy);
        assert_eq!(
            number(&result, "huffman", "bits_per_symbol"),
            f64::max(entropy, 1.0)
        );
        assert_eq!(share(&result, "bare_huffman", "forward", 1e-5), 1.0);
    }
}

#[test]
fn what_cannot_be_measured_is_named_and_passed_over() {
    let sandbox = Sandbox::with_input(b"some text");
    sandbox.write("empty", "");
    fails(sandbox.run("bench empty"), "empty: is empty");
    fails(sandbox.run("bench ."), ".: is a directory");
    let output = sandbox.run(&format!("bench in absent in {QUICK}"));
    assert!(String::from_utf8_lossy(&output.stdout).contains("All 2 files"));
    fails(output, "absent: ");
    for flags in ["--trials 0", "--sample 0", "--ber-sample 1G", "--plot -"] {
        assert_eq!(
            sandbox.run(&format!("bench in {flags}")).status.code(),
            Some(2)
        );
    }
}

#[test]
fn a_plot_replaces_no_file_unasked_and_never_an_input() {
    let sandbox = Sandbox::with_input(&log()[..1000]);
    let plot = |arguments| sandbox.run(&format!("bench {arguments} {QUICK} --plot out.svg"));
    succeeds(plot("in"));
    let picture = String::from_utf8(sandbox.read("out.svg")).unwrap();
    assert!(picture.starts_with("<svg") && picture.contains("Huffman, one bare stream"));

    sandbox.write("out.svg", "mine");
    fails(plot("in in"), "out.svg: already exists");
    fails(plot("-f in out.svg in"), "out.svg: is the input itself");
    assert_eq!(sandbox.read("out.svg"), b"mine");
    succeeds(plot("-f in"));
    assert!(sandbox.read("out.svg").starts_with(b"<svg"));
    assert_eq!(sandbox.names(), ["in", "out.svg"]);
}

#[test]
fn a_given_table_is_measured_as_compress_would_use_it() {
    let sandbox = Sandbox::with_input(&log()[..3000]);
    succeeds(sandbox.run("design in --method fast --emit table -o own.rvt"));
    let result = bench(&sandbox, "--ber-sample 500 --table own.rvt --plot own.svg");
    let real = succeeds(sandbox.run("compress in -c --table own.rvt")).len();
    assert_eq!(number(&result, "table", "compressed_bytes"), real as f64);
    assert_eq!(share(&result, "table", "repair", "flipped_bit"), 1.0);
    assert!(share(&result, "table", "both_ends", "flipped_bit") > 0.5);
    assert!(
        String::from_utf8(sandbox.read("own.svg"))
            .unwrap()
            .contains("your table")
    );
    fails(
        sandbox.run("bench in --table missing"),
        "missing: no such table",
    );
}
