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
mod costs;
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

use super::phrasebook::encoder::Effort;
use super::phrasebook::pieces;
use super::phrasebook::stored::{join, write_core};
pub(crate) use binary::LONGEST_RECORD;
pub(crate) use costs::Costs;
use levels::Level;
use rounds::Course;
use sample::Sample;

/// What a table is learned for.
#[derive(Clone, Copy)]
pub(crate) struct Brief {
    pub level: u8,
    pub costs: Costs,
    /// The bytes of each piece of the dictionary.
    pub piece_len: usize,
    /// A length that the records are said to have.
    pub record_len: Option<usize>,
}

pub(crate) struct Learned {
    pub stored: Vec<u8>,
    /// For each piece of the dictionary, the place in the bytes from which packets are to use it.
    pub first_uses: Vec<usize>,
}

/// `data` is not empty. `None` if what it learns is more than a table can hold.
pub(crate) fn learn(data: &[u8], brief: &Brief) -> Option<Learned> {
    let level = Level::new(brief.level);
    let effort = Effort::of_level(brief.level);
    let samples = Sample::all(
        data,
        level.sample_len,
        brief.record_len,
        level.framings,
        brief.costs,
    );
    let mut courses = Vec::from_iter(
        samples
            .iter()
            .map(|sample| Course::start(data, sample, brief.costs, effort, &level)),
    );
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
    let (index, pieces) = pieces::write(&book, brief.piece_len, effort)?;
    Some(Learned {
        first_uses: course.first_uses(&index.counts),
        stored: join(&write_core(&book, &index).ok()?, &pieces),
    })
}

/// Keeps the courses that would take at most `margin` times the bits of the best.
fn keep_best(courses: &mut Vec<Course>, margin: f32) {
    if courses.len() > 1 {
        let bits = Vec::from_iter(courses.iter().map(Course::expected_bits));
        let most = margin * bits.iter().copied().fold(f32::INFINITY, f32::min);
        let mut bits = bits.into_iter();
        courses.retain(|_| bits.next().is_some_and(|bits| bits <= most));
    }
}
