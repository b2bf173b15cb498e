//! Recognises headers that may be damaged, by their own check and by their likeness to the last.

use std::sync::LazyLock;

use crate::firmware::packet::{HEADER_LEN, Header, Kind, MAX_OFFSET, Protection, Shape, read_le};

const HEADER_BITS: usize = 8 * HEADER_LEN;
/// A header with flipped bits is believed only this near the last offset.
const NEAR: u64 = 1 << 27;
/// The bits of a header's first eight bytes that hardly ever change from one packet to the next:
/// the shape, the flags and the top of the offset.
const STEADY_BITS: u64 = 0xffff_ff00_0000_ffff;
const MOST_UNSTEADY: u32 = 4;

/// By syndrome: up to two flipped bits, each as its position plus one.
static FLIPS: LazyLock<Vec<[u8; 2]>> = LazyLock::new(|| {
    let blank = Header::syndrome(&[0; HEADER_LEN]);
    let by_bit: [u16; HEADER_BITS] = std::array::from_fn(|bit| {
        let mut header = [0; HEADER_LEN];
        header[bit / 8] = 1 << (bit % 8);
        Header::syndrome(&header) ^ blank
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
    /// How many bits were flipped to make the header check pass. `None` if that failed: then the
    /// shape and the flags are a neighbour's, and the offset and the count are as found.
    pub flips: Option<usize>,
}

/// The nearest possible header within `most` flipped bits, at most two.
#[inline]
pub(super) fn corrected(bytes: &[u8], most: usize) -> Option<Guess> {
    let mut bytes: [u8; HEADER_LEN] = *bytes.first_chunk()?;
    let mut count = 0;
    if let syndrome @ 1.. = Header::syndrome(&bytes) {
        let flips = FLIPS[usize::from(syndrome)];
        count = flips.iter().filter(|&&bit| bit > 0).count();
        if count == 0 || count > most {
            return None;
        }
        for bit in flips[..count].iter().map(|&bit| usize::from(bit) - 1) {
            bytes[bit / 8] ^= 1 << (bit % 8);
        }
    }
    let (header, flips) = (Header::from_bytes(&bytes), Some(count));
    header.is_possible().then_some(Guess { header, flips })
}

/// Whether `bytes` look erased: all zeros or all ones.
pub(super) fn is_blank(bytes: &[u8]) -> bool {
    matches!(bytes.first(), Some(0 | 0xff)) && bytes.iter().all(|&byte| byte == bytes[0])
}

/// What the stream's recent headers lead one to expect.
#[derive(Default)]
pub(super) struct Expectation {
    /// The latest data header of the greatest length so far.
    pub usual: Option<Header>,
    /// The greatest length of any packet so far, tables included.
    longest: usize,
    /// Where the latest data packet ended.
    offset: u64,
}

impl Expectation {
    #[inline]
    pub fn learn(&mut self, header: &Header) {
        self.longest = self.longest.max(header.shape.len());
        if header.shape.kind().is_data() && header.count > 0 {
            self.offset = header.end();
            if self
                .usual
                .is_none_or(|usual| header.shape.len() >= usual.shape.len())
            {
                self.usual = Some(*header);
            }
        }
    }

    /// Whether a data packet of this shape would fill a slot, which shows before any has done so.
    pub fn fills_slot(&self, shape: Shape) -> bool {
        shape.kind().is_data() && shape.len() == self.longest
    }

    pub fn usual_shape(&self) -> Option<Shape> {
        self.usual.map(|usual| usual.shape)
    }

    /// Whether `header` takes up the original where the latest data packet left off.
    pub fn continues(&self, header: &Header) -> bool {
        self.usual.is_some() && header.shape.kind().is_data() && header.offset == self.offset
    }

    pub fn is_near(&self, header: &Header) -> bool {
        if header.shape.kind() == Kind::Table {
            let (piece, table_len) = header.piece_and_table_len();
            return header.shape.protection() == Protection::Max && piece.end <= table_len;
        }
        header.offset.abs_diff(self.offset) < NEAR
    }

    /// The header at a place where one is expected.
    pub fn guess(&self, bytes: &[u8]) -> Option<Guess> {
        let bytes: &[u8; HEADER_LEN] = bytes.first_chunk().filter(|bytes| !is_blank(*bytes))?;
        let is_believable = |guess: &Guess| guess.flips == Some(0) || self.is_near(&guess.header);
        corrected(bytes, 2).filter(is_believable).or_else(|| {
            let expected = Header {
                offset: self.offset & MAX_OFFSET,
                ..self.usual?
            };
            let differing = read_le(&expected.to_bytes()[..8]) ^ read_le(&bytes[..8]);
            ((differing & STEADY_BITS).count_ones() <= MOST_UNSTEADY).then(|| self.assume(bytes))?
        })
    }

    /// The usual header, with the offset and the count that `bytes` have, if any.
    pub fn assume(&self, bytes: &[u8]) -> Option<Guess> {
        let found = Header::from_bytes(bytes.first_chunk().unwrap_or(&[0; HEADER_LEN]));
        let header = Header {
            offset: found.offset,
            count: found.count,
            ..self.usual?
        };
        Some(Guess {
            header,
            flips: None,
        })
    }
}
