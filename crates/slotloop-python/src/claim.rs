//! A result, and all that can be made from one.

use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString};
use slotloop::export::{self, COptions, Nodes};
use slotloop::{Verification, analysis, files, report};

use crate::analysis::{Document, simulation_options};
use crate::answer;
use crate::errors::{file_error, value_error};
use crate::run::Run;

#[pyclass(frozen, module = "slotloop._native")]
pub(crate) struct Claim(pub slotloop::Claim);

/// A nodes file, or the JSON of one.
#[derive(FromPyObject)]
enum NodesSource {
    Json(String),
    File(PathBuf),
}

#[pymethods]
impl Claim {
    #[new]
    fn parse(py: Python<'_>, json: &str) -> PyResult<Self> {
        py.detach(|| files::result_from_json(json)).map(Self).map_err(file_error)
    }

    #[staticmethod]
    fn read(py: Python<'_>, path: PathBuf) -> PyResult<Self> {
        py.detach(|| files::read_result(path)).map(Self).map_err(file_error)
    }

    /// A malformed claim cannot be loaded, but to `verify` it is one more that does not hold.
    #[staticmethod]
    fn verify_file(py: Python<'_>, path: PathBuf) -> PyResult<(&'static str, String)> {
        match py.detach(|| files::read_result(path)) {
            Ok(claim) => Ok(Self(claim).verify(py)),
            Err(error) if error.kind() == files::ErrorKind::BrokenClaim => {
                Ok(("rejected", error.to_string()))
            }
            Err(error) => Err(file_error(error)),
        }
    }

    fn verify(&self, py: Python<'_>) -> (&'static str, String) {
        match py.detach(|| slotloop::verify(&self.0)) {
            Verification::Confirmed(message) => ("confirmed", message),
            Verification::Unchecked(message) => ("unchecked", message),
            Verification::Rejected(message) => ("rejected", message),
        }
    }

    fn to_json(&self, py: Python<'_>) -> String {
        py.detach(|| files::result_to_json(&self.0))
    }

    fn __getnewargs__(&self, py: Python<'_>) -> (String,) {
        (self.to_json(py),)
    }

    fn outline<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        answer::outline(py, &self.0)
    }

    fn slots<'py>(&self, py: Python<'py>) -> Option<Vec<Vec<Bound<'py, PyString>>>> {
        answer::slots(py, &self.0)
    }

    fn figures(&self) -> Vec<answer::Figures<'_>> {
        answer::figures(&self.0)
    }

    fn plants<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyDict>>> {
        answer::plants(py, &self.0)
    }

    /// Of one plant's outputs, and of its inputs.
    fn rms(&self, py: Python<'_>, run: &Run, plant: usize) -> PyResult<Option<(Vec<f64>, Vec<f64>)>> {
        if answer::judged(&self.0).is_none() {
            return Ok(None);
        }
        let found = run.perform(py, |_| self.0.rms(plant))?.map_err(value_error)?;
        Ok(found.map(|rms| (rms.outputs, rms.inputs)))
    }

    fn warnings(&self) -> Vec<String> {
        self.0.warnings().into_iter().map(|warning| warning.message).collect()
    }

    fn summary(&self, py: Python<'_>) -> String {
        py.detach(|| files::summary(&self.0))
    }

    fn snippet(&self, py: Python<'_>) -> String {
        py.detach(|| report::snippet(&self.0))
    }

    fn lyapunov_json(&self, py: Python<'_>) -> PyResult<String> {
        py.detach(|| files::lyapunov_to_json(&self.0)).map_err(value_error)
    }

    fn page(&self, py: Python<'_>, run: &Run) -> PyResult<String> {
        run.perform(py, |settings| report::page(&self.0, settings))?.map_err(value_error)
    }

    fn margins(&self, py: Python<'_>, run: &Run) -> PyResult<Document> {
        Document::new(run.perform(py, |settings| analysis::margins(&self.0, settings))?)
    }

    fn simulate(&self, py: Python<'_>, run: &Run, options: &Bound<'_, PyAny>) -> PyResult<Document> {
        let options = simulation_options(options)?;
        Document::new(run.perform(py, |settings| analysis::simulate(&self.0, &options, settings))?)
    }

    /// The file's contents, and any warnings.
    fn export(
        &self,
        py: Python<'_>,
        format: &str,
        nodes: NodesSource,
        precision: &str,
        prefix: Option<String>,
        node: Option<String>,
    ) -> PyResult<(Vec<u8>, Vec<String>)> {
        let mut options = COptions::default();
        (options.precision, options.prefix) = (precision.parse().map_err(value_error)?, prefix);
        options.node = node;
        let mut warnings = if matches!(format, "c" | "mat") { export::warnings(&self.0) } else { Vec::new() };
        let contents = py.detach(|| match format {
            "csv" => Some(export::csv(&self.0).map(Vec::from)),
            "c" => Some(export::c_header_with(&self.0, &options).map(Vec::from)),
            "mat" => Some(export::mat(&self.0)),
            "problem" => Some(export::problem(&self.0).map(|problem| {
                warnings = problem.warnings;
                problem.json.into()
            })),
            "contiki" => {
                let firmware = nodes.read().and_then(|nodes| export::contiki_with(&self.0, &nodes, &options));
                Some(firmware.map(|firmware| {
                    warnings = firmware.warnings;
                    firmware.header.into()
                }))
            }
            _ => None,
        });
        let unknown =
            || value_error(format!("`{format}` is no export format; use problem, csv, c, contiki or mat"));
        Ok((contents.ok_or_else(unknown)?.map_err(value_error)?, warnings))
    }
}

impl NodesSource {
    fn read(self) -> Result<Nodes, export::ExportError> {
        match self {
            Self::Json(text) => text.parse(),
            Self::File(path) => Nodes::read(path),
        }
    }
}
