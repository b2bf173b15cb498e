//! Escapes, mail and demodulators, alone and in layers.

use rvlcz::damage::Mishap::{self, *};
use rvlcz::{Alteration, CompressOptions, Diagnosis, Model};

use crate::links::{after, trickle};
use crate::samples::{self, Random};
use crate::{assert_whole, audit, pack, unpack};

fn layers() -> [(Mishap, Alteration); 7] {
    [
        (Kiss(220), Alteration::Kiss),
        (Slip(300), Alteration::Slip),
        (Telnet, Alteration::Telnet),
        (QuotedPrintable, Alteration::QuotedPrintable),
        (Latin1AsUtf8, Alteration::Utf8),
        (BitsAsBytes, Alteration::Demodulated),
        (BitsAsFloats, Alteration::Demodulated),
    ]
}

#[test]
fn each_layer_is_undone_in_a_file_and_in_a_pipe_with_or_without_noise() {
    for (len, size) in [(700, 512), (40_000, 512), (40_000, 4096), (20_000, 95)] {
        let original = samples::log(len, 1);
        let packed = pack(&original, &CompressOptions::new().packet_size(size));
        let mut noisy = packed.clone();
        Random::new(1).flip_bits(&mut noisy, 2000);
        for (mishap, alteration) in layers() {
            let input = after(&packed, std::slice::from_ref(&mishap));
            let decoded = unpack(&input);
            assert!(
                decoded.report.summary.is_whole() && decoded.bytes == original,
                "{mishap:?} on {len} in {size}"
            );
            assert!(
                len < 1000 || decoded.report.summary.undone == [alteration],
                "{:?}",
                decoded.report.summary
            );
            assert!(
                trickle(&input, 333) == original,
                "{mishap:?} on {len} in {size}"
            );
            assert!(
                unpack(&after(&noisy, std::slice::from_ref(&mishap))).bytes == original,
                "{mishap:?} on {len} in {size}"
            );
        }
    }
}

#[test]
fn shifted_payloads_that_look_like_a_layer_are_not_taken_for_one() {
    let bits_of = |bytes: &[u8]| String::from_iter(bytes.iter().map(|byte| format!("{byte:08b}")));
    let escapes = [b"\xdb\xdc", b"\xff\xff", b"\xc3\xa9"].map(|one| bits_of(one) + &"0".repeat(75));
    let base64_line = bits_of(&[&b"QUJD".repeat(16)[..], b"\n"].concat());
    for bits in escapes.into_iter().chain([base64_line, bits_of(b"4142")]) {
        // Of two letters, each takes one bit. So these are the bits of the payloads, or their opposites.
        for (letters, shift) in [(b"ab", 0), (b"ba", 0), (b"ab", 2), (b"ab", 4)] {
            let spelled = bits.bytes().map(|bit| letters[usize::from(bit % 2)]);
            let original = Vec::from_iter(spelled.cycle().skip(shift).take(200_000));
            let packed = pack(&original, &CompressOptions::new().model(Model::Bytes));
            let decoded = unpack(&after(&packed, &[LostBits(vec![60_000])]));
            assert!(decoded.bytes == original, "{bits}");
            assert_eq!(decoded.report.summary.undone.len(), 1, "{bits}");
        }
    }
}

#[test]
fn layers_are_undone_in_any_sensible_order() {
    let original = samples::log(40_000, 2);
    let [packed, armor] =
        [false, true].map(|armor| pack(&original, &CompressOptions::new().armor(armor)));
    let stacks: [(&[u8], &[Mishap]); _] = [
        (&packed, &[Kiss(220), Telnet]),
        (&packed, &[Kiss(256), Hexadecimal]),
        (&packed, &[Slip(512), Base64, Crlf]),
        (&packed, &[Telnet, Latin1AsUtf8]),
        (&packed, &[Latin1AsUtf8, QuotedPrintable]),
        (&packed, &[Latin1AsUtf8, Base64]),
        (&packed, &[Latin1AsUtf8, Crlf]),
        (&packed, &[Crlf, Telnet]),
        (&packed, &[GainedBits(vec![0; 3]), Kiss(220)]),
        (
            &packed,
            &[InvertedFrom(0), GainedBits(vec![0; 5]), BitsAsFloats],
        ),
        (&packed, &[ReversedBits, BitsAsBytes]),
        (&packed, &[Kiss(220), BitsAsBytes]),
        (&packed, &[Base64, Base64]),
        (&armor, &[Base64]),
        (&armor, &[Base64, Crlf, Utf16]),
        (&armor, &[Hexadecimal]),
        (&armor, &[Crlf, QuotedPrintable]),
        (&armor, &[Kiss(100)]),
    ];
    let is_wrong = |(input, mishaps): &&(&[u8], &[Mishap])| {
        let decoded = rvlcz::decode(&after(input, mishaps), &rvlcz::DecodeOptions::new());
        !decoded.is_ok_and(|decoded| decoded.report.summary.is_whole() && decoded.bytes == original)
    };
    let wrong = Vec::from_iter(stacks.iter().filter(is_wrong).map(|(_, mishaps)| mishaps));
    assert!(wrong.is_empty(), "{wrong:?}");
}

