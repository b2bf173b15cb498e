//! Learns a table in rounds: parse with the table so far, count, drop what does not pay, and fit again.

use std::sync::Arc;

use rvlcz_codegen::grammar::Search;

use super::brief::Costs;
use super::dictionary::{Entries, Match, copy_bits};
use super::finish::finish;
use super::fit::{Draft, Outline};
use super::levels::Level;
use super::phrases::Candidates;
use super::sample::Sample;
use super::trace::{Kind, Trace, Use};
use crate::host::content::phrasebook::book::Phrasebook;
use crate::host::content::phrasebook::encoder::{Effort, Parser, Ready};
use crate::host::content::phrasebook::stored::{PieceIndex, write_core};

/// A packet may copy what the input first has up to this far ahead.
const LOOKAHEAD: usize = 16 << 10;
/// A phrase is left to the dictionary only if it would not pay against copies of this many bits. That is more
/// than a copy takes, since the dictionary passes over much that is short.
const DEAR_COPY_BITS: f32 = 30.0;

/// The repeats and copies that are expected beyond those of a logger's sample, for each of its steps.
const MATCHES_TO_COME: f32 = 0.03;
const FEWEST_TO_COME: usize = 100;

/// A table that is being learned.
pub(super) struct Course<'a> {
    data: &'a [u8],
    sample: &'a Sample,
    /// For all of `data`.
    costs: Costs,
    effort: Effort,
    candidates: Candidates,
    outline: Outline,
    entries: Entries,
    book: Arc<Phrasebook>,
    /// How many times `data` is the bytes that the weights of its codes count.
    scale: f32,
    rounds: usize,
}

impl<'a> Course<'a> {
    /// Makes a first table from how the candidates cut the sample.
    pub fn start(
        data: &'a [u8],
        sample: &'a Sample,
        costs: Costs,
        effort: Effort,
        level: &Level,
    ) -> Self {
        let scale = data.len() as f32 / sample.bytes.len().max(1) as f32;
        let sample_costs = costs.for_share(scale.recip());
        let (mut candidates, row) = Candidates::grow(&sample.bytes, &sample.analysis, &costs);
        // The second time, what the first kept sets the prices.
        for _ in 0..2 {
            candidates.count_uses(row.iter().copied());
            candidates.prune(
                &sample_costs,
                0.0,
                (level.whole_rounds > 0).then_some(DEAR_COPY_BITS),
            );
        }
        let trace = Trace::first(sample, &candidates, &row, costs.packet_bits);
        candidates.count_uses(trace.phrases());
        let draft = Draft {
            sample,
            candidates: &candidates,
            costs: sample_costs,
        };
        let outline = draft.outline();
        let book = Arc::new(draft.fit(&outline, &[], &trace, true));
        Self {
            data,
            sample,
            costs,
            effort,
            book,
            candidates,
            outline,
            entries: Entries::default(),
            scale,
            rounds: 0,
        }
    }

    /// A round on the sample. There is no dictionary yet, and `whole_rounds` are to come.
    pub fn study_sample(&mut self, whole_rounds: usize) {
        if whole_rounds > 0 && self.scale <= 1.0 {
            return self.study_all(whole_rounds);
        }
        let mut trace = self.parse(
            &Ready::new(self.book.clone()),
            &self.sample.bytes,
            self.sample.borders(),
        );
        let costs = self.costs.for_share(self.scale.recip());
        self.choose_phrases(&trace, costs, whole_rounds == 0);
        if costs.is_for_firmware {
            self.add_matches_to_come(&mut trace);
        }
        self.fit(&trace, costs);
    }

    /// A round on all of the input.
    pub fn study_all(&mut self, rounds_left: usize) {
        let ready = Ready::new(self.book.clone());
        let mut trace = self.parse(&ready, self.data, &self.sample.input_borders);
        let earlier = self.entries.clone();
        self.entries.prune(&trace, self.book.dictionary_start);
        let expected = match rounds_left > 0 || self.scale > 1.0 || self.rounds == 0 {
            true => self.entries.extend(
                self.data,
                &trace,
                copy_bits(&self.book),
                self.costs.dictionary_weight,
            ),
            false => Vec::new(),
        };
        let expected = if self.entries.is_worth_its_packets() {
            expected
        } else {
            self.entries = Entries::default();
            Vec::new()
        };
        self.parse_dictionary(&ready, &mut trace);
        self.choose_phrases(&trace, self.costs, rounds_left == 0);
        self.move_copies(&mut trace, &earlier, &expected);
        self.fit(&trace, self.costs);
        self.scale = 1.0;
    }

    /// The table so far, ready to be stored.
    pub fn table(&self, search: Search) -> Phrasebook {
        finish(Phrasebook::clone(&self.book), self.scale, search)
    }

