//! `trace --json`.

use rvlcz::trace::{Reading, Step, Trace, Word};
use serde_json::{Value, json};

use super::shown::{escaped, last_bit};
use crate::command::flags::tables;

pub fn trace(name: &str, trace: &Trace) -> Value {
    let ranges = (trace.spans.iter())
        .map(|span| json!({"start": span.start, "end": span.end, "status": span.status.name()}));
    json!({
        "file": name,
        "packet": trace.packet,
        "method": trace.method.key(),
        "table": trace.table_id.map(tables::id),
        "start": trace.start,
        "end": trace.start + trace.bytes.len() as u64,
        "bytes": hexadecimal(&trace.bytes),
        "ranges": Value::from_iter(ranges),
        "flipped": trace.flipped,
        "forward": reading(trace, &trace.forward, false),
        "backward": reading(trace, &trace.backward, true),
    })
}

fn reading(trace: &Trace, reading: &Reading, is_backward: bool) -> Value {
    json!({
        "payload": hexadecimal(&reading.payload),
        "steps": Value::from_iter(reading.steps.iter().map(|it| step(trace, it))),
        "stop": reading.stop.key(),
        "last_bit": last_bit(reading, is_backward),
    })
}

fn step(trace: &Trace, step: &Step) -> Value {
    let kept = step.kept.as_ref().map(|kept| {
        json!({
            "start": trace.start + kept.start as u64,
            "end": trace.start + kept.end as u64,
            "text": String::from_iter(escaped(trace, kept.clone())),
        })
    });
    json!({"words": Value::from_iter(step.words.iter().map(word)), "kept": kept})
}

fn word(word: &Word) -> Value {
    json!({
        "bit": word.places.first(),
        "codeword": word.codeword,
        "raw": word.raw,
        "symbol": word.symbol,
    })
}

fn hexadecimal(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}
