//! The rule by which a table finds where binary records start. Only writers use it: they keep phrases in step
//! with the records, and note in each block where its first and its last whole one lie.

use std::ops::Range;

use rvlcz_grammar::phrasebook::numbers::Notation;

pub const LONGEST_RECORD: usize = 8 << 10;
pub const MOST_MARKS: usize = 16;
const SHORTEST_COUNTED: usize = 4;

/// A record is found by its *key*: the place at which it says its length.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Framing {
    pub length: Length,
    /// Bytes that records mostly have alike.
    pub marks: Vec<Mark>,
    /// The bytes of a record before its key.
    pub lead: u16,
    /// Records of a fixed length are first looked for where the original's offset leaves this remainder.
    pub phase: u16,
    /// The bits in which a block counts the bytes of a record that it has only a part of.
    pub count_bits: u8,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Mark {
    /// From the key.
    pub place: i16,
    pub byte: u8,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Length {
    /// A record goes on until the marks come again.
    #[default]
    Open,
    Fixed(u16),
    Counted(Count),
    /// For each value of the key's byte. Zero for one that is no type.
    Typed(Vec<u16>),
}

/// A number that is its record's length less `uncounted`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Count {
    /// From 1 to 4.
    pub len: u8,
    pub is_big_endian: bool,
    pub uncounted: u8,
}

impl Count {
    /// Where the next one is, if there can be one at `at`.
    #[inline]
    pub fn next(self, data: &[u8], at: usize) -> Option<usize> {
        let notation = Notation::Binary {
            len: self.len,
            is_big_endian: self.is_big_endian,
            is_float: false,
        };
        let number = notation.read(data.get(at..)?)?.0 as u32 & u32::MAX >> (32 - 8 * self.len);
        let step = (number as usize).saturating_add(self.uncounted.into());
        let is_length = number > 0 && (SHORTEST_COUNTED..=LONGEST_RECORD).contains(&step);
        is_length.then(|| at + step)
    }
}

impl Mark {
    #[inline]
    pub fn read(self, data: &[u8], key: usize) -> Option<u8> {
        data.get(key.wrapping_add_signed(self.place.into()))
            .copied()
    }

    /// How many of `marks` the record at `key` has.
    pub fn count_present(marks: &[Self], data: &[u8], key: usize) -> usize {
        let is_present = |mark: &&Self| mark.read(data, key) == Some(mark.byte);
        marks.iter().filter(is_present).count()
    }

    /// Those that all but `tolerated` of the records at `keys` have, among `places`. 00 and FF are left out,
    /// since the high bytes of small numbers are alike wherever they stand.
    pub fn alike(data: &[u8], keys: &[u32], places: Range<i16>, tolerated: usize) -> Vec<Self> {
        let Some(&usual) = keys.get(keys.len() / 2) else {
            return Vec::new();
        };
        let mark = |place| {
            let byte = Self { place, byte: 0 }
                .read(data, usual as usize)
                .filter(|byte| !matches!(byte, 0 | 0xff))?;
            let mark = Self { place, byte };
            let mut others = keys
                .iter()
                .filter(|&&key| mark.read(data, key as usize) != Some(byte));
            others.nth(tolerated).is_none().then_some(mark)
        };
        places.filter_map(mark).take(MOST_MARKS).collect()
    }
}

impl Framing {
    pub fn new(length: Length, marks: Vec<Mark>) -> Self {
        Self {
            length,
            marks,
            ..Self::default()
        }
    }

    /// Where records start or end in `data`, which lies at `offset` of the original. Whatever lies between two
    /// records counts as one.
    pub fn borders(&self, data: &[u8], offset: u64) -> Vec<u32> {
        let keys = match self.length {
            Length::Open => self.marked_keys(data),
            Length::Fixed(len) => {
                let first = (u64::from(self.phase) + u64::from(len) - offset % u64::from(len))
                    % u64::from(len);
                self.fixed_keys(data, first as usize, len.into())
            }
            _ => self.chained_keys(data),
        };
        let starts = keys
            .into_iter()
            .filter_map(|key| key.checked_sub(self.lead.into()));
        let mut borders = Vec::from_iter(starts.take_while(|&start| start as usize <= data.len()));
        borders.dedup();
        borders
    }

