use std::io::ErrorKind;
use std::path::Path;

use crate::LIBRARY;
use crate::parse::read_crate;
use crate::rules::Rules;

/// The faults of a crate made of `files`, one a line. Its root is lib.rs.
fn faults(rules: &Rules, files: &[(&str, &str)]) -> String {
    let read = |path: &Path| {
        let file = files.iter().find(|(name, _)| Path::new(name) == path);
        Ok(file.ok_or(ErrorKind::NotFound)?.1.to_owned())
    };
    match read_crate(Path::new("lib.rs"), &read) {
        Ok(modules) => rules.check(&modules).join("\n"),
        Err(message) => message,
    }
}

/// `b` needs `c`, which needs `a`. The root defines `Top`, and re-exports from all three.
fn with_a(source: &str) -> String {
    let root = "mod a; mod b; mod c; pub struct Top;
        pub use a::A; pub use b::{B as Renamed, b}; pub use c::*;";
    let files = [
        ("lib.rs", root),
        ("a.rs", &format!("pub struct A;\n{source}")),
        ("b.rs", "use crate::C; pub struct B; pub fn b() {}"),
        ("c/mod.rs", "mod inner; pub use inner::*;"),
        ("c/inner.rs", "use crate::a::A; pub struct C;"),
    ];
    faults(&Rules::NO_LAYERS, &files)
}

/// A library in which only the module `user` imports anything, namely `path`.
fn library(user: &str, path: &str) -> String {
    let host = "mod channel; mod content; mod order; mod report; pub struct Host;";
    let mut files = [
        ("lib.rs", "mod firmware; mod host; use firmware::packet::*;"),
        ("firmware.rs", "pub mod packet; pub struct Coder;"),
        ("firmware/packet.rs", "pub struct Header;"),
        ("host.rs", host),
        ("host/channel.rs", "pub struct Channel;"),
        ("host/content.rs", "pub struct Content;"),
        ("host/order.rs", "pub struct Order;"),
        ("host/report.rs", "pub struct Report;"),
    ];
    let file = files.iter_mut().find(|file| file.0.contains(user)).unwrap();
    let source = format!("{}\nuse crate::{path};", file.1);
    file.1 = &source;
    faults(&LIBRARY, &files)
}

#[test]
fn a_child_may_not_import_from_an_ancestors_file() {
    assert_eq!(with_a(""), "");
    assert_eq!(
        with_a("use super::Top;"),
        "a.rs:2: a imports crate (`super::Top`): a child may not import from an ancestor's file"
    );
    assert!(with_a("use super::*;").contains("a imports crate"));
    assert!(with_a("use crate::MadeByMacro;").contains("a imports crate"));
}

#[test]
fn a_circle_is_named_with_an_import_for_each_step() {
    assert_eq!(
        with_a("use crate::Renamed;"),
        "circle: a -> b -> c -> a
    a.rs:2: a imports b (`crate::Renamed`)
    b.rs:1: b imports c::inner (`crate::C`)
    c/inner.rs:1: c::inner imports a (`crate::a::A`)"
    );
}

#[test]
fn every_way_of_naming_an_item_counts() {
    for source in [
        "use crate::{c::{self, C as _}};",
        "use crate::c::*;",
        "fn f() { use crate::C; }",
        "fn f(_: Vec<super::C>) {}",
        "fn f() { crate::C::new(); }",
        "use crate as root; type T = root::C;",
        "fn f() { assert!(g(x, crate::C::new())); }",
        "macro_rules! m { () => { $crate::C }; }",
        "#[command(parser = crate::C)] struct S;",
        "mod inline { use super::super::C; }",
        "#[cfg(not(test))] use crate::C;",
        "#[cfg(any(test, unix))] use crate::C;",
    ] {
        let faults = with_a(source);
        assert!(faults.starts_with("circle: a -> c -> a"), "{source}");
    }
}

#[test]
fn tests_and_lookalikes_do_not_count() {
    for source in [
        "#[cfg(test)] use crate::C;",
        "#[cfg(test)] mod tests;",
        "#[cfg(all(test, unix))] mod tests { use crate::*; }",
        "impl A { #[cfg(test)] fn f(_: crate::C) {} }",
        "use std::c::C; use ::b::B; fn f() { c::C; }",
        "/// [`crate::C`]\npub(in crate::a) struct S;",
        "mod inline { use super::A; }",
    ] {
        assert_eq!(with_a(source), "", "{source}");
    }
}

#[test]
fn globs_may_form_a_circle() {
    let files = [
        ("lib.rs", "mod a; #[path = \"other.rs\"] mod b;"),
        ("a.rs", "pub use crate::b::*; pub struct A(std::X);"),
        ("other.rs", "pub use crate::a::*; pub struct B;"),
    ];
    assert!(faults(&Rules::NO_LAYERS, &files).starts_with("circle: a -> b -> a"));
}

#[test]
fn layers_run_one_way() {
    assert_eq!(library("report", "host::order::Order"), "");
    assert_eq!(
        library("order", "host::report::Report"),
        "host/order.rs:2: host::order imports host::report (`crate::host::report::Report`): \
         this runs upward from host::order"
    );
    assert!(library("packet", "host::Host").ends_with("upward from firmware"));
    assert!(library("order", "host::content::Content").ends_with("in the same layer"));
}

#[test]
fn content_and_order_never_see_a_header() {
    assert_eq!(library("channel", "Header"), "");
    for user in ["content", "order"] {
        assert_eq!(library(user, "firmware::Coder"), "");
        assert!(library(user, "Header").ends_with("may never import firmware::packet"));
    }
}

#[test]
fn every_child_of_host_needs_a_layer() {
    let files = [
        ("lib.rs", "mod host;"),
        ("host.rs", "mod lab; mod stray;"),
        ("host/lab.rs", ""),
        ("host/stray.rs", ""),
    ];
    let faults = faults(&LIBRARY, &files);
    assert!(faults.starts_with("host/stray.rs:1: host::stray is in no layer"));
    assert_eq!(faults.lines().count(), 1);
}

#[test]
fn a_file_that_cannot_be_read_is_a_fault() {
    assert!(with_a("mod missing;").starts_with("a/missing.rs: "));
    assert!(with_a("fn 1() {}").starts_with("a.rs:2: "));
}
