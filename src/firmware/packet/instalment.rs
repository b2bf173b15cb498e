//! Instalments: how a flush adds to a packet that is already partly written.
//!
//! ```text
//! head | payload | check
//! ```
//!
//! The head gives the payload's length and count in two to four bytes. The check vouches for the
//! packet from its first byte on, and is left out where the packet's own comes too soon.

use core::ops::Range;

use super::header::read_le;
use super::shape::CHECK_LEN;

/// The forms of a head: its lowest bits and their number, and the bits for length and count.
const FORMS: [(u32, u32, u32, u32); 3] = [(0b0, 1, 6, 9), (0b01, 2, 9, 13), (0b11, 2, 12, 18)];

/// A CRC that follows its own bytes would make every later CRC blind to them, so it is scrambled.
const SCRAMBLER: u32 = 0x9e37_79b1;
const UNSCRAMBLER: u32 = 0x0e8b_2f51;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Instalment {
    /// Where its payload is in the packet; never empty.
    pub payload: Range<usize>,
    /// How many bytes of the original it holds.
    pub count: usize,
    /// Where it ends, after its check if it has one.
    pub end: usize,
}

impl Instalment {
    /// The one whose head is at `at` of `bytes`, in a packet whose payload ends at `limit`. The
    /// bytes may end before it does.
    pub fn at(bytes: &[u8], at: usize, limit: usize) -> Option<Self> {
        let first = u32::from(*bytes.get(at)?);
        let form = FORMS
            .iter()
            .position(|&(tag, bits, ..)| first % (1 << bits) == tag)?;
        let ((_, tag_bits, len_bits, _), start) = (FORMS[form], at + 2 + form);
        let fields = read_le(bytes.get(at..start)?) as usize >> tag_bits;
        let payload = start..start + fields % (1 << len_bits);
        let has_check = limit.checked_sub(payload.end)? >= CHECK_LEN;
        (!payload.is_empty()).then(|| Self {
            end: payload.end + CHECK_LEN * usize::from(has_check),
            payload,
            count: fields >> len_bits,
        })
    }

    /// Those in `area` of `bytes`, up to the padding or one that is impossible.
    pub fn all(bytes: &[u8], area: Range<usize>) -> impl Iterator<Item = Self> {
        let first = Self::at(bytes, area.start, area.end);
        core::iter::successors(first, move |last| Self::at(bytes, last.end, area.end))
    }

    /// The shortest head for `len` bytes of payload, and how many of the four bytes it takes.
    pub fn head(len: usize, count: usize) -> ([u8; 4], usize) {
        let fits = |&(.., len_bits, count_bits): &(u32, u32, u32, u32)| {
            len >> len_bits == 0 && count >> count_bits == 0
        };
        let form = FORMS.iter().position(fits).unwrap_or(FORMS.len() - 1);
        let (tag, tag_bits, len_bits, _) = FORMS[form];
        (
            (((count as u32) << len_bits | len as u32) << tag_bits | tag).to_le_bytes(),
            2 + form,
        )
    }

    /// The most payload that surely fits with its head in `room` bytes, if it holds at most `count`.
    pub fn most_in(room: usize, count: usize) -> usize {
        room.saturating_sub(Self::head(room.saturating_sub(2), count).1)
    }

    /// The check, given the CRC-32C of all the packet's bytes before it.
    pub const fn check(crc: u32, stream_id: u32) -> u32 {
        crc.wrapping_mul(SCRAMBLER) ^ stream_id
    }

    /// The inverse of [`Instalment::check`].
    pub const fn crc_from(check: u32, stream_id: u32) -> u32 {
        const { assert!(SCRAMBLER.wrapping_mul(UNSCRAMBLER) == 1) };
        (check ^ stream_id).wrapping_mul(UNSCRAMBLER)
    }
}
