//! Continues a file that is already there.

use std::io::{Read, Seek, SeekFrom, Write};

use super::random_access::Archive;
use super::source::Source;
use crate::host::channel::bare_end_mark;
use crate::{CompressOptions, DecodeOptions, Error, Writer};

impl<F: Read + Write + Seek> Writer<F> {
    /// Starts a stream at the end of `file`, which is empty or holds streams already. Decoding
    /// then gives the old content and the new.
    ///
    /// Nothing in the file is changed. If its last writer was stopped between two packets, that
    /// stream is given its end mark now. If it was stopped inside one, the torn packet stays: its
    /// bytes decode as estimates, and the file as one that has damage.
    ///
    /// ```
    /// use std::io::{Cursor, Write};
    ///
    /// let options = rvlcz::CompressOptions::new();
    /// let file = Cursor::new(rvlcz::compress(b"Monday\n", &options)?);
    /// let mut writer = rvlcz::Writer::append(file, &options)?;
    /// writer.write_all(b"Tuesday\n")?;
    /// let packed = writer.finish()?.into_inner();
    /// assert_eq!(rvlcz::decode(&packed, &rvlcz::DecodeOptions::new())?.bytes, b"Monday\nTuesday\n");
    /// # Ok::<(), rvlcz::Error>(())
    /// ```
    pub fn append(mut file: F, options: &CompressOptions) -> Result<Self, Error> {
        options.check()?;
        let mut source = Source::new(&mut file)?;
        let len = source.len;
        let look = source.last_before(len)?;
        let last = look
            .sightings
            .last()
            .filter(|last| last.place.end > look.signature_end);
        let is_torn_signature =
            crate::firmware::packet::signature::MAGIC.starts_with(source.read(0..5)?);
        if look.packets_end < len && len >= 5 || !is_torn_signature && look.packets_end == 0 {
            // Decoding tells a torn end from another kind of file, and from a newer format.
            match Archive::open(&mut file, &DecodeOptions::new().effort(0)) {
                Ok(_) | Err(Error::MissingTable { .. }) => {}
                Err(error) => return Err(error),
            }
        }
        file.seek(SeekFrom::End(0))?;
        if let Some(last) = last.filter(|last| look.packets_end == len && last.end_mark.is_none())
            && let Some(stream_id) = last.stream_id
        {
            file.write_all(&bare_end_mark(stream_id, last.range.end))?;
        }
        // The same bytes may be appended twice, and must not then pass for a repeated stretch.
        Self::new(
            file,
            &options.clone().salt(options.salt ^ len.rotate_left(32)),
        )
    }
}
