//! Changes that leave every bit there, and text.

use std::io::{Cursor, Write};

use rvlcz::damage::{Damage, Mishap};
use rvlcz::{
    Alteration, Archive, CompressOptions, DecodeOptions, Decoder, Diagnosis, Error, Model,
    Protection, Writer,
};

use crate::chains::append;
use crate::samples::{self, Random};
use crate::{assert_whole, audit, pack, unpack};

pub fn after(packed: &[u8], mishaps: &[Mishap]) -> Vec<u8> {
    let (mut damage, mut bytes) = (Damage::new(1), packed.to_vec());
    damage.mishaps = mishaps.to_vec();
    damage.apply(&mut bytes);
    bytes
}

fn file(len: usize, options: CompressOptions) -> (Vec<u8>, Vec<u8>) {
    let original = samples::log(len, 1);
    let packed = pack(&original, &options.model(Model::Bytes));
    (original, packed)
}

/// Decodes as from a pipe.
pub fn trickle(input: &[u8], step: usize) -> Vec<u8> {
    let (mut decoder, mut pieces, mut output) = (
        Decoder::new(&DecodeOptions::new()),
        input.chunks(step),
        Vec::new(),
    );
    while !decoder.is_done() {
        match pieces.next() {
            Some(piece) => _ = decoder.feed(piece),
            None => decoder.end(),
        }
        while let Some(chunk) = decoder.next_chunk().unwrap() {
            output.extend(chunk.bytes());
        }
    }
    output
}

#[test]
fn a_bit_dropped_or_added_anywhere_is_undone() {
    let (original, packed) = file(330, CompressOptions::new().packet_size(128));
    for bit in 0..8 * packed.len() as u64 {
        for mishap in [Mishap::LostBits(vec![bit]), Mishap::GainedBits(vec![bit])] {
            let decoded = unpack(&after(&packed, std::slice::from_ref(&mishap)));
            assert!(
                decoded.bytes == original && decoded.report.summary.is_whole(),
                "{mishap:?} of {} bytes",
                packed.len()
            );
        }
    }
}

#[test]
fn each_change_is_undone_from_any_point_and_with_bit_errors() {
    let (original, packed) = file(30_000, CompressOptions::new());
    let changes = [
        (vec![Mishap::GainedBits(vec![0; 3])], Alteration::BitShift),
        (
            vec![
                Mishap::ReversedBits,
                Mishap::LostBits(vec![0]),
                Mishap::ReversedBits,
            ],
            Alteration::BitShift,
        ),
        (vec![Mishap::InvertedFrom(0)], Alteration::Inversion),
        (vec![Mishap::ReversedBits], Alteration::BitOrder),
        (vec![Mishap::SwappedBytes(2)], Alteration::ByteOrder),
        (
            vec![Mishap::SwappedBytes(4), Mishap::InvertedFrom(0)],
            Alteration::ByteOrder,
        ),
        (vec![Mishap::Crlf], Alteration::LineEnds),
    ];
    for (mishaps, alteration) in changes {
        for start in (0..packed.len() - 1200).step_by(1013) {
            let mut noisy = packed.clone();
            Random::new(start as u64).flip_bits(
                &mut noisy,
                if start % 2 == 0 { usize::MAX / 2 } else { 3000 },
            );
            let input = [&noisy[..start], &after(&noisy[start..], &mishaps)].concat();
            let decoded = unpack(&input);
            assert!(
                decoded.bytes == original && decoded.report.summary.is_whole(),
                "{mishaps:?} from {start}"
            );
            assert!(decoded.report.summary.undone.contains(&alteration));
            assert!(trickle(&input, 700) == original, "{mishaps:?} from {start}");
        }
    }
}

#[test]
fn dumps_decode_in_either_encoding_and_with_slips() {
    let (original, packed) = file(9000, CompressOptions::new());
    for dump in [Mishap::Hexadecimal, Mishap::Base64] {
        for more in [
            &[][..],
            &[Mishap::Crlf],
            &[Mishap::Crlf, Mishap::Utf16],
            &[Mishap::Eaten(vec![b'\n'])],
        ] {
            for slips in [vec![], vec![20_000]] {
                let input = after(
                    &packed,
                    &[&[Mishap::LostBits(slips), dump.clone()], more].concat(),
                );
                assert_whole(&original, &unpack(&input));
                assert!(trickle(&input, 50) == original);
            }
        }
    }
}

