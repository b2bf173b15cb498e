//! Cuts data into blocks, and each block into the steps that cost least.

mod blocks;
mod borders;
mod cuts;
mod said;
mod state;

pub(crate) use state::Parser;
