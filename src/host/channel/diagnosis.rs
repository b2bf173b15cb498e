//! Says why little or nothing came of an input, from a sample of its first bytes.

use std::fmt;

use crate::firmware::packet::signature;

/// Enough that every value of a byte would turn up in compressed data.
pub(super) const SAMPLE_LEN: usize = 32 << 10;

const FORMATS: [(&[u8], &str); 13] = [
    (b"\x1f\x8b", "gzip"),
    (b"\x28\xb5\x2f\xfd", "zstd"),
    (b"\xfd7zXZ\0", "xz"),
    (b"BZh", "bzip2"),
    (b"LZIP", "lzip"),
    (b"\x04\x22\x4d\x18", "lz4"),
    (b"\x89LZO", "lzop"),
    (b"\x1f\x9d", "compress"),
    (b"\x5d\0\0", "lzma"),
    (b"PK\x03\x04", "zip"),
    (b"7z\xbc\xaf", "7-Zip"),
    (b"Rar!\x1a", "RAR"),
    (b"PAR2\0PKT", "par2"),
];

/// The likely reason that little or nothing could be decoded. Its text names the flag that would have
/// prevented it, if there is one.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Diagnosis {
    /// The input is a file of the program with this name.
    OtherFormat(&'static str),
    /// The input is a [table](crate::Table).
    TableFile,
    /// The highest bit of every byte was cleared.
    EighthBitStripped,
    /// Bytes with these values were removed.
    BytesEaten(Vec<u8>),
    /// It was read as UTF-8, and what is not was replaced.
    Utf8Replacement,
    /// It was read as text in some other encoding, and converted.
    Transcoded,
    /// There are more bit errors than can be corrected.
    Noise,
}

impl Diagnosis {
    /// `is_noisy` says that most packets were found, and were past correction.
    pub(super) fn of(sample: &[u8], has_packets: bool, is_noisy: bool) -> Option<Self> {
        if let Some((_, name)) = FORMATS.iter().find(|(magic, _)| sample.starts_with(magic)) {
            return Some(Self::OtherFormat(name));
        }
        if matches!(sample, [b'R', b'V', b'T', 1..32, ..]) {
            return Some(Self::TableFile);
        }
        let mut counts = [0; 256];
        sample
            .iter()
            .for_each(|&byte| counts[usize::from(byte)] += 1);
        let distinct = counts.iter().filter(|&&count| count > 0).count();
        let is_signed = sample
            .windows(5)
            .take(1024)
            .any(|window| window == signature::MAGIC);
        let is_wide = sample
            .windows(9)
            .take(8)
            .any(|window| window == b"R\0V\0L\0C\0Z");
        let high: usize = counts[128..].iter().sum();
        // Without a signature, only compressed data has nearly all the control characters too.
        let is_ours = is_signed && sample.len() >= 32
            || counts[..32]
                .iter()
                .filter(|&&count| 4000 * count > sample.len())
                .count()
                >= 24;
        let is_utf8 = sample.utf8_chunks().count() <= 1;
        // A short sample lacks some values by chance, so there only the usual victims count.
        let is_telling = |byte: &u8| {
            sample.len() >= 8 << 10 || sample.len() >= 2 << 10 && b"\0\n\r\x11\x13".contains(byte)
        };
        let absent = Vec::from_iter(
            (0..=255)
                .filter(|&byte| counts[usize::from(byte)] == 0)
                .filter(is_telling),
        );
        match () {
            () if is_wide => Some(Self::Transcoded),
            () if is_ours && high == 0 && 4 * distinct > sample.len().min(400) => {
                Some(Self::EighthBitStripped)
            }
            () if is_ours && is_utf8 && 8 * counts[0xef] > high && high > 0 => {
                Some(Self::Utf8Replacement)
            }
            () if is_ours && is_utf8 && high > 0 => Some(Self::Transcoded),
            () if is_signed && (1..=40).contains(&absent.len()) => Some(Self::BytesEaten(absent)),
            () if is_noisy
                || !has_packets
                    && sample.len() >= 512
                    && signature::parse(sample, 7).is_some()
                    && 4 * high > sample.len() =>
            {
                Some(Self::Noise)
            }
            () => None,
        }
    }

    /// The name for programs, which never changes.
    pub fn key(&self) -> &'static str {
        match self {
            Self::OtherFormat(_) => "other_format",
            Self::TableFile => "table_file",
            Self::EighthBitStripped => "eighth_bit_stripped",
            Self::BytesEaten(_) => "bytes_eaten",
            Self::Utf8Replacement => "utf8_replacement",
            Self::Transcoded => "transcoded",
            Self::Noise => "noise",
        }
    }
}

impl fmt::Display for Diagnosis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::OtherFormat(name) => return write!(f, "it looks like a {name} file"),
            Self::TableFile => return f.write_str("it is a table, for --table"),
            Self::Noise => return f.write_str("the noise is beyond correction; --protection max reaches further, and decode --merge can use several copies"),
            Self::EighthBitStripped => f.write_str("the eighth bit of every byte was stripped")?,
            Self::BytesEaten(bytes) if bytes == b"\r" => f.write_str("its carriage returns were dropped or changed on the way")?,
            Self::BytesEaten(bytes) => {
                let listed: Vec<_> = bytes.iter().take(8).map(|byte| format!("{byte:#04x}")).collect();
                write!(f, "the bytes {}{} were eaten on the way", listed.join(", "), if bytes.len() > 8 { " and more" } else { "" })?;
            }
            Self::Utf8Replacement => f.write_str("it was read as UTF-8, and other bytes were replaced")?,
            Self::Transcoded => f.write_str("it was converted as if it were text")?,
        }
        f.write_str("; compress --armor survives that")
    }
}