#[test]
fn dumps_with_offsets_and_a_side_column_decode() {
    // Parity pads the last packet with zeros, which `*` stands for.
    let (original, packed) = file(1100, CompressOptions::new().parity(1));
    let hex = |bytes: &[u8], group: usize| {
        Vec::from_iter(
            bytes
                .chunks(group)
                .map(|group| String::from_iter(group.iter().map(|byte| format!("{byte:02x}")))),
        )
        .join(" ")
    };
    let side = |bytes: &[u8]| {
        String::from_iter(bytes.iter().map(|&byte| {
            if byte.is_ascii_graphic() {
                byte.into()
            } else {
                '.'
            }
        }))
    };
    type Style<'a> = &'a dyn Fn(usize, &[u8]) -> String;
    let styles: [Style; 4] = [
        &|at, bytes| format!("{at:08x}: {:39}  {}", hex(bytes, 2), side(bytes)),
        &|at, bytes| format!("{at:08x}  {:48}  |{}|", hex(bytes, 1), side(bytes)),
        &|at, bytes| format!("{at:07o} {}", hex(bytes, 1)),
        &|_, bytes| format!("  0x{},", hex(bytes, 1).replace(' ', ", 0x")),
    ];
    for (index, style) in styles.iter().enumerate() {
        let mut lines = vec!["$ dump log".to_owned()];
        for (number, bytes) in packed.chunks(16).enumerate() {
            let is_repeat =
                index < 3 && number > 0 && packed[16 * (number - 1)..].starts_with(bytes);
            lines.push(if is_repeat {
                "*".to_owned()
            } else {
                style(16 * number, bytes)
            });
        }
        lines.dedup_by(|a, b| a == "*" && b == "*");
        let decoded = unpack(lines.join("\n").as_bytes());
        assert_whole(&original, &decoded);
        assert_eq!(decoded.report.summary.rebuilt_packets, 0, "style {index}");
    }
}

#[test]
fn ranges_are_read_through_a_change() {
    let (original, packed) = file(600_000, CompressOptions::new());
    for mishap in [
        Mishap::LostBits(vec![1_500_000]),
        Mishap::Crlf,
        Mishap::Base64,
    ] {
        let mut archive = Archive::open(
            Cursor::new(after(&packed, &[mishap])),
            &DecodeOptions::new(),
        )
        .unwrap();
        assert!(archive.is_complete() && archive.len() == 600_000);
        let mut bytes = Vec::new();
        assert!(
            archive
                .read_range(590_000.., |chunk| bytes.write_all(chunk.bytes()))
                .unwrap()
                .is_whole()
        );
        assert!(bytes == original[590_000..]);
    }
}

#[test]
fn nothing_is_appended_to_a_changed_file() {
    let (_, packed) = file(9000, CompressOptions::new());
    let file = Cursor::new(after(&packed, &[Mishap::InvertedFrom(3000)]));
    assert!(matches!(
        Writer::append(file, &CompressOptions::new()),
        Err(Error::Altered)
    ));
}

#[test]
fn armor_survives_what_text_does() {
    let (original, armor) = file(20_000, CompressOptions::new().armor(true));
    assert!(
        armor
            .split(|&byte| byte == b'\n')
            .all(|line| line.len() < 80 && line.iter().all(u8::is_ascii_graphic))
    );
    let harsh = [
        Mishap::SevenBits,
        Mishap::Eaten(vec![0, 0x11, 0x13]),
        Mishap::Crlf,
        Mishap::Utf16,
    ];
    assert_whole(&original, &unpack(&after(&armor, &harsh)));
    for message in [
        "[ 12.3] link: state changed\n",
        "12:00:01 温度が高すぎます\r\n",
        "OK\n",
    ] {
        for step in (400..480).step_by(7) {
            let pieces: Vec<_> = armor.chunks(step).collect();
            let decoded = unpack(&pieces.join(message.as_bytes()));
            assert!(
                audit(&original, &decoded) == original.len(),
                "{message} every {step}"
            );
        }
    }
    let mut shortened = armor.clone();
    shortened.drain(5000..5003);
    assert!(audit(&original, &unpack(&shortened)) > original.len() - 400);
}

