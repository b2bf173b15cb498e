//! Reads packets of instalments, and joins these into the one payload that the content knows.

use std::ops::Range;

use crc32c::{crc32c, crc32c_append};

use crate::firmware::packet::{CHECK_LEN, Header, Instalment, Kind, Packet, read_le};
use crate::firmware::payload::end_bit;

/// As much of the packet at the start of `bytes` as its instalments' own checks prove, if any. That
/// is a packet without an end: it has a count, but no check.
pub(super) fn proven_front(header: Header, bytes: &[u8], stream_id: u32) -> Option<Packet<'_>> {
    let (mut crc, mut checked, mut len) = (0, 0, 0);
    for instalment in Instalment::all(bytes, header.payload()) {
        let Some(check) = check_of(&instalment, bytes) else {
            break;
        };
        crc = crc32c_append(crc, &bytes[checked..instalment.payload.end]);
        if check != Instalment::check(crc, stream_id) {
            break;
        }
        (checked, len) = (instalment.payload.end, instalment.end);
    }
    Packet {
        header,
        bytes: &bytes[..len],
    }
    .counted()
    .filter(|front| front.header.count > 0)
}

fn check_of(instalment: &Instalment, bytes: &[u8]) -> Option<u32> {
    let check = bytes.get(instalment.payload.end..instalment.end)?;
    (check.len() == CHECK_LEN).then(|| read_le(check) as u32)
}

/// The packet's share of its stream's digest, which sealing it does not change.
pub(super) fn digest(packet: &Packet) -> u32 {
    crc32c(
        &packet.bytes[..packet
            .instalments()
            .last()
            .map_or(0, |last| last.payload.end)],
    )
}

/// Where the first instalment starts in `bytes`, the back of a payload, that the check before it
/// and its own check agree on.
pub(super) fn first_in_back(bytes: &[u8], stream_id: u32) -> Option<usize> {
    (CHECK_LEN..bytes.len()).find(|&at| {
        Instalment::at(bytes, at, bytes.len()).is_some_and(|instalment| {
            let before =
                Instalment::crc_from(read_le(&bytes[at - CHECK_LEN..at]) as u32, stream_id);
            let crc = crc32c_append(before, &bytes[at - CHECK_LEN..instalment.payload.end]);
            check_of(&instalment, bytes) == Some(Instalment::check(crc, stream_id))
        })
    })
}

/// Appends to `out` one payload that says what the instalments in `area` of `bytes` say. The last
/// may be torn. Returns the sum of their counts.
pub(super) fn join(kind: Kind, bytes: &[u8], area: Range<usize>, out: &mut Vec<u8>) -> usize {
    // The bits that do not fill a byte yet, at the top of `partial`.
    let (mut partial, mut held, mut count) = (0_u8, 0, 0);
    let mut is_torn = false;
    for instalment in Instalment::all(bytes, area) {
        let payload = &bytes[instalment.payload.start..instalment.payload.end.min(bytes.len())];
        is_torn = payload.len() < instalment.payload.len();
        let bits = end_bit(payload)
            .filter(|_| kind == Kind::Coded && !is_torn)
            .unwrap_or(8 * payload.len());
        for (index, &byte) in payload[..bits.div_ceil(8)].iter().enumerate() {
            let new = (bits - 8 * index).min(8);
            let [high, low] = ((u16::from(byte) >> (8 - new) << (16 - new)) >> held).to_be_bytes();
            (partial, held) = (partial | high, held + new);
            if held >= 8 {
                out.push(partial);
                (partial, held) = (low, held - 8);
            }
        }
        count += instalment.count;
    }
    if kind == Kind::Coded && !is_torn {
        out.push(partial | 0x80 >> held);
    }
    count
}
