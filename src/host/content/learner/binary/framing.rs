//! The ways in which binary data says where its records begin.

use crate::host::content::phrasebook::numbers::Notation;

pub(crate) const LONGEST_RECORD: usize = 8 << 10;
const SHORTEST_COUNTED: usize = 4;
/// Headers are compared from this far before their length field.
pub(super) const HEADER_LEAD: usize = 6;
pub(super) type Header = [u8; 16];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Framing {
    /// All have one length, though there may be other bytes between runs of them.
    Fixed(usize),
    /// Each has these two bytes.
    Marker([u8; 2]),
    /// Each has a length. `steady` has a bit for each byte around that which neighbours mostly share.
    Counted {
        length: Length,
        steady: u16,
        example: Header,
    },
}

/// A number that is its record's length less `uncounted`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Length {
    pub len: usize,
    pub is_big_endian: bool,
    pub uncounted: usize,
}

impl Length {
    /// Every way to write one, the wider later.
    pub const ALL: [Self; 5] = [
        Self::of(1, false),
        Self::of(2, true),
        Self::of(2, false),
        Self::of(4, true),
        Self::of(4, false),
    ];

    const fn of(len: usize, is_big_endian: bool) -> Self {
        Self {
            len,
            is_big_endian,
            uncounted: 0,
        }
    }

    /// Where the next one is, if there can be one at `at`.
    #[inline]
    pub fn next(self, data: &[u8], at: usize) -> Option<usize> {
        let notation = Notation::Binary {
            len: self.len as u8,
            is_big_endian: self.is_big_endian,
            is_float: false,
        };
        let number = notation.read(data.get(at..)?)?.0 as u32 & u32::MAX >> (32 - 8 * self.len);
        let step = (number as usize).saturating_add(self.uncounted);
        let is_length = number > 0 && (SHORTEST_COUNTED..=LONGEST_RECORD).contains(&step);
        is_length.then(|| at + step)
    }
}

/// The bytes around a length field at `at`.
#[inline]
pub(super) fn header(data: &[u8], at: usize) -> Option<&Header> {
    data.get(at.checked_sub(HEADER_LEAD)?..)?.first_chunk()
}

/// A bit for each byte that two headers share.
#[inline]
pub(super) fn shared_bytes(a: &Header, b: &Header) -> u16 {
    (0..a.len()).fold(0, |bits, at| bits | u16::from(a[at] == b[at]) << at)
}

impl Framing {
    /// The places by which records are found, in order. Other bytes between records count as a record.
    pub fn cuts(self, data: &[u8]) -> Vec<u32> {
        match self {
            Self::Marker(marker) => marked_cuts(data, marker),
            Self::Counted {
                length,
                steady,
                example,
            } => counted_cuts(data, length, steady, &example),
            Self::Fixed(len) => fixed_cuts(data, len),
        }
    }
}

fn marked_cuts(data: &[u8], marker: [u8; 2]) -> Vec<u32> {
    let mut cuts = Vec::from_iter(memchr::memmem::find_iter(data, &marker).map(|at| at as u32));
    // A marker that follows at once is a part of the same header.
    cuts.dedup_by(|later, earlier| *later < *earlier + 6);
    cuts
}

/// A length counts if its header is like one of the latest two, or like those that it leads to.
fn counted_cuts(data: &[u8], length: Length, steady: u16, example: &Header) -> Vec<u32> {
    let differences = |a: &Header, b: &Header| (steady & !shared_bytes(a, b)).count_ones();
    let leads_on = |at: usize| {
        let later = length.next(data, length.next(data, at)?)?;
        (differences(header(data, at)?, header(data, later)?) == 0).then_some(later)
    };
    let mut cuts = Vec::new();
    let mut latest = [example; 2];
    let mut expected = 0;
    let mut at = 0;
    while at < data.len() {
        let tolerated = if at == expected {
            steady.count_ones() / 3
        } else {
            0
        };
        if let Some(next) = length.next(data, at)
            && let Some(own) = header(data, at)
            && (latest
                .iter()
                .any(|earlier| differences(earlier, own) <= tolerated)
                || leads_on(at).and_then(leads_on).is_some())
        {
            cuts.extend([at as u32, next.min(data.len()) as u32]);
            latest = [own, latest[0]];
            expected = next;
            at = next;
        } else {
            at += 1;
        }
    }
    cuts.dedup();
    cuts
}

/// Goes on a record at a time. Where the bytes that records have long had in common are missing, it looks
/// for those further on.
fn fixed_cuts(data: &[u8], len: usize) -> Vec<u32> {
    const STEADY: u8 = 16;
    let mut cuts = Vec::new();
    // For each byte of a record: its latest value, and for how many records it has had that.
    let mut streaks = vec![(0, 0_u8); len];
    let mut at = 0;
    while at + len <= data.len() {
        // The high bytes of small numbers are alike wherever they stand.
        let steady = || {
            streaks
                .iter()
                .enumerate()
                .filter(|(_, (byte, count))| *count >= STEADY && !matches!(byte, 0 | 0xff))
        };
        let missing = |at: usize| {
            steady()
                .filter(|&(place, &(byte, _))| data[at + place] != byte)
                .count()
        };
        if missing(at) >= 2 && 2 * missing(at) > steady().count() {
            let mut later = at + 1..(data.len() - len).min(at + 2 * len.min(256) + 64);
            let is_record =
                |&at: &usize| steady().all(|(place, &(byte, _))| data[at + place] == byte);
            if let Some(resumed) = later
                .find(is_record)
                .filter(|resumed| (resumed - at) % len != 0)
            {
                cuts.push(at as u32);
                at = resumed;
            }
        }
        for (streak, &byte) in streaks.iter_mut().zip(&data[at..]) {
            *streak = (
                byte,
                if streak.0 == byte {
                    streak.1.saturating_add(1)
                } else {
                    0
                },
            );
        }
        cuts.push(at as u32);
        at += len;
    }
    cuts.extend((at < data.len()).then_some(at as u32));
    cuts
}