#[test]
fn armor_is_flushed_and_continued() {
    let (text, options) = (samples::log(6000, 1), CompressOptions::new().armor(true));
    let mut writer = Writer::new(Vec::new(), &options).unwrap();
    writer.write_all(&text[..3000]).unwrap();
    writer.flush().unwrap();
    let (flushed, plain) = (
        writer.get_mut().clone(),
        pack(&text[..3000], &CompressOptions::new()),
    );
    assert_eq!(unpack(&flushed).bytes, text[..3000]);
    for (earlier, options) in [(flushed, CompressOptions::new()), (plain, options)] {
        let mut file = earlier;
        for part in text[3000..].chunks(1500) {
            let added = append(&file, part, 100, &options);
            assert!(added.is_ascii());
            file.extend(added);
        }
        let decoded = unpack(&file);
        assert_whole(&text, &decoded);
        assert_eq!(decoded.report.summary.originals.len(), 1);
    }
}

#[test]
fn what_cannot_be_undone_is_named() {
    let (_, packed) = file(60_000, CompressOptions::new());
    let mut noisy = packed.clone();
    Random::new(1).flip_bits(&mut noisy, 20);
    let cases = [
        (
            after(&packed, &[Mishap::SevenBits]),
            Some(Diagnosis::EighthBitStripped),
        ),
        (
            after(&packed[999..], &[Mishap::Utf8Replacement]),
            Some(Diagnosis::Utf8Replacement),
        ),
        (
            after(&packed, &[Mishap::Eaten(vec![0, 0x11, 0x13])]),
            Some(Diagnosis::BytesEaten(vec![0, 0x11, 0x13])),
        ),
        (
            after(&packed, &[Mishap::Utf16]),
            Some(Diagnosis::Transcoded),
        ),
        (noisy, Some(Diagnosis::Noise)),
        (
            b"\x1f\x8b\x08".to_vec(),
            Some(Diagnosis::OtherFormat("gzip")),
        ),
        (
            rvlcz::embedded::BUILT_IN[0].as_bytes().to_vec(),
            Some(Diagnosis::TableFile),
        ),
        (samples::text(9000, 1), None),
        (samples::noise(9000, 1), None),
        (packed, None),
    ];
    for (input, diagnosis) in cases {
        let mut decoder = Decoder::new(&DecodeOptions::new());
        decoder.feed(&input);
        decoder.end();
        assert_eq!(decoder.summary().diagnosis, diagnosis);
    }
}

#[test]
fn the_advice_for_a_link_is_enough_for_it() {
    let original = samples::log(200_000, 1);
    for (period, loses_slots, protection) in [
        (2000, false, Protection::Normal),
        (400, false, Protection::Heavy),
        (120, false, Protection::Max),
        (2000, true, Protection::Normal),
    ] {
        let through_link = |options: CompressOptions| {
            let (packed, mut random) = (
                pack(&original, &options.model(Model::Bytes)),
                Random::new(1),
            );
            let slots = packed
                .chunks(512)
                .filter(|_| !loses_slots || random.below(20) > 0);
            let mut received: Vec<u8> = slots.flatten().copied().collect();
            random.flip_bits(&mut received, period);
            rvlcz::decode(&received, &DecodeOptions::new().effort(0)).unwrap()
        };
        let link = through_link(CompressOptions::new())
            .report
            .summary
            .link_quality();
        assert!(
            (0.8..1.25).contains(&(link.bit_error_rate * period as f64)),
            "{link:?}"
        );
        assert_eq!(link.protection, Some(protection), "{link:?}");
        // A packet whose header the noise hides cannot be told from one that was lost.
        let by_noise = if protection == Protection::Max { 3 } else { 0 };
        assert_eq!(link.parity > Some(by_noise), loses_slots, "{link:?}");
        let advised = CompressOptions::new()
            .protection(protection)
            .parity(link.parity.unwrap());
        assert_eq!(
            audit(&original, &through_link(advised)),
            original.len(),
            "{link:?}"
        );
    }
}
