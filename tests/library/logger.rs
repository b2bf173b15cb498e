//! The logger for firmware, in Rust and in C, and firmware's reader.

use std::convert::Infallible;
use std::fs;
use std::path::Path;
use std::process::Command;

use rvlcz::embedded::{BUILT_IN_MODEL, Logger, Packet, PacketError, StaticModel, WriteError};
use rvlcz::{CompressOptions, DecodeOptions, Direction, Model, Protection, Table};
use rvlcz_codegen::{CLogger, CLoggerOptions, GeneratedModel};

use crate::chains::append;
use crate::power_cuts::{Uncut, ZEROS_AFTER_A_CUT, bytes_between_cuts};
use crate::samples::{self, Random};
use crate::{assert_whole, pack, telemetry, unpack};

const LOG_ID: u32 = 4711;
/// In the order of their numbers.
const PROTECTIONS: [Protection; 4] = [
    Protection::Normal,
    Protection::Light,
    Protection::Heavy,
    Protection::Max,
];

type Sample = fn(usize, u64) -> Vec<u8>;

pub const SAMPLES: [Sample; 8] = [
    samples::log,
    telemetry::readings,
    telemetry::sentences,
    telemetry::frames,
    telemetry::channels,
    telemetry::spellings,
    samples::text,
    samples::noise,
];

pub fn learn(sample: Sample) -> Table {
    Table::learn_for_logger(&[sample(30_000, 1)], Model::Auto, 3).unwrap()
}

/// What the generated Rust source would be.
pub fn compiled(table: &Table) -> &'static StaticModel {
    let arena = Box::leak(Box::new(bumpalo::Bump::new()));
    let tables = GeneratedModel::from_table(table.as_bytes())
        .unwrap()
        .tables(arena);
    arena.alloc(StaticModel::from_tables(tables))
}

#[derive(Clone)]
enum Step {
    Write(Vec<u8>),
    Flush,
    Finish,
    /// A power cut takes so many bytes off the log, and leaves so many zeros.
    Reboot(usize, usize),
}

#[derive(Default)]
pub struct Script {
    protection: usize,
    has_pages: bool,
    table_every: u32,
    omits_table: bool,
    /// The C has it built in.
    parity: u8,
    steps: Vec<Step>,
}

impl Script {
    pub fn plain(original: &[u8]) -> Self {
        Self {
            steps: vec![Step::Write(original.to_vec()), Step::Finish],
            ..Self::default()
        }
    }

    /// Its reboots come after flushes, and tear nothing unless it `may_tear`.
    fn random(sample: Sample, seed: u64, may_tear: bool) -> Self {
        let random = &mut Random::new(seed);
        let sample = if random.below(5) == 0 {
            SAMPLES[random.below(SAMPLES.len())]
        } else {
            sample
        };
        let mut original = sample(random.skewed(30_000) + 2000 * random.below(3), seed);
        telemetry::roughen(&mut original, random);
        let (mut steps, mut rest) = (Vec::new(), &original[..]);
        let (longest, has_pages) = ([60, 700, 20_000][random.below(3)], random.below(3) == 0);
        while let Some(bytes) = rest
            .split_off(..rest.len().min(1 + random.below(longest)))
            .filter(|bytes| !bytes.is_empty())
        {
            steps.push(Step::Write(bytes.to_vec()));
            match random.below(60) {
                0 => steps.extend([Step::Flush, Step::Reboot(0, 0)]),
                1 if may_tear && !has_pages => {
                    steps.extend([Step::Flush, Step::Reboot(random.below(20), 0)])
                }
                2 => steps.extend([Step::Finish, Step::Reboot(0, 0)]),
                3 => steps.push(Step::Finish),
                4..30 => steps.push(Step::Flush),
                _ => {}
            }
        }
        steps.push(Step::Finish);
        Self {
            protection: random.below(4),
            has_pages,
            table_every: [0, 0, 50][random.below(3)],
            omits_table: random.below(3) == 0,
            parity: 0,
            steps,
        }
    }

    fn original(&self) -> Vec<u8> {
        let written = self.steps.iter().filter_map(|step| {
            if let Step::Write(bytes) = step {
                Some(&bytes[..])
            } else {
                None
            }
        });
        written.collect::<Vec<_>>().concat()
    }

