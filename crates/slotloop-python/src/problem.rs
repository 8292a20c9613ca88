//! A checked problem, and the runs that start from one.

use std::path::PathBuf;

use pyo3::prelude::*;
use slotloop::analysis::{self, SweepOptions};
use slotloop::files::{self, ProblemFile};

use crate::analysis::Document;
use crate::claim::Claim;
use crate::errors::{file_error, value_error};
use crate::run::Run;

#[pyclass(frozen, module = "slotloop._native")]
pub(crate) struct Problem(pub slotloop::Problem);

#[pymethods]
impl Problem {
    #[new]
    fn parse(py: Python<'_>, json: &str) -> PyResult<Self> {
        py.detach(|| ProblemFile::parse(json, "")).map(|file| Self(file.into_problem())).map_err(file_error)
    }

    #[staticmethod]
    fn read(py: Python<'_>, path: PathBuf) -> PyResult<Self> {
        py.detach(|| ProblemFile::read(path)).map(|file| Self(file.into_problem())).map_err(file_error)
    }

    fn to_json(&self, py: Python<'_>) -> String {
        py.detach(|| files::problem_to_json(&self.0))
    }

    fn __getnewargs__(&self, py: Python<'_>) -> (String,) {
        (self.to_json(py),)
    }

    fn warnings(&self, py: Python<'_>) -> Vec<String> {
        py.detach(|| slotloop::warnings(&self.0)).into_iter().map(|warning| warning.message).collect()
    }

    fn design(&self, py: Python<'_>, run: &Run) -> PyResult<Claim> {
        let outcome = run.perform(py, |settings| slotloop::design(&self.0, settings))?;
        Ok(Claim(outcome.map_err(value_error)?.into_claim()))
    }

    fn check(&self, py: Python<'_>, run: &Run) -> PyResult<Claim> {
        let outcome = run.perform(py, |settings| slotloop::check(&self.0, settings))?;
        Ok(Claim(outcome.map_err(value_error)?.into_claim()))
    }

    fn sweep(
        &self,
        py: Python<'_>,
        run: &Run,
        losses: Vec<f64>,
        capacities: Vec<usize>,
        periods: Vec<usize>,
        objective: &str,
    ) -> PyResult<Document> {
        let mut options = SweepOptions::default();
        (options.losses, options.capacities, options.periods) = (losses, capacities, periods);
        options.objective = objective.parse().map_err(value_error)?;
        Document::new(run.perform(py, |settings| analysis::sweep(&self.0, &options, settings))?)
    }
}
