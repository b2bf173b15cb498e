//! Logs of several runs, live logs, and inputs that hold several of them.

use std::io::{Cursor, Write};
use std::ops::Range;

use proptest::prelude::*;
use rvlcz::{Archive, CompressOptions, DecodeOptions, Decoded, Error, Writer};

use crate::damage::harm;
use crate::samples::{self, Random};
use crate::{assert_whole, config, unpack};

/// Writes `text` after `earlier`, with a flush after every `flush_len` bytes. Returns what it adds.
pub fn append(earlier: &[u8], text: &[u8], flush_len: usize, options: &CompressOptions) -> Vec<u8> {
    let mut writer = Writer::append(Cursor::new(earlier.to_vec()), options).unwrap();
    for piece in text.chunks(flush_len) {
        writer.write_all(piece).unwrap();
        if piece.len() == flush_len {
            writer.flush().unwrap();
        }
    }
    writer
        .finish()
        .unwrap()
        .into_inner()
        .split_off(earlier.len())
}

struct Log {
    text: Vec<u8>,
    /// Where each run ends in the text, and its bytes in the file.
    runs: Vec<(usize, Vec<u8>)>,
}

impl Log {
    fn new(run_count: usize, random: &mut Random) -> Self {
        let (mut log, mut file) = (
            Self {
                text: Vec::new(),
                runs: Vec::new(),
            },
            Vec::new(),
        );
        let options = CompressOptions::new()
            .level(1)
            .parity([0, 0, 0, 20][random.below(4)]);
        for _ in 0..run_count {
            let text = samples::log(40 + random.skewed(9000), random.below(1 << 30) as u64);
            let run = append(
                &file,
                &text,
                [usize::MAX, 90, 700][random.below(3)],
                &options,
            );
            file.extend(&run);
            log.text.extend(text);
            log.runs.push((log.text.len(), run));
        }
        log
    }

    fn with_runs(&self, order: &[usize]) -> Vec<u8> {
        order
            .iter()
            .flat_map(|&run| self.runs[run].1.clone())
            .collect()
    }
}

/// Whether the proven bytes in `within` are those of `text`, if that begins at `base`.
pub fn is_proven_right(text: &[u8], decoded: &Decoded, base: u64, within: Range<u64>) -> bool {
    let mut proven = decoded
        .report
        .spans
        .iter()
        .filter(|span| span.status.is_proven());
    proven.all(|span| {
        let range = span.start.max(within.start) as usize..span.end.min(within.end) as usize;
        range.is_empty()
            || text.get(range.start - base as usize..range.end - base as usize)
                == Some(&decoded.bytes[range])
    })
}

#[test]
fn runs_are_put_in_order_and_a_missing_one_is_noticed() {
    let log = Log::new(4, &mut Random::new(1));
    for order in [
        &[0, 1, 2, 3][..],
        &[0, 2, 1, 3],
        &[3, 2, 1, 0],
        &[0, 1, 1, 2, 3],
    ] {
        let decoded = unpack(&log.with_runs(order));
        assert_whole(&log.text, &decoded);
        assert_eq!(decoded.report.summary.originals.len(), 1, "{order:?}");
    }
    for order in [[1, 2, 3], [0, 2, 3], [0, 1, 3]] {
        let file = log.with_runs(&order);
        let decoded = unpack(&file);
        assert!(!decoded.report.summary.is_whole(), "{order:?}");
        assert!(
            is_proven_right(&log.text, &decoded, 0, 0..u64::MAX)
                && decoded.bytes.len() == log.text.len()
        );
        let mut archive = Archive::open(Cursor::new(file), &DecodeOptions::new()).unwrap();
        assert!(!archive.read_range(.., |_| Ok(())).unwrap().is_whole());
    }
}

#[test]
fn a_flush_costs_at_most_eight_bytes() {
    // Stored bytes, so that nothing but the flushes changes the size.
    let (original, options) = (samples::noise(400, 1), CompressOptions::new());
    let mut writer = Writer::new(Vec::new(), &options).unwrap();
    let mut sizes = Vec::new();
    for piece in original[..360].chunks(40) {
        writer.write_all(piece).unwrap();
        writer.flush().unwrap();
        sizes.push(writer.get_mut().len());
    }
    assert!(
        sizes.windows(2).all(|pair| pair[1] - pair[0] <= 40 + 8),
        "{sizes:?}"
    );
}

