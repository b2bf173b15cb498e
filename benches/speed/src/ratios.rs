//! Has criterion measure, and keeps its samples, to set rvlcz beside its peers over all inputs.

use std::collections::BTreeMap;
use std::hint::black_box;
use std::time::{Duration, Instant};

use criterion::{Criterion, SamplingMode, Throughput};

const SAMPLES: usize = 20;

pub struct Suite {
    pub criterion: Criterion,
    /// MB/s, by benchmark and then by input.
    speeds: BTreeMap<&'static str, BTreeMap<String, f64>>,
}

impl Suite {
    pub fn from_arguments() -> Self {
        let criterion = Criterion::default()
            .sample_size(SAMPLES)
            .warm_up_time(Duration::from_millis(300))
            .measurement_time(Duration::from_secs(2));
        Self {
            criterion: criterion.configure_from_args(),
            speeds: BTreeMap::new(),
        }
    }

    /// Measures `work`, which gets through `len` bytes of the original, as `input/name`.
    pub fn measure<T>(
        &mut self,
        input: &str,
        name: &'static str,
        len: usize,
        mut work: impl FnMut() -> T,
    ) {
        let mut speeds = Vec::new();
        let mut group = self.criterion.benchmark_group(input);
        group.sampling_mode(SamplingMode::Flat);
        group.throughput(Throughput::BytesDecimal(len as u64));
        group.bench_function(name, |bencher| {
            bencher.iter_custom(|runs| {
                let start = Instant::now();
                (0..runs).for_each(|_| drop(black_box(work())));
                let time = start.elapsed();
                speeds.push(runs as f64 * len as f64 / time.as_secs_f64() / 1e6);
                time
            });
        });
        group.finish();
        // Warming up comes first. With `--test` there is a single run, which says nothing.
        if speeds.len() > 1 {
            let mut samples = speeds.split_off(speeds.len().saturating_sub(SAMPLES));
            samples.sort_by(f64::total_cmp);
            let by_input = self.speeds.entry(name).or_default();
            by_input.insert(input.to_owned(), samples[samples.len() / 2]);
        }
    }

    /// Prints a table with a row for each pair of benchmarks that ran.
    pub fn print_ratios(&self, pairs: &[(&str, &str)]) {
        let rows = pairs.iter().filter_map(|&(ours, peer)| {
            let speed = self.mean_speed(ours, peer)?;
            let peer_speed = self.mean_speed(peer, ours)?;
            let ratio = speed / peer_speed;
            Some(format!(
                "| {ours} | {speed:.0} | {peer} | {peer_speed:.0} | {ratio:.2} |\n"
            ))
        });
        let rows = String::from_iter(rows);
        if !rows.is_empty() {
            print!("\n| | MB/s | Beside | MB/s | Ratio |\n| --- | --- | --- | --- | --- |\n{rows}");
        }
    }

    /// The geometric mean for `name`, over the inputs that `other` ran on too.
    fn mean_speed(&self, name: &str, other: &str) -> Option<f64> {
        let others = self.speeds.get(other)?;
        let shared = self
            .speeds
            .get(name)?
            .iter()
            .filter(|(input, _)| others.contains_key(*input));
        let logarithms = Vec::from_iter(shared.map(|(_, speed)| speed.ln()));
        let count = logarithms.len() as f64;
        (count > 0.0).then(|| (logarithms.iter().sum::<f64>() / count).exp())
    }
}
