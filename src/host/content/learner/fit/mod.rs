//! Makes a table from the candidates that are kept, and from a trace of how they were used.

mod anchors;
mod bins;
mod masks;
mod ranks;
mod replay;
pub(super) mod spans;
mod terms;

use super::analysis::Role;
use super::brief::Costs;
use super::phrases::{Body, Candidates};
use super::sample::Sample;
use super::trace::{Kind, Trace};
use crate::host::content::phrasebook::book::{
    Bin, Code, DISTANCE, FIRST_FIELD, Field, Item, LITERAL, MOST_LITERALS, Mask, POSITION,
    Phrasebook, Source, Span, Step,
};
use bins::{Column, Policy, fit_at_most};
use replay::{Observation, replay};

/// A code is fitted to about this many of its field's values.
const MOST_OBSERVED: usize = 2048;

/// Sets how many literals a table must have for each longer run to get a symbol.
const RUN_SYMBOL_BITS: f32 = 30.0;

/// The share of its steps that a live log is expected to copy from supplements.
const COPIES_TO_COME: f32 = 0.04;

/// A use that may never come counts for this much, since it lengthens the codewords of those that do.
const SPARE_WEIGHT: f32 = 0.25;

/// A kept candidate, spelled out.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Letter {
    Byte(u8),
    Cell(Role),
}

/// What a table is made from.
pub(super) struct Draft<'a> {
    pub sample: &'a Sample,
    pub candidates: &'a Candidates,
    pub costs: Costs,
}

/// A table with only its phrases so far, in order, and the candidate of each.
pub(super) struct Outline {
    letters: Vec<Vec<Letter>>,
    pub candidates: Vec<u32>,
}

impl Outline {
    pub fn text_len(&self) -> usize {
        self.letters
            .iter()
            .flatten()
            .filter(|letter| matches!(letter, Letter::Byte(_)))
            .count()
    }
}

