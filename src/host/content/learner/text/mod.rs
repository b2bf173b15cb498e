//! Finds the fields of text. Values with the same surroundings are one field, unless splitting them pays,
//! and they stay text unless a field is cheaper.

mod formats;
mod tokens;

use std::ops::Range;

use rustc_hash::FxHashMap;
use rvlcz_codegen::grammar::{log2, width_of};

use super::analysis::{Analysis, Cell, MOST_FOUND_FIELDS, Role, mix, spread_runs};
use super::brief::Costs;
use super::split::{Splittable, split};
use crate::host::content::phrasebook::book::{Field, MOST_SPELLED, Value};
use crate::host::content::phrasebook::check::{Check, Checksum, Coverage};
use crate::host::content::phrasebook::numbers::{Format, Notation};
use crate::host::content::phrasebook::stored::MOST_WORDS;
use tokens::{Dialect, Token, Tokens};

/// A format is chosen by this many values.
const MOST_READ: usize = 160;
/// Fewer values than this make no field.
const FEWEST_VALUES: usize = 4;
/// So many values at the start of a line may say what kind of line it is.
const MOST_LEADING: usize = 10;
/// A check must hold in this many lines.
const FEWEST_CHECKED: usize = 8;

/// About the bits of the table that a field takes, one more kind of it, and one more phrase of a line.
const FIELD_BITS: f32 = 40.0;
const KIND_BITS: f32 = 20.0;
const VARIANT_BITS: f32 = 50.0;
/// About what it takes to leave a phrase for some literals, and to come back.
const INTERRUPTION_BITS: f32 = 12.0;
/// A field with a fitted code takes about this share of what it is estimated at.
const FITTED_SHARE: f32 = 0.8;

pub(super) fn line_ends(sample: &[u8]) -> Vec<u32> {
    let mut ends = Vec::from_iter(memchr::memchr_iter(b'\n', sample).map(|at| at as u32 + 1));
    ends.extend((!sample.ends_with(b"\n")).then_some(sample.len() as u32));
    ends
}

/// Where the first character starts, if the sample is UTF-16 that is mostly Latin.
pub(super) fn wide_start(sample: &[u8]) -> Option<usize> {
    let some = &sample[..sample.len().min(2048)];
    [0, 1].into_iter().find(|&start| {
        let pairs = some.get(start..).unwrap_or_default().as_chunks().0;
        let latin = pairs
            .iter()
            .filter(|&&[low, high]| (b'\t'..0x80).contains(&low) && high == 0);
        10 * latin.count() > 9 * pairs.len() && pairs.contains(b"\n\0")
    })
}

/// The same as [`analyse`], for text that has two bytes for each character from `start` on.
pub(super) fn analyse_wide(sample: &[u8], start: usize, costs: &Costs) -> Analysis {
    let pairs = sample[start..].as_chunks().0.iter();
    let narrow = Vec::from_iter(pairs.map(|&[low, high]| if high == 0 { low } else { 0 }));
    let mut analysis = analyse(&narrow, costs);
    analysis.checks.clear();
    analysis
        .cells
        .retain(|cell| matches!(cell.role, Role::Field(_)) && cell.value != Value::Spelled);
    for cell in &mut analysis.cells {
        cell.start = start as u32 + 2 * cell.start;
        cell.len *= 2;
    }
    analysis
        .record_ends
        .iter_mut()
        .for_each(|end| *end = start as u32 + 2 * *end);
    analysis.record_ends.pop();
    analysis.record_ends.push(sample.len() as u32);
    for field in analysis
        .fields
        .iter_mut()
        .filter(|field| **field != Field::default())
    {
        field.format.is_wide = true;
        for word in &mut field.words {
            *word = word.iter().flat_map(|&byte| [byte, 0]).collect();
        }
    }
    analysis
}

