//! What a model must be able to do. Each is a folder with one type that is a [`TableModel`].

use std::any::Any;
use std::ops::Range;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

use rvlcz_codegen::grammar::TextSpeller;

use super::histogram::Histogram;
use super::kinds::{CodeKind, Coder};
use super::notes::Notes;
use crate::host::exchange::{DamagedPayload, Direction, PartialTable, Payload};
use crate::host::support::workers::Workers;

/// A stored table, made ready for work by the model that it is for.
pub(crate) trait TableModel: Any + Send + Sync + UnwindSafe + RefUnwindSafe {
    fn stored(&self) -> &[u8];

    /// The stored form without the dictionary, which a stream carries apart.
    fn core(&self) -> &[u8] {
        self.stored()
    }

    fn dictionary(&self) -> Option<Dictionary<'_>> {
        None
    }

    /// The same table with these parts of its dictionary, if its model has such.
    fn with_dictionary(&self, _found: &PartialTable) -> Option<Arc<dyn TableModel>> {
        None
    }

    /// The same table with these supplements, which are in order, if it can have any.
    fn with_supplements(&self, _stored: &[&[u8]]) -> Option<Arc<dyn TableModel>> {
        None
    }

    fn info(&self) -> TableInfo;

    /// An upper bound on its memory, once all its lookups are built.
    fn footprint(&self) -> usize;

    /// The memory in which `coder` looks symbols up, to decode in one direction.
    fn memory(&self, coder: Coder) -> usize;

    fn encoder(&self) -> Box<dyn Encoder>;

    /// Decodes consecutive payloads of `buffer` into `out`, which is as long as their counts together.
    fn decode(
        &self,
        reading: Reading,
        buffer: &[u8],
        payloads: &[Payload],
        out: &mut [u8],
    ) -> Outline;

    /// Decodes the payload of a bare message, which does not say how many bytes it stands for. `None` if it makes
    /// no sense, or those are more than `limit`.
    fn decode_bare(&self, payload: &[u8], limit: usize) -> Option<Vec<u8>>;

    /// Reads a damaged payload from its ends, as far as it makes sense.
    fn estimate(
        &self,
        damaged: &DamagedPayload,
        sides: Sides,
        notes: Option<&mut Notes>,
    ) -> Estimate;

    fn searcher(&self, examples: Examples, effort: u8, workers: &mut Workers) -> Arc<dyn Searcher>;
}

/// What is known of some decoded bytes.
#[derive(Default)]
pub(crate) struct Outline {
    /// The parts that are lost, in order. They are zeros. They come from a piece of the dictionary that is
    /// gone, or from a faulty or forging writer.
    pub lost: Vec<Range<usize>>,
    /// Some of the places at which a binary record starts or ends, or else a line, in order.
    pub borders: Vec<usize>,
    pub has_records: bool,
}

impl From<Vec<Range<usize>>> for Outline {
    fn from(lost: Vec<Range<usize>>) -> Self {
        Self {
            lost,
            ..Self::default()
        }
    }
}

/// The text that a table has for packets to copy from.
#[derive(Clone, Copy)]
pub(crate) struct Dictionary<'a> {
    pub id: u32,
    /// It is stored in pieces of this length.
    pub piece_len: usize,
    pub piece_count: usize,
    /// `None` unless all of them are there.
    pub stored: Option<&'a [u8]>,
}

#[derive(Clone, Copy)]
pub(crate) struct Reading {
    pub direction: Direction,
    pub coder: Coder,
}

/// The checksum that a stored table ends with.
pub(crate) fn id_of(stored: &[u8]) -> u32 {
    stored
        .last_chunk()
        .map_or(0, |&checksum| u32::from_le_bytes(checksum))
}

pub(crate) trait Encoder: Send + Sync {
    /// Whether its symbols are single bytes, so that [`Encoder::exact_bits`] can tell its size.
    fn counts_bytes(&self) -> bool;

    /// The bits that bytes with these counts take, if it counts bytes and has them all.
    fn exact_bits(&self, histogram: &Histogram) -> Option<f32>;

    /// Its codes for free text, if it has such.
    fn text_speller(&self) -> Option<&TextSpeller> {
        None
    }

    /// Whether it is known to encode any bytes.
    fn is_complete(&self) -> bool;

    /// The bits a byte on a sample of `data`, in packets of `packet_bits`.
    fn measure(&self, data: &[u8], packet_bits: usize, pace: Pace) -> f32;

    /// About what it takes to end a payload and to start the next.
    fn flush_bits(&self) -> usize {
        0
    }

    /// Whether two payloads, the second with the first as its context, can be joined bit to bit.
    fn can_continue(&self) -> bool;

    fn filler<'a>(&'a self, data: &'a [u8], pace: Pace) -> Box<dyn Filler + 'a>;

    /// All of `data`, which is not empty, as the payload of a bare message. It may give up on one that would be
    /// longer than `data`.
    fn bare_payload(&self, data: &[u8], pace: Pace) -> Option<Vec<u8>> {
        // Encoding stops early, or spends bits on anchors, where it might run out of room.
        let room = 2 * data.len() + 64;
        let mut payload = vec![0; room + 8];
        let (count, used) = self.filler(data, pace).fill(0..0, &mut payload, room)?;
        payload.truncate(used);
        (count == data.len()).then_some(payload)
    }
}

