//! The emitted coders compile without warnings and agree with the library bit for bit.
//!
//! Each driver in `drivers/` prints a trace: the codeword of each symbol of `message.txt`, then
//! what it decodes from `stream.txt` forward and backward (-1 for invalid bits), then the names.

use std::fmt::Write;
use std::path::Path;
use std::process::Command;
use std::{env, fs};

use rvlcz_codegen::{Code, Constraints, Decoded, Effort, PointerTable, Source, fast, huffman};

use crate::common::{ENGLISH, code, counts, zipf};

/// Names that would end a string or a comment, or pass for part of a template.
const AWKWARD_NAMES: [&str; 12] = [
    "\"",
    "\\",
    "*/",
    "??/",
    "line\nbreak",
    "é1",
    "\u{202E}",
    "@names@",
    "%s",
    "007",
    " ",
    "`x",
];

struct Case {
    code: Code,
    names: Vec<String>,
    /// The number by which the coders should know each symbol.
    numbers: Vec<u32>,
}

impl Case {
    fn numbered(code: Code, number: fn(u32) -> u32) -> Self {
        let numbers: Vec<u32> = (0..code.codewords().len() as u32).map(number).collect();
        let names = numbers.iter().map(u32::to_string).collect();
        Self {
            code,
            names,
            numbers,
        }
    }

    fn all(largest: u64) -> Vec<Self> {
        let rvlc =
            |weights: &[u64], constraints| fast(weights, &constraints, Effort::LOWEST).unwrap();
        let asymmetric = Constraints::asymmetric();
        vec![
            Self {
                names: AWKWARD_NAMES.map(String::from).into(),
                ..Self::numbered(rvlc(&ENGLISH[..12], asymmetric), |n| n)
            },
            Self::numbered(rvlc(&ENGLISH, Constraints::symmetric()), |n| 200 - 3 * n),
            Self::numbered(rvlc(&counts("kennedy.xls"), asymmetric), |n| n),
            Self::numbered(huffman(&counts("kennedy.xls"), 64).unwrap(), |n| n),
            Self::numbered(rvlc(&zipf(largest), asymmetric), |n| n),
            Self::numbered(code("0"), |n| n),
        ]
    }

    fn source(&self) -> Source {
        let source = Source::new(&self.code, &self.names).unwrap();
        source.prefix("unit").unwrap()
    }

    fn symbol_bits(&self) -> u32 {
        self.numbers.iter().max().unwrap().max(&1).ilog2() + 1
    }

    /// Writes the inputs of a driver, and returns the trace that it should print. After invalid
    /// bits hardware goes on with the next bit, where the other drivers step one bit along.
    fn prepare(&self, folder: &Path, is_hardware: bool) -> String {
        let mut trace = String::new();
        let mut stream = Vec::new();
        let all = 1 << self.symbol_bits();
        let message: Vec<u32> = (0..400).map(|i| (all - 1 + i * 40503) % all).collect();
        for number in &message {
            match self.numbers.iter().position(|n| n == number) {
                Some(symbol) => {
                    stream.extend(self.code.codewords()[symbol].iter());
                    writeln!(trace, "{}", self.code.codewords()[symbol]).unwrap();
                }
                None => trace += "invalid\n",
            }
        }
        // Whole codewords at both ends, and noise between.
        let noise = (0..3000u32).map(|i| (i * i).wrapping_mul(0x9E37_79B9) >> 31 == 1);
        let mut stream: Vec<bool> = stream
            .iter()
            .copied()
            .chain(noise)
            .chain(stream.clone())
            .collect();
        let lines =
            |values: Vec<u32>| -> String { values.iter().map(|v| format!("{v:x}\n")).collect() };
        fs::write(folder.join("message.txt"), lines(message)).unwrap();
        fs::write(
            folder.join("stream.txt"),
            lines(stream.iter().map(|&b| b.into()).collect()),
        )
        .unwrap();

        let forward = Ok(PointerTable::forward(&self.code));
        for (direction, table) in [
            ("forward", forward),
            ("backward", PointerTable::backward(&self.code)),
        ] {
            let Ok(table) = table else { break };
            let mut rest = &stream[..];
            loop {
                let mut bits = rest.iter();
                let decoded = table.decode(bits.by_ref().copied());
                match decoded {
                    Decoded::Symbol(s) => {
                        writeln!(trace, "{direction} {}", self.numbers[s as usize])
                    }
                    Decoded::Invalid => writeln!(trace, "{direction} -1"),
                    Decoded::Incomplete => break,
                }
                .unwrap();
                let steps_along = decoded == Decoded::Invalid && !is_hardware;
                rest = if steps_along {
                    &rest[1..]
                } else {
                    bits.as_slice()
                };
            }
            stream.reverse();
        }
        if !is_hardware {
            let mut names: Vec<_> = self.numbers.iter().zip(&self.names).collect();
            names.sort();
            trace.extend(names.iter().map(|(_, name)| format!("name {name}\n")));
        }
        trace
    }
}

