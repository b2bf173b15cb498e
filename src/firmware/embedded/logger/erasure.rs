//! The erasure code of docs/format.md, one shard at a time and with no large tables.

/// The elements that the bits of a number stand for.
const BASIS: [u16; 16] = [
    0x0001, 0xacca, 0x3c0e, 0x163e, 0xc582, 0xed2e, 0x914c, 0x4012, 0x6c98, 0x10d8, 0x6a72, 0xb900,
    0xfdb8, 0xfb34, 0xff38, 0x991e,
];
/// The numbers that stand for the bits of an element.
const INVERSE_BASIS: [u16; 16] = [
    0x0001, 0x4690, 0x65d8, 0x62d0, 0x5734, 0x45f0, 0x53b8, 0x1e38, 0x7cae, 0x4e38, 0x6708, 0xc25c,
    0x7a64, 0x9eac, 0x1124, 0x523a,
];
/// A block has the low bytes of its numbers, and then their high bytes.
const BLOCK_LEN: usize = 64;

/// The sum of those `terms` whose bits `number` has.
fn combine(terms: &[u16; 16], number: u16) -> u16 {
    (0..16)
        .filter(|bit| number >> bit & 1 == 1)
        .fold(0, |sum, bit| sum ^ terms[bit])
}

fn times(one: u16, other: u16) -> u16 {
    (0..16).rev().fold(0, |sum: u16, bit| {
        sum << 1 ^ (0x2d * (sum >> 15)) ^ (one * (other >> bit & 1))
    })
}

/// Adds `source` to the shard `target`, times the element of `above` over that of `below`. A source that
/// is too short goes on with zeros.
///
/// With *K* as the format has it, recovery shard *j* is the sum over the shards *i* of this, for
/// (*K* + *j*) / *K* over (*K* + *j*) XOR *i*.
pub(super) fn add(target: &mut [u8], source: &[u8], above: u16, below: u16) {
    let below = combine(&BASIS, below);
    let inverse = (0..15).fold(1, |power, _| {
        let next = times(power, below);
        times(next, next)
    });
    let factor = times(combine(&BASIS, above), inverse);
    let products = BASIS.map(|element| combine(&INVERSE_BASIS, times(element, factor)));
    for (block, start) in target.chunks_mut(BLOCK_LEN).zip((0..).step_by(BLOCK_LEN)) {
        let half = block.len() / 2;
        for at in 0..half {
            let bytes = [at, at + half].map(|at| source.get(start + at).copied().unwrap_or(0));
            let [low, high] = combine(&products, u16::from_le_bytes(bytes)).to_le_bytes();
            block[at] ^= low;
            block[at + half] ^= high;
        }
    }
}
