use std::convert::Infallible;

use proptest::collection::vec;
use proptest::prelude::*;

use super::*;
use crate::Protection;
use crate::firmware::packet::{self, Compact, Flags, Kind, Version};

const ID: u32 = 0x1234_5678;
static TABLE: &StaticTable = &BUILT_IN[0];

fn rows(count: u32) -> Vec<u8> {
    (0..count)
        .flat_map(|row| format!("{row},{}.5\n", row * 7 % 90).into_bytes())
        .collect()
}

/// Writes `pieces`, flushing after those marked, and returns what each call of the sink was given.
fn write<const N: usize>(mut writer: PacketWriter<N>, pieces: &[(Vec<u8>, bool)]) -> Vec<Vec<u8>> {
    let mut packets = Vec::new();
    let mut sink = |packet: &[u8]| {
        packets.push(packet.to_vec());
        Ok::<_, Infallible>(())
    };
    for (bytes, flush) in pieces {
        writer.write(bytes, &mut sink).unwrap();
        if *flush {
            writer.flush(&mut sink).unwrap();
        }
    }
    writer.finish(&mut sink).unwrap();
    packets
}

/// Decodes a whole stream in both directions, checking its offsets and its end mark.
fn read(table: &StaticTable, stream: &[u8]) -> Vec<u8> {
    let (id, mut rest) = stream_start(stream).unwrap();
    assert_eq!(id, ID);
    let (mut original, mut forward, mut backward) = (Vec::new(), [0; 1 << 15], [0xff; 1 << 15]);
    while !rest.is_empty() {
        assert!(
            packet::Packet::at(rest, Version::Two)
                .unwrap()
                .is_codeword::<Compact>()
        );
        let packet = Packet::check(rest, id).unwrap();
        let bytes = packet.decode_forward(table, &mut forward).unwrap();
        assert_eq!(packet.decode_backward(table, &mut backward), Ok(bytes));
        assert!(
            packet
                .range()
                .is_none_or(|range| range.start == original.len() as u64)
        );
        original.extend(bytes);
        rest = &rest[packet.size()..];
        assert_eq!(packet.is_last(), rest.is_empty());
    }
    original
}

fn one_packet() -> Vec<u8> {
    write(
        PacketWriter::<64>::new(TABLE, ID)
            .fixed_size()
            .without_table(),
        &[(rows(5), false)],
    )
    .concat()
}

fn pieces() -> impl Strategy<Value = Vec<(Vec<u8>, bool)>> {
    let bytes = prop_oneof![(0..200_u32).prop_map(rows), vec(any::<u8>(), 0..300)];
    vec((bytes, any::<bool>()), 0..6)
}

proptest! {
    #![proptest_config(crate::testing::config(100))]

    #[test]
    fn streams_round_trip(
        pieces in pieces(),
        table in 0..BUILT_IN.len(),
        protection in prop::sample::select(&Protection::ALL[..]),
    ) {
        let table = &BUILT_IN[table];
        let original: Vec<u8> = pieces.iter().flat_map(|piece| piece.0.clone()).collect();
        let fixed = write(PacketWriter::<100>::new(table, ID).protection(protection).fixed_size(), &pieces);
        prop_assert!(fixed.iter().all(|packet| packet.len() == 100));
        let smallest = write(PacketWriter::<64>::new(table, ID).protection(protection), &pieces);
        let largest = write(PacketWriter::<4096>::new(table, ID).protection(protection).without_table(), &pieces);
        for packets in [fixed, smallest, largest] {
            prop_assert_eq!(&read(table, &packets.concat()), &original);
        }
    }

    /// Sealed anew, so that the check passes and the decoder meets arbitrary content.
    #[test]
    fn both_directions_agree_on_any_content(changes in vec((0..64_usize, any::<u8>()), 1..4)) {
        let mut bytes = one_packet();
        for (at, byte) in changes {
            bytes[at] = byte;
        }
        let Some(header) = packet::Packet::at(&bytes, Version::Two).map(|packet| packet.header) else {
            prop_assert!(Packet::check(&bytes, ID).is_err());
            return Ok(());
        };
        packet::seal::<Compact>(&mut bytes[..header.shape.len()], &header, ID);
        let packet = Packet::check(&bytes, ID).unwrap();
        let (mut forward, mut backward) = ([0; 512], [1; 512]);
        prop_assert_eq!(packet.decode_forward(TABLE, &mut forward), packet.decode_backward(TABLE, &mut backward));
    }
}

#[test]
fn the_size_of_each_write_does_not_matter() {
    let original = [rows(300), vec![0xf7; 700], rows(50)].concat();
    let bytewise: Vec<_> = original.iter().map(|&byte| (vec![byte], false)).collect();
    let writer = || PacketWriter::<128>::new(TABLE, ID);
    assert_eq!(
        write(writer(), &bytewise),
        write(writer(), &[(original, false)])
    );
}

