use std::ops::Range;

use proptest::collection::vec;
use proptest::prelude::*;
use rvlcz_codegen::{Code, Codeword, Constraints, Effort, fast};

use super::encoder::Refusal;
use super::*;

/// The pointer coder for a code made at run time, for tests of it and against it.
pub(crate) struct Reference {
    forward: Arrays,
    backward: Arrays,
    pub with_lengths: bool,
}

struct Arrays {
    table: rvlcz_codegen::PointerTable,
    symbols: Vec<u32>,
}

impl Arrays {
    fn new(table: rvlcz_codegen::PointerTable) -> Self {
        let symbols = table
            .symbols()
            .iter()
            .map(|symbol| symbol.unwrap_or(u32::DEAD_LEAF));
        Self {
            symbols: symbols.collect(),
            table,
        }
    }

    fn borrow(&self, with_lengths: bool) -> PointerTable<'_, u32> {
        PointerTable {
            pointers: self.table.pointers(),
            symbols: &self.symbols,
            lengths: with_lengths.then(|| self.table.lengths()),
        }
    }
}

impl Reference {
    pub fn new(codewords: &[Codeword]) -> Self {
        let code = Code::new(codewords.to_vec()).unwrap();
        Self {
            forward: Arrays::new(rvlcz_codegen::PointerTable::forward(&code)),
            backward: Arrays::new(rvlcz_codegen::PointerTable::backward(&code).unwrap()),
            with_lengths: false,
        }
    }

    pub fn encoder<'a>(&'a self, bytes: &'a mut [u8], bits: Range<usize>) -> Encoder<'a, u32> {
        let positions = self.forward.table.positions();
        Encoder::new(
            self.forward.borrow(self.with_lengths),
            positions,
            bytes,
            bits,
        )
    }

    pub fn forward<'a>(&'a self, bytes: &'a [u8], bits: Range<usize>) -> ForwardDecoder<'a, u32> {
        ForwardDecoder::new(self.forward.borrow(self.with_lengths), bytes, bits)
    }

    pub fn backward<'a>(&'a self, bytes: &'a [u8], bits: Range<usize>) -> BackwardDecoder<'a, u32> {
        BackwardDecoder::new(self.backward.borrow(self.with_lengths), bytes, bits)
    }
}

/// 0, 11, 101 and 1001.
fn small_coder() -> Reference {
    Reference::new(&[(0, 1), (3, 2), (5, 3), (9, 4)].map(|(bits, len)| Codeword::new(bits, len)))
}

fn codes() -> impl Strategy<Value = Code> {
    let weights = vec((0..16_u32).prop_map(|power| 1_u64 << power), 1..60);
    (weights, any::<bool>()).prop_map(|(weights, symmetric)| {
        let constraints = if symmetric {
            Constraints::symmetric()
        } else {
            Constraints::asymmetric()
        };
        fast(&weights, &constraints, Effort::LOWEST).unwrap()
    })
}

fn bit_text(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:08b}")).collect()
}

/// Decodes by comparing text: the symbols, and the number of bits left.
fn decode_text(code: &Code, mut text: &str) -> (Vec<u32>, usize) {
    let words: Vec<_> = code.codewords().iter().map(Codeword::to_string).collect();
    let mut symbols = Vec::new();
    while let Some(symbol) = words.iter().position(|word| text.starts_with(word)) {
        text = &text[words[symbol].len()..];
        symbols.push(symbol as u32);
    }
    (symbols, text.len())
}

#[test]
fn each_end_decodes_up_to_the_damage() {
    let coder = small_coder();
    // 11, 0, the invalid 10001, 0, 101
    let bytes = [0b1101_0001, 0b0101_0000];
    let mut forward = coder.forward(&bytes, 0..12);
    assert_eq!(
        Vec::from_iter(&mut forward),
        [Ok(1), Ok(0), Err(Fault::InvalidCodeword)]
    );
    assert_eq!(forward.undecoded(), 3..12);
    let mut backward = coder.backward(&bytes, 0..12);
    assert_eq!(
        Vec::from_iter(&mut backward),
        [Ok(2), Ok(0), Err(Fault::InvalidCodeword)]
    );
    assert_eq!(backward.undecoded(), 0..8);

    assert_eq!(
        Vec::from_iter(coder.forward(&bytes, 0..1)),
        [Err(Fault::Incomplete)]
    );
    assert_eq!(
        Vec::from_iter(coder.backward(&bytes, 10..12)),
        [Err(Fault::Incomplete)]
    );
}

