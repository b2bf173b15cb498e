//! Runs the chosen method.

use std::time::Duration;

use rvlcz_codegen::{
    Budget, Code, Effort, Error, ReferenceSearch, Reserved, Solution, astar, fast, greedy1,
    greedy2, greedy3, huffman,
};

use super::arguments::{Arguments, Method};
use super::watch::Watch;

const DEFAULT_TIME_LIMIT: Duration = Duration::from_secs(60);

/// A code, and what is known about it.
pub struct Design {
    pub code: Code,
    pub optimal: bool,
    /// In total bits.
    pub lower_bound: u128,
    /// What a search took, by the names that the report gives them.
    pub work: Vec<(&'static str, u64)>,
}

impl From<Solution> for Design {
    fn from(solution: Solution) -> Self {
        Self {
            code: solution.code,
            optimal: solution.optimal,
            lower_bound: solution.lower_bound,
            work: vec![("nodes", solution.nodes)],
        }
    }
}

pub fn design(weights: &[u64], arguments: &Arguments, watch: &mut Watch) -> Result<Design, Error> {
    let unproven = |code| Design {
        code,
        optimal: false,
        lower_bound: 0,
        work: Vec::new(),
    };
    let exact = |code: Code| Design {
        optimal: true,
        lower_bound: arguments
            .exponential
            .map_or(code.total_bits(weights), |_| 0),
        ..unproven(code)
    };
    let effort = arguments.effort.map_or(Effort::DEFAULT, Effort::level);
    let mut design = match arguments.method() {
        Method::Astar => search(weights, arguments, watch)?,
        Method::Fast => unproven(fast(weights, &arguments.constraints(), effort)?),
        Method::Greedy1 => unproven(greedy1(weights)?),
        Method::Greedy2 => unproven(greedy2(weights)?),
        Method::Greedy3 => unproven(greedy3(weights)?),
        Method::Huffman => exact(huffman(weights, arguments.longest())?),
        Method::Reserved => exact(reserved(arguments).design(weights)?),
    };
    let total_bits = design.code.total_bits(weights);
    if design.lower_bound < total_bits {
        let prefix_code = best_prefix_code(weights, arguments)?;
        design.lower_bound = design.lower_bound.max(prefix_code.total_bits(weights));
        design.optimal |= design.lower_bound == total_bits;
    }
    Ok(design)
}

/// A code that none within the constraints beats: Baer's if that is quick, or else Huffman's.
fn best_prefix_code(weights: &[u64], arguments: &Arguments) -> Result<Code, Error> {
    match arguments.lengths.len() <= 3 || weights.len() <= 1024 {
        true => allowed_lengths(arguments).design(weights),
        false => huffman(weights, arguments.longest()),
    }
}

fn search(weights: &[u64], arguments: &Arguments, watch: &mut Watch) -> Result<Design, Error> {
    let total = weights.iter().sum();
    let mut budget = Budget::unlimited().watch(|progress| watch.update(progress, total));
    if let Some(nodes) = arguments.node_limit {
        budget = budget.nodes(nodes);
    }
    if arguments.node_limit.is_none() || arguments.time_limit.is_some() {
        budget = budget.time(arguments.time_limit.unwrap_or(DEFAULT_TIME_LIMIT));
    }
    if arguments.lookahead.is_empty() {
        return Ok(astar(weights, &arguments.constraints(), budget)?.into());
    }
    let mut search = ReferenceSearch::new().lookahead(arguments.lookahead.clone());
    if arguments.no_starting_bound {
        search = search.without_starting_bound();
    }
    let run = search.run(weights, &arguments.constraints(), budget)?;
    let mut design = Design::from(run.solution);
    design.work.push(("rounds", run.rounds));
    (design.work).push(("peak_open_nodes", run.peak_open_nodes as u64));
    Ok(design)
}

fn allowed_lengths(arguments: &Arguments) -> Reserved {
    let constraints = arguments.constraints();
    Reserved::new().lengths((1..=arguments.longest()).filter(|&n| constraints.allows(n)))
}

fn reserved(arguments: &Arguments) -> Reserved {
    let mut method = allowed_lengths(arguments);
    if let Some(count) = arguments.distinct_lengths {
        method = method.distinct_lengths(count);
    }
    if let Some(base) = arguments.exponential {
        method = method.cost(|length| (base - 1.0).signum() * base.powi(length as i32));
    }
    method
}
