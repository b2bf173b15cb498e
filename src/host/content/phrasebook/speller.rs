//! Spells the commonest kinds of number eight digits at a time, and with few branches.

use super::grid::Grid;
use super::numbers::{Clock, Decimal, Format, Notation, Scientific, order_float, power};

/// Where a number is spelled. What lies beyond its end is overwritten too.
pub(super) type Room = [u8; 80];

/// A 1 in each byte.
const ONES: u64 = u64::MAX / 255;
const ZEROS: u64 = b'0' as u64 * ONES;
const EIGHT_DIGITS: u64 = 100_000_000;

/// Spells binary numbers.
#[derive(Clone, Copy, Default)]
pub(super) struct ByteSpeller {
    pub len: u8,
    is_big_endian: bool,
    is_float: bool,
}

impl ByteSpeller {
    pub fn new(format: &Format) -> Option<Self> {
        match format.notation {
            Notation::Binary {
                len,
                is_big_endian,
                is_float,
            } if format.pad == 0 && !format.is_wide => Some(Self {
                len,
                is_big_endian,
                is_float,
            }),
            _ => None,
        }
    }

    /// The bytes of `number`, the first lowest.
    #[inline(always)]
    pub fn spell(self, number: i64) -> u64 {
        let spare = 64 - 8 * self.len;
        let bits = match self.is_float {
            true => order_float(number << spare >> spare, self.len),
            false => number,
        };
        in_order(bits as u64, self.len, self.is_big_endian)
    }
}

#[derive(Clone, Copy)]
pub(super) enum Speller {
    Binary(ByteSpeller),
    Grid(Grid),
    /// With the length that spaces fill it to.
    Decimal(Decimal, u8),
    Scientific(Scientific, u8),
    Hex {
        width: u8,
        is_upper: bool,
    },
    Clock(Clock),
    Address,
    /// Only the format itself spells its numbers.
    Other,
}

impl Speller {
    pub fn new(format: &Format) -> Self {
        match format.notation {
            _ if format.is_wide || format.pad > 32 => Self::Other,
            Notation::Decimal(decimal) => Self::Decimal(decimal, format.pad),
            Notation::Scientific(scientific) => Self::Scientific(scientific, format.pad),
            _ if format.pad > 0 => Self::Other,
            Notation::Binary { .. } => ByteSpeller::new(format).map_or(Self::Other, Self::Binary),
            Notation::Grid(grid) => Self::Grid(grid),
            Notation::Hex { width, is_upper } => Self::Hex { width, is_upper },
            Notation::Clock(clock) if clock.is_padded => Self::Clock(clock),
            Notation::Address => Self::Address,
            Notation::Clock(_) | Notation::Words => Self::Other,
        }
    }

    /// Returns the length of `number`. `None` leaves it to the format.
    #[inline(always)]
    pub fn spell(&self, number: i64, room: &mut Room) -> Option<usize> {
        match *self {
            Self::Binary(speller) => {
                put(room, 0, speller.spell(number));
                Some(speller.len.into())
            }
            Self::Grid(grid) => {
                put(
                    room,
                    0,
                    in_order(grid.bits_of(number), grid.len, grid.is_big_endian),
                );
                Some(grid.len.into())
            }
            Self::Decimal(decimal, pad) => padded(spell_decimal(decimal, number, room)?, pad, room),
            Self::Scientific(scientific, pad) => {
                padded(spell_scientific(scientific, number, room)?, pad, room)
            }
            Self::Hex { width, is_upper } => spell_hex(width, is_upper, number as u64, room),
            Self::Clock(clock) => spell_clock(clock, number.try_into().ok()?, room),
            Self::Address => spell_address(number.try_into().ok()?, room),
            Self::Other => None,
        }
    }
}

/// Writes eight bytes, the lowest first. Nothing is spelled as far as the mask, which saves a check.
#[inline(always)]
fn put(room: &mut Room, at: usize, bytes: u64) {
    room[at & 63..][..8].copy_from_slice(&bytes.to_le_bytes());
}

