//! A log that a power cut stopped at any byte, and that a later writer continued.

use std::io::{Cursor, Write};

use rvlcz::{CompressOptions, DecodeOptions, Image, Model, Writer};

use crate::chains::append;
use crate::samples;
use crate::{audit, config, unpack};

/// A file system may record a file's new length, and not its new bytes.
pub const ZEROS_AFTER_A_CUT: [usize; 3] = [0, 20, 700];

/// One, unless fewer cases are asked for, as they are under an emulator.
pub fn bytes_between_cuts() -> usize {
    500_usize.div_ceil(config(500).cases as usize)
}

/// A log as it would have been without the cut.
pub struct Uncut {
    pub text: Vec<u8>,
    pub file: Vec<u8>,
    /// The lengths of the file and of the text at each flush.
    pub flushes: Vec<(usize, usize)>,
}

impl Uncut {
    /// Checks that `continued` is one log: all that was flushed before the `cut`, at most the rest of
    /// the text, and then `more`.
    #[track_caller]
    pub fn assert_continued(&self, cut: usize, continued: &[u8], more: &[u8]) {
        let decoded = unpack(continued);
        let summary = &decoded.report.summary;
        let case = format!(
            "cut at {cut} of {}: {:?}",
            continued.len(),
            summary.originals
        );
        let old_len = decoded.bytes.len().checked_sub(more.len()).expect(&case);
        let flushes = self.flushes.iter().rfind(|flush| flush.0 <= cut);
        let flushed = flushes.map_or(0, |flush| flush.1);
        assert!((flushed..=self.text.len()).contains(&old_len), "{case}");
        assert!(summary.originals.len() == 1 && !summary.is_mixed, "{case}");
        assert!(summary.undone.is_empty(), "{case}");
        audit(&[&self.text[..old_len], more].concat(), &decoded);
        let torn = flushed as u64..=old_len as u64;
        let is_right = |span: &rvlcz::Span| {
            span.status.is_proven() || torn.contains(&span.start) && torn.contains(&span.end)
        };
        assert!(decoded.report.spans.iter().all(is_right), "{case}");
    }
}

/// Three runs of `run_len` bytes, of which the first and the last are flushed as they go.
fn three_runs(run_len: usize, options: &CompressOptions) -> Uncut {
    let text = samples::log(3 * run_len, 1);
    let (mut file, mut flushes, mut written) = (Vec::new(), Vec::new(), 0);
    for (index, run) in text.chunks(run_len).enumerate() {
        let mut writer = Writer::append(Cursor::new(file), options).unwrap();
        for piece in run.chunks(100) {
            writer.write_all(piece).unwrap();
            written += piece.len();
            if index != 1 {
                writer.flush().unwrap();
                flushes.push((writer.get_mut().get_ref().len(), written));
            }
        }
        file = writer.finish().unwrap().into_inner();
        flushes.push((file.len(), written));
    }
    Uncut {
        text,
        file,
        flushes,
    }
}

#[test]
fn a_log_goes_on_after_a_cut_at_any_byte() {
    let more = samples::log(100, 2);
    let options = CompressOptions::new().level(1);
    let small_packets = options.clone().packet_size(128).model(Model::Bytes);
    for (run_len, options, step) in [(200, options, 1), (700, small_packets, 7)] {
        let log = three_runs(run_len, &options);
        for cut in (0..=log.file.len()).step_by(step * bytes_between_cuts()) {
            for zeros in ZEROS_AFTER_A_CUT {
                let mut file = [&log.file[..cut], &vec![0; zeros]].concat();
                file.extend(append(&file, &more, usize::MAX, &options));
                log.assert_continued(cut, &file, &more);
            }
        }
    }
}

#[test]
fn a_second_cut_may_tear_what_ends_the_first() {
    let options = CompressOptions::new().level(1);
    let (log, more) = (three_runs(200, &options), samples::log(100, 2));
    for cut in (1..log.file.len()).step_by(67) {
        let ending = append(&log.file[..cut], b"", usize::MAX, &options);
        // With its end mark, an empty first run would be an empty file.
        for second_cut in (1..ending.len() - 20).step_by(5) {
            let mut file = [&log.file[..cut], &ending[..second_cut]].concat();
            file.extend(append(&file, &more, usize::MAX, &options));
            log.assert_continued(cut, &file, &more);
        }
    }
}

#[test]
fn a_log_that_was_cut_in_an_opening_mark_is_carved_as_one() {
    let options = CompressOptions::new().level(1);
    let first = append(&[], &samples::log(600, 1), usize::MAX, &options);
    let second = append(&first, b"torn\n", usize::MAX, &options);
    for cut in 1..second.len() {
        let mut file = [&first, &second[..cut]].concat();
        file.extend(append(&file, b"new\n", usize::MAX, &options));
        let mut image = Image::scan(Cursor::new(&file), |_| {}).unwrap();
        let mut bytes = Vec::new();
        let sink = |chunk: rvlcz::Chunk| bytes.write_all(chunk.bytes());
        image.decode(0, &DecodeOptions::new(), sink).unwrap();
        assert!(
            image.len() == 1 && bytes == unpack(&file).bytes,
            "cut at {cut}"
        );
    }
}
