//! Estimates the bytes of a damaged payload: from one end, from both, or by search.

mod best_path;
mod ends;
mod lattice;
mod notetaking;
mod searcher;
mod statistics;

pub(super) use ends::estimate;
pub(super) use searcher::SymbolSearcher;
