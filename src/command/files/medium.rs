//! A file or a disk that is read by offset, with what the system's plain calls get wrong put right.

use std::fs::{File, Metadata};
use std::io::{self, Read, Seek, SeekFrom};

/// Reads and seeks through a shared reference, as a [`File`] does.
pub struct Medium {
    pub file: File,
    /// The length of a device, to whose end macOS cannot seek.
    device_len: Option<u64>,
}

impl Medium {
    pub fn new(file: File, metadata: Option<&Metadata>) -> Self {
        Self {
            device_len: metadata.and_then(|metadata| device_len(&file, metadata)),
            file,
        }
    }

    /// `None` for anything but a device that states a length. One that states none is read as a pipe is.
    pub fn device_len(&self) -> Option<u64> {
        self.device_len
    }
}

impl Read for &Medium {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = (&self.file).read(buffer);
        #[cfg(target_os = "linux")]
        let read = read.or_else(|error| match error.raw_os_error() {
            Some(libc::EIO) => read_past_cache(&self.file, buffer).ok_or(error),
            _ => Err(error),
        });
        read
    }
}

impl Seek for &Medium {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let to = match (to, self.device_len) {
            (SeekFrom::End(step), Some(len)) => SeekFrom::Start(len.saturating_add_signed(step)),
            _ => to,
        };
        (&self.file).seek(to)
    }
}

/// Reads from one sector, and only if `buffer` wants no more. The cache reads whole pages, so through
/// it one bad sector takes seven sound ones with it.
#[cfg(target_os = "linux")]
fn read_past_cache(mut file: &File, buffer: &mut [u8]) -> Option<usize> {
    use std::os::fd::AsRawFd;
    use std::os::unix::fs::{FileExt, OpenOptionsExt};

    const SECTOR_LEN: usize = 512;
    #[repr(align(4096))]
    struct Sector([u8; SECTOR_LEN]);

    let position = file.stream_position().ok()?;
    let lead = (position % SECTOR_LEN as u64) as usize;
    if lead + buffer.len() > SECTOR_LEN {
        return None;
    }
    let mut options = File::options();
    options.read(true).custom_flags(libc::O_DIRECT);
    let direct = options.open(format!("/proc/self/fd/{}", file.as_raw_fd()));
    let mut sector = Sector([0; SECTOR_LEN]);
    let read = direct.ok()?.read_at(&mut sector.0, position - lead as u64);
    let len = sector.0.get(lead..read.ok()?)?.read(buffer).ok()?;
    file.seek(SeekFrom::Start(position + len as u64)).ok()?;
    Some(len)
}

/// Raw flash is a character device with a length. Ports and terminals have none.
#[cfg(unix)]
fn device_len(mut file: &File, metadata: &Metadata) -> Option<u64> {
    use std::os::unix::fs::FileTypeExt;

    let kind = metadata.file_type();
    if !kind.is_block_device() && !kind.is_char_device() {
        return None;
    }
    let position = file.stream_position().ok()?;
    let len = file.seek(SeekFrom::End(0)).ok()?;
    file.seek(SeekFrom::Start(position)).ok()?;
    #[cfg(target_vendor = "apple")]
    let len = match kind.is_block_device() {
        true => disk_len(file)?,
        false => len,
    };
    (len > 0).then_some(len)
}

#[cfg(not(unix))]
fn device_len(_: &File, _: &Metadata) -> Option<u64> {
    None
}

#[cfg(target_vendor = "apple")]
#[allow(unsafe_code)]
fn disk_len(file: &File) -> Option<u64> {
    // From <sys/disk.h>.
    const DKIOCGETBLOCKSIZE: libc::c_ulong = 0x4004_6418;
    const DKIOCGETBLOCKCOUNT: libc::c_ulong = 0x4008_6419;

    let descriptor = std::os::fd::AsRawFd::as_raw_fd(file);
    let mut block_len = 0_u32;
    let mut blocks = 0_u64;
    // SAFETY: each request writes one number, of the size that its code states.
    let is_known = unsafe {
        libc::ioctl(descriptor, DKIOCGETBLOCKSIZE, &raw mut block_len) == 0
            && libc::ioctl(descriptor, DKIOCGETBLOCKCOUNT, &raw mut blocks) == 0
    };
    blocks.checked_mul(block_len.into()).filter(|_| is_known)
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    /// Beside the test program, since a temporary folder may be in memory and have no cache to pass.
    fn file_of(content: &[u8]) -> File {
        let program = std::env::current_exe().unwrap();
        let mut file = tempfile::tempfile_in(program.parent().unwrap()).unwrap();
        file.write_all(content).unwrap();
        file
    }

    #[test]
    fn a_device_ends_where_it_says_and_not_where_seeking_does() {
        let medium = Medium {
            file: file_of(b""),
            device_len: Some(5000),
        };
        assert_eq!((&medium).seek(SeekFrom::End(-8)).unwrap(), 4992);
    }

    #[test]
    #[cfg(target_os = "linux")]
    #[ignore = "needs a disk with sectors of 512 bytes"]
    fn one_sector_is_read_past_the_cache() {
        let content = Vec::from_iter((0..1100).map(|i| (i % 251) as u8));
        let mut file = file_of(&content);
        for (start, wanted, len) in [(512, 512, 512), (600, 100, 100), (1030, 200, 70)] {
            file.seek(SeekFrom::Start(start as u64)).unwrap();
            let mut buffer = vec![0; wanted];
            assert_eq!(read_past_cache(&file, &mut buffer), Some(len));
            assert_eq!(buffer[..len], content[start..start + len]);
            assert_eq!(file.stream_position().unwrap(), (start + len) as u64);
        }
        assert_eq!(read_past_cache(&file, &mut [0; 513]), None);
    }
}