/// The digits of a number below 10^8, each in a byte, the first lowest. Each step halves every part.
#[inline(always)]
fn eight_digits(number: u64) -> u64 {
    let number = number as u32;
    let fours = u64::from(number / 10_000) | u64::from(number % 10_000) << 32;
    let hundreds = (fours * 10_486) >> 20 & 0x7f_0000_007f;
    let twos = hundreds | (fours - 100 * hundreds) << 16;
    let tens = (twos * 103) >> 10 & 0x000f_000f_000f_000f;
    tens | (twos - 10 * tens) << 8
}

/// Writes a number below 10^8 with `width` digits at least, which is 1 to 8. Returns where it ends.
#[inline(always)]
fn put_short(room: &mut Room, at: usize, number: u64, width: usize) -> usize {
    let digits = eight_digits(number);
    let unused = (digits.trailing_zeros() as usize / 8).min(8 - width);
    put(room, at, (digits | ZEROS) >> (8 * unused));
    at + 8 - unused
}

/// The same for any number, and a `width` of up to 24.
#[inline(always)]
fn put_long(room: &mut Room, mut at: usize, number: u64, width: usize) -> usize {
    if number < EIGHT_DIGITS && width <= 8 {
        return put_short(room, at, number, width);
    }
    let high = number / EIGHT_DIGITS;
    if high < EIGHT_DIGITS && width <= 16 {
        at = put_short(room, at, high, width.max(9) - 8);
    } else {
        at = put_short(room, at, high / EIGHT_DIGITS, width.max(17) - 16);
        at = put_short(room, at, high % EIGHT_DIGITS, 8);
    }
    put_short(room, at, number % EIGHT_DIGITS, 8)
}

/// Where the digits before `end` stop without their last zeros, but not before `least`.
#[inline(always)]
fn trimmed(room: &Room, least: usize, mut end: usize) -> usize {
    while end > least && room[(end - 1) & 63] == b'0' {
        end -= 1;
    }
    end
}

#[inline(always)]
fn padded(len: usize, pad: u8, room: &mut Room) -> Option<usize> {
    let pad = usize::from(pad);
    if len >= pad {
        return Some(len);
    }
    let text: [u8; 32] = *room.first_chunk()?;
    room[..32].fill(b' ');
    room[(pad - len) & 31..][..32].copy_from_slice(&text);
    Some(pad)
}

/// The low `len` bytes of `bits`, with the one that is written first lowest.
#[inline(always)]
fn in_order(bits: u64, len: u8, is_big_endian: bool) -> u64 {
    match is_big_endian {
        true => bits.swap_bytes() >> (64 - 8 * len),
        false => bits,
    }
}

#[inline(always)]
fn spell_decimal(decimal: Decimal, number: i64, room: &mut Room) -> Option<usize> {
    room[0] = if number < 0 { b'-' } else { b'+' };
    let start = usize::from((number < 0) | decimal.has_plus);
    let (mut size, zeros) = decimal.significant(number.unsigned_abs())?;
    let mut scale = decimal.scale;
    if zeros > 0 {
        // Zeros that would be trimmed need not be written.
        let trimmed = zeros.min(scale - decimal.least_fraction);
        scale -= trimmed;
        size = size.checked_mul(power(Some(zeros - trimmed).filter(|&kept| kept < 20)?))?;
    }
    let places = usize::from(scale);
    let least = usize::from(decimal.least_fraction);
    let width = usize::from(decimal.width);
    if places == 0 {
        return Some(put_long(room, start, size, width));
    }
    if size < EIGHT_DIGITS && width + places <= 8 {
        let digits = eight_digits(size);
        let unused = (digits.trailing_zeros() as usize / 8).min(8 - width - places);
        put(room, start, (digits | ZEROS) >> (8 * unused));
        let point_at = start + 8 - places - unused;
        let fraction = (digits | ZEROS) >> (56 - 8 * places);
        put(room, point_at, fraction & !0xff | u64::from(decimal.point));
        let kept = places - (digits.leading_zeros() as usize / 8).min(places - least);
        return Some(point_at + kept + usize::from(kept > 0));
    }
    let unit = power(Some(scale).filter(|&scale| scale < 20)?);
    let point_at = put_long(room, start, size / unit, width);
    room[point_at & 63] = decimal.point;
    let end = put_long(room, point_at + 1, size % unit, places);
    let end = trimmed(room, point_at + 1 + least, end);
    Some(end - usize::from(end == point_at + 1))
}

