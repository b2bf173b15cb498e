//! The flags of gzip, each of which works or is refused with advice.

use std::fs;

use crate::samples::{log, noise};
use crate::sandbox::{RVLCZ, Sandbox, fails, finds_damage, is_misused, said, succeeds};

fn text(bytes: Vec<u8>) -> String {
    String::from_utf8(bytes).unwrap()
}

#[test]
fn flags_that_change_nothing_here_are_taken() {
    let sandbox = Sandbox::with_compressed(&log(3000), "");
    for flags in [
        "-cn",
        "--no-name --to-stdout",
        "-zc",
        "-dzc",
        "-c --silent --synchronous -T12",
    ] {
        assert!(
            succeeds(sandbox.run(&format!("{flags} in"))) == sandbox.read("in.rvlcz"),
            "{flags}"
        );
    }
    let licences = text(succeeds(sandbox.run("-L")));
    assert!(licences.contains("MIT") && licences.contains("Redistributions in binary form"));
}

#[test]
fn the_others_are_refused_with_advice() {
    let sandbox = Sandbox::with_input(b"text\n");
    for (flags, advice) in [
        ("-N", "tar"),
        ("-a", "--armor"),
        ("--rsyncable", "--append"),
        ("-12", "-1 to -9"),
        ("-k19", "-1 to -9"),
        ("compress -0", "-1 to -9"),
        ("-r -o out", "-r"),
    ] {
        is_misused(sandbox.run(&format!("{flags} in")), advice);
    }
    assert_eq!(sandbox.names(), ["in"]);
    #[cfg(unix)]
    fails(
        sandbox.pipe("/dev/stdin", b"text"),
        "/dev/stdin: is no place for a file",
    );
}

#[test]
#[cfg(target_os = "linux")]
fn folders_are_walked_and_links_in_them_are_not() {
    let sandbox = Sandbox::with_input(b"outside\n");
    succeeds(sandbox.shell(
        "mkdir -p logs/old empty; echo a >logs/a; echo b >logs/old/b; ln -s ../in logs/link",
    ));
    let listing = || text(succeeds(sandbox.shell("find logs -type f | sort | xargs")));
    succeeds(sandbox.run("-r --rm logs empty"));
    assert_eq!(listing(), "logs/a.rvlcz logs/old/b.rvlcz\n");
    assert_eq!(
        succeeds(sandbox.pipe("-r logs empty", b"not to be read")),
        b""
    );
    succeeds(sandbox.run("-tr logs"));
    assert_eq!(succeeds(sandbox.run("-dcr logs")), b"a\nb\n");
    succeeds(sandbox.run("decode -r --rm logs"));
    assert_eq!(listing(), "logs/a logs/old/b\n");
}

#[test]
fn another_suffix_serves_both_ways() {
    let sandbox = Sandbox::with_input(b"text\n");
    succeeds(sandbox.run("-S -rz --rm in"));
    fails(sandbox.run("-S -rz in-rz"), "in-rz: already ends in -rz");
    succeeds(sandbox.run("-d --suffix=-rz in-rz"));
    assert_eq!(sandbox.read("in"), b"text\n");
    is_misused(sandbox.run("--suffix= in"), "such as .rz");
}

#[test]
fn a_list_has_the_sizes_and_their_totals() {
    let sandbox = Sandbox::with_compressed(&log(10_000), "");
    let (packed, original) = (sandbox.read("in.rvlcz").len(), sandbox.read("in").len());
    let saved = 100.0 * (1.0 - packed as f64 / original as f64);
    let list = text(succeeds(sandbox.run("-l in.rvlcz in.rvlcz")));
    let rows = Vec::from_iter(
        list.lines()
            .map(|row| Vec::from_iter(row.split_whitespace()).join(" ")),
    );
    assert_eq!(rows[0], "compressed uncompressed ratio uncompressed_name");
    assert_eq!(rows[1], format!("{packed} {original} {saved:.1}% in"));
    assert_eq!(
        rows[3],
        format!("{} {} {saved:.1}% (totals)", 2 * packed, 2 * original)
    );
}

#[test]
fn dcf_copies_what_is_plain_and_decodes_what_has_lost_its_head() {
    let original = log(50_000);
    let sandbox = Sandbox::with_compressed(&original, "--parity 50");
    assert!(succeeds(sandbox.run("-dcf in in.rvlcz")) == original.repeat(2));
    for plain in [
        &original[..],
        b"",
        b"\x1f\x8b\x08 as gzip begins",
        &noise(300_000),
    ] {
        assert!(succeeds(sandbox.pipe("-dcf", plain)) == plain);
    }
    sandbox.damage("--zero 0..512");
    assert!(succeeds(sandbox.pipe("-dcf", &sandbox.read("bad.rvlcz"))) == original);
    fails(sandbox.run("-dc in"), "in: not an rvlcz file");
}

