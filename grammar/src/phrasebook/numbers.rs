//! Spells a number in a format, and reads it back. Reading succeeds only where spelling gives the same bytes.

use super::digits::{Buffer, Digits};
use super::grid::Grid;

/// No number is spelled longer than this, before it is padded or widened.
const LONGEST: usize = 64;
/// The most zeros that a decimal number has after its significant digits.
const MOST_ZEROS: u64 = 24;
/// Exponents count from this far below zero, and go as far above.
const EXPONENT_BIAS: u64 = 100;

/// How a field's numbers are written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Format {
    pub notation: Notation,
    /// Spaces before a number make it at least this long.
    pub pad: u8,
    /// Whether a zero byte follows each byte, as in UTF-16.
    pub is_wide: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Notation {
    /// The field has only words.
    #[default]
    Words,
    Decimal(Decimal),
    Scientific(Scientific),
    /// With `width` digits, or as many as it takes if that is zero.
    Hex {
        width: u8,
        is_upper: bool,
    },
    Clock(Clock),
    /// Four bytes in decimal, with points between.
    Address,
    /// The numbers of a float are in the order of its values.
    Binary {
        len: u8,
        is_big_endian: bool,
        is_float: bool,
    },
    Grid(Grid),
}

/// A number counts units of 10^-`scale`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Decimal {
    /// The fewest digits before the point.
    pub width: u8,
    pub scale: u8,
    /// Trailing zeros go, down to this many places.
    pub least_fraction: u8,
    /// Unless this is zero, numbers count only the values with so many significant digits.
    pub digits: u8,
    pub point: u8,
    pub has_plus: bool,
}

/// Zero is zero. From 1 on, numbers count the values upward from the smallest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Scientific {
    /// The significant digits.
    pub digits: u8,
    /// Whether all of them follow `0.`, and not the first of them a point.
    pub has_leading_zero: bool,
    /// Whether trailing zeros go, and the point with the last of them.
    pub is_trimmed: bool,
    pub point: u8,
    pub letter: u8,
    /// The fewest digits of the exponent.
    pub width: u8,
}

/// Hours, minutes, seconds, and `scale` digits of a second. A number counts the last of those.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Clock {
    pub scale: u8,
    pub separator: u8,
    pub point: u8,
    /// Whether each part has leading zeros.
    pub is_padded: bool,
}

const POWERS: [u64; 20] = {
    let mut powers = [1; 20];
    let mut exponent = 1;
    while exponent < 20 {
        powers[exponent] = 10 * powers[exponent - 1];
        exponent += 1;
    }
    powers
};

/// Ten to the `exponent`, which is below 20.
#[inline]
pub fn power(exponent: u8) -> u64 {
    POWERS[usize::from(exponent)]
}

#[inline]
fn digit_count(number: u64) -> usize {
    match cfg!(feature = "host") {
        true => number.checked_ilog10().map_or(0, |log| log as usize + 1),
        false => POWERS.iter().take_while(|&&power| power <= number).count(),
    }
}

/// `None` if there is a remainder. A routine for dividing 64 bits would take a kilobyte of a logger's flash.
#[inline]
fn exact_quotient(mut number: u64, divisor: u64) -> Option<u64> {
    if cfg!(feature = "host") {
        return number.is_multiple_of(divisor).then(|| number / divisor);
    }
    let mut quotient = 0;
    for place in (0..u64::BITS).rev() {
        if number >> place >= divisor {
            number -= divisor << place;
            quotient |= 1 << place;
        }
    }
    (number == 0).then_some(quotient)
}

/// Appends `number` with at least `width` digits.
#[inline]
fn push_digits(out: &mut impl Digits, mut number: u64, width: usize) {
    let start = out.len();
    out.resize(start + digit_count(number).max(width), b'0');
    for digit in out[start..].iter_mut().rev() {
        *digit = b'0' + (number % 10) as u8;
        number /= 10;
    }
}

/// Text that is read from its start.
struct Cursor<'a> {
    text: &'a [u8],
    at: usize,
}

