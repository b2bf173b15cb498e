//! Takes the tables out of a compressed file.

use std::io::{Read, Seek};

use super::source::Source;
use crate::host::decode::FEED_LEN;
use crate::{DecodeOptions, Decoder, Error, Gaps, Table};

impl Table {
    /// The tables that a compressed file uses, up to the first thousand. They can stand
    /// in for those that another file has lost, or was written without.
    pub fn all_in(file: impl Read + Seek) -> Result<Vec<Self>, Error> {
        let mut source = Source::new(file)?;
        let mut decoder = Decoder::new(&DecodeOptions::new().effort(0).gaps(Gaps::Skip));
        let (mut tables, mut position, mut listed) = (Vec::new(), 0, 0);
        while !decoder.is_done() {
            match source.read(position..position + FEED_LEN as u64)? {
                [] => decoder.end(),
                bytes => position += decoder.feed(bytes) as u64,
            }
            while decoder.next_chunk()?.is_some() {}
            let new: Vec<_> = decoder.summary().tables[listed..]
                .iter()
                .map(|table| table.id)
                .collect();
            listed += new.len();
            tables.extend(
                new.into_iter()
                    .filter_map(|id| decoder.pipeline.tables().get(id)),
            );
        }
        Ok(tables)
    }
}
