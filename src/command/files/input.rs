//! The command's input: a file or standard input, handed out in pieces.

use std::cell::OnceCell;
use std::fs::{File, Metadata};
use std::io::ErrorKind::{Interrupted, WouldBlock};
use std::io::{self, IsTerminal, Read, Seek, SeekFrom, Write};
use std::ops::ControlFlow;
use std::path::Path;

use rvlcz::SectorReader;

use super::identity::{Identity, metadata_of};
use super::medium::Medium;
use super::pipe;
use super::relay::Relay;
use super::waiting::{Tick, Waiter, Wake, can_poll};
use crate::command::system::Failure;
use crate::command::system::interrupt::StopRequest;

/// The most of a file that is mapped, and so resident, at a time.
const WINDOW: u64 = 4 << 20;

/// The most that is read at a time. A file that one read covers is not worth mapping.
const BUFFER: u64 = 256 << 10;

/// Leave to map a file, which spares a copy.
#[derive(Clone, Copy, Debug)]
pub struct MayMap(());

impl MayMap {
    /// # Safety
    ///
    /// Mapped bytes can change while they are held. Whatever reads with this must do nothing with the
    /// bytes that it is handed but copy them, and look only at the copy.
    #[allow(unsafe_code)]
    pub unsafe fn new() -> Self {
        Self(())
    }
}

/// How to read.
#[derive(Clone, Copy, Debug, Default)]
pub struct ReadOptions<'a> {
    /// Whether zeros stand in for what the medium cannot deliver, which is otherwise an error.
    pub zero_fill: bool,
    #[cfg_attr(not(target_os = "linux"), expect(dead_code))]
    pub may_map: Option<MayMap>,
    /// When a pipe gives an [`Event::Tick`].
    pub tick: Option<Tick>,
    /// Once this is made, a pipe is read a moment longer, and then counts as ended.
    pub stop_request: Option<&'a StopRequest>,
}

/// What reading hands to its caller.
pub enum Event<'a> {
    /// The next bytes; never none.
    Bytes(&'a [u8]),
    /// See [`Tick`]. A file gives none.
    Tick,
}

type Consumer<'a> = &'a mut dyn FnMut(Event<'_>) -> Result<ControlFlow<()>, Failure>;

/// What was read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Totals {
    /// Bytes handed over.
    pub bytes: u64,
    /// Those of them that are zeros in place of unreadable ones.
    pub unreadable: u64,
}

/// An open input.
pub struct Input {
    name: String,
    medium: Medium,
    relay: OnceCell<Relay>,
    metadata: Option<Metadata>,
    identity: Option<Identity>,
    is_stdin: bool,
    size: Option<u64>,
}

impl Input {
    /// Opens a file, or standard input for `None` and `-`.
    pub fn open(path: Option<&Path>) -> Result<Self, Failure> {
        let path = path.and_then(named);
        let (name, file) = match path {
            Some(path) => (path.display().to_string(), File::open(path)),
            None => ("standard input".to_owned(), unbuffered(io::stdin())),
        };
        let fail = |error| Failure::io(&name, error);
        // Windows refuses to open a folder, and says only that access is denied.
        let is_folder = match &file {
            Ok(file) => file.metadata().is_ok_and(|found| found.is_dir()),
            Err(_) => path.is_some_and(Path::is_dir),
        };
        if is_folder {
            return Err(Failure::new(name, "is a directory"));
        }
        let file = file.map_err(fail)?;
        let metadata = metadata_of(&file).map_err(fail)?;
        let medium = Medium::new(file, metadata.as_ref());
        Ok(Self {
            name,
            identity: Identity::of(&medium.file),
            size: (medium.device_len()).or_else(|| file_len(&medium.file, metadata.as_ref()?)),
            medium,
            relay: OnceCell::new(),
            metadata,
            is_stdin: path.is_none(),
        })
    }

    /// A nameless file that stands for others. Like standard input, it has no mode or time to pass on.
    pub fn temporary(name: String, file: File) -> Result<Self, Failure> {
        let metadata = file.metadata().map_err(Failure::temporary)?;
        Ok(Self {
            name,
            medium: Medium::new(file, None),
            relay: OnceCell::new(),
            size: Some(metadata.len()),
            metadata: Some(metadata),
            identity: None,
            is_stdin: true,
        })
    }

