//! `rvlcz compress`.

use std::hash::{BuildHasher, RandomState};
use std::io::{self, Write};
use std::num::NonZeroU64;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use rvlcz::{CompressOptions, Writer};

use super::bare;
use crate::command::files::{
    Event, Existing, InPlace, Input, Keeping, MayMap, Output, ReadOptions, Tick, sync,
};
use crate::command::flags::{Compression, Conversion, NOT_A_FILE, Suffix, Wanted};
use crate::command::system::interrupt::StopRequest;
use crate::command::system::{Failure, Progress, Status, console, units};

/// What a compressed file begins with, unless it is armor. A version follows, which is no letter.
const MAGIC: &[u8] = b"RVLCZ";

pub const EXAMPLES: &str = "\
Examples:
  rvlcz compress flight.csv                 writes flight.csv.rvlcz
  rvlcz compress --parity 15 flight.csv     also survives lost sectors
  producer | rvlcz compress -o log.rvlcz --append --flush-interval 1s
  producer | rvlcz compress --flush-lines 1 | radio
  echo 't=21.5' | rvlcz compress --bare --table sensor.rvt | radio";

#[derive(clap::Args)]
#[group(skip)]
pub struct Arguments {
    #[command(flatten)]
    pub files: Conversion,
    #[command(flatten)]
    settings: Compression,
    /// Write one short message with no packet around it, so with no checksum or repair; needs --table, and writes to standard output unless -o is given
    #[arg(long, conflicts_with_all = bare::PACKING_FLAGS, help_heading = "Compression")]
    pub bare: bool,
    /// Add to the end of the output file, or create it
    #[arg(long, conflicts_with = "stdout", help_heading = "Live logging")]
    append: bool,
    /// Write the output as input arrives, and flush it to disk within DURATION, such as 1s or 500ms
    #[arg(long, value_name = "DURATION", value_parser = units::duration)]
    #[arg(help_heading = "Live logging")]
    flush_interval: Option<Duration>,
    /// Write the output as input arrives, and flush after every N lines; each flush costs about 7 bytes
    #[arg(long, value_name = "N", help_heading = "Live logging")]
    flush_lines: Option<NonZeroU64>,
}

/// Where a stream goes.
trait Sink: Write {
    /// Makes what has been flushed survive a power cut.
    fn commit(&mut self) -> io::Result<()>;
}

impl Sink for InPlace {
    fn commit(&mut self) -> io::Result<()> {
        InPlace::commit(self)
    }
}

impl Sink for Output {
    fn commit(&mut self) -> io::Result<()> {
        sync(self.file())
    }
}

impl Arguments {
    pub fn run(&self) -> Result<Status, Failure> {
        if self.bare {
            return bare::compress(&self.files);
        }
        if let Some(flag) = self.flush_flag() {
            self.files.refuse_several(flag)?;
        } else if self.files.destination.output.is_some() && !self.append {
            self.files.refuse_several("-o without --append")?;
        }
        let mut tables = self.files.tables.load(self.settings.code())?;
        if tables.len() > 1 {
            return Err(Failure::usage(
                "compressing takes one --table, and a compressed file as one only if it has a single table",
            ));
        }
        let mut options = CompressOptions::new()
            .threads(self.files.common.threads)
            .coder(self.files.tables.coder());
        if self.flush_interval.is_some() {
            // The hasher's random keys tell runs apart even on a board without a clock.
            options = options.salt(RandomState::new().hash_one(SystemTime::now()));
        }
        let options = self.settings.apply(options, tables.pop())?;
        self.files
            .for_each(Wanted::Plain, |source| self.compress(source, &options))
    }

