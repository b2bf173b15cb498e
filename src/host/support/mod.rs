//! What the machine offers: instructions, threads and sectors. It knows nothing of rvlcz.

pub(crate) mod cpu;
pub(crate) mod sectors;
pub(crate) mod workers;

pub(crate) use rvlcz_codegen::grammar::log2;
