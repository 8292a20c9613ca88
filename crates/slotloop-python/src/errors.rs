//! The library's errors as Python's own: `OSError` from the system, `ValueError` for bad input.

use std::fmt::Display;
use std::io;

use pyo3::PyErr;
use pyo3::exceptions::PyValueError;
use slotloop::data::DataError;
use slotloop::files;

pub(crate) fn value_error(error: impl Display) -> PyErr {
    PyValueError::new_err(error.to_string())
}

/// Text that Python generated has no lines that a user could look up, so only a file's are named.
pub(crate) fn file_error(error: files::Error) -> PyErr {
    let message = if error.path().is_some() { error.to_string() } else { error.message().to_owned() };
    match error.kind() {
        files::ErrorKind::Io(kind) => io::Error::new(kind, message).into(),
        _ => value_error(message),
    }
}

pub(crate) fn data_error(error: DataError) -> PyErr {
    match error.io_error() {
        Some(cause) => io::Error::new(cause.kind(), error.to_string()).into(),
        None => value_error(error),
    }
}
