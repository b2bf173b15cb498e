//! How bad the link was, and what would have been enough for it.

use crate::firmware::packet::{HEADER_LEN, Kind, Protection, Shape};

/// Protection is enough if fewer packets than this are expected to fail in the whole file.
const TOLERATED_FAILURES: f64 = 0.01;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct NoiseCounts {
    /// Bytes in proven packets, and the scattered bits that were corrected in them.
    pub proven_len: u64,
    pub flipped_bits: u64,
    /// Bytes in packets that kept their length and were past correction, how many those were, and
    /// how many had a sound header.
    damaged_len: u64,
    damaged: u64,
    sound_headers: u64,
}

impl NoiseCounts {
    pub fn count_damaged(&mut self, len: usize, has_sound_header: bool) {
        self.damaged_len += len as u64;
        self.damaged += 1;
        self.sound_headers += u64::from(has_sound_header);
    }

    pub fn damaged_packet_len(&self) -> usize {
        (self.damaged_len / self.damaged.max(1)) as usize
    }

    /// Where many packets are past correction, those that are not had better luck than the rest, and
    /// headers are a fairer sample.
    pub fn bit_error_rate(&self) -> f64 {
        let corrected = self.flipped_bits as f64 / (8 * self.proven_len).max(1) as f64;
        if self.damaged < 8 || 5 * self.damaged_len < self.proven_len {
            return corrected;
        }
        let sound = (self.sound_headers as f64).max(0.5) / self.damaged as f64;
        corrected.max(1.0 - sound.powf(1.0 / (8 * HEADER_LEN) as f64))
    }

    /// The share of packets that bit errors alone put past correction.
    pub fn failure_rate(&self, protection: Protection, packet_size: usize) -> f64 {
        let shape = Shape::new(Kind::Coded, protection, packet_size);
        let sections = shape.section_count() as f64;
        let mean = self.bit_error_rate() * 8.0 * packet_size as f64 / sections;
        // The Poisson distribution, term by term.
        let terms = (1..1000).scan((-mean).exp(), |term, errors| {
            *term *= mean / f64::from(errors);
            Some(*term)
        });
        (sections * terms.skip(shape.correctable()).sum::<f64>()).min(1.0)
    }

    /// The least that would most likely have corrected all of `packets`.
    pub fn enough_protection(&self, packet_size: usize, packets: u64) -> Option<Protection> {
        let levels = [
            Protection::Light,
            Protection::Normal,
            Protection::Heavy,
            Protection::Max,
        ];
        levels.into_iter().find(|&level| {
            self.failure_rate(level, packet_size) * (packets as f64) < TOLERATED_FAILURES
        })
    }
}
