//! Times contenders in turns, and compares them over all inputs.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

/// Contenders take turns for this long, so that a machine's changing load falls on all alike.
const RACE_TIME: Duration = Duration::from_secs(1);
/// A turn lasts long enough to warm the caches, and its last run counts.
const TURN_TIME: Duration = Duration::from_millis(3);

pub type Contender<'a> = (&'static str, &'a mut dyn FnMut());

pub struct Run {
    /// A race is run if one of these matches one of its contenders, or if there are none.
    filters: Vec<String>,
    /// By what was measured: for each input, the MB/s in each turn.
    speeds: BTreeMap<&'static str, Vec<Vec<f64>>>,
}

fn turn(work: &mut dyn FnMut()) -> Duration {
    let began = Instant::now();
    loop {
        let start = Instant::now();
        work();
        if began.elapsed() >= TURN_TIME {
            return start.elapsed();
        }
    }
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// The geometric mean over the inputs of the median over the turns.
fn mean_of_medians(inputs: impl ExactSizeIterator<Item = Vec<f64>>) -> f64 {
    let count = inputs.len() as f64;
    let logarithms = inputs.map(|turns| median(turns).ln());
    (logarithms.sum::<f64>() / count).exp()
}

impl Run {
    pub fn new(filters: Vec<String>) -> Self {
        Self {
            filters,
            speeds: BTreeMap::new(),
        }
    }

    pub fn race(&mut self, input: &str, len: usize, contenders: &mut [Contender]) {
        let is_picked = |(what, _): &Contender| {
            let name = format!("{input}/{what}");
            self.filters.iter().any(|filter| name.contains(filter))
        };
        if !self.filters.is_empty() && !contenders.iter().any(is_picked) {
            return;
        }
        let (start, mut speeds) = (Instant::now(), vec![Vec::new(); contenders.len()]);
        while start.elapsed() < RACE_TIME {
            for ((_, work), speeds) in contenders.iter_mut().zip(&mut speeds) {
                speeds.push(len as f64 / turn(work).as_secs_f64() / 1e6);
            }
        }
        for ((what, _), speeds) in contenders.iter().zip(speeds) {
            println!("{input}/{what}: {:.0} MB/s", median(speeds.clone()));
            self.speeds.entry(what).or_default().push(speeds);
        }
    }

    /// Prints a table with a row for each pair of contenders.
    pub fn print_ratios(&self, pairs: &[(&str, &str)]) {
        println!("\n| | MB/s | Beside | MB/s | Ratio |\n| --- | --- | --- | --- | --- |");
        for &(ours, peer) in pairs {
            let Some((our_turns, peer_turns)) = self.speeds.get(ours).zip(self.speeds.get(peer))
            else {
                continue;
            };
            let [speed, peer_speed] =
                [our_turns, peer_turns].map(|turns| mean_of_medians(turns.iter().cloned()));
            let ratios = our_turns.iter().zip(peer_turns);
            let ratio =
                mean_of_medians(ratios.map(|(a, b)| a.iter().zip(b).map(|(a, b)| a / b).collect()));
            println!("| {ours} | {speed:.0} | {peer} | {peer_speed:.0} | {ratio:.2} |");
        }
    }
}