    pub fn run<const N: usize>(&self, model: &'static StaticModel) -> Vec<u8> {
        let boot = || {
            let mut logger = Logger::<N, 8>::new(model, LOG_ID)
                .protection(PROTECTIONS[self.protection])
                .parity(self.parity);
            logger = if self.has_pages {
                logger.fixed_size()
            } else {
                logger
            };
            logger = if self.table_every > 0 {
                logger.table_every(self.table_every)
            } else {
                logger
            };
            if self.omits_table {
                logger.without_table()
            } else {
                logger
            }
        };
        let (mut logger, mut card) = (boot(), Vec::new());
        for step in &self.steps {
            if let Step::Reboot(lost, zeros) = step {
                card.truncate(card.len() - lost);
                card.resize(card.len() + zeros, 0);
            }
            let before = if let Step::Reboot(..) = step {
                card.clone()
            } else {
                Vec::new()
            };
            let sink = |bytes: &[u8]| {
                assert!(!self.has_pages || bytes.len() == N);
                card.extend_from_slice(bytes);
                Ok::<_, Infallible>(())
            };
            let read = |position, bytes: &mut [u8]| {
                bytes.copy_from_slice(&before[position as usize..][..bytes.len()]);
                Ok(())
            };
            let done = match step {
                Step::Write(bytes) => logger.write(bytes, sink),
                Step::Flush => logger.flush(sink),
                Step::Finish => logger.finish(sink),
                Step::Reboot(..) => {
                    logger = boot();
                    logger.resume(before.len() as u64, read, sink)
                }
            };
            done.unwrap();
        }
        card
    }

    /// As logger_driver.c takes it.
    fn for_c(&self) -> Vec<u8> {
        let number = |number: usize| (number as u16).to_le_bytes().to_vec();
        let options = [
            self.protection,
            self.has_pages.into(),
            self.table_every as usize,
            self.omits_table.into(),
        ];
        let steps = self.steps.iter().map(|step| match step {
            Step::Write(bytes) => [b"w", &number(bytes.len())[..], bytes].concat(),
            Step::Flush => b"f".to_vec(),
            Step::Finish => b"e".to_vec(),
            Step::Reboot(lost, zeros) => [b"r", &number(*lost)[..], &number(*zeros)].concat(),
        });
        options
            .map(number)
            .into_iter()
            .chain(steps)
            .chain([b".".to_vec()])
            .flatten()
            .collect()
    }
}

type Run = fn(&Script, &'static StaticModel) -> Vec<u8>;

const SIZES: [(usize, Run); 4] = [
    (256, Script::run::<256>),
    (64, Script::run::<64>),
    (512, Script::run::<512>),
    (1500, Script::run::<1500>),
];

/// One of version 2, as the last release learned them.
fn grammar(name: &str) -> Table {
    let path =
        Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/golden/{name}.records.2.rvlcz"));
    let tables = Table::all_in(fs::File::open(path).unwrap()).unwrap();
    tables
        .into_iter()
        .find(|table| table.info().fields > 0)
        .unwrap()
}

/// A learned table for each kind of sample but noise, which stands for the built-in ones. Then some grammars.
fn models() -> impl Iterator<Item = (Sample, Option<Table>, &'static StaticModel)> {
    let learned = (1..)
        .zip(SAMPLES)
        .map(|(number, sample)| (sample, (number < SAMPLES.len()).then(|| learn(sample))));
    let names = ["readings", "sentences", "frames", "channels"].into_iter();
    let old = names
        .zip(&SAMPLES[1..])
        .map(|(name, &sample)| (sample, Some(grammar(name))));
    learned.chain(old).map(|(sample, table)| {
        let model = table.as_ref().map_or(&BUILT_IN_MODEL, compiled);
        (sample, table, model)
    })
}

#[track_caller]
fn output_of(command: &mut Command) -> Vec<u8> {
    let output = command.output().unwrap();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    output.stdout
}

/// The logger in C, compiled with its driver.
#[cfg(unix)]
pub struct Twin(tempfile::TempDir);

#[cfg(unix)]
impl Twin {
    /// Without a `table` it has the built-in ones.
    pub fn new(table: Option<Table>, packet_size: usize, parity: u8) -> Self {
        Self::with_driver(table, packet_size, parity, "logger_driver.c")
    }

    pub fn with_driver(table: Option<Table>, packet_size: usize, parity: u8, driver: &str) -> Self {
        let generated = match table {
            Some(table) => GeneratedModel::from_table(table.as_bytes()),
            None => GeneratedModel::from_released(BUILT_IN_MODEL.tables().map(Vec::from).collect()),
        };
        let mut options = CLoggerOptions::new(packet_size);
        options.parity = parity;
        let logger = CLogger::with(&generated.unwrap(), &options);
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("rvlcz_logger.h"), logger.header).unwrap();
        fs::write(folder.path().join("rvlcz_logger.c"), logger.source).unwrap();
        let flags = "-std=c99 -pedantic -Wall -Wextra -Werror -fsanitize=address,undefined -fno-sanitize-recover=all -I. rvlcz_logger.c -o driver";
        let driver = Path::new(env!("CARGO_MANIFEST_DIR"))
            .join("tests/library")
            .join(driver);
        output_of(
            Command::new("cc")
                .args(flags.split(' '))
                .arg(driver)
                .current_dir(&folder),
        );
        Self(folder)
    }

    /// The logs of these scripts, one after another.
    pub fn run<'a>(&self, scripts: impl IntoIterator<Item = &'a Script>) -> Vec<u8> {
        self.output_for(&Vec::from_iter(scripts.into_iter().flat_map(Script::for_c)))
    }

    pub fn output_for(&self, input: &[u8]) -> Vec<u8> {
        let path = |name: &str| self.0.path().join(name);
        fs::write(path("scripts"), input).unwrap();
        output_of(Command::new(path("driver")).stdin(fs::File::open(path("scripts")).unwrap()))
    }
}

