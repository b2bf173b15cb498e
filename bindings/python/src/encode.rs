//! Compressing, and learning a table.

use std::io::Write;
use std::sync::{Mutex, mpsc};
use std::time::Duration;

use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use rvlcz::{CodeKind, CompressOptions, Model, Protection, Table};

use crate::file::File;
use crate::support::{Signals, THREADS, choose, in_pieces, load_table, lock, raise, within};

const MODELS: [(&str, Model); 4] = [
    ("auto", Model::Auto),
    ("bytes", Model::Bytes),
    ("phrases", Model::Phrases),
    ("records", Model::Records),
];
const CODES: [(&str, CodeKind); 2] = [
    ("asymmetric", CodeKind::Asymmetric),
    ("symmetric", CodeKind::Symmetric),
];
const PROTECTIONS: [(&str, Protection); 4] = [
    ("light", Protection::Light),
    ("normal", Protection::Normal),
    ("heavy", Protection::Heavy),
    ("max", Protection::Max),
];

#[pyclass(frozen, module = "rvlcz._native")]
pub struct Compression(CompressOptions);

#[pymethods]
impl Compression {
    #[new]
    #[pyo3(signature = (
        level, *, model = "auto", code = "asymmetric", protection = "normal", parity = 0, packet_size = 512,
        table = None, store_table = true, armor = false, salt = None, record_size = None, threads = 0,
    ))]
    #[expect(clippy::too_many_arguments, reason = "they are keywords")]
    fn new(
        level: i64,
        model: &str,
        code: &str,
        protection: &str,
        parity: i64,
        packet_size: i64,
        table: Option<Bound<PyAny>>,
        store_table: bool,
        armor: bool,
        salt: Option<u64>,
        record_size: Option<i64>,
        threads: i64,
    ) -> PyResult<Self> {
        let code = choose("code", code, &CODES)?;
        let mut options = CompressOptions::new()
            .level(within("compresslevel", level, 1..=9)?)
            .model(choose("model", model, &MODELS)?)
            .code(code)
            .protection(choose("protection", protection, &PROTECTIONS)?)
            .parity(within("parity", parity, 0..=100)?)
            .packet_size(within("packet_size", packet_size, 64..=4096)?)
            .armor(armor)
            .threads(within("threads", threads, THREADS)?);
        if let Some(size) = record_size {
            options = options.record_size(within("record_size", size, 1..=8192)?);
        }
        match table {
            Some(table) => {
                options = options
                    .table(load_table(&table, code)?)
                    .store_table(store_table)
            }
            None if !store_table => {
                return Err(PyValueError::new_err("store_table=False needs a table"));
            }
            None => {}
        }
        if let Some(salt) = salt {
            options = options.salt(salt);
        }
        options.check().map_err(raise)?;
        Ok(Self(options))
    }
}

fn write_pieces(writer: &mut impl Write, data: &[u8]) -> PyResult<()> {
    in_pieces(data, |piece| writer.write_all(piece).map_err(raise))
}

#[pyfunction]
pub fn compress(py: Python, data: &[u8], options: &Compression) -> PyResult<Vec<u8>> {
    py.detach(|| {
        let mut writer = rvlcz::Writer::new(Vec::new(), &options.0).map_err(raise)?;
        write_pieces(&mut writer, data)?;
        writer.finish().map_err(raise)
    })
}

/// Learning cannot be stopped, so Ctrl-C leaves it to finish on a thread of its own.
#[pyfunction]
pub fn train(
    py: Python,
    samples: Vec<PyBackedBytes>,
    model: &str,
    level: u8,
    record_size: Option<usize>,
) -> PyResult<Vec<u8>> {
    let model = choose("model", model, &MODELS)?;
    if record_size.is_some() && model != Model::Auto {
        return Err(PyValueError::new_err(
            "record_size is only for the model auto",
        ));
    }
    let samples = Vec::from_iter(samples.iter().map(|sample| sample.to_vec()));
    let learn = move || match record_size {
        Some(size) => Table::learn_with_record_size(&samples, size, level),
        None => Table::learn(&samples, model, level),
    };
    py.detach(|| {
        let (sender, receiver) = mpsc::channel();
        std::thread::Builder::new().spawn(move || sender.send(learn()).is_ok())?;
        let mut signals = Signals::new();
        loop {
            match receiver.recv_timeout(Duration::from_millis(50)) {
                Ok(table) => return Ok(table.map_err(raise)?.as_bytes().to_vec()),
                Err(mpsc::RecvTimeoutError::Timeout) => signals.check()?,
                Err(error) => return Err(PyRuntimeError::new_err(error.to_string())),
            }
        }
    })
}

/// `None` once it is finished.
#[pyclass(frozen, module = "rvlcz._native")]
pub struct Writer(Mutex<Option<rvlcz::Writer<File>>>);

#[pymethods]
impl Writer {
    #[new]
    fn new(py: Python, file: Py<PyAny>, options: &Compression, appends: bool) -> PyResult<Self> {
        let file = File::new(file, 0);
        let writer = py.detach(|| match appends {
            true => rvlcz::Writer::append(file, &options.0),
            false => rvlcz::Writer::new(file, &options.0),
        });
        Ok(Self(Mutex::new(Some(writer.map_err(raise)?))))
    }

    fn write(&self, py: Python, data: &[u8]) -> PyResult<()> {
        py.detach(|| write_pieces(lock(&self.0)?.as_mut().ok_or_else(closed)?, data))
    }

    fn flush(&self, py: Python) -> PyResult<()> {
        py.detach(|| {
            lock(&self.0)?
                .as_mut()
                .ok_or_else(closed)?
                .flush()
                .map_err(raise)
        })
    }

    fn finish(&self, py: Python) -> PyResult<()> {
        py.detach(|| {
            lock(&self.0)?
                .take()
                .ok_or_else(closed)?
                .finish()
                .map(drop)
                .map_err(raise)
        })
    }
}

fn closed() -> PyErr {
    PyValueError::new_err("I/O operation on closed file")
}