    /// What all of the input would take with the table so far, the table's core included. It is measured on
    /// other bytes than the sample, where the input has them.
    pub fn expected_bits(&self) -> f32 {
        let book = self.table(Level::new(1).search(false));
        let core_len = write_core(&book, &PieceIndex::default())
            .map_or(f32::INFINITY, |core| core.len() as f32);
        let dictionary_bits = 4.0 * self.costs.dictionary_weight * book.dictionary().len() as f32;
        let rate = Ready::new(Arc::new(book)).measure(
            self.data,
            self.sample.offset,
            self.costs.packet_bits as usize,
            self.effort,
        );
        rate * self.data.len() as f32 + 8.0 * self.costs.core_weight * core_len + dictionary_bits
    }

    /// Where in the input each piece of the dictionary is first wanted, if the pieces stand for so many bytes.
    pub fn first_uses(&self, counts: &[usize]) -> Vec<usize> {
        let starts = self.entries.starts();
        let mut position = 0;
        let first_use = |&count: &usize| {
            position += count;
            let source = self.entries.source(&starts, (position - count) as u32);
            (source as usize).saturating_sub(LOOKAHEAD)
        };
        counts.iter().map(first_use).collect()
    }

    fn parse(&self, ready: &Ready, bytes: &[u8], borders: &[u32]) -> Trace {
        let starts = self.entries.starts();
        let known = |place: usize| {
            self.book.dictionary_start
                + self.entries.position(&starts, (place + LOOKAHEAD) as u32) as usize
        };
        let mut parser = Parser::new(ready, bytes, self.effort);
        parser.borders = borders.to_vec();
        let mut trace = Trace::default();
        trace.add_parse(
            parser,
            &self.outline.candidates,
            self.costs.packet_bits,
            known,
        );
        trace
    }

    /// The dictionary is coded as data is, so its steps count too.
    fn parse_dictionary(&self, ready: &Ready, trace: &mut Trace) {
        let parser = Parser::new(ready, self.book.dictionary(), self.effort);
        let known = |place: usize| self.book.dictionary_start + place;
        trace.add_parse(
            parser,
            &self.outline.candidates,
            self.costs.packet_bits,
            known,
        );
    }

    /// The first table's prices are rough, so what it leaves any use for stays unless no round follows.
    fn choose_phrases(&mut self, trace: &Trace, costs: Costs, is_last: bool) {
        self.candidates.count_uses(trace.phrases());
        self.rounds += 1;
        if self.rounds > 1 || is_last {
            let copy_bits = (!is_last).then_some(DEAR_COPY_BITS);
            let other_steps = trace.uses.len() - trace.phrases().count();
            self.candidates.prune(&costs, other_steps as f32, copy_bits);
        } else {
            self.candidates.drop_unused();
        }
        self.outline = self.draft(costs).outline();
    }

    /// Makes the copies of `trace` point to where the text lies now, and adds those that are `expected`.
    fn move_copies(&self, trace: &mut Trace, earlier: &Entries, expected: &[Match]) {
        let earlier_start = self.book.dictionary_start as u32;
        let earlier_starts = earlier.starts();
        let start = self.outline.text_len() as u32;
        let starts = self.entries.starts();
        let position_of = |source: u32| start + self.entries.position(&starts, source);
        for used in &mut trace.uses {
            if let Kind::Copy(position) = &mut used.kind {
                *position = match position.checked_sub(earlier_start) {
                    Some(within) => position_of(earlier.source(&earlier_starts, within)),
                    None => {
                        (u64::from(*position) * u64::from(start) / u64::from(earlier_start)) as u32
                    }
                };
            }
        }
        trace.uses.extend(expected.iter().map(|found| Use {
            kind: Kind::Copy(position_of(found.source)),
            bytes: 0..found.len,
            bits: 0.0,
            values: 0..0,
            starts_packet: true,
        }));
    }

    /// A logger keeps its table, whatever comes. So its codes must say repeats and copies of any size well.
    fn add_matches_to_come(&self, trace: &mut Trace) {
        let count = FEWEST_TO_COME + (MATCHES_TO_COME * trace.uses.len() as f32) as usize;
        let text_len = self.outline.text_len().max(1) as u32;
        let mut random = 0_u32;
        let mut below = |end: u32| {
            random = random.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
            (random >> 8) % end
        };
        let mut distance = 1;
        for index in 0..count {
            let [lens, distances] = [4 << below(6), (self.effort.reach as u32) >> below(4)];
            let len = 3 + below(lens);
            // Records that are alike are repeated from the same distance again.
            if index % 4 != 1 {
                distance = 1 + below(distances);
            }
            trace.uses.push(Use {
                kind: if index % 4 == 3 {
                    Kind::Copy(below(text_len))
                } else {
                    Kind::Repeat(distance)
                },
                bytes: 0..len,
                bits: 0.0,
                values: 0..0,
                starts_packet: false,
            });
        }
    }

    fn draft(&self, costs: Costs) -> Draft<'_> {
        Draft {
            sample: self.sample,
            candidates: &self.candidates,
            costs,
        }
    }

    fn fit(&mut self, trace: &Trace, costs: Costs) {
        let dictionary = self.entries.bytes(self.data);
        self.book = Arc::new(
            self.draft(costs)
                .fit(&self.outline, &dictionary, trace, false),
        );
    }
}