impl Draft<'_> {
    pub fn outline(&self) -> Outline {
        let kept = (0..)
            .zip(&self.candidates.all)
            .filter(|(_, candidate)| candidate.is_kept);
        let mut phrases = Vec::from_iter(kept.map(|(index, _)| {
            let mut letters = Vec::new();
            self.candidates.visit(
                index,
                |_| false,
                |_, token| match token.body {
                    Body::Text(ref range) => {
                        let bytes = &self.sample.bytes[range.start as usize..range.end as usize];
                        letters.extend(bytes.iter().copied().map(Letter::Byte));
                    }
                    Body::Cell(role) => letters.push(Letter::Cell(role)),
                    Body::Pair(..) => {}
                },
            );
            (letters, index)
        }));
        phrases.sort_unstable();
        phrases.dedup_by(|later, earlier| later.0 == earlier.0);
        let (letters, candidates) = phrases.into_iter().unzip();
        Outline {
            letters,
            candidates,
        }
    }

    /// The table, without codewords. `is_first` says that the trace has no literals and matches of its own.
    pub fn fit(
        &self,
        outline: &Outline,
        dictionary: &[u8],
        trace: &Trace,
        is_first: bool,
    ) -> Phrasebook {
        let mut book = Phrasebook {
            fields: self.fit_predictions(trace),
            checks: self.sample.analysis.checks.clone(),
            framing: self.sample.framing.clone(),
            ..Phrasebook::default()
        };
        let (mut columns, is_same) = observe(trace, &book.fields);
        let mut starts = vec![Vec::new(); self.candidates.all.len()];
        for used in &trace.uses {
            if let Kind::Phrase(candidate, true) = used.kind {
                starts[candidate as usize].push(used.values.start);
            }
        }
        let mut is_hidden = vec![false; is_same.len()];
        for (letters, &candidate) in outline.letters.iter().zip(&outline.candidates) {
            let uses = masks::Uses {
                starts: &starts[candidate as usize],
                field_count: letters
                    .iter()
                    .filter(|letter| matches!(letter, Letter::Cell(Role::Field(_))))
                    .count(),
            };
            add_phrase(
                &mut book,
                letters,
                masks::choose(&uses, &is_same, &mut is_hidden, &self.costs),
            );
        }
        book.dictionary_start = book.text.len();
        book.text.extend_from_slice(dictionary);
        for (column, _) in &mut columns {
            column.retain(|seen| seen.index.is_none_or(|index| !is_hidden[index as usize]));
            if self.costs.is_for_firmware {
                column.iter_mut().for_each(|seen| seen.recent = None);
            }
        }
        self.fit_codes(&mut book, trace, &columns);
        // Each flush would pay for anchors, and only a packet's last block has any use for them.
        if !self.costs.is_flushed && !self.costs.is_for_firmware {
            let packets = trace
                .uses
                .iter()
                .filter(|used| used.starts_packet && used.bits > 0.0)
                .count();
            book.anchors = anchors::choose(&book, &columns, packets as f32, self.costs.packet_bits);
        }
        book.steps = self.fit_steps(outline, trace, is_first);
        book
    }

    /// The fields with their first values, ranks and terms.
    fn fit_predictions(&self, trace: &Trace) -> Vec<Field> {
        let mut fields = self.sample.analysis.fields.clone();
        let mut columns = vec![Vec::new(); fields.len()];
        trace
            .values
            .iter()
            .for_each(|&(field, value)| columns[usize::from(field)].push(value));
        for (field, values) in fields.iter_mut().zip(&columns).skip(FIRST_FIELD.into()) {
            field.initial = ranks::initial(values);
            field.ranks = ranks::ranks(field, values, &self.costs).unwrap_or_default();
        }
        let counts = Vec::from_iter(columns.iter().map(Vec::len));
        terms::choose(trace, &mut fields, &counts, &self.costs);
        fields
    }

    fn fit_codes(&self, book: &mut Phrasebook, trace: &Trace, columns: &[(Vec<Observation>, f32)]) {
        let Costs {
            core_weight,
            is_open,
            ..
        } = self.costs;
        let mut shared = Vec::new();
        let mut shared_words = 0;
        // The first code is the shared one.
        book.codes.push(Code::default());
        for ((index, field), (all, share)) in (0..).zip(&mut book.fields).zip(columns) {
            let column = Column {
                all,
                table_weight: core_weight * share,
            };
            let own = match index {
                LITERAL => Some(self.fit_literals(trace)),
                POSITION if self.costs.is_flushed => {
                    let own = Span {
                        lower: 0,
                        bits: book.text.len().next_power_of_two().ilog2() as u8,
                    };
                    Some(Code::weighted(
                        to_come(own).map(|(span, weight)| (absolute(span), weight)),
                    ))
                }
                DISTANCE if all.is_empty() => Some(Code::weighted(
                    octaves(1, 14).map(|span| (absolute(span), 1.0)),
                )),
                POSITION if all.is_empty() => {
                    let bits = book.text.len().next_power_of_two().ilog2() as u8;
                    Some(Code::weighted([(absolute(Span { lower: 0, bits }), 1.0)]))
                }
                _ if all.is_empty() => None,
                _ => {
                    let (policy, bits) = column.best_policy(!field.terms.is_empty());
                    let pays = index < FIRST_FIELD || bits < column.shared_bits();
                    let is_text = field.format.notation.is_text();
                    pays.then(|| {
                        column.code(
                            policy,
                            field.words.len(),
                            is_open && is_text && index >= FIRST_FIELD,
                        )
                    })
                }
            };
            match own {
                Some(code) => {
                    field.code = book.codes.len() as u16;
                    book.codes.push(code);
                }
                None => {
                    shared.extend_from_slice(all);
                    shared_words = shared_words.max(field.words.len());
                }
            }
        }
        let column = Column {
            all: &shared,
            table_weight: core_weight,
        };
        book.codes[0] = column.code(Policy::SHARED, shared_words, is_open);
    }

    fn fit_literals(&self, trace: &Trace) -> Code<Bin> {
        let mut counts = trace.literal_counts.map(|count| count + 0.02);
        // What no phrase matches in later input will be of the same bytes as the rest.
        if self.costs.is_drifting {
            let some = self
                .sample
                .bytes
                .iter()
                .step_by((self.sample.bytes.len() / 4096) | 1);
            let weight = (counts.iter().sum::<f32>() / 5.0 + 300.0) / some.len().max(1) as f32;
            some.for_each(|&byte| counts[usize::from(byte)] += weight);
        }
        let mut points = Vec::from_iter((0..).zip(counts));
        let total = points.iter().map(|point| point.1).sum();
        // Spans that adjoin take few bits of the table.
        let spans = fit_at_most(&mut points, total, 0.6 * self.costs.core_weight, 256);
        Code::weighted(
            spans
                .into_iter()
                .map(|(span, weight)| (absolute(span), weight)),
        )
    }

    fn fit_steps(&self, outline: &Outline, trace: &Trace, is_first: bool) -> Code<Step> {
        let literals: f32 = trace.literal_counts.iter().sum();
        let longest_run = (literals / (RUN_SYMBOL_BITS * self.costs.core_weight))
            .sqrt()
            .clamp(4.0, MOST_LITERALS.into()) as usize;
        let guessed = if is_first { literals / 12.0 } else { 0.0 }
            + if self.costs.is_open { 8.0 } else { 0.5 };
        let mut runs =
            Vec::from_iter((1..=longest_run).map(|len| guessed / (len + 1) as f32 / 2.0));
        let mut lengths = [Vec::new(), Vec::new()];
        for same in trace
            .uses
            .chunk_by(|a, b| a.kind == Kind::Literals && b.kind == Kind::Literals)
        {
            let len: usize = same.iter().map(|used| used.bytes.len()).sum();
            match same[0].kind {
                Kind::Literals => {
                    runs[longest_run - 1] += ((len - 1) / longest_run) as f32;
                    runs[(len - 1) % longest_run] += 1.0;
                }
                Kind::Repeat(_) => lengths[0].push((len as i64, 1.0)),
                Kind::Copy(_) => lengths[1].push((len as i64, 1.0)),
                Kind::Phrase(..) => {}
            }
        }
        let mut symbols = Vec::from_iter((1..).map(Step::Literals).zip(runs));
        let total = trace.uses.len() as f32 + 1.0;
        for (points, step) in lengths.iter_mut().zip([Step::Repeat, Step::Copy]) {
            // Supplements will bring copies that the sample cannot show.
            let is_to_grow =
                self.costs.is_flushed && matches!(step(Span::default()), Step::Copy(_));
            if is_first || is_to_grow || (self.costs.is_open && points.len() < 32) {
                let to_come = if is_to_grow {
                    COPIES_TO_COME * total
                } else {
                    0.0
                };
                let weight = (guessed + to_come + points.len() as f32) / 8.0;
                symbols.extend(
                    octaves(3, 14).zip(0..).map(|(span, place)| {
                        (step(span), weight / (1 + place * place / 16) as f32)
                    }),
                );
            } else {
                let spans = fit_at_most(points, total, self.costs.core_weight, 64);
                symbols.extend(spans.into_iter().map(|(span, weight)| (step(span), weight)));
            }
        }
        let uses = outline
            .candidates
            .iter()
            .map(|&candidate| &self.candidates.all[candidate as usize])
            .map(|candidate| (candidate.uses + SPARE_WEIGHT * candidate.spare_uses).max(0.3));
        symbols.extend((0..).map(Step::Phrase).zip(uses));
        Code::weighted(symbols)
    }
}