#[test]
fn a_refused_symbol_leaves_no_trace() {
    let coder = small_coder();
    let mut bytes = [0xff];
    let mut encoder = coder.encoder(&mut bytes, 2..100);
    let results = [2, 3, 4, 1].map(|symbol| encoder.push(symbol));
    assert_eq!(
        results,
        [
            Ok(()),
            Err(Refusal::NoRoom),
            Err(Refusal::UnknownSymbol),
            Ok(())
        ]
    );
    assert_eq!(encoder.finish(), 7);
    assert_eq!(bytes, [0b1110_1110]);
}

#[test]
fn the_largest_alphabet_round_trips() {
    let weights: Vec<u64> = (1..=1 << 16).map(|rank| (1 << 24) / rank).collect();
    let code = fast(
        &weights,
        &Constraints::asymmetric().max_length(24),
        Effort::LOWEST,
    )
    .unwrap();
    let coder = Reference::new(code.codewords());
    let mut bytes = vec![0; 3 << 16];
    let mut encoder = coder.encoder(&mut bytes, 0..usize::MAX);
    (0..1 << 16)
        .try_for_each(|symbol| encoder.push(symbol))
        .unwrap();
    let end = encoder.finish();
    assert!(coder.forward(&bytes, 0..end).eq((0..1 << 16).map(Ok)));
    assert!(
        coder
            .backward(&bytes, 0..end)
            .eq((0..1 << 16).rev().map(Ok))
    );
}

proptest! {
    #![proptest_config(crate::testing::config(200))]

    #[test]
    fn messages_round_trip_both_ways(
        code in codes(),
        picks in vec(any::<u32>(), 0..50),
        start in 0..20_usize,
        with_lengths: bool,
    ) {
        let coder = Reference { with_lengths, ..Reference::new(code.codewords()) };
        let message: Vec<_> = picks.iter().map(|p| p % code.codewords().len() as u32).collect();
        let mut bytes = [0xff; 410];
        let mut encoder = coder.encoder(&mut bytes, start..usize::MAX);
        message.iter().try_for_each(|&symbol| encoder.push(symbol)).unwrap();
        let end = encoder.finish();

        let words = message.iter().map(|&symbol| code.codewords()[symbol as usize].to_string());
        prop_assert_eq!(&bit_text(&bytes)[..end], "1".repeat(start) + &words.collect::<String>());
        let expected = message.iter().copied().map(Ok);
        prop_assert!(coder.forward(&bytes, start..end).eq(expected.clone()));
        prop_assert!(coder.backward(&bytes, start..end).eq(expected.rev()));
    }

    #[test]
    fn any_bits_decode_as_a_text_search_does(
        code in codes(),
        bytes in vec(any::<u8>(), 0..12),
        start in 0..40_usize,
        end in 0..120_usize,
        with_lengths: bool,
    ) {
        let coder = Reference { with_lengths, ..Reference::new(code.codewords()) };
        let text: String = bit_text(&bytes).chars().take(end).skip(start).collect();
        let mut forward = coder.forward(&bytes, start..end);
        let symbols = forward.by_ref().flatten().collect();
        prop_assert_eq!((symbols, forward.undecoded().len()), decode_text(&code, &text));

        let (code, text) = (code.reversed().unwrap(), text.chars().rev().collect::<String>());
        let mut backward = coder.backward(&bytes, start..end);
        let symbols = backward.by_ref().flatten().collect();
        prop_assert_eq!((symbols, backward.undecoded().len()), decode_text(&code, &text));
    }
}
