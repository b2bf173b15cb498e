//! Learns a phrasebook from some bytes.
//!
//! 1. `sample` takes some of them, and `text` or `binary` finds their records and fields.
//! 2. `phrases` grows candidates by joining neighbours.
//! 3. `rounds` parses with the encoder itself, and from the `trace` of that drops the phrases that do not
//!    pay, grows the `dictionary`, and has `fit` make the next table.
//! 4. `finish` has the codewords designed.
//!
//! Nothing here uses arithmetic that differs between processors.

mod analysis;
mod binary;
mod brief;
mod dictionary;
mod finish;
mod fit;
mod levels;
mod phrases;
mod rounds;
mod sample;
mod split;
#[cfg(test)]
mod tests;
mod text;
mod trace;

use std::cell::OnceCell;

use super::phrasebook::encoder::{Effort, Parser, Ready};
use super::phrasebook::pieces;
use super::phrasebook::stored::{join, write_core};
pub(crate) use analysis::is_text;
pub(crate) use brief::{Brief, Costs};
use dictionary::{Entries, copy_bits};
use levels::Level;
use rounds::Course;
use sample::Sample;
use trace::Trace;

/// A table without fields gains this much from more sample and more rounds.
const PLAIN_MARGIN: f32 = 1.5;

/// The likeliest framing is the true one more often than one that is a little smaller, so it counts for less.
const FIRST_SHARE: f32 = 0.96;

/// About how far back a logger's repeats reach.
const FIRMWARE_REACH: usize = 860;

pub(crate) struct Learned {
    pub stored: Vec<u8>,
    /// For each piece of the dictionary, the place in the bytes from which packets are to use it.
    pub first_uses: Vec<usize>,
}

/// `data` is not empty. `None` if what it learns is more than a table can hold.
pub(crate) fn learn(data: &[u8], brief: &Brief) -> Option<Learned> {
    let level = Level::new(brief.level).for_costs(&brief.costs);
    let mut effort = Effort::of_level(Level::of_parse(brief.level, &brief.costs));
    if brief.costs.is_for_firmware {
        effort.reach = FIRMWARE_REACH;
    }
    let start = |sample| Course::start(data, sample, brief.costs, effort, &level);
    let text = (brief.has_fields && brief.record_len.is_none())
        .then(|| Sample::of_text(data, level.sample_len, brief.costs))
        .flatten();
    let may_be_plain = text.is_none() && brief.record_len.is_none();
    let samples = match text {
        Some(text) => vec![text],
        None if brief.has_fields => Sample::framed(data, level.sample_len, brief, level.framings),
        None => Vec::new(),
    };
    let mut courses = Vec::from_iter(samples.iter().map(start));
    // Binary data may do better with no records. A small sample shows whether a full one is worth its time.
    let [small, full] = [const { OnceCell::new() }; 2];
    if may_be_plain {
        let least = courses
            .iter()
            .map(Course::expected_bits)
            .fold(f32::INFINITY, f32::min);
        let scout = || {
            start(small.get_or_init(|| Sample::plain(data, level.sample_len.min(data.len()) / 8)))
        };
        if courses.is_empty() || scout().expected_bits() < PLAIN_MARGIN * least {
            courses.push(start(
                full.get_or_init(|| Sample::plain(data, level.sample_len)),
            ));
        }
    }
    let has_rivals = courses.len() > 1;
    // First tables are rough, so those that come near the best get a round before they are judged.
    keep_best(&mut courses, 1.4);
    for course in &mut courses {
        (0..level.sample_rounds.max(has_rivals.into()))
            .for_each(|_| course.study_sample(level.whole_rounds));
    }
    keep_best(&mut courses, 1.0);
    let mut course = courses.pop()?;
    for rounds_left in (0..level.whole_rounds).rev() {
        course.study_all(rounds_left);
    }
    let book = course.table(level.search(brief.costs.is_symmetric));
    let (index, pieces) = pieces::write(&book, brief.piece_len, Effort::of_level(brief.level))?;
    Some(Learned {
        first_uses: course.first_uses(&index.counts),
        stored: join(&write_core(&book, &index).ok()?, &pieces),
    })
}

/// The parts of `data` that would pay as a dictionary for more of its kind, beside what `ready` has.
pub(crate) fn recurring_text(ready: &Ready, data: &[u8], brief: &Brief) -> Vec<u8> {
    let mut parser = Parser::new(ready, data, Effort::of_level(brief.level));
    parser.find_records(brief.offset);
    let mut trace = Trace::default();
    let phrases = Vec::from_iter(0..ready.book.phrases.len() as u32);
    trace.add_parse(parser, &phrases, brief.costs.packet_bits, |_| {
        ready.book.text.len()
    });
    let mut entries = Entries::default();
    entries.extend(
        data,
        &trace,
        copy_bits(&ready.book),
        brief.costs.dictionary_weight,
    );
    entries.bytes(data)
}

/// Keeps the courses that would take at most `margin` times the bits of the best.
fn keep_best(courses: &mut Vec<Course>, margin: f32) {
    if courses.len() > 1 {
        let mut bits = Vec::from_iter(courses.iter().map(Course::expected_bits));
        bits[0] *= FIRST_SHARE;
        let most = margin * bits.iter().copied().fold(f32::INFINITY, f32::min);
        let mut bits = bits.into_iter();
        courses.retain(|_| bits.next().is_some_and(|bits| bits <= most));
    }
}
