//! "See how it works": the two codes of a sentence, and what their decoders make of damaged bits.

use rvlcz_codegen::{Budget, Code, Codeword, Constraints, Decoded, PointerTable, astar, huffman};
use serde_json::{Value, json};

use crate::failure::Failure;

/// Under a second, and more than a sentence's proof usually takes.
const NODES: u64 = 3_000_000;

pub fn design(weights: &[u64]) -> Result<Value, Failure> {
    let budget = Budget::unlimited().nodes(NODES);
    let reversible = astar(weights, &Constraints::asymmetric(), budget)?;
    let codewords =
        |code: &Code| Value::from_iter(code.codewords().iter().map(ToString::to_string));
    Ok(json!({
        "huffman": codewords(&huffman(weights, Codeword::MAX_LENGTH)?),
        "reversible": codewords(&reversible.code),
        "isOptimal": reversible.optimal,
    }))
}

/// Reads `bits`, which were `count` symbols, as a packet's decoder does without repair.
pub fn read(
    codewords: &[String],
    bits: &str,
    count: usize,
    is_reversible: bool,
) -> Result<Value, Failure> {
    let codewords: Result<_, _> = codewords.iter().map(|text| codeword(text)).collect();
    let code = Code::new(codewords?)?;
    let bits = Vec::from_iter(bits.bytes().map(|digit| digit == b'1'));
    let count = count.min(bits.len());
    let forward_table = PointerTable::forward(&code);
    let forward = Reading::of(&forward_table, bits.iter());
    if !is_reversible {
        let placed = place(&forward.symbols(), &[], count);
        return Ok(json!({ "forward": forward.to_json(), "backward": null, "placed": placed }));
    }
    let backward_table = PointerTable::backward(&code)?;
    let backward = Reading::of(&backward_table, bits.iter().rev());
    // Where the two readings overlap, the errors lie in the overlap, and each side gets half of it.
    let overlap = (forward.len() + backward.len()).saturating_sub(bits.len());
    let front = Reading::of(&forward_table, bits[..forward.len() - overlap / 2].iter());
    let back = Reading::of(&backward_table, bits[front.len()..].iter().rev());
    Ok(json!({
        "forward": forward.to_json(),
        "backward": backward.to_json(),
        "placed": place(&front.symbols(), &back.symbols(), count),
    }))
}

fn codeword(text: &str) -> Result<Codeword, Failure> {
    match (u64::from_str_radix(text, 2), text.len() as u32) {
        (Ok(bits), length @ 1..=Codeword::MAX_LENGTH) => Ok(Codeword::new(bits, length)),
        _ => Err(Failure::other(format!("{text} is no codeword"))),
    }
}

/// Counts the front from the first place, and the back, whose last symbol comes first, from the last.
/// Where the two claim more places than there are, each gives up half of the excess.
fn place(front: &[u32], back: &[u32], count: usize) -> Value {
    let front_end = front.len().min(count);
    let border = match (front, back) {
        (_, []) => front_end,
        ([], _) => 0,
        _ => front_end.min(front_end.midpoint(count.saturating_sub(back.len()))),
    };
    Value::from_iter((0..count).map(|at| match back.get(count - 1 - at) {
        _ if at < border => json!({ "symbol": front[at], "from": "forward" }),
        Some(symbol) => json!({ "symbol": symbol, "from": "backward" }),
        None => Value::Null,
    }))
}

/// What one reader takes, as far as bits that are no codeword.
struct Reading {
    /// Each symbol, and the length of its codeword.
    steps: Vec<(u32, usize)>,
    /// How many bits after those showed that something is wrong.
    impossible_len: usize,
}

impl Reading {
    fn of<'a>(table: &PointerTable, mut bits: impl ExactSizeIterator<Item = &'a bool>) -> Self {
        let mut steps = Vec::new();
        loop {
            let unread = bits.len();
            let decoded = table.decode(bits.by_ref().copied());
            let len = unread - bits.len();
            let Decoded::Symbol(symbol) = decoded else {
                return Self {
                    steps,
                    impossible_len: len,
                };
            };
            steps.push((symbol, len));
        }
    }

    /// The bits that became symbols.
    fn len(&self) -> usize {
        self.steps.iter().map(|(_, len)| len).sum()
    }

    fn symbols(&self) -> Vec<u32> {
        self.steps.iter().map(|&(symbol, _)| symbol).collect()
    }

    fn to_json(&self) -> Value {
        json!({ "steps": self.steps, "impossibleLength": self.impossible_len })
    }
}
