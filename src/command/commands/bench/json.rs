//! `bench --json`.

use rvlcz::bench::{Cost, DamageKind, Options, Score};
use serde_json::{Value, json};

use super::measured::Measured;
use crate::command::flags::tables;

pub fn file(Measured { name, len, found }: &Measured, options: &Options) -> Value {
    json!({
        "file": name,
        "file_bytes": len,
        "sample_bytes": found.sample_len,
        "ber_sample_bytes": found.ber_sample_len,
        "seed": options.seed,
        "trials": options.trials,
        "table": options.table.as_ref().map(|table| tables::id(table.id())),
        "entropy_bits_per_byte": found.entropy,
        "codings": Value::from_iter(found.costs.iter().map(cost)),
        "recovery": Value::from_iter(found.scores.iter().map(score)),
    })
}

fn cost(cost: &Cost) -> Value {
    json!({
        "coding": cost.coding.key(),
        "compressed_bytes": cost.len,
        "bits_per_symbol": cost.bits_per_symbol,
        "pointer_table_bytes": cost.pointer_tables_len,
        "lookup_bytes": cost.lookup_len,
        "pointer_coder_bytes": cost.pointer_coder_len,
        "pointer_coder_bytes_per_second": cost.pointer_speed.map(f64::round),
        "encode_bytes_per_second": cost.encode_speed.round(),
        "forward_bytes_per_second": cost.forward_speed.round(),
        "backward_bytes_per_second": cost.backward_speed.map(f64::round),
    })
}

fn score(score: &Score) -> Value {
    let rate = match score.damage {
        DamageKind::BitErrors(rate) => Some(rate),
        _ => None,
    };
    json!({
        "coding": score.coding.key(),
        "method": score.method.key(),
        "damage": score.damage.key(),
        "bit_error_rate": rate,
        "mean_share": score.mean,
        "worst_share": score.worst,
    })
}
