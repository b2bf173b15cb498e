//! Pointer tables match Higgie and Fong's, and every coder on them agrees with the code.

use proptest::prelude::*;
use rvlcz_codegen::{Constraints, Decoded, Effort, PointerTable, PointerTable2d, fast};

use crate::common::{code, seeded};

const TABLE_1: &str = "00 011 0100 0101 100 1011 10100 10101 1100 11011 110100 110101 1111 \
                       11100 111011 1110100 1110101";

#[test]
fn the_papers_code_gives_its_table_4() {
    let table = PointerTable::forward(&code(TABLE_1));
    let symbols = [1, 3, 4, 2, 5, 7, 8, 6, 9, 11, 12, 10, 14, 16, 17, 15, 13];
    let pointers = [4, 1, 3, 2, 8, 5, 7, 6, 12, 9, 11, 10, 16, 13, 15, 14];
    let lengths = [2, 4, 4, 3, 3, 5, 5, 4, 4, 6, 6, 5, 5, 7, 7, 6, 4];
    assert_eq!(table.symbols(), symbols.map(|s| Some(s - 1)));
    assert_eq!(table.pointers(), pointers);
    assert_eq!(table.lengths(), lengths);
}

#[test]
fn the_papers_code_gives_its_table_3() {
    let table = PointerTable2d::new(&PointerTable::forward(&code(TABLE_1)));
    let row = |vertical| [0, 1, 2].map(|horizontal| table.pointer(vertical, horizontal));
    assert_eq!((table.rows(), table.columns()), (17, 3));
    assert_eq!(row(0), [Some(4), Some(1), None]);
    assert_eq!(row(1), [None, Some(3), Some(2)]);
    assert_eq!(row(2), [None; 3]);
    assert_eq!(row(12), [Some(16), Some(13), None]);
    assert_eq!(row(13), [None, Some(15), Some(14)]);
}

#[test]
fn a_prefix_code_has_no_backward_table() {
    assert!(PointerTable::backward(&code(TABLE_1)).is_err());
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn coders_agree_with_the_code(
        weights in prop::collection::vec(0..1000u64, 1..60),
        streams in prop::collection::vec(prop::collection::vec(any::<bool>(), 0..16), 50),
    ) {
        let code = fast(&weights, &Constraints::asymmetric(), Effort::LOWEST).unwrap();
        let directions = [
            (PointerTable::forward(&code), code.clone()),
            (PointerTable::backward(&code).unwrap(), code.reversed().unwrap()),
        ];
        for (table, code) in directions {
            let words: Vec<Vec<bool>> = code.codewords().iter().map(|c| c.iter().collect()).collect();
            for (symbol, &codeword) in (0..).zip(code.codewords()) {
                prop_assert_eq!(table.encode(symbol), Some(codeword));
            }
            let unfolded = PointerTable2d::new(&table);
            for bits in streams.iter().chain(&words) {
                let expected = match words.iter().position(|word| bits.starts_with(word)) {
                    Some(symbol) => Decoded::Symbol(symbol as u32),
                    None if words.iter().any(|word| word.starts_with(bits)) => Decoded::Incomplete,
                    None => Decoded::Invalid,
                };
                prop_assert_eq!(table.decode(bits.clone()), expected);
                prop_assert_eq!(table.decode_without_lengths(bits.clone()), expected);
                prop_assert_eq!(unfolded.decode(bits.clone()), expected);
            }
        }
    }
}
