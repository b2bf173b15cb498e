//! What the machine offers: instructions, threads and sectors. It knows nothing of rvlcz.

pub(crate) mod cpu;
mod logarithm;
pub(crate) mod sectors;
pub(crate) mod workers;

pub(crate) use logarithm::log2;
