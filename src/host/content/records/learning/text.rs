//! Plans the codes for the text that no template covers.

use std::ops::Range;

use rvlcz_codegen::Meaning;
use rvlcz_codegen::grammar::{Passages, Plan, Pricing, train_text};

use super::sample::Aim;
use crate::host::content::kinds::CodeKind;
use crate::host::content::symbols::training::Trainer;

/// Less text than this, or less that is not repeated, gets no phrases.
const LEAST_TEXT: usize = 2000;
const LEAST_UNREPEATED: usize = 1200;

/// Below the high levels, less than this gets the fewest rounds of phrases.
const LITTLE_TEXT: usize = 32 << 10;

/// `packets` are where each starts in `data`, and its text. The input is `scale` times `data`.
pub(super) fn plan_text(
    data: &[u8],
    mut packets: Vec<(usize, Vec<Range<usize>>)>,
    mut aim: Aim,
    scale: f32,
) -> [Plan; 4] {
    let text_len = |packets: &[(usize, Vec<Range<usize>>)]| {
        packets
            .iter()
            .flat_map(|(_, ranges)| ranges)
            .map(Range::len)
            .sum::<usize>()
    };
    let (effort, all_len) = (aim.effort(), text_len(&packets));
    let step = (2 * all_len / aim.text_len((all_len as f32 * scale) as usize))
        .div_ceil(2)
        .max(1);
    packets = packets.into_iter().step_by(step).collect();
    let len = text_len(&packets);
    aim.table_weight *= len.max(1) as f32 / all_len.max(1) as f32;

    let passages = Passages {
        data,
        packets,
        depth: aim.text_depth(all_len == data.len()),
    };
    let unrepeated = if len >= LEAST_TEXT && aim.level > 1 {
        passages.unrepeated()
    } else {
        Vec::new()
    };
    let phrases = if unrepeated.len() >= LEAST_UNREPEATED {
        first_phrases(&unrepeated, aim)
    } else {
        Vec::new()
    };
    let most_phrases = if aim.code == CodeKind::Symmetric {
        400
    } else {
        30_000
    };
    let pricing = [64, 264, 64, 64].map(|most_symbols| Pricing {
        table_weight: aim.table_weight,
        most_symbols,
        width: 64,
        haste: 0.0,
    });
    train_text(
        &passages,
        &phrases,
        most_phrases,
        pricing,
        effort.text_rounds,
    )
}

/// In order, each with about the bits of its codeword.
fn first_phrases(unrepeated: &[u8], aim: Aim) -> Vec<(Vec<u8>, u64)> {
    let mut phrases = Vec::new();
    let level = if aim.level < 7 && unrepeated.len() < LITTLE_TEXT {
        1
    } else {
        aim.level
    };
    let table = Trainer::new(unrepeated, Aim { level, ..aim }.into()).finish();
    phrases.extend(
        table
            .meanings()
            .zip(table.codewords())
            .filter_map(|(meaning, word)| match meaning {
                Meaning::Phrase(phrase @ [_, _, ..]) => {
                    Some((phrase.to_vec(), word.length().into()))
                }
                _ => None,
            }),
    );
    phrases.extend(
        Passages::recurring(unrepeated, aim.text_depth(false))
            .into_iter()
            .map(|phrase| (phrase, 9)),
    );
    phrases.sort_unstable();
    phrases.dedup_by(|a, b| a.0 == b.0);
    phrases
}
