//! The lane decoders against the safe path, and that against the pointer-table coder.

use proptest::prelude::*;
use proptest::sample::Index;
use rvlcz_codegen::{Constraints, Effort, Meaning, Table, fast};

use super::lanes::byte_lookup::PAGE_LEN;
use super::*;
use crate::firmware::pointer_coder::tests::Reference;
use crate::host::exchange::Status;

/// What to make a table of.
#[derive(Clone, Debug)]
struct Recipe {
    weights: Vec<u64>,
    longest_phrase: usize,
    has_repeats: bool,
    is_symmetric: bool,
    longest_codeword: u32,
    stride: u8,
}

fn recipes() -> impl Strategy<Value = Recipe> {
    let weights = prop::collection::vec((0..14_u32).prop_map(|power| 1 << power), 1..200);
    let longest_phrase = prop::sample::select(&[1, 1, 9, 30, 64]);
    let stride = prop::sample::select(&[0, 0, 0, 1, 5, 24, 40]);
    (
        weights,
        longest_phrase,
        any::<[bool; 3]>(),
        9..=20_u32,
        stride,
    )
        .prop_map(
            |(weights, longest_phrase, [repeats, a, b], longest_codeword, stride)| Recipe {
                weights,
                longest_phrase,
                has_repeats: repeats && longest_phrase > 1,
                is_symmetric: a && b,
                longest_codeword,
                stride,
            },
        )
}

impl Recipe {
    fn coder(&self) -> Coder {
        let constraints = match self.is_symmetric {
            true => Constraints::symmetric().max_length(24),
            false => Constraints::asymmetric().max_length(self.longest_codeword),
        };
        let code = fast(&self.weights, &constraints, Effort::LOWEST).unwrap();
        let text: Vec<u8> = (0..=255).cycle().take(400).collect();
        let meaning = |symbol: usize| {
            let len = 1 + symbol * 7 % self.longest_phrase;
            match self.has_repeats && symbol % 3 == 2 {
                true => Meaning::Repeat {
                    distance: (len + symbol) as u16,
                    length: len as u8,
                },
                false => Meaning::Phrase(&text[symbol..][..len]),
            }
        };
        let symbols = code.codewords().iter().enumerate();
        Coder::new(Table::new(symbols.map(|(s, &word)| (meaning(s), word)), self.stride).unwrap())
    }
}

/// A payload of `picks`, less any repeats that come too early, and the bytes that it stands for.
fn payload(coder: &Coder, picks: &[Index]) -> (Vec<u8>, Vec<u8>) {
    let (table, stride) = (coder.table(), coder.stride());
    let (mut buffer, mut coded) = (vec![0; 3 * picks.len() + 2 * stride + 9], Vec::new());
    let head: Vec<u8> = (0..stride as u8).collect();
    let mut writer = PayloadWriter::new(&mut buffer);
    writer.write_plain(&head);
    for symbol in picks.iter().map(|pick| pick.index(table.codewords().len())) {
        match table.meaning(symbol) {
            Meaning::Phrase(phrase) => coded.extend(phrase),
            Meaning::Repeat { distance, length } if usize::from(distance) <= coded.len() => {
                let from = coded.len() - usize::from(distance);
                coded.extend_from_within(from..from + usize::from(length));
            }
            _ => continue,
        }
        writer.write(
            table.codewords()[symbol].bits(),
            table.codewords()[symbol].length(),
        );
    }
    let mut bytes = [head, coded].concat();
    for at in (stride..bytes.len()).filter(|_| stride > 0) {
        bytes[at] = bytes[at].wrapping_add(bytes[at - stride]);
    }
    writer.write_plain(&bytes[bytes.len() - stride..]);
    let used = writer.finish();
    buffer.truncate(used + picks.len() % 3);
    (buffer, bytes)
}