    /// The name for messages.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The size at opening, if this is a file or a disk whose every offset can be read.
    pub fn size(&self) -> Option<u64> {
        self.size
    }

    /// The file itself, for a caller that seeks.
    pub fn file(&self) -> &Medium {
        &self.medium
    }

    /// That of what was opened, even after [`Input::spool`].
    pub fn identity(&self) -> Option<Identity> {
        self.identity
    }

    /// The metadata at opening.
    pub fn metadata(&self) -> Option<&Metadata> {
        self.metadata.as_ref()
    }

    /// The metadata of a named regular file, which is passed on to what is made of it.
    pub fn inherited(&self) -> Option<&Metadata> {
        self.metadata()
            .filter(|metadata| metadata.is_file() && !self.is_stdin)
    }

    pub fn is_stdin(&self) -> bool {
        self.is_stdin
    }

    pub fn is_terminal(&self) -> bool {
        self.medium.file.is_terminal()
    }

    /// Whether the file at `path` was written to or replaced since it was opened as this input.
    /// If so, it is not safe to remove.
    pub fn has_changed(&self, path: &Path) -> bool {
        let stamp = |metadata: &Metadata| (metadata.len(), metadata.modified().ok());
        let now = path.metadata();
        now.map_or(true, |now| Some(stamp(&now)) != self.metadata().map(stamp))
    }

    /// Whether this can seek, and all of it is still to be read.
    pub fn is_random_access(&self) -> bool {
        self.size.is_some() && self.file().stream_position().is_ok_and(|at| at == 0)
    }

    /// Starts [random-access](Input::is_random_access) input again.
    pub fn rewind(&self) -> Result<(), Failure> {
        let rewound = self.file().rewind();
        rewound.map_err(|error| Failure::io(&self.name, error))
    }

    /// Starts a regular file again, with the size that it has now, and returns that.
    pub fn reopen(&mut self) -> Result<u64, Failure> {
        self.rewind()?;
        let now = self
            .medium
            .file
            .metadata()
            .map_err(|error| Failure::io(&self.name, error))?;
        Ok(*self.size.insert(now.len()))
    }

    /// Makes the input [random-access](Input::is_random_access), if need be by copying the rest of
    /// it into a nameless temporary file. Returns its size.
    pub fn spool(&mut self) -> Result<u64, Failure> {
        if let Some(size) = self.size.filter(|_| self.is_random_access()) {
            return Ok(size);
        }
        let fail = Failure::temporary;
        let mut copy = tempfile::tempfile().map_err(fail)?;
        let len = self.read(|bytes| copy.write_all(bytes).map_err(fail))?;
        copy.rewind().map_err(fail)?;
        self.medium = Medium::new(copy, None);
        self.size = Some(len);
        Ok(len)
    }

    /// Hands all the rest of the input to `consume`, and returns how many bytes that was.
    pub fn read(
        &self,
        mut consume: impl FnMut(&[u8]) -> Result<(), Failure>,
    ) -> Result<u64, Failure> {
        let totals = self.read_until(ReadOptions::default(), |event| match event {
            Event::Bytes(bytes) => consume(bytes).map(ControlFlow::Continue),
            Event::Tick => Ok(ControlFlow::Continue(())),
        });
        Ok(totals?.bytes)
    }

    /// The next `limit` bytes, or all that are left.
    pub fn read_start(&self, limit: usize) -> Result<Vec<u8>, Failure> {
        let mut start = Vec::new();
        self.read_until(ReadOptions::default(), |event| {
            if let Event::Bytes(bytes) = event {
                start.extend_from_slice(&bytes[..bytes.len().min(limit - start.len())]);
            }
            Ok(match start.len() < limit {
                true => ControlFlow::Continue(()),
                false => ControlFlow::Break(()),
            })
        })?;
        Ok(start)
    }

