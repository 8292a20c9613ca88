//! Matrix files and packet logs.

use std::path::PathBuf;

use pyo3::prelude::*;
use slotloop::data::{self, LogOptions, LossReport};

use crate::document::option;
use crate::errors::{data_error, value_error};

/// The rows, whether the file holds a flat list of numbers, and the reader's notes.
#[pyfunction]
pub(crate) fn read_matrix(
    py: Python<'_>,
    path: PathBuf,
    variable: Option<&str>,
) -> PyResult<(Vec<Vec<f64>>, bool, Vec<String>)> {
    let stored = py.detach(|| data::read_matrix(path, variable)).map_err(data_error)?;
    let rows = (0..stored.matrix.rows()).map(|row| stored.matrix.row(row).to_vec()).collect();
    Ok((rows, stored.flat, stored.notes))
}

#[pyclass(frozen, module = "slotloop._native")]
pub(crate) struct PacketLog(data::PacketLog);

#[pymethods]
impl PacketLog {
    #[staticmethod]
    fn read(py: Python<'_>, path: PathBuf, given: &Bound<'_, PyAny>) -> PyResult<Self> {
        let mut options = LogOptions::default();
        options.column = option(given, "column")?;
        options.lost = option(given, "lost")?;
        options.sequence = option(given, "sequence")?;
        options.wrap = option(given, "wrap")?;
        options.filter = option(given, "filter")?;
        options.lost_if = option(given, "lost_if")?;
        options.ignore = option(given, "ignore")?;
        options.counter = option(given, "counter")?;
        options.sent = option(given, "sent")?;
        options.received = option(given, "received")?;
        options.dropped = option(given, "dropped")?;
        options.variable = option(given, "variable")?;
        py.detach(|| data::read_packet_log(path, &options)).map(Self).map_err(data_error)
    }

    #[staticmethod]
    fn from_counts(packets: usize, lost: usize) -> PyResult<Self> {
        data::PacketLog::from_counts(packets, lost).map(Self).map_err(data_error)
    }

    #[staticmethod]
    fn from_lost(lost: Vec<bool>) -> Self {
        Self(data::PacketLog::from_lost(lost))
    }

    #[staticmethod]
    fn from_sequence(py: Python<'_>, numbers: Vec<u64>, wrap: Option<u64>) -> PyResult<Self> {
        py.detach(|| data::PacketLog::from_sequence(&numbers, wrap)).map(Self).map_err(data_error)
    }

    fn lost(&self) -> PyResult<Vec<bool>> {
        self.0.fates().map(<[bool]>::to_vec).map_err(data_error)
    }

    /// The packets sent and lost, if the log has nothing more.
    fn only_counts(&self) -> Option<(usize, usize)> {
        self.0.fates().is_err().then(|| self.0.counts())
    }

    fn ignored(&self) -> Vec<String> {
        self.0.ignored().to_vec()
    }

    fn warnings(&self) -> Vec<String> {
        self.0.warnings().to_vec()
    }

    fn account(&self) -> String {
        self.0.to_string()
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
