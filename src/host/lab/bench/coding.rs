//! The ways of coding a sample that are compared.

use rvlcz_codegen::{Table, huffman};

use super::bare;
use crate::host::content::histogram::Histogram;
use crate::host::content::symbols::training::{LONGEST_BYTE_CODEWORD, Level, fit_bytes};
use crate::{CodeKind, Coder, CompressOptions, DecodeOptions, Decoder, Error, Span, Status};

/// A way of coding a sample. All but [`Coding::Default`] and [`Coding::Table`] code single bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Coding {
    /// Huffman's code as one stream of codewords, with no packets and no checks.
    BareHuffman,
    /// Huffman's code in packets.
    Huffman,
    /// A symmetric reversible code in packets.
    Symmetric,
    /// An asymmetric reversible code in packets.
    Asymmetric,
    /// What [`CompressOptions::new`] gives.
    Default,
    /// The same with [the caller's table](super::Options::table). Without one it is not measured.
    Table,
}

impl Coding {
    const ALL: [Self; 6] = [
        Self::BareHuffman,
        Self::Huffman,
        Self::Symmetric,
        Self::Asymmetric,
        Self::Default,
        Self::Table,
    ];

    /// The name for programs, which never changes.
    pub fn key(self) -> &'static str {
        match self {
            Self::BareHuffman => "bare_huffman",
            Self::Huffman => "huffman",
            Self::Symmetric => "symmetric",
            Self::Asymmetric => "asymmetric",
            Self::Default => "default",
            Self::Table => "table",
        }
    }

    /// The name for people.
    pub fn name(self) -> &'static str {
        match self {
            Self::BareHuffman => "Huffman, bare stream",
            Self::Huffman => "Huffman",
            Self::Symmetric => "symmetric RVLC",
            Self::Asymmetric => "asymmetric RVLC",
            Self::Default => "default settings",
            Self::Table => "your table",
        }
    }

    pub(super) fn measured(given: Option<&crate::Table>) -> impl Iterator<Item = Self> {
        (Self::ALL.into_iter()).filter(move |&coding| coding != Self::Table || given.is_some())
    }

    pub(super) fn is_reversible(self) -> bool {
        !matches!(self, Self::BareHuffman | Self::Huffman)
    }

    /// Counts the bytes of `original`, fits a code to them and writes the stream. Only [`Coding::Table`]
    /// takes the `given` table.
    pub(super) fn encode(
        self,
        original: &[u8],
        given: Option<&crate::Table>,
    ) -> Result<Stream, Error> {
        let fit = |kind| {
            let effort = Level::new(CompressOptions::DEFAULT_LEVEL).effort;
            fit_bytes(&Histogram::of(original), false, kind, effort)
        };
        let table = match self {
            Self::BareHuffman | Self::Huffman => Some(fit_huffman(original)),
            Self::Symmetric => Some(fit(CodeKind::Symmetric)),
            Self::Asymmetric => Some(fit(CodeKind::Asymmetric)),
            Self::Default | Self::Table => None,
        };
        let given = given.filter(|_| self == Self::Table).cloned();
        let options = given
            .into_iter()
            .fold(CompressOptions::new(), CompressOptions::table);
        let bytes = match table.clone() {
            Some(table) if self == Self::BareHuffman => bare::encode(&table, original),
            Some(table) => crate::compress(original, &options.table(crate::Table::new(table)))?,
            None => crate::compress(original, &options)?,
        };
        Ok(Stream {
            coding: self,
            table,
            bytes,
        })
    }
}

/// Huffman's code for `data`, which is not empty, with the reversible codes' limit on length.
pub fn fit_huffman(data: &[u8]) -> Table {
    let counts = (0..=u8::MAX).zip(Histogram::of(data).0.map(u64::from));
    let (bytes, weights): (Vec<_>, Vec<_>) = counts.filter(|&(_, count)| count > 0).unzip();
    let code = huffman(&weights, LONGEST_BYTE_CODEWORD).expect("1 to 256 symbols fit the limit");
    Table::forward_only(&bytes, &code).expect("a code for bytes is within a table's limits")
}

/// The bytes in which `coder` looks symbols up for one direction, of the largest table among those that
/// `stream` holds or names.
fn memory(stream: &[u8], options: &DecodeOptions, coder: Coder) -> Option<usize> {
    let mut decoder = Decoder::new(options);
    let (mut rest, mut largest) = (stream, None);
    while !decoder.is_done() {
        match rest {
            [] => decoder.end(),
            _ => rest = &rest[decoder.feed(rest)..],
        }
        while let Ok(Some(_)) = decoder.next_chunk() {}
        largest = largest.max(decoder.pipeline.tables().memory(coder));
    }
    largest
}

pub struct Stream {
    pub coding: Coding,
    /// The decoder is handed this, so that no code wins by the luck of its table. The default
    /// settings and the caller's table have none: they must find their tables in the stream.
    pub table: Option<Table>,
    pub bytes: Vec<u8>,
}

impl Stream {
    /// Builds the lookups, and decodes `bytes`, the stream's own or a damaged copy, into `out`.
    pub fn decode(
        &self,
        bytes: &[u8],
        options: DecodeOptions,
        out: &mut [u8],
    ) -> Result<Vec<Span>, Error> {
        if let (Some(table), Coding::BareHuffman) = (&self.table, self.coding) {
            let end = bare::Decoder::new(table).decode(bytes, out) as u64;
            let (start, status) = (0, Status::Estimated);
            return Ok(vec![Span { start, end, status }]);
        }
        Ok(crate::decode_into(bytes, out, &self.with_table(options))?
            .1
            .spans)
    }

    /// The bytes in which `coder` looks symbols up for one direction, unless all bytes are stored.
    pub fn memory(&self, coder: Coder) -> Option<usize> {
        match self.coding {
            Coding::BareHuffman => (coder == Coder::Fast).then_some(bare::Decoder::LOOKUP_LEN),
            _ => memory(&self.bytes, &self.with_table(DecodeOptions::new()), coder),
        }
    }

    fn with_table(&self, options: DecodeOptions) -> DecodeOptions {
        match &self.table {
            Some(table) => options.table(crate::Table::new(table.clone())),
            None => options,
        }
    }
}

/// A sample, coded in every way.
pub struct Streams<'a> {
    pub original: &'a [u8],
    streams: Vec<Stream>,
}

impl<'a> Streams<'a> {
    pub fn new(original: &'a [u8], given: Option<&crate::Table>) -> Result<Self, Error> {
        let streams = Coding::measured(given).map(|coding| coding.encode(original, given));
        let streams = streams.collect::<Result<_, _>>()?;
        Ok(Self { original, streams })
    }

    pub fn has(&self, coding: Coding) -> bool {
        self.streams.iter().any(|stream| stream.coding == coding)
    }

    pub fn get(&self, coding: Coding) -> &Stream {
        &self.streams[coding as usize]
    }
}
