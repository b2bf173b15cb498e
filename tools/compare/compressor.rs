//! How each compressor is run, and the best that its own tools make of a damaged file.

use std::ffi::OsStr;
use std::io;
use std::path::Path;

use serde_json::Value;

use crate::folder::Folder;
use crate::programs::Programs;
use crate::score;

pub const ORIGINAL: &str = "original";
pub const PACKED: &str = "packed";
const CORRECT_AND_DECODE: &str = "\"$0\" -d <packed | zstd -d --no-asyncio";
const XZ_AND_WRAP: &str = "xz -6 -T1 <original | \"$0\" compress -T1 --parity 5";
const UNWRAP_AND_XZ: &str = "\"$0\" decode -T1 --effort=0 -c packed | xz -d -T1";
/// The magic number and version of lziprecover's parity files.
const FEC_START: &[u8] = b"\xb3\xa5\xb6\xaf\0";

#[derive(Clone, Copy, PartialEq)]
pub enum Compressor {
    /// With these flags.
    Rvlcz(&'static [&'static str]),
    Gzip,
    Zstd,
    Xz,
    Bzip2,
    Lzip,
    LzipWithFec,
    ZstdInReedSolomon,
    ZstdWithPar2,
    XzInRvlcz,
}

impl Compressor {
    pub const ALL: [Self; 13] = [
        Self::Rvlcz(&[]),
        Self::Rvlcz(&["--model", "bytes"]),
        Self::Rvlcz(&["--parity", "15"]),
        Self::Rvlcz(&["--protection", "max"]),
        Self::Gzip,
        Self::Zstd,
        Self::Xz,
        Self::Bzip2,
        Self::Lzip,
        Self::LzipWithFec,
        Self::ZstdWithPar2,
        Self::ZstdInReedSolomon,
        Self::XzInRvlcz,
    ];

    pub fn name(self) -> String {
        match self {
            Self::Rvlcz(flags) => format!("`{}`", [&["rvlcz"], flags].concat().join(" ")),
            Self::Gzip => "`gzip -6`".into(),
            Self::Zstd => "`zstd -3`".into(),
            Self::Xz => "`xz -6`".into(),
            Self::ZstdInReedSolomon => "`zstd -19` in Reed-Solomon (255, 223)".into(),
            Self::Bzip2 => "`bzip2 -1`".into(),
            Self::Lzip => "`lzip -b 100kB`".into(),
            Self::LzipWithFec => "`lzip -b 100kB`, `lziprecover -Fc15%`".into(),
            Self::ZstdWithPar2 => "`zstd -3`, `par2 -r15`".into(),
            Self::XzInRvlcz => "`xz -6` inside `rvlcz --parity 5`".into(),
        }
    }

    /// If not, this says what is missing.
    pub fn is_available(self, programs: &Programs) -> bool {
        let unmet = match self {
            Self::ZstdInReedSolomon if programs.filter.is_none() => Some("cc or libfec"),
            Self::LzipWithFec if !programs.lziprecover_has_fec => Some("lziprecover 1.25 or later"),
            _ => None,
        };
        let program = self
            .needs()
            .iter()
            .find(|program| !Folder::has_program(OsStr::new(program)));
        let missing = program.copied().or(unmet);
        missing
            .inspect(|what| eprintln!("compare: {what} is missing, so {} is left out", self.name()))
            .is_none()
    }

