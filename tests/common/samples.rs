//! Generated inputs of the kinds that rvlcz is for. Each is a function of its length and seed.

use std::io::Write;

use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

pub struct Random(Xoshiro256PlusPlus);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    pub fn below(&mut self, limit: usize) -> usize {
        (self.0.next_u64() % limit as u64) as usize
    }

    /// Like `below`, but each value is less likely than the one before, as ranks of words are.
    pub fn skewed(&mut self, limit: usize) -> usize {
        let bits = self.below(limit.ilog2() as usize + 1);
        ((1 << bits) - 1 + self.below(1 << bits)) % limit
    }

    pub fn bytes(&mut self, len: usize) -> Vec<u8> {
        let mut bytes = vec![0; len];
        self.0.fill_bytes(&mut bytes);
        bytes
    }

    /// Flips each bit with a chance of about one in `period`.
    pub fn flip_bits(&mut self, bytes: &mut [u8], period: usize) {
        let bits = 8 * bytes.len();
        for _ in 0..(bits + self.below(period)) / period {
            let bit = self.below(bits);
            bytes[bit / 8] ^= 1 << (bit % 8);
        }
    }
}

/// Calls `record` until there are `len` bytes.
pub fn generate(
    len: usize,
    seed: u64,
    mut record: impl FnMut(&mut Random, &mut Vec<u8>),
) -> Vec<u8> {
    let (mut random, mut bytes) = (Random::new(seed), Vec::with_capacity(len + 1024));
    while bytes.len() < len {
        record(&mut random, &mut bytes);
    }
    bytes.truncate(len);
    bytes
}

/// A server's log.
pub fn log(len: usize, seed: u64) -> Vec<u8> {
    const PATHS: [&str; 8] = [
        "/api/v2/orders",
        "/api/v2/items",
        "/health",
        "/static/app.js",
        "/login",
        "/search",
        "/api/v2/cart/items",
        "/images/thumbnail",
    ];
    let (mut millis, mut connection) = (0, 10_000);
    generate(len, seed, |random, out| {
        millis += random.skewed(500);
        let seconds = millis / 1000;
        let (day, hour) = (1 + seconds / 86_400 % 28, seconds / 3600 % 24);
        let (minute, second, milli) = (seconds / 60 % 60, seconds % 60, millis % 1000);
        _ = write!(
            out,
            "2031-03-{day:02}T{hour:02}:{minute:02}:{second:02}.{milli:03}Z "
        );
        let (host, port) = (random.skewed(200), 32_768 + random.below(28_000));
        _ = match random.skewed(7) {
            0 | 3 => {
                let (path, status) = (
                    PATHS[random.skewed(8)],
                    [200, 304, 404, 500][random.skewed(4)],
                );
                let (size, time) = (random.skewed(60_000), random.skewed(900));
                writeln!(
                    out,
                    "INFO  [http] 192.0.2.{host} GET {path} status={status} bytes={size} took={time}ms"
                )
            }
            1 | 4 => {
                connection += 1;
                let open = 100 + random.skewed(30);
                writeln!(
                    out,
                    "INFO  [net] accepted 198.51.100.{host}:{port} #{connection} ({open} open)"
                )
            }
            2 => writeln!(
                out,
                "INFO  [net] closed #{} by peer",
                connection - random.skewed(100)
            ),
            5 => writeln!(
                out,
                "DEBUG [cache] evicted {} entries from shard {}",
                random.skewed(999),
                random.below(16)
            ),
            _ => writeln!(
                out,
                "WARN  [db] slow query on table orders_{}, retrying",
                random.skewed(40)
            ),
        };
    })
}

/// Sentences of made-up words.
pub fn text(len: usize, seed: u64) -> Vec<u8> {
    const SOUNDS: [&str; 24] = [
        "e", "th", "a", "n", "o", "s", "i", "r", "an", "d", "l", "ou", "m", "er", "w", "ing", "c",
        "b", "ea", "f", "g", "y", "p", "v",
    ];
    generate(len, seed, |random, out| {
        for _ in 0..4 + random.below(14) {
            let rank = random.skewed(4000);
            let mut spelling = Random::new(rank as u64);
            for _ in 0..2 + (rank + 1).ilog2() / 3 {
                out.extend(SOUNDS[spelling.below(8) + spelling.skewed(17)].bytes());
            }
            out.push(b' ');
        }
        out.pop();
        out.extend([". ", ", ", ".\n"][random.below(3)].bytes());
    })
}

/// Six channels of 16-bit samples that drift.
pub fn signal(len: usize, seed: u64) -> Vec<u8> {
    let mut channels = [0_i16, 900, -4000, 77, 12_000, -300];
    generate(len, seed, |random, out| {
        for value in &mut channels {
            *value = value.wrapping_add(random.below(9) as i16 - random.below(9) as i16);
            out.extend(value.to_le_bytes());
        }
    })
}

/// Bytes that do not compress.
pub fn noise(len: usize, seed: u64) -> Vec<u8> {
    Random::new(seed).bytes(len)
}
