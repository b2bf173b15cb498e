//! `decode --range` and `tail`.

use crate::damage::ranges;
use crate::samples::{lines, log};
use crate::sandbox::{Sandbox, finds_damage, json, succeeds};

#[test]
fn a_range_is_the_same_from_a_file_and_a_pipe_in_either_direction() {
    for original in [log(20_000), log(1_500_000)] {
        let sandbox = Sandbox::with_compressed(&original, "");
        let (packed, len) = (sandbox.read("in.rvlcz"), original.len());
        let cases = [
            (0, 0),
            (0, 1),
            (5, 5),
            (9000, len / 2),
            (len - 1, len),
            (len - 10, len + 10),
            (len + 5, len + 10),
        ];
        for (start, end) in cases {
            let expected = &original[start.min(len)..end.min(len)];
            for direction in ["", "--backward"] {
                let decode = format!("decode --range {start}..{end} {direction}");
                let from_file = succeeds(sandbox.run(&format!("{decode} in.rvlcz")));
                assert!(from_file == expected, "{decode}");
                assert!(
                    succeeds(sandbox.pipe(&decode, &packed)) == expected,
                    "{decode}"
                );
            }
        }
    }
}

#[test]
fn a_range_is_judged_by_its_own_bytes_and_reads_little_else() {
    let original = log(6_000_000);
    let sandbox = Sandbox::with_compressed(&original, "--model bytes");
    sandbox.damage("--zero 1M..1028K --cut-tail 10%");
    let whole = json(&finds_damage(sandbox.run("test bad.rvlcz --report -")));
    let lost = ranges(&whole)[1].0.clone();
    for direction in ["", "--backward"] {
        let decode = |start: usize, end: usize| {
            let range = format!("--range {start}..{end} {direction}");
            let output = sandbox.run(&format!("decode bad.rvlcz {range} -f --report report"));
            (output, json(&sandbox.read("report")))
        };
        let (output, report) = decode(4_000_000, 4_000_100);
        assert_eq!(succeeds(output), original[4_000_000..4_000_100]);
        assert_eq!(ranges(&report), [(4_000_000..4_000_100, "intact")]);
        assert!(report["input_bytes"]["total"].as_u64().unwrap() < 500_000);

        let (output, report) = decode(lost.start - 10, lost.start + 10);
        assert_eq!(finds_damage(output)[10..], [0; 10]);
        assert_eq!(ranges(&report)[1], (lost.start..lost.start + 10, "lost"));
        assert_eq!(finds_damage(decode(5_999_000, 6_000_000).0), b"");
    }
}

#[test]
fn tail_gives_lines_and_bytes() {
    for original in [log(2000), log(1_500_000)] {
        let sandbox = Sandbox::with_compressed(&original, "");
        let mut lines = lines(&original);
        let tail = |flags: &str| succeeds(sandbox.run(&format!("tail in.rvlcz {flags}")));
        assert_eq!(tail(""), lines[lines.len() - 10..].concat());
        assert_eq!(tail("-n 0"), b"");
        assert!(tail("-n 99999999") == original);
        assert_eq!(tail("--bytes 1K"), original[original.len() - 1024..]);
        assert!(tail("--bytes 1G") == original);
        let piped = succeeds(sandbox.pipe("tail -n 1", &sandbox.read("in.rvlcz")));
        lines.reverse();
        assert_eq!(piped, lines[0]);
        assert!(tail("--reverse") == lines.concat());
        assert_eq!(tail("--reverse -n 2"), lines[..2].concat());
    }
}

#[test]
fn tail_copes_with_any_lines() {
    let tail = |original: &[u8], flags: &str| {
        succeeds(Sandbox::with_compressed(original, "").run(&format!("tail in.rvlcz {flags}")))
    };
    assert_eq!(tail(b"", ""), b"");
    assert_eq!(tail(b"", "--reverse"), b"");
    assert_eq!(tail(b"a\n\nb", "-n 2"), b"\nb");
    assert_eq!(tail(b"a\n\nb", "--reverse"), b"b\n\na\n");
    let mut long = log(1_500_000);
    long.retain(|&byte| byte != b'\n');
    let original = [b"first\n", &long[..], b"\n"].concat();
    assert!(tail(&original, "--reverse") == [&long[..], b"\nfirst\n"].concat());
}

#[test]
fn tail_minds_only_damage_at_the_end() {
    let original = log(1_500_000);
    let sandbox = Sandbox::with_compressed(&original, "");
    sandbox.damage("--cut-head 30% --ber 1e-5");
    let last = succeeds(sandbox.run("tail --bytes 500 bad.rvlcz"));
    assert_eq!(last, original[original.len() - 500..]);
    finds_damage(sandbox.run("tail --reverse --gaps skip bad.rvlcz"));

    sandbox.damage("--cut-tail 30%");
    let all = finds_damage(sandbox.run("decode -c bad.rvlcz"));
    let last = finds_damage(sandbox.run("tail --bytes 5000 bad.rvlcz"));
    assert_eq!(last[..2000], all[all.len() - 5000..][..2000]);
}

#[test]
fn joined_files_count_as_one_original() {
    let parts = [log(1_200_000), log(300), log(1_300_000)];
    let packed = parts
        .each_ref()
        .map(|part| Sandbox::with_compressed(part, "").read("in.rvlcz"));
    let (sandbox, original) = (Sandbox::with_input(&packed.concat()), parts.concat());
    let across = succeeds(sandbox.run("decode in --range 1190000..1210000"));
    assert!(across == original[1_190_000..1_210_000]);
    assert!(succeeds(sandbox.run("decode -c in --backward")) == original);
    assert!(
        succeeds(sandbox.run("tail in --bytes 2000000")) == original[original.len() - 2_000_000..]
    );
}
