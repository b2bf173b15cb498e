//! Chooses the next step: a literal, a repeat, a copy or a phrase.

use rvlcz_grammar::phrasebook::compiled::{COPIES, Instruction, LITERALS, PHRASES, REPEATS};
use rvlcz_grammar::phrasebook::parts::{DISTANCE, POSITION, Value};

use super::coder::{BUCKETS, Coder};
use super::units::{UNSAYABLE, last_span};

const SHORTEST_MATCH: usize = 3;
/// About what a literal takes for its share of a step.
pub(super) const RUN_BITS: usize = 2;
/// A literal is not tried in place of a step this long, nor anything in place of a phrase this long.
const SURE_MATCH: usize = 16;
const SURE_PHRASE: usize = 96;
/// A phrase may take over from a repeat or a copy within so many bytes of its end.
const MOST_TAKEN_BACK: usize = 32;
/// The paths of the trie that may wait their turn. Any more are not followed.
const MOST_WAITING: usize = 16;
/// A path is given up once it takes this much more than its bytes do as they are.
const HOPELESS_BITS: usize = 64;

/// One of no length is none.
#[derive(Clone, Copy, Default)]
pub(super) struct Token {
    pub kind: usize,
    pub len: usize,
    /// A phrase's index, a distance or a position.
    pub number: usize,
    pub bits: usize,
}

/// The field that says where a repeat or a copy comes from.
pub(super) fn source_field(kind: usize) -> u16 {
    if kind == REPEATS { DISTANCE } else { POSITION }
}

/// The hash of the first three bytes.
pub(super) fn bucket_of(bytes: &[u8]) -> Option<usize> {
    let &[first, second, third] = bytes.first_chunk()?;
    let hash = u32::from_be_bytes([0, first, second, third]).wrapping_mul(0x9e37_79b1);
    Some(((hash >> 16) as usize * BUCKETS) >> 16)
}

fn shared_len(one: &[u8], other: &[u8]) -> usize {
    let most = one.len().min(other.len());
    (0..most).find(|&at| one[at] != other[at]).unwrap_or(most)
}