    /// The flag that makes the output a live log, if one was given.
    fn flush_flag(&self) -> Option<&'static str> {
        self.flush_interval
            .map(|_| "--flush-interval")
            .or(self.flush_lines.map(|_| "--flush-lines"))
    }

    fn compress(
        &self,
        source: Option<&Path>,
        options: &CompressOptions,
    ) -> Result<Status, Failure> {
        let input = Input::open(source)?;
        let force = self.files.destination.force;
        let name = |source: &Path| compressed_name(source, &self.files.search.suffix, force);
        let path = self.files.destination.path(source, name)?;
        let is_device = |path: &Path| path.metadata().is_ok_and(|found| !found.is_file());
        let is_live = self.flush_flag().is_some();
        let (read, written, objection) = match path.as_deref() {
            None if self.append => return Err(Failure::usage("--append needs -o FILE")),
            Some(path) if self.append || is_live && !is_device(path) => {
                let (read, written) = self.write_in_place(&input, path, options)?;
                (read, written, None)
            }
            path => {
                let output = Output::create(path, force, Some(&input))?;
                output.refuse_terminal(force || self.settings.armor)?;
                let name = output.name().to_owned();
                let writer = Writer::new(output, options).map_err(Failure::usage)?;
                let (read, output) = self.write(&input, writer, &name)?;
                let objection = (!output.is_new_file()).then_some(NOT_A_FILE);
                let written = output.written();
                output.finish(self.files.removal.durability())?;
                (read, written, objection)
            }
        };
        if self.files.common.verbose {
            let share = units::percent(written, read);
            let name = input.name();
            console::say(format_args!("{name}: {read} -> {written} bytes ({share})"));
        }
        self.files.removal.apply(source, &input, objection)?;
        Ok(Status::Success)
    }

    /// Returns how many bytes were read, and how many written.
    fn write_in_place(
        &self,
        input: &Input,
        path: &Path,
        options: &CompressOptions,
    ) -> Result<(u64, u64), Failure> {
        let existing = match (self.append, self.files.destination.force) {
            (true, _) => Existing::Extend,
            (false, true) => Existing::Overwrite,
            (false, false) => Existing::Refuse,
        };
        let keeping = match self.flush_flag() {
            Some(_) => Keeping::Writes {
                slot_len: self.settings.slot_len(),
            },
            None => Keeping::Commits,
        };
        let name = path.display().to_string();
        let fail = |error| Failure::io(&name, error);
        let file = InPlace::open(path, existing, keeping, input).map_err(fail)?;
        let before = file.len().map_err(fail)?;
        let writer = Writer::append(file, options).map_err(|e| Failure::library(&name, e))?;
        let (read, mut file) = self.write(input, writer, &name)?;
        file.commit().map_err(fail)?;
        Ok((read, file.len().map_err(fail)?.saturating_sub(before)))
    }

    /// Writes all of `input` as one stream to the sink called `name`. Returns the input's length.
    fn write<S: Sink>(
        &self,
        input: &Input,
        mut writer: Writer<S>,
        name: &str,
    ) -> Result<(u64, S), Failure> {
        let fail = |error| Failure::io(name, error);
        let is_live = self.flush_flag().is_some() && input.size().is_none();
        // Only a live log may end anywhere: the first half of a file must not pass for the whole.
        let stop_request = is_live.then(StopRequest::catch).transpose().map_err(fail)?;
        #[allow(unsafe_code)]
        // SAFETY: unless lines are counted, the bytes are only copied: by the writer, and to `start`.
        let may_map = self.flush_lines.is_none().then(|| unsafe { MayMap::new() });
        let options = ReadOptions {
            zero_fill: false,
            may_map,
            tick: self.flush_interval.map(Tick::Every),
            stop_request: stop_request.as_ref(),
        };
        let is_quiet = self.files.common.quiet || is_live || input.is_terminal();
        let mut progress = Progress::new(input.name(), input.size(), is_quiet);
        let flush =
            |writer: &mut Writer<S>| writer.flush().and_then(|()| writer.get_mut().commit());
        let mut lines = 0;
        let mut start = Vec::<u8>::new();
        let read = input.read_until(options, |event| {
            let written = match event {
                Event::Bytes(bytes) => {
                    progress.advance(bytes.len() as u64);
                    start.extend(bytes.iter().take(MAGIC.len() + 1 - start.len()));
                    match self.flush_lines {
                        Some(step) => write_lines(&mut writer, bytes, step, &mut lines),
                        None => writer.write_all(bytes),
                    }
                }
                Event::Tick => flush(&mut writer),
            };
            written.map(ControlFlow::Continue).map_err(fail)
        });
        if read.is_err() && is_live {
            // What a serial port gave before it was unplugged cannot be read again.
            let _ = flush(&mut writer);
        }
        let read = read?.bytes;
        let mut sink = writer.finish().map_err(|e| Failure::library(name, e))?;
        if is_live {
            sink.commit().map_err(fail)?;
        }
        let is_compressed = matches!(start.strip_prefix(MAGIC), Some([1..b'\t']));
        if is_compressed && !self.files.common.quiet {
            console::say(format_args!(
                "{}: was already an rvlcz file, and is now compressed twice; -d decodes",
                input.name()
            ));
        }
        Ok((read, sink))
    }
}

/// Writes `bytes`, and flushes after every `step` of the `lines` so far. The disk is waited for only
/// once, since all of them arrived together.
fn write_lines(
    writer: &mut Writer<impl Sink>,
    bytes: &[u8],
    step: NonZeroU64,
    lines: &mut u64,
) -> io::Result<()> {
    let flushes_before = *lines / step;
    for line in bytes.split_inclusive(|&byte| byte == b'\n') {
        writer.write_all(line)?;
        if line.ends_with(b"\n") {
            *lines += 1;
            if *lines % step == 0 {
                writer.flush()?;
            }
        }
    }
    if *lines / step > flushes_before {
        writer.get_mut().commit()
    } else {
        Ok(())
    }
}

fn compressed_name(source: &Path, suffix: &Suffix, force: bool) -> Result<PathBuf, Failure> {
    if let Some(original) = suffix.strip(source).filter(|_| !force) {
        let [name, stem] =
            [source, &original].map(|path| path.file_name().unwrap_or_default().to_string_lossy());
        let found = name.strip_prefix(&*stem).unwrap_or(suffix.as_str());
        let cause =
            format!("already ends in {found}; use -d to decode it, or -f to compress it again");
        return Err(Failure::new(source.display(), cause));
    }
    Ok(suffix.add_to(source))
}