impl Cursor<'_> {
    #[inline]
    fn peek(&self, ahead: usize) -> u8 {
        self.text.get(self.at + ahead).copied().unwrap_or(0)
    }

    #[inline]
    fn take(&mut self, byte: u8) -> bool {
        let is_there = self.peek(0) == byte;
        self.at += usize::from(is_there);
        is_there
    }

    /// Whether the latest byte was the digit 0.
    #[inline]
    fn has_taken_zero(&self) -> bool {
        self.text.get(self.at.wrapping_sub(1)) == Some(&b'0')
    }

    /// Appends the digits that follow to those of `number`, and counts them.
    #[inline]
    fn digits(&mut self, mut number: u64) -> Option<(u64, usize)> {
        let start = self.at;
        while let digit @ b'0'..=b'9' = self.peek(0) {
            number = number
                .checked_mul(10)?
                .checked_add(u64::from(digit - b'0'))?;
            self.at += 1;
        }
        (self.at <= LONGEST).then_some((number, self.at - start))
    }

    /// A number as [`push_digits`] writes it.
    #[inline]
    fn number(&mut self, width: usize) -> Option<u64> {
        let first = self.peek(0);
        let (number, count) = self.digits(0)?;
        (count == width || (count > width && first != b'0')).then_some(number)
    }

    /// A separator, and a number below `limit`.
    fn part(&mut self, separator: u8, width: usize, limit: u64) -> Option<u64> {
        if !self.take(separator) {
            return None;
        }
        self.number(width).filter(|&number| number < limit)
    }
}

/// `None` for minus zero.
#[inline]
fn signed(size: u64, is_negative: bool) -> Option<i64> {
    let size = i64::try_from(size).ok()?;
    match is_negative {
        true => (size > 0).then_some(-size),
        false => Some(size),
    }
}

impl Decimal {
    #[inline]
    fn read(self, text: &mut Cursor) -> Option<i64> {
        let is_negative = text.take(b'-');
        if self.has_plus && !is_negative && !text.take(b'+') {
            return None;
        }
        let mut size = text.number(self.width.into())?;
        let mut places = 0;
        if self.scale > 0 && text.peek(1).is_ascii_digit() && text.take(self.point) {
            (size, places) = text.digits(size)?;
        }
        let least = usize::from(self.least_fraction);
        if places < least || (places > least && text.has_taken_zero()) {
            return None;
        }
        let zeros = usize::from(self.scale).checked_sub(places)?;
        let count = digit_count(size);
        let digits = usize::from(self.digits);
        if digits == 0 || count + zeros <= digits || size == 0 {
            let factor = POWERS[zeros.min(19)];
            return signed(size.checked_mul(factor)?, is_negative);
        }
        let significant = match count.checked_sub(digits) {
            Some(excess) => exact_quotient(size, POWERS[excess])?,
            None => size * POWERS[digits - count],
        };
        let decades = Some((count + zeros - digits) as u64).filter(|&n| n <= MOST_ZEROS)?;
        signed(significant + decades * 9 * POWERS[digits - 1], is_negative)
    }

    /// The significant digits of the value that `size` counts, and the zeros after them.
    #[inline]
    pub fn significant(self, size: u64) -> Option<(u64, u8)> {
        if self.digits == 0 || size < power(self.digits) {
            return Some((size, 0));
        }
        let least = power(self.digits - 1);
        let zeros = Some((size - least) / (9 * least)).filter(|&n| n <= MOST_ZEROS)?;
        Some((size - zeros * 9 * least, zeros as u8))
    }

    #[inline]
    fn spell(self, number: i64, out: &mut impl Digits) -> Option<()> {
        if number < 0 || self.has_plus {
            out.push(if number < 0 { b'-' } else { b'+' });
        }
        let (size, zeros) = self.significant(number.unsigned_abs())?;
        let width = usize::from(self.width + self.scale).saturating_sub(zeros as usize);
        push_digits(out, size, width);
        out.resize(out.len() + zeros as usize, b'0');
        let point_at = out.len() - usize::from(self.scale);
        while out.len() > point_at + usize::from(self.least_fraction) && out.ends_with(b"0") {
            out.resize(out.len() - 1, 0);
        }
        if out.len() > point_at {
            out.insert(point_at, self.point);
        }
        Some(())
    }
}

