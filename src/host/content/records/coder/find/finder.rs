//! Goes through some bytes, and finds their records a few at a time.

use rvlcz_codegen::grammar::{Item, Speller, States};
use rvlcz_grammar::tokens;

use super::runs::{Runs, is_run};
use super::scripts::{Piece, Records, Scripts, Value, token_len_in};
use super::trie::{Fork, Input, Trie};
use crate::host::content::records::coder::ready::Ready;
use crate::host::content::records::coder::registers::{Registers, encode};
use crate::host::support::cpu::with_best_instructions;

/// Pieces and values that are found at a time: few enough to stay in the cache until they are written.
const BATCH_LEN: usize = 2048;
/// Where records have nothing to show their start, that is looked for again after this many bytes.
const PHASE_INTERVAL: usize = 32 << 10;

/// A grammar's templates, made ready for finding.
pub(crate) struct Recogniser {
    lines: Trie,
    messages: Trie,
    scripts: Scripts,
    runs: Runs,
    /// Where all records are of one kind, the template for the most of them at once.
    longest_run: Option<u32>,
}

impl Recogniser {
    pub fn new(ready: &Ready) -> Self {
        let (templates, States { pieces, steps, .. }) = (&ready.grammar.templates, &ready.states);
        let is_uniform = templates
            .iter()
            .filter(|template| !is_run(template))
            .count()
            == 1;
        let runs = (0..templates.len()).filter(|&index| is_uniform && is_run(&templates[index]));
        Self {
            longest_run: runs
                .max_by_key(|&index| steps[pieces[index].start as usize].len())
                .map(|index| index as u32),
            lines: Trie::new(ready, false),
            messages: Trie::new(ready, true),
            scripts: Scripts::new(ready),
            runs: Runs::new(ready),
        }
    }
}

struct Reader<'a> {
    ready: &'a Ready,
    scripts: &'a Scripts,
    data: &'a [u8],
    records: Records,
}

impl Input for Reader<'_> {
    #[inline(always)]
    fn data(&self) -> &[u8] {
        self.data
    }

    #[inline(always)]
    fn token_len(&self, at: usize) -> usize {
        token_len_in(self.ready, self.data, at)
    }

    #[inline(always)]
    fn accept(&mut self, template: u32, start: usize) -> Option<usize> {
        self.scripts
            .read(self.ready, template, self.data, start, &mut self.records)
    }
}

pub(crate) struct Finder<'a> {
    recogniser: &'a Recogniser,
    /// Those of the fields.
    spellers: &'a [Speller],
    reader: Reader<'a>,
    forks: Vec<Fork>,
    /// The pieces of the batch that are done with.
    passed: usize,
    /// How far it has looked.
    at: usize,
    may_start_line: bool,
    next_phase: usize,
    /// What the records at the latest phase cost.
    usual_bits: usize,
}

impl<'a> Finder<'a> {
    pub fn new(
        ready: &'a Ready,
        recogniser: &'a Recogniser,
        spellers: &'a [Speller],
        data: &'a [u8],
    ) -> Self {
        Self {
            recogniser,
            spellers,
            reader: Reader {
                ready,
                scripts: &recogniser.scripts,
                data,
                records: Records::default(),
            },
            forks: Vec::new(),
            passed: 0,
            at: if ready.states.pieces.is_empty() {
                data.len()
            } else {
                0
            },
            may_start_line: true,
            next_phase: 0,
            usual_bits: 0,
        }
    }