#[test]
#[cfg(unix)]
fn the_twin_in_c_writes_the_same_bytes() {
    let layouts = SIZES.into_iter().cycle().zip([0, 0, 10, 0, 25, 0, 0, 100]);
    for ((sample, table, model), ((size, run), parity)) in models().zip(layouts) {
        let twin = Twin::new(table, size, parity);
        for seed in 0..25 {
            let script = Script {
                parity,
                ..Script::random(sample, seed, true)
            };
            assert!(
                twin.run([&script]) == run(&script, model),
                "packets of {size}, seed {seed}"
            );
        }
    }
}

/// Decodes what a log's first run has in whole packets, as firmware would, in both directions.
pub fn replay(mut log: &[u8], model: &StaticModel) -> Vec<u8> {
    let (mut original, mut forward, mut backward) =
        (Vec::new(), vec![0; 1 << 16], vec![0xff; 1 << 16]);
    while !log.is_empty() {
        let Ok(packet) = Packet::check(log, LOG_ID) else {
            log = &log[1..];
            continue;
        };
        let (bytes, mut scratch) = (
            packet.decode_forward_with(model, &mut forward).unwrap(),
            vec![0; 8 * packet.size()],
        );
        assert_eq!(
            packet.decode_backward_with(model, &mut backward, &mut scratch),
            Ok(bytes)
        );
        original.extend(bytes);
        log = &log[packet.size()..];
    }
    original
}

#[test]
fn any_script_decodes_on_the_host_and_in_firmware() {
    for (sample, table, model) in models() {
        for (seed, (_, run)) in (100..116).zip(SIZES.into_iter().cycle()) {
            let script = Script::random(sample, seed, false);
            let (original, log) = (script.original(), run(&script, model));
            for direction in [Direction::Forward, Direction::Backward] {
                let options = table
                    .iter()
                    .filter(|_| script.omits_table)
                    .cloned()
                    .fold(DecodeOptions::new(), DecodeOptions::table);
                let decoded = rvlcz::decode(&log, &options.direction(direction)).unwrap();
                assert_whole(&original, &decoded);
                assert!(decoded.report.summary.originals.len() <= 1, "seed {seed}");
            }
            let replayed = replay(&log, model);
            assert!(original.starts_with(&replayed) && replayed.is_empty() == original.is_empty());
        }
    }
}

#[test]
fn learning_makes_a_log_far_smaller() {
    for sample in &SAMPLES[..6] {
        let script = Script::plain(&sample(150_000, 2));
        let [learned, built_in] = [compiled(&learn(*sample)), &BUILT_IN_MODEL]
            .map(|model| script.run::<256>(model).len());
        assert!(learned < built_in * 2 / 3, "{learned} against {built_in}");
    }
}

#[test]
fn records_of_one_length_are_found_wherever_they_start() {
    let (original, model) = (
        telemetry::channels(100_000, 2),
        compiled(&learn(telemetry::channels)),
    );
    let [aligned, shifted] =
        [0, 3].map(|start| Script::plain(&original[start..]).run::<256>(model).len());
    assert!(shifted < aligned + 300, "{shifted} against {aligned}");
}

