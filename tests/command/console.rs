//! Ctrl-C in a console of Windows.

#![allow(unsafe_code)]

use std::io::Write;
use std::os::windows::process::CommandExt;
use std::process::{Child, Command};

use windows_sys::Win32::System::Console::{
    AttachConsole, CTRL_C_EVENT, FreeConsole, GenerateConsoleCtrlEvent, SetConsoleCtrlHandler,
};

use crate::sandbox::{Sandbox, succeeds, wait_until};

/// Gives a process a console of its own, with no window.
const CREATE_NO_WINDOW: u32 = 0x0800_0000;
const TARGET: &str = "RVLCZ_TEST_TARGET";

fn start(sandbox: &Sandbox, arguments: &str) -> Child {
    let mut command = sandbox.command(arguments);
    command.creation_flags(CREATE_NO_WINDOW).spawn().unwrap()
}

/// Ctrl-C reaches every process of a console, so a process of its own joins the child's to press it.
fn press_ctrl_c(child: &Child) {
    let mut presser = Command::new(std::env::current_exe().unwrap());
    presser.args(["--ignored", "--exact", "console::the_presser"]);
    let output = presser
        .env(TARGET, child.id().to_string())
        .output()
        .unwrap();
    assert!(output.status.success(), "{output:?}");
}

#[test]
#[ignore = "the other tests start it"]
fn the_presser() {
    let Ok(target) = std::env::var(TARGET) else {
        return;
    };
    // SAFETY: none of the calls touches this program's memory.
    unsafe {
        FreeConsole();
        assert_ne!(AttachConsole(target.parse().unwrap()), 0);
        SetConsoleCtrlHandler(None, 1);
        assert_ne!(GenerateConsoleCtrlEvent(CTRL_C_EVENT, 0), 0);
    }
}

#[test]
fn ctrl_c_gives_a_live_log_its_end_mark() {
    let sandbox = Sandbox::with_input(b"");
    let mut logger = start(&sandbox, "--flush-lines 2 -o log");
    let mut pipe = logger.stdin.take().unwrap();
    pipe.write_all(b"one\ntwo\nthree\n").unwrap();
    wait_until(|| sandbox.run("-dc log").stdout == b"one\ntwo\n");
    press_ctrl_c(&logger);
    wait_until(|| logger.try_wait().unwrap().is_some());
    succeeds(logger.wait_with_output().unwrap());
    assert_eq!(succeeds(sandbox.run("-dc log")), b"one\ntwo\nthree\n");
}

#[test]
fn ctrl_c_leaves_no_partial_output() {
    let sandbox = Sandbox::with_input(b"");
    let mut child = start(&sandbox, "-o out");
    let _open_pipe = child.stdin.take();
    wait_until(|| sandbox.names() != ["in"]);
    press_ctrl_c(&child);
    wait_until(|| child.try_wait().unwrap().is_some());
    assert!(!child.wait().unwrap().success());
    wait_until(|| sandbox.names() == ["in"]);
}
