//! `rvlcz design`.

use rvlcz::{CompressOptions, DecodeOptions, Table};
use serde_json::{Value, json};

use crate::sandbox::{Sandbox, fails, said, succeeds};

/// Huang, Wu and Han's example 1.
const EXAMPLE: &[u8] = b"symbol,probability\na,0.68\nb,0.13\nc,0.11\nd,0.08\n";

fn report(sandbox: &Sandbox, arguments: &str) -> Value {
    let output = succeeds(sandbox.run(&format!("design --json {arguments}")));
    serde_json::from_slice(&output).unwrap()
}

fn lengths(report: &Value) -> Vec<usize> {
    let codewords = report["codewords"].as_array().unwrap().iter();
    codewords
        .map(|c| c["bits"].as_str().unwrap().len())
        .collect()
}

/// Weights for which no search ends.
fn hard_weights() -> Sandbox {
    let lines = (1..=300).map(|rank| format!("s{rank},{}\n", 100_000 / rank));
    Sandbox::with_input(lines.collect::<String>().as_bytes())
}

#[test]
fn reports_the_optimal_code() {
    let sandbox = Sandbox::with_input(EXAMPLE);
    let report = report(&sandbox, "--weights in");
    assert_eq!(report["optimal"], true);
    assert_eq!(
        (&report["average_length"], &report["lower_bound"]),
        (&json!(1.59), &json!(1.59))
    );
    assert_eq!(
        report["codewords"][3],
        json!({"symbol": "d", "weight": 0.08, "bits": "1001"})
    );
    assert_eq!(report.get("total_bits"), None);

    let text = String::from_utf8(succeeds(sandbox.run("design --weights in"))).unwrap();
    for line in [
        "d         0.08     4  1001",
        "1.590000 (optimal)",
        "Kraft sum         0.937500",
    ] {
        assert!(text.contains(line), "{text}");
    }
}

#[test]
fn counts_the_bytes_of_all_samples_and_reads_its_own_report() {
    let sandbox = Sandbox::with_input(b"aab");
    let output = succeeds(sandbox.pipe("design --json in - in", b"ac"));
    sandbox.write("report", &output);
    let first: Value = serde_json::from_slice(&output).unwrap();
    assert_eq!(first["total_bits"], 5 + 2 * 2 + 3);
    assert_eq!(
        first["codewords"][0],
        json!({"symbol": 97, "weight": 5, "bits": "0"})
    );
    assert_eq!(report(&sandbox, "--weights report")["total_bits"], 12);
    assert_eq!(
        lengths(&report(&sandbox, "in --all-bytes --method fast")).len(),
        256
    );
}

#[test]
fn every_method_takes_its_options() {
    let sandbox = Sandbox::with_input(EXAMPLE);
    for (options, expected) in [
        ("--code symmetric --max-length 3", [2, 2, 3, 3]),
        ("--lengths 1,4", [1, 4, 4, 4]),
        ("--lookahead 5,0 --no-starting-bound", [1, 2, 3, 4]),
        ("--method fast --effort 2 --max-length 2", [2, 2, 2, 2]),
        ("--method greedy1", [1, 2, 3, 4]),
        ("--method greedy2", [1, 2, 3, 4]),
        ("--method greedy3", [1, 2, 3, 4]),
        ("--method huffman", [1, 2, 3, 3]),
        ("--method reserved --lengths 1,3", [1, 3, 3, 3]),
        ("--distinct-lengths 1", [2, 2, 2, 2]),
        ("--exponential 4", [2, 2, 2, 2]),
        ("--exponential 0.5", [1, 2, 3, 3]),
    ] {
        let report = report(&sandbox, &format!("--weights in {options}"));
        assert_eq!(lengths(&report), expected, "{options}");
    }
    let reference = report(&sandbox, "--weights in --lookahead 0");
    assert_eq!(
        (&reference["rounds"], &reference["peak_open_nodes"]),
        (&json!(5), &json!(2))
    );
}

#[test]
fn baers_code_bounds_a_reversible_one_of_the_same_lengths() {
    let sandbox = hard_weights();
    let run = |method| {
        report(
            &sandbox,
            &format!("--weights in --lengths 4,7,11 --method {method}"),
        )
    };
    assert_eq!(
        run("fast")["lower_bound"],
        run("reserved")["average_length"]
    );
}

