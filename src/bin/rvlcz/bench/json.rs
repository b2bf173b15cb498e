//! `bench --json`.

use serde_json::{Value, json};

use super::Measurement;
use super::cost::Cost;
use super::mishap::Mishap;
use super::sweep::{Score, Sweep};

pub fn file(measurement: &Measurement, sweep: &Sweep) -> Value {
    json!({
        "file": measurement.name,
        "file_bytes": measurement.file_len,
        "sample_bytes": measurement.sample_len,
        "ber_sample_bytes": measurement.ber_sample_len,
        "seed": sweep.seed,
        "trials": sweep.trials,
        "entropy_bits_per_byte": measurement.entropy,
        "codings": Value::from_iter(measurement.costs.iter().map(cost)),
        "recovery": Value::from_iter(measurement.recovery.0.iter().map(score)),
    })
}

fn cost(cost: &Cost) -> Value {
    json!({
        "coding": cost.coding.key(),
        "compressed_bytes": cost.len,
        "bits_per_symbol": cost.bits_per_symbol,
        "pointer_table_bytes": cost.pointer_tables_len,
        "lookup_bytes": cost.lookup_len,
        "encode_bytes_per_second": cost.encode_speed.round(),
        "forward_bytes_per_second": cost.forward_speed.round(),
        "backward_bytes_per_second": cost.backward_speed.map(f64::round),
    })
}

fn score(score: &Score) -> Value {
    let (coding, method) = score.contestant;
    let rate = match score.mishap {
        Mishap::BitErrors(rate) => Some(rate),
        _ => None,
    };
    json!({
        "coding": coding.key(),
        "method": method.key(),
        "damage": score.mishap.key(),
        "bit_error_rate": rate,
        "mean_share": score.mean,
        "worst_share": score.worst,
    })
}