pub(super) fn analyse(text: &[u8], costs: &Costs) -> Analysis {
    if !text.contains(&b'\n') && text.contains(&b'\r') {
        let with_line_feeds = text
            .iter()
            .map(|&byte| if byte == b'\r' { b'\n' } else { byte });
        return analyse(&Vec::from_iter(with_line_feeds), costs);
    }
    let dialect = Dialect::of(text);
    let tokens = Tokens::of(text, dialect);
    let mut analysis = Analysis::plain(tokens.lines.iter().map(|line| line.end).collect());
    let mut cells = vec![None; tokens.all.len()];
    find_checks(text, &tokens, &mut analysis, &mut cells);

    let mut values = Values {
        text,
        tokens: &tokens,
        point: dialect.point,
        costs,
        numbers: vec![None; tokens.all.len()],
        occurrences: vec![0; tokens.all.len()],
        // Before anything is priced, a value is taken to cost a few bits, and other text little.
        packet_len: (costs.packet_bits * text.len() as f32
            / (4 * tokens.all.len() + text.len() / 4 + 1) as f32) as u32
            + 1,
    };
    let mut kinds = Vec::new();
    for members in values.by_place(&cells) {
        if members.len() >= FEWEST_VALUES && values.varies(&members) {
            values.read(&members);
            split(&values, members, &mut kinds);
        } else if values.may_vary_later(&members) {
            kinds.push(members);
        }
    }
    kinds.retain(|members| members.len() >= FEWEST_VALUES);
    let mut shapes = Vec::from_iter(tokens.lines.iter().map(|line| line.hash));
    for (kind, members) in (1..).zip(&kinds) {
        for &member in members {
            let shape = &mut shapes[values.token(member).line as usize];
            *shape = mix(*shape, kind);
        }
    }
    for members in &kinds {
        if analysis.fields.len() < MOST_FOUND_FIELDS
            && (values.varies(members) || values.may_vary_later(members))
        {
            let format = values.read(members);
            values.lift(members, format, &shapes, &mut analysis, &mut cells);
        }
    }
    analysis.cells.extend(cells.into_iter().flatten());
    analysis
}

/// Finds the last values of lines that are checksums of all after the line's first byte.
fn find_checks(text: &[u8], tokens: &Tokens, analysis: &mut Analysis, cells: &mut [Option<Cell>]) {
    let mut found: Vec<(Check, Vec<(usize, i64)>)> = Vec::new();
    let mut tries = 0;
    let mut start = 0;
    let mut token_end = 0;
    for line in &tokens.lines {
        let line_start = std::mem::replace(&mut start, line.end as usize);
        token_end += line.token_count as usize;
        let Some(token) = tokens.all[..token_end]
            .last()
            .filter(|token| token.start as usize > line_start + 2)
        else {
            continue;
        };
        let holds = |check: &Check| {
            let (number, _) = formats::read(&check.format, text, token.range())?;
            (check.compute(&text[line_start..token.start as usize])? == number).then_some(number)
        };
        let known = found
            .iter()
            .enumerate()
            .find_map(|(index, (check, _))| Some((index, holds(check)?)));
        if let Some((index, number)) = known {
            found[index].1.push((token_end - 1, number));
        } else if tries < 4 * FEWEST_CHECKED {
            tries += 1;
            let like = Checksum::ALL
                .into_iter()
                .filter(|checksum| 2 * checksum.len() == token.len as usize);
            let mut checks = like.flat_map(|checksum| {
                [true, false].map(|is_upper| Check {
                    checksum,
                    format: Format::plain(Notation::Hex {
                        width: token.len as u8,
                        is_upper,
                    }),
                    coverage: Coverage::After(text[line_start]),
                    gap: 1,
                    suffix: None,
                })
            });
            found.extend(
                checks.find_map(|check| Some((check, vec![(token_end - 1, holds(&check)?)]))),
            );
        }
    }
    // One line in 256 has the right byte by chance.
    for (check, checked) in found
        .into_iter()
        .filter(|(_, checked)| checked.len() >= FEWEST_CHECKED.max(tokens.lines.len() / 64))
    {
        let role = analysis.add_check(check);
        for (index, number) in checked {
            let Token { start, len, .. } = tokens.all[index];
            let value = Value::Number(number);
            cells[index] = Some(Cell {
                start,
                len,
                role,
                value,
            });
        }
    }
}

struct Values<'a> {
    text: &'a [u8],
    tokens: &'a Tokens,
    point: u8,
    costs: &'a Costs,
    /// For each token: its number in the latest format that was chosen for it,
    numbers: Vec<Option<i64>>,
    /// and how many earlier ones of its line have the same place.
    occurrences: Vec<u16>,
    /// About the bytes of text in a packet.
    packet_len: u32,
}

