//! What the machine offers: instructions, threads, sectors and locks. It knows nothing of rvlcz.

pub(crate) mod cpu;
mod fork;
pub(crate) mod lock;
pub(crate) mod sectors;
pub(crate) mod workers;

pub(crate) use rvlcz_codegen::grammar::log2;
