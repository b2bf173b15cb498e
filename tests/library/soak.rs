//! A long hunt for a false `repaired`. docs/recovery.md has the command.

use std::sync::Mutex;

use rvlcz::damage::{Damage, Mishap};
use rvlcz::{CompressOptions, DecodeOptions, Model, Protection};

use crate::chains::{append, is_proven_right};
use crate::pack;
use crate::samples::{self, Random};

/// Damages a packet by about as much as it can take, where a wrong correction is likeliest.
fn harm(packet: &mut Vec<u8>, random: &mut Random) {
    let at = random.below(packet.len());
    let flips = match random.below(100) {
        0 => {
            packet.remove(at);
            random.below(8)
        }
        1 => {
            packet.insert(at, random.below(256) as u8);
            random.below(8)
        }
        2..20 => {
            let len = (1 + random.below(24)).min(packet.len() - at);
            packet[at..at + len].copy_from_slice(&random.bytes(len));
            random.below(2)
        }
        _ => 1 + random.below(11 + packet.len() / 24),
    };
    for _ in 0..flips {
        let bit = random.below(8 * packet.len());
        packet[bit / 8] ^= 1 << (bit % 8);
    }
}

/// Returns the packets that were damaged, and those that were proven all the same.
fn hunt(first_seed: u64, wanted: u64) -> (u64, u64) {
    let (mut damaged_packets, mut proven_packets) = (0, 0);
    for seed in first_seed.. {
        if damaged_packets >= wanted {
            break;
        }
        let mut random = Random::new(seed);
        // Streams are all as long, so most packets are of the smallest and weakest kind.
        let size = [64, 64, 64, 100, 128, 128, 256, 512][random.below(8)];
        let original = [samples::log, samples::text, samples::signal, samples::noise]
            [random.below(4)](100_000, seed);
        let options = CompressOptions::new().packet_size(size).level(1);
        let options = options.model([Model::Bytes, Model::Bytes, Model::Auto][random.below(3)]);
        let options = options.protection([Protection::Light, Protection::Normal][random.below(2)]);
        let mut damaged = Vec::new();
        let options = options.parity([0, 0, 60, 100][random.below(4)]);
        let flush_len = [usize::MAX, usize::MAX, size / 4][random.below(3)];
        // A file that is never flushed has long parity groups, which a damaged packet could spoil.
        let packed = match flush_len {
            usize::MAX => pack(&original, &options),
            _ => append(&[], &original, flush_len, &options),
        };
        for slot in packed.chunks(size) {
            let mut packet = slot.to_vec();
            // The last slot can be a single byte, which would not outlive being lost.
            while packet == slot && slot.len() > 1 {
                harm(&mut packet, &mut random);
            }
            damaged.extend(packet);
            damaged_packets += u64::from(slot.len() > 1);
        }
        // Escapes and bits are further ways for a packet to be put together wrongly.
        let mut link = Damage::new(seed);
        let layers = [
            Mishap::Kiss(size / 2 + 7),
            Mishap::Telnet,
            Mishap::QuotedPrintable,
            Mishap::Latin1AsUtf8,
            Mishap::BitsAsBytes,
        ];
        link.mishaps
            .extend(layers.get(random.below(4 * layers.len())).cloned());
        link.apply(&mut damaged);
        // The search is a hundred times slower than the rest, so it gets a share of the streams.
        let effort = u8::from(seed % 16 == 1);
        let decoded = rvlcz::decode(&damaged, &DecodeOptions::new().effort(effort)).unwrap();
        // Where all the links of a stream are lost, it is reported as a file of its own.
        for (index, found) in decoded.report.summary.originals.iter().enumerate() {
            let mut bases = decoded.report.summary.originals[..=index].iter();
            assert!(
                bases.any(|base| is_proven_right(
                    &original,
                    &decoded,
                    base.start,
                    found.start..found.end
                )),
                "seed {seed}"
            );
        }
        let summary = decoded.report.summary;
        assert!(!summary.is_mixed, "seed {seed}");
        proven_packets += summary.data_packets + summary.table_packets + summary.parity_packets;
    }
    (damaged_packets, proven_packets)
}

#[test]
fn no_false_repair_in_twenty_thousand_damaged_packets() {
    let (damaged, proven) = hunt(0, 20_000);
    assert!(
        (damaged / 4..damaged * 3 / 4).contains(&proven),
        "{proven} of {damaged}"
    );
}

#[test]
#[ignore = "takes hours"]
fn no_false_repair_in_a_hundred_million_damaged_packets() {
    let threads = std::thread::available_parallelism().map_or(1, |count| count.get());
    let (parts, totals) = (Mutex::new(0..100_u64), Mutex::new((0, 0)));
    let next_part = || parts.lock().unwrap().next();
    std::thread::scope(|scope| {
        for _ in 0..threads {
            scope.spawn(|| {
                while let Some(part) = next_part() {
                    let (damaged, proven) = hunt(part << 32, 1_000_000);
                    let mut totals = totals.lock().unwrap();
                    *totals = (totals.0 + damaged, totals.1 + proven);
                    println!(
                        "{} packets were damaged, {} of them were proven, and none wrongly",
                        totals.0, totals.1
                    );
                }
            });
        }
    });
}
