//! What changes when a standard stream is a terminal.

use std::fs::File;
use std::io::{Read, Write};
use std::os::fd::FromRawFd;
use std::ptr::{null, null_mut};

use crate::samples::log;
use crate::sandbox::{Sandbox, fails, succeeds, wait_until};

/// A pseudo-terminal: the screen, which never blocks, and the device that a program gets.
#[allow(unsafe_code)]
fn terminal() -> (File, File) {
    let (mut screen, mut device) = (-1, -1);
    // SAFETY: the pointers are valid or null, and the two new descriptors have no other owner.
    unsafe {
        assert_eq!(
            libc::openpty(&mut screen, &mut device, null_mut(), null(), null()),
            0
        );
        libc::fcntl(screen, libc::F_SETFL, libc::O_NONBLOCK);
        (File::from_raw_fd(screen), File::from_raw_fd(device))
    }
}

#[test]
fn compressed_bytes_stay_off_a_terminal_without_force() {
    let sandbox = Sandbox::with_compressed(b"data", "");
    let (_screen, device) = terminal();
    let device = || device.try_clone().unwrap();
    let run = |arguments| {
        sandbox
            .command(arguments)
            .stdout(device())
            .output()
            .unwrap()
    };
    for arguments in ["", "-c in", "repair -c in.rvlcz"] {
        fails(run(arguments), "standard output: is a terminal");
    }
    succeeds(run("-cf in"));
    succeeds(run("-dc in.rvlcz"));
    let typed = sandbox.command("-d").stdin(device()).output().unwrap();
    fails(typed, "standard input: is a terminal");
}

#[test]
fn long_work_shows_progress() {
    let sandbox = Sandbox::with_input(b"");
    let (mut screen, device) = terminal();
    let mut command = sandbox.command("compress -o out");
    let mut child = command.stderr(device).env("TERM", "xterm").spawn().unwrap();
    let mut shown = Vec::new();
    wait_until(|| {
        child.stdin.as_mut().unwrap().write_all(&log(100)).unwrap();
        let _ = screen.read_to_end(&mut shown);
        String::from_utf8_lossy(&shown).contains("B/s")
    });
    succeeds(child.wait_with_output().unwrap());
}
