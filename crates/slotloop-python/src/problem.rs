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
pub(crate) struct Problem {
    checked: slotloop::Problem,
    /// Those of the file that it was read from, which name their lines.
    file_warnings: Option<Vec<String>>,
}

impl From<slotloop::Problem> for Problem {
    fn from(checked: slotloop::Problem) -> Self {
        Self { checked, file_warnings: None }
    }
}

#[pymethods]
impl Problem {
    #[new]
    fn parse(py: Python<'_>, json: &str) -> PyResult<Self> {
        py.detach(|| ProblemFile::parse(json, "")).map(|file| file.into_problem().into()).map_err(file_error)
    }

    #[staticmethod]
    fn read(py: Python<'_>, path: PathBuf) -> PyResult<Self> {
        py.detach(|| {
            let file = ProblemFile::read(path).map_err(file_error)?;
            Ok(Self { file_warnings: Some(file.warnings()), checked: file.into_problem() })
        })
    }

    fn to_json(&self, py: Python<'_>) -> String {
        py.detach(|| files::problem_to_json(&self.checked))
    }

    fn __getnewargs__(&self, py: Python<'_>) -> (String,) {
        (self.to_json(py),)
    }

    fn warnings(&self, py: Python<'_>) -> Vec<String> {
        self.file_warnings.clone().unwrap_or_else(|| {
            py.detach(|| slotloop::warnings(&self.checked))
                .into_iter()
                .map(|warning| warning.message)
                .collect()
        })
    }

    fn has_slots(&self) -> bool {
        self.checked.schedule().is_some()
    }

    fn design(&self, py: Python<'_>, run: &Run) -> PyResult<Claim> {
        let outcome = run.perform(py, |settings| slotloop::design(&self.checked, settings))?;
        Ok(Claim(outcome.map_err(value_error)?.into_claim()))
    }

    fn check(&self, py: Python<'_>, run: &Run) -> PyResult<Claim> {
        let outcome = run.perform(py, |settings| slotloop::check(&self.checked, settings))?;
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
        Document::new(run.perform(py, |settings| analysis::sweep(&self.checked, &options, settings))?)
    }
}
