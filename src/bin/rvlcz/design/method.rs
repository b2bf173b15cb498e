//! Runs the chosen method.

use std::time::Duration;

use rvlcz_codegen::{
    Budget, Code, Effort, Error, ReferenceSearch, Reserved, Solution, astar, fast, greedy1,
    greedy2, greedy3, huffman,
};

use super::Arguments;
use super::arguments::Method;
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
    let method = arguments.method();
    let code = match method {
        Method::Astar => return search(weights, arguments, watch),
        Method::Fast => {
            let effort = arguments.effort.map_or(Effort::DEFAULT, Effort::level);
            fast(weights, &arguments.constraints(), effort)?
        }
        Method::Greedy1 => greedy1(weights)?,
        Method::Greedy2 => greedy2(weights)?,
        Method::Greedy3 => greedy3(weights)?,
        Method::Huffman => huffman(weights, arguments.longest())?,
        Method::Reserved => reserved(arguments).design(weights)?,
    };
    let total_bits = code.total_bits(weights);
    let is_exact = matches!(method, Method::Huffman | Method::Reserved);
    let lower_bound = match is_exact && arguments.exponential.is_none() {
        true => total_bits,
        false => huffman(weights, arguments.longest())?.total_bits(weights),
    };
    Ok(Design {
        code,
        optimal: is_exact || total_bits == lower_bound,
        lower_bound,
        work: Vec::new(),
    })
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

fn reserved(arguments: &Arguments) -> Reserved {
    let constraints = arguments.constraints();
    let mut method = Reserved::new().lengths((1..=64).filter(|&n| constraints.allows(n)));
    if let Some(count) = arguments.distinct_lengths {
        method = method.distinct_lengths(count);
    }
    if let Some(base) = arguments.exponential {
        method = method.cost(|length| (base - 1.0).signum() * base.powi(length as i32));
    }
    method
}
