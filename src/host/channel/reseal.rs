//! For the fuzzer, whose mutations seldom get past a check by themselves.

use super::arithmetic::Fast;
use crate::firmware::packet::{
    HEADER_LEN, Header, Instalment, Packet, Shape, Version, seal, signature,
};

/// Makes every packet that follows from the first one's header pass its checks, under the id of
/// the latest signature.
#[doc(hidden)]
pub fn reseal(input: &[u8]) -> Vec<u8> {
    let (mut bytes, mut at, mut id, mut version) = (input.to_vec(), 0, 1, Version::Two);
    loop {
        if let Some((number, signed_id)) = signature::parse(&bytes[at..], 0) {
            version = if number == 1 {
                Version::One
            } else {
                Version::Two
            };
            (at, id) = (at + signature::LEN, signed_id);
            continue;
        }
        // A packet that does not fit takes what is left, and bytes that are none are dropped.
        let left = bytes.len() - at;
        if let Some(header) = bytes[at..]
            .first_chunk()
            .map(|header| Header::from_bytes(header, version))
            .filter(|header| header.shape.len() > left)
        {
            let shape = Shape::from_word(header.shape.word() & !0xfff | (left - 1) as u16, version);
            bytes[at..][..HEADER_LEN]
                .copy_from_slice(&Header { shape, ..header }.to_bytes::<Fast>());
        }
        let Some(packet) = Packet::at(&bytes[at..], version) else {
            bytes.truncate(at);
            return bytes;
        };
        let (header, has_instalments) = (packet.header, packet.header.count_field() == u16::MAX);
        let instalments: Vec<_> = packet.instalments().filter(|_| has_instalments).collect();
        let packet = &mut bytes[at..][..header.shape.len()];
        seal::<Fast>(packet, &header, id);
        for Instalment { payload, end, .. } in instalments {
            let check = Instalment::check(crc32c::crc32c(&packet[..payload.end]), id);
            packet[payload.end..end].copy_from_slice(&check.to_le_bytes()[..end - payload.end]);
        }
        seal::<Fast>(packet, &header, id);
        at += header.shape.len();
    }
}
