//! The options that suit what a file will be kept on, or sent over.

use super::options::CompressOptions;

/// What a file will be kept on, or sent over. docs/recovery.md says what each choice survives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Medium {
    /// A disk or an archive, which loses sectors and flips a few bits.
    Disk,
    /// An SD card, which loses more sectors.
    Card,
    /// Radio frames of 255 bytes, which are noisy and get lost in runs.
    Radio,
    /// A serial line, which drops bytes and changes those that are not plain text.
    SerialLine,
}

impl CompressOptions {
    /// Options that withstand the usual damage of `medium`.
    ///
    /// ```
    /// use rvlcz::{CompressOptions, DecodeOptions, Medium};
    ///
    /// let text: String = (0..9000u32).map(|n| format!("{}\n", n * n % 9973)).collect();
    /// let mut packed = rvlcz::compress(text.as_bytes(), &CompressOptions::for_medium(Medium::Disk))?;
    /// packed[4096..8192].fill(0);
    /// assert_eq!(rvlcz::decode(&packed, &DecodeOptions::new())?.bytes, text.as_bytes());
    /// # Ok::<(), rvlcz::Error>(())
    /// ```
    pub fn for_medium(medium: Medium) -> Self {
        let options = Self::new();
        match medium {
            Medium::Disk => options.parity(10),
            Medium::Card => options.parity(15),
            Medium::Radio => options.packet_size(255).parity(30),
            Medium::SerialLine => options.armor(true).parity(30),
        }
    }
}