#[test]
fn each_help_opens_with_what_the_list_says_of_its_command() {
    let sandbox = Sandbox::with_input(b"");
    let overview = text(succeeds(sandbox.run("--help")));
    let list = overview
        .lines()
        .skip_while(|line| *line != "Commands:")
        .skip(1);
    let entries = list
        .take_while(|line| !line.is_empty())
        .filter(|line| !line.starts_with("   "));
    let entries = Vec::from_iter(entries.map(|line| Vec::from_iter(line.split_whitespace())));
    assert!(entries.len() > 10);
    for words in entries.iter().filter(|words| words[0] != "help") {
        let help = text(succeeds(sandbox.run(&format!("{} --help", words[0]))));
        assert!(help.starts_with(&words[1..4].join(" ")), "{help}");
    }
}

#[test]
fn a_log_goes_on_from_what_a_power_cut_left() {
    let sandbox = Sandbox::with_input(b"up again\n");
    for left in [vec![0; 4096], vec![0; 7], vec![0xff; 70_000]] {
        sandbox.write("log", left);
        succeeds(sandbox.run("compress --append -o log in"));
        assert_eq!(succeeds(sandbox.run("-dc log")), b"up again\n");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn an_output_that_does_not_block_is_waited_for() {
    use std::io::Read;

    let original = noise(2 << 20);
    let sandbox = Sandbox::with_compressed(&original, "");
    let (mut reader, writer) = std::os::unix::net::UnixStream::pair().unwrap();
    writer.set_nonblocking(true).unwrap();
    let output = std::os::fd::OwnedFd::from(writer);
    let mut child = sandbox
        .command("-dc in.rvlcz")
        .stdout(output)
        .spawn()
        .unwrap();
    let (mut decoded, mut piece) = (Vec::new(), [0; 64]);
    // So little at a time that the command is always ahead.
    while let len @ 1.. = reader.read(&mut piece).unwrap() {
        decoded.extend_from_slice(&piece[..len]);
    }
    assert!(child.wait().unwrap().success() && decoded == original);
}

#[test]
fn proven_lines_leave_out_what_damage_touched() {
    let original =
        String::from_iter((0..20_000_u64).map(|i| format!("{i},{}\n", i.pow(4) % 99_991)));
    let sandbox = Sandbox::with_compressed(original.as_bytes(), "");
    sandbox.damage("--zero 9000..10000");
    let lines = text(finds_damage(
        sandbox.run("decode -c --proven-lines bad.rvlcz"),
    ));
    let mut originals = original.lines();
    assert!(
        lines
            .lines()
            .all(|line| originals.any(|true_line| true_line == line))
    );
    assert!((18_000..20_000).contains(&lines.lines().count()));
    assert!(
        said(&sandbox.run("-dc --proven-lines --backward bad.rvlcz")).contains("cannot be used")
    );
}

#[test]
fn proven_records_are_whole_by_the_size_that_a_table_was_given() {
    let record = |number: u64| {
        [number, number.pow(3) % 99_991]
            .map(u64::to_le_bytes)
            .concat()[..13]
            .to_vec()
    };
    let sandbox = Sandbox::with_input(&Vec::from_iter((0..20_000).flat_map(record)));
    succeeds(sandbox.run("design --record-size 13 --level 1 --emit table -o table in"));
    succeeds(sandbox.run("compress --table table in"));
    sandbox.damage("--zero 9000..10000");
    let kept = finds_damage(sandbox.run("decode -c --proven-records bad.rvlcz"));
    let is_record =
        |bytes: &[u8]| bytes == record(u64::from_le_bytes(*bytes.first_chunk().unwrap()) % 20_000);
    assert!(kept.chunks(13).all(is_record) && (18_000..20_000).contains(&(kept.len() / 13)));
    assert!(said(&sandbox.run("design --record-size 13 in")).contains("--emit table"));
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "needs logrotate"]
fn logrotate_compresses_with_it() {
    let sandbox = Sandbox::with_input(b"");
    let path = sandbox.path("in").display().to_string();
    let settings = format!("rotate 3\ncreate\ncompress\ncompresscmd {RVLCZ}\ncompressext .rvlcz\n");
    sandbox.write("settings", format!("{path} {{\n{settings}}}\n"));
    let days = [log(30_000), log(500)];
    for day in &days {
        fs::write(&path, day).unwrap();
        succeeds(sandbox.shell("PATH=$PATH:/usr/sbin logrotate --force --state state settings"));
    }
    assert!(succeeds(sandbox.run("-dc in.2.rvlcz in.1.rvlcz")) == days.concat());
    assert_eq!(
        sandbox.names(),
        ["in", "in.1.rvlcz", "in.2.rvlcz", "settings", "state"]
    );
}