impl Values<'_> {
    fn token(&self, member: u32) -> &Token {
        &self.tokens.all[member as usize]
    }

    /// The tokens that are no checks, in groups that have the same place.
    fn by_place(&mut self, cells: &[Option<Cell>]) -> Vec<Vec<u32>> {
        let mut numbers = FxHashMap::default();
        let mut groups: Vec<Vec<u32>> = Vec::new();
        for (index, token) in self
            .tokens
            .all
            .iter()
            .enumerate()
            .filter(|(index, _)| cells[*index].is_none())
        {
            let group = *numbers.entry(token.place).or_insert(groups.len());
            groups.resize(groups.len().max(group + 1), Vec::new());
            if let Some(&before) = groups[group]
                .last()
                .filter(|&&before| before >= token.first)
            {
                self.occurrences[index] = self.occurrences[before as usize].saturating_add(1);
            }
            groups[group].push(index as u32);
        }
        groups
    }

    fn varies(&self, members: &[u32]) -> bool {
        members
            .iter()
            .any(|&member| self.token(member).hash != self.token(members[0]).hash)
    }

    /// A logger keeps its table, so a number that most lines have is a field even if the sample has just one.
    fn may_vary_later(&self, members: &[u32]) -> bool {
        self.costs.is_for_firmware
            && members.len() >= FEWEST_VALUES.max(self.tokens.lines.len() / 2)
            && self.text[self.token(members[0]).range()]
                .iter()
                .all(u8::is_ascii_digit)
    }

    /// Chooses a format for `members`, and reads them in it.
    fn read(&mut self, members: &[u32]) -> Format {
        let some = members
            .iter()
            .step_by(members.len().div_ceil(MOST_READ) | 1);
        let some: Vec<Range<usize>> = some.map(|&member| self.token(member).range()).collect();
        let format = formats::choose(self.text, &some, self.point);
        for &member in members {
            let read = formats::read(&format, self.text, self.token(member).range());
            self.numbers[member as usize] = read.map(|(number, _)| number);
        }
        format
    }

    /// About what `members` take if they stay text: each different one makes another phrase of its line.
    fn bits_as_text(&self, members: &[u32], shapes: &[u64]) -> f32 {
        let judged = spread_runs(members, Self::MOST_JUDGED)
            .flatten()
            .map(|&member| self.token(member));
        let mut pairs = Vec::from_iter(
            judged.map(|token| (shapes[token.line as usize], token.hash, token.len)),
        );
        let share = pairs.len() as f32 / members.len() as f32;
        pairs.sort_unstable();
        let mut bits = 0.0;
        for shape in pairs.chunk_by(|a, b| a.0 == b.0) {
            for (index, same) in shape.chunk_by(|a, b| a == b).enumerate() {
                let count = same.len() as f32;
                let spelled = count * (INTERRUPTION_BITS + 4.5 * same[0].2 as f32);
                let variant = self.costs.core_weight
                    * VARIANT_BITS
                    * if same.len() > 2 { share } else { 1.0 };
                bits += 1.2 * count * log2(shape.len() as f32 / count);
                bits += if index > 0 { spelled.min(variant) } else { 0.0 };
            }
        }
        pairs.sort_unstable_by_key(|pair| pair.1);
        pairs.dedup_by_key(|pair| pair.1);
        (bits + pairs.iter().map(|pair| 3.0 * pair.2 as f32).sum::<f32>()) / share
    }

    /// Makes `members` a field, if that is cheaper than text.
    fn lift(
        &self,
        members: &[u32],
        format: Format,
        shapes: &[u64],
        analysis: &mut Analysis,
        cells: &mut [Option<Cell>],
    ) {
        let judged = Vec::from_iter(spread_runs(members, Self::MOST_JUDGED).flatten().copied());
        let bits =
            self.bits(&judged, &vec![0; judged.len()]) * members.len() as f32 / judged.len() as f32;
        if self.varies(members)
            && FITTED_SHARE * bits + self.costs.core_weight * FIELD_BITS
                > self.bits_as_text(members, shapes)
        {
            return;
        }
        let misfits = members
            .iter()
            .filter(|&&member| self.numbers[member as usize].is_none());
        let mut misfits =
            Vec::from_iter(misfits.map(|&member| &self.text[self.token(member).range()]));
        misfits.sort_unstable();
        let mut words = Vec::from_iter(
            misfits
                .chunk_by(|a, b| a == b)
                .filter(|same| same.len() > 1 && same[0].len() <= MOST_SPELLED),
        );
        words.sort_by_key(|same| !same.len());
        words.truncate(MOST_WORDS);
        let spelled = misfits.len() - words.iter().map(|same| same.len()).sum::<usize>();
        if 5 * spelled > members.len() {
            return;
        }
        let words = Vec::from_iter(words.iter().map(|same| same[0].to_vec()));
        let role = Role::Field(analysis.fields.len() as u16);
        for &member in members {
            let range = self.token(member).range();
            let (value, start) = match self.numbers[member as usize] {
                Some(number) => (
                    Value::Number(number),
                    range.start.min(range.end - usize::from(format.pad)),
                ),
                None => match words
                    .iter()
                    .position(|word| *word == self.text[range.clone()])
                {
                    Some(word) => (Value::Word(word as u16), range.start),
                    None => (Value::Spelled, range.start),
                },
            };
            cells[member as usize] = Some(Cell {
                start: start as u32,
                len: (range.end - start) as u32,
                role,
                value,
            });
        }
        analysis.add_field(Field {
            format,
            words,
            ..Field::default()
        });
    }
}

