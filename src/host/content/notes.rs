//! What a model notes down as it reads a damaged payload, if it is asked to.

use std::ops::Range;

use rvlcz_codegen::Codeword;

/// Each model fills these in beside the code that makes its decisions, so they say what really happened.
#[derive(Default)]
pub(crate) struct Notes {
    pub forward: Reading,
    pub backward: Reading,
    /// The readings are those of a search, which may have taken bits for flipped.
    pub is_searched: bool,
    /// The true payload, if the search came near enough to prove it.
    pub proven: Option<Vec<u8>>,
}

/// A packet as it was read from one end.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reading {
    /// The packet's payload or, of a torn packet, what is left of this end. Its bits count from 0, and
    /// from the highest of each byte.
    pub payload: Vec<u8>,
    /// In the order of reading. The last may be unfinished.
    pub steps: Vec<Step>,
    /// Why there are no more.
    pub stop: Stop,
}

/// Codewords that together stand for some bytes.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Step {
    /// In the order of reading. Bytes that the table foretells need none.
    pub words: Vec<Word>,
    /// Those of the packet's bytes that the decoder took from this step. `None` if it dropped the step.
    pub kept: Option<Range<usize>>,
}

/// A codeword, and the raw bits that go with it. Either may be empty.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Word {
    /// Zeros and ones, in the payload's order whichever way they were read.
    pub codeword: String,
    /// Likewise. Raw bits are a plain number, so no error in them can show.
    pub raw: String,
    /// Where each bit of the codeword, and then each raw bit, lies in the payload.
    pub places: Vec<usize>,
    /// What it stands for, in printable ASCII. Bytes are escaped and in double quotes.
    pub symbol: String,
}

/// Why a [`Reading`] ends.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// It reached the other end.
    End,
    /// No codeword starts, or ends, with the last bits.
    NoCodeword,
    /// The last step cannot be, such as a repeat of bytes that are not there.
    NoSense,
    /// There are no more bits to read.
    OutOfBits,
    /// The other reading takes over here.
    Met,
    /// This end of the packet is missing.
    Torn,
    /// The lengths at this end, which say where the codewords lie, are damaged.
    NoLengths,
    /// The packet is of a kind that is read from its start only.
    ForwardOnly,
    /// The decoder had no use for this reading.
    #[default]
    Unread,
}

impl Stop {
    /// The name for programs, which never changes.
    pub fn key(self) -> &'static str {
        match self {
            Self::End => "end",
            Self::NoCodeword => "no_codeword",
            Self::NoSense => "no_sense",
            Self::OutOfBits => "out_of_bits",
            Self::Met => "met",
            Self::Torn => "torn",
            Self::NoLengths => "no_lengths",
            Self::ForwardOnly => "forward_only",
            Self::Unread => "unread",
        }
    }
}

impl Notes {
    pub fn reading(&mut self, is_backward: bool) -> &mut Reading {
        match is_backward {
            true => &mut self.backward,
            false => &mut self.forward,
        }
    }
}

impl Reading {
    pub(crate) fn add_step(&mut self, words: Vec<Word>) {
        self.steps.push(Step { words, kept: None });
    }

    /// Says that the steps from `first` on give so many bytes each, laid out from `start` onward, and
    /// that only those in `window` are used.
    pub(crate) fn keep_from(
        &mut self,
        first: usize,
        mut start: usize,
        lens: impl IntoIterator<Item = usize>,
        window: Range<usize>,
    ) {
        for (step, len) in self.steps.iter_mut().skip(first).zip(lens) {
            step.kept = within(start..start + len, &window);
            start += len;
        }
    }

    /// The same for steps that were read backward, and are laid out from the end of `window`.
    pub(crate) fn keep_back(
        &mut self,
        lens: impl IntoIterator<Item = usize>,
        window: Range<usize>,
    ) {
        let mut end = window.end;
        for (step, len) in self.steps.iter_mut().zip(lens) {
            let start = end.saturating_sub(len);
            step.kept = within(start..end, &window).filter(|kept| kept.end > window.start);
            end = start;
        }
    }
}

