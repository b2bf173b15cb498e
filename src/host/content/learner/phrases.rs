//! Grows phrases by joining neighbours that recur, and keeps those that pay for their place in the table.

use std::ops::Range;

use rustc_hash::FxHashMap;
use rvlcz_codegen::grammar::log2;

use super::analysis::{Analysis, Cell, Role, hash_bytes, mix};
use super::brief::Costs;
use crate::host::content::phrasebook::stored::MOST_PHRASES;

/// A pair that comes less often is not joined.
const FEWEST_USES: u32 = 3;
const MOST_ROUNDS: usize = 40;
/// Records are joined in fewer rounds, and to fewer fields, than their parts: each doubling saves less.
const ROUNDS_ACROSS_RECORDS: usize = 6;
const MOST_JOINED_FIELDS: u32 = 48;
/// With text between them, and masks, so many fields stay within the items that a phrase may have.
const MOST_FIELDS: u32 = 300;
const LONGEST_TEXT: u32 = 8 << 10;
/// A logger looks 320 bytes ahead, and numbers may grow longer than they are in the sample.
const LONGEST_FOR_FIRMWARE: u32 = 280;
/// The longest codewords have room for 4096 palindromes.
const MOST_SYMMETRIC: usize = 2500;
/// About how often a record stands alone, although phrases for several cover it in the sample.
const ALONE_SHARE: f32 = 0.02;
/// About how often text of some length is other in later input. Shorter text is mostly punctuation.
const CHANGING_SHARE: f32 = 0.05;
const SHORTEST_CHANGING: u32 = 3;
const LONGEST_TOKEN: usize = 64;

/// About the bits of the table that a phrase takes: for itself, for each field, for each byte of new text,
/// and for text that another phrase has too.
const PHRASE_BITS: f32 = 27.0;
const CELL_BITS: f32 = 2.0;
const NEW_BYTE_BITS: f32 = 3.5;
const KNOWN_TEXT_BITS: f32 = 16.0;
/// About the bits of a payload that literals take, for their run and for each,
const RUN_BITS: f32 = 4.0;
const LITERAL_BITS: f32 = 5.5;
/// and what a value loses beside its bytes if no phrase holds it.
const LONE_CELL_BITS: f32 = 8.0;

#[derive(Clone)]
pub(super) enum Body {
    /// Bytes of the sample.
    Text(Range<u32>),
    Cell(Role),
    Pair(u32, u32),
}

/// Something that may become a phrase.
pub(super) struct Candidate {
    pub body: Body,
    /// How often the sample has it, as a part of others too.
    count: u32,
    pub text_len: u32,
    pub cell_count: u32,
    /// The bytes of its cells, where the sample first has them.
    cell_len: u32,
    /// How often it is a step of its own.
    pub uses: f32,
    /// How often it is expected to be one at least. A parse that is out of step with the phrases for several
    /// records needs those for each.
    least_uses: f32,
    /// How often later input is expected to need it, because the text beside it has changed.
    pub spare_uses: f32,
    pub is_kept: bool,
}

/// Each comes after its parts.
#[derive(Default)]
pub(super) struct Candidates {
    pub all: Vec<Candidate>,
    pairs: FxHashMap<(u32, u32), u32>,
    is_for_firmware: bool,
    has_spares: bool,
}

/// Candidates that follow one another, and how often the sample has them so.
struct Row {
    parts: Vec<u32>,
    count: u32,
}

/// A word and the space after it, or one other byte as often as it comes.
fn token_len(text: &[u8]) -> usize {
    let text = &text[..text.len().min(LONGEST_TOKEN)];
    let is_in_word = |byte: &&u8| byte.is_ascii_alphanumeric() || **byte >= 0x80;
    let len = match text.iter().take_while(is_in_word).count() {
        0 => text.iter().take_while(|&&byte| byte == text[0]).count(),
        len => len,
    };
    len + usize::from(text.get(len) == Some(&b' '))
}

