//! Observes the reader, and notes down what it takes, for a trace.

use std::cell::RefCell;
use std::ops::Range;

use super::book::{CodeName, Phrasebook};
use super::codebook::Symbols;
use super::describe;
use super::lanes::{Block, BlockShape, Cuts, MOST_LANES, ShortHead};
use super::loaded::PhrasebookModel;
use super::lookups::Lookups;
use super::sight::{Owner, Sight};
use crate::host::content::notes::{Notes, Reading, Stop, Word, as_read, at_end};
use crate::host::content::symbols::ReadDirection;

/// Finds symbols for a reader, and keeps what that tells it if notes are wanted.
pub(super) struct Observer<'a> {
    book: &'a Phrasebook,
    /// Even a reader from the end takes short blocks from their start.
    lookups: [&'a Lookups; 2],
    is_backward: bool,
    sights: Option<RefCell<Vec<Sight>>>,
}

impl Symbols for Observer<'_> {
    #[inline(always)]
    fn find<const BACKWARD: bool>(
        &self,
        code: usize,
        bytes: &[u8],
        bits: Range<usize>,
    ) -> Option<(u16, usize)> {
        self.lookups[usize::from(BACKWARD)].find::<BACKWARD>(code, bytes, bits)
    }

    #[inline(always)]
    fn observe(&self, sight: impl FnOnce() -> Sight) {
        if let Some(sights) = &self.sights {
            sights.borrow_mut().push(sight());
        }
    }
}

impl<'a> Observer<'a> {
    pub fn new(model: &'a PhrasebookModel, is_backward: bool, takes_notes: bool) -> Self {
        let direction = match is_backward {
            true => ReadDirection::Backward,
            false => ReadDirection::Forward,
        };
        let lookups = |direction| model.codebook.lookups(&model.book, direction);
        Self {
            book: &model.book,
            lookups: [lookups(ReadDirection::Forward), lookups(direction)],
            is_backward,
            sights: takes_notes.then(RefCell::default),
        }
    }

    /// Notes the block that starts `bits`, which was read and kept whole. Its bytes lie from `start` on, and
    /// `render` gives those of each step.
    pub fn note_whole_block(
        self,
        notes: &mut Notes,
        payload: &[u8],
        bits: Range<usize>,
        start: usize,
        render: impl FnOnce(Cuts) -> Vec<usize>,
    ) {
        let shape = BlockShape::of(self.book);
        let short = ShortHead::read(payload, bits.clone(), shape, start == 0);
        let (cuts, places) = match (&short, Block::whole(payload, bits, shape)) {
            (Some(head), _) => (head.cuts, Places::of_short_block(payload)),
            (None, Some((block, _))) => (
                block.cuts,
                Places::of_long_block(payload, &block, self.is_backward),
            ),
            (None, None) => return,
        };
        if short.is_some() && start == 0 {
            notes.backward.stop = Stop::ForwardOnly;
        }
        let lens = render(cuts);
        let window = start..start + lens.iter().sum::<usize>();
        let reading = notes.reading(places.is_backward);
        let first = reading.steps.len();
        self.note(reading, &places, lens.len());
        match places.is_backward {
            true => reading.keep_back(lens.into_iter().rev(), window),
            false => reading.keep_from(first, start, lens, window),
        }
    }

    /// Adds the steps that were read to `reading`. The first `sound_count` of them made sense.
    pub fn note(self, reading: &mut Reading, places: &Places, sound_count: usize) {
        let mut notetaker = Notetaker {
            book: self.book,
            places,
            steps: Vec::new(),
            field: 0,
            refusal: None,
        };
        let sights = self.sights.unwrap_or_default().into_inner();
        sights.into_iter().for_each(|sight| notetaker.take(sight));
        reading.stop = match notetaker.refusal {
            Some(stop) => stop,
            None if notetaker.steps.len() > sound_count => Stop::NoSense,
            None => Stop::End,
        };
        for step in notetaker.steps {
            let words = step.into_iter().map(|entry| entry.described(self.book));
            reading.add_step(words.collect());
        }
    }
}

/// Where the bits that a reader took lie in the payload.
pub(super) struct Places<'a> {
    payload: &'a [u8],
    /// For each bit of each lane. A short block has no lanes, and is read in place.
    lanes: Option<[Vec<usize>; MOST_LANES]>,
    is_backward: bool,
}

