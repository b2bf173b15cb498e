//! The digits of a number, one to a byte, with the first in the lowest.

use crate::host::content::records::coder::find::values::EACH_BYTE;

pub(super) const ASCII_ZEROS: u64 = b'0' as u64 * EACH_BYTE;

/// Looking digits up takes half as long as working them out, and all later bytes wait for their count.
static FOUR_DIGITS: [u32; 10_000] = {
    let (mut table, mut number) = ([0; _], 1);
    while number < table.len() {
        table[number] = table[number / 10] >> 8 | (number as u32 % 10) << 24;
        number += 1;
    }
    table
};

/// Those of a number below 10^8.
#[inline(always)]
pub(super) fn eight_digits(number: u32) -> u64 {
    let [high, low] = [number / 10_000, number % 10_000];
    u64::from(FOUR_DIGITS[high as usize]) | u64::from(FOUR_DIGITS[low as usize]) << 32
}

/// As text. The letters come `past_nine` places after the digits.
#[inline(always)]
pub(super) fn eight_hex_digits(number: u32, past_nine: u8) -> u64 {
    let fours = (u64::from(number) | u64::from(number) << 16) & 0x0000_ffff_0000_ffff;
    let twos = (fours | fours << 8) & 0x00ff_00ff_00ff_00ff;
    let ones = (twos | twos << 4) & (0x0f * EACH_BYTE);
    let letters = (ones + 6 * EACH_BYTE) >> 4 & EACH_BYTE;
    (ones + ASCII_ZEROS + letters * u64::from(past_nine)).swap_bytes()
}

/// As text.
#[inline(always)]
pub(super) fn two_hex_digits(byte: u8, is_upper: bool) -> [u8; 2] {
    static DIGITS: [[u8; 16]; 2] = [*b"0123456789abcdef", *b"0123456789ABCDEF"];
    let digits = &DIGITS[usize::from(is_upper)];
    [
        digits[usize::from(byte / 16)],
        digits[usize::from(byte % 16)],
    ]
}
