//! Bare messages.

use pyo3::prelude::*;
use rvlcz::CodeKind;

use crate::support::{load_table, raise};

#[pyclass(frozen, module = "rvlcz._native")]
pub struct BareCoder(rvlcz::BareCoder);

#[pymethods]
impl BareCoder {
    #[new]
    fn new(table: Bound<PyAny>) -> PyResult<Self> {
        let table = load_table(&table, CodeKind::default())?;
        Ok(Self(rvlcz::BareCoder::new(&table)))
    }

    fn compress(&self, py: Python, data: &[u8]) -> PyResult<Vec<u8>> {
        py.detach(|| self.0.compress(data).map_err(raise))
    }

    fn decode(&self, py: Python, message: &[u8]) -> PyResult<Vec<u8>> {
        py.detach(|| self.0.decode(message).map_err(raise))
    }
}
