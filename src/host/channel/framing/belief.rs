//! When a header that may be damaged is believed.
//!
//! There is one rule. Each thing that speaks for a header is worth some bits of [`Evidence`]: *n*
//! bits, if one stretch of garbage in 2^*n* would do as well. They are added up, and the header is
//! believed if the sum is enough for what hangs on it.

use std::ops::Add;
use std::sync::LazyLock;

use crate::firmware::packet::{
    Flags, HEADER_LEN, Header, Kind, MAX_OFFSET, MAX_PACKET_SIZE, Shape, Version, read_le,
};
use crate::host::channel::arithmetic::Fast;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Evidence(u8);

/// What speaks for a header.
impl Evidence {
    pub const NONE: Self = Self(0);
    /// Its check passes as it is, or with one bit flipped back, or with two.
    pub const CHECK: [Self; 3] = [Self(16), Self(9), Self(4)];
    /// It has the shape that the stream's packets have.
    const SHAPE: Self = Self(14);
    /// Its offset is close to a neighbour's, or it names a piece that a table can have.
    pub const NEAR: Self = Self(17);
    /// Its bytes of the original begin or end exactly where a neighbour's do.
    pub const ADJOINING: Self = Self(40);
    /// All but a few of its [steady bits](STEADY_BITS) are a neighbour's.
    const LIKENESS: Self = Self(23);
}

/// What is enough.
impl Evidence {
    /// To shape what is expected of the next header. A mistake is soon put right.
    pub const TO_LEARN: Self = Self(9);
    /// To be a header at the one place where one is due, or to be worth correcting its packet.
    pub const TO_TRY: Self = Self(16);
    /// To say where its bytes belong in the original.
    pub const TO_PLACE: Self = Self(24);
    /// To be a header at any of the millions of places that a search passes.
    pub const TO_FIND: Self = Self(30);

    pub fn when(self, holds: bool) -> Self {
        if holds { self } else { Self::NONE }
    }
}

impl Add for Evidence {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }
}

const HEADER_BITS: usize = 8 * HEADER_LEN;
const NEAR: u64 = 1 << 27;
/// The bits of a header's first eight bytes that hardly ever change from one packet to the next:
/// the shape, the flags and the top of the offset.
const STEADY_BITS: u64 = 0xffff_ff00_0000_ffff;
const MOST_UNSTEADY: u32 = 4;

/// By syndrome: up to two flipped bits, each as its position plus one.
static FLIPS: LazyLock<Vec<[u8; 2]>> = LazyLock::new(|| {
    let blank = Header::syndrome::<Fast>(&[0; HEADER_LEN], Version::One);
    let by_bit: [u16; HEADER_BITS] = std::array::from_fn(|bit| {
        let mut header = [0; HEADER_LEN];
        header[bit / 8] = 1 << (bit % 8);
        Header::syndrome::<Fast>(&header, Version::One) ^ blank
    });
    let mut flips = vec![[0; 2]; 1 << 16];
    for (first, &syndrome) in (1..).zip(&by_bit) {
        flips[usize::from(syndrome)] = [first, 0];
        for (second, other) in (1..first).zip(by_bit) {
            flips[usize::from(syndrome ^ other)] = [first, second];
        }
    }
    flips
});

/// What a damaged packet's header probably says.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Guess {
    pub header: Header,
    /// What its own check is worth. If nothing, the shape and the flags are a neighbour's, and the
    /// offset and the count are as found.
    pub check: Evidence,
}

impl Guess {
    /// The nearest possible header within `most` flipped bits, at most two.
    #[inline]
    pub fn corrected(bytes: &[u8], most: usize, likely: Version) -> Option<Self> {
        // The formats' headers are four bits apart, so two flips could be of either.
        let ([likely, other], bytes) = (likely.and_other(), bytes.first_chunk()?);
        let syndrome = Header::syndrome::<Fast>(bytes, likely);
        Self::corrected_as(*bytes, syndrome, most, likely).or_else(|| {
            Self::corrected_as(*bytes, syndrome ^ Header::MASK_SYNDROME, most.min(1), other)
        })
    }

    #[inline]
    fn corrected_as(
        mut bytes: [u8; HEADER_LEN],
        syndrome: u16,
        most: usize,
        version: Version,
    ) -> Option<Self> {
        let mut count = 0;
        if syndrome > 0 {
            let flips = FLIPS[usize::from(syndrome)];
            count = flips.iter().filter(|&&bit| bit > 0).count();
            if count == 0 || count > most {
                return None;
            }
            for bit in flips[..count].iter().map(|&bit| usize::from(bit) - 1) {
                bytes[bit / 8] ^= 1 << (bit % 8);
            }
        }
        let (header, check) = (Header::from_bytes(&bytes, version), Evidence::CHECK[count]);
        header.is_possible().then_some(Self { header, check })
    }

    /// Whether its check alone is enough to go by.
    pub fn is_checked(&self) -> bool {
        self.check >= Evidence::TO_TRY
    }

    /// What the next header says for this one, whose packet is at the start of `bytes`.
    pub fn support_from_next(&self, bytes: &[u8]) -> Evidence {
        let next = bytes
            .get(self.header.shape.len()..)
            .and_then(|next| Self::corrected(next, 2, self.header.shape.version()));
        let adjoins = next.is_some_and(|next| next.header.offset == self.header.end());
        // A packet of instalments does not say where it ends, so its successor can only be like it.
        let is_alike = |next: Self| {
            next.check >= Evidence::TO_LEARN
                && next.header.flags.has(Flags::INSTALMENTS)
                && next.header.offset.wrapping_sub(self.header.offset) <= u16::MAX.into()
        };
        let follows = self.header.flags.has(Flags::INSTALMENTS) && next.is_some_and(is_alike);
        Evidence::ADJOINING.when(follows || adjoins && self.header.count > 0)
    }
}