    pub fn data(&self) -> &'a [u8] {
        self.reader.data
    }

    /// Says that no record is wanted before `at`, so that one may start there.
    pub fn skip_to(&mut self, at: usize) {
        if self.at < at {
            (self.at, self.next_phase, self.may_start_line) = (at, at, true);
        }
    }

    /// The first piece that starts at `at` or later, and has not been passed.
    #[inline(always)]
    pub fn next_from(&mut self, at: usize) -> Option<Piece> {
        loop {
            match self.reader.records.pieces.get(self.passed) {
                Some(piece) if piece.start as usize >= at => return Some(*piece),
                Some(_) => self.pass(),
                None if self.at < self.reader.data.len() => self.find_batch(),
                None => return None,
            }
        }
    }

    #[inline(always)]
    pub fn pass(&mut self) {
        self.passed += 1;
    }

    /// Puts its parts in place of the latest piece given, if that is a run of several records.
    #[inline(never)]
    pub fn split(&mut self) -> bool {
        let (ready, count) = (self.reader.ready, self.reader.records.pieces.len());
        let piece = self.reader.records.pieces[self.passed];
        let index = ready
            .states
            .pieces
            .partition_point(|states| states.end <= piece.state);
        let template = &ready.grammar.templates[index];
        let end = is_run(template).then(|| {
            template
                .items
                .iter()
                .try_fold(piece.start as usize, |at, item| match *item {
                    Item::Part(part) => self.reader.accept(part, at),
                    _ => None,
                })
        });
        let pieces = &mut self.reader.records.pieces;
        let parts = pieces.split_off(count);
        let is_split = end.flatten() == Some(piece.end as usize);
        if is_split {
            pieces.splice(self.passed..=self.passed, parts);
        }
        is_split
    }

    /// Those of the latest piece given, and then some more.
    #[inline(always)]
    pub fn values(&self, piece: Piece) -> &[Value] {
        &self.reader.records.values[piece.first_value as usize..]
    }

    #[inline(never)]
    fn find_batch(&mut self) {
        self.reader.records.clear();
        self.passed = 0;
        let mut end = self.reader.data.len();
        if self.reader.ready.grammar.stride > 1 {
            if self.at >= self.next_phase {
                self.at += self.phase();
                self.next_phase = self.at + PHASE_INTERVAL;
            }
            end = end.min(self.next_phase);
        }
        self.find_until(end, BATCH_LEN);
        self.join_runs();
    }

    /// Adds the records that start before `end`, until they have `most` pieces and values.
    #[inline(never)]
    fn find_until(&mut self, end: usize, most: usize) {
        with_best_instructions(
            #[inline(always)]
            |_| {
                while self.at < end
                    && self.reader.records.pieces.len() + self.reader.records.values.len() < most
                {
                    self.step();
                }
            },
        );
    }

    #[inline(always)]
    fn step(&mut self) {
        let Recogniser {
            lines, messages, ..
        } = self.recogniser;
        let (grammar, data, at) = (&self.reader.ready.grammar, self.reader.data, self.at);
        let mut trie = if self.may_start_line && !lines.is_empty() {
            lines
        } else {
            messages
        };
        let mut found = match self.recogniser.longest_run {
            Some(run) if !trie.is_empty() => self.reader.accept(run, at),
            _ => None,
        };
        while found.is_none() {
            found = trie.find(&mut self.reader, at, &mut self.forks);
            if std::ptr::eq(trie, messages) {
                break;
            }
            trie = messages;
        }
        let unit = 1 + usize::from(grammar.is_wide);
        // A record may be only the start of a line, whose rest is free text.
        let ends_line = |end: usize| {
            end.checked_sub(unit)
                .is_none_or(|last| tokens::ends_record(data[last]))
        };
        (self.at, self.may_start_line) = match found {
            Some(end) => (end, !messages.is_empty() || ends_line(end)),
            None if grammar.stride > 0 => (at + grammar.stride as usize, true),
            None if !messages.is_empty() => (at + 1, true),
            None => {
                let last = data[at..]
                    .iter()
                    .position(|&byte| tokens::ends_record(byte));
                (last.map_or(data.len(), |last| at + last + unit), true)
            }
        };
    }

    fn join_runs(&mut self) {
        let (runs, pieces) = (&self.recogniser.runs, &mut self.reader.records.pieces);
        let (mut kept, mut next) = (0, 0);
        while next < pieces.len() && !runs.is_empty() {
            let following = pieces[next..]
                .windows(2)
                .map_while(|pair| (pair[0].end == pair[1].start).then_some(pair[1].state));
            let (state, taken) = runs.longest(pieces[next].state, following);
            pieces[kept] = Piece {
                state,
                end: pieces[next + taken].end,
                ..pieces[next]
            };
            (kept, next) = (kept + 1, next + taken + 1);
        }
        pieces.drain(kept..next);
    }

    /// How far on records of fixed length seem to start.
    fn phase(&mut self) -> usize {
        let (ready, at) = (self.reader.ready, self.at);
        let (stride, left) = (ready.grammar.stride as usize, self.reader.data.len() - at);
        let count = (left / stride).saturating_sub(1).min((256 / stride).max(4));
        let (usual_bits, mut registers) = (self.usual_bits, Registers::new(&ready.grammar.fields));
        let mut bits = |phase: usize| {
            self.at = at + phase;
            self.find_until(at + phase + count * stride, usize::MAX);
            registers.start_packet();
            let Records { pieces, values } = &self.reader.records;
            let covered: usize = pieces
                .iter()
                .map(|piece| (piece.end - piece.start) as usize)
                .sum();
            let fields = pieces
                .iter()
                .flat_map(|piece| ready.states.fields_of(piece.state));
            let said = fields.zip(values).map(|(field, value)| match *value {
                Value::Number(value) => {
                    let number = encode(&mut registers.now, field, value);
                    self.spellers[field as usize]
                        .spell(number)
                        .map_or(64, |spelling| spelling.bits() as usize)
                }
                _ => 8,
            });
            // A run of records may go on past the others.
            let (len, bits) = (
                count * stride,
                said.sum::<usize>() + 9 * (count * stride).saturating_sub(covered),
            );
            let bits = (bits as u64 * len as u64 / covered.max(len).max(1) as u64) as usize;
            self.reader.records.clear();
            bits
        };
        let mut best = (bits(0), 0);
        if 4 * best.0 > 5 * usual_bits {
            best = (1..stride)
                .map(|phase| (bits(phase) + 16, phase))
                .fold(best, Ord::min);
        }
        (self.at, self.usual_bits) = (at, best.0);
        best.1
    }
}
