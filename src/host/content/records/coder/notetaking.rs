//! Stands between the reader of a grammar and its bits, and notes down what it takes, for a trace.

use std::cell::RefCell;
use std::ops::Range;

use rvlcz_grammar::TextCode;
use rvlcz_grammar::reader::{self, CodeName, Meaning, Op, Rules, Source};

use super::bits::{self, Bits};
use super::ready::Ready;
use crate::host::content::notes::{Notes, Reading, Stop, Word, as_read, at_end, quote};

/// Does what [`bits::read`] does. The `notes` get a step for each op, and one for the bits at which reading fails.
pub(super) fn read<'a, const BACKWARD: bool>(
    ready: &'a Ready,
    payload: &[u8],
    unread: Range<usize>,
    notes: Option<&mut Notes>,
    mut take: impl FnMut(Op<'a>, usize) -> Option<()>,
) -> Option<()> {
    let Some(notes) = notes else {
        return bits::read::<BACKWARD>(ready, payload, unread, false, take);
    };
    let words = RefCell::default();
    let mut source = Observed {
        bits: Bits::<BACKWARD>::new(ready, payload, unread, false),
        words: &words,
        are_low_bits_noted: false,
        refusal: None,
    };
    let reading: &mut Reading = notes.reading(BACKWARD);
    let whole = reader::read::<BACKWARD>(ready, &mut source, |op, at| {
        reading.add_step(words.take());
        take(op, at)
    });
    reading.stop = match whole {
        Some(()) => Stop::End,
        None => source.refusal.unwrap_or(Stop::NoSense),
    };
    let rest = words.take();
    match reading.steps.last_mut() {
        Some(last) if whole.is_some() => last.words.extend(rest),
        _ if rest.is_empty() => {}
        _ => reading.add_step(rest),
    }
    whole
}

struct Observed<'a, const BACKWARD: bool> {
    bits: Bits<'a, BACKWARD>,
    /// Those since the latest op.
    words: &'a RefCell<Vec<Word>>,
    /// The next raw bits have been noted with their codeword.
    are_low_bits_noted: bool,
    refusal: Option<Stop>,
}

impl<const BACKWARD: bool> Observed<'_, BACKWARD> {
    /// They follow the codeword that was just read, so a reader from the end has had them already.
    fn add_low_bits(&mut self, word: &mut Word, count: usize) {
        if BACKWARD {
            let mut words = self.words.borrow_mut();
            if let Some(low) = words.pop_if(|low| low.codeword.is_empty() && low.raw.len() == count)
            {
                word.add_raw(self.bits.bytes, low.places);
            }
        } else if count <= self.bits.unread.len() {
            word.add_raw(self.bits.bytes, at_end(&self.bits.unread, count, false));
            self.are_low_bits_noted = true;
        }
    }
}

impl<const BACKWARD: bool> Source for Observed<'_, BACKWARD> {
    fn is_empty(&self) -> bool {
        self.bits.is_empty()
    }

    fn position(&self) -> usize {
        self.bits.position()
    }

    fn raw(&mut self, count: u32) -> Option<u64> {
        let unread = self.bits.unread.clone();
        let Some(number) = self.bits.raw(count) else {
            self.refusal = Some(Stop::OutOfBits);
            return None;
        };
        if !std::mem::take(&mut self.are_low_bits_noted) && count > 0 {
            let places = at_end(&unread, count as usize, BACKWARD);
            let word = Word::uncoded(self.bits.bytes, places, format!("raw bits: {number}"));
            self.words.borrow_mut().push(word);
        }
        Some(number)
    }

    fn symbol(&mut self, code: CodeName) -> Option<usize> {
        let ready = self.bits.ready;
        let codewords = &ready.code(code).symbols.codewords;
        let unread = self.bits.unread.clone();
        let Some(symbol) = self.bits.symbol(code) else {
            let unread = as_read(unread, BACKWARD);
            let (word, stop) = Word::refused(codewords, self.bits.bytes, unread, BACKWARD);
            self.words.borrow_mut().extend(word);
            self.refusal = Some(stop);
            return None;
        };
        if let Some(codeword) = codewords.get(symbol) {
            let places = at_end(&unread, codeword.length() as usize, BACKWARD);
            let mut word = Word::coded(Some(codeword), places, "");
            let meaning = ready.meaning(code, symbol);
            if matches!(meaning, Meaning::Value(_) | Meaning::Word(_)) {
                self.add_low_bits(&mut word, ready.low_bits(code) as usize);
            }
            word.symbol = describe(ready, code, meaning, &word.raw);
            self.words.borrow_mut().push(word);
        }
        Some(symbol)
    }
}

fn describe(ready: &Ready, code: CodeName, meaning: Meaning, low_bits: &str) -> String {
    let name = match code {
        CodeName::Text(TextCode::Literals) => "literal".to_owned(),
        CodeName::Text(TextCode::Counts) => "count".to_owned(),
        CodeName::Text(TextCode::Lengths) => "repeat".to_owned(),
        CodeName::Text(TextCode::Distances) => "distance".to_owned(),
        CodeName::Field(field) => format!("<{field}>"),
        CodeName::Transitions => "transition".to_owned(),
    };
    let high = match meaning {
        Meaning::Word(bytes) => return quote(bytes),
        Meaning::Text => return format!("{name}, spelled out"),
        Meaning::Width(_) | Meaning::Any => return format!("{name}, around raw bits"),
        Meaning::Value(high) => high,
    };
    let low = u64::from_str_radix(low_bits, 2).unwrap_or(0);
    match (code, high.unbounded_shl(ready.low_bits(code)) | low) {
        (CodeName::Text(TextCode::Literals), rank @ ..256) => {
            quote(&[ready.alphabet()[rank as usize]])
        }
        (CodeName::Text(TextCode::Lengths), 0) => "no repeat".to_owned(),
        (CodeName::Text(TextCode::Lengths), len) => {
            format!("{name} {}", len.saturating_add(TextCode::LENGTH_BIAS))
        }
        (_, number) => format!("{name} {number}"),
    }
}
