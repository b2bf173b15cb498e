//! Fast division by a generator: by table, or by carry-less multiplication where there is one.

use std::sync::OnceLock;

#[cfg(target_arch = "x86_64")]
use super::wide_divider::WideDivider;
use crate::firmware::packet::bch::{
    Generator, MAX_CORRECTABLE, MAX_SECTION_LEN, MAX_WORDS, Remainder, byte_len,
};

pub(super) struct Divider {
    generator: Generator,
    /// Bytes in a remainder.
    len: usize,
    /// What each last byte of a remainder leaves when it is divided by x^8, `words` apiece.
    by_last_byte: Vec<u64>,
    /// The remainder of each one-byte message, `words` apiece.
    by_byte: Vec<u64>,
    /// For each 16 bytes of a message, counted from its end, and each word of the remainder:
    /// the remainders of the lowest bit of their second half and of their first.
    #[cfg_attr(
        not(any(target_arch = "x86_64", target_arch = "aarch64")),
        expect(dead_code)
    )]
    powers: Vec<[u64; 2]>,
    #[cfg(target_arch = "x86_64")]
    wide: Option<WideDivider>,
}

/// Calls `$function::<WORDS>` for `$words`, which is a width that `Divider::new` picks.
macro_rules! with_width {
    ($words:expr, $divider:ident.$function:ident($($argument:expr),*)) => {
        match $words {
            2 => $divider.$function::<2>($($argument),*),
            3 => $divider.$function::<3>($($argument),*),
            4 => $divider.$function::<4>($($argument),*),
            7 => $divider.$function::<7>($($argument),*),
            _ => $divider.$function::<MAX_WORDS>($($argument),*),
        }
    };
}

