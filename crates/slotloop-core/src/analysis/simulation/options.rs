//! What to simulate, and whether it is within the limits.

use std::collections::HashSet;

use crate::analysis::limits;
use crate::{Error, ErrorKind, Matrix, Plant};

/// By default a simulation covers this many of the longest sample, or this many periods if they take longer.
const SAMPLES: usize = 100;
const PERIODS: usize = 5;

/// What to simulate. Start from [`SimulationOptions::default`] and change fields. The seed is
/// [`Settings::seed`](crate::Settings::seed).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SimulationOptions {
    /// Slots to simulate. Default: the length of the replayed log; without one, 100 samples or five
    /// periods, whichever is longer. A default stops at the [limits].
    pub steps: Option<usize>,
    /// Random runs per plant. Default: 1000.
    pub runs: usize,
    /// Adds Gaussian process and measurement noise with each plant's covariances W and V. Default: off.
    pub noise: bool,
    /// The names of the plants to simulate. Default: empty, for all.
    pub plants: Vec<String>,
    /// Starts every run from this x(0). Default: none, for x(0) uniform in \[−1, 1\]ᵈ.
    pub initial_state: Option<Vec<f64>>,
    /// A packet log that takes the place of every link or hop in the runs: entry t is `true` if a
    /// packet sent in slot t is lost. Default: none.
    pub replay: Option<Vec<bool>>,
    /// How many single runs to keep the curves of. Default: 0.
    pub paths: usize,
    /// Also follows each output and input through time. Default: off.
    pub signals: bool,
    /// Asks for a [`Step`](crate::analysis::Step) in which the sensors report y minus this: one number, or one for
    /// each output. Without `steps` or a log, a step lasts until it has settled. Default: none.
    pub setpoint: Option<Vec<f64>>,
    /// Asks for a step in which this is added to the inputs, without their dead time: one number, or one for each.
    /// Default: none.
    pub load: Option<Vec<f64>>,
}

impl Default for SimulationOptions {
    fn default() -> Self {
        Self {
            steps: None,
            runs: 1000,
            noise: false,
            plants: Vec::new(),
            initial_state: None,
            replay: None,
            paths: 0,
            signals: false,
            setpoint: None,
            load: None,
        }
    }
}

impl SimulationOptions {
    /// Whether it has a setpoint or a load.
    pub fn has_step(&self) -> bool {
        self.setpoint.is_some() || self.load.is_some()
    }

    /// The positions of the plants to simulate, each of which fits the initial state.
    pub(super) fn chosen_plants(&self, plants: &[Plant]) -> Result<Vec<usize>, Error> {
        let known: HashSet<_> = plants.iter().map(Plant::name).collect();
        if let Some(name) = self.plants.iter().find(|name| !known.contains(name.as_str())) {
            let allowed = "the name of a plant in the result";
            return Err(Error::new(
                "plants",
                ErrorKind::UnknownOption { key: "plants", found: name.clone(), allowed },
            ));
        }
        let wanted: HashSet<_> = self.plants.iter().map(String::as_str).collect();
        let is_wanted = |&plant: &usize| wanted.is_empty() || wanted.contains(plants[plant].name());
        let chosen: Vec<_> = (0..plants.len()).filter(is_wanted).collect();
        if let Some(state) = &self.initial_state {
            let state = Matrix::from_fn(state.len(), 1, |row, _| state[row]);
            state.require_finite("the initial state")?;
            if let Some(&index) = chosen.iter().find(|&&index| plants[index].states() != state.rows()) {
                let plant = &plants[index];
                let error = state.wrong_shape("the initial state", format!("{}×1", plant.states()));
                return Err(error.in_plant(Some(index), plant.name()));
            }
        }
        Ok(chosen)
    }

    /// The number of steps for these plants, once every size is known to be within its limit; and the
    /// default, if that had to be shortened.
    pub(super) fn checked_steps(
        &self,
        plants: &[&Plant],
        period: usize,
    ) -> Result<(usize, Option<usize>), Error> {
        if self.runs == 0 {
            return Err(Error::range("runs", 0.0, "at least 1"));
        }
        Error::limit("runs", "the number of runs", self.runs, limits::RUNS)?;
        Error::limit("paths", "the number of paths", self.paths, limits::PATHS)?;
        if self.paths > self.runs {
            return Err(Error::range("paths", self.paths as f64, "at most the number of runs"));
        }
        let logged = self.replay.as_ref().map(Vec::len);
        if logged == Some(0) {
            return Err(Error::new("replay", ErrorKind::Empty { matrix: "the packet log" }));
        }
        let has_signals = self.signals || self.has_step();
        let signals = plants.iter().filter(|_| has_signals).map(|plant| plant.outputs() + plant.inputs());
        let curves = (plants.len() + signals.sum::<usize>()).saturating_mul(self.paths.max(1));
        let room = (limits::POINTS / curves).clamp(1, limits::STEPS);
        let longest = plants.iter().map(|plant| plant.sample_slots()).max().unwrap_or(1);
        let usual = logged.unwrap_or((PERIODS * period).max(SAMPLES * longest));
        let steps = self.steps.unwrap_or(usual.min(room));
        Error::limit("steps", "the number of steps", steps, limits::STEPS)?;
        let what = match (has_signals, self.paths > 1) {
            (false, false) => "plants times steps",
            (false, true) => "plants times steps times paths",
            (true, false) => "plants and their signals times steps",
            (true, true) => "plants and their signals times steps times paths",
        };
        Error::limit("steps", what, curves.saturating_mul(steps), limits::POINTS)?;
        if logged.is_some_and(|logged| steps > logged) {
            return Err(Error::range("steps", steps as f64, "at most the length of the packet log"));
        }
        Ok((steps, (self.steps.is_none() && steps < usual).then_some(usual)))
    }
}