#[inline(always)]
fn spell_scientific(scientific: Scientific, number: i64, room: &mut Room) -> Option<usize> {
    let (mantissa, exponent) = scientific.parts(number);
    room[0] = b'-';
    let start = usize::from(number < 0);
    let width = scientific.digits + u8::from(scientific.has_leading_zero);
    let mut end = put_long(room, start + 1, mantissa, width.into());
    room[start] = room[start + 1];
    room[start + 1] = scientific.point;
    if scientific.is_trimmed {
        end = trimmed(room, start + 2, end);
        end -= usize::from(end == start + 2);
    }
    let sign = if exponent < 0 { b'-' } else { b'+' };
    put(
        room,
        end,
        u16::from_le_bytes([scientific.letter, sign]).into(),
    );
    let size = Some(exponent.unsigned_abs()).filter(|&size| size < EIGHT_DIGITS)?;
    Some(put_short(room, end + 2, size, scientific.width.into()))
}

/// The first is lowest.
#[inline(always)]
fn eight_hex_digits(number: u32, is_upper: bool) -> u64 {
    let past_nine = u64::from(if is_upper { b'A' } else { b'a' } - b'0' - 10);
    let mut digits = u64::from(number);
    digits = (digits | digits << 16) & 0x0000_ffff_0000_ffff;
    digits = (digits | digits << 8) & 0x00ff_00ff_00ff_00ff;
    digits = (digits | digits << 4) & (15 * ONES);
    let letters = (digits + 6 * ONES) >> 4 & ONES;
    (digits + ZEROS + letters * past_nine).swap_bytes()
}

#[inline(always)]
fn spell_hex(width: u8, is_upper: bool, number: u64, room: &mut Room) -> Option<usize> {
    let count = match width {
        0 => number.max(1).ilog2() / 4 + 1,
        _ => width.into(),
    };
    let aligned = number << (64 - 4 * count);
    put(room, 0, eight_hex_digits((aligned >> 32) as u32, is_upper));
    if count > 8 {
        put(room, 8, eight_hex_digits(aligned as u32, is_upper));
    }
    Some(count as usize)
}

#[inline(always)]
fn spell_clock(clock: Clock, count: u64, room: &mut Room) -> Option<usize> {
    let unit = power(clock.scale);
    let seconds = Some(count / unit).filter(|&seconds| seconds < 100 * 3600)? as u32;
    // A zero stands in for each separator.
    let spaced = 1_000_000 * (seconds / 3600) + 1000 * (seconds / 60 % 60) + seconds % 60;
    let separators = u64::from(clock.separator ^ b'0') * (1 << 16 | 1 << 40);
    put(room, 0, (eight_digits(spaced.into()) | ZEROS) ^ separators);
    if clock.scale == 0 {
        return Some(8);
    }
    room[8] = clock.point;
    Some(put_long(room, 9, count % unit, clock.scale.into()))
}

#[inline(always)]
fn spell_address(address: u32, room: &mut Room) -> Option<usize> {
    let mut at = 0;
    for byte in address.to_be_bytes() {
        at = put_short(room, at, byte.into(), 1);
        room[at & 63] = b'.';
        at += 1;
    }
    Some(at - 1)
}
