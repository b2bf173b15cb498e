//! Choices for compression.

use super::chain::Chain;
use crate::firmware::packet::{MAX_PACKET_SIZE, MIN_PACKET_SIZE};
use crate::host::channel::Geometry;
use crate::host::content::{LONGEST_RECORD, TableOptions};
use crate::host::error::check_range;
use crate::{CodeKind, Coder, Error, Model, Protection, Summary, Table};

/// Input that is gathered before tables are chosen for it.
pub(super) const SEGMENT_LEN: usize = 4 << 20;

/// How to compress. The same input and options always give the same bytes.
///
/// ```
/// use rvlcz::{CompressOptions, Model};
///
/// let options = CompressOptions::new().model(Model::Bytes).packet_size(256).parity(10);
/// assert!(options.check().is_ok());
/// assert!(options.packet_size(10).check().is_err());
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct CompressOptions {
    pub(super) tables: TableOptions,
    pub(super) packet_size: usize,
    pub(super) protection: Protection,
    pub(super) parity: u8,
    pub(super) salt: u64,
    pub(super) threads: usize,
    pub(crate) is_armored: bool,
}

impl Default for CompressOptions {
    fn default() -> Self {
        Self::new()
    }
}

impl CompressOptions {
    /// The [level](Self::level) unless another is set.
    pub const DEFAULT_LEVEL: u8 = 6;

    /// The [packet size](Self::packet_size) unless another is set.
    pub const DEFAULT_PACKET_SIZE: usize = 512;

    /// How much of an original [`CompressOptions::exactly_like`] looks at.
    pub const TELLING_LEN: usize = SEGMENT_LEN;

    /// Level 6 of [`Model::Auto`] in packets of 512 bytes, without parity, on one thread.
    pub fn new() -> Self {
        Self {
            tables: TableOptions {
                model: Model::Auto,
                code: CodeKind::Asymmetric,
                level: Self::DEFAULT_LEVEL,
                table: None,
                store_table: true,
                coder: Coder::Auto,
                record_len: None,
            },
            packet_size: Self::DEFAULT_PACKET_SIZE,
            protection: Protection::Normal,
            parity: 0,
            salt: 0,
            threads: 1,
            is_armored: false,
        }
    }

    /// The options that a decoded file seems to have been written with, for writing it again.
    /// Its level and any [table that it was given](Self::table) leave no trace.
    pub fn like(summary: &Summary) -> Self {
        let tables = || {
            summary
                .tables
                .iter()
                .filter(|table| table.built_in.is_none())
        };
        let is_fitted = tables().next().is_some();
        let is_phrases = tables().all(|table| table.repeats + table.stride == 0);
        let is_bytes = is_phrases && tables().all(|table| table.phrases == 0);
        // A stream shorter than a few packets may not have filled one.
        let shows_size = summary.data_packets > 2 * summary.streams;
        let model = match is_fitted {
            true if is_bytes => Model::Bytes,
            true if is_phrases => Model::Phrases,
            _ => Model::Auto,
        };
        let code = summary
            .tables
            .first()
            .map(|table| table.code)
            .unwrap_or_default();
        let options = Self {
            // Format 1 gave stored bytes light protection unasked.
            protection: match summary.protection.unwrap_or_default() {
                Protection::Light if summary.tables.is_empty() && summary.parity_packets == 0 => {
                    Protection::Normal
                }
                protection => protection,
            },
            parity: summary.parity_percent,
            is_armored: summary.is_armored,
            ..Self::new().model(model).code(code)
        };
        let sized = options.clone().packet_size(summary.packet_size);
        if shows_size && sized.check().is_ok() {
            sized
        } else {
            options
        }
    }

    /// Like [`CompressOptions::like`], and with the very level and model if the file's id shows them. `start` is
    /// its original, or at least [`Self::TELLING_LEN`] bytes of that. This release then writes the same file again,
    /// if it wrote that one in one go.
    pub fn exactly_like(summary: &Summary, start: &[u8]) -> Self {
        let like = Self::like(summary);
        let start = &start[..start.len().min(SEGMENT_LEN)];
        let sizes = [like.packet_size, Self::DEFAULT_PACKET_SIZE]
            .map(|size| like.clone().packet_size(size));
        let models = sizes.iter().flat_map(|options| {
            [Model::Auto, Model::Bytes, Model::Phrases, Model::Records]
                .map(|model| options.clone().model(model))
        });
        let mut candidates =
            models.flat_map(|options| (1..=9).map(move |level| options.clone().level(level)));
        let first_id = |options: &Self| {
            let mut chain = Chain::new(options.fingerprint(), None);
            chain.absorb(start);
            chain.advance(0, start.len());
            chain.current().map(|name| name.id)
        };
        candidates
            .find(|options| first_id(options) == summary.root)
            .unwrap_or(like)
    }

