//! How many packets the link lost, and how much parity would have rebuilt them.

/// About the packets of the usual size in a long parity group.
const GROUP_LEN: u64 = 1 << 16;

/// Parity must cover the worst group, which is looked for in each two stretches of this many packets.
const STRETCH_LEN: u64 = GROUP_LEN / 2;

/// Amounts are bytes of the original, since a packet that is gone cannot be counted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct Lost {
    /// In packets that are gone or torn, which no protection would have saved.
    missing: u64,
    /// In those, and in packets that kept their length and were past correction.
    unproven: u64,
}

/// Follows the packets of data in the order of the original.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Losses {
    /// Packets that came with their whole length, and their bytes of the original.
    packets: u64,
    len: u64,
    /// Those of them that were past correction.
    damaged: u64,
    total: Lost,
    /// The total when the stretch before this one began, and when this one did.
    stretch_starts: [Lost; 2],
    worst: Lost,
    /// The most packets that were rebuilt in one parity group.
    pub most_rebuilt: usize,
}

impl Losses {
    pub fn count_proven(&mut self, packets: u64, len: u64) {
        let stretches = (self.packets + packets) / STRETCH_LEN - self.packets / STRETCH_LEN;
        for _ in 0..stretches.min(2) {
            self.stretch_starts = [self.stretch_starts[1], self.total];
        }
        self.packets += packets;
        self.len += len;
    }

    /// Counts a hole of `len` bytes. `damaged_len` of them are in `damaged` packets of their whole length.
    pub fn count_hole(&mut self, len: u64, damaged: u64, damaged_len: u64) {
        let damaged_len = damaged_len.min(len);
        self.damaged += damaged;
        self.total.unproven += len;
        self.total.missing += len - damaged_len;
        let [start, _] = self.stretch_starts;
        self.worst = Lost {
            missing: self.worst.missing.max(self.total.missing - start.missing),
            unproven: self
                .worst
                .unproven
                .max(self.total.unproven - start.unproven),
        };
        self.count_proven(damaged, damaged_len);
    }

    /// Takes in the counts for a later part of the same file.
    pub fn add(&mut self, part: &Self) {
        let damaged_len = part.total.unproven - part.total.missing;
        self.count_hole(part.total.unproven, part.damaged, damaged_len);
        self.count_proven(part.packets - part.damaged, part.len - damaged_len);
        self.most_rebuilt = self.most_rebuilt.max(part.most_rebuilt);
    }

    fn in_packets(&self, len: u64) -> f64 {
        len as f64 * self.packets.max(1) as f64 / self.len.max(1) as f64
    }

    /// The share of packets that were missing or past correction, `rebuilt` of which came back.
    pub fn share(&self, rebuilt: u64) -> f64 {
        let lost = self.in_packets(self.total.unproven) + rebuilt as f64;
        let all = self.in_packets(self.total.missing) + self.packets as f64;
        (lost / all.max(1.0)).min(1.0)
    }

    /// The percentage that would have been enough with some other protection. Noise alone puts the
    /// share `failing` of packets past correction, and `still_failing` with that other.
    pub fn enough_parity(&self, failing: f64, still_failing: f64) -> Option<u8> {
        let by_noise = failing * self.packets as f64;
        let otherwise = (self.damaged as f64 - by_noise - 2.0 * by_noise.sqrt()).max(0.0);
        let damaged = self.in_packets(self.worst.unproven - self.worst.missing);
        let group_len = self.packets.clamp(1, GROUP_LEN) as f64;
        let lost = self.in_packets(self.worst.missing)
            + self.most_rebuilt as f64
            + damaged * otherwise / self.damaged.max(1) as f64
            + group_len * still_failing / (1.0 - still_failing);
        // The same link takes a few more packets another time.
        let percent = (100.0 * (lost + 3.0 * lost.sqrt()) / group_len).ceil();
        (percent <= 100.0).then_some(percent as u8)
    }
}
