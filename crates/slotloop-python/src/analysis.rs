//! Margins, sweeps and simulations, in every form that they can be written in.

use std::path::PathBuf;

use pyo3::prelude::*;
use slotloop::analysis::{SimulationOptions, SweepOptions};
use slotloop::files;
use slotloop::report::Render;

use crate::document::option;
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

pub(crate) fn simulation_options(given: &Bound<'_, PyAny>) -> PyResult<SimulationOptions> {
    let mut options = SimulationOptions::default();
    options.steps = option(given, "steps")?;
    options.runs = option(given, "runs")?;
    options.noise = option(given, "noise")?;
    options.plants = option(given, "plants")?;
    options.initial_state = option(given, "initial_state")?;
    options.replay = option(given, "replay")?;
    options.paths = option(given, "paths")?;
    options.signals = option(given, "signals")?;
    options.setpoint = option(given, "setpoint")?;
    options.load = option(given, "load")?;
    Ok(options)
}

pub(crate) fn sweep_options(given: &Bound<'_, PyAny>) -> PyResult<SweepOptions> {
    let mut options = SweepOptions::default();
    options.losses = option(given, "loss")?;
    options.capacities = option(given, "capacity")?;
    options.periods = option(given, "period")?;
    options.delays = option(given, "delay")?;
    options.sample_slots = option(given, "sample_slots")?;
    options.radios = option(given, "radios")?;
    options.objective = option::<String>(given, "objective")?.parse().map_err(value_error)?;
    Ok(options)
}