    /// What the symbols stand for.
    pub fn model(mut self, model: Model) -> Self {
        self.tables.model = model;
        self
    }

    /// Which kind of code is fitted.
    pub fn code(mut self, code: CodeKind) -> Self {
        self.tables.code = code;
        self
    }

    /// What writes the codewords. The output does not depend on it.
    pub fn coder(mut self, coder: Coder) -> Self {
        self.tables.coder = coder;
        self
    }

    /// A hint that the input is binary records of this length, from 1 to 8192 bytes. The length is nearly
    /// always found without it, and a wrong one costs only size.
    pub fn record_size(mut self, bytes: usize) -> Self {
        self.tables.record_len = Some(bytes);
        self
    }

    /// From 1, the fastest, to 9, the smallest.
    pub fn level(mut self, level: u8) -> Self {
        self.tables.level = level;
        self
    }

    /// From 64 to 4096 bytes. No packet with data crosses a multiple of this size.
    pub fn packet_size(mut self, bytes: usize) -> Self {
        self.packet_size = bytes;
        self
    }

    /// How many flipped bits each packet corrects. By default that is [`Protection::Normal`].
    pub fn protection(mut self, protection: Protection) -> Self {
        self.protection = protection;
        self
    }

    /// Adds parity, from 0 to 100 percent. Any loss of 0.7 times that share of the file is then rebuilt,
    /// in one piece or scattered, and so is a sector of 4 KiB. In a longer file that holds for each 32 MiB.
    ///
    /// Once a [`Writer`](crate::Writer) has been flushed, its parity covers short stretches instead,
    /// so that a reader need not wait for it.
    pub fn parity(mut self, percent: u8) -> Self {
        self.parity = percent;
        self
    }

    /// Uses this table, and chooses none. The model and the kind of code then have no effect.
    pub fn table(mut self, table: Table) -> Self {
        self.tables.table = Some(table);
        self
    }

    /// Whether a [given table](Self::table) goes into the stream, as it does by default. If not,
    /// decoding [needs it too](crate::DecodeOptions::table).
    pub fn store_table(mut self, store: bool) -> Self {
        self.tables.store_table = store;
        self
    }

    /// Goes into the ids of the streams, which otherwise come from the options and the content so
    /// far. A live stream must have its id before its content is known, so a logger whose files
    /// begin alike should give each its own salt, such as the time.
    pub fn salt(mut self, salt: u64) -> Self {
        self.salt = salt;
        self
    }

    /// Writes short lines of plain text, 1.4 times as long, for paths that eat or change bytes. Decoding
    /// recognises them unaided.
    pub fn armor(mut self, armor: bool) -> Self {
        self.is_armored = armor;
        self
    }

    /// How many threads compress; zero means one for each core. The output does not depend on it.
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = threads;
        self
    }

    /// A number that stands for all the options that shape a stream.
    pub(super) fn fingerprint(&self) -> u32 {
        let tables = &self.tables;
        let small = [
            tables.model as u8,
            tables.code as u8,
            tables.level,
            tables.store_table.into(),
            self.parity,
            self.protection as u8,
        ];
        let large = [
            self.salt,
            self.packet_size as u64,
            tables.table.as_ref().map_or(0, |table| table.id().into()),
        ];
        let hint = tables.record_len.map(|len| len as u64);
        let words = large.into_iter().chain(hint);
        words.fold(crc32c::crc32c(&small), |crc, word| {
            crc32c::crc32c_append(crc, &word.to_le_bytes())
        })
    }

    pub(crate) fn geometry(&self) -> Geometry {
        Geometry::new(self.packet_size, self.protection, self.parity)
    }

    /// Finds any value that is out of range. Compressing does this too.
    pub fn check(&self) -> Result<(), Error> {
        check_range("the level", self.tables.level.into(), 1..=9)?;
        check_range("the parity percentage", self.parity.into(), 0..=100)?;
        check_range(
            "the record size",
            self.tables.record_len.unwrap_or(1),
            1..=LONGEST_RECORD,
        )?;
        // Enough to be of use: the longest codeword, and more.
        let has_room =
            |&size: &usize| Geometry::new(size, self.protection, self.parity).coded_room() >= 8;
        let least = (MIN_PACKET_SIZE..)
            .find(has_room)
            .unwrap_or(MAX_PACKET_SIZE);
        let option = match (MIN_PACKET_SIZE..least).contains(&self.packet_size) {
            true => "to have room beside this protection and parity, the packet size",
            false => "the packet size",
        };
        check_range(option, self.packet_size, least..=MAX_PACKET_SIZE)
    }
}
