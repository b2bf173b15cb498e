//! Chooses the fields whose last values a block repeats at its end, for a reader that starts there.

use rvlcz_codegen::grammar::width_of;

use super::replay::Observation;
use crate::host::content::phrasebook::book::{
    Anchor, FIRST_FIELD, MOST_ANCHOR_BITS, Phrasebook, Source, Value,
};

/// Anchors take at most this share of a payload.
const MOST_SHARE: f32 = 0.025;
/// A field gets one only if a packet has a value of it for every so many bits of the anchor.
const MOST_BITS_PER_VALUE: f32 = 2.0;
/// A field that goes on changing as it last did would need its change anchored too.
const MOST_OWN_WEIGHT: i8 = 13;

/// `columns` has some values of each field, and what share they are of those in so many `packets`.
pub(super) fn choose(
    book: &Phrasebook,
    columns: &[(Vec<Observation>, f32)],
    packets: f32,
    packet_bits: f32,
) -> Vec<Anchor> {
    let mut wanted = Vec::new();
    for ((index, field), (column, share)) in (0..)
        .zip(&book.fields)
        .zip(columns)
        .skip(FIRST_FIELD.into())
    {
        let code = book.code_of(index);
        let weight = |source: Source| -> f32 {
            code.symbols
                .iter()
                .zip(&code.weights)
                .filter(|(bin, _)| bin.source == source)
                .map(|(_, weight)| weight)
                .sum()
        };
        let is_relative =
            weight(Source::Residual) > 2.0 * (weight(Source::Absolute) + weight(Source::Recent));
        let has_momentum = field
            .terms
            .iter()
            .any(|term| term.field == index && term.weight > MOST_OWN_WEIGHT);
        let (Value::Number(initial), true, false) = (field.initial, is_relative, has_momentum)
        else {
            continue;
        };
        let changed = column
            .iter()
            .filter(|seen| !seen.is_same && matches!(seen.value, Value::Number(_)));
        let mut distances =
            Vec::from_iter(changed.map(|seen| seen.rank.abs_diff(field.rank_of(initial))));
        distances.sort_unstable();
        if let Some(&far) = distances.get(distances.len() * 31 / 32) {
            let bits = (width_of(far) + 1).min(64);
            let bits_per_value = bits as f32 * share * packets / distances.len() as f32;
            wanted.push((
                bits_per_value,
                Anchor {
                    field: index,
                    bits: bits as u8,
                },
            ));
        }
    }
    wanted.retain(|(bits_per_value, _)| *bits_per_value <= MOST_BITS_PER_VALUE);
    wanted.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut left = MOST_ANCHOR_BITS.min((MOST_SHARE * packet_bits) as usize);
    let affordable = wanted
        .into_iter()
        .map(|(_, anchor)| anchor)
        .filter(|anchor| {
            left.checked_sub(anchor.bits.into())
                .map(|rest| left = rest)
                .is_some()
        });
    affordable.collect()
}