/// A buffer with `margin` bytes and then the `packets`, of which some are stored; their places; and their bytes.
fn batch(coder: &Coder, packets: &[Vec<Index>], margin: usize) -> (Vec<u8>, Vec<Payload>, Vec<u8>) {
    let (mut buffer, mut payloads, mut original) = (vec![0; margin], Vec::new(), Vec::new());
    for picks in packets {
        let (mut bytes, plain) = payload(coder, picks);
        let stored = picks.len() % 11 == 0;
        if stored {
            bytes.resize(plain.len(), 0);
            crate::firmware::payload::mask_stored(&plain, &mut bytes);
        }
        let place = buffer.len()..buffer.len() + bytes.len();
        payloads.push(Payload {
            bytes: place,
            count: plain.len(),
            is_stored: stored,
            status: Status::Intact,
            check: 0,
        });
        buffer.extend(bytes);
        original.extend(plain);
    }
    (buffer, payloads, original)
}

proptest! {
    #![proptest_config(crate::testing::config(300))]

    #[test]
    fn lanes_equal_the_safe_path(
        recipe in recipes(),
        packets in prop::collection::vec(prop::collection::vec(any::<Index>(), 1..400), 1..20),
        margin in prop::sample::select(&[0, 16]),
        flip: Index,
    ) {
        let (coder, lanes) = (recipe.coder(), Lanes::default());
        let (mut buffer, payloads, original) = batch(&coder, &packets, margin);
        let bit = 8 * margin + flip.index(1.max(8 * (buffer.len() - margin)));
        buffer.resize(buffer.len() + margin.max(1), 0);

        for direction in [ReadDirection::Forward, ReadDirection::Backward] {
            // The assembly must not carry from one page of addresses to the next.
            let mut memory = vec![0xaa; 2 * original.len() + PAGE_LEN];
            let border = original.len() + memory[original.len()..].as_ptr().align_offset(PAGE_LEN);
            let out = &mut memory[border - flip.index(original.len() + 1)..][..original.len()];
            prop_assert!(lanes.decode(&coder, direction, &buffer, &payloads, out).is_some());
            prop_assert_eq!(&*out, &original);
            out.fill(0xaa);
            prop_assert!(decode_carefully(&coder, direction, &buffer, &payloads, out).is_empty());
            prop_assert_eq!(out, &original);
        }

        // Counts that claim more than the output has must not reach the unsafe loops.
        let mut guarded = vec![0x33; original.len() + 1];
        for direction in [ReadDirection::Forward, ReadDirection::Backward] {
            let short = &mut guarded[..original.len() / 2];
            prop_assert!(original.is_empty() || lanes.decode(&coder, direction, &buffer, &payloads, short).is_none());
        }
        prop_assert!(guarded[original.len() / 2..].iter().all(|&byte| byte == 0x33));

        // Buffers that start out different show that nothing stale is left in either.
        buffer[bit / 8] ^= 1 << (bit % 8);
        let mut expected = vec![0x11; original.len()];
        let failed = decode_carefully(&coder, ReadDirection::Forward, &buffer, &payloads, &mut expected);
        for direction in [ReadDirection::Forward, ReadDirection::Backward] {
            let mut out = vec![0x22; original.len()];
            prop_assert_eq!(&decode(&coder, &lanes, direction, &buffer, &payloads, &mut out), &failed);
            prop_assert_eq!(&out, &expected);
            let is_fast = lanes.decode(&coder, direction, &buffer, &payloads, &mut out).is_some();
            prop_assert_eq!(is_fast, failed.is_empty());
            prop_assert!(!is_fast || out == expected);
        }
    }

    #[test]
    #[cfg(target_arch = "x86_64")]
    fn vectors_equal_the_safe_path(
        powers in prop::collection::vec(0..10_u32, 1..=256),
        longest_codeword in 9..=13_u32,
        packets in prop::collection::vec(prop::collection::vec(any::<Index>(), 0..60), 1..150),
        flip: Index,
    ) {
        use lanes::vector::{self, VectorLookup};

        let weights = powers.iter().map(|power| 1 << power).collect();
        let recipe = Recipe { weights, longest_phrase: 1, has_repeats: false, is_symmetric: false, longest_codeword, stride: 0 };
        let coder = recipe.coder();
        let (buffer, payloads, original) = batch(&coder, &packets, 0);
        let mut damaged = buffer.clone();
        damaged.push(0);
        let bit = flip.index(8 * damaged.len());
        damaged[bit / 8] ^= 1 << (bit % 8);
        let mut expected = vec![0x11; original.len()];
        let failed = decode_carefully(&coder, ReadDirection::Forward, &damaged, &payloads, &mut expected);

        let must_fit = crate::host::support::cpu::has_vector_instructions() && powers.len() <= 30 && longest_codeword <= 12;
        for direction in [ReadDirection::Forward, ReadDirection::Backward] {
            let Some(lookup) = VectorLookup::new(&coder, direction) else {
                prop_assert!(!must_fit);
                continue;
            };
            let mut guarded = vec![0x33; original.len() + 32];
            let out = &mut guarded[16..][..original.len()];
            prop_assert!(vector::decode(&lookup, &coder, &buffer, &payloads, out).is_some());
            prop_assert_eq!(&*out, &original);
            let is_decoded = vector::decode(&lookup, &coder, &damaged, &payloads, out).is_some();
            prop_assert_eq!(is_decoded, failed.is_empty());
            prop_assert!(!is_decoded || out == expected);
            let short = &mut out[original.len().div_ceil(2)..];
            prop_assert!(original.is_empty() || vector::decode(&lookup, &coder, &buffer, &payloads, short).is_none());
            prop_assert_eq!([&guarded[..16], &guarded[16 + original.len()..]], [[0x33; 16]; 2]);
        }
    }

    #[test]
    fn lookups_equal_the_pointer_decoders_on_any_bits(
        recipe in recipes(),
        picks in prop::collection::vec(any::<Index>(), 1..100),
        flips in prop::collection::vec(any::<Index>(), 0..3),
    ) {
        let coder = Recipe { stride: 0, ..recipe }.coder();
        let reference = Reference::new(coder.table().codewords());
        let (mut bytes, _) = payload(&coder, &picks);
        let bits = coder.codeword_bits(&bytes).unwrap();
        for bit in flips.iter().map(|flip| flip.index(bits.end + 1)) {
            bytes[bit / 8] ^= 0x80 >> (bit % 8);
        }
        let read = |direction| {
            let mut symbols = Vec::new();
            coder.lookup(direction).read(&bytes, bits.clone(), &mut symbols);
            symbols.into_iter().map(u32::from)
        };
        prop_assert!(read(ReadDirection::Forward).eq(reference.forward(&bytes, bits.clone()).map_while(Result::ok)));
        prop_assert!(read(ReadDirection::Backward).eq(reference.backward(&bytes, bits.clone()).map_while(Result::ok)));
    }

    #[test]
    fn the_byte_encoder_equals_the_pointer_encoder(
        recipe in recipes(),
        picks in prop::collection::vec(any::<Index>(), 0..600),
        room in 0..4000_usize,
        uses_pairs: bool,
    ) {
        // Byte n is symbol n. Now and then there is one more, which has no codeword.
        let coder = Recipe { longest_phrase: 1, has_repeats: false, ..recipe.clone() }.coder();
        let limit = recipe.weights.len() + usize::from(room % 5 == 0);
        let bytes: Vec<u8> = picks.iter().map(|pick| pick.index(limit) as u8).collect();

        let (reference, mut expected) = (Reference::new(coder.table().codewords()), [0; 512]);
        let mut encoder = reference.encoder(&mut expected, 0..room);
        let count = bytes.iter().take_while(|&&byte| encoder.push(byte.into()).is_ok()).count();
        let end = encoder.finish();
        expected[end / 8] |= 0x80 >> (end % 8);

        let best = || ByteCodewords::new(coder.table());
        for codewords in [best(), best().without_vectors()] {
            codewords.expect(if uses_pairs { usize::MAX } else { 0 });
            let mut buffer = [0; 512];
            let mut writer = PayloadWriter::new(&mut buffer);
            prop_assert_eq!(codewords.write(&bytes, room, &mut writer), count);
            writer.finish();
            prop_assert_eq!(buffer, expected);
        }
    }
}
