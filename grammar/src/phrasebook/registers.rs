//! What a packet has said of its fields, in little memory.
//!
//! Only what differs from the start of a packet takes a slot, so a table may have any number of fields.

use super::compiled::{Book, Field};
use super::parts::{POSITION, Value, expected_change};

/// Those of firmware.
pub const SLOTS: usize = 192;

/// The keys of a field. A number and a change each take the next one too, if they need over 32 bits.
const NUMBER: u16 = 1;
const CHANGE: u16 = 3;
const WORD: u16 = 5;
const KEYS_PER_FIELD: u16 = 5;

/// A hash table, in which a key that is missing has the value zero.
pub struct Registers<const N: usize = SLOTS> {
    keys: [u16; N],
    /// Bytes, so that they can serve as a buffer once the packet is done.
    pub values: [[u8; 4]; N],
    used: u16,
    has_high_halves: bool,
}

impl<const N: usize> Registers<N> {
    #[expect(clippy::new_without_default)]
    pub const fn new() -> Self {
        Self {
            keys: [0; N],
            values: [[0; 4]; N],
            used: 0,
            has_high_halves: false,
        }
    }

    pub fn clear(&mut self) {
        self.keys.fill(0);
        (self.used, self.has_high_halves) = (0, false);
    }

    /// Whether any one field can be set. Some slots stay free, or a search would take long.
    pub fn has_room(&self) -> bool {
        usize::from(self.used + KEYS_PER_FIELD) <= N - N / 12
    }

    fn slot(&self, key: u16) -> usize {
        let mut slot = ((u32::from(key.wrapping_mul(40503)) * N as u32) >> 16) as usize;
        while self.keys[slot] != key && self.keys[slot] != 0 {
            slot = if slot + 1 == N { 0 } else { slot + 1 };
        }
        slot
    }

    fn half(&self, key: u16) -> i32 {
        let slot = self.slot(key);
        if self.keys[slot] == 0 {
            0
        } else {
            i32::from_le_bytes(self.values[slot])
        }
    }

    fn set_half(&mut self, key: u16, value: i32, is_forced: bool) {
        let slot = self.slot(key);
        if self.keys[slot] == 0 && (value != 0 || is_forced) {
            self.keys[slot] = key;
            self.used += 1;
        }
        self.values[slot] = value.to_le_bytes();
    }

    fn load(&self, key: u16) -> i64 {
        let high = if self.has_high_halves {
            self.half(key + 1)
        } else {
            0
        };
        i64::from(self.half(key)).wrapping_add(i64::from(high) << 32)
    }

    fn store(&mut self, key: u16, value: i64, is_forced: bool) {
        let high = (value.wrapping_sub((value as i32).into()) >> 32) as i32;
        self.set_half(key, value as i32, is_forced);
        self.has_high_halves |= high != 0;
        if self.has_high_halves {
            self.set_half(key + 1, high, false);
        }
    }

    /// The latest number of field `index`.
    pub fn number(&self, index: u16, field: &Field) -> i64 {
        field
            .initial
            .wrapping_add(self.load(KEYS_PER_FIELD * index + NUMBER))
    }

    /// Its latest value, if that is a word.
    pub fn word(&self, index: u16, field: &Field) -> Option<u16> {
        if field.words.is_empty() {
            return None;
        }
        u16::from(self.half(KEYS_PER_FIELD * index + WORD) as u8 ^ field.initial_word)
            .checked_sub(1)
    }

    pub fn value(&self, index: u16, field: &Field) -> Value {
        self.word(index, field)
            .map_or_else(|| Value::Number(self.number(index, field)), Value::Word)
    }

    /// The rank that is expected of a field whose latest number is `latest`.
    pub fn predict(&self, field: &Field, latest: i64) -> i64 {
        let shares = field.terms.iter().fold(0_i64, |sum, term| {
            let change = self.load(KEYS_PER_FIELD * term.field + CHANGE);
            sum.wrapping_add(change.wrapping_mul(term.weight.into()))
        });
        field
            .ranking()
            .rank_of(latest)
            .wrapping_add(expected_change(shares))
    }

    /// There must be [room](Self::has_room). A word is one of the field's.
    pub fn set(&mut self, index: u16, field: &Field, value: Value) {
        let key = KEYS_PER_FIELD * index;
        let word = match value {
            Value::Spelled => return,
            Value::Word(word) => word as u8 + 1,
            Value::Number(number) => {
                if field.is_in_term {
                    let ranking = field.ranking();
                    let latest = ranking.rank_of(self.number(index, field));
                    let change = match self.keys[self.slot(key + CHANGE)] {
                        0 => 0,
                        _ => ranking.difference(ranking.rank_of(number), latest),
                    };
                    self.store(key + CHANGE, change, true);
                }
                self.store(key + NUMBER, number.wrapping_sub(field.initial), false);
                0
            }
        };
        if !field.words.is_empty() {
            self.set_half(key + WORD, (word ^ field.initial_word).into(), false);
        }
    }

    /// Follows the setting of a copy's position. The next is predicted from where this one ends.
    pub fn end_copy(&mut self, book: &Book, len: usize) {
        let end = self
            .number(POSITION, book.field(POSITION))
            .wrapping_add(len as i64);
        self.store(KEYS_PER_FIELD * POSITION + NUMBER, end, false);
    }
}