    /// Hands the rest of the input to `consume`, in order, until that has had enough.
    ///
    /// A file that grows meanwhile is read up to its size at opening. One that shrinks is an error,
    /// and then the last bytes handed over may have been zeros.
    pub fn read_until(
        &self,
        options: ReadOptions,
        mut consume: impl FnMut(Event<'_>) -> Result<ControlFlow<()>, Failure>,
    ) -> Result<Totals, Failure> {
        match self.size {
            Some(size) => self.read_stored(size, options, &mut consume),
            None => self.read_arriving(options, &mut consume),
        }
    }

    fn read_stored(
        &self,
        size: u64,
        options: ReadOptions,
        consume: Consumer,
    ) -> Result<Totals, Failure> {
        let fail = |error: io::Error| Failure::library(&self.name, error.into());
        // Standard input may be a file of which an earlier command has read a part.
        let start = self.file().stream_position().map_err(fail)?;
        let mut reader = SectorReader::default();
        let mut offset = start;
        let mut flow = ControlFlow::Continue(());
        while offset < size && flow.is_continue() {
            let end = size.min((offset / WINDOW + 1) * WINDOW);
            #[cfg(target_os = "linux")]
            if options.may_map.is_some()
                && end - offset > BUFFER
                && let Some(window) = super::mapping::Window::map(&self.medium.file, offset..end)
            {
                #[allow(unsafe_code)]
                // SAFETY: whoever made the `MayMap` has promised it of `consume`.
                let consumed = consume(Event::Bytes(unsafe { window.bytes() }));
                // Checked first: a vanished page may be why `consume` failed.
                window.verify().map_err(fail)?;
                flow = consumed?;
                offset = end;
            }
            while offset < end && flow.is_continue() {
                let length = BUFFER.min(end - offset);
                let bytes =
                    reader.read(&mut self.file(), offset, length as usize, options.zero_fill);
                flow = consume(Event::Bytes(bytes.map_err(fail)?))?;
                offset += length;
            }
        }
        self.file().seek(SeekFrom::Start(offset)).map_err(fail)?;
        Ok(Totals {
            bytes: offset - start,
            unreadable: reader.unreadable(),
        })
    }

    fn read_arriving(&self, options: ReadOptions, consume: Consumer) -> Result<Totals, Failure> {
        let fail = |error| Failure::io(&self.name, error);
        let mut buffer = vec![0; BUFFER as usize];
        let mut totals = Totals::default();
        let mut file = &self.medium.file;
        let has_deadlines = options.tick.is_some() || options.stop_request.is_some();
        if has_deadlines && self.relay.get().is_none() && !can_poll(file) {
            let _ = self.relay.set(Relay::start(file).map_err(fail)?);
        }
        let relay = self.relay.get();
        let mut waiter = Waiter::new(file, relay, options.tick, options.stop_request);
        let mut read = |buffer: &mut [u8]| match relay {
            Some(relay) => relay.read(buffer),
            None => file.read(buffer),
        };
        loop {
            let event = match waiter.wait().map_err(fail)? {
                Wake::Stop => return Ok(totals),
                Wake::Tick => Event::Tick,
                Wake::Readable => match read(&mut buffer) {
                    Ok(0) => return Ok(totals),
                    Ok(length) => {
                        waiter.count(length);
                        pipe::make_room(&self.medium.file, totals.bytes, length);
                        totals.bytes += length as u64;
                        Event::Bytes(&buffer[..length])
                    }
                    // Whoever made the pipe may have left it non-blocking.
                    Err(error) if matches!(error.kind(), Interrupted | WouldBlock) => continue,
                    Err(error) => return Err(fail(error)),
                },
            };
            if consume(event)?.is_break() {
                return Ok(totals);
            }
        }
    }
}

/// `None` for `-`, which stands for a standard stream.
pub fn named(path: &Path) -> Option<&Path> {
    (path.as_os_str() != "-").then_some(path)
}

/// The length of a regular file whose every offset can be read.
fn file_len(mut file: &File, metadata: &Metadata) -> Option<u64> {
    // Files in /proc and /sys state a size, 0 or one page, that says nothing of their content.
    #[cfg(unix)]
    if std::os::unix::fs::MetadataExt::blocks(metadata) == 0 && metadata.len() <= BUFFER {
        return None;
    }
    (metadata.is_file() && file.stream_position().is_ok()).then_some(metadata.len())
}

/// A standard stream as a file, without the buffer that the standard library puts before it.
#[cfg(unix)]
pub fn unbuffered(stream: impl std::os::fd::AsFd) -> io::Result<File> {
    stream.as_fd().try_clone_to_owned().map(File::from)
}

#[cfg(windows)]
pub fn unbuffered(stream: impl std::os::windows::io::AsHandle) -> io::Result<File> {
    stream.as_handle().try_clone_to_owned().map(File::from)
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use std::os::fd::AsRawFd;
    use std::time::Duration;

    use tempfile::NamedTempFile;

    use super::*;

    fn file_of(length: u64) -> (NamedTempFile, Vec<u8>, Input) {
        let content: Vec<u8> = (0..length).map(|i| (i % 251) as u8 + 1).collect();
        let mut file = NamedTempFile::new().unwrap();
        file.write_all(&content).unwrap();
        let input = Input::open(Some(file.path())).unwrap();
        (file, content, input)
    }

    /// Reads everything, calling `meddle` before each piece is looked at.
    fn collect(input: &Input, mut meddle: impl FnMut()) -> Result<Vec<u8>, Failure> {
        let mut all = Vec::new();
        let options = ReadOptions {
            may_map: Some(MayMap(())),
            ..ReadOptions::default()
        };
        let totals = input.read_until(options, |event| {
            meddle();
            if let Event::Bytes(bytes) = event {
                assert!((1..=WINDOW).contains(&(bytes.len() as u64)));
                all.extend_from_slice(bytes);
            }
            Ok(ControlFlow::Continue(()))
        })?;
        assert_eq!(totals.bytes, all.len() as u64);
        Ok(all)
    }

    /// One test, because only one window is mapped at a time and parallel tests would compete for it.
    #[test]
    fn files_are_read_exactly_or_not_at_all() {
        for length in [0, 1, BUFFER, BUFFER + 1, 2 * WINDOW + 5] {
            let (file, content, input) = file_of(length);
            assert!(collect(&input, || ()).unwrap() == content, "{length}");
            assert!(!input.has_changed(file.path()));
        }

        let (_file, content, input) = file_of(WINDOW);
        input.file().seek(SeekFrom::Start(1001)).unwrap();
        assert!(collect(&input, || ()).unwrap() == content[1001..]);

        let (mut growing, content, input) = file_of(WINDOW + 9);
        assert!(collect(&input, || growing.write_all(b"more").unwrap()).unwrap() == content);
        assert!(input.has_changed(growing.path()));

        for left in [0, 5000, WINDOW - 1, WINDOW + 1, 2 * WINDOW - 1] {
            let (shrinking, _, input) = file_of(2 * WINDOW);
            let result = collect(&input, || shrinking.as_file().set_len(left).unwrap());
            let failure = result.map(drop).unwrap_err();
            assert!(failure.to_string().contains("shrank"), "{left}: {failure}");
        }
    }

    #[test]
    fn a_file_of_no_stated_size_is_read_whole() {
        let path = Path::new("/proc/self/cmdline");
        let input = Input::open(Some(path)).unwrap();
        assert_eq!(
            collect(&input, || ()).unwrap(),
            std::fs::read(path).unwrap()
        );
    }

    #[test]
    fn an_idle_pipe_ticks() {
        let (reader, mut writer) = io::pipe().unwrap();
        let path = format!("/proc/self/fd/{}", reader.as_raw_fd());
        let input = Input::open(Some(path.as_ref())).unwrap();
        writer.write_all(b"line").unwrap();
        let mut writer = Some(writer);
        let options = ReadOptions {
            tick: Some(Tick::Every(Duration::from_millis(5))),
            ..ReadOptions::default()
        };
        let mut seen = Vec::new();
        let read = input.read_until(options, |event| {
            match event {
                Event::Bytes(bytes) => seen.extend_from_slice(bytes),
                // Only the tick closes the pipe.
                Event::Tick => writer
                    .take()
                    .map_or((), |mut w| w.write_all(b" tick").unwrap()),
            }
            Ok(ControlFlow::Continue(()))
        });
        assert_eq!(read.unwrap().bytes, 9);
        assert_eq!(seen, b"line tick");
    }
}
