//! The `rvlcz` command.

fn main() {}
