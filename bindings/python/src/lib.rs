//! The native half of the Python package. python/rvlcz/ gives it the standard library's manners.

mod bare;
mod collect;
mod decode;
mod encode;
mod file;
mod lab;
mod lock;
mod support;

#[pyo3::pymodule]
mod _native {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::bare::BareCoder;
    #[pymodule_export]
    use crate::collect::Collector;
    #[pymodule_export]
    use crate::decode::{Archive, Decoder, Decoding, decode, merge};
    #[pymodule_export]
    use crate::encode::{Compression, Writer, compress, train};
    #[pymodule_export]
    use crate::lab::{design, inject};
    #[pymodule_export]
    use crate::lock::WriteLock;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pyfunction]
    fn run_command(py: Python, words: Vec<OsString>) -> u8 {
        py.detach(|| rvlcz::run_command(words))
    }
}
