//! Finds which of several grammars of free text suits some bytes, without parsing them with each.

use rvlcz_codegen::grammar::{Parser, TextSpeller};

use crate::host::content::samples::sample;

/// What a deeper parse saves.
const DEEPER: f32 = 0.96;

/// A repeat of this length would hardly be a phrase instead.
const LONG_REPEAT: usize = 12;

pub(crate) struct TextTrial {
    pub index: usize,
    pub bits_per_byte: f32,
    /// The share of the bytes that lie in long repeats.
    pub repeated: f32,
}

/// `data` is not empty, and the likeliest of `spellers` comes first. In a hurry, less is parsed, and greedily.
pub(crate) fn best_for_text(
    spellers: &[&TextSpeller],
    data: &[u8],
    packet_bits: usize,
    is_hurried: bool,
) -> Option<TextTrial> {
    let (mut best, mut bits, mut repeated) = (0, 0, 0);
    let pieces = Vec::from_iter(
        sample(data.len(), 0, 0)
            .into_iter()
            .step_by(1 + usize::from(is_hurried)),
    );
    // One's parse is nearly as good for the others. The winner's own is better still.
    for _ in 0..2 {
        let (mut parser, mut packets) = (
            Parser::new(
                spellers.get(best)?,
                data,
                if is_hurried { Parser::GREEDY } else { 2 },
            ),
            Vec::new(),
        );
        for mut rest in pieces.iter().cloned() {
            while !rest.is_empty() {
                parser.start_packet(rest.start);
                let tokens = parser.parse(rest.clone(), packet_bits.max(512));
                rest.start += tokens
                    .iter()
                    .map(|token| token.byte_len())
                    .sum::<usize>()
                    .max(1);
                packets.push(tokens);
            }
        }
        let totals = (0..spellers.len()).map(|index| {
            (
                packets
                    .iter()
                    .map(|tokens| spellers[index].bits(tokens))
                    .sum::<usize>(),
                index,
            )
        });
        repeated = packets
            .iter()
            .flatten()
            .map(|token| token.byte_len())
            .filter(|&len| len >= LONG_REPEAT)
            .sum();
        let parsed_by = best;
        (bits, best) = totals.min()?;
        if best == parsed_by {
            break;
        }
    }
    let len = pieces.iter().map(|piece| piece.len()).sum::<usize>() as f32;
    Some(TextTrial {
        index: best,
        bits_per_byte: DEEPER * bits as f32 / len,
        repeated: repeated as f32 / len,
    })
}