impl Scientific {
    fn read(self, text: &mut Cursor) -> Option<i64> {
        let is_negative = text.take(b'-');
        let (first, count) = text.digits(0)?;
        let places = usize::from(self.digits) - usize::from(!self.has_leading_zero);
        let has_point = text.peek(1).is_ascii_digit() && text.take(self.point);
        let (written, written_places) = text.digits(first)?;
        let is_exact = match self.is_trimmed {
            true => written_places <= places && (!has_point || !text.has_taken_zero()),
            false => written_places == places,
        };
        if count != 1 || !is_exact || !text.take(self.letter) {
            return None;
        }
        let mantissa = written * POWERS[places - written_places];
        let is_small = text.take(b'-');
        if !is_small && !text.take(b'+') {
            return None;
        }
        let exponent = signed(text.number(self.width.into())?, is_small)?;
        let least = power(self.digits - 1);
        if mantissa == 0 && exponent == 0 {
            return signed(0, is_negative);
        }
        if !(least..10 * least).contains(&mantissa) || exponent.unsigned_abs() > EXPONENT_BIAS {
            return None;
        }
        let decades = EXPONENT_BIAS.wrapping_add_signed(exponent);
        signed(1 + decades * 9 * least + mantissa - least, is_negative)
    }

    /// The significant digits of `number`, and its exponent.
    #[inline]
    pub fn parts(self, number: i64) -> (u64, i64) {
        let least = power(self.digits - 1);
        match number.unsigned_abs().checked_sub(1) {
            Some(index) => (
                least + index % (9 * least),
                (index / (9 * least)) as i64 - EXPONENT_BIAS as i64,
            ),
            None => (0, 0),
        }
    }

    fn spell(self, number: i64, out: &mut impl Digits) {
        let (mantissa, exponent) = self.parts(number);
        if number < 0 {
            out.push(b'-');
        }
        let point_at = out.len() + 1;
        let width = self.digits + u8::from(self.has_leading_zero);
        push_digits(out, mantissa, width.into());
        while self.is_trimmed && out.len() > point_at && out.ends_with(b"0") {
            out.resize(out.len() - 1, 0);
        }
        if out.len() > point_at {
            out.insert(point_at, self.point);
        }
        out.extend_from_slice(&[self.letter, if exponent < 0 { b'-' } else { b'+' }]);
        push_digits(out, exponent.unsigned_abs(), self.width.into());
    }
}

impl Clock {
    fn width(self, full: u8) -> usize {
        if self.is_padded { full.into() } else { 1 }
    }

    #[inline]
    fn read(self, text: &mut Cursor) -> Option<i64> {
        let mut count = text
            .number(self.width(2))
            .filter(|&hours| hours < 100_000)?;
        for _ in 0..2 {
            count = 60 * count + text.part(self.separator, self.width(2), 60)?;
        }
        if self.scale > 0 {
            let unit = power(self.scale);
            count = unit * count + text.part(self.point, self.width(self.scale), unit)?;
        }
        Some(count as i64)
    }

    #[inline]
    fn spell(self, number: i64, out: &mut impl Digits) -> Option<()> {
        let count = u64::try_from(number).ok()?;
        let seconds = count / power(self.scale);
        push_digits(out, seconds / 3600, self.width(2));
        for part in [seconds / 60 % 60, seconds % 60] {
            out.push(self.separator);
            push_digits(out, part, self.width(2));
        }
        if self.scale > 0 {
            out.push(self.point);
            push_digits(out, count % power(self.scale), self.width(self.scale));
        }
        Some(())
    }
}

/// Turns the bits of a float into a number that grows with it, and back.
#[inline]
pub fn order_float(bits: i64, len: u8) -> i64 {
    bits ^ (bits >> 63) & (i64::MAX >> (64 - 8 * len))
}

impl Notation {
    /// The high bits that its numbers lack.
    #[inline]
    pub fn spare_bits(self) -> u8 {
        match self {
            Self::Binary { len, .. } => 64 - 8 * len,
            Self::Hex {
                width: width @ 1.., ..
            } => 64 - 4 * width,
            _ => 0,
        }
    }

    /// The low bits of `number` that the notation has, as a signed number.
    #[inline]
    pub fn wrap(self, number: i64) -> i64 {
        number << self.spare_bits() >> self.spare_bits()
    }

