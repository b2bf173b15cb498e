//! `rvlcz info`, and the help, man page and completions.

use crate::samples::{lines, log, table};
use crate::sandbox::{Sandbox, fails, finds_damage, json, succeeds};

fn text(bytes: Vec<u8>) -> String {
    String::from_utf8(bytes).unwrap()
}

#[test]
fn a_file_is_described() {
    let original = log(100_000);
    let sandbox = Sandbox::with_compressed(&original, "--parity 10");
    let twice = sandbox.read("in.rvlcz").repeat(2);
    let info = json(&succeeds(sandbox.pipe("info --json", &twice)));
    assert_eq!(info["streams"], 2);
    assert_eq!(info["bytes"]["intact"], 2 * original.len());
    assert_eq!(info["input_bytes"]["total"], twice.len());
    assert!(info["packets"]["parity"].as_u64().unwrap() > 0);

    let words = text(succeeds(sandbox.run("info in.rvlcz")));
    let id = info["tables"][0]["id"].as_str().unwrap();
    for part in [&format!("{} bytes", original.len()), id, "100% intact"] {
        assert!(words.contains(part), "{part} in {words}");
    }
}

#[test]
fn a_table_file_and_the_built_in_tables_are_described() {
    let sandbox = Sandbox::with_input(&table());
    let id = format!("{:08x}", rvlcz::Table::from_bytes(&table()).unwrap().id());
    assert!(text(succeeds(sandbox.run("info in"))).contains(&id));
    let info = json(&succeeds(sandbox.run("info in --json")));
    assert_eq!([&info["kind"], &info["id"]], ["table", &id]);

    let (words, objects) = (
        sandbox.run("info --tables"),
        sandbox.run("info --tables --json"),
    );
    let (words, objects) = (text(succeeds(words)), succeeds(objects));
    let tables = Vec::from_iter(rvlcz::Table::all_built_in().map(|table| table.info()));
    assert_eq!(lines(&objects).len(), tables.len());
    for ((table, row), object) in tables
        .iter()
        .zip(words.lines().skip(1))
        .zip(lines(&objects))
    {
        let cells = Vec::from_iter(row.split_whitespace());
        let said = [table.is_optimal, table.is_default].map(|is| if is { "yes" } else { "no" });
        assert!(
            Some(cells[0]) == table.built_in && cells.ends_with(&said),
            "{row}"
        );
        assert_eq!(json(object)["optimal"], table.is_optimal);
    }
}

#[test]
fn the_plot_shows_damage_only_where_there_is_some() {
    const LOST_COLOUR: &str = "#D55E00";
    let sandbox = Sandbox::with_compressed(&log(1_000_000), "");
    succeeds(sandbox.run("info in.rvlcz --plot map.svg"));
    assert!(!text(sandbox.read("map.svg")).contains(LOST_COLOUR));

    sandbox.damage("--zero 100K..101K");
    std::fs::rename(sandbox.path("bad.rvlcz"), sandbox.path("a&b")).unwrap();
    fails(
        sandbox.run("info a&b --plot map.svg"),
        "map.svg: already exists",
    );
    finds_damage(sandbox.run("info a&b -f --plot map.svg"));
    let svg = text(sandbox.read("map.svg"));
    assert!(svg.contains(LOST_COLOUR) && svg.contains("a&amp;b"));

    succeeds(sandbox.pipe("info -f --plot map.svg", &succeeds(sandbox.pipe("", b""))));
    assert!(text(sandbox.read("map.svg")).contains("whole: 0 bytes"));
}

#[test]
fn every_subcommand_has_examples_a_manual_and_completions() {
    let sandbox = Sandbox::with_input(b"");
    let print = |arguments: &str| text(succeeds(sandbox.run(arguments)));
    let (page, script) = (print("man"), print("completions bash"));
    assert!(print("--help").contains("Exit status:"));
    for name in [
        "compress", "decode", "tail", "test", "info", "repair", "inject", "trace",
    ] {
        assert!(print(&format!("{name} --help")).contains("Examples:"));
        assert!(page.contains(&format!(".SH \"RVLCZ {}\"", name.to_uppercase())));
        assert!(script.contains(&format!("rvlcz,{name})")));
    }
    assert!(page.contains("flush\\-interval") && script.contains("--flush-interval"));
    assert!(print("completions zsh").starts_with("#compdef rvlcz"));
}
