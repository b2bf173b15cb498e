//! Reading a file by offset, around the sectors that its medium cannot deliver.

use std::io::{self, Read, Seek, SeekFrom};

use super::Unreadable;

const SECTOR: usize = 512;

/// The error for a file that is shorter than it was.
pub fn shrank() -> io::Error {
    io::Error::other("the file shrank while it was being read")
}

pub struct SectorReader<R> {
    source: R,
    unreadable: Unreadable,
    buffer: Vec<u8>,
    zeroed: u64,
}

impl<R: Read + Seek> SectorReader<R> {
    pub fn new(source: R, unreadable: Unreadable) -> Self {
        Self {
            source,
            unreadable,
            buffer: Vec::new(),
            zeroed: 0,
        }
    }

    /// How many zeros have stood in for unreadable bytes.
    pub fn zeroed(&self) -> u64 {
        self.zeroed
    }

    /// Reads exactly `length` bytes at `offset`.
    pub fn read(&mut self, offset: u64, length: usize) -> io::Result<&[u8]> {
        self.buffer.resize(length, 0);
        match read_at(&mut self.source, offset, &mut self.buffer) {
            Err(error) if self.unreadable == Unreadable::Zeros && is_medium_error(&error) => {
                self.salvage(offset)?;
            }
            result => result?,
        }
        Ok(&self.buffer)
    }

    fn salvage(&mut self, mut offset: u64) -> io::Result<()> {
        let mut rest = &mut self.buffer[..];
        while !rest.is_empty() {
            let length = rest.len().min(SECTOR - (offset % SECTOR as u64) as usize);
            let sector;
            (sector, rest) = rest.split_at_mut(length);
            match read_at(&mut self.source, offset, sector) {
                Err(error) if is_medium_error(&error) => {
                    sector.fill(0);
                    self.zeroed += length as u64;
                }
                result => result?,
            }
            offset += length as u64;
        }
        Ok(())
    }
}

fn read_at(source: &mut (impl Read + Seek), offset: u64, buffer: &mut [u8]) -> io::Result<()> {
    source.seek(SeekFrom::Start(offset))?;
    source
        .read_exact(buffer)
        .map_err(|error| match error.kind() {
            io::ErrorKind::UnexpectedEof => shrank(),
            _ => error,
        })
}

/// Whether the error concerns one place on the medium, so that others are worth trying.
fn is_medium_error(error: &io::Error) -> bool {
    #[cfg(unix)]
    const CODES: [i32; 2] = [libc::EIO, libc::EBADMSG];
    // ERROR_CRC, ERROR_SECTOR_NOT_FOUND, ERROR_READ_FAULT and ERROR_IO_DEVICE
    #[cfg(windows)]
    const CODES: [i32; 4] = [23, 27, 30, 1117];
    error
        .raw_os_error()
        .is_some_and(|code| CODES.contains(&code))
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    /// A card of 4096 ones whose third and fourth sectors have failed.
    struct FailingCard(io::Cursor<[u8; 4096]>);

    impl Read for FailingCard {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            let start = self.0.position() as usize;
            if start < 2048 && start + buffer.len() > 1024 {
                return Err(io::Error::from_raw_os_error(libc::EIO));
            }
            self.0.read(buffer)
        }
    }

    impl Seek for FailingCard {
        fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
            self.0.seek(position)
        }
    }

    fn reader(unreadable: Unreadable) -> SectorReader<FailingCard> {
        SectorReader::new(FailingCard(io::Cursor::new([1; 4096])), unreadable)
    }

    #[test]
    fn only_the_failed_sectors_become_zeros() {
        let mut reader = reader(Unreadable::Zeros);
        let expected = [vec![1; 924], vec![0; 1024], vec![1; 1052]].concat();
        assert_eq!(reader.read(100, 3000).unwrap(), expected);
        assert_eq!(reader.zeroed(), 1024);
    }

    #[test]
    fn a_failed_sector_is_an_error_by_default() {
        let error = reader(Unreadable::default()).read(0, 4096).unwrap_err();
        assert_eq!(error.raw_os_error(), Some(libc::EIO));
    }

    #[test]
    fn missing_bytes_never_become_zeros() {
        let error = reader(Unreadable::Zeros).read(0, 5000).unwrap_err();
        assert!(error.to_string().contains("shrank"));
    }
}
