//! The `rvlcz` command. All of it is in the library, so that the Python package can install it too.

use std::process::ExitCode;

// Loading the shared unwinder would add a twentieth to the time that a small file takes.
#[cfg(all(
    target_os = "linux",
    target_env = "gnu",
    not(target_feature = "crt-static")
))]
#[link(name = "gcc_eh", kind = "static", modifiers = "-bundle,+whole-archive")]
#[allow(unsafe_code)]
unsafe extern "C" {}

#[global_allocator]
static ALLOCATOR: rvlcz::CommandAllocator = rvlcz::CommandAllocator;

fn main() -> ExitCode {
    rvlcz::run_command(std::env::args_os()).into()
}