/// Whether `bytes` look erased: all zeros or all ones.
pub(super) fn is_blank(bytes: &[u8]) -> bool {
    matches!(bytes.first(), Some(0 | 0xff)) && bytes.iter().all(|&byte| byte == bytes[0])
}

/// What the stream's recent headers lead one to expect.
#[derive(Default)]
pub(super) struct Expectation {
    pub version: Version,
    /// The latest data header of the greatest length so far.
    usual: Option<Header>,
    /// The greatest length of any packet so far, tables included.
    longest: usize,
    /// Whether data packets of that length have followed one another. Until then they may be ones
    /// that share their slots.
    fills_slots: bool,
    latest_len: usize,
    /// Where the latest data packet ended.
    offset: u64,
}

impl Expectation {
    #[inline]
    pub fn learn(&mut self, header: &Header) {
        self.version = header.shape.version();
        // One header may be learned from twice: when a search finds it, and when its packet is proven.
        let is_later = header.shape.kind().is_data() && header.offset >= self.offset;
        if header.shape.kind().is_data() {
            self.offset = header.end();
        }
        // Marks and padding have lengths of their own.
        if header.count_field() == 0 {
            return;
        }
        let len = header.shape.len();
        let is_again = std::mem::replace(&mut self.latest_len, len) == len && is_later;
        self.fills_slots =
            len <= self.longest && (self.fills_slots || is_again && len == self.longest);
        self.longest = self.longest.max(len);
        if header.shape.kind().is_data()
            && self
                .usual
                .is_none_or(|usual| header.shape.len() >= usual.shape.len())
        {
            self.usual = Some(*header);
        }
    }

    pub fn usual_shape(&self) -> Option<Shape> {
        self.usual.map(|usual| usual.shape)
    }

    /// That of a packet that fills its slot, once that is known.
    pub fn full_shape(&self) -> Option<Shape> {
        self.usual_shape().filter(|_| self.fills_slots)
    }

    pub fn longest_possible(&self) -> usize {
        self.full_shape().map_or(MAX_PACKET_SIZE, Shape::len)
    }

    /// All that speaks for `guess`, given the packets before it.
    pub fn weigh(&self, guess: &Guess) -> Evidence {
        let (header, shape) = (&guess.header, guess.header.shape);
        let place = match shape.kind() {
            Kind::Table => {
                let (position, table_len) = header.piece_and_table_len();
                Evidence::NEAR.when(
                    [Flags::NONE, Flags::GROUPED].contains(&header.flags)
                        && header.count > 0
                        && position < table_len + 256,
                )
            }
            kind if kind.is_data() && self.usual.is_some() && header.offset == self.offset => {
                Evidence::ADJOINING
            }
            _ => Evidence::NEAR.when(header.offset.abs_diff(self.offset) < NEAR),
        };
        // Tables show how long a slot is before any data packet has filled one.
        let is_usual = Some(shape) == self.usual_shape() || shape.len() == self.longest;
        guess.check + place + Evidence::SHAPE.when(is_usual)
    }

    /// The header at a place where one is due.
    pub fn guess(&self, bytes: &[u8]) -> Option<Guess> {
        let bytes: &[u8; HEADER_LEN] = bytes.first_chunk().filter(|bytes| !is_blank(*bytes))?;
        let corrected =
            Guess::corrected(bytes, 2, self.version).map(|guess| (guess, self.weigh(&guess)));
        let assumed = self
            .assume(bytes)
            .map(|guess| (guess, self.likeness(bytes)));
        let mut guesses = corrected.into_iter().chain(assumed);
        Some(
            guesses
                .find(|&(_, evidence)| evidence >= Evidence::TO_TRY)?
                .0,
        )
    }

    fn likeness(&self, bytes: &[u8]) -> Evidence {
        Evidence::LIKENESS.when(
            self.unsteady_bits(bytes)
                .is_some_and(|bits| bits <= MOST_UNSTEADY),
        )
    }

    /// Whether `bytes` start more like a header than garbage would. It takes other reasons to believe it.
    pub fn resembles(&self, bytes: &[u8]) -> bool {
        self.unsteady_bits(bytes)
            .is_some_and(|bits| bits <= 2 * MOST_UNSTEADY)
    }

    fn unsteady_bits(&self, bytes: &[u8]) -> Option<u32> {
        let expected = Header {
            offset: self.offset & MAX_OFFSET,
            ..self.usual?
        }
        .to_bytes::<Fast>();
        Some(((read_le(&expected[..8]) ^ read_le(bytes.get(..8)?)) & STEADY_BITS).count_ones())
    }

    /// The usual header, with the offset and the count that `bytes` have, if any.
    pub fn assume(&self, bytes: &[u8]) -> Option<Guess> {
        let found = bytes
            .first_chunk()
            .map(|bytes| Header::from_bytes(bytes, self.version));
        let (offset, count) = found.map_or((0, 0), |found| (found.offset, found.count));
        let header = Header {
            offset,
            count,
            ..self.usual?
        };
        Some(Guess {
            header,
            check: Evidence::NONE,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::firmware::packet::Protection;

    #[test]
    fn a_slot_is_known_by_two_packets_and_not_by_one_twice() {
        let shape = Shape::new(Kind::Coded, Protection::Normal, 270);
        let header = |offset| Header {
            shape,
            offset,
            count: 900,
            flags: Flags::NONE,
        };
        let mut expectation = Expectation::default();
        expectation.learn(&header(0));
        expectation.learn(&header(0));
        assert!(expectation.full_shape().is_none());
        expectation.learn(&header(900));
        assert!(expectation.full_shape() == Some(shape));
    }
}