    /// The programs that must be installed.
    fn needs(self) -> &'static [&'static str] {
        match self {
            Self::Rvlcz(_) => &[],
            Self::Gzip => &["gzip", "gzrecover"],
            Self::Zstd | Self::ZstdInReedSolomon => &["zstd"],
            Self::Xz | Self::XzInRvlcz => &["xz"],
            Self::Bzip2 => &["bzip2", "bzip2recover"],
            Self::Lzip | Self::LzipWithFec => &["lzip", "lziprecover"],
            Self::ZstdWithPar2 => &["zstd", "par2"],
        }
    }

    /// Makes [`PACKED`] of [`ORIGINAL`], on one thread. Where blocks can be chosen, they are the
    /// smallest, which recover best.
    pub fn compress(self, programs: &Programs, folder: &Folder) -> io::Result<()> {
        let run = |program: &dyn AsRef<Path>, flags: &[&str]| {
            folder.run(program, &[flags, &["-c", ORIGINAL]].concat(), Some(PACKED))
        };
        match self {
            Self::Rvlcz(flags) => run(&programs.rvlcz, &[&["compress", "-T1"], flags].concat()),
            Self::Gzip => run(&"gzip", &["-6", "--no-name"]),
            Self::Zstd => run(&"zstd", &["-3", "--single-thread", "--no-asyncio"]),
            Self::Xz => run(&"xz", &["-6", "-T1"]),
            Self::ZstdInReedSolomon => folder.run(
                "sh",
                &programs.with_filter("zstd -19 --single-thread --no-asyncio <original | \"$0\""),
                Some(PACKED),
            ),
            Self::Bzip2 => run(&"bzip2", &["-1"]),
            Self::Lzip => run(&"lzip", &["-b", "100kB"]),
            Self::LzipWithFec => {
                Self::Lzip.compress(programs, folder)?;
                let flags = ["-Fc15%", "--threads=1", "-c", PACKED];
                folder.run("lziprecover", &flags, Some("parity.fec"))
            }
            Self::ZstdWithPar2 => {
                Self::Zstd.compress(programs, folder)?;
                // par2 overwrites nothing, not even its own work of the last timing.
                for name in folder.names("parity")? {
                    folder.remove(&name)?;
                }
                let flags = ["create", "-t1", "-r15", "-s1024", "-n1", "parity", PACKED];
                folder.run("par2", &flags, None)
            }
            Self::XzInRvlcz => folder.run("sh", &programs.with_rvlcz(XZ_AND_WRAP), Some(PACKED)),
        }
    }

    /// All that would be stored of `original`.
    pub fn compressed(self, programs: &Programs, original: &[u8]) -> io::Result<Vec<u8>> {
        let folder = Folder::new()?;
        folder.write(ORIGINAL, original)?;
        self.compress(programs, &folder)?;
        packed(&folder)
    }

    /// Decodes [`PACKED`] on one thread, and fails unless it comes back whole.
    pub fn decode(
        self,
        programs: &Programs,
        folder: &Folder,
        output: Option<&str>,
    ) -> io::Result<()> {
        let run = |program: &dyn AsRef<Path>, flags: &[&str]| {
            folder.run(program, &[flags, &["-c", PACKED]].concat(), output)
        };
        match self {
            Self::Rvlcz(_) => run(&programs.rvlcz, &["decode", "-T1", "--effort=0"]),
            Self::Zstd | Self::ZstdWithPar2 => run(&"zstd", &["-d", "--no-asyncio"]),
            Self::ZstdInReedSolomon => {
                folder.run("sh", &programs.with_filter(CORRECT_AND_DECODE), output)
            }
            Self::XzInRvlcz => folder.run("sh", &programs.with_rvlcz(UNWRAP_AND_XZ), output),
            Self::Gzip | Self::Xz | Self::Bzip2 | Self::Lzip | Self::LzipWithFec => {
                run(&self.needs()[0], &["-d"])
            }
        }
    }

    /// The share of `original` that comes back from a damaged [`PACKED`]. A peer gets the best of
    /// its plain decoder and its recovery tool.
    pub fn salvage(
        self,
        programs: &Programs,
        folder: &Folder,
        original: &[u8],
        is_one_bit: bool,
    ) -> io::Result<f64> {
        let limit = 2 * original.len();
        let attempt = |program: &str, arguments: &[&str]| folder.attempt(program, arguments, limit);
        let plain = || attempt(self.needs()[0], &["-dc", PACKED]);
        let sound_members = |name| attempt("lziprecover", &["-cd", "--ignore-errors", name]);
        let outputs = match self {
            Self::Rvlcz(_) => return salvage_rvlcz(&programs.rvlcz, folder, original),
            Self::Gzip => vec![plain()?, attempt("gzrecover", &["-p", PACKED])?],
            Self::Zstd | Self::Xz => vec![plain()?],
            Self::ZstdInReedSolomon => {
                vec![attempt("sh", &programs.with_filter(CORRECT_AND_DECODE))?]
            }
            Self::Bzip2 => {
                attempt("bzip2recover", &[PACKED])?;
                let mut blocks = Vec::new();
                for name in folder.names("rec")? {
                    blocks.extend(attempt("bzip2", &["-dc", &name])?);
                }
                vec![plain()?, blocks]
            }
            Self::Lzip => {
                // Its repair tries every value of one byte, which is in vain for any more damage.
                if is_one_bit {
                    // Not `-R`, which has another meaning in 1.25.
                    attempt("lziprecover", &["--repair", PACKED, "-o", "mended.lz"])?;
                }
                vec![
                    plain()?,
                    sound_members(PACKED)?,
                    sound_members("mended.lz")?,
                ]
            }
            Self::LzipWithFec => {
                // The border between data and parity may be gone. lziprecover finds parity
                // anywhere in a file that starts as it expects.
                folder.write("packed.fec", &[FEC_START, &folder.read(PACKED)?].concat())?;
                let flags = ["--fec=repair", "--ignore-errors", PACKED, "-o", "mended.lz"];
                attempt("lziprecover", &flags)?;
                vec![
                    plain()?,
                    sound_members(PACKED)?,
                    sound_members("mended.lz")?,
                ]
            }
            Self::ZstdWithPar2 => {
                let unrepaired = plain()?;
                // The border between data and parity may be gone, and par2 finds both anywhere.
                folder.write("parity.par2", &folder.read(PACKED)?)?;
                attempt("par2", &["repair", "-t1", "-N", "parity.par2"])?;
                vec![unrepaired, plain()?]
            }
            Self::XzInRvlcz => {
                // Not in a pipeline, whose programs would run on after the shell is stopped.
                let unwrapped = attempt(&programs.rvlcz, &["decode", "-T1", "-c", PACKED])?;
                folder.write(PACKED, &unwrapped)?;
                vec![plain()?]
            }
        };
        let shares = outputs
            .iter()
            .map(|output| score::anywhere(original, output));
        Ok(shares.fold(0.0, f64::max))
    }
}

