//! Gives the shared library the name that programs look for when they start.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    if std::env::var("CARGO_CFG_TARGET_OS").is_ok_and(|system| system == "linux") {
        // The interface only grows, so this number stays whatever the version. package/ has it too.
        println!("cargo::rustc-cdylib-link-arg=-Wl,-soname,librvlcz.so.0");
    }
}
