//! A stored table that has been read.

use std::sync::Arc;

use rvlcz_codegen::TableError;

use super::book::Phrasebook;
use super::codebook::Codebook;
use super::renderer::Text;
use super::stored::PieceIndex;
use super::supplements::Supplement;
use super::{pieces, stored, supplements};
use crate::host::content::symbols::ReadDirection;
use crate::host::exchange::PartialTable;

/// A table that is ready to decode, with as much of its dictionary as is there.
#[derive(Clone)]
pub(crate) struct PhrasebookModel {
    pub(super) book: Arc<Phrasebook>,
    /// For each byte of the book's text. Empty if all are known.
    pub(super) is_unknown: Arc<[bool]>,
    pub(super) codebook: Arc<Codebook>,
    pub(super) index: Arc<PieceIndex>,
    /// Without the dictionary, unless that is whole.
    pub(super) stored: Arc<[u8]>,
    pub(super) core_len: usize,
    /// Whether packets may copy from supplements that it lacks.
    pub(super) is_growing: bool,
}

impl PhrasebookModel {
    pub fn new(stored: &[u8]) -> Result<Self, TableError> {
        let (core, dictionary) = stored::split(stored)?;
        let (book, index) = stored::read_core(core)?;
        let model = Self {
            book: Arc::new(book),
            is_unknown: Arc::default(),
            codebook: Arc::default(),
            index: Arc::new(index),
            stored: core.into(),
            core_len: core.len(),
            is_growing: false,
        };
        let model = match model.index.counts.is_empty() {
            true => model,
            false => model.with_pieces(&PartialTable::whole(dictionary)),
        };
        match model.stored.len() == stored.len() {
            true => Ok(model),
            false => Err(TableError::Damaged),
        }
    }

    pub(super) fn with_pieces(&self, found: &PartialTable) -> Self {
        let core = &self.stored[..self.core_len];
        let (pieces, checksum) = found.bytes.split_last_chunk().unwrap_or((&[], &[0; 4]));
        let text = pieces::read(&self.book, &self.codebook, &self.index, pieces, |range| {
            found.has(range)
        });
        let is_whole = text.is_unknown.is_empty()
            && !self.index.counts.is_empty()
            && *checksum == self.index.id.to_le_bytes()
            && stored::without_checksum(&found.bytes).is_ok();
        Self {
            book: Arc::new(Phrasebook {
                text: text.bytes,
                ..Phrasebook::clone(&self.book)
            }),
            is_unknown: text.is_unknown.into(),
            stored: stored::join(core, if is_whole { &found.bytes } else { &[] }).into(),
            ..self.clone()
        }
    }

    /// With these supplements in place of any that it has. `None` if its core names a dictionary.
    pub fn supplemented(&self, stored: &[&[u8]]) -> Option<Self> {
        if !self.index.counts.is_empty() {
            return None;
        }
        let lookups = self.codebook.lookups(&self.book, ReadDirection::Forward);
        let text = supplements::read(
            &self.book,
            lookups,
            stored.iter().filter_map(|stored| Supplement::read(stored)),
        );
        Some(Self {
            book: Arc::new(Phrasebook {
                text: text.bytes,
                ..Phrasebook::clone(&self.book)
            }),
            is_unknown: text.is_unknown.into(),
            is_growing: true,
            ..self.clone()
        })
    }

    /// `book` is its own, with the text of more supplements.
    pub fn with_book(self, book: Arc<Phrasebook>) -> Self {
        Self { book, ..self }
    }

    pub fn book(&self) -> &Arc<Phrasebook> {
        &self.book
    }

    pub(super) fn text(&self) -> Text<'_> {
        Text {
            bytes: &self.book.text,
            is_unknown: &self.is_unknown,
            may_go_on: self.is_growing,
        }
    }
}
