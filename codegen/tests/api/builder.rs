//! The builder for build scripts. The `rvlcz` crate compiles and tests the source that it prints.

use std::fs;

use rvlcz_codegen::{BuildError, Builder, Constraints, GeneratedTable};

fn length_of(generated: &GeneratedTable, byte: u8) -> u32 {
    generated.table().codewords()[usize::from(byte)].length()
}

#[test]
fn a_folder_counts_as_its_visible_files() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name| folder.path().join(name);
    fs::create_dir(path("deeper")).unwrap();
    fs::write(path("a"), "a".repeat(100)).unwrap();
    fs::write(path("deeper/b"), "bbbbbbbbbc").unwrap();
    fs::write(path(".hidden"), "z".repeat(1000)).unwrap();
    #[cfg(unix)]
    std::os::unix::fs::symlink(&folder, path("circle")).unwrap();

    let builder = Builder::new("quoted \"name\"").nodes(10_000);
    let whole = builder.clone().sample(folder.path()).build().unwrap();
    let by_name = builder.sample(path("deeper/b")).sample(path("a"));
    assert_eq!(whole.to_string(), by_name.build().unwrap().to_string());
    assert!(whole.to_string().contains(r#""quoted \"name\"""#));
    assert_eq!(whole.table().codewords().len(), 256);
    assert!(length_of(&whole, b'a') < length_of(&whole, b'c'));
    assert!(length_of(&whole, b'c') < length_of(&whole, b'z'));

    let smaller = by_name.without_lengths().build().unwrap();
    assert_eq!(smaller.table(), whole.table());
    assert!(smaller.to_string().len() < whole.to_string().len());
}

#[test]
fn optimality_is_claimed_when_proven() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("all"), Vec::from_iter(0..=u8::MAX)).unwrap();
    let generated = Builder::new("flat").sample(folder.path()).build().unwrap();
    assert!(generated.is_optimal());
    assert!((0..=u8::MAX).all(|byte| length_of(&generated, byte) == 8));

    let unsearched = Builder::new("source")
        .sample("src")
        .nodes(0)
        .build()
        .unwrap();
    assert!(!unsearched.is_optimal());
}

#[test]
fn errors_name_their_cause() {
    let folder = tempfile::tempdir().unwrap();
    let empty = Builder::new("t").sample(folder.path()).build();
    assert!(matches!(empty, Err(BuildError::NoSamples { .. })));
    let missing = Builder::new("t").sample("absent").build().unwrap_err();
    assert!(missing.to_string().starts_with("absent: "));
    let too_short = Constraints::asymmetric().max_length(7);
    let cramped = Builder::new("t")
        .sample("src")
        .constraints(too_short)
        .build();
    assert!(matches!(cramped, Err(BuildError::Code(_))));
}
