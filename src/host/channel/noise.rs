//! How noisy the link was, and which protection would have been enough for it.

use crate::firmware::packet::{HEADER_LEN, Kind, Packet, Protection, Shape};

/// Protection is enough if fewer packets than this are expected to fail in the whole file,
const TOLERATED_FAILURES: f64 = 0.01;
/// at a rate that is this many times the estimate, which is itself off by some percent.
const SAFETY_FACTOR: f64 = 1.15;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct NoiseCounts {
    /// Bytes in proven packets, and the scattered bits that were corrected in them.
    pub proven_len: u64,
    flipped_bits: u64,
    /// The same for full packets of data, which all have the shape of the longest.
    full: Option<FullPackets>,
    /// The most bits that were corrected in a section of data.
    most_flips: usize,
    /// Whether a packet was repaired in another way than by flipping bits back.
    has_bursts: bool,
    /// Bytes in packets that kept their length and were past correction, how many those were, and
    /// how many had a sound header.
    damaged_len: u64,
    damaged: u64,
    sound_headers: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct FullPackets {
    shape: Shape,
    count: u64,
    flipped_bits: u64,
}

impl NoiseCounts {
    /// Counts `packets` proven ones. For one that was repaired, there are its `flipped_bits`.
    pub fn count_proven(&mut self, packet: &Packet, packets: u64, flipped_bits: Option<usize>) {
        let (shape, flips) = (packet.header.shape, flipped_bits.unwrap_or(0));
        self.proven_len += packets * packet.bytes.len() as u64;
        self.flipped_bits += flips as u64;
        self.has_bursts |= flipped_bits == Some(0);
        if !shape.kind().is_data() || packet.header.count == 0 {
            return;
        }
        self.most_flips = self.most_flips.max(flips.div_ceil(shape.section_count()));
        self.full.take_if(|full| full.shape.len() < shape.len());
        let full = self.full.get_or_insert(FullPackets {
            shape,
            count: 0,
            flipped_bits: 0,
        });
        if (full.shape.len(), full.shape.protection()) == (shape.len(), shape.protection()) {
            full.count += packets;
            full.flipped_bits += flips as u64;
        }
    }

    pub fn count_damaged(&mut self, len: usize, has_sound_header: bool) {
        self.damaged_len += len as u64;
        self.damaged += 1;
        self.sound_headers += u64::from(has_sound_header);
    }

    pub fn damaged_packet_len(&self) -> usize {
        (self.damaged_len / self.damaged.max(1)) as usize
    }

    /// Packets that were corrected had better luck than the rest, and that is allowed for. Where
    /// they are too few to tell by, headers are a fairer sample.
    pub fn bit_error_rate(&self) -> f64 {
        let corrected = self.flipped_bits as f64 / (8 * self.proven_len).max(1) as f64;
        let fairer = match self.full {
            _ if self.damaged < 8 => 0.0,
            Some(full) if 2 * full.count >= self.damaged => full.bit_error_rate(),
            _ => {
                let sound = (self.sound_headers as f64).max(0.5) / self.damaged as f64;
                1.0 - sound.powf(1.0 / (8 * HEADER_LEN) as f64)
            }
        };
        corrected.max(fairer)
    }

    /// The share of packets that bit errors alone put past correction.
    pub fn failure_rate(&self, protection: Protection, packet_size: usize) -> f64 {
        let shape = Shape::new(Kind::Coded, protection, packet_size);
        failure_rate(self.bit_error_rate(), shape)
    }

    /// The least that would most likely have corrected all of `packets`, which had the protection `own`.
    pub fn enough_protection(
        &self,
        own: Protection,
        packet_size: usize,
        packets: u64,
    ) -> Option<Protection> {
        let levels = [
            Protection::Light,
            Protection::Normal,
            Protection::Heavy,
            Protection::Max,
        ];
        let shape = |level| Shape::new(Kind::Coded, level, packet_size);
        // Errors that come in clumps take more than their rate would suggest.
        let own_flips = shape(own).correctable();
        let least_flips = if self.has_bursts {
            own_flips
        } else {
            self.most_flips.min(own_flips)
        };
        levels.into_iter().find(|&level| {
            // The margin is for choosing a stronger one, and no reason to name none.
            let margin = if level == Protection::Max {
                1.0
            } else {
                SAFETY_FACTOR
            };
            let rate = margin * self.bit_error_rate();
            shape(level).correctable() >= least_flips
                && failure_rate(rate, shape(level)) * (packets as f64) < TOLERATED_FAILURES
        })
    }
}

impl FullPackets {
    /// The rate at which the sections that can be corrected have as many flips as these had.
    fn bit_error_rate(&self) -> f64 {
        let (sections, most) = (self.shape.section_count(), self.shape.correctable());
        let observed = self.flipped_bits as f64 / (self.count * sections as u64) as f64;
        let (mut low, mut high) = (observed, 2.0 * observed);
        for _ in 0..12 {
            let mean = low.midpoint(high);
            let chances = || poisson(mean).take(most + 1);
            let flips = (0..).zip(chances());
            let flips: f64 = flips.map(|(count, chance)| f64::from(count) * chance).sum();
            if flips < observed * chances().sum::<f64>() {
                low = mean;
            } else {
                high = mean;
            }
        }
        low * sections as f64 / (8 * self.shape.len()) as f64
    }
}

fn failure_rate(bit_error_rate: f64, shape: Shape) -> f64 {
    let sections = shape.section_count() as f64;
    let mean = bit_error_rate * 8.0 * shape.len() as f64 / sections;
    (sections * poisson(mean).skip(shape.correctable() + 1).sum::<f64>()).min(1.0)
}

/// The chances of no error, of one, of two and so on.
fn poisson(mean: f64) -> impl Iterator<Item = f64> {
    (1..1000).scan((-mean).exp(), move |chance, next| {
        Some(std::mem::replace(chance, *chance * mean / f64::from(next)))
    })
}
