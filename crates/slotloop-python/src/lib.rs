//! `slotloop._native`: the library, for the Python package in `python/slotloop`.
//!
//! Problems cross as the values of their file format, so Python gets the same rules and
//! messages as the command line. `_native.pyi` describes this module.

mod analysis;
mod answer;
mod claim;
mod data;
mod document;
mod errors;
mod problem;
mod run;
mod threads;
mod variation;

/// As in the command: the system's allocator would take a third of a run.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

#[pyo3::pymodule]
mod _native {
    use std::ffi::OsString;
    use std::path::PathBuf;

    use pyo3::prelude::*;

    use crate::errors::file_error;
    #[pymodule_export]
    use crate::{
        analysis::Document,
        claim::Claim,
        data::{PacketLog, read_matrix},
        problem::Problem,
        run::Run,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
    #[pymodule_export]
    const TEMPLATE: &str = slotloop::files::TEMPLATE;

    #[pyfunction]
    fn command_line(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
        py.detach(|| slotloop::cli::run(arguments))
    }

    #[pyfunction]
    fn write_atomically(py: Python<'_>, path: PathBuf, contents: &[u8]) -> PyResult<()> {
        py.detach(|| slotloop::files::write_atomically(path, contents)).map_err(file_error)
    }
}