/// The text before each cell, and that after the last.
fn gaps(record: Range<u32>, cells: &[Cell]) -> impl Iterator<Item = (Range<usize>, Option<&Cell>)> {
    let mut done = record.start;
    cells.iter().map(Some).chain([None]).map(move |cell| {
        let start = std::mem::replace(&mut done, cell.map_or(0, |cell| cell.start + cell.len));
        (
            start as usize..cell.map_or(record.end, |cell| cell.start) as usize,
            cell,
        )
    })
}

impl Candidates {
    /// Returns them, and the sample as a row of them.
    pub fn grow(sample: &[u8], analysis: &Analysis, costs: &Costs) -> (Self, Vec<u32>) {
        let mut candidates = Self {
            is_for_firmware: costs.is_for_firmware,
            // Parts of binary records match any bytes, and would lead a logger out of step.
            has_spares: costs.is_for_firmware
                && analysis
                    .fields
                    .iter()
                    .all(|field| field.format.notation.is_text()),
            ..Self::default()
        };
        let (mut rows, order) = candidates.distinct_records(sample, analysis);
        candidates.join(&mut rows, MOST_ROUNDS, MOST_FIELDS);
        let mut passages = vec![Row {
            parts: Vec::new(),
            count: 1,
        }];
        for (&row, end) in order.iter().zip(&analysis.record_ends) {
            let last = passages.len() - 1;
            passages[last].parts.extend(&rows[row as usize].parts);
            if analysis.breaks.binary_search(end).is_ok() {
                passages.push(Row {
                    parts: Vec::new(),
                    count: 1,
                });
            }
        }
        if !costs.is_flushed {
            for &part in passages.iter().flat_map(|passage| &passage.parts) {
                let candidate = &mut candidates.all[part as usize];
                candidate.least_uses += if candidate.cell_count > 0 {
                    ALONE_SHARE
                } else {
                    0.0
                };
            }
            candidates.join(&mut passages, ROUNDS_ACROSS_RECORDS, MOST_JOINED_FIELDS);
        }
        let parts = Vec::from_iter(passages.into_iter().flat_map(|passage| passage.parts));
        candidates.count_uses(parts.iter().copied());
        candidates
            .all
            .iter_mut()
            .for_each(|candidate| candidate.is_kept = candidate.uses >= FEWEST_USES as f32);
        (candidates, parts)
    }

    pub fn count_uses(&mut self, uses: impl Iterator<Item = u32>) {
        self.all
            .iter_mut()
            .for_each(|candidate| candidate.uses = 0.0);
        uses.for_each(|index| self.all[index as usize].uses += 1.0);
        let wanted = self
            .all
            .iter_mut()
            .filter(|candidate| candidate.least_uses >= 1.0);
        wanted.for_each(|candidate| candidate.uses = candidate.uses.max(candidate.least_uses));
        if self.has_spares {
            self.count_spare_uses();
        }
    }

    /// What is constant in a sample, such as a date, may change while a logger keeps its table. The parts
    /// beside it must then be phrases of their own, or their fields would be lost with it. The same
    /// holds beside a check, which fails where its record starts in the packet before.
    fn count_spare_uses(&mut self) {
        let mut counts = Vec::from_iter(self.all.iter().map(|candidate| candidate.uses));
        self.all
            .iter_mut()
            .for_each(|candidate| candidate.spare_uses = 0.0);
        let mut has_check = Vec::with_capacity(self.all.len());
        for candidate in &self.all {
            has_check.push(match candidate.body {
                Body::Pair(left, right) => has_check[left as usize] || has_check[right as usize],
                ref body => matches!(body, Body::Cell(Role::Check(_))),
            });
        }
        for index in (0..self.all.len()).rev() {
            if let Body::Pair(left, right) = self.all[index].body {
                for (part, other) in [
                    (left as usize, right as usize),
                    (right as usize, left as usize),
                ] {
                    counts[part] += counts[index];
                    let may_fail =
                        has_check[other] || self.all[other].text_len >= SHORTEST_CHANGING;
                    if self.all[part].cell_count > 0 && may_fail {
                        self.all[part].spare_uses += CHANGING_SHARE * counts[index];
                    }
                }
            }
        }
    }