/// Runs a program in `folder`, which must succeed without a complaint, and returns its output.
fn run(folder: &Path, program: impl AsRef<std::ffi::OsStr>, arguments: &str) -> String {
    let mut command = Command::new(program);
    command
        .args(arguments.split_whitespace())
        .current_dir(folder);
    let output = (command.output()).unwrap_or_else(|error| panic!("{command:?}: {error}"));
    let complaints = String::from_utf8_lossy(&output.stderr);
    assert!(
        output.status.success() && complaints.is_empty(),
        "{command:?}: {complaints}"
    );
    String::from_utf8(output.stdout)
        .unwrap()
        .replace("\r\n", "\n")
}

fn assert_same(found: &str, expected: &str) {
    for (line, (found, expected)) in found.lines().zip(expected.lines()).enumerate() {
        assert_eq!(found, expected, "line {line} of the trace");
    }
    assert_eq!(found.len(), expected.len());
}

#[test]
fn the_c_coder_agrees_with_the_library() {
    for case in Case::all(65536) {
        let folder = tempfile::tempdir().unwrap();
        let folder = folder.path();
        let expected = case.prepare(folder, false);
        fs::write(folder.join("coder.c"), case.source().c()).unwrap();
        fs::write(folder.join("driver.c"), include_str!("drivers/driver.c")).unwrap();
        let flags = "-std=c99 -pedantic -Wall -Wextra -Wconversion -Werror";
        let reversible = if case.code.is_fix_free() {
            "-DREVERSIBLE"
        } else {
            ""
        };
        run(
            folder,
            "cc",
            &format!("{flags} {reversible} coder.c driver.c -o driver"),
        );
        assert_same(&run(folder, folder.join("driver"), ""), &expected);
    }
}

#[test]
fn the_rust_coder_agrees_with_the_library() {
    let rustc = env::var_os("RUSTC").unwrap_or("rustc".into());
    for case in Case::all(65536) {
        let folder = tempfile::tempdir().unwrap();
        let folder = folder.path();
        let expected = case.prepare(folder, false);
        fs::write(folder.join("coder.rs"), case.source().rust()).unwrap();
        fs::write(folder.join("driver.rs"), include_str!("drivers/driver.rs")).unwrap();
        let reversible = if case.code.is_fix_free() {
            "--cfg reversible"
        } else {
            ""
        };
        run(
            folder,
            &rustc,
            &format!("--edition 2021 -D warnings {reversible} driver.rs"),
        );
        assert_same(&run(folder, folder.join("driver"), ""), &expected);
    }
}

#[test]
#[ignore = "needs Icarus Verilog"]
fn the_verilog_coder_agrees_with_the_library() {
    for case in Case::all(2000) {
        let folder = tempfile::tempdir().unwrap();
        let folder = folder.path();
        let expected = case.prepare(folder, true);
        fs::write(folder.join("coder.v"), case.source().verilog()).unwrap();
        fs::write(folder.join("driver.v"), include_str!("drivers/driver.v")).unwrap();
        let lines = |file| {
            fs::read_to_string(folder.join(file))
                .unwrap()
                .lines()
                .count()
        };
        let sizes = format!(
            "-DSYMBOL_BITS={} -DMESSAGE={} -DSTREAM={}",
            case.symbol_bits(),
            lines("message.txt"),
            lines("stream.txt")
        );
        let reversible = if case.code.is_fix_free() {
            "-DREVERSIBLE"
        } else {
            ""
        };
        let arguments = format!("-g2005 -Wall {sizes} {reversible} -o driver coder.v driver.v");
        run(folder, "iverilog", &arguments);
        assert_same(&run(folder, "vvp", "-n driver"), &expected);
    }
}

#[test]
fn a_complete_code_for_bytes_takes_three_tables_of_bytes() {
    let case = Case::numbered(huffman(&counts("kennedy.xls"), 64).unwrap(), |n| n);
    let sizes = case.source().sizes();
    assert_eq!(sizes.pointer, 256 + 255 + 256);
    assert_eq!(sizes.conventional, 256 * (3 + 2));
    assert_eq!(sizes.conventional_unrestricted, 256 * (3 + 32));
}
