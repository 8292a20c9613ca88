//! Margins, sweeps and simulations, in every form that they can be written in.

use std::path::PathBuf;

use pyo3::prelude::*;
use slotloop::report::Render;
use slotloop::{analysis, files};

use crate::errors::{file_error, value_error};

#[pyclass(frozen, module = "slotloop._native")]
pub(crate) struct Document(Box<dyn Render + Send + Sync>);

impl Document {
    pub fn new(answer: Result<impl Render + Send + Sync + 'static, slotloop::Error>) -> PyResult<Self> {
        Ok(Self(Box::new(answer.map_err(value_error)?)))
    }
}

#[pymethods]
impl Document {
    /// The text of a file with this extension.
    fn __getitem__(&self, py: Python<'_>, extension: &str) -> PyResult<String> {
        py.detach(|| match extension {
            "json" => Ok(self.0.to_json()),
            "txt" => Ok(self.0.to_table()),
            "csv" => Ok(self.0.to_csv()),
            "svg" => Ok(self.0.to_svg()),
            "html" => Ok(self.0.to_html()),
            _ => Err(pyo3::exceptions::PyKeyError::new_err(extension.to_owned())),
        })
    }

    /// Writes that file. A simulation's JSON or CSV is never held whole.
    fn save(&self, py: Python<'_>, path: PathBuf, extension: &str) -> PyResult<()> {
        let saved = match extension {
            "json" => py.detach(|| files::stream_atomically(path, |out| self.0.write_json(out))),
            "csv" => py.detach(|| files::stream_atomically(path, |out| self.0.write_csv(out))),
            _ => {
                let text = self.__getitem__(py, extension)?;
                py.detach(|| files::write_atomically(path, text))
            }
        };
        saved.map_err(file_error)
    }
}

/// [`analysis::SimulationOptions`], from a dict.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct SimulationOptions {
    steps: Option<usize>,
    runs: usize,
    noise: bool,
    plants: Vec<String>,
    initial_state: Option<Vec<f64>>,
    replay: Option<Vec<bool>>,
    paths: usize,
    signals: bool,
}

impl From<SimulationOptions> for analysis::SimulationOptions {
    fn from(given: SimulationOptions) -> Self {
        let mut options = Self::default();
        options.steps = given.steps;
        options.runs = given.runs;
        options.noise = given.noise;
        options.plants = given.plants;
        options.initial_state = given.initial_state;
        options.replay = given.replay;
        options.paths = given.paths;
        options.signals = given.signals;
        options
    }
}

/// [`analysis::SweepOptions`], from a dict.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct SweepOptions {
    loss: Vec<f64>,
    capacity: Vec<usize>,
    period: Vec<usize>,
    delay: Vec<usize>,
    sample_slots: Vec<usize>,
    objective: String,
}

impl TryFrom<SweepOptions> for analysis::SweepOptions {
    type Error = PyErr;

    fn try_from(given: SweepOptions) -> PyResult<Self> {
        let mut options = Self::default();
        options.losses = given.loss;
        options.capacities = given.capacity;
        options.periods = given.period;
        options.delays = given.delay;
        options.sample_slots = given.sample_slots;
        options.objective = given.objective.parse().map_err(value_error)?;
        Ok(options)
    }
}