    pub fn drop_unused(&mut self) {
        self.all
            .iter_mut()
            .for_each(|candidate| candidate.is_kept &= candidate.uses + candidate.spare_uses > 0.0);
    }

    fn add(&mut self, body: Body, cell_len: u32) -> u32 {
        let (text_len, cell_count) = match body {
            Body::Text(ref range) => (range.len() as u32, 0),
            Body::Cell(_) => (0, 1),
            Body::Pair(left, right) => self.joined_size(left, right),
        };
        self.all.push(Candidate {
            body,
            count: 0,
            text_len,
            cell_count,
            cell_len,
            uses: 0.0,
            least_uses: 0.0,
            spare_uses: 0.0,
            is_kept: false,
        });
        self.all.len() as u32 - 1
    }

    fn joined_cell_len(&self, left: u32, right: u32) -> u32 {
        self.all[left as usize].cell_len + self.all[right as usize].cell_len
    }

    fn joined_size(&self, left: u32, right: u32) -> (u32, u32) {
        let [left, right] = [left, right].map(|part| &self.all[part as usize]);
        (
            left.text_len + right.text_len,
            left.cell_count + right.cell_count,
        )
    }

    /// The records that differ in more than their values, as tokens, and which of them each record is.
    fn distinct_records(&mut self, sample: &[u8], analysis: &Analysis) -> (Vec<Row>, Vec<u32>) {
        let role_hash = |cell: Option<&Cell>| match cell.map(|cell| cell.role) {
            Some(Role::Field(field)) => u64::from(field),
            Some(Role::Check(check)) => !u64::from(check),
            None => 0,
        };
        let mut rows: Vec<Row> = Vec::new();
        let mut order = Vec::with_capacity(analysis.record_ends.len());
        let mut known_rows = FxHashMap::default();
        let mut known_tokens = FxHashMap::default();
        let mut cells = &analysis.cells[..];
        let mut start = 0;
        for &end in &analysis.record_ends {
            let record = std::mem::replace(&mut start, end)..end;
            let count = cells
                .iter()
                .take_while(|cell| cell.start < end && cell.start + cell.len <= end)
                .count();
            let own = cells.split_off(..count).unwrap_or_default();
            let hash = gaps(record.clone(), own).fold(0, |hash, (gap, cell)| {
                mix(hash_bytes(hash, &sample[gap]), role_hash(cell))
            });
            let row = *known_rows.entry(hash).or_insert(rows.len());
            if row == rows.len() {
                let mut parts = Vec::new();
                for (mut gap, cell) in gaps(record, own) {
                    while !gap.is_empty() {
                        let token = gap.start..gap.start + token_len(&sample[gap.clone()]);
                        gap.start = token.end;
                        let body = Body::Text(token.start as u32..token.end as u32);
                        parts.push(
                            *known_tokens
                                .entry(hash_bytes(0, &sample[token]))
                                .or_insert_with(|| self.add(body, 0)),
                        );
                    }
                    if let Some(&Cell { role, len, .. }) = cell {
                        parts.push(
                            *known_tokens
                                .entry(role_hash(cell))
                                .or_insert_with(|| self.add(Body::Cell(role), len)),
                        );
                    }
                }
                rows.push(Row { parts, count: 0 });
            }
            rows[row].count += 1;
            order.push(row as u32);
        }
        for row in &rows {
            row.parts
                .iter()
                .for_each(|&part| self.all[part as usize].count += row.count);
        }
        (rows, order)
    }

