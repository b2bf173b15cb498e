//! CRC-32C, the check of every packet and the name of every stream.

#[inline]
#[allow(unsafe_code)]
pub(super) fn checksum(bytes: &[u8]) -> u32 {
    #[cfg(target_arch = "x86_64")]
    if (thirds::SHORTEST..=crate::firmware::packet::MAX_PACKET_SIZE).contains(&bytes.len())
        && crate::host::support::cpu::has_fast_instructions()
    {
        // SAFETY: the processor has the instructions that the function is compiled for.
        return unsafe { thirds::checksum(bytes) };
    }
    // The crate picks the CRC instructions of x86-64 and aarch64 at run time.
    crc32c::crc32c(bytes)
}

/// Goes on from the checksum `earlier`, for content of any length.
#[allow(unsafe_code)]
pub(crate) fn extend_checksum(earlier: u32, bytes: &[u8]) -> u32 {
    #[cfg(target_arch = "x86_64")]
    if let ([first, blocks @ ..], rest) = bytes.as_chunks()
        && crate::host::support::cpu::has_vector_instructions()
        && is_x86_feature_detected!("vpclmulqdq")
    {
        // SAFETY: the processor has the instructions that the function is compiled for.
        let folded = unsafe { folding::fold(earlier, first, blocks) };
        return crc32c::crc32c_append(crc32c::crc32c_append(!0, &folded), rest);
    }
    crc32c::crc32c_append(earlier, bytes)
}

/// Element i is x^(64 i - 33), which moves a remainder past i words.
#[cfg(target_arch = "x86_64")]
static SHIFTS: [u32; crate::firmware::packet::MAX_PACKET_SIZE / 12 + 1] = {
    let mut shifts = [0; _];
    // Bits are reflected, so this is x^31.
    let (mut power, mut bit) = (1_u32, 64);
    while bit / 64 < shifts.len() {
        if bit % 64 == 0 {
            shifts[bit / 64] = power;
        }
        power = power >> 1 ^ (0x82f6_3b78 * (power & 1));
        bit += 1;
    }
    shifts
};

/// With 512-bit products, long content takes half the crate's time.
#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
mod folding {
    use std::arch::x86_64::*;
    use std::mem::transmute;

    use super::SHIFTS;

    type Block = [u8; 256];

    /// One block that leaves the same remainder, from zero, as all of them do after `earlier`.
    #[target_feature(enable = "avx512f,vpclmulqdq")]
    pub fn fold(earlier: u32, first: &Block, others: &[Block]) -> Block {
        // SAFETY: any 256 bytes are four vectors.
        let vectors = |block: &Block| unsafe { transmute::<Block, [__m512i; 4]>(*block) };
        let words = size_of::<Block>() / 8;
        let shifts = _mm512_broadcast_i32x4(_mm_set_epi64x(
            SHIFTS[words].into(),
            SHIFTS[words + 1].into(),
        ));
        let mut sums = vectors(first);
        sums[0] = _mm512_xor_si512(sums[0], _mm512_maskz_set1_epi32(1, !earlier as i32));
        for block in others {
            for (sum, vector) in sums.iter_mut().zip(vectors(block)) {
                let low = _mm512_clmulepi64_epi128::<0x00>(*sum, shifts);
                let high = _mm512_clmulepi64_epi128::<0x11>(*sum, shifts);
                *sum = _mm512_xor_si512(_mm512_xor_si512(low, high), vector);
            }
        }
        // SAFETY: and the reverse.
        unsafe { transmute::<[__m512i; 4], Block>(sums) }
    }
}

/// The crate runs three chains at once only on inputs longer than a packet, and one chain alone
/// would take a sixth of the time that decoding does.
#[cfg(target_arch = "x86_64")]
mod thirds {
    use std::arch::x86_64::*;

    use super::SHIFTS;

    pub const SHORTEST: usize = 48;

    #[target_feature(enable = "sse4.2,pclmulqdq")]
    pub fn checksum(bytes: &[u8]) -> u32 {
        let (head, words) = bytes.as_rchunks::<8>();
        let third = words.len() / 3;
        let (spare, words) = words.split_at(words.len() - 3 * third);
        let step = |crc, word: &[u8; 8]| _mm_crc32_u64(crc, u64::from_le_bytes(*word));
        let start = head.iter().fold(!0, |crc, &byte| _mm_crc32_u8(crc, byte));
        let mut crcs = [spare.iter().fold(start.into(), step), 0, 0];
        let (first, second, last) = (
            &words[..third],
            &words[third..2 * third],
            &words[2 * third..],
        );
        for ((first, second), last) in first.iter().zip(second).zip(last) {
            crcs = [
                step(crcs[0], first),
                step(crcs[1], second),
                step(crcs[2], last),
            ];
        }
        let moved = |crc: u64, words: usize| {
            let shift = _mm_cvtsi64_si128(SHIFTS[words].into());
            _mm_clmulepi64_si128::<0>(_mm_cvtsi64_si128(crc as i64), shift)
        };
        let sum = _mm_xor_si128(moved(crcs[0], 2 * third), moved(crcs[1], third));
        !(_mm_crc32_u64(0, _mm_cvtsi128_si64(sum) as u64) ^ crcs[2]) as u32
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn agrees_with_the_definition_at_every_length() {
        let reference = crc::Crc::<u32>::new(&crc::CRC_32_ISCSI);
        let bytes: Vec<u8> = (0..4200_u32)
            .map(|i| (i.wrapping_mul(0x9e37_79b1) >> 13) as u8)
            .collect();
        for len in 0..bytes.len() {
            let (expected, (earlier, later)) = (
                reference.checksum(&bytes[..len]),
                bytes[..len].split_at(len / 3),
            );
            assert_eq!(super::checksum(&bytes[..len]), expected, "{len}");
            assert_eq!(
                super::extend_checksum(reference.checksum(earlier), later),
                expected,
                "{len}"
            );
        }
    }
}
