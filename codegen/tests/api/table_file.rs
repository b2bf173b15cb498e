//! The stored form of tables.

use std::collections::BTreeSet;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rvlcz_codegen::{Codeword, Constraints, Effort, Meaning, Table, TableError, fast};

fn two_symbols(second: Codeword) -> Result<Table, TableError> {
    Table::for_bytes([(b'a', Codeword::new(0b0, 1)), (b'b', second)])
}

fn table_of(meanings: &[Meaning], constraints: Constraints) -> (Table, Vec<Codeword>) {
    let weights: Vec<u64> = (0..meanings.len() as u64)
        .map(|i| 5000 / (i * 7 % 31 + i + 1))
        .collect();
    let code = fast(&weights, &constraints, Effort::LOWEST).unwrap();
    let symbols = meanings
        .iter()
        .copied()
        .zip(code.codewords().iter().copied());
    (Table::new(symbols, 3).unwrap(), code.codewords().to_vec())
}

#[test]
fn refuses_a_code_that_cannot_be_read_backward() {
    assert!(two_symbols(Codeword::new(0b11, 2)).is_ok());
    for bad in [
        Codeword::new(0b10, 2),
        Codeword::new(0b010, 3),
        Codeword::new(1 << 21, 22),
    ] {
        assert!(
            matches!(two_symbols(bad), Err(TableError::Invalid(_))),
            "{bad}"
        );
    }
}

#[test]
fn names_the_limit_that_a_long_codeword_breaks() {
    let error = two_symbols(Codeword::new(u64::MAX, 25)).unwrap_err();
    assert!(matches!(
        error,
        TableError::PastLimit {
            limit: 24,
            found: 25,
            ..
        }
    ));
}

fn with_checksum(mut bytes: Vec<u8>) -> Vec<u8> {
    bytes.truncate(bytes.len() - 4);
    bytes.extend(crc32c::crc32c(&bytes).to_le_bytes());
    bytes
}

#[test]
fn tells_damage_from_a_newer_version_and_from_other_files() {
    let mut bytes = two_symbols(Codeword::new(0b11, 2))
        .unwrap()
        .as_bytes()
        .to_vec();
    bytes[3] = 3;
    assert_eq!(Table::from_bytes(&bytes), Err(TableError::Damaged));
    let newer = Table::from_bytes(&with_checksum(bytes.clone()));
    assert_eq!(newer, Err(TableError::NewerVersion { found: 3 }));
    bytes[3] = 0;
    assert_eq!(
        Table::from_bytes(&with_checksum(bytes)),
        Err(TableError::NotATable)
    );
    assert_eq!(Table::from_bytes(b"a,1\nb,2\n"), Err(TableError::NotATable));
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 96,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn keeps_meanings_lengths_and_the_set_of_codewords(
        phrases in prop::collection::btree_set(prop::collection::vec(0..3_u8, 1..=64), 1..200),
        repeats in prop::collection::btree_set((64..70_u16, 1..=64_u8), 0..50),
        symmetric: bool,
        flip: prop::sample::Index,
    ) {
        let repeats = repeats.into_iter().map(|(distance, length)| Meaning::Repeat { distance, length });
        let meanings: Vec<_> = phrases.iter().map(|p| Meaning::Phrase(p)).chain(repeats).collect();
        let constraints = if symmetric { Constraints::symmetric() } else { Constraints::asymmetric() };
        let (table, given) = table_of(&meanings, constraints.max_length(24));

        prop_assert!(table.meanings().eq(meanings.iter().copied()));
        prop_assert_eq!(table.stride(), 3);
        let lengths = |words: &[Codeword]| words.iter().map(|w| w.length()).collect::<Vec<_>>();
        prop_assert_eq!(lengths(table.codewords()), lengths(&given));
        let set = |words: &[Codeword]| words.iter().map(|w| w.to_string()).collect::<BTreeSet<_>>();
        prop_assert_eq!(set(table.codewords()), set(&given));

        // Whatever a forged table holds, it is refused or is a reversible code.
        let mut forged = table.as_bytes().to_vec();
        let bit = flip.index(8 * forged.len());
        forged[bit / 8] ^= 1 << (bit % 8);
        if let Ok(forged) = Table::from_bytes(&with_checksum(forged)) {
            let code = rvlcz_codegen::Code::new(forged.codewords().to_vec());
            prop_assert!(code.is_ok_and(|code| code.is_fix_free()));
        }
    }
}