/// How an encoder is to work.
#[derive(Clone, Copy)]
pub(crate) struct Pace {
    pub level: u8,
    pub coder: Coder,
    pub is_built_in: bool,
    /// Where the data lies in the original.
    pub offset: u64,
}

/// Fills one payload after another with the codewords for some data.
pub(crate) trait Filler {
    /// Says that the data comes just after a line feed.
    fn follow_line_feed(&mut self) {}

    /// Says that a flush follows the data, so that its last packet will have more instalments.
    fn expect_instalments(&mut self) {}

    /// Says that another packet has the first `len` bytes of the data.
    fn skip(&mut self, _len: usize) {}

    /// Says how many pieces of the dictionary the next payloads may copy from. Until then, all.
    fn allow_pieces(&mut self, _count: usize) {}

    /// Says that the next payload continues a packet that has these.
    fn resume(&mut self, _payloads: &[Vec<u8>]) {}

    /// Codes the data after `context`, which the packet holds already, into the first `room` bytes
    /// of `payload`. That is zeros, and has eight more. Returns how many bytes of the data this
    /// takes in, and of the room.
    fn fill(
        &mut self,
        context: Range<usize>,
        payload: &mut [u8],
        room: usize,
    ) -> Option<(usize, usize)>;
}

/// The ends of a damaged payload that are there, and may be read.
#[derive(Clone, Copy)]
pub(crate) struct Sides {
    pub front: bool,
    pub back: bool,
}

impl Sides {
    pub const BOTH: Self = Self {
        front: true,
        back: true,
    };
}

/// Some of the bytes of a damaged payload's range.
pub(crate) struct Estimate {
    pub bytes: Vec<u8>,
    pub known: Vec<bool>,
    /// The search came near enough for the channel to prove the payload.
    pub is_proven: bool,
}

impl Estimate {
    pub fn unknown(count: usize) -> Self {
        Self {
            bytes: vec![0; count],
            known: vec![false; count],
            is_proven: false,
        }
    }

    pub fn proven(bytes: Vec<u8>) -> Self {
        Self {
            known: vec![true; bytes.len()],
            bytes,
            is_proven: true,
        }
    }
}

/// What a search can learn from: proven payloads, and damaged ones with both ends, all of one table.
pub(crate) struct Examples<'a, 'b> {
    pub payloads: &'b mut dyn Iterator<Item = &'a [u8]>,
    pub damaged_payloads: &'b [&'a DamagedPayload],
}

pub(crate) trait Searcher: Send + Sync {
    /// The likeliest bytes of a damaged payload with both ends.
    fn search(
        &self,
        damaged: &DamagedPayload,
        effort: SearchEffort,
        notes: Option<&mut Notes>,
    ) -> Estimate;
}

#[derive(Clone, Copy)]
pub(crate) struct SearchEffort {
    /// From 1 to 9.
    pub effort: u8,
    pub noise: Noise,
}

/// How noisy the rest of the input is, which says how likely a flipped bit is.
#[derive(Clone, Copy)]
pub(crate) enum Noise {
    /// Most packets are beyond correction.
    Heavy,
    /// Most have needed correction.
    Moderate,
    /// Most are intact, so a damaged one is more likely to have met a burst.
    Slight,
}

/// What a [`Table`](crate::Table) is like.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TableInfo {
    /// See [`Table::id`](crate::Table::id).
    pub id: u32,
    /// The table's name, if it is one of this build's own.
    pub built_in: Option<&'static str>,
    /// Whether its codewords are all palindromes.
    pub code: CodeKind,
    /// All of its symbols.
    pub symbols: usize,
    /// The symbols that stand for two bytes or more.
    pub phrases: usize,
    /// The symbols that repeat earlier bytes of their packet, or give the length of such a repeat.
    pub repeats: usize,
    /// The distance over which bytes are differenced; zero for none.
    pub stride: usize,
    /// Bits in its longest codeword.
    pub longest_codeword: u32,
    /// Bytes in its stored form.
    pub stored_len: usize,
    /// Whether it is built in, and the search proved that no codes suit its samples better.
    pub is_optimal: bool,
    /// Whether it is built in, and may be chosen with no option asking for it.
    pub is_default: bool,
    /// The fields of its records.
    pub fields: usize,
    /// The bytes of its dictionary, from which any packet may copy.
    pub dictionary_len: usize,
    /// Its first hundred kinds of record. Each field is shown with the mean bits that it took in the samples.
    pub templates: Vec<String>,
}

impl TableInfo {
    /// With only what the stored form of any table tells.
    pub(super) fn of(stored: &[u8]) -> Self {
        Self {
            id: id_of(stored),
            built_in: None,
            code: CodeKind::Asymmetric,
            symbols: 0,
            phrases: 0,
            repeats: 0,
            stride: 0,
            longest_codeword: 0,
            stored_len: stored.len(),
            is_optimal: false,
            is_default: false,
            fields: 0,
            dictionary_len: 0,
            templates: Vec::new(),
        }
    }
}