#[test]
fn a_writer_may_stop_at_any_byte_and_another_go_on() {
    let (text, more, options) = (
        samples::log(2400, 1),
        samples::log(300, 2),
        CompressOptions::new(),
    );
    let mut writer = Writer::new(Vec::new(), &options).unwrap();
    let mut flushes = vec![(0, 0)];
    for piece in text.chunks(200) {
        writer.write_all(piece).unwrap();
        writer.flush().unwrap();
        flushes.push((writer.get_mut().len(), 200 * flushes.len()));
    }
    let file = writer.finish().unwrap();
    for cut in 0..file.len() {
        let &(flushed_end, flushed) = flushes.iter().rfind(|flush| flush.0 <= cut).unwrap();
        let continued = unpack(
            &[
                &file[..cut],
                &append(&file[..cut], &more, usize::MAX, &options),
            ]
            .concat(),
        );
        let (bytes, summary) = (&continued.bytes, &continued.report.summary);
        assert!(
            bytes.starts_with(&text[..flushed]) && bytes.ends_with(&more),
            "cut at {cut}: {summary:?}"
        );
        assert!(
            summary.intact + summary.repaired >= (flushed + more.len()) as u64,
            "cut at {cut}"
        );
        assert!(summary.is_whole() || cut > flushed_end, "cut at {cut}");
        assert!(
            !summary.is_whole() || text.starts_with(&bytes[..bytes.len() - more.len()]),
            "cut at {cut}"
        );
    }
}

#[test]
fn parity_covers_any_sector_of_a_live_log() {
    let original = samples::log(40_000, 1);
    let packed = append(&[], &original, 80, &CompressOptions::new().parity(5));
    for start in (0..packed.len() - 8192).step_by(1777) {
        let mut damaged = packed.clone();
        damaged[start..start + 4096].fill(0);
        assert_whole(&original, &unpack(&damaged));
    }
}

proptest! {
    #![proptest_config(config(300))]

    #[test]
    fn proven_bytes_are_in_order_and_whole_means_exact(seed: u64) {
        let mut random = Random::new(seed);
        let logs: Vec<_> = (0..=random.below(3)).map(|_| Log::new(1 + random.below(4), &mut random)).collect();
        let mut runs: Vec<_> = logs.iter().flat_map(|log| log.runs.iter().map(|run| &run.1[..])).collect();
        for _ in 0..random.below(3) {
            let (one, other) = (random.below(runs.len()), random.below(runs.len()));
            match random.below(3) {
                0 => runs.swap(one, other),
                1 => runs.insert(one, runs[other]),
                _ => runs[one] = &[],
            }
        }
        let mut input = runs.concat();
        for _ in 0..random.below(4) {
            harm(&mut input, &mut random);
        }
        let decoded = match rvlcz::decode(&input, &DecodeOptions::new().effort(0)) {
            Err(Error::NotRvlcz | Error::NewerVersion { .. }) => return Ok(()),
            other => other.unwrap(),
        };
        let summary = &decoded.report.summary;
        for (index, found) in summary.originals.iter().enumerate() {
            // One whose links are all lost keeps its offsets from the one before.
            let mut bases = summary.originals[..=index].iter().map(|earlier| earlier.start);
            prop_assert!(bases.any(|base| logs.iter().any(|log| is_proven_right(&log.text, &decoded, base, found.start..found.end))), "{summary:?}");
            // A log whose last runs are gone without a trace is that log as it once was.
            let bytes = &decoded.bytes[found.start as usize..found.end as usize];
            let is_there = |run: &[u8]| input.windows(run.len()).any(|window| window == run);
            let is_exact = |log: &Log| {
                log.runs.iter().any(|run| bytes == &log.text[..run.0])
                    && !log.runs.iter().any(|run| run.0 > bytes.len() && is_there(&run.1))
            };
            let is_repeat = |log: &Log| {
                let longest = summary.originals.iter().any(|other| log.text.starts_with(&decoded.bytes[other.start as usize..other.end as usize]) && other.end - other.start > bytes.len() as u64);
                longest && log.runs.iter().any(|run| bytes == &log.text[..run.0])
            };
            prop_assert!(!summary.is_whole() || logs.iter().any(|log| is_exact(log) || is_repeat(log)), "{summary:?}");
        }
    }
}
