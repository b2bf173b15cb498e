//! Writes free text: at each place a byte, a phrase or a repeat, whichever gains most.

use rvlcz_grammar::{OUTSIDE, TEXT, TextCode};

use super::bits::{number_bits, unit_bits};
use super::encoder::Encoder;

const SHORTEST_REPEAT: usize = TextCode::LENGTH_BIAS as usize + 1;
/// A repeat this long is taken without a look at the next place.
const SURE_REPEAT: usize = 16;
/// About what a count costs.
const COUNT_BITS: usize = 4;

#[derive(Clone, Copy, Default)]
struct Token {
    len: usize,
    bits: usize,
    /// Zero for a literal.
    distance: usize,
    literal: u16,
}

impl<const N: usize> Encoder<N> {
    fn text_bits(&self, code: TextCode, number: usize) -> usize {
        number_bits(&self.table.text[code as usize], number as u64)
    }

    fn put(&mut self, code: TextCode, number: usize) {
        self.stream
            .bits
            .number(&self.table.text[code as usize], number as u64);
    }

    /// What a token saves over its bytes at the usual rate, in quarters of a bit.
    fn gain(&self, token: Token) -> isize {
        let bits = token.bits + if token.distance > 0 { COUNT_BITS } else { 0 };
        (token.len * usize::from(self.table.rate)) as isize - 4 * bits as isize
    }

    fn better(&self, one: Token, other: Token) -> Token {
        if self.gain(other) > self.gain(one) {
            other
        } else {
            one
        }
    }

    fn literal(&self, at: usize, end: usize) -> Token {
        let (code, bytes) = (
            &self.table.text[TextCode::Literals as usize],
            &self.window.bytes[at..end],
        );
        let byte = Token {
            len: 1,
            bits: self.text_bits(
                TextCode::Literals,
                self.table.numbers[usize::from(bytes[0])].into(),
            ),
            distance: 0,
            literal: bytes[0].into(),
        };
        match code
            .longest_word(bytes)
            .filter(|&index| !code.words[index].is_empty())
        {
            None => byte,
            Some(index) => {
                let bits = unit_bits(code, code.first_word() + index, None);
                self.better(
                    byte,
                    Token {
                        len: code.words[index].len(),
                        bits,
                        distance: 0,
                        literal: 256 + index as u16,
                    },
                )
            }
        }
    }

    /// The distance as it is written.
    fn said(&self, distance: usize) -> usize {
        if distance == self.distance {
            0
        } else {
            distance
        }
    }

    /// The best token for the bytes from `ahead` after the next one, up to `end`.
    fn best_token(&mut self, ahead: usize, end: usize) -> Token {
        let (at, place) = (
            self.window.at + ahead,
            self.place().wrapping_add(ahead as u16),
        );
        let (mut best, mut distance) = (self.literal(at, end), Some(self.distance));
        for way in 0.. {
            let Some(tried) = distance else { break };
            if (1..=at.min(self.count + ahead)).contains(&tried) {
                let bytes = &self.window.bytes;
                let len = bytes[at..end]
                    .iter()
                    .zip(&bytes[at - tried..])
                    .take_while(|(a, b)| a == b)
                    .count();
                if len >= SHORTEST_REPEAT {
                    let bits = self
                        .text_bits(TextCode::Lengths, len - TextCode::LENGTH_BIAS as usize)
                        + self.text_bits(TextCode::Distances, self.said(tried));
                    best = self.better(
                        best,
                        Token {
                            len,
                            bits,
                            distance: tried,
                            literal: 0,
                        },
                    );
                }
            }
            distance = self
                .places(at)
                .get(way)
                .map(|&source| place.wrapping_sub(source).into());
        }
        best
    }

    /// A short repeat gives way to a byte if a better one starts after that.
    fn next_token(&mut self, end: usize) -> Token {
        let (token, at) = (self.best_token(0, end), self.window.at);
        if token.distance == 0 || token.len >= SURE_REPEAT {
            return token;
        }
        let (byte, next) = (self.literal(at, at + 1), self.best_token(1, end));
        if self.gain(byte) + self.gain(next) > self.gain(token) {
            byte
        } else {
            token
        }
    }

    /// Writes the literals that wait, and then a repeat or the lack of one.
    fn put_group(&mut self, length: usize, distance: usize) {
        let (code, size) = (
            &self.table.text[TextCode::Literals as usize],
            self.group.len + 1,
        );
        self.put(TextCode::Counts, self.group.before ^ size);
        for index in 0..self.group.len {
            match usize::from(self.group.literals[index]) {
                byte @ ..256 => self.put(TextCode::Literals, self.table.numbers[byte].into()),
                phrase => self
                    .stream
                    .bits
                    .symbol(code, code.first_word() + phrase - 256),
            }
        }
        self.put(TextCode::Lengths, length);
        self.put(TextCode::Distances, distance);
        (self.group.len, self.group.bits, self.group.before) = (0, 0, size);
    }

    fn add(&mut self, token: Token) {
        if token.distance > 0 {
            self.put_group(
                token.len - TextCode::LENGTH_BIAS as usize,
                self.said(token.distance),
            );
            self.distance = token.distance;
        } else {
            self.group.literals[self.group.len] = token.literal;
            (self.group.len, self.group.bits) = (self.group.len + 1, self.group.bits + token.bits);
            if self.group.len == self.group.literals.len() {
                self.put_group(0, 0);
            }
        }
        self.advance(token.len);
    }

    fn end_text(&mut self) {
        if self.group.len > 0 {
            self.put_group(0, 0);
        }
        let before = core::mem::take(&mut self.group.before);
        self.put(TextCode::Counts, before);
    }

    fn is_in_text(&self) -> bool {
        self.group.len > 0 || self.group.before > 0
    }

    pub(super) fn end_free_text(&mut self) {
        if self.is_in_text() {
            self.end_text();
        }
    }

    /// Writes the next `len` bytes as a whole text.
    pub(super) fn put_text(&mut self, len: usize) {
        let end = self.window.at + len;
        while self.window.at < end {
            let token = self.next_token(end);
            self.add(token);
        }
        self.end_text();
    }

    /// Adds one token of the bytes up to `end` to the free text, if the payload can then still be ended.
    pub(super) fn add_free_text(&mut self, end: usize) -> bool {
        let token = self.next_token(end);
        let (size, no_repeat) = match token.distance {
            0 => (
                self.group.len + 2,
                self.text_bits(TextCode::Lengths, 0) + self.text_bits(TextCode::Distances, 0),
            ),
            _ => (self.group.len + 1, 0),
        };
        let opening = if self.is_in_text() {
            0
        } else {
            self.transition_bits(self.state, TEXT)
        };
        let counts = self.text_bits(TextCode::Counts, self.group.before ^ size)
            + self.text_bits(TextCode::Counts, size);
        let bits = opening
            + self.group.bits
            + token.bits
            + no_repeat
            + counts
            + self.transition_bits(TEXT, OUTSIDE);
        if self.stream.bits.position + bits > self.limit {
            return false;
        }
        if !self.is_in_text() {
            self.enter(TEXT);
        }
        self.add(token);
        true
    }
}