impl Coder<'_> {
    /// What a token saves over its bytes at the usual rate, in quarters of a bit.
    fn gain(&self, token: &Token) -> i32 {
        match token.len {
            0 => i32::MIN / 2,
            len => len as i32 * i32::from(self.book.rate) - 4 * token.bits as i32,
        }
    }

    /// The bytes before `at` that the packet will hold, as far as they are still in the input.
    fn reach(&self, at: usize) -> usize {
        self.memory.count.min(*self.at) + (at - *self.at)
    }

    /// About what a field's value takes. One that is the same may be behind a mask.
    pub(super) fn price(&self, index: u16, value: Value, len: usize) -> usize {
        let (unit, is_same) = self.find_unit(index, value, len);
        if is_same { 1 } else { unit.bits }
    }

    pub(super) fn best_phrase(&self, start: usize, end: usize) -> Token {
        let (book, trie, input) = (self.book, self.book.trie, &self.input[..end]);
        let mut waiting = [[0_u16; 3]; MOST_WAITING];
        let mut count = 0;
        let mut best = Token {
            kind: PHRASES,
            ..Token::default()
        };
        let (mut place, mut at, mut bits) = (0, start, 0);
        loop {
            let (instruction, operand) = Instruction::split(trie[place]);
            place += 1;
            let goes_on = match instruction {
                Instruction::TEXT => {
                    let text = &book.text[trie[place].into()..][..operand.into()];
                    let len = shared_len(text, &input[at..]);
                    (place, at) = (place + 1, at + len);
                    len == text.len()
                }
                Instruction::FIELD | Instruction::FIELD_AGAIN => {
                    match self.read_value(operand, at, at > start) {
                        Some((value, len)) if len <= end - at => {
                            bits += match instruction == Instruction::FIELD_AGAIN
                                && value != Value::Spelled
                            {
                                true => book.field(operand).usual_bits.into(),
                                false => self.price(operand, value, len),
                            };
                            at += len;
                            bits < UNSAYABLE && bits / 8 <= at - start + HOPELESS_BITS / 8
                        }
                        _ => false,
                    }
                }
                Instruction::CHECK => {
                    let (number, len) = self.read_check(operand, at);
                    let before = &input[at - self.reach(at)..at];
                    at += len;
                    len > 0
                        && at <= end
                        && book.checks[usize::from(operand)].compute(before) == Some(number)
                }
                Instruction::PHRASE => {
                    let token = Token {
                        kind: PHRASES,
                        len: at - start,
                        number: trie[place].into(),
                        bits: bits + usize::from(operand),
                    };
                    self.keep_better(&mut best, token);
                    place += 1;
                    true
                }
                Instruction::BRANCH => {
                    if count < MOST_WAITING {
                        waiting[count] = [trie[place], (at - start) as u16, bits as u16];
                        count += 1;
                    }
                    place += 1;
                    true
                }
                Instruction::SWITCH if at < end => {
                    let pairs = &trie[place..].as_chunks::<2>().0[..operand.into()];
                    let found = pairs.binary_search_by_key(&input[at].into(), |pair| pair[0]);
                    found.map(|index| place = pairs[index][1].into()).is_ok()
                }
                _ => false,
            };
            if !goes_on {
                if count == 0 {
                    return best;
                }
                count -= 1;
                let [other, len, other_bits] = waiting[count];
                (place, at, bits) = (other.into(), start + usize::from(len), other_bits.into());
            }
        }
    }

    fn keep_better(&self, best: &mut Token, token: Token) {
        if self.gain(&token) > self.gain(best) {
            *best = token;
        }
    }

    /// A repeat or a copy of as many of `len` bytes as a step can say.
    fn match_token(&self, kind: usize, len: usize, number: usize) -> Token {
        let (steps, mut token) = (
            self.book.steps(),
            Token {
                kind,
                number,
                ..Token::default()
            },
        );
        if len >= SHORTEST_MATCH
            && let Some(symbol) = last_span(steps, kind, len as i64)
            && let (unit, _) = self.find_unit(source_field(kind), Value::Number(number as i64), 0)
            && unit.bits < UNSAYABLE
        {
            token.len = len.min(steps.span(symbol).end() as usize - 1);
            token.bits = usize::from(steps.lengths[symbol] + steps.span_bits[symbol]) + unit.bits;
        }
        token
    }

    /// From the latest distance, or from one of the four places at which the same hash last was.
    fn best_repeat(&self, at: usize, end: usize) -> Token {
        let (bytes, mut best) = (
            &self.input[at..end],
            Token {
                kind: REPEATS,
                ..Token::default()
            },
        );
        let Some(bucket) = bucket_of(bytes) else {
            return best;
        };
        let latest = self
            .memory
            .registers
            .number(DISTANCE, self.book.field(DISTANCE)) as usize;
        let farthest = (self.memory.count + (at - *self.at))
            .wrapping_sub(4 * usize::from(self.memory.places[bucket]));
        for way in 0..=4 {
            let distance = if way == 0 {
                latest
            } else {
                farthest.wrapping_sub(way - 1) % 1024
            };
            if distance > 0 && distance <= self.reach(at) && self.input[at - distance] == bytes[0] {
                let len = shared_len(bytes, &self.input[at - distance..]);
                self.keep_better(&mut best, self.match_token(REPEATS, len, distance));
            }
        }
        best
    }

    fn best_copy(&self, at: usize, end: usize) -> Token {
        let (bytes, text) = (
            &self.input[at..end],
            &self.book.text[..self.book.copied_len],
        );
        let (mut low, mut high) = (0, self.book.copy_starts.len());
        let (mut longest, mut position) = (0, 0);
        while low < high {
            let middle = low + (high - low) / 2;
            let start = usize::from(self.book.copy_starts[middle]);
            let len = shared_len(&text[start..], bytes);
            if len > longest {
                (longest, position) = (len, start);
            }
            match (text.get(start + len), bytes.get(len)) {
                (Some(own), Some(wanted)) if own > wanted => high = middle,
                _ => low = middle + 1,
            }
        }
        self.match_token(COPIES, longest, position)
    }

    /// Finds the best token of each kind, and returns the one that gains most.
    fn find_tokens(&self, at: usize, end: usize, tokens: &mut [Token; 4]) -> Token {
        let bits = usize::from(self.book.byte_bits[usize::from(self.input[at])]) + RUN_BITS;
        tokens[LITERALS] = Token {
            kind: LITERALS,
            len: 1,
            number: 0,
            bits,
        };
        tokens[REPEATS] = self.best_repeat(at, end);
        tokens[COPIES] = self.best_copy(at, end);
        tokens[PHRASES] = self.best_phrase(at, end);
        let mut best = tokens[LITERALS];
        tokens[REPEATS..]
            .iter()
            .for_each(|&token| self.keep_better(&mut best, token));
        best
    }

    /// The token for the next bytes up to `end` that gains most, together with the one after it. If records
    /// are known to start every `record_len` bytes from here, a match ends with one.
    pub(super) fn next_token(&self, end: usize, record_len: usize) -> Token {
        let at = *self.at;
        let [mut tokens, mut after] = [[Token::default(); 4]; 2];
        let first = self.find_tokens(at, end, &mut tokens);
        let is_sure = first.len >= SURE_PHRASE || self.input[at + first.len - 1] == b'\n';
        if first.kind == LITERALS || (first.kind == PHRASES && is_sure) {
            return first;
        }
        let (mut best, mut most) = (first, i32::MIN);
        for mut token in tokens
            .into_iter()
            .skip(usize::from(first.len >= SURE_MATCH))
        {
            let is_match = matches!(token.kind, REPEATS | COPIES);
            if is_match && record_len > 0 && token.len > record_len {
                token =
                    self.match_token(token.kind, token.len - token.len % record_len, token.number);
            }
            if token.len == 0 {
                continue;
            }
            let mut sum = self.gain(&token);
            if at + token.len < end {
                sum += self.gain(&self.find_tokens(at + token.len, end, &mut after));
            }
            if sum > most {
                (best, most) = (token, sum);
            }
            if !is_match || token.kind != first.kind {
                continue;
            }
            for len in
                (SHORTEST_MATCH.max(token.len.saturating_sub(MOST_TAKEN_BACK))..token.len).rev()
            {
                let phrase = self.best_phrase(at + len, end);
                if len + phrase.len > token.len
                    && let front = self.match_token(token.kind, len, token.number)
                    && let sum = self.gain(&front) + self.gain(&phrase)
                    && front.len == len
                    && sum > most
                {
                    (best, most) = (front, sum);
                }
            }
        }
        best
    }
}
