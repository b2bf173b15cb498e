//! Any bytes are refused as weights with a message, or give weights that a code can be made for.

#![no_main]

use rvlcz_codegen::{Weights, huffman};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    match Weights::parse(input) {
        Ok(weights) => {
            let code = huffman(weights.whole(), 64).unwrap();
            assert_eq!(code.codewords().len(), weights.names().len());
        }
        Err(error) => assert!(!error.to_string().is_empty()),
    }
});