    /// Joins, round by round, each pair that comes more often than the two that overlap it.
    fn join(&mut self, rows: &mut [Row], rounds: usize, most_cells: u32) {
        let mut slots = FxHashMap::default();
        let mut counts: Vec<u32> = Vec::new();
        let mut slot_at: Vec<u32> = Vec::new();
        let mut ranks: Vec<u64> = Vec::new();
        let mut open = Vec::from_iter(rows.iter_mut().filter(|row| row.parts.len() > 1));
        for _ in 0..rounds {
            slots.clear();
            counts.clear();
            slot_at.clear();
            for row in &open {
                for pair in row.parts.windows(2) {
                    let slot = *slots
                        .entry(u64::from(pair[0]) << 32 | u64::from(pair[1]))
                        .or_insert(counts.len() as u32);
                    counts.resize(counts.len().max(slot as usize + 1), 0);
                    counts[slot as usize] += row.count;
                    slot_at.push(slot);
                }
            }
            let mut slots_left = &slot_at[..];
            // A row in which nothing is joined has only rare pairs, and pairs never become less rare.
            open.retain_mut(|row| {
                let own = slots_left
                    .split_off(..row.parts.len() - 1)
                    .unwrap_or_default();
                ranks.clear();
                // Ties go by a hash, so that the same text is joined in the same way wherever it stands.
                ranks.extend(own.iter().zip(row.parts.windows(2)).map(|(&slot, pair)| {
                    let count = counts[slot as usize];
                    let fits = || {
                        let (text_len, cell_count) = self.joined_size(pair[0], pair[1]);
                        text_len <= LONGEST_TEXT
                            && cell_count <= most_cells
                            && (!self.is_for_firmware
                                || text_len + self.joined_cell_len(pair[0], pair[1])
                                    <= LONGEST_FOR_FIRMWARE)
                    };
                    match count >= FEWEST_USES && fits() {
                        true => u64::from(count) << 32 | mix(pair[0].into(), pair[1].into()) >> 32,
                        false => 0,
                    }
                }));
                self.join_row(row, &ranks) > 0 && row.parts.len() > 1
            });
        }
    }

    /// Returns how many pairs it joins.
    fn join_row(&mut self, row: &mut Row, ranks: &[u64]) -> usize {
        let rank = |at: usize| ranks.get(at).copied().unwrap_or(0);
        let mut kept = 0;
        let mut at = 0;
        while at < row.parts.len() {
            let mut part = row.parts[at];
            if rank(at) > 0 && rank(at) >= rank(at + 1) && rank(at) >= rank(at.wrapping_sub(1)) {
                at += 1;
                let pair = (part, row.parts[at]);
                part = match self.pairs.get(&pair) {
                    Some(&joined) => joined,
                    None => {
                        let joined = self.add(
                            Body::Pair(pair.0, pair.1),
                            self.joined_cell_len(pair.0, pair.1),
                        );
                        self.pairs.insert(pair, joined);
                        joined
                    }
                };
                self.all[part as usize].count += row.count;
            }
            row.parts[kept] = part;
            kept += 1;
            at += 1;
        }
        row.parts.truncate(kept);
        at - kept
    }

    /// Visits in order the parts of a candidate at which `stops`, and the tokens that lie in none of those.
    pub fn visit(
        &self,
        index: u32,
        stops: impl Fn(&Candidate) -> bool,
        mut visit: impl FnMut(u32, &Candidate),
    ) {
        let mut waiting = Vec::new();
        let mut next = Some(index);
        while let Some(index) = next {
            let candidate = &self.all[index as usize];
            next = match candidate.body {
                Body::Pair(left, right) if !stops(candidate) => {
                    waiting.push(right);
                    Some(left)
                }
                _ => {
                    visit(index, candidate);
                    waiting.pop()
                }
            };
        }
    }

