//! What the unit tests share.

use proptest::test_runner::{Config, RngSeed};

/// A fixed seed, so that every run tries the same cases.
pub(crate) fn config(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(0x5eed),
        failure_persistence: None,
        ..Config::default()
    }
}

#[cfg(feature = "std")]
#[allow(dead_code, reason = "the other tests use the rest")]
#[path = "../tests/common/samples.rs"]
mod samples;
#[cfg(feature = "std")]
pub(crate) use samples::Random;
