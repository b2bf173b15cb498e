//! Finds the files in an image of a card that has no file system left.

use std::io::{self, Read, Seek};

use super::source::Source;
use crate::host::channel::{Chain, Inventory};
use crate::host::decode::FEED_LEN;
use crate::host::exchange::InputState;
use crate::{Chunk, DecodeOptions, Decoder, Error, Summary};

const BLANK: [u8; 512] = [0; _];

/// A raw image or device, whose compressed files may lie in any order and in pieces among other data.
///
/// ```
/// let [first, second] = [b"one", b"two"].map(|text| rvlcz::compress(text, &rvlcz::CompressOptions::new()).unwrap());
/// let card = std::io::Cursor::new([&[0; 500], &first[..], &[7; 500], &second[..]].concat());
/// let mut image = rvlcz::Image::scan(card, |_| {})?;
/// assert_eq!(image.len(), 2);
/// let mut bytes = Vec::<u8>::new();
/// let summary = image.decode(1, &rvlcz::DecodeOptions::new(), |chunk| Ok(bytes.extend(chunk.bytes())))?;
/// assert!(summary.is_whole() && bytes == b"two");
/// # Ok::<(), rvlcz::Error>(())
/// ```
pub struct Image<R> {
    source: Source<R>,
    inventory: Inventory,
    chains: Vec<Chain>,
}

impl<R: Read + Seek> Image<R> {
    /// Reads all of `source`, around its bad sectors, and tells `progress` how many more bytes are done.
    pub fn scan(source: R, mut progress: impl FnMut(u64)) -> Result<Self, Error> {
        let (mut source, mut inventory) = (Source::new(source)?, Inventory::new(true));
        for start in (0..source.len).step_by(FEED_LEN) {
            let bytes = source.read(start..start + FEED_LEN as u64)?;
            inventory.feed(bytes, InputState::Flowing);
            progress(bytes.len() as u64);
        }
        inventory.finish();
        Ok(Self {
            source,
            chains: Inventory::chains(&[&inventory]),
            inventory,
        })
    }

    /// How many originals it has. They are numbered in the order in which they first appear.
    pub fn len(&self) -> usize {
        self.chains.len()
    }

    /// Whether it has none.
    pub fn is_empty(&self) -> bool {
        self.chains.is_empty()
    }

    /// Whether some packets were left out: the scan lists at most 131,072 streams in two million pieces.
    pub fn is_overfull(&self) -> bool {
        self.inventory.is_full()
    }

    /// Bytes that the device failed to read, and that were taken as a gap.
    pub fn unreadable(&self) -> u64 {
        self.source.unreadable()
    }

    /// Decodes original `index`, and hands it to `sink`.
    ///
    /// # Panics
    ///
    /// If there are not that many.
    pub fn decode(
        &mut self,
        index: usize,
        options: &DecodeOptions,
        mut sink: impl FnMut(Chunk) -> io::Result<()>,
    ) -> Result<Summary, Error> {
        let (chain, mut decoder) = (&self.chains[index], Decoder::new(options));
        let mut kept = Summary::default();
        let mut drain = |decoder: &mut Decoder| -> Result<(), Error> {
            while let Some(chunk) = decoder.next_chunk()? {
                // What comes after the end is a second copy of the same file.
                if chain
                    .total
                    .is_none_or(|total| chunk.spans()[0].start < total)
                {
                    chunk.spans().iter().for_each(|span| kept.count(span));
                    sink(chunk)?;
                }
            }
            Ok(())
        };
        let mut found_len = 0;
        for place in self.inventory.places(chain) {
            found_len += place.end - place.start;
            for start in place.clone().step_by(FEED_LEN) {
                decoder.feed(
                    self.source
                        .read(start..place.end.min(start + FEED_LEN as u64))?,
                );
                drain(&mut decoder)?;
            }
        }
        // The tables at a file's end were fed first. Without their length here, it would seem cut short.
        // A mark may claim any length, so it is believed only for as much again as was found.
        let blank_len = chain.trailer_len.min(found_len);
        for start in (0..blank_len).step_by(BLANK.len()) {
            decoder.feed(&BLANK[..(blank_len - start).min(BLANK.len() as u64) as usize]);
            drain(&mut decoder)?;
        }
        decoder.end();
        drain(&mut decoder)?;
        let mut summary = decoder.summary().clone();
        (
            summary.intact,
            summary.repaired,
            summary.estimated,
            summary.lost,
        ) = (kept.intact, kept.repaired, kept.estimated, kept.lost);
        summary
            .originals
            .retain(|original| original.start < kept.total().max(1));
        summary.is_complete = chain.total == Some(kept.total())
            && summary
                .originals
                .iter()
                .all(|original| original.is_complete);
        summary.is_mixed = summary.originals.iter().any(|original| original.is_mixed);
        Ok(summary)
    }
}
