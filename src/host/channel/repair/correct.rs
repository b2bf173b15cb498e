//! Corrects flipped bits, or one short burst, in a packet that has kept its length.

use crate::firmware::packet::{Header, MAX_PACKET_SIZE, Packet, Shape, Version, syndrome};
use crate::host::channel::arithmetic::{Fast, locate};
use crate::host::support::log2;

/// A correction proves a packet of an unknown stream only if garbage would be as close to a
/// codeword less than once in 2 to this power.
const SELF_PROOF_BITS: f32 = 40.0;

/// A packet that was damaged, has been put right, and has then passed its check.
pub(crate) struct Repaired {
    pub header: Header,
    pub bytes: Vec<u8>,
    pub stream_id: u32,
    /// Scattered ones, which tell of the link's noise.
    pub flipped_bits: usize,
}

impl Repaired {
    pub fn packet(&self) -> Packet<'_> {
        Packet {
            header: self.header,
            bytes: &self.bytes,
        }
    }
}

/// Tries the start of `bytes` as a packet with the length and protection of `shape`.
pub(crate) fn correct(bytes: &[u8], shape: Shape, stream_ids: &[u32]) -> Option<Repaired> {
    attempt(bytes, shape, stream_ids, Errors::Either)
}

/// Like [`correct`], for a caller that makes hundreds of trials: a burst fits garbage too often
/// for that.
pub(crate) fn correct_flips(bytes: &[u8], shape: Shape, stream_ids: &[u32]) -> Option<Repaired> {
    attempt(bytes, shape, stream_ids, Errors::Flips)
}

/// Tries every length and protection for a packet whose first bytes are lost to a burst. The
/// thousands of trials are made up for by its header, which must come out with the right check.
pub(crate) fn correct_blindly(
    bytes: &[u8],
    version: Version,
    stream_ids: &[u32],
) -> Option<Repaired> {
    let shapes =
        (1..=bytes.len().min(MAX_PACKET_SIZE)).flat_map(|len| Shape::layouts(len, version));
    let has_sound_end = |shape: &Shape| match shape.section_count() - 1 {
        0 => true,
        last => syndrome::<Fast>(bytes, *shape, last).is_zero(),
    };
    let mut shapes = shapes.filter(|shape| shape.is_possible() && has_sound_end(shape));
    shapes.find_map(|shape| attempt(bytes, shape, stream_ids, Errors::Burst))
}

#[derive(Clone, Copy, PartialEq)]
enum Errors {
    Flips,
    Burst,
    Either,
}

fn attempt(bytes: &[u8], shape: Shape, stream_ids: &[u32], errors: Errors) -> Option<Repaired> {
    let damaged = bytes.get(..shape.len()).filter(|_| shape.is_possible())?;
    let mut bytes = damaged.to_vec();
    let (mut proves_itself, mut flipped_bits) = (true, 0);
    for section in 0..shape.section_count() {
        let syndrome = syndrome::<Fast>(&bytes, shape, section);
        if syndrome.is_zero() {
            continue;
        }
        let (message, bch_bits) = (shape.section(section), shape.bch_bits(section));
        let len = message.len() + bch_bits.len();
        let place = |index| shape.place_in(section, index);
        let flips = || locate::flipped_bits(shape.correctable(), &syndrome, len);
        if let Some(bits) = (errors != Errors::Burst).then(flips).flatten() {
            let margin = (8 * bch_bits.len()) as f32 - pattern_bits(8 * len, bits.len());
            proves_itself &= margin >= SELF_PROOF_BITS;
            flipped_bits += bits.len();
            for bit in bits {
                bytes[place(bit / 8)] ^= 0x80 >> (bit % 8);
            }
        } else if errors == Errors::Flips {
            return None;
        } else {
            let (start, pattern) = locate::burst(shape.correctable(), &syndrome, len)?;
            let is_wrong = |&byte: &u8| byte != 0;
            let span = pattern.iter().rposition(is_wrong)? - pattern.iter().position(is_wrong)? + 1;
            let witnesses = bch_bits.len() - span;
            proves_itself &= (8 * witnesses) as f32 - log2(len as f32) >= SELF_PROOF_BITS;
            for (index, flips) in (start..).zip(pattern) {
                bytes[place(index)] ^= flips;
            }
        }
    }
    prove(bytes, |id| proves_itself || stream_ids.contains(&id)).map(|repaired| Repaired {
        flipped_bits,
        ..repaired
    })
}

/// An upper bound on the logarithm of the number of ways to flip up to `flips` of `bits` bits.
fn pattern_bits(bits: usize, flips: usize) -> f32 {
    (1..=flips)
        .map(|i| log2(bits as f32 / i as f32))
        .sum::<f32>()
        + 1.0
}

/// Accepts `bytes` if they are exactly one packet, whose header check and BCH bits hold, and
/// whose check gives a stream id that `accepts`.
pub(super) fn prove(bytes: Vec<u8>, accepts: impl FnOnce(u32) -> bool) -> Option<Repaired> {
    let packet =
        Packet::checked::<Fast>(&bytes).filter(|packet| packet.bytes.len() == bytes.len())?;
    let (header, stream_id) = (packet.header, packet.stream_id::<Fast>());
    let holds = accepts(stream_id) && packet.is_codeword::<Fast>();
    holds.then_some(Repaired {
        header,
        bytes,
        stream_id,
        flipped_bits: 0,
    })
}