#[test]
fn the_boundaries_of_a_mail_spell_nothing() {
    let original = samples::log(9000, 3);
    let packed = pack(&original, &CompressOptions::new());
    for attachment in [pack(&original, &CompressOptions::new().armor(true)), packed] {
        for boundary in [
            "===============0256236007910665280==",
            "0000000000007d1c2b0612ab34cd",
        ] {
            let head = format!("--{boundary}\nContent-Transfer-Encoding: base64\n\n");
            let (body, tail) = (after(&attachment, &[Base64]), format!("\n--{boundary}--\n"));
            assert_whole(
                &original,
                &unpack(&[head.as_bytes(), &body, tail.as_bytes()].concat()),
            );
        }
    }
}

#[test]
fn a_payload_that_looks_like_soft_bits_is_not_taken_for_them() {
    let mut random = Random::new(1);
    let original =
        Vec::from_iter((0..20_000).map(|_| [0x20, 0xd0][random.below(2)] + random.below(16) as u8));
    let mut stored =
        CompressOptions::new().table(rvlcz::Table::built_in("prose", Default::default()).unwrap());
    stored = stored.packet_size(2048);
    let packed = pack(&original, &stored);
    for bits in 1..8 {
        assert_whole(
            &original,
            &unpack(&after(&packed, &[GainedBits(vec![0; bits])])),
        );
    }
    let mut noisy = packed[1000..].to_vec();
    random.flip_bits(&mut noisy, 1000);
    assert!(crate::audit(&original, &unpack(&noisy)) > 17_000);
}

#[test]
fn soft_bits_decode_after_noise() {
    let (original, mut random) = (samples::log(9000, 3), Random::new(1));
    let bits = [
        after(&random.bytes(3001), &[BitsAsBytes]),
        vec![1; 3],
        after(&pack(&original, &CompressOptions::new()), &[BitsAsBytes]),
    ]
    .concat();
    let levels = Vec::from_iter(
        bits.iter()
            .map(|&bit| (2.0 * f64::from(bit) - 1.0) * (0.4 + random.below(100) as f64 / 150.0)),
    );
    let forms: [&dyn Fn(f64) -> Vec<u8>; _] = [
        &|level| vec![(level * 64.0) as i8 as u8],
        &|level| vec![(128.0 + level * 110.0) as u8],
        &|level| (level as f32).to_be_bytes().into(),
        &|level| level.to_le_bytes().into(),
        &|level| f32::from(level > 0.0).to_le_bytes().into(),
        &|level| vec![if level > 0.0 { b'1' } else { b'0' }, b'\n'],
    ];
    for form in forms {
        assert_whole(
            &original,
            &unpack(&Vec::from_iter(
                levels.iter().flat_map(|&level| form(level)),
            )),
        );
    }
}

#[test]
fn a_layer_ends_where_sound_packets_begin() {
    let original = samples::noise(60_000, 4);
    let packed = pack(&original, &CompressOptions::new());
    for (mishap, _) in layers() {
        let input = [
            &after(&packed[..20_480], std::slice::from_ref(&mishap)),
            &packed[20_480..],
        ]
        .concat();
        assert!(
            audit(&original, &unpack(&input)) >= original.len() - 1000,
            "{mishap:?}"
        );
    }
}

#[test]
fn armor_fits_the_lines_of_mail_and_dropped_carriage_returns_are_named() {
    let original = samples::log(60_000, 5);
    let armor = pack(&original, &CompressOptions::new().armor(true));
    assert!(after(&armor, &[QuotedPrintable]) == armor);
    let eaten = after(
        &pack(&original, &CompressOptions::new()),
        &[Eaten(vec![b'\r'])],
    );
    let diagnosis = unpack(&eaten).report.summary.diagnosis.unwrap();
    assert_eq!(diagnosis, Diagnosis::BytesEaten(vec![b'\r']));
    assert!(diagnosis.to_string().contains("--armor"));
}
