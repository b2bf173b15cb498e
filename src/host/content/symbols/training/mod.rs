//! What the symbols should stand for, learned from the input, and the parser that finds them.
//!
//! Everything here must decide the same way on every processor. It uses whole numbers and the
//! four basic floating-point operations, and never the platform's `log2`.

mod candidates;
mod dictionary;
mod fit;
mod level;
mod matches;
mod parse;
mod perfect_hash;
mod repeats;
mod stride;
mod train;
mod trie;

pub(super) use dictionary::Dictionary;
pub(crate) use fit::{LONGEST_BYTE_CODEWORD, fit_bytes};
pub(crate) use level::Level;
pub(super) use matches::BIT;
pub(super) use parse::Parser;
pub(crate) use train::{Goal, Trainer, sample};

use super::coder::differences;

/// A table for `data` and the bits that it spends on a byte; `None` if the first rounds show no
/// promise of beating `bits_to_beat` for all of it.
pub(crate) fn train(
    data: &[u8],
    goal: Goal,
    tries_differences: bool,
    bits_to_beat: f32,
) -> Option<(rvlcz_codegen::Table, f32)> {
    let mut trainer = Trainer::new(data, goal);
    trainer.start();

    // What is left of a packet for codewords when it has two strides of plain bytes.
    let share = |stride: usize| 1.0 - (16 * stride) as f32 / goal.packet_bits as f32;
    let mut stride = 0;
    let promising = tries_differences.then(|| stride::best_stride(data, goal.packet_bits / 8));
    let steps = promising
        .flatten()
        .map(|stride| (stride, differences(data, stride)));
    if let Some((promising, steps)) = &steps {
        let mut rival = Trainer::new(steps, goal);
        rival.start();
        if rival.bits_per_byte() / share(*promising) < trainer.bits_per_byte() {
            (trainer, stride) = (rival, *promising);
        }
    }
    if trainer.bits_per_byte() / share(stride) * data.len() as f32 > 0.99 * bits_to_beat {
        return None;
    }
    let (table, rate) = trainer.finish(stride);
    Some((table, rate / share(stride)))
}