    /// How many marks the record at `key` lacks, or has otherwise than the one at `other`. Those past the
    /// end of the data may be yet to come, and do not count.
    #[inline]
    fn differences(&self, data: &[u8], key: usize, other: Option<usize>) -> usize {
        let differs = |mark: &&Mark| {
            let usual = other.map_or(Some(mark.byte), |other| mark.read(data, other));
            match mark.read(data, key) {
                Some(own) => usual.is_some_and(|usual| own != usual),
                None => mark.place < 0 && key < data.len(),
            }
        };
        self.marks.iter().filter(differs).count()
    }

    /// Those of `keys` that have all the marks.
    fn marked(&self, data: &[u8], keys: Range<usize>) -> impl Iterator<Item = usize> {
        keys.filter(move |&key| {
            self.marks
                .iter()
                .all(|mark| mark.read(data, key) == Some(mark.byte))
        })
    }

    fn marked_keys(&self, data: &[u8]) -> Vec<u32> {
        let mut keys = Vec::from_iter(self.marked(data, 0..data.len()).map(|key| key as u32));
        // Marks that follow at once are a part of the same header.
        keys.dedup_by(|later, earlier| *later < *earlier + 6);
        keys
    }

    /// Where the next key is, if a record at `key` says its length.
    #[inline]
    pub fn next(&self, data: &[u8], key: usize) -> Option<usize> {
        match &self.length {
            Length::Counted(count) => count.next(data, key),
            Length::Typed(lengths) => {
                let len = *lengths.get(usize::from(*data.get(key)?))?;
                (len > 0).then(|| key + usize::from(len))
            }
            _ => None,
        }
    }

    /// A length counts if its record is like one of the latest two, or like those that it leads to. Where a
    /// record has two parts, each with a length, neighbours are not alike.
    fn chained_keys(&self, data: &[u8]) -> Vec<u32> {
        let leads_on = |key: usize| {
            let later = self.next(data, self.next(data, key)?)?;
            (later < data.len() && self.differences(data, key, Some(later)) == 0).then_some(later)
        };
        let mut keys = Vec::new();
        let mut latest = [None; 2];
        let mut expected = usize::from(self.lead);
        let mut key = 0;
        while key < data.len() {
            let is_like = |key: usize, tolerated: usize| {
                latest
                    .iter()
                    .any(|&earlier| self.differences(data, key, earlier) <= tolerated)
            };
            let is_record = |&next: &usize| match self.marks.len() {
                count if key == expected => is_like(key, count / 3),
                0 => false,
                // One byte is there by chance too often.
                1 => is_like(key, 0) && is_like(next, 0),
                _ => is_like(key, 0),
            } || leads_on(key).and_then(leads_on).is_some();
            if let Some(next) = self.next(data, key).filter(is_record) {
                keys.extend([key as u32, next as u32]);
                latest = [Some(key), latest[0]];
                expected = next;
                key = next;
            } else {
                key += 1;
            }
        }
        keys
    }

    /// Goes on a record at a time. Where most marks are missing, it looks for them further on.
    fn fixed_keys(&self, data: &[u8], mut key: usize, len: usize) -> Vec<u32> {
        let mut keys = Vec::new();
        while key <= data.len() {
            if 2 * self.differences(data, key, None) > self.marks.len().max(2) {
                let resumed = self
                    .marked(data, key + 1..data.len().min(key + 2 * len.max(128) + 64))
                    .next();
                if let Some(resumed) =
                    resumed.filter(|resumed| !(resumed - key).is_multiple_of(len))
                {
                    keys.extend((!keys.is_empty()).then_some(key as u32));
                    key = resumed;
                }
            }
            keys.push(key as u32);
            key += len;
        }
        keys
    }
}
