//! What links deliver, several copies, and raw images.

use crate::samples::{log, noise};
use crate::sandbox::*;

#[test]
fn every_route_undoes_a_change_and_repair_writes_the_file_without_it() {
    let original = log(40_000);
    let sandbox = Sandbox::with_compressed(&original, "");
    for (damage, undone) in [
        ("--drop-bit 20000 --repeat-bit 40000", "slipped bits"),
        ("--invert-from 3000", "inverted"),
        ("--convert swap16,base64,crlf,utf16", "base64"),
    ] {
        sandbox.damage(damage);
        for flags in ["", "--backward", "--strict"] {
            let output = sandbox.pipe(&format!("-d {flags}"), &sandbox.read("bad.rvlcz"));
            assert!(said(&output).contains(undone), "{damage} {flags}");
            assert_eq!(succeeds(output), original);
        }
        assert_eq!(
            succeeds(sandbox.run("tail -c 50 bad.rvlcz")),
            original[original.len() - 50..]
        );
        succeeds(sandbox.run("repair -f bad.rvlcz"));
        assert_eq!(said(&sandbox.run("test bad.repaired.rvlcz")), "");
    }
}

#[test]
fn a_hopeless_file_names_the_flag_that_would_have_helped() {
    let sandbox = Sandbox::with_compressed(&log(200_000), "");
    sandbox.damage("--convert seven-bits");
    assert!(said(&sandbox.run("test bad.rvlcz")).contains("--armor"));
    sandbox.damage("--lose-frames 0.05 --frame-size 512");
    let link = &json(&finds_damage(sandbox.run("info --json bad.rvlcz")))["link"];
    assert!(link["enough_parity"].as_u64() > Some(0));
    succeeds(sandbox.run("compress -f --armor in"));
    sandbox.damage("--convert seven-bits,eat-controls,crlf");
    succeeds(sandbox.run("test bad.rvlcz"));
}

#[test]
fn copies_merge_and_none_is_overwritten() {
    let original = log(100_000);
    let sandbox = Sandbox::with_compressed(&original, "");
    succeeds(sandbox.run("inject in.rvlcz -o north --cut-tail 40%"));
    succeeds(sandbox.run("inject in.rvlcz -o south --cut-head 40%"));
    assert_eq!(
        succeeds(sandbox.run("decode -c --merge north south")),
        original
    );
    succeeds(sandbox.run("repair --merge north south -o healed"));
    assert_eq!(succeeds(sandbox.run("-dc healed")), original);
    fails(
        sandbox.run("repair --merge north south -f -o south"),
        "south: ",
    );
    sandbox.write("other", succeeds(sandbox.pipe("-c", b"other")));
    fails(
        sandbox.run("decode -c --merge north other south"),
        "other: not the same file as north, south",
    );
    is_misused(sandbox.run("decode -c --merge north"), "two copies");
}

#[test]
fn carving_lists_what_it_writes() {
    let original = log(100_000);
    let sandbox = Sandbox::with_compressed(&original, "");
    let (packed, short) = (
        sandbox.read("in.rvlcz"),
        succeeds(sandbox.pipe("-c", b"short\nfile\n")),
    );
    sandbox.write(
        "card",
        [&noise(3000), &packed[8192..], &short, &packed[..8192]].concat(),
    );
    let listing = succeeds(sandbox.run("carve card -o found --json"));
    let lines: Vec<_> = listing
        .trim_ascii()
        .split(|&byte| byte == b'\n')
        .map(json)
        .collect();
    assert_eq!(
        (&lines[1]["first_line"], &lines[1]["whole"]),
        (&"short".into(), &true.into())
    );
    assert_eq!(sandbox.read("found/0001"), original);
    assert_eq!(sandbox.run("carve card -o found").status.code(), Some(1));
    sandbox.write("card", &packed[..8192]);
    finds_damage(sandbox.run("carve card -o found -f"));
    fails(sandbox.run("carve in -o found"), "in: holds no");
}