    pub fn is_text(self) -> bool {
        !matches!(self, Self::Binary { .. } | Self::Grid(_))
    }

    /// Whether its parts are in the ranges that reading and spelling count on.
    pub fn is_valid(self) -> bool {
        let is_mark = |byte: u8| byte.is_ascii_graphic() && !byte.is_ascii_digit();
        match self {
            Self::Words | Self::Address => true,
            Self::Decimal(decimal) => {
                (1..=20).contains(&decimal.width)
                    && decimal.scale <= 24
                    && decimal.least_fraction <= decimal.scale
                    && decimal.digits <= 17
                    && is_mark(decimal.point)
            }
            Self::Scientific(scientific) => {
                (2..=16).contains(&scientific.digits)
                    && (1..=3).contains(&scientific.width)
                    && is_mark(scientific.point)
                    && is_mark(scientific.letter)
            }
            Self::Hex { width, .. } => width <= 16,
            Self::Clock(clock) => {
                clock.scale <= 9 && is_mark(clock.separator) && is_mark(clock.point)
            }
            Self::Binary { len, .. } => (1..=8).contains(&len),
            Self::Grid(grid) => grid.is_valid(),
        }
    }

    /// The number at the start of `bytes`, and its length.
    #[inline]
    pub fn read(self, bytes: &[u8]) -> Option<(i64, usize)> {
        self.read_if::<true>(bytes)
    }

    /// A grid has no numbers unless there `ARE_FLOATS`.
    #[inline]
    fn read_if<const ARE_FLOATS: bool>(self, bytes: &[u8]) -> Option<(i64, usize)> {
        let mut text = Cursor { text: bytes, at: 0 };
        let number = match self {
            Self::Words => return None,
            Self::Decimal(decimal) => decimal.read(&mut text)?,
            Self::Scientific(scientific) => scientific.read(&mut text)?,
            Self::Clock(clock) => clock.read(&mut text)?,
            Self::Grid(grid) if ARE_FLOATS => return Some((grid.read(bytes)?, grid.len.into())),
            Self::Grid(_) => return None,
            Self::Address => {
                let first = text.number(1).filter(|&byte| byte < 256)?;
                (0..3).try_fold(first, |sum, _| Some(sum << 8 | text.part(b'.', 1, 256)?))? as i64
            }
            Self::Hex { width, is_upper } => {
                let ten = if is_upper { b'A' } else { b'a' };
                let mut number = 0;
                while text.at < if width > 0 { width.into() } else { 16 } {
                    let digit = match text.peek(0) {
                        byte @ b'0'..=b'9' => byte - b'0',
                        byte if byte.wrapping_sub(ten) < 6 => byte - ten + 10,
                        _ => break,
                    };
                    number = number << 4 | i64::from(digit);
                    text.at += 1;
                }
                let is_exact = match width {
                    0 => text.at == 1 || (text.at > 1 && bytes[0] != b'0'),
                    _ => text.at == usize::from(width),
                };
                is_exact.then(|| self.wrap(number))?
            }
            Self::Binary {
                len,
                is_big_endian,
                is_float,
            } => {
                text.at = len.into();
                let word = bytes.first_chunk().copied().or_else(|| {
                    let mut word = [0; 8];
                    word[..text.at].copy_from_slice(bytes.get(..text.at)?);
                    Some(word)
                })?;
                let bits = match is_big_endian {
                    true => i64::from_be_bytes(word) >> (64 - 8 * len),
                    false => self.wrap(i64::from_le_bytes(word)),
                };
                if is_float {
                    order_float(bits, len)
                } else {
                    bits
                }
            }
        };
        Some((number, text.at))
    }