#[test]
fn one_symbol_and_zero_weights_work() {
    for (file, symbols) in [("only,5", 1), ("a,0\nb,0\nc,0", 3), ("a,9\nb,0\nc,0", 3)] {
        let sandbox = Sandbox::with_input(file.as_bytes());
        for method in [
            "astar", "fast", "greedy1", "greedy2", "greedy3", "huffman", "reserved",
        ] {
            let report = report(&sandbox, &format!("--weights in --method {method}"));
            assert_eq!(lengths(&report).len(), symbols);
            assert_eq!(report["excess_percent"], 0.0);
        }
    }
}

fn assert_stopped_early(report: &Value) {
    let number = |key: &str| report[key].as_f64().unwrap();
    assert_eq!(
        (&report["optimal"], &report["reversible"]),
        (&json!(false), &json!(true))
    );
    assert!(number("huffman_average_length") <= number("lower_bound"));
    assert!(number("lower_bound") < number("average_length"));
}

#[test]
fn a_limit_gives_the_best_code_so_far() {
    for limit in [
        "--time-limit 50ms",
        "--node-limit 1000",
        "--time-limit 50ms --lookahead 9",
    ] {
        assert_stopped_early(&report(&hard_weights(), &format!("--weights in {limit}")));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn ctrl_c_gives_the_best_code_so_far() {
    let sandbox = hard_weights();
    let arguments = "design --weights in --json -o out --time-limit 1h";
    let child = sandbox.command(arguments).spawn().unwrap();
    // The output is created once the search has begun to catch Ctrl-C.
    crate::sandbox::wait_until(|| sandbox.names() != ["in"]);
    sandbox.signal(&child, "INT");
    succeeds(child.wait_with_output().unwrap());
    assert_stopped_early(&serde_json::from_slice(&sandbox.read("out")).unwrap());
}

#[test]
fn emitted_tables_compress_any_bytes() {
    let sample = "level=info temperature=21.5\n".repeat(200);
    let sandbox = Sandbox::with_input(sample.as_bytes());
    sandbox.write("words", "level=info,9\ntemperature=,5\n\" \",7\né,1\n");
    let message: Vec<u8> = sample.bytes().chain(0..=255).collect();
    for options in [
        "in --node-limit 1000",
        "in --method fast --code symmetric",
        "in --method fast --lengths 4,9,14",
        "in --method greedy3",
        "in --model phrases --level 1",
        "--weights words --method fast",
    ] {
        let output = sandbox.run(&format!("design {options} --emit table -fo table"));
        let notes = String::from_utf8_lossy(&output.stderr).into_owned();
        succeeds(output);
        let table = Table::from_bytes(&sandbox.read("table")).unwrap();
        assert!(
            notes.contains(&format!("table {:08x}", table.id())),
            "{notes}"
        );
        let compress = CompressOptions::new()
            .table(table.clone())
            .store_table(false);
        let packed = rvlcz::compress(&message, &compress).unwrap();
        let decoded = rvlcz::decode(&packed, &DecodeOptions::new().table(table)).unwrap();
        assert_eq!(decoded.bytes, message);
        assert!(packed.len() < message.len(), "{options}");
    }
}

#[test]
fn warns_of_a_table_with_no_room_for_every_byte() {
    let output = Sandbox::with_input(b"abc").run("design in --max-length 4 --emit table -q");
    assert!(String::from_utf8_lossy(&output.stderr).contains("no room for 253 of the 256"));
    assert_eq!(
        Table::from_bytes(&succeeds(output)).unwrap().info().symbols,
        3
    );
}

#[test]
fn emitted_source_goes_apart_from_the_report() {
    let sandbox = Sandbox::with_input(EXAMPLE);
    for (form, text) in [
        ("rust", "pub fn decode_backward("),
        ("c --prefix lift", "int32_t lift_decode_backward("),
        ("verilog", "module rvlc_decoder ("),
    ] {
        let output = sandbox.run(&format!("design --weights in --emit {form}"));
        assert!(String::from_utf8_lossy(&output.stderr).contains("pointer tables    13 bytes"));
        assert!(String::from_utf8(succeeds(output)).unwrap().contains(text));
    }
}

#[test]
fn failures_name_their_cause_and_harm_no_file() {
    let sandbox = Sandbox::with_input(EXAMPLE);
    sandbox.write("bad", "a,1\nb,-1\n");
    sandbox.write("empty", "");
    for (arguments, start) in [
        ("--weights bad", "bad: line 2: weight \"-1\" is negative"),
        (
            "--weights in --max-length 1 -o out",
            "in: 4 symbols do not fit",
        ),
        (
            "--weights in --code symmetric --max-length 2",
            "in: 4 symbols do not fit",
        ),
        (
            "--weights in --lengths 5 --max-length 4",
            "in: the constraints allow no codeword length",
        ),
        ("empty", "empty: there are no bytes"),
        ("absent", "absent: "),
        ("in -o bad", "bad: already exists"),
        ("in -fo in", "in: is the input itself"),
    ] {
        fails(sandbox.run(&format!("design {arguments}")), start);
    }
    assert_eq!(sandbox.names(), ["bad", "empty", "in"]);
    assert_eq!(sandbox.read("in"), EXAMPLE);

    for arguments in [
        "--method huffman --emit table",
        "--method greedy2 --code symmetric",
        "--method greedy1 --max-length 9",
        "--model phrases",
        "--emit table --lengths 8,30",
        "--emit c --prefix 9lives",
    ] {
        let output = sandbox.run(&format!("design in {arguments}"));
        assert_eq!(output.status.code(), Some(2), "{arguments}");
    }
}

#[test]
fn a_flag_that_would_be_ignored_is_refused() {
    let sandbox = Sandbox::with_input(b"abracadabra");
    for (flags, text) in [
        (
            "--method greedy1 --code asymmetric",
            "--code asymmetric is not for",
        ),
        ("--method fast --time-limit 1s", "--time-limit is not for"),
        ("--emit rust --prefix p", "--prefix is only for"),
    ] {
        crate::sandbox::is_misused(sandbox.run(&format!("design in {flags}")), text);
    }
}

#[test]
fn judges_a_code_that_comes_with_the_weights() {
    let sandbox = Sandbox::with_input(EXAMPLE);
    let plain = report(&sandbox, "--weights in");
    let judge = |[a, b, c, d]: [&str; 4]| {
        let rows = format!("d,0.08,{d}\na,0.68,{a}\nb,0.13,{b}\nc,0.11,{c}\n");
        sandbox.write("own", format!("symbol,probability,codeword\n{rows}"));
        let mut report = report(&sandbox, "--weights own");
        let given = report.as_object_mut().unwrap().remove("given");
        assert_eq!(report, plain);
        given
    };

    let fixed = judge(["00", "01", "10", "11"]).unwrap();
    assert_eq!(
        (&fixed["fix_free"], &fixed["clash"]),
        (&json!(true), &Value::Null)
    );
    for (field, other) in [
        ("excess_percent", 1.51),
        ("excess_over_optimum_percent", 1.59),
    ] {
        assert!((fixed[field].as_f64().unwrap() - 100.0 * (2.0 / other - 1.0)).abs() < 1e-9);
    }
    for (code, kind, symbols) in [
        (["0", "10", "110", "111"], "suffix", ["a", "b"]),
        (["0", "11", "11", "101"], "same", ["b", "c"]),
        (["00", "01", "11", "1"], "prefix", ["d", "c"]),
    ] {
        let clash = &judge(code).unwrap()["clash"];
        assert_eq!(
            (&clash["kind"], &clash["symbols"]),
            (&json!(kind), &json!(symbols))
        );
    }
    let text = String::from_utf8(succeeds(sandbox.run("design --weights own"))).unwrap();
    assert!(text.contains("1 (d) is a prefix of 11 (c)"), "{text}");

    assert_eq!(judge(["0", "11", "1O1", "1001"]), None);
    let note = said(&sandbox.run("design --weights own"));
    assert!(
        note.contains("line 5") && note.contains("not judged"),
        "{note}"
    );
}
