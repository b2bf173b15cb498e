//! Pieces of the input, end to end.

use std::borrow::Cow;
use std::ops::Range;

use super::sample::Aim;
use crate::host::content::samples::{sample, whole_lines};

/// What no piece has only a part of.
#[derive(Clone, Copy)]
pub(super) enum Unit {
    Line,
    Bytes(usize),
}

pub(super) struct Excerpt<'a> {
    pub bytes: Cow<'a, [u8]>,
    /// Where each piece but the first starts.
    pub seams: Vec<usize>,
    /// Of the input.
    pub share: f32,
    /// Its table weight is in bits of these bytes.
    pub aim: Aim,
}

impl<'a> Excerpt<'a> {
    /// About `wanted` bytes of `data`, which is not empty.
    pub fn of(data: &'a [u8], wanted: usize, unit: Unit, aim: Aim) -> Self {
        let pieces = sample(data.len(), wanted, 0);
        if pieces.len() == 1 {
            return Self {
                bytes: data.into(),
                seams: Vec::new(),
                share: 1.0,
                aim,
            };
        }
        let whole = |piece: Range<usize>| match unit {
            Unit::Line => whole_lines(data, piece),
            Unit::Bytes(len) => piece.start / len * len..piece.end / len * len,
        };
        let (mut bytes, mut seams) = (
            Vec::with_capacity(pieces.iter().map(Range::len).sum()),
            Vec::new(),
        );
        for piece in pieces {
            seams.extend((!bytes.is_empty()).then_some(bytes.len()));
            bytes.extend_from_slice(&data[whole(piece)]);
        }
        let share = bytes.len() as f32 / data.len() as f32;
        Self {
            bytes: bytes.into(),
            seams,
            share,
            aim: Aim {
                table_weight: aim.table_weight * share,
                ..aim
            },
        }
    }
}
