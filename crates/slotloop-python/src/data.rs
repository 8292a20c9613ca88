//! Matrix files and packet logs.

use std::path::PathBuf;

use pyo3::prelude::*;
use slotloop::data::{self, LogOptions, LossReport};

use crate::errors::{data_error, value_error};

/// The rows, and whether the file holds a flat list of numbers.
#[pyfunction]
pub(crate) fn read_matrix(
    py: Python<'_>,
    path: PathBuf,
    variable: Option<&str>,
) -> PyResult<(Vec<Vec<f64>>, bool)> {
    let stored = py.detach(|| data::read_matrix(path, variable)).map_err(data_error)?;
    Ok(((0..stored.matrix.rows()).map(|row| stored.matrix.row(row).to_vec()).collect(), stored.flat))
}

#[pyclass(frozen, module = "slotloop._native")]
pub(crate) struct PacketLog(data::PacketLog);

#[pymethods]
impl PacketLog {
    #[staticmethod]
    fn read(
        py: Python<'_>,
        path: PathBuf,
        column: Option<String>,
        lost: Option<String>,
        sequence: bool,
        wrap: Option<u64>,
        filter: Vec<(String, String)>,
    ) -> PyResult<Self> {
        let mut options = LogOptions::default();
        options.column = column;
        options.lost = lost;
        options.sequence = sequence;
        options.wrap = wrap;
        options.filter = filter;
        py.detach(|| data::read_packet_log(path, &options)).map(Self).map_err(data_error)
    }

    #[staticmethod]
    fn from_lost(lost: Vec<bool>) -> Self {
        Self(data::PacketLog::from_lost(lost))
    }

    #[staticmethod]
    fn from_sequence(py: Python<'_>, numbers: Vec<u64>, wrap: Option<u64>) -> PyResult<Self> {
        py.detach(|| data::PacketLog::from_sequence(&numbers, wrap)).map(Self).map_err(data_error)
    }

    fn lost(&self) -> Vec<bool> {
        self.0.lost().to_vec()
    }

    /// The JSON document and the summary.
    fn fit(
        &self,
        py: Python<'_>,
        packet_interval: Option<f64>,
        slot_time: Option<f64>,
    ) -> PyResult<(String, String)> {
        let report =
            py.detach(|| LossReport::new(&self.0, packet_interval, slot_time)).map_err(data_error)?;
        Ok((serde_json::to_string_pretty(&report).map_err(value_error)?, report.to_string()))
    }
}