impl<'a> Places<'a> {
    pub fn of_short_block(payload: &'a [u8]) -> Self {
        Self {
            payload,
            lanes: None,
            is_backward: false,
        }
    }

    /// Of the lanes that [`Block::gather`] gives.
    pub fn of_long_block(payload: &'a [u8], block: &Block, is_backward: bool) -> Self {
        let lacking = match is_backward {
            true => block.lengths.total() - block.body.len(),
            false => 0,
        };
        let dealt = (block.lengths.parts()).flat_map(|(lane, part)| part.map(move |_| lane));
        let mut lanes: [Vec<usize>; MOST_LANES] = Default::default();
        for (lane, place) in dealt.skip(lacking).zip(block.body.clone()) {
            lanes[lane].push(place);
        }
        Self {
            payload,
            lanes: Some(lanes),
            is_backward,
        }
    }

    fn of(&self, lane: usize, bits: impl Iterator<Item = usize>) -> impl Iterator<Item = usize> {
        bits.map(move |bit| self.lanes.as_ref().map_or(bit, |lanes| lanes[lane][bit]))
    }
}

struct Notetaker<'a> {
    book: &'a Phrasebook,
    places: &'a Places<'a>,
    steps: Vec<Vec<Entry>>,
    /// That of the latest unit.
    field: u16,
    refusal: Option<Stop>,
}

/// A word whose raw bits may be still to come, and so cannot be described yet.
struct Entry {
    word: Word,
    /// Its code and its symbol, unless it has its description.
    symbol: Option<(CodeName, u16)>,
    field: u16,
}

impl Notetaker<'_> {
    fn take(&mut self, sight: Sight) {
        let places = self.places;
        match sight {
            Sight::Unit(field) => self.field = field,
            Sight::Codeword {
                code,
                lane,
                unread,
                symbol,
            } => self.take_codeword(code, lane, unread, symbol),
            Sight::Raw { unread, count, .. } if unread.len() < count => {
                self.refusal = Some(Stop::OutOfBits)
            }
            Sight::Raw {
                owner,
                lane,
                unread,
                count,
            } => {
                let bits = places.of(lane, at_end(&unread, count, places.is_backward));
                let entry = self.steps.last_mut().and_then(|step| match owner {
                    Owner::Step => step.first_mut(),
                    Owner::Unit => step.last_mut(),
                    Owner::None => None,
                });
                match entry {
                    Some(entry) => entry.word.add_raw(places.payload, bits),
                    None => self.push(Word::uncoded(places.payload, bits, "raw bits"), None),
                }
            }
        }
    }

    fn take_codeword(
        &mut self,
        code: CodeName,
        lane: usize,
        unread: Range<usize>,
        symbol: Option<u16>,
    ) {
        let Places {
            payload,
            is_backward,
            ..
        } = *self.places;
        let codewords = match code {
            CodeName::Steps => &self.book.steps.codewords,
            CodeName::Bins(code) => &self.book.codes[usize::from(code)].codewords,
            CodeName::Mask(mask) => &self.book.masks[usize::from(mask)].patterns.codewords,
        };
        if matches!(code, CodeName::Steps) {
            self.steps.push(Vec::new());
        }
        let Some(symbol) = symbol else {
            let unread = self.places.of(lane, as_read(unread, is_backward));
            let (word, stop) = Word::refused(codewords, payload, unread, is_backward);
            word.into_iter().for_each(|word| self.push(word, None));
            self.refusal = Some(stop);
            return;
        };
        let codeword = codewords.get(usize::from(symbol));
        let len = codeword.map_or(0, |word| word.length() as usize);
        let bits = self.places.of(lane, at_end(&unread, len, is_backward));
        self.push(Word::coded(codeword, bits, ""), Some((code, symbol)));
    }

    fn push(&mut self, word: Word, symbol: Option<(CodeName, u16)>) {
        if let Some(step) = self.steps.last_mut() {
            let field = self.field;
            step.push(Entry {
                word,
                symbol,
                field,
            });
        }
    }
}

impl Entry {
    fn described(mut self, book: &Phrasebook) -> Word {
        if let Some((code, symbol)) = self.symbol {
            let raw = u64::from_str_radix(&self.word.raw, 2).unwrap_or(0);
            self.word.symbol = match code {
                CodeName::Steps => describe::step(book, symbol, raw),
                CodeName::Bins(_) => describe::unit(book, self.field, symbol, raw),
                CodeName::Mask(mask) => describe::mask(book, mask, symbol),
            };
        }
        self.word
    }
}