#[test]
fn rows_shrink_and_other_bytes_are_stored() {
    let ratio = |original: Vec<u8>| {
        let len = original.len() as f64;
        write(
            PacketWriter::<512>::new(TABLE, ID).without_table(),
            &[(original, false)],
        )
        .concat()
        .len() as f64
            / len
    };
    assert!(ratio(rows(5000)) < 0.6);
    assert!(ratio(vec![0xf7; 50_000]) < 1.11);
}

#[test]
fn table_copies_are_whole_and_spread_out() {
    let writer = PacketWriter::<128>::new(TABLE, ID)
        .fixed_size()
        .table_every(20);
    let (mut data_packets, mut copies) = (0, Vec::<(usize, Vec<u8>)>::new());
    for bytes in write(writer, &[(rows(1200), false)]) {
        let packet = packet::Packet::at(&bytes, Version::Two).unwrap();
        if packet.header.shape.kind() != Kind::Table {
            assert!(!packet.header.flags.has(Flags::EXTERNAL));
            data_packets += 1;
            continue;
        }
        let (index, table_len) = packet.header.piece_and_table_len();
        assert_eq!(
            (packet.table_id(), table_len),
            (Some(TABLE.id()), TABLE.as_bytes().len())
        );
        if index == 0 {
            copies.push((data_packets, Vec::new()));
        }
        copies
            .last_mut()
            .unwrap()
            .1
            .extend(&packet.payload()[..packet.header.count.into()]);
    }
    assert!(
        copies
            .iter()
            .all(|copy| copy.1.starts_with(TABLE.as_bytes()))
    );
    let places: Vec<_> = copies.iter().map(|copy| copy.0).collect();
    assert_eq!(places[..4], [0, 4, 16, 36]);
    assert_eq!(places.last(), Some(&(data_packets - 1)));
}

#[test]
fn a_refused_packet_leaves_a_gap_and_shifts_nothing() {
    let writer = || PacketWriter::<64>::new(TABLE, ID).without_table();
    let mut expected = write(writer(), &[(rows(100), false)]);
    expected.remove(3);
    let (mut calls, mut packets) = (0, Vec::new());
    let mut sink = |packet: &[u8]| {
        calls += 1;
        if calls == 4 {
            return Err("busy");
        }
        packets.push(packet.to_vec());
        Ok(())
    };
    let mut writer = writer();
    assert_eq!(
        writer.write(&rows(100), &mut sink),
        Err(WriteError::Sink("busy"))
    );
    writer.finish(&mut sink).unwrap();
    assert_eq!(packets, expected);
}

#[test]
fn every_flipped_bit_is_noticed() {
    let intact = one_packet();
    let checked_len = packet::Packet::at(&intact, Version::Two)
        .unwrap()
        .header
        .shape
        .check_at()
        + 4;
    for bit in 0..8 * intact.len() {
        let mut bytes = intact.clone();
        bytes[bit / 8] ^= 0x80 >> (bit % 8);
        assert_eq!(stream_start(&bytes), Err(PacketError::Damaged));
        // Damage to the BCH bits alone does not touch the data.
        assert_eq!(Packet::check(&bytes, ID).is_err(), bit < 8 * checked_len);
    }
}

#[test]
fn errors_name_their_cause() {
    use PacketError::*;
    let mut bytes = one_packet();
    assert_eq!(
        Packet::check(&bytes[..3], ID).unwrap_err(),
        Incomplete {
            needed: 12,
            found: 3
        }
    );
    assert_eq!(
        Packet::check(&bytes[..20], ID).unwrap_err(),
        Incomplete {
            needed: 64,
            found: 20
        }
    );
    assert_eq!(Packet::check(&bytes, ID + 1).unwrap_err(), Damaged);
    assert_eq!(
        stream_start(b"RVLCZ\x09abcd"),
        Err(NewerVersion { found: 9 })
    );

    let packet = Packet::check(&bytes, ID).unwrap();
    let (needed, found) = (TABLE.id(), BUILT_IN[1].id());
    assert_eq!(
        packet.decode_forward(&BUILT_IN[1], &mut []),
        Err(WrongTable { needed, found })
    );
    let needed = rows(5).len();
    assert_eq!(
        packet.decode_backward(TABLE, &mut [0; 4]),
        Err(OutputTooSmall { needed, found: 4 })
    );

    let header = packet::Packet::at(&bytes, Version::Two).unwrap().header;
    let miscounted = packet::Header {
        count: header.count - 1,
        ..header
    };
    let estimated = packet::Header {
        flags: Flags::ESTIMATED,
        ..header
    };
    for (header, error) in [(miscounted, Malformed), (estimated, Estimated)] {
        packet::seal::<Compact>(&mut bytes, &header, ID);
        let packet = Packet::check(&bytes, ID).unwrap();
        assert_eq!(packet.decode_forward(TABLE, &mut [0; 64]), Err(error));
    }
}
