//! The ways of coding a sample that are compared.

use rvlcz::{CodeKind, CompressOptions, DecodeOptions, Error, Report, Span, Status, for_command};
use rvlcz_codegen::Table;

use super::bare;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Coding {
    BareHuffman,
    Huffman,
    Symmetric,
    Asymmetric,
    Default,
}

impl Coding {
    pub const ALL: [Self; 5] = [
        Self::BareHuffman,
        Self::Huffman,
        Self::Symmetric,
        Self::Asymmetric,
        Self::Default,
    ];

    /// The name in JSON.
    pub fn key(self) -> &'static str {
        match self {
            Self::BareHuffman => "bare_huffman",
            Self::Huffman => "huffman",
            Self::Symmetric => "symmetric",
            Self::Asymmetric => "asymmetric",
            Self::Default => "default",
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::BareHuffman => "Huffman, bare stream",
            Self::Huffman => "Huffman",
            Self::Symmetric => "symmetric RVLC",
            Self::Asymmetric => "asymmetric RVLC",
            Self::Default => "default settings",
        }
    }

    pub fn is_reversible(self) -> bool {
        !matches!(self, Self::BareHuffman | Self::Huffman)
    }

    /// Counts the bytes of `original`, fits a code to them and writes the stream.
    pub fn encode(self, original: &[u8]) -> Result<Stream, Error> {
        let table = match self {
            Self::BareHuffman | Self::Huffman => Some(None),
            Self::Symmetric => Some(Some(CodeKind::Symmetric)),
            Self::Asymmetric => Some(Some(CodeKind::Asymmetric)),
            Self::Default => None,
        }
        .map(|kind| for_command::fit(original, kind));
        let options = CompressOptions::new();
        let bytes = match &table {
            Some(table) if self == Self::BareHuffman => bare::encode(table, original),
            Some(table) => rvlcz::compress(original, &options.table(for_command::table(table)))?,
            None => rvlcz::compress(original, &options)?,
        };
        Ok(Stream {
            coding: self,
            table,
            bytes,
        })
    }
}

pub struct Stream {
    pub coding: Coding,
    /// The decoder is handed this, so that no code wins by the luck of its table. The default
    /// settings have none: they must find their tables in the stream.
    pub table: Option<Table>,
    pub bytes: Vec<u8>,
}

impl Stream {
    /// Builds the lookups, and decodes `bytes`, a copy of the stream's own, into `out`.
    pub fn decode(
        &self,
        bytes: &[u8],
        options: DecodeOptions,
        out: &mut [u8],
    ) -> Result<Report, Error> {
        if let (Some(table), Coding::BareHuffman) = (&self.table, self.coding) {
            let end = bare::Decoder::new(table).decode(bytes, out) as u64;
            let (start, status) = (0, Status::Estimated);
            let mut report = Report::default();
            report
                .spans
                .extend((end > 0).then_some(Span { start, end, status }));
            return Ok(report);
        }
        Ok(rvlcz::decode_into(bytes, out, &self.with_table(options))?.1)
    }

    /// The bytes in the decoder's lookup for one direction, unless all bytes are stored.
    pub fn lookup_len(&self) -> Option<usize> {
        match self.coding {
            Coding::BareHuffman => Some(bare::Decoder::LOOKUP_LEN),
            _ => for_command::lookup_len(&self.bytes, &self.with_table(DecodeOptions::new())),
        }
    }

    fn with_table(&self, options: DecodeOptions) -> DecodeOptions {
        match &self.table {
            Some(table) => options.table(for_command::table(table)),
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
    pub fn new(original: &'a [u8]) -> Result<Self, Error> {
        let streams = Coding::ALL.iter().map(|coding| coding.encode(original));
        let streams = streams.collect::<Result<_, _>>()?;
        Ok(Self { original, streams })
    }

    pub fn get(&self, coding: Coding) -> &Stream {
        &self.streams[coding as usize]
    }
}
