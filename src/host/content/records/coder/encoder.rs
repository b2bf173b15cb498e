//! A grammar as an encoder.

use std::sync::Arc;

use rvlcz_codegen::grammar::{Parser, Symbol, TextSpeller};
use rvlcz_grammar::TextCode;
use rvlcz_grammar::reader::Rules;

use super::find::{Finder, Recogniser};
use super::ready::Ready;
use super::spellers::Spellers;
use super::writer::RecordFiller;
use crate::firmware::payload::MAX_WRITTEN_COUNT;
use crate::host::content::histogram::Histogram;
use crate::host::content::kinds::Coder;
use crate::host::content::model::{Encoder, Filler, Pace};
use crate::host::content::samples::probe;

pub(crate) struct RecordEncoder {
    ready: Arc<Ready>,
    spellers: Spellers,
    recogniser: Recogniser,
}

impl RecordEncoder {
    pub fn new(ready: Arc<Ready>) -> Self {
        Self {
            spellers: Spellers::new(&ready),
            recogniser: Recogniser::new(&ready),
            ready,
        }
    }
}

impl Encoder for RecordEncoder {
    fn counts_bytes(&self) -> bool {
        false
    }

    fn exact_bits(&self, _: &Histogram) -> Option<f32> {
        None
    }

    fn text_speller(&self) -> Option<&TextSpeller> {
        Some(&self.spellers.text)
    }

    /// The room that packets leave unused counts too.
    fn measure(&self, data: &[u8], packet_bits: usize, pace: Pace) -> f32 {
        let (room, mut bytes, mut len) = (packet_bits / 8 + 1, 0, 0);
        let mut payload = vec![0; room + 8];
        for piece in probe(data) {
            let (mut filler, mut done) = (
                self.filler(
                    piece,
                    Pace {
                        coder: Coder::Fast,
                        level: pace.level.min(3),
                        ..pace
                    },
                ),
                0,
            );
            while done < piece.len() {
                let (count, used) = filler
                    .fill(done..done, &mut payload, room)
                    .filter(|&(count, _)| count > 0)
                    .unwrap_or((room, room));
                done += count;
                bytes += if done < piece.len() && count <= MAX_WRITTEN_COUNT / 2 {
                    room
                } else {
                    used
                };
            }
            len += piece.len();
        }
        8.0 * bytes as f32 / len as f32
    }

    /// Free text ends with two counts and an empty repeat, and records with a transition.
    fn flush_bits(&self) -> usize {
        if self.ready.states.pieces.is_empty() {
            22
        } else {
            4
        }
    }

    fn can_continue(&self) -> bool {
        true
    }

    fn is_complete(&self) -> bool {
        true
    }

    fn filler<'a>(&'a self, data: &'a [u8], pace: Pace) -> Box<dyn Filler + 'a> {
        // A short input takes little time however it is parsed.
        let level = if data.len() <= 16 << 10 && pace.level >= 4 {
            pace.level.max(7)
        } else {
            pace.level
        };
        let has_phrases = matches!(
            self.ready.text(TextCode::Literals).symbols.symbols.last(),
            Some(Symbol::Word(_))
        );
        // The less text there is between records, the less a thorough parse of it gains. Depth 0 is greedy.
        let depths = match (self.ready.has_records(), has_phrases) {
            (false, _) => [0, 1, 2, 2, 3, 6, 12, 24, 64],
            (true, true) => [0, 0, 0, 1, 2, 2, 12, 24, 64],
            (true, false) => [0, 0, 0, 0, 0, 0, 12, 24, 64],
        };
        let depth = depths[usize::from(level - 1)];
        let (ready, spellers) = (&*self.ready, &self.spellers);
        let has_own_pointers = ready.states.pieces.is_empty() && pace.is_built_in;
        Box::new(RecordFiller::new(
            ready,
            spellers,
            Finder::new(ready, &self.recogniser, &spellers.fields, data),
            Parser::new(&spellers.text, data, depth),
            pace.coder.walks_pointers(has_own_pointers, data.len()),
        ))
    }
}
