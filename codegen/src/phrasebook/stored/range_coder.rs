//! The adaptive binary range coder in which a table is stored. Writing and reading are the same calls:
//! each takes the value to write, which a reader ignores, and returns the value that the bytes hold.

use std::hint::select_unpredictable;

use crate::grammar::width_of;
use rvlcz_grammar::{unzigzag, zigzag};

const SLOT_BITS: u32 = 16;
/// A probability moves by at least one part in this many towards each bit.
const MOST_SEEN: u8 = 30;
/// Lower bits of a number are taken to be even chances.
const MOST_MODELLED_BITS: usize = 20;

/// `number / divisor`, for a number of up to 24 bits. A division for each bit would be most of a reader's time.
#[inline]
fn quotient(number: i32, divisor: u8) -> i32 {
    const RECIPROCALS: [u64; 256] = {
        let mut reciprocals = [0; 256];
        let mut divisor = 1;
        while divisor < 256 {
            reciprocals[divisor] = (1 << 32) / divisor as u64 + 1;
            divisor += 1;
        }
        reciprocals
    };
    let scaled = i64::from(number) * RECIPROCALS[usize::from(divisor)] as i64;
    (scaled >> 32) as i32 + i32::from(number < 0)
}

/// What a bit is about. Bits with the same context share a probability.
#[derive(Clone, Copy)]
pub(super) struct Context(pub u32);

impl Context {
    /// A narrower context.
    #[inline]
    pub fn and(self, detail: impl Into<u32>) -> Self {
        Self((self.0.rotate_left(11) ^ detail.into().wrapping_add(1)).wrapping_mul(0x9e37_79b1))
    }

    #[inline]
    fn slot(self) -> usize {
        (self.0 >> (32 - SLOT_BITS)) as usize
    }
}

#[derive(Clone, Copy, Debug, Default)]
struct Probability {
    /// Of a 1, in 65,536ths above an even chance.
    lead: i16,
    seen: u8,
}

impl Probability {
    #[inline]
    fn learn(&mut self, bit: bool) {
        let target = 65_000 * i32::from(bit) - 32_500;
        let step = quotient(2 * (target - i32::from(self.lead)), 2 * self.seen + 3);
        self.lead += step as i16;
        self.seen = MOST_SEEN.min(self.seen + 1);
    }
}

pub(super) struct RangeCoder<'a> {
    low: u32,
    high: u32,
    probabilities: Box<[Probability; 1 << SLOT_BITS]>,
    written: Vec<u8>,
    /// A reader's bytes, and how many it has taken into `window`. Zeros follow the last.
    input: Option<&'a [u8]>,
    taken: usize,
    window: u32,
}

impl<'a> RangeCoder<'a> {
    /// A reader of `input`, or else a writer.
    pub fn new(input: Option<&'a [u8]>) -> Self {
        let mut coder = Self {
            low: 0,
            high: u32::MAX,
            probabilities: vec![Probability::default(); 1 << SLOT_BITS]
                .try_into()
                .expect("that is its length"),
            written: Vec::new(),
            input,
            taken: 0,
            window: 0,
        };
        (0..4).for_each(|_| coder.take_byte());
        coder
    }

    pub fn is_reading(&self) -> bool {
        self.input.is_some()
    }

    /// Whether it has read further than a writer's bytes would take it.
    pub fn has_overrun(&self) -> bool {
        self.input.is_some_and(|input| self.taken > input.len() + 3)
    }

    pub fn finish(mut self) -> Vec<u8> {
        self.written.push((self.low >> 24) as u8 + 1);
        self.written
    }

    #[inline]
    fn take_byte(&mut self) {
        let byte = self.input.and_then(|input| input.get(self.taken));
        self.window = self.window << 8 | u32::from(byte.copied().unwrap_or(0));
        self.taken += 1;
    }

    #[inline(always)]
    fn code(&mut self, lead: i32, bit: bool) -> bool {
        let share = (u64::from(self.high - self.low) * (32_768 + lead) as u64) >> 16;
        let middle = self.low + share as u32;
        let bit = if self.is_reading() {
            self.window <= middle
        } else {
            bit
        };
        self.high = select_unpredictable(bit, middle, self.high);
        self.low = select_unpredictable(bit, self.low, middle.wrapping_add(1));
        if (self.low ^ self.high) >> 24 == 0 {
            self.shift();
        }
        bit
    }

    /// Lets go of the high bytes that no later bit can change.
    #[inline(never)]
    fn shift(&mut self) {
        while (self.low ^ self.high) >> 24 == 0 {
            if !self.is_reading() {
                self.written.push((self.low >> 24) as u8);
            }
            self.take_byte();
            self.low <<= 8;
            self.high = self.high << 8 | 0xff;
        }
    }

    #[inline(always)]
    pub fn flag(&mut self, context: Context, bit: bool) -> bool {
        let bit = self.code(self.probabilities[context.slot()].lead.into(), bit);
        self.probabilities[context.slot()].learn(bit);
        bit
    }

    /// A byte, by a mean of its contexts in which the later ones, and those seen more often, weigh more.
    pub fn byte(&mut self, contexts: [Context; 3], byte: u8) -> u8 {
        let mut known = 1_u32;
        for place in (0..8).rev() {
            let slots = contexts.map(|context| context.and(known).slot());
            let mut sum = 0;
            let mut weights = 1;
            for (slot, weight) in slots.into_iter().zip([1, 8, 24]) {
                let Probability { lead, seen } = self.probabilities[slot];
                let weight = weight * seen.min(6);
                sum += i32::from(weight) * i32::from(lead);
                weights += weight;
            }
            let bit = self.code(quotient(sum, weights), byte >> place & 1 == 1);
            slots
                .into_iter()
                .for_each(|slot| self.probabilities[slot].learn(bit));
            known = known << 1 | u32::from(bit);
        }
        known as u8
    }

    /// The bits of `number` below its highest, given how many it has in all.
    fn digits(&mut self, context: Context, width: usize, number: u64) -> u64 {
        let context = context.and(width as u32);
        let mut known = u64::from(width > 0);
        for place in (0..width.saturating_sub(1)).rev() {
            let bit = number >> place & 1 == 1;
            let bit = match width - place <= MOST_MODELLED_BITS {
                true => self.flag(context.and(known as u32), bit),
                false => self.code(0, bit),
            };
            known = known << 1 | u64::from(bit);
        }
        known
    }

    /// The width of its width in unary, then its width, and then its bits.
    pub fn number(&mut self, context: Context, number: u64) -> u64 {
        let width = width_of(number) as u64;
        let mut scale = 0;
        while scale < 7 && self.flag(context.and(0_u8).and(scale as u32), scale < width_of(width)) {
            scale += 1;
        }
        let width = self.digits(context.and(1_u8), scale, width).min(64);
        self.digits(context.and(2_u8), width as usize, number)
    }

    pub fn signed(&mut self, context: Context, number: i64) -> i64 {
        unzigzag(self.number(context, zigzag(number)))
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_quotient_is_what_division_gives() {
        for divisor in 1..=255 {
            let multiples = (-32_768..=32_768)
                .step_by(61)
                .map(|times| times * i32::from(divisor));
            for number in multiples
                .flat_map(|number| number - 1..=number + 1)
                .chain(-2..=2)
            {
                assert_eq!(
                    super::quotient(number, divisor),
                    number / i32::from(divisor)
                );
            }
        }
    }
}
