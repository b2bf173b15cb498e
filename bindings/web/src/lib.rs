//! What the page's worker runs: one request in, as JSON, and one reply out.
//!
//! page/engine/protocol.ts has the shapes of both.

mod compress;
mod failure;
mod lesson;
mod recover;
mod sieve;
mod worker;

use std::io::Write;

use serde_json::{Value, from_value as parse, json};

use failure::Failure;
use worker::{Input, Output};

/// Answers the request that the worker holds.
#[unsafe(no_mangle)]
extern "C" fn run() {
    // A panic traps, and the worker would otherwise not learn why.
    std::panic::set_hook(Box::new(|panic| _ = write!(Output::Panic, "{panic}")));
    let reply = match answer() {
        Ok(answer) => json!({ "answer": answer }),
        Err(failure) => json!({ "failure": failure.to_json() }),
    };
    Output::Reply.put(reply.to_string().as_bytes());
}

fn answer() -> Result<Value, Failure> {
    let request: Value = serde_json::from_reader(Input::request())?;
    let field = |name: &str| request[name].clone();
    match request["job"].as_str() {
        Some("recover") => recover::recover(
            &parse::<String>(field("name"))?,
            parse(field("copies"))?,
            parse(field("tables"))?,
        ),
        Some("compress") => compress::compress(&parse::<String>(field("medium"))?),
        Some("design") => lesson::design(&parse::<Vec<u64>>(field("weights"))?),
        Some("read") => lesson::read(
            &parse::<Vec<String>>(field("codewords"))?,
            &parse::<String>(field("bits"))?,
            parse(field("count"))?,
            parse(field("isReversible"))?,
        ),
        _ => Err(Failure::other("the request names no known job")),
    }
}
