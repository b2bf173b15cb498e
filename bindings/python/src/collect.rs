//! Takes frames in any order.

use std::sync::Mutex;

use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::decode::{Decoding, to_bytes};
use crate::support::{lock, raise, within};

type Stretches<'py> = Vec<(u64, Bound<'py, PyBytes>)>;

#[pyclass(frozen, module = "rvlcz._native")]
pub struct Collector(Mutex<rvlcz::Collector>);

impl Collector {
    /// Does `work`, and returns what is then proven.
    fn run<'py>(
        &self,
        py: Python<'py>,
        work: impl FnOnce(&mut rvlcz::Collector) -> Result<(), rvlcz::Error> + Send,
    ) -> PyResult<Stretches<'py>> {
        let stretches = py.detach(|| {
            let mut collector = lock(&self.0)?;
            work(&mut collector).map_err(raise)?;
            PyResult::Ok(Vec::from_iter(std::iter::from_fn(|| {
                collector.next_stretch()
            })))
        })?;
        stretches
            .iter()
            .map(|stretch| Ok((stretch.offset, to_bytes(py, &stretch.bytes)?)))
            .collect()
    }
}

#[pymethods]
impl Collector {
    #[new]
    fn new(options: &Decoding) -> Self {
        Self(Mutex::new(rvlcz::Collector::new(&options.0)))
    }

    fn feed<'py>(&self, py: Python<'py>, data: &[u8], station: i64) -> PyResult<Stretches<'py>> {
        let station = within(
            "station",
            station,
            0..=rvlcz::Collector::MOST_STATIONS as i64 - 1,
        )?;
        self.run(py, |collector| collector.feed(station, data))
    }

    fn end<'py>(&self, py: Python<'py>) -> PyResult<Stretches<'py>> {
        self.run(py, rvlcz::Collector::end)
    }

    fn missing(&self) -> PyResult<Vec<(u64, u64)>> {
        let missing = lock(&self.0)?.missing();
        Ok(missing
            .iter()
            .map(|range| (range.start, range.end))
            .collect())
    }

    fn is_whole(&self) -> PyResult<bool> {
        Ok(lock(&self.0)?.is_whole())
    }
}