/// rvlcz promises offsets, so it is held to them, and gets no credit for the filler in a gap.
fn salvage_rvlcz(rvlcz: &str, folder: &Folder, original: &[u8]) -> io::Result<f64> {
    let arguments = ["decode", "-T1", "-c", PACKED, "--report=report.json"];
    let output = folder.attempt(rvlcz, &arguments, original.len())?;
    // It writes no report on a file that it refuses.
    let Ok(report) = folder.read("report.json") else {
        return Ok(0.0);
    };
    let report: Value = serde_json::from_slice(&report)?;
    let ranges = report["ranges"].as_array().into_iter().flatten();
    let found = ranges
        .filter(|range| range["status"] != "lost")
        .filter_map(|range| {
            Some(range["start"].as_u64()? as usize..range["end"].as_u64()? as usize)
        });
    Ok(score::in_place(original, &output, found))
}

/// All that [`Compressor::compress`] leaves to be stored, as it would lie on one medium.
pub fn packed(folder: &Folder) -> io::Result<Vec<u8>> {
    let mut bytes = folder.read(PACKED)?;
    // A volume repeats par2's index file, which can therefore be left out.
    for name in [folder.names("parity.vol")?, folder.names("parity.fec")?].concat() {
        bytes.extend(folder.read(&name)?);
    }
    Ok(bytes)
}
