//! Offsets that do not fit in 32 bits.

use std::fs::File;
use std::os::unix::fs::FileExt;

use crate::samples::log;
use crate::sandbox::{Sandbox, json, succeeds};

/// The most that any finished child of this process had resident, in KiB.
#[allow(unsafe_code)]
fn most_resident() -> libc::c_long {
    // SAFETY: all zeros are a valid `rusage`, which is all that the call writes to.
    unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        assert_eq!(libc::getrusage(libc::RUSAGE_CHILDREN, &mut usage), 0);
        usage.ru_maxrss
    }
}

#[test]
#[ignore = "takes a minute"]
fn a_file_over_4_gib_comes_back_in_bounded_memory() {
    let sandbox = Sandbox::with_input(b"");
    let (text, start) = (log(2_000_000), (4 << 30) - 1_000_000);
    let sparse = File::options()
        .write(true)
        .open(sandbox.path("in"))
        .unwrap();
    sparse.write_all_at(&text, 0).unwrap();
    sparse.write_all_at(&text, start).unwrap();

    succeeds(sandbox.run("compress -1 in"));
    let script = "{ $RVLCZ -dc in.rvlcz --report report || echo failed; } | cmp - in";
    succeeds(sandbox.shell(script));
    let report = json(&sandbox.read("report"));
    assert_eq!(report["bytes"]["intact"], start + text.len() as u64);
    for direction in ["", "--backward"] {
        let decode = format!("decode in.rvlcz --range {start}.. {direction}");
        assert!(succeeds(sandbox.run(&decode)) == text);
    }
    assert!(text.ends_with(&succeeds(sandbox.run("tail in.rvlcz"))));
    assert!(most_resident() < 256 << 10);
}
