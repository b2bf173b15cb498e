//! Reading by offset, around the sectors that a medium cannot deliver.

use std::collections::BTreeMap;
use std::io::{self, Read, Seek, SeekFrom};

const SECTOR_LEN: u64 = 512;

/// Reads a failing card or disk, to feed a [`Decoder`](crate::Decoder). Zeros can stand in for each
/// sector that the medium cannot deliver, so that what follows keeps its offset.
///
/// After a failure each sector is asked for alone. A source that reads through the system's cache
/// then still fails for a whole page; the command tries those sectors again with `O_DIRECT`.
///
/// ```
/// let mut card = std::io::Cursor::new(b"any source that can seek");
/// let mut reader = rvlcz::SectorReader::default();
/// assert_eq!(reader.read(&mut card, 4, 6, true)?, b"source");
/// assert_eq!(reader.unreadable(), 0);
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug, Default)]
pub struct SectorReader {
    buffer: Vec<u8>,
    /// Stretches of the source that have failed, as starts and ends, none touching another.
    failed: BTreeMap<u64, u64>,
}

impl SectorReader {
    /// How many bytes of the source zeros have stood in for, however often each was read.
    pub fn unreadable(&self) -> u64 {
        self.failed.iter().map(|(start, end)| end - start).sum()
    }

    /// Reads exactly `len` bytes at `offset`. A failed sector is zeros with `zero_fill`, and
    /// otherwise an error like any other.
    pub fn read(
        &mut self,
        source: &mut (impl Read + Seek),
        mut offset: u64,
        len: usize,
        zero_fill: bool,
    ) -> io::Result<&[u8]> {
        let mut read_at = |offset, buffer: &mut [u8]| {
            source.seek(SeekFrom::Start(offset))?;
            source.read_exact(buffer)
        };
        self.buffer.resize(self.buffer.len().max(len), 0);
        let mut rest = match read_at(offset, &mut self.buffer[..len]) {
            Err(error) if zero_fill && is_bad_medium(&error) => &mut self.buffer[..len],
            result => return result.map(|()| &self.buffer[..len]),
        };
        while !rest.is_empty() {
            let in_sector = SECTOR_LEN - offset % SECTOR_LEN;
            let bytes;
            (bytes, rest) = rest.split_at_mut(rest.len().min(in_sector as usize));
            match read_at(offset, bytes) {
                Err(error) if is_bad_medium(&error) => {
                    bytes.fill(0);
                    merge(&mut self.failed, offset, offset + bytes.len() as u64);
                }
                result => result?,
            }
            offset += bytes.len() as u64;
        }
        Ok(&self.buffer[..len])
    }
}

fn merge(stretches: &mut BTreeMap<u64, u64>, mut start: u64, mut end: u64) {
    while let Some((&from, &to)) = stretches.range(..=end).next_back()
        && to >= start
    {
        stretches.remove(&from);
        (start, end) = (start.min(from), end.max(to));
    }
    stretches.insert(start, end);
}

/// Whether the error concerns one place on the medium, so that others are worth trying.
fn is_bad_medium(error: &io::Error) -> bool {
    #[cfg(unix)]
    let codes = [libc::EIO, libc::EBADMSG];
    // ERROR_CRC, ERROR_SECTOR_NOT_FOUND, ERROR_READ_FAULT and ERROR_IO_DEVICE of Windows
    #[cfg(not(unix))]
    let codes = [23, 27, 30, 1117];
    error
        .raw_os_error()
        .is_some_and(|code| codes.contains(&code))
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    /// A card of 4096 ones whose third and fourth sectors have failed.
    struct FailingCard(io::Cursor<[u8; 4096]>, i32);

    impl Read for FailingCard {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            let start = self.0.position() as usize;
            if start < 2048 && start + buffer.len() > 1024 {
                return Err(io::Error::from_raw_os_error(self.1));
            }
            self.0.read(buffer)
        }
    }

    impl Seek for FailingCard {
        fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
            self.0.seek(position)
        }
    }

    fn card(code: i32) -> FailingCard {
        FailingCard(io::Cursor::new([1; 4096]), code)
    }

    #[test]
    fn only_the_failed_sectors_become_zeros_and_each_counts_once() {
        let mut reader = SectorReader::default();
        let expected = [vec![1; 924], vec![0; 1024], vec![1; 1052]].concat();
        for code in [libc::EIO, libc::EBADMSG] {
            assert_eq!(
                reader.read(&mut card(code), 100, 3000, true).unwrap(),
                expected
            );
            assert_eq!(reader.unreadable(), 1024);
        }
    }

    #[test]
    fn nothing_else_becomes_zeros() {
        let error = |code, len, zero_fill| {
            let mut reader = SectorReader::default();
            reader.read(&mut card(code), 0, len, zero_fill).unwrap_err()
        };
        assert_eq!(
            error(libc::EIO, 4096, false).raw_os_error(),
            Some(libc::EIO)
        );
        assert_eq!(
            error(libc::EACCES, 4096, true).raw_os_error(),
            Some(libc::EACCES)
        );
        assert_eq!(
            error(libc::EIO, 5000, true).kind(),
            io::ErrorKind::UnexpectedEof
        );
    }
}