fn absolute(span: Span) -> Bin {
    Bin {
        source: Source::Absolute,
        span,
    }
}

/// The positions of a table's `own` text, and those that supplements may add, with their weights.
fn to_come(own: Span) -> impl Iterator<Item = (Span, f32)> {
    let first = own.bits.max(11);
    let later = (first..=20).map(|bits| Span {
        lower: 1 << bits,
        bits,
    });
    let all = [Span {
        lower: 0,
        bits: first,
    }]
    .into_iter()
    .chain(later);
    all.zip(
        [8.0, 4.0, 3.0, 2.0, 1.0]
            .into_iter()
            .chain(std::iter::repeat(0.3)),
    )
}

/// Spans from `lower` on, each twice as wide as the one before.
fn octaves(lower: i64, count: u8) -> impl Iterator<Item = Span> {
    (1..=count).map(move |bits| Span {
        lower: lower + (1 << bits) - 2,
        bits,
    })
}

/// For each field some of its values, and what share of all they are. And for each value of the trace
/// whether it is the same as its field's before.
fn observe(trace: &Trace, fields: &[Field]) -> (Vec<(Vec<Observation>, f32)>, Vec<bool>) {
    let mut counts = vec![0; fields.len()];
    trace
        .values
        .iter()
        .for_each(|&(field, _)| counts[usize::from(field)] += 1);
    let mut columns = vec![(Vec::new(), 1.0_f32); fields.len()];
    let mut is_same = vec![false; trace.values.len()];
    let mut random = 0_u32;
    replay(trace, fields, |field, seen, _| {
        let (column, share) = &mut columns[usize::from(field)];
        seen.index
            .into_iter()
            .for_each(|index| is_same[index as usize] = seen.is_same);
        random = random.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        if ((random >> 8) as f32) < *share * (1 << 24) as f32 {
            column.push(seen);
        }
        // Thinning out by halves keeps the choice even, however many there turn out to be.
        if column.len() >= 2 * MOST_OBSERVED {
            let mut keeps = false;
            column.retain(|_| {
                random = random.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
                keeps = random >> 31 == 0;
                keeps
            });
            *share /= 2.0;
        }
    });
    (columns, is_same)
}

/// `masks` are in order, each with the place of its first field.
fn add_phrase(book: &mut Phrasebook, letters: &[Letter], masks: Vec<(usize, Mask)>) {
    let mut masks = masks.into_iter().peekable();
    let mut items = Vec::new();
    let mut field_count = 0;
    for &letter in letters {
        match (letter, items.last_mut()) {
            (Letter::Byte(byte), last) => {
                book.text.push(byte);
                let end = book.text.len() as u32;
                match last {
                    Some(Item::Text(range)) => range.end = end,
                    _ => items.push(Item::Text(end - 1..end)),
                }
            }
            (Letter::Cell(Role::Check(check)), _) => items.push(Item::Check(check)),
            (Letter::Cell(Role::Field(field)), _) => {
                if let Some((_, mask)) = masks.next_if(|(first, _)| *first == field_count) {
                    items.push(Item::Mask(book.masks.len() as u16));
                    book.masks.push(mask);
                }
                items.push(Item::Field(field));
                field_count += 1;
            }
        }
    }
    book.phrases.push(items);
}