#[test]
fn noise_is_stored() {
    let log = Script::plain(&samples::noise(46_600, 1)).run::<512>(&BUILT_IN_MODEL);
    assert!(log.len() < 102 * 512, "{}", log.len());
}

/// For each way to cut a log of three runs: the cut, and a script that cuts it so and adds `more`.
fn cuts(
    has_pages: bool,
    model: &'static StaticModel,
    more: &[u8],
) -> (Uncut, Vec<(usize, Script)>) {
    let text = samples::log(480, 1);
    let script = |steps: &[Step]| Script {
        has_pages,
        steps: steps.to_vec(),
        ..Script::default()
    };
    let (mut steps, mut flushes) = (Vec::new(), Vec::new());
    for (number, piece) in (1..).zip(text.chunks(80)) {
        steps.push(Step::Write(piece.to_vec()));
        steps.extend(match number {
            2 | 6 => vec![Step::Finish],
            4 => vec![Step::Flush, Step::Reboot(0, 0)],
            _ => vec![Step::Flush],
        });
        // What a reboot adds to the file is not needed for the text.
        let flushed = &steps[..steps.len() - usize::from(number == 4)];
        flushes.push((script(flushed).run::<128>(model).len(), 80 * number));
    }
    let file = script(&steps).run::<128>(model);
    let mut scripts = Vec::new();
    for cut in 0..=file.len() {
        // A page takes its whole room, however little of it was written.
        let rest_of_page = [cut.next_multiple_of(128) - cut];
        for &zeros in if has_pages {
            &rest_of_page[..]
        } else {
            &ZEROS_AFTER_A_CUT
        } {
            let reboot = Step::Reboot(file.len() - cut, zeros);
            let after = [reboot, Step::Write(more.to_vec()), Step::Finish];
            scripts.push((cut, script(&[&steps[..], &after].concat())));
        }
    }
    (
        Uncut {
            text,
            file,
            flushes,
        },
        scripts,
    )
}

#[test]
fn a_power_cut_at_any_byte_costs_only_what_it_tore() {
    let (more, learned) = (samples::log(60, 2), compiled(&learn(samples::log)));
    for (has_pages, model) in [
        (false, &BUILT_IN_MODEL),
        (true, &BUILT_IN_MODEL),
        (false, learned),
    ] {
        let (log, scripts) = cuts(has_pages, model, &more);
        // Most of a log with a table of its own is that table.
        let step = if std::ptr::eq(model, learned) { 11 } else { 1 };
        for (cut, script) in scripts.iter().step_by(step * bytes_between_cuts()) {
            log.assert_continued(*cut, &script.run::<128>(model), &more);
        }
    }
}

#[test]
#[cfg(unix)]
fn the_twin_in_c_goes_on_alike_after_a_power_cut_at_any_byte() {
    let twin = Twin::new(None, 128, 0);
    for has_pages in [false, true] {
        let (_, scripts) = cuts(has_pages, &BUILT_IN_MODEL, &samples::log(60, 2));
        let written = twin.run(scripts.iter().map(|(_, script)| script));
        let mut rest = &written[..];
        for (cut, script) in &scripts {
            let log = script.run::<128>(&BUILT_IN_MODEL);
            assert!(rest.split_off(..log.len()) == Some(&log), "cut at {cut}");
        }
        assert!(rest.is_empty());
    }
}

#[test]
fn a_header_among_torn_bytes_claims_no_offset() {
    let far = pack(
        &samples::noise(100_000, 1),
        &CompressOptions::new().packet_size(64),
    );
    let header = &far[far.len() / 128 * 64..][..12];
    let mut card = Script::plain(b"old\n").run::<512>(&BUILT_IN_MODEL);
    card.extend([b"torn", header, b"torn"].concat());
    let before = card.clone();
    let mut logger = Logger::<512>::new(&BUILT_IN_MODEL, LOG_ID);
    let mut sink = |bytes: &[u8]| std::io::Write::write_all(&mut card, bytes);
    let read = |position, bytes: &mut [u8]| {
        std::io::Read::read_exact(&mut &before[position as usize..], bytes)
    };
    logger.resume(before.len() as u64, read, &mut sink).unwrap();
    logger.write(b"new\n", &mut sink).unwrap();
    logger.finish(&mut sink).unwrap();
    assert_eq!(unpack(&card).bytes, b"old\nnew\n");
}

