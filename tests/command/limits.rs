//! Running as a container's first process, or short of memory or of rights.

use std::fs;
use std::io::Write;
use std::process::{Command, Stdio};

use crate::samples::{log, noise};
use crate::sandbox::{RVLCZ, Sandbox, fails, succeeds, wait_until};

#[test]
#[ignore = "needs the right to make namespaces"]
fn a_signal_stops_a_container_s_first_process() {
    let sandbox = Sandbox::with_compressed(b"data", "");
    let before = sandbox.read("in.rvlcz");
    for arguments in ["--append -o in.rvlcz", "--append -o new", "-o new", "-c"] {
        let mut command = Command::new("unshare");
        command.args(["--user", "--pid", "--fork", RVLCZ, "-T1"]);
        command
            .args(arguments.split(' '))
            .current_dir(sandbox.path(""));
        let mut outer = command
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .spawn()
            .unwrap();
        // Once this much has been read, output has been written. The pipe stays open.
        let mut pipe = outer.stdin.take().unwrap();
        pipe.write_all(&noise(12 << 20)).unwrap();
        let id = outer.id();
        succeeds(sandbox.shell(&format!("kill -TERM $(cat /proc/{id}/task/{id}/children)")));
        wait_until(|| outer.try_wait().unwrap().is_some());
        assert_eq!(outer.wait().unwrap().code(), Some(128 + libc::SIGTERM));
        assert_eq!(sandbox.names(), ["in", "in.rvlcz"], "{arguments}");
        assert_eq!(sandbox.read("in.rvlcz"), before);
    }
}

#[test]
fn running_out_of_memory_is_an_error_that_leaves_nothing() {
    let sandbox = Sandbox::with_input(&log(5 << 20));
    let limited = sandbox.shell("ulimit -d 4000; $RVLCZ -T1 --rm in");
    fails(limited, "out of memory");
    assert_eq!(sandbox.names(), ["in"]);
}

#[test]
fn a_folder_need_not_be_readable() {
    use std::os::unix::fs::{MetadataExt, PermissionsExt};

    let sandbox = Sandbox::with_input(b"one\ntwo\n");
    let is_root = fs::metadata(sandbox.path("in")).unwrap().uid() == 0;
    // Root may read any folder, unless it gives up the right.
    let user = match is_root {
        true => "setpriv --bounding-set=-dac_override,-dac_read_search",
        false => "",
    };
    succeeds(sandbox.shell("mkdir -m 300 box"));
    assert!(!sandbox.shell(&format!("{user} ls box")).status.success());
    for flags in ["--flush-lines 1 -o box/live", "--synchronous -o box/whole"] {
        succeeds(sandbox.shell(&format!("cat in | {user} $RVLCZ {flags}")));
    }
    assert_eq!(
        succeeds(sandbox.run("-dc box/live box/whole")),
        b"one\ntwo\none\ntwo\n"
    );
    fs::set_permissions(sandbox.path("box"), PermissionsExt::from_mode(0o700)).unwrap();
}
