//! What Huffman's code and the reversible ones cost on a sample, and what they recover from damage.
//!
//! ```
//! use rvlcz::bench::{self, Options};
//!
//! let file = std::io::Cursor::new("valve opened, valve closed\n".repeat(1000));
//! let sample = bench::read_sample(file, 500)?;
//! for score in bench::measure(&sample, &Options::default(), |_, _| ())?.scores {
//!     println!("{} after {}: {}", score.coding.name(), score.damage.key(), score.mean);
//! }
//! # Ok::<(), rvlcz::Error>(())
//! ```

mod bare;
mod coding;
mod cost;
mod damage_kind;
mod sample;
mod sweep;

use std::io;
use std::sync::{Mutex, PoisonError};

use crate::{Error, Table};
pub use coding::Coding;
use coding::Streams;
pub use cost::Cost;
pub use damage_kind::DamageKind;
pub use sample::read_sample;
pub use sweep::{Method, Score};

/// The longest sample that [`measure`] takes, since it is in memory several times over.
pub const MAX_SAMPLE_LEN: usize = 256 << 20;

/// How to measure.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// Bit error rates are slow to try, and get at most this much of the sample: 64 KiB by default.
    pub ber_sample_len: usize,
    /// How often each kind of damage is done: 3 times by default.
    pub trials: u16,
    /// The same seed gives the same scores on every platform.
    pub seed: u64,
    /// How many threads run trials: 1 by default, and 0 for one on each core. Speeds are of one.
    pub threads: usize,
    /// A table to measure too, as [`Coding::Table`]. None by default.
    pub table: Option<Table>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            ber_sample_len: 64 << 10,
            trials: 3,
            seed: 0,
            threads: 1,
            table: None,
        }
    }
}

/// All that was measured on one sample.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Measurement {
    /// The length of the sample.
    pub sample_len: usize,
    /// How much of it the bit error rates were tried on.
    pub ber_sample_len: usize,
    /// In bits per byte: the least that a code for single bytes can spend.
    pub entropy: f64,
    /// One for each coding.
    pub costs: Vec<Cost>,
    /// For each pair of a coding and a method in turn, the same kinds of damage in the same order.
    pub scores: Vec<Score>,
}

/// Measures `sample`, which must not be empty. Now and then, `progress` gets how many bytes the
/// trials have decoded, and how many they will in all.
pub fn measure(
    sample: &[u8],
    options: &Options,
    progress: impl FnMut(u64, u64) + Send,
) -> Result<Measurement, Error> {
    check("the sample's length", sample.len(), MAX_SAMPLE_LEN)?;
    check("ber_sample_len", options.ber_sample_len, usize::MAX)?;
    check("trials", options.trials.into(), u16::MAX.into())?;
    let threads = rayon::ThreadPoolBuilder::new().num_threads(options.threads);
    let threads = threads.build().map_err(io::Error::other)?;
    let ber_sample = read_sample(io::Cursor::new(sample), options.ber_sample_len)?;
    let table = options.table.as_ref();
    let short = Streams::new(&ber_sample, table)?;
    let long = Streams::new(sample, table)?;
    let total = sweep::work([&short, &long], options.trials);
    let progress = Mutex::new((0, progress));
    let advance = |len| {
        let (done, progress) = &mut *progress.lock().unwrap_or_else(PoisonError::into_inner);
        *done += len;
        progress(*done, total);
    };

    let costs = Coding::measured(table).map(|coding| {
        advance(0);
        cost::measure(long.get(coding), sample, table)
    });
    let sweep = || sweep::run([&short, &long], options.seed, options.trials, advance);
    Ok(Measurement {
        sample_len: sample.len(),
        ber_sample_len: ber_sample.len(),
        entropy: cost::entropy(sample),
        costs: costs.collect::<Result<_, _>>()?,
        scores: threads.install(sweep),
    })
}

fn check(option: &'static str, found: usize, most: usize) -> Result<(), Error> {
    let (least, most, found) = (1, most as u64, found as u64);
    if (least..=most).contains(&found) {
        return Ok(());
    }
    Err(Error::OutOfRange {
        option,
        least,
        most,
        found,
    })
}