#[test]
fn the_host_continues_a_log_and_a_logger_starts_anew_after_a_foreign_one() {
    let parts = [1, 2, 3].map(|seed| samples::log(3000, seed));
    let steps = vec![
        Step::Write(parts[0].clone()),
        Step::Flush,
        Step::Reboot(0, 0),
        Step::Write(parts[1].clone()),
        Step::Flush,
    ];
    let log = Script {
        steps,
        ..Script::default()
    }
    .run::<256>(&BUILT_IN_MODEL);
    let decoded = unpack(
        &[
            &log[..],
            &append(&log, &parts[2], usize::MAX, &CompressOptions::new()),
        ]
        .concat(),
    );
    assert_whole(&parts.concat(), &decoded);
    assert_eq!(decoded.report.summary.originals.len(), 1);

    let foreign = pack(&parts[0], &CompressOptions::new().packet_size(256));
    let (mut logger, mut card) = (Logger::<256>::new(&BUILT_IN_MODEL, LOG_ID), foreign.clone());
    let mut sink = |bytes: &[u8]| std::io::Write::write_all(&mut card, bytes);
    let read = |position, bytes: &mut [u8]| {
        std::io::Read::read_exact(&mut &foreign[position as usize..], bytes)
    };
    logger
        .resume(foreign.len() as u64, read, &mut sink)
        .unwrap();
    logger.write(&parts[1], &mut sink).unwrap();
    logger.finish(&mut sink).unwrap();
    assert_whole(&parts[..2].concat(), &unpack(&card));
}

#[test]
fn a_refused_packet_leaves_a_gap_and_shifts_nothing() {
    let (original, mut card, mut calls) = (samples::log(20_000, 1), Vec::new(), 0);
    let mut sink = |bytes: &[u8]| {
        calls += 1;
        (calls != 5)
            .then(|| card.extend_from_slice(bytes))
            .ok_or("busy")
    };
    let mut logger = Logger::<256>::new(&BUILT_IN_MODEL, LOG_ID);
    assert_eq!(
        logger.write(&original, &mut sink),
        Err(WriteError::Sink("busy"))
    );
    logger.finish(&mut sink).unwrap();
    assert!((18_000..20_000).contains(&crate::audit(&original, &unpack(&card))));
}

#[test]
fn firmware_corrects_flipped_bits_in_a_frame() {
    let (original, random) = (telemetry::readings(6000, 1), &mut Random::new(1));
    for (protection, correctable) in [(0, 12), (1, 5), (2, 20), (3, 44)] {
        let log = Script {
            protection,
            has_pages: true,
            ..Script::plain(&original)
        }
        .run::<256>(&BUILT_IN_MODEL);
        for (index, page) in log.chunks(256).take(4).enumerate() {
            let mut frame = page.to_vec();
            // The first has all its errors in its header.
            let spacing = if index == 0 { 2 } else { 2048 / correctable };
            (0..correctable)
                .map(|flip| flip * spacing + random.below(spacing))
                .for_each(|bit| frame[bit / 8] ^= 1 << (bit % 8));
            assert!(Packet::check(&frame, LOG_ID).is_err());
            assert_eq!(Packet::correct(&mut frame, LOG_ID).unwrap().size(), 256);
            assert_eq!(frame, page);
        }
    }
    assert_eq!(
        Packet::correct(&mut samples::noise(256, 1), LOG_ID).unwrap_err(),
        PacketError::Damaged
    );
}

#[test]
fn firmware_reads_the_records_that_the_host_writes() {
    let learned = Table::learn(&[telemetry::sentences(60_000, 1)], Model::Records, 3).unwrap();
    [learned, grammar("sentences")]
        .into_iter()
        .for_each(read_in_firmware);
}

fn read_in_firmware(table: Table) {
    let original = telemetry::sentences(40_000, 2);
    let (model, packed) = (
        compiled(&table),
        pack(&original, &CompressOptions::new().table(table)),
    );
    let (id, mut rest) = rvlcz::embedded::stream_start(&packed).unwrap();
    let (mut decoded, mut output) = (Vec::<u8>::new(), vec![0; 1 << 16]);
    while !rest.is_empty() {
        let packet = Packet::check(rest, id).unwrap();
        if packet
            .range()
            .is_some_and(|range| range.end - range.start > 1000)
        {
            assert_eq!(
                packet.decode_backward_with(model, &mut output, &mut [0; 9]),
                Err(PacketError::ScratchTooSmall)
            );
        }
        decoded.extend(
            packet
                .decode_backward_with(model, &mut output, &mut [0; 4096])
                .unwrap(),
        );
        rest = &rest[packet.size()..];
    }
    assert!(decoded == original);
}
