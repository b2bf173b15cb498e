//! What lets a logger's output survive a radio, a ring buffer and many reboots.

use std::convert::Infallible;

use rvlcz::embedded::{BUILT_IN_MODEL, Logger, StaticModel, Trickle};
use rvlcz::{DecodeOptions, Gaps, Protection};

use crate::logger::{compiled, learn};
use crate::samples::{self, Random};
use crate::{assert_whole, audit, telemetry, unpack};

/// Reboots, and adds `data` to `log`.
fn boot<const N: usize, const ROWS: usize>(
    mut logger: Logger<N, ROWS>,
    log: &mut Vec<u8>,
    data: &[u8],
    finishes: bool,
) {
    let before = log.clone();
    let read = |position, bytes: &mut [u8]| {
        bytes.copy_from_slice(&before[position as usize..][..bytes.len()]);
        Ok(())
    };
    let mut sink = |bytes: &[u8]| {
        log.extend_from_slice(bytes);
        Ok::<_, Infallible>(())
    };
    logger.resume(before.len() as u64, read, &mut sink).unwrap();
    logger.write(data, &mut sink).unwrap();
    if finishes {
        logger.finish(sink)
    } else {
        logger.flush(sink)
    }
    .unwrap();
}

fn logged<const N: usize, const ROWS: usize>(logger: Logger<N, ROWS>, data: &[u8]) -> Vec<u8> {
    let mut log = Vec::new();
    boot(logger, &mut log, data, true);
    log
}

fn logger(model: &'static StaticModel) -> Logger<256> {
    Logger::new(model, 7)
}

#[test]
fn parity_rebuilds_as_many_packets_as_it_has_in_a_group_of_any_length() {
    fn check<const N: usize>(percent: u8, group: usize, rows: usize) {
        let sent = |data: &[u8]| {
            logged(
                Logger::<N, 8>::new(&BUILT_IN_MODEL, 7)
                    .fixed_size()
                    .parity(percent),
                data,
            )
        };
        let original = samples::log(70_000, 1);
        let log = sent(&original);
        let frames = log.chunks(N).enumerate();
        let is_kept = |index: usize| index >= 2 * (group + rows) || index % (group + rows) >= rows;
        assert_whole(
            &original,
            &unpack(&Vec::from_iter(
                frames
                    .filter(|frame| is_kept(frame.0))
                    .flat_map(|frame| frame.1.to_vec()),
            )),
        );
        for len in (1..20_000).step_by(777) {
            assert_whole(&original[..len], &unpack(&sent(&original[..len])[N..]));
        }
    }
    check::<256>(25, 32, 8);
    check::<255>(10, 64, 7);
    check::<96>(100, 8, 8);
}

#[test]
fn parity_covers_flushed_and_stored_packets() {
    let original = [samples::log(9000, 1), samples::noise(3000, 1)].concat();
    let (mut logger, mut log) = (
        Logger::<255, 4>::new(&BUILT_IN_MODEL, 7).parity(25),
        Vec::new(),
    );
    let mut sink = |bytes: &[u8]| std::io::Write::write_all(&mut log, bytes);
    for piece in original.chunks(333) {
        logger
            .write(piece, &mut sink)
            .and_then(|()| logger.flush(&mut sink))
            .unwrap();
    }
    logger.finish(&mut sink).unwrap();
    for start in (0..log.len() - 600).step_by(255) {
        assert_whole(
            &original,
            &unpack(&[&log[..start], &log[start + 255..]].concat()),
        );
    }
}

#[test]
fn the_stated_number_of_packets_gives_the_table_wherever_they_start() {
    let table = learn(samples::log);
    let original = samples::log(2_000_000, 2);
    for every in [None, Some(40), Some(2)] {
        let span = 256
            * Trickle::new(table.as_bytes().len(), 256, Protection::Normal, every).span() as usize;
        let (model, mut random) = (compiled(&table), Random::new(1));
        let log = logged(
            every.map_or(logger(model), |every| logger(model).table_every(every)),
            &original,
        );
        assert!(every.is_some() || span <= 64_000);
        for _ in 0..8 {
            let start = random.below((log.len() - span) / 256) * 256;
            let decoded = rvlcz::decode(
                &log[start..start + span],
                &DecodeOptions::new().gaps(Gaps::Skip),
            )
            .unwrap();
            assert!(
                decoded.report.summary.lost_tables.is_empty() && decoded.report.summary.intact > 0,
                "{every:?} at {start}"
            );
        }
        let half = Vec::from_iter(
            log.chunks(256)
                .filter(|_| random.below(2) == 0)
                .flatten()
                .copied(),
        );
        assert!(audit(&original, &unpack(&half)) > original.len() * 2 / 5);
    }
}

#[test]
fn a_reboot_costs_little_and_keeps_the_shards_trickling() {
    let (original, model) = (
        telemetry::readings(900_000, 2),
        compiled(&learn(telemetry::readings)),
    );
    let lines = Vec::from_iter(original.split_inclusive(|&byte| byte == b'\n'));
    let once = logged(logger(model), &original).len();
    for (finishes, has_pages) in [(false, false), (true, false), (false, true)] {
        let (mut log, boots) = (Vec::new(), lines.chunks(lines.len() / 200));
        for lines in boots.clone() {
            boot(
                if has_pages {
                    logger(model).fixed_size()
                } else {
                    logger(model)
                },
                &mut log,
                &lines.concat(),
                finishes,
            );
        }
        assert!(unpack(&log).bytes == original);
        assert!(
            log.len() - once <= 300 * boots.len(),
            "{} for a boot",
            (log.len() - once) / boots.len()
        );
        let last = rvlcz::decode(
            &log[log.len() - 64_000..],
            &DecodeOptions::new().gaps(Gaps::Skip),
        )
        .unwrap();
        assert!(last.report.summary.lost_tables.is_empty() && last.report.summary.intact > 0);
    }
}

#[test]
fn firmware_with_another_table_goes_on_with_the_log() {
    let parts = [
        samples::log(20_000, 3),
        telemetry::readings(20_000, 3),
        samples::log(900, 4),
    ];
    let [old, new] = [samples::log, telemetry::readings].map(|sample| compiled(&learn(sample)));
    for finishes in [false, true] {
        let mut log = Vec::new();
        boot(logger(old), &mut log, &parts[0], finishes);
        boot(logger(new), &mut log, &parts[1], finishes);
        boot(logger(old), &mut log, &parts[2], true);
        assert_whole(&parts.concat(), &unpack(&log));
    }
}