    /// Keeps the candidates whose uses pay for them, and hands the uses of the others to their parts.
    /// There are `other_steps` beside them, and `copy_bits` is what a copy takes, if the dictionary can
    /// still take in the text of those that are dropped.
    pub fn prune(&mut self, costs: &Costs, other_steps: f32, copy_bits: Option<f32>) {
        let total = other_steps + self.all.iter().map(|candidate| candidate.uses).sum::<f32>();
        let own_bits = |uses: f32| log2(total.max(1.0) / uses.max(0.5)).max(1.0);
        let mut prices: Vec<Price> = Vec::with_capacity(self.all.len());
        for candidate in &self.all {
            let mut price = self.price(candidate, &prices, copy_bits);
            price.step = match candidate.is_kept {
                true => price
                    .otherwise
                    .min(own_bits(candidate.uses + candidate.spare_uses)),
                false => price.otherwise,
            };
            prices.push(price);
        }
        let text_weight = costs.core_weight - copy_bits.map_or(0.0, |_| costs.dictionary_weight);
        let mut gains = Vec::new();
        for (index, price) in prices.iter().enumerate().rev() {
            let candidate = &mut self.all[index];
            // What a sample has once or twice says little of what is to come.
            let expected =
                candidate.uses + candidate.spare_uses - if costs.is_open { 0.5 } else { 0.0 };
            let table_bits = costs.core_weight
                * (PHRASE_BITS + CELL_BITS * candidate.cell_count as f32)
                + text_weight * price.novel_text;
            let gain = expected
                * (price.otherwise - own_bits(candidate.uses + candidate.spare_uses))
                - table_bits;
            candidate.is_kept = gain > 0.0 && expected > 0.0;
            if candidate.is_kept {
                gains.push((gain, index));
            } else if let Body::Pair(left, right) = candidate.body {
                let uses = std::mem::take(&mut candidate.uses);
                if price.is_made_of_parts {
                    self.all[left as usize].uses += uses;
                    self.all[right as usize].uses += uses;
                }
            }
        }
        gains.sort_by(|a, b| b.0.total_cmp(&a.0));
        gains
            .iter()
            .skip(if costs.is_symmetric {
                MOST_SYMMETRIC
            } else {
                MOST_PHRASES
            })
            .for_each(|&(_, index)| self.all[index].is_kept = false);
    }

    fn price(&self, candidate: &Candidate, prices: &[Price], copy_bits: Option<f32>) -> Price {
        let len = candidate.text_len as f32;
        let as_literals = RUN_BITS + LITERAL_BITS * len;
        let as_text = copy_bits.map_or(as_literals, |bits| bits.min(as_literals));
        let (otherwise, novel_text) = match candidate.body {
            Body::Text(_) => (as_text, NEW_BYTE_BITS * len),
            Body::Cell(_) => (LONE_CELL_BITS + 3.0 * candidate.cell_len as f32, 0.0),
            Body::Pair(left, right) => {
                // Text that other phrases have too is stored once, and then takes a few bits.
                let novel = |part: u32| {
                    let share =
                        (candidate.count as f32 / self.all[part as usize].count as f32).min(1.0);
                    let whole = prices[part as usize].novel_text;
                    share * whole + (1.0 - share) * whole.min(KNOWN_TEXT_BITS)
                };
                (
                    prices[left as usize].step + prices[right as usize].step,
                    novel(left) + novel(right),
                )
            }
        };
        let is_made_of_parts = candidate.cell_count > 0 || otherwise < as_text;
        Price {
            step: 0.0,
            otherwise: if is_made_of_parts { otherwise } else { as_text },
            is_made_of_parts,
            novel_text,
        }
    }
}

/// About the bits that a candidate takes, without the values of its fields.
struct Price {
    /// Each time that it comes, as things stand, and if it is not kept.
    step: f32,
    otherwise: f32,
    /// Whether its parts would then serve, and not a copy.
    is_made_of_parts: bool,
    /// Its text, in the table.
    novel_text: f32,
}