/// The latest values of one class.
#[derive(Clone, Copy, Default)]
struct History {
    packet: u32,
    first_number: i64,
    number: i64,
    hashes: [u32; 4],
}

impl Splittable for Values<'_> {
    const MOST_JUDGED: usize = 1024;

    fn attribute_count(&self) -> usize {
        5 + MOST_LEADING
    }

    fn attribute(&self, member: u32, index: usize) -> u32 {
        let token = self.token(member);
        let value_of = |other: u32| match (token.first..member).contains(&other)
            && !self.token(other).is_clock()
        {
            true => self.token(other).hash,
            false => 0,
        };
        match index {
            0 => self.occurrences[member as usize].into(),
            1 => token.earlier_label,
            2 => token.first_label,
            3 => self.tokens.lines[token.line as usize].token_count,
            4 => value_of(member.wrapping_sub(1)),
            _ => value_of(token.first + index as u32 - 5),
        }
    }

    fn bits(&self, members: &[u32], classes: &[u16]) -> f32 {
        let mut histories: Vec<History> = Vec::new();
        let mut bits = 0.0;
        for (&member, &class) in members.iter().zip(classes) {
            let token = self.token(member);
            let number = self.numbers[member as usize];
            let packet = token.start / self.packet_len;
            if usize::from(class) == histories.len() {
                let first_number = number.unwrap_or(0);
                bits += 4.0 * token.len as f32;
                histories.push(History {
                    packet,
                    first_number,
                    number: first_number,
                    hashes: [token.hash; 4],
                });
            }
            let history = &mut histories[usize::from(class)];
            let is_first = std::mem::replace(&mut history.packet, packet) != packet;
            let from = if is_first {
                history.first_number
            } else {
                history.number
            };
            let anew = match number {
                Some(number) => {
                    1.5 + width_of(number.abs_diff(from)) as f32
                        + if number == from { -1.3 } else { 1.0 }
                }
                None => 8.0,
            };
            history.number = number.unwrap_or(history.number);
            let place = history.hashes.iter().position(|&hash| hash == token.hash);
            bits += match place {
                Some(0) if !is_first || number.is_none() => 0.2,
                Some(_) => anew.min(4.0),
                None => anew,
            };
            history.hashes.copy_within(..place.unwrap_or(3), 1);
            history.hashes[0] = token.hash;
        }
        bits
    }

    /// Each kind makes another phrase of its line.
    fn kind_bits(&self, members: &[u32]) -> f32 {
        let line = &self.tokens.lines[self.token(members[0]).line as usize];
        self.costs.core_weight * (KIND_BITS + 0.5 * line.token_count as f32)
    }
}