/// The part of `range` that lies in `window`. A step that gives no bytes is kept if its place is.
fn within(range: Range<usize>, window: &Range<usize>) -> Option<Range<usize>> {
    let part = range.start.max(window.start)..range.end.min(window.end);
    (part == range || !part.is_empty()).then_some(part)
}

impl Word {
    pub(crate) fn coded(
        codeword: Option<&Codeword>,
        places: impl IntoIterator<Item = usize>,
        symbol: impl Into<String>,
    ) -> Self {
        Self {
            codeword: codeword.map(Codeword::to_string).unwrap_or_default(),
            raw: String::new(),
            places: places.into_iter().collect(),
            symbol: symbol.into(),
        }
    }

    pub(crate) fn uncoded(
        payload: &[u8],
        places: impl IntoIterator<Item = usize>,
        symbol: impl Into<String>,
    ) -> Self {
        let mut word = Self::coded(None, [], symbol);
        word.add_raw(payload, places);
        word
    }

    pub(crate) fn add_raw(&mut self, payload: &[u8], places: impl IntoIterator<Item = usize>) {
        for place in places {
            self.raw.push(digit(payload, place));
            self.places.push(place);
        }
    }

    /// Explains why a reader found none of `codewords` at `unread`, which is in the order of reading.
    /// The word has the fewest bits that show it, and there is none if no bit was left.
    pub(crate) fn refused(
        codewords: &[Codeword],
        payload: &[u8],
        unread: impl Iterator<Item = usize>,
        is_backward: bool,
    ) -> (Option<Self>, Stop) {
        let as_read = |word: &Codeword| if is_backward { word.reversed() } else { *word };
        let mut candidates = Vec::from_iter(codewords.iter().map(|word| as_read(word).iter()));
        let mut places = Vec::new();
        for place in unread {
            places.push(place);
            candidates.retain_mut(|rest| rest.next() == Some(bit(payload, place)));
            if candidates.is_empty() {
                break;
            }
        }
        if is_backward {
            places.reverse();
        }
        let (symbol, stop) = match candidates.is_empty() {
            true => ("no codeword", Stop::NoCodeword),
            false => ("part of a codeword", Stop::OutOfBits),
        };
        let word = Self {
            codeword: places.iter().map(|&at| digit(payload, at)).collect(),
            ..Self::coded(None, places, symbol)
        };
        (Some(word).filter(|word| !word.places.is_empty()), stop)
    }

    /// The places at which it says another bit than `payload` has.
    pub(crate) fn differences(&self, payload: &[u8]) -> impl Iterator<Item = usize> {
        let digits = self.codeword.chars().chain(self.raw.chars());
        (digits.zip(&self.places))
            .filter(move |&(said, &place)| said != digit(payload, place))
            .map(|(_, &place)| place)
    }
}

/// Zeros follow the last byte.
pub(crate) fn bit(payload: &[u8], place: usize) -> bool {
    payload
        .get(place / 8)
        .is_some_and(|byte| byte << (place % 8) >= 0x80)
}

fn digit(payload: &[u8], place: usize) -> char {
    if bit(payload, place) { '1' } else { '0' }
}

/// `count` bits at one end of `unread`.
pub(crate) fn at_end(unread: &Range<usize>, count: usize, is_backward: bool) -> Range<usize> {
    match is_backward {
        true => unread.end - count..unread.end,
        false => unread.start..unread.start + count,
    }
}

/// The bits of `unread` in the order of reading.
pub(crate) fn as_read(unread: Range<usize>, is_backward: bool) -> impl Iterator<Item = usize> {
    let mirror = unread.start + unread.end;
    unread.map(move |at| if is_backward { mirror - 1 - at } else { at })
}

pub(crate) fn quote(bytes: &[u8]) -> String {
    format!("\"{}\"", bytes.escape_ascii())
}
