//! Finds where records start, if nothing but their length shows that.

use rvlcz_grammar::phrasebook::compiled::Item;

use super::coder::Coder;
use super::search::RUN_BITS;

/// The bytes that are coded on trial.
const TRIAL_LEN: usize = 128;

impl Coder<'_> {
    /// The bytes of its record before the next one, which were thought to be `phase`. The registers must be
    /// clear. `None` if there are too few bytes to tell.
    pub(super) fn find_phase(&mut self, record_len: usize, phase: usize) -> Option<usize> {
        if self.input.len() - *self.at < record_len + TRIAL_LEN {
            return None;
        }
        let (mut best, mut least) = (phase, usize::MAX);
        for ahead in 0..record_len {
            let candidate = (record_len - ahead) % record_len;
            let mut bits = self.trial_bits(*self.at + ahead);
            // A short trial can mislead, and to move costs some literals.
            bits += if candidate == phase { 0 } else { bits / 8 };
            if bits < least {
                (best, least) = (candidate, bits);
            }
        }
        Some(best)
    }

    /// What 256 bytes from `start` on would take in a new packet, going by the first of them.
    fn trial_bits(&mut self, start: usize) -> usize {
        let book = self.book;
        let (mut at, mut bits) = (start, 0);
        while at < start + TRIAL_LEN && self.memory.registers.has_room() {
            let (token, phrase_start) = (self.best_phrase(at, self.input.len()), at);
            if token.len == 0 {
                bits += 8 + RUN_BITS;
                at += 1;
                continue;
            }
            bits += usize::from(book.steps().lengths[book.first_phrase() + token.number]);
            for &item in book.items_of(token.number) {
                at += match Item::new(item) {
                    Item::Text(len) => len.into(),
                    Item::Mask(_) => 0,
                    Item::Check(index) => self.read_check(index, at).1,
                    Item::Field(index) => {
                        let (value, len) = self.known_value(index, at, at > phrase_start);
                        bits += self.price(index, value, len);
                        if self.memory.registers.has_room() {
                            self.memory.registers.set(index, book.field(index), value);
                        }
                        len
                    }
                };
            }
        }
        self.memory.registers.clear();
        256 * bits / (at - start)
    }
}
