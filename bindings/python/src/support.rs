//! Exceptions, Ctrl-C, and arguments that several calls share.

use std::ops::RangeInclusive;
use std::sync::{Mutex, MutexGuard};
use std::time::{Duration, Instant};

use pyo3::exceptions::{PyRuntimeError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::{PyList, PyTuple};
use rvlcz::{CodeKind, Table};

pyo3::import_exception!(rvlcz._errors, Error);

/// Taking the interpreter's lock can cost a busy program 5 ms, so it is not done much more often.
const SIGNAL_INTERVAL: Duration = Duration::from_millis(100);
const PIECE_LEN: usize = 1 << 20;

/// An exception that a file object raised comes out as itself.
pub fn raise(error: impl Into<rvlcz::Error>) -> PyErr {
    match error.into() {
        rvlcz::Error::Io(error) => error.into(),
        error @ rvlcz::Error::OutOfRange { .. } => PyValueError::new_err(error.to_string()),
        error => Error::new_err(error.to_string()),
    }
}

/// Lets work that has released the interpreter's lock answer Ctrl-C.
pub struct Signals(Instant);

impl Signals {
    pub fn new() -> Self {
        Self(Instant::now())
    }

    pub fn check(&mut self) -> PyResult<()> {
        if self.0.elapsed() < SIGNAL_INTERVAL {
            return Ok(());
        }
        self.0 = Instant::now();
        Python::attach(|py| py.check_signals())
    }
}

/// Gives `take` all of `data`, and answers Ctrl-C between pieces.
pub fn in_pieces(data: &[u8], mut take: impl FnMut(&[u8]) -> PyResult<()>) -> PyResult<()> {
    let mut signals = Signals::new();
    data.chunks(PIECE_LEN)
        .try_for_each(|piece| signals.check().and_then(|()| take(piece)))
}

/// The one of `choices` that the argument `name` names.
pub fn choose<T: Copy>(name: &str, given: &str, choices: &[(&str, T)]) -> PyResult<T> {
    let chosen = choices.iter().find(|(word, _)| *word == given);
    chosen.map(|&(_, value)| value).ok_or_else(|| {
        let words = Vec::from_iter(choices.iter().map(|(word, _)| *word)).join(", ");
        PyValueError::new_err(format!("{name} must be one of {words}, not {given:?}"))
    })
}

pub const THREADS: RangeInclusive<i64> = 0..=u16::MAX as i64;

/// The value of the argument `name`. Left to itself, a conversion that fails would not say whose it was.
pub fn within<T: TryFrom<i64>>(name: &str, given: i64, range: RangeInclusive<i64>) -> PyResult<T> {
    let value = T::try_from(given).ok().filter(|_| range.contains(&given));
    value.ok_or_else(|| {
        let (least, most) = range.into_inner();
        PyValueError::new_err(format!(
            "{name} must be from {least} to {most}, not {given}"
        ))
    })
}

/// The table that `given` names or holds.
pub fn load_table(given: &Bound<PyAny>, code: CodeKind) -> PyResult<Table> {
    if let Ok(name) = given.extract::<String>() {
        return Table::built_in(&name, code).ok_or_else(|| {
            let cause = format!("no built-in table is called {name:?}; for a file, pass its bytes");
            PyValueError::new_err(cause)
        });
    }
    match given.extract::<PyBackedBytes>() {
        Ok(bytes) => Table::from_bytes(&bytes).map_err(raise),
        Err(_) => Err(PyTypeError::new_err(format!(
            "table must be a built-in table's name or the bytes of a table file, not {}; only reading takes a list of them",
            given.get_type().name()?
        ))),
    }
}

/// Likewise, or each of a list of them.
pub fn load_tables(given: &Bound<PyAny>) -> PyResult<Vec<Table>> {
    let code = CodeKind::default();
    if given.is_instance_of::<PyList>() || given.is_instance_of::<PyTuple>() {
        return given
            .try_iter()?
            .map(|table| load_table(&table?, code))
            .collect();
    }
    Ok(vec![load_table(given, code)?])
}

/// The Python half lets one thread in at a time, so a lock that is held means a call from inside
/// another, as by a signal handler. Waiting would never end.
pub fn lock<T>(mutex: &Mutex<T>) -> PyResult<MutexGuard<'_, T>> {
    mutex
        .try_lock()
        .map_err(|_| PyRuntimeError::new_err("the object is in use by another call"))
}
