//! How some bytes were parsed: what the learner counts, in order to fit the next table.

use std::ops::Range;

use super::analysis::Role;
use super::phrases::{Body, Candidates};
use super::sample::Sample;
use crate::host::content::phrasebook::book::{Step, Value};
use crate::host::content::phrasebook::encoder::{BIT, Parser};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Literals,
    /// With its distance, or its position.
    Repeat(u32),
    Copy(u32),
    /// The candidate, and whether the packet has all of it.
    Phrase(u32, bool),
}

#[derive(Clone)]
pub(super) struct Use {
    pub kind: Kind,
    pub bytes: Range<u32>,
    pub bits: f32,
    /// Those of its fields.
    pub values: Range<u32>,
    pub starts_packet: bool,
}

#[derive(Clone)]
pub(super) struct Trace {
    pub uses: Vec<Use>,
    pub values: Vec<(u16, Value)>,
    pub literal_counts: [f32; 256],
}

impl Default for Trace {
    fn default() -> Self {
        Self {
            uses: Vec::new(),
            values: Vec::new(),
            literal_counts: [0.0; 256],
        }
    }
}

impl Trace {
    /// Adds all of the parser's data. `candidates` has the candidate of each phrase, and `known` says how much
    /// of the text a packet that starts at some place may copy.
    pub fn add_parse(
        &mut self,
        mut parser: Parser,
        candidates: &[u32],
        packet_bits: f32,
        known: impl Fn(usize) -> usize,
    ) {
        let len = parser.data().len();
        let mut start = 0;
        while start < len {
            parser.text_len = known(start);
            let end = parser.block(start, start..len, None, packet_bits as usize);
            if end.is_some() {
                self.add_block(&parser, candidates);
            }
            start = end.unwrap_or(start + 1);
        }
    }

    fn add_block(&mut self, parser: &Parser, candidates: &[u32]) {
        let book = parser.book();
        for (place, taken) in parser.steps.iter().enumerate() {
            let choices = parser.choices_of(taken);
            let first_value = self.values.len() as u32;
            let number = || match choices[0].value {
                Value::Number(number) => number as u32,
                _ => 0,
            };
            let kind = match book.steps.symbols[usize::from(taken.step.symbol)] {
                Step::Literals(_) => {
                    self.count_literals(&parser.data()[taken.bytes.clone()]);
                    Kind::Literals
                }
                Step::Repeat(_) => Kind::Repeat(number()),
                Step::Copy(_) => Kind::Copy(number()),
                Step::Phrase(phrase) => {
                    self.values.extend(
                        choices
                            .iter()
                            .filter_map(|choice| Some((choice.field?, choice.value))),
                    );
                    let is_whole = taken.items.len() == book.phrases[phrase as usize].len();
                    Kind::Phrase(candidates[phrase as usize], is_whole)
                }
            };
            self.uses.push(Use {
                kind,
                bytes: taken.bytes.start as u32..taken.bytes.end as u32,
                bits: taken.cost as f32 / BIT as f32,
                values: first_value..self.values.len() as u32,
                starts_packet: place == 0,
            });
        }
    }

    fn count_literals(&mut self, bytes: &[u8]) {
        bytes
            .iter()
            .for_each(|&byte| self.literal_counts[usize::from(byte)] += 1.0);
    }

    /// The candidate of each use of a phrase.
    pub fn phrases(&self) -> impl Iterator<Item = u32> {
        self.uses.iter().filter_map(|used| match used.kind {
            Kind::Phrase(candidate, _) => Some(candidate),
            _ => None,
        })
    }

    /// The sample as the candidates first cut it, before there is a table to parse it with.
    pub fn first(sample: &Sample, candidates: &Candidates, row: &[u32], packet_bits: f32) -> Self {
        let Sample {
            bytes: sample,
            analysis,
            ..
        } = sample;
        let mut trace = Self::default();
        let mut cells = &analysis.cells[..];
        let mut at = 0;
        let mut left = 0.0;
        let mut latest = vec![Value::Spelled; analysis.fields.len()];
        for &part in row {
            candidates.visit(
                part,
                |candidate| candidate.is_kept,
                |index, candidate| {
                    let own = cells
                        .split_off(..candidate.cell_count as usize)
                        .unwrap_or_default();
                    let end =
                        at + candidate.text_len + own.iter().map(|cell| cell.len).sum::<u32>();
                    let bytes = std::mem::replace(&mut at, end)..end;
                    if !candidate.is_kept {
                        trace.count_literals(
                            sample
                                .get(bytes.start as usize..end as usize)
                                .unwrap_or_default(),
                        );
                        left -= if matches!(candidate.body, Body::Text(_)) {
                            2.0
                        } else {
                            5.0
                        } * bytes.len() as f32;
                        return;
                    }
                    let first_value = trace.values.len() as u32;
                    let starts_packet = left <= 0.0;
                    left += if starts_packet { packet_bits } else { -4.0 };
                    for cell in own {
                        if let Role::Field(field) = cell.role {
                            left -= match (
                                std::mem::replace(&mut latest[usize::from(field)], cell.value),
                                cell.value,
                            ) {
                                (Value::Number(a), Value::Number(b)) => {
                                    0.3 + a.abs_diff(b).checked_ilog2().map_or(0, |log| log + 2)
                                        as f32
                                }
                                _ => 1.0,
                            };
                            trace.values.push((field, cell.value));
                        }
                    }
                    trace.uses.push(Use {
                        kind: Kind::Phrase(index, true),
                        bytes,
                        bits: 1.0,
                        values: first_value..trace.values.len() as u32,
                        starts_packet,
                    });
                },
            );
        }
        trace
    }
}
