//! What is said about a code, to people and as JSON.

use std::cmp::Reverse;

use rvlcz_codegen::{Code, Codeword, Error, Source, TableSizes, huffman};
use serde_json::{Value, json};

use super::alphabet::Alphabet;
use super::arguments::Arguments;
use super::given::{Clash, ClashKind, Given};
use super::method::Design;

/// Longer names stick out of their column.
const NAME_COLUMN: usize = 24;

pub struct Report<'a> {
    arguments: &'a Arguments,
    alphabet: &'a Alphabet,
    design: &'a Design,
    huffman: Code,
    sizes: TableSizes,
}

impl<'a> Report<'a> {
    pub fn new(
        arguments: &'a Arguments,
        alphabet: &'a Alphabet,
        design: &'a Design,
    ) -> Result<Self, Error> {
        Ok(Self {
            arguments,
            alphabet,
            design,
            huffman: huffman(&alphabet.weights, Codeword::MAX_LENGTH)?,
            sizes: Source::new(&design.code, &alphabet.names)?.sizes(),
        })
    }

    /// Every codeword, heaviest symbol first.
    pub fn codewords(&self) -> String {
        let codewords = self.design.code.codewords();
        let mut order: Vec<usize> = (0..codewords.len()).collect();
        order.sort_by_key(|&i| (Reverse(self.alphabet.weights[i]), codewords[i].length()));
        let headings = ["symbol", "weight", "bits", "codeword"].map(String::from);
        let row = |&i: &usize| {
            let (name, weight) = (self.shown_name(i), self.weight(i).to_string());
            let codeword = codewords[i];
            [
                name,
                weight,
                codeword.length().to_string(),
                codeword.to_string(),
            ]
        };
        let rows: Vec<[String; 4]> = [headings]
            .into_iter()
            .chain(order.iter().map(row))
            .collect();
        let width = |column: usize| rows.iter().map(|r| r[column].chars().count()).max();
        let (names, weights) = (
            width(0).unwrap_or(0).min(NAME_COLUMN),
            width(1).unwrap_or(0),
        );
        let line = |[name, weight, length, bits]: &[String; 4]| {
            format!("{name:names$}  {weight:>weights$}  {length:>4}  {bits}\n")
        };
        rows.iter().map(line).collect()
    }

    pub fn summary(&self) -> String {
        let (code, sizes) = (&self.design.code, self.sizes);
        let mut text = String::new();
        let mut line = |label: &str, value: String| text += &format!("{label:<18}{value}\n");
        line("method", self.arguments.method().to_string());
        line(
            "code",
            format!("{}, {} symbols", self.kind(), code.codewords().len()),
        );
        let verdict = match (self.design.optimal, self.arguments.exponential) {
            (true, Some(_)) => "optimal for the exponential cost",
            (true, None) => "optimal",
            (false, _) => "not proven optimal",
        };
        line(
            "average length",
            format!("{:.6} ({verdict})", self.average_of(code)),
        );
        if !self.design.optimal {
            line(
                "lower bound",
                format!("{:.6}", self.average(self.design.lower_bound)),
            );
        }
        if let Some(mean) = self.exponential_mean() {
            line("exponential mean", format!("{mean:.6}"));
        }
        if let Some(bits) = self.total_bits() {
            line("total bits", bits.to_string());
        }
        line("entropy", format!("{:.6}", self.entropy()));
        line("Huffman", format!("{:.6}", self.average_of(&self.huffman)));
        line(
            "excess",
            format!(
                "{:.3}% over Huffman",
                self.excess(self.average_of(code), &self.huffman)
            ),
        );
        line("Kraft sum", format!("{:.6}", code.kraft_sum()));
        line("longest codeword", format!("{} bits", code.max_length()));
        line("pointer tables", format!("{} bytes", sizes.pointer));
        let conventional = format!(
            "{} bytes ({} with room for any code)",
            sizes.conventional, sizes.conventional_unrestricted
        );
        line("conventional", conventional);
        for (what, count) in &self.design.work {
            line(&what.replace('_', " "), count.to_string());
        }
        match self.given() {
            Some(given) => format!("{text}\n{}", self.judgement(&given)),
            None => text,
        }
    }