impl Divider {
    pub fn get(correctable: usize) -> &'static Self {
        static DIVIDERS: [OnceLock<Box<Divider>>; MAX_CORRECTABLE + 1] =
            [const { OnceLock::new() }; MAX_CORRECTABLE + 1];
        DIVIDERS[correctable].get_or_init(|| Box::new(Self::new(correctable)))
    }

    fn new(correctable: usize) -> Self {
        let mut generator = Generator::new(correctable);
        // Spare words stay zero, so a few widths serve every generator.
        let words = [2, 3, 4, 7]
            .into_iter()
            .find(|&width| width >= generator.words);
        let words = words.unwrap_or(MAX_WORDS);
        generator.words = words;

        let mut by_byte = vec![0; 256 * words];
        for bit in (0..8).map(|shift| 1 << shift) {
            let remainder = generator.divide(&[bit as u8]);
            for i in 0..bit * words {
                by_byte[bit * words + i] = by_byte[i] ^ remainder.0[i % words];
            }
        }
        let mut powers = vec![[0; 2]; MAX_SECTION_LEN / 16 * words];
        let mut power = generator.low_terms;
        for half in 0..MAX_SECTION_LEN / 8 {
            for word in 0..words {
                powers[half / 2 * words + word][half % 2] = power.0[word];
            }
            for _ in 0..8 {
                feed(&mut power.0[..words], &by_byte, 0);
            }
        }
        // No two one-byte messages have remainders that end alike.
        let (len, mut by_last_byte) = (byte_len(correctable), vec![0; 256 * words]);
        for (byte, remainder) in (0..).zip(by_byte.chunks(words)) {
            let last = usize::from(remainder[(len - 1) / 8].to_be_bytes()[(len - 1) % 8]);
            let mut carry: u64 = byte;
            for (quotient, &word) in by_last_byte[last * words..].iter_mut().zip(remainder) {
                (*quotient, carry) = (word >> 8 | carry << 56, word);
            }
        }
        Self {
            #[cfg(target_arch = "x86_64")]
            wide: WideDivider::new(&powers, words, generator.low_terms),
            generator,
            len,
            by_last_byte,
            by_byte,
            powers,
        }
    }

    /// Divides `syndrome` by x^8 over and over, which moves its errors toward the end of a codeword
    /// of `len` bytes. Wherever it starts with two zero bytes, tells `found` where those errors end.
    pub fn trap(&self, syndrome: &Remainder, len: usize, found: &mut dyn FnMut(usize, &Remainder)) {
        with_width!(self.generator.words, self.trap_in(syndrome, len, found))
    }

    fn trap_in<const WORDS: usize>(
        &self,
        syndrome: &Remainder,
        len: usize,
        found: &mut dyn FnMut(usize, &Remainder),
    ) {
        let (rows, last) = (self.by_last_byte.as_chunks::<WORDS>().0, self.len - 1);
        let mut words: [u64; WORDS] = std::array::from_fn(|i| syndrome.0[i]);
        for end in (1..=len).rev() {
            if words[0] >> 48 == 0 {
                found(
                    end,
                    &Remainder(std::array::from_fn(|i| words.get(i).copied().unwrap_or(0))),
                );
            }
            let last_word =
                (0..WORDS).fold(0, |chosen, i| if i == last / 8 { words[i] } else { chosen });
            let row = &rows[usize::from((last_word >> (56 - 8 * (last % 8))) as u8)];
            words = std::array::from_fn(|i| {
                (words[i] >> 8 | i.checked_sub(1).map_or(0, |before| words[before] << 56)) ^ row[i]
            });
        }
    }

    pub fn divide(&self, message: &[u8]) -> Remainder {
        #[cfg(target_arch = "x86_64")]
        if let Some(wide) = &self.wide {
            return with_width!(self.generator.words, wide.divide(message));
        }
        self.divide_narrowly(message)
    }

    #[allow(unsafe_code)]
    fn divide_narrowly(&self, message: &[u8]) -> Remainder {
        #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
        if crate::host::support::cpu::has_fast_instructions() {
            // SAFETY: the processor has the instructions that the function is compiled for.
            return unsafe { with_width!(self.generator.words, self.by_multiplying(message)) };
        }
        with_width!(self.generator.words, self.by_table(message))
    }

    fn by_table<const WORDS: usize>(&self, message: &[u8]) -> Remainder {
        let mut words = [0; WORDS];
        for &byte in message {
            feed(&mut words, &self.by_byte, byte);
        }
        let mut remainder = Remainder::default();
        remainder.0[..WORDS].copy_from_slice(&words);
        remainder
    }

    /// Sums each eight bytes times the remainder of their position. No product waits for another.
    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2,pclmulqdq")]
    fn by_multiplying<const WORDS: usize>(&self, message: &[u8]) -> Remainder {
        use std::arch::x86_64::*;

        let pair = |low: u64, high: u64| _mm_set_epi64x(high as i64, low as i64);
        let reverse = pair(0x0809_0a0b_0c0d_0e0f, 0x0001_0203_0405_0607);
        let (head, chunks) = message.as_rchunks::<16>();
        let mut first = [0; 16];
        first[16 - head.len()..].copy_from_slice(head);

        let mut sums = [_mm_setzero_si128(); WORDS];
        let mut add = |chunk: &[u8; 16], powers: &[[u64; 2]; WORDS]| {
            let chunk = u128::from_le_bytes(*chunk);
            let halves = _mm_shuffle_epi8(pair(chunk as u64, (chunk >> 64) as u64), reverse);
            for (sum, power) in sums.iter_mut().zip(powers) {
                let power = pair(power[0], power[1]);
                let low = _mm_clmulepi64_si128::<0x00>(halves, power);
                let high = _mm_clmulepi64_si128::<0x11>(halves, power);
                *sum = _mm_xor_si128(*sum, _mm_xor_si128(low, high));
            }
        };
        let powers = self.powers.as_chunks::<WORDS>().0;
        for (chunk, powers) in chunks.iter().rev().zip(powers) {
            add(chunk, powers);
        }
        add(&first, &powers[chunks.len()]);

        self.reduce(sums.map(|sum| {
            [
                _mm_cvtsi128_si64(sum) as u64,
                _mm_extract_epi64::<1>(sum) as u64,
            ]
        }))
    }

    #[cfg(target_arch = "aarch64")]
    #[target_feature(enable = "neon,aes")]
    fn by_multiplying<const WORDS: usize>(&self, message: &[u8]) -> Remainder {
        use std::arch::aarch64::vmull_p64;

        let (head, chunks) = message.as_rchunks::<16>();
        let mut first = [0; 16];
        first[16 - head.len()..].copy_from_slice(head);

        let mut sums = [0_u128; WORDS];
        let powers = self.powers.as_chunks::<WORDS>().0;
        for (chunk, powers) in chunks.iter().rev().chain([&first]).zip(powers) {
            let chunk = u128::from_be_bytes(*chunk);
            for (sum, power) in sums.iter_mut().zip(powers) {
                *sum ^=
                    vmull_p64(chunk as u64, power[0]) ^ vmull_p64((chunk >> 64) as u64, power[1]);
            }
        }
        self.reduce(sums.map(|sum| [sum as u64, (sum >> 64) as u64]))
    }

    /// Joins sums of products, each a low word and a high one. Together they are one word longer
    /// than a remainder, and the table divides that word.
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    #[inline(always)]
    fn reduce<const WORDS: usize>(&self, sums: [[u64; 2]; WORDS]) -> Remainder {
        let mut remainder = self.by_table::<WORDS>(&sums[0][1].to_be_bytes());
        for i in 0..WORDS {
            remainder.0[i] ^= sums[i][0] ^ sums.get(i + 1).map_or(0, |next| next[1]);
        }
        remainder
    }
}

/// Appends one byte to the message whose remainder is `words`.
#[inline(always)]
fn feed(words: &mut [u64], by_byte: &[u64], byte: u8) {
    let row = usize::from((words[0] >> 56) as u8 ^ byte) * words.len();
    for (i, reduction) in by_byte[row..][..words.len()].iter().enumerate() {
        let carried = words.get(i + 1).map_or(0, |next| next >> 56);
        words[i] = (words[i] << 8 | carried) ^ reduction;
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::config(256))]

        #[test]
        fn fast_division_equals_long_division(
            correctable in 4..=MAX_CORRECTABLE,
            message in prop::collection::vec(any::<u8>(), 0..=MAX_SECTION_LEN - 7),
        ) {
            let expected = Generator::new(correctable).divide(&message);
            let divider = Divider::get(correctable);
            prop_assert_eq!(divider.divide(&message), expected);
            prop_assert_eq!(divider.divide_narrowly(&message), expected);
            let by_table = with_width!(divider.generator.words, divider.by_table(&message));
            prop_assert_eq!(by_table, expected);
        }
    }
}
