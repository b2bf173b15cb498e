//! Packets that pass their checks but that no writer of ours would make.

use proptest::prelude::*;

use crate::firmware::packet::{
    Compact, Flags, HEADER_LEN, Header, Kind, MAX_OFFSET, MAX_PACKET_SIZE, Protection, Shape, seal,
    signature,
};
use crate::{
    Archive, BackwardReader, CompressOptions, DecodeOptions, Error, Gaps, Status, compress, decode,
};

const ID: u32 = 7;

fn packet(kind: Kind, flags: Flags, offset: u64, count: u16, body: &[u8]) -> Vec<u8> {
    let shape = Shape::shortest(kind, Protection::Normal, body.len(), 4096).unwrap();
    let mut bytes = vec![0; shape.len()];
    bytes[HEADER_LEN..][..body.len()].copy_from_slice(body);
    seal::<Compact>(
        &mut bytes,
        &Header {
            shape,
            flags,
            offset,
            count,
        },
        ID,
    );
    bytes
}

#[test]
fn a_vast_offset_is_refused_unless_gaps_are_skipped() {
    let input = packet(Kind::Stored, Flags::LAST, MAX_OFFSET - 3, 3, b"abc");
    let options = DecodeOptions::new();
    let is_refusal = |error| {
        matches!(
            error,
            Error::GapTooLong {
                limit: DecodeOptions::DEFAULT_MAX_GAP,
                ..
            }
        )
    };
    assert!(is_refusal(decode(&input, &options).unwrap_err()));
    let archive = Archive::open(std::io::Cursor::new(&input), &options).unwrap();
    let mut backward = BackwardReader::new(archive);
    assert!((0..2).any(|_| backward.previous_chunk().is_err_and(is_refusal)));

    let decoded = decode(&input, &options.gaps(Gaps::Skip)).unwrap();
    assert_eq!(
        (decoded.bytes.len(), decoded.report.summary.lost),
        (3, MAX_OFFSET - 3)
    );
}

#[test]
fn a_table_past_the_limit_is_refused() {
    let shape = Shape::new(Kind::Table, Protection::Max, 100);
    let offset = Header::table_piece(shape, 0, 4, 3 << 20).offset;
    let error = decode(
        &packet(Kind::Table, Flags::NONE, offset, 4, &[1; 8]),
        &DecodeOptions::new(),
    );
    assert!(error.unwrap_err().to_string().contains("at most 2097152"));
}

#[test]
fn a_newer_version_is_refused_but_a_damaged_version_byte_is_not() {
    let mut newer = signature::to_bytes(ID).to_vec();
    newer[5] = 3;
    let error = decode(&[&newer[..], &[0x5a; 300]].concat(), &DecodeOptions::new());
    assert!(matches!(
        error,
        Err(Error::NewerVersion {
            found: 3,
            supported: 2
        })
    ));

    let mut packed = compress(b"still version 2", &CompressOptions::new()).unwrap();
    let joined = [&packed[..], &newer, &[0x5a; 300]].concat();
    assert!(matches!(
        decode(&joined, &DecodeOptions::new()),
        Err(Error::NewerVersion { .. })
    ));
    packed[5] = 3;
    assert!(
        decode(&packed, &DecodeOptions::new())
            .unwrap()
            .report
            .summary
            .is_whole()
    );
}

#[test]
fn codewords_that_do_not_give_the_count_are_lost() {
    let id = crate::embedded::BUILT_IN[0].id().to_le_bytes();
    let input = packet(
        Kind::Coded,
        Flags::LAST,
        0,
        900,
        &[&id[..], &[0x55; 20]].concat(),
    );
    let report = decode(&input, &DecodeOptions::new()).unwrap().report;
    assert_eq!(
        report
            .spans
            .iter()
            .map(|s| (s.len(), s.status))
            .collect::<Vec<_>>(),
        [(900, Status::Lost)]
    );
}

#[test]
fn a_mark_cannot_make_carving_take_longer_than_its_own_file_does() {
    // A digest, the bytes that are to follow, and those of the stream.
    let record = [[0; 4], [0xff; 4], [1, 0, 0, 0], [0; 4]].concat();
    let file = [
        packet(Kind::Stored, Flags::NONE, 0, 3, b"abc"),
        packet(Kind::Stored, Flags::LAST, 3, 0, &record),
    ]
    .concat();
    let bytes = [&file[..], &vec![0; 1 << 20]].concat();
    let mut image = crate::Image::scan(std::io::Cursor::new(bytes), |_| {}).unwrap();
    let summary = image.decode(0, &DecodeOptions::new(), |_| Ok(())).unwrap();
    assert_eq!(summary.total(), 3);
    // What follows its last packet is read too, in case that is a damaged one.
    assert_eq!(summary.input_len, 2 * (file.len() + MAX_PACKET_SIZE) as u64);
}

fn forged_packets() -> impl Strategy<Value = Vec<u8>> {
    let kinds = prop::sample::select(&[Kind::Coded, Kind::Stored, Kind::Parity, Kind::Table]);
    let offsets = prop_oneof![4 => 0..40_u64, 2 => 0..3000_u64, 1 => 0..=MAX_OFFSET];
    let counts = prop_oneof![4 => 0..20_u16, 1 => any::<u16>()];
    // Small numbers make group prefixes and parity heads that agree now and then.
    let body = prop::collection::vec(
        prop_oneof![6 => Just(0), 2 => 0..3_u8, 1 => any::<u8>()],
        16..80,
    );
    (kinds, 0..8_u8, offsets, counts, body).prop_map(|(kind, flags, offset, count, mut body)| {
        let flags = Flags::from_bits(flags);
        if kind == Kind::Coded {
            let end = Header::prefix_len(kind, flags);
            body[end - 4..end].copy_from_slice(&crate::embedded::BUILT_IN[0].id().to_le_bytes());
        }
        packet(kind, flags, offset, count, &body)
    })
}

proptest! {
    #![proptest_config(crate::testing::config(400))]

    #[test]
    fn forged_packets_give_a_consistent_report(packets in prop::collection::vec(forged_packets(), 1..30)) {
        let options = DecodeOptions::new().max_gap(1 << 20);
        if let Ok(decoded) = decode(&packets.concat(), &options) {
            let end = decoded.report.spans.iter().try_fold(0, |at, span| (span.start == at).then_some(span.end));
            prop_assert_eq!(end, Some(decoded.bytes.len() as u64));
            prop_assert_eq!(decoded.report.summary.total(), decoded.bytes.len() as u64);
        }
    }
}