    /// `None` if it has no such number.
    #[inline]
    fn spell(self, number: i64, out: &mut impl Digits) -> Option<()> {
        match self {
            Self::Words => return None,
            Self::Decimal(decimal) => decimal.spell(number, out)?,
            Self::Scientific(scientific) => scientific.spell(number, out),
            Self::Clock(clock) => clock.spell(number, out)?,
            Self::Grid(grid) => grid.spell(number, out),
            Self::Address => {
                for byte in u32::try_from(number).ok()?.to_be_bytes() {
                    push_digits(out, byte.into(), 1);
                    out.push(b'.');
                }
                out.resize(out.len() - 1, 0);
            }
            Self::Hex { width, is_upper } => {
                let count = match width {
                    0 => (number as u64).max(1).ilog2() / 4 + 1,
                    _ => width.into(),
                };
                let digits = match is_upper {
                    true => b"0123456789ABCDEF",
                    false => b"0123456789abcdef",
                };
                let digit = |place: u32| digits[(number >> (4 * place)) as usize & 15];
                (0..count).rev().for_each(|place| out.push(digit(place)));
            }
            Self::Binary {
                len,
                is_big_endian,
                is_float,
            } => {
                let bits = match is_float {
                    true => order_float(self.wrap(number), len),
                    false => number,
                };
                let bits = match is_big_endian {
                    true => (bits << (64 - 8 * len)).swap_bytes(),
                    false => bits,
                };
                let end = out.len() + usize::from(len);
                out.extend_from_slice(&bits.to_le_bytes());
                out.resize(end, 0);
            }
        }
        Some(())
    }
}

impl Format {
    pub fn plain(notation: Notation) -> Self {
        Self {
            notation,
            ..Self::default()
        }
    }

    /// The number at the start of `bytes`, and its length.
    #[inline]
    pub fn read(&self, bytes: &[u8]) -> Option<(i64, usize)> {
        self.read_if::<true>(bytes)
    }

    /// The same, but for a grid. That keeps floating point out of a logger.
    pub fn read_without_floats(&self, bytes: &[u8]) -> Option<(i64, usize)> {
        self.read_if::<false>(bytes)
    }

    #[inline]
    fn read_if<const ARE_FLOATS: bool>(&self, bytes: &[u8]) -> Option<(i64, usize)> {
        match (self.pad, self.is_wide) {
            (0, false) => self.notation.read_if::<ARE_FLOATS>(bytes),
            (_, false) => self.read_padded::<ARE_FLOATS>(bytes),
            (_, true) => {
                let mut narrow = [0; LONGEST];
                let pairs = bytes
                    .as_chunks()
                    .0
                    .iter()
                    .take_while(|[_, high]| *high == 0);
                let len = narrow
                    .iter_mut()
                    .zip(pairs)
                    .map(|(byte, [low, _])| *byte = *low)
                    .count();
                let (number, len) = self.read_padded::<ARE_FLOATS>(&narrow[..len])?;
                Some((number, 2 * len))
            }
        }
    }

    fn read_padded<const ARE_FLOATS: bool>(&self, bytes: &[u8]) -> Option<(i64, usize)> {
        let pad = usize::from(self.pad);
        let spaces = bytes.iter().take(pad).take_while(|&&b| b == b' ').count();
        let (number, len) = self.notation.read_if::<ARE_FLOATS>(&bytes[spaces..])?;
        (spaces == pad.saturating_sub(len)).then_some((number, spaces + len))
    }

    /// Appends `number`. `None` if the format has no such number.
    #[cfg(feature = "host")]
    #[inline]
    pub fn spell(&self, number: i64, out: &mut alloc::vec::Vec<u8>) -> Option<()> {
        let start = out.len();
        self.notation.spell(number, out)?;
        if let Some(spaces @ 1..) = usize::from(self.pad).checked_sub(out.len() - start) {
            out.splice(start..start, core::iter::repeat_n(b' ', spaces));
        }
        if self.is_wide {
            let narrow = out.split_off(start);
            out.extend(narrow.iter().flat_map(|&byte| [byte, 0]));
        }
        Some(())
    }

    /// Gives the bytes of `number` to `put`, and needs no allocator.
    pub fn spell_with(&self, number: i64, put: &mut dyn FnMut(u8) -> Option<()>) -> Option<()> {
        let mut digits = Buffer::new();
        self.notation.spell(number, &mut digits)?;
        let spaces =
            core::iter::repeat_n(&b' ', usize::from(self.pad).saturating_sub(digits.len()));
        for &byte in spaces.chain(digits.iter()) {
            put(byte)?;
            if self.is_wide {
                put(0)?;
            }
        }
        Some(())
    }
}