    fn given(&self) -> Option<Given<'_>> {
        self.alphabet.codewords.as_deref().map(Given)
    }

    fn judgement(&self, given: &Given) -> String {
        let mut text = String::new();
        let mut line = |label: &str, value: String| text += &format!("{label:<18}{value}\n");
        let clash = given.clash();
        let verdict = match clash.map(|clash| clash.kind) {
            None if given.is_symmetric() => "fix-free and symmetric",
            None => "fix-free",
            Some(ClashKind::Suffix) => "not fix-free: it reads forward only",
            Some(_) => "not fix-free, and not even a prefix code",
        };
        line("your code", verdict.to_owned());
        if let Some(clash) = clash {
            line("clash", self.clash_in_words(given, clash));
        }
        if given.may_lack_leading_zeros() {
            line("", "did a spreadsheet drop the leading zeros?".to_owned());
        }
        let average = self.average(given.total_bits(&self.alphabet.weights));
        line("its length", format!("{average:.6}"));
        line(
            "its excess",
            format!("{:.3}% over Huffman", self.excess(average, &self.huffman)),
        );
        let rival = match self.is_shortest() {
            true => "the optimum",
            false => "the code above, not proven the shortest",
        };
        line(
            "",
            format!(
                "{:.3}% over {rival}",
                self.excess(average, &self.design.code)
            ),
        );
        text
    }

    fn clash_in_words(&self, given: &Given, clash: Clash) -> String {
        let [shorter, longer] = [clash.shorter, clash.longer]
            .map(|symbol| format!("{} ({})", given.0[symbol], self.shown_name(symbol)));
        let relation = match clash.kind {
            ClashKind::Same => "the same as",
            ClashKind::Prefix => "a prefix of",
            ClashKind::Suffix => "a suffix of",
        };
        format!("{shorter} is {relation} {longer}")
    }

    fn judgement_json(&self, given: &Given) -> Value {
        let clash = given.clash().map(|clash| {
            let pair = [clash.shorter, clash.longer];
            json!({
                "kind": clash.kind.key(),
                "symbols": pair.map(|symbol| &self.alphabet.names[symbol]),
                "codewords": pair.map(|symbol| given.0[symbol].to_string()),
            })
        });
        let average = self.average(given.total_bits(&self.alphabet.weights));
        let over_optimum = self
            .is_shortest()
            .then(|| self.excess(average, &self.design.code));
        json!({
            "fix_free": clash.is_none(),
            "symmetric": given.is_symmetric(),
            "clash": clash,
            "average_length": average,
            "excess_percent": self.excess(average, &self.huffman),
            "excess_over_optimum_percent": over_optimum,
        })
    }

    /// Whether no code within the constraints has a smaller average length than the designed one.
    fn is_shortest(&self) -> bool {
        self.design.optimal && self.arguments.exponential.is_none()
    }

    pub fn json(&self) -> Value {
        let code = &self.design.code;
        let entry = |(i, codeword): (usize, &Codeword)| {
            let symbol = match self.byte_value(i) {
                Some(value) => json!(value),
                None => json!(self.alphabet.names[i]),
            };
            json!({"symbol": symbol, "weight": self.weight(i), "bits": codeword.to_string()})
        };
        let mut report = json!({
            "method": self.arguments.method().to_string(),
            "reversible": code.is_fix_free(),
            "symmetric": code.is_symmetric(),
            "average_length": self.average_of(code),
            "optimal": self.design.optimal,
            "lower_bound": self.average(self.design.lower_bound),
            "entropy": self.entropy(),
            "huffman_average_length": self.average_of(&self.huffman),
            "excess_percent": self.excess(self.average_of(code), &self.huffman),
            "kraft_sum": code.kraft_sum(),
            "longest_codeword": code.max_length(),
            "table_bytes": {
                "pointer": self.sizes.pointer,
                "conventional": self.sizes.conventional,
                "conventional_unrestricted": self.sizes.conventional_unrestricted,
            },
            "codewords": code.codewords().iter().enumerate().map(entry).collect::<Value>(),
        });
        if let Some(bits) = self.total_bits() {
            report["total_bits"] = json!(bits);
        }
        if let Some(mean) = self.exponential_mean() {
            report["exponential_mean"] = json!(mean);
        }
        for (what, count) in &self.design.work {
            report[what] = json!(count);
        }
        if let Some(given) = self.given() {
            report["given"] = self.judgement_json(&given);
        }
        report
    }

    fn kind(&self) -> &'static str {
        match (
            self.design.code.is_symmetric(),
            self.design.code.is_fix_free(),
        ) {
            (true, _) => "symmetric RVLC",
            (false, true) => "asymmetric RVLC",
            (false, false) => "prefix code, not reversible",
        }
    }

    fn byte_value(&self, symbol: usize) -> Option<u8> {
        let name = &self.alphabet.names[symbol];
        name.parse().ok().filter(|_| self.alphabet.is_sample)
    }

    /// A name that shows what it holds, and cannot steer a terminal.
    fn shown_name(&self, symbol: usize) -> String {
        let name = &self.alphabet.names[symbol];
        // Unlike `{:?}`, this leaves a combining mark as it is, unless nothing comes before it.
        let is_plain = name.escape_debug().to_string().replace("\\'", "'") == *name;
        match self.byte_value(symbol) {
            Some(byte) => format!("{byte:>3} '{}'", [byte].escape_ascii()),
            None if is_plain && name.trim() == name => name.clone(),
            None => format!("{name:?}"),
        }
    }

    fn weight(&self, symbol: usize) -> Value {
        match &self.alphabet.fractions {
            Some(fractions) => json!(fractions[symbol]),
            None => json!(self.alphabet.weights[symbol]),
        }
    }

    fn total_bits(&self) -> Option<u64> {
        let bits = self.design.code.total_bits(&self.alphabet.weights);
        u64::try_from(bits)
            .ok()
            .filter(|_| self.alphabet.fractions.is_none())
    }

    /// Averages come out as zero if all weights are.
    fn total_weight(&self) -> f64 {
        self.alphabet.weights.iter().sum::<u64>().max(1) as f64
    }

    fn average(&self, total_bits: u128) -> f64 {
        total_bits as f64 / self.total_weight()
    }

    fn average_of(&self, code: &Code) -> f64 {
        self.average(code.total_bits(&self.alphabet.weights))
    }

    /// In percent.
    fn excess(&self, average: f64, over: &Code) -> f64 {
        match self.average_of(over) {
            0.0 => 0.0,
            other => 100.0 * (average / other - 1.0),
        }
    }

    fn probabilities(&self) -> impl Iterator<Item = f64> {
        let total = self.total_weight();
        self.alphabet.weights.iter().map(move |&w| w as f64 / total)
    }

    fn entropy(&self) -> f64 {
        let terms = self.probabilities().filter(|&p| p > 0.0);
        terms.fold(0.0, |sum, p| sum - p * p.log2())
    }

    /// The length whose exponential cost is the mean of the codewords'.
    fn exponential_mean(&self) -> Option<f64> {
        let base = self.arguments.exponential?;
        let terms = self.probabilities().zip(self.design.code.codewords());
        let mean: f64 = terms.map(|(p, c)| p * base.powi(c.length() as i32)).sum();
        (mean > 0.0).then(|| mean.log(base))
    }
}
