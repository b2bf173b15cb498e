//! Sample files in, Rust source for a table out: what a build script needs.

mod generated_table;
pub(crate) mod samples;

use crate::BuildError;
pub use generated_table::GeneratedTable;

use std::path::PathBuf;

use crate::{Budget, Code, Constraints, Effort, Error, GeneratedModel, Table, astar, fast};

/// The most of one file that a model is learned from.
const MOST_LEARNED: usize = 8 << 20;

/// Learns tables of records and phrases. `rvlcz::Model` is one.
pub trait Learner {
    /// The content of a table file for input like `samples`.
    fn learn(
        &self,
        samples: &[Vec<u8>],
    ) -> Result<Vec<u8>, Box<dyn std::error::Error + Send + Sync>>;
}

/// Builds a table for `rvlcz::embedded` from samples, in a build script.
///
/// The table encodes all 256 bytes. The same samples and settings give the same table on every
/// platform.
///
/// ```no_run
/// // build.rs
/// # fn main() -> Result<(), Box<dyn std::error::Error>> {
/// println!("cargo::rerun-if-changed=corpus");
/// let table = rvlcz_codegen::Builder::new("sensors").sample("corpus").build()?;
/// let path = std::path::Path::new(&std::env::var("OUT_DIR")?).join("table.rs");
/// std::fs::write(path, table.to_string())?;
/// # Ok(()) }
/// ```
///
/// The crate then has
/// `static TABLE: StaticTable = include!(concat!(env!("OUT_DIR"), "/table.rs"));`.
#[derive(Clone, Debug)]
#[must_use]
pub struct Builder {
    name: String,
    samples: Vec<PathBuf>,
    constraints: Constraints,
    nodes: u64,
    store_lengths: bool,
}

impl Builder {
    /// A builder of an asymmetric code with codewords of up to 16 bits.
    pub fn new(name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            samples: Vec::new(),
            constraints: Constraints::asymmetric().max_length(16),
            nodes: 300_000,
            store_lengths: true,
        }
    }

    /// Adds a file, or all the files under a folder but those whose names start with a dot.
    pub fn sample(mut self, path: impl Into<PathBuf>) -> Self {
        self.samples.push(path.into());
        self
    }

    /// Sets the kind of code. No codeword is ever longer than [`Table::MAX_CODEWORD_LENGTH`].
    pub fn constraints(mut self, constraints: Constraints) -> Self {
        self.constraints = constraints.max_length(Table::MAX_CODEWORD_LENGTH);
        self
    }

    /// Sets the [budget](Budget::nodes) of the search. The default, 300,000, takes a fraction of a
    /// second, or a few seconds in a build script that is not optimised.
    pub fn nodes(mut self, nodes: u64) -> Self {
        self.nodes = nodes;
        self
    }

    /// Leaves the codeword lengths out of the pointer tables, which makes them a fifth smaller.
    /// The code stays the same.
    pub fn without_lengths(mut self) -> Self {
        self.store_lengths = false;
        self
    }

    /// Counts the samples' bytes and searches for the best code.
    ///
    /// # Errors
    ///
    /// If a sample cannot be read, all are empty, or no code satisfies the constraints.
    pub fn build(&self) -> Result<GeneratedTable, BuildError> {
        let counts = samples::count_bytes(&self.samples)?;
        if counts == [0; 256] {
            return Err(BuildError::NoSamples {
                name: self.name.clone(),
            });
        }
        let (code, optimal) = self.search(&counts)?;
        let table = Table::for_bytes((0..=u8::MAX).zip(code.codewords().iter().copied()))?;
        GeneratedTable::new(&self.name, table, optimal, self.store_lengths)
    }

    /// Learns records, phrases and repeats for an `rvlcz::embedded::Logger`. The settings for a code
    /// of single bytes have no bearing on it.
    ///
    /// With `rvlcz` and its feature `std` among the build dependencies, `learner` is a `rvlcz::Model`.
    ///
    /// # Errors
    ///
    /// If a sample cannot be read, all are empty, or the learner fails.
    pub fn learn(&self, learner: impl Learner) -> Result<GeneratedModel, BuildError> {
        let samples = samples::read_samples(&self.samples, MOST_LEARNED)?;
        if samples.iter().all(Vec::is_empty) {
            return Err(BuildError::NoSamples {
                name: self.name.clone(),
            });
        }
        Ok(GeneratedModel::from_table(
            &learner.learn(&samples).map_err(BuildError::Learning)?,
        )?)
    }

    /// The best code found, and whether it is proven optimal. Bytes that the samples lack keep
    /// their weight of zero, so they get only the codewords that are left over.
    fn search(&self, counts: &[u64]) -> Result<(Code, bool), Error> {
        let solution = astar(
            counts,
            &self.constraints,
            Budget::unlimited().nodes(self.nodes),
        )?;
        let mut code = solution.code;
        if !solution.optimal {
            // A* seldom finishes an asymmetric code for 256 symbols, and then the same time again
            // is better spent on the heuristic.
            let effort = Effort::level((self.nodes / 256).max(1).ilog2());
            let rival = fast(counts, &self.constraints, effort)?;
            code = std::cmp::min_by_key(code, rival, |code| code.total_bits(counts));
        }
        let optimal = code.total_bits(counts) == solution.lower_bound;
        Ok((code, optimal))
    }
}
