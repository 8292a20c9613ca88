//! A checked problem, and the runs that start from one.

use std::path::PathBuf;

use pyo3::prelude::*;
use slotloop::analysis;
use slotloop::files::{self, ProblemFile};

use crate::analysis::{Document, sweep_options};
use crate::claim::Claim;
use crate::document;
use crate::errors::{file_error, value_error};
use crate::run::Run;
use crate::variation::{Timing, with_origin};

#[pyclass(frozen, module = "slotloop._native")]
pub(crate) struct Problem {
    checked: slotloop::Problem,
    /// Those of the file that it was read from, which name their lines.
    file_warnings: Option<Vec<String>>,
    /// What was ignored or assumed in reading its matrices and hops.
    notes: Vec<String>,
}

impl From<slotloop::Problem> for Problem {
    fn from(checked: slotloop::Problem) -> Self {
        Self { checked, file_warnings: None, notes: Vec::new() }
    }
}

#[pymethods]
impl Problem {
    #[new]
    fn parse(py: Python<'_>, json: &str) -> PyResult<Self> {
        let file = py.detach(|| ProblemFile::parse(json, "")).map_err(file_error)?;
        Ok(Self { notes: file.notes().map(str::to_owned).collect(), ..file.into_problem().into() })
    }

    #[staticmethod]
    fn from_document(document: &Bound<'_, PyAny>) -> PyResult<Self> {
        let tree = document::to_tree(document)?;
        let (checked, notes) = document.py().detach(|| tree.into_problem()).map_err(file_error)?;
        Ok(Self { notes, ..checked.into() })
    }

    #[staticmethod]
    fn of_claim(claim: &Claim) -> Self {
        claim.0.problem.clone().into()
    }

    /// The plants and their hops alone, with another sample or delay.
    fn retimed(&self, timing: Timing) -> PyResult<Self> {
        let has_slot_time = self.checked.slot_time().is_some();
        let plants = self.checked.plants().iter().map(|plant| timing.applied_to(plant, has_slot_time));
        let problem = slotloop::Problem::builder(plants.collect::<PyResult<_>>()?, self.checked.capacity());
        let problem = problem.hops(self.checked.hops()).wired(self.checked.wired());
        let checked = problem.channels(self.checked.channels()).max_period(1).build();
        Ok(Self { notes: self.notes.clone(), ..checked.map_err(value_error)?.into() })
    }

    /// This problem, which was read from an edited document of `original`, able to be sampled anew.
    fn with_origins_of(&self, original: &Self) -> PyResult<Self> {
        let pairs = self.checked.plants().iter().zip(original.checked.plants());
        let plants = pairs.map(|(edited, original)| with_origin(edited, original)).collect::<Result<_, _>>();
        let checked = plants.and_then(|plants| self.checked.to_builder().plants(plants).build());
        // A note on a file of hops stands for as long as those hops do.
        let has_same_hops = self.checked.hops() == original.checked.hops();
        let kept = original.notes.iter().filter(|note| has_same_hops || !note.starts_with("hops:"));
        let notes = kept.filter(|note| !self.notes.contains(note)).chain(&self.notes).cloned().collect();
        Ok(Self { notes, ..checked.map_err(value_error)?.into() })
    }

    #[staticmethod]
    fn read(py: Python<'_>, path: PathBuf) -> PyResult<Self> {
        py.detach(|| {
            let file = ProblemFile::read(path).map_err(file_error)?;
            let notes = file.notes().map(str::to_owned).collect();
            Ok(Self { file_warnings: Some(file.warnings()), notes, ..file.into_problem().into() })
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
                .chain(self.notes.iter().cloned())
                .collect()
        })
    }

    fn objective(&self) -> &'static str {
        self.checked.objective().as_str()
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

    fn sweep(&self, py: Python<'_>, run: &Run, options: &Bound<'_, PyAny>) -> PyResult<Document> {
        let options = sweep_options(options)?;
        Document::new(run.perform(py, |settings| analysis::sweep(&self.checked, &options, settings))?)
    }
}
