//! E‖x(t)‖² over time, computed exactly and estimated from random runs.

mod exact;
mod gaussian;
mod kernel;
mod losses;
mod runs;

use std::collections::HashSet;

use rayon::prelude::*;

use super::{Tally, limits};
use crate::model::ClosedLoop;
use crate::settings::Deadline;
use crate::{Claim, Error, ErrorKind, Matrix, Phase, Settings};

/// What to simulate. Start from [`SimulationOptions::default`] and change fields. The seed is
/// [`Settings::seed`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SimulationOptions {
    /// Slots to simulate. Default: the length of the replayed log; without one, 100 slots or five
    /// periods, whichever is longer. A default stops at the [limits](super::limits).
    pub steps: Option<usize>,
    /// Random runs per plant. Default: 1000.
    pub runs: usize,
    /// Adds Gaussian process noise with each plant's covariance W. Default: off.
    pub noise: bool,
    /// The names of the plants to simulate. Default: empty, for all.
    pub plants: Vec<String>,
    /// Starts every run from this x(0). Default: none, for x(0) uniform in \[−1, 1\]ᵈ.
    pub initial_state: Option<Vec<f64>>,
    /// A packet log that takes the place of every plant's link in the runs: entry t is `true` if a
    /// packet sent in slot t is lost. Default: none.
    pub replay: Option<Vec<bool>>,
    /// How many single runs to keep the curves of. Default: 0.
    pub paths: usize,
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
        }
    }
}

/// The curves of a simulation, and the settings that made them.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Simulation {
    /// Each curve holds t = 0 to `steps`.
    pub steps: usize,
    /// Random runs per plant.
    pub runs: usize,
    /// The seed.
    pub seed: u64,
    /// Whether process noise was added.
    pub noise: bool,
    /// Seconds per slot, if the problem states it.
    pub slot_time: Option<f64>,
    /// In the problem's order.
    pub plants: Vec<Trajectory>,
    /// Whether the time limit or a cancellation left some plants out.
    pub cut_short: bool,
}

impl Simulation {
    /// The quantiles come from at most this many runs, so that memory does not grow with the rest.
    pub const QUANTILE_RUNS: usize = 8192;
}

/// ‖x(t)‖² of one plant. A value that overflows is infinite.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Trajectory {
    /// The plant's position in the problem.
    pub plant: usize,
    /// Its name.
    pub name: String,
    /// The expectation under the plant's link, without sampling error.
    pub exact: Vec<f64>,
    /// In a replay, the expectation given the log, without sampling error.
    pub replayed: Option<Vec<f64>>,
    /// The mean of the runs. Rare long bursts dominate the expectation, so this can lie far below it.
    pub mean: Vec<f64>,
    /// The 5% quantile of the runs.
    pub q05: Vec<f64>,
    /// Their median.
    pub median: Vec<f64>,
    /// Their 95% quantile.
    pub q95: Vec<f64>,
    /// The largest of all runs.
    pub max: Vec<f64>,
    /// The curves of the first few runs.
    pub paths: Vec<Vec<f64>>,
}

/// Simulates each plant's loop under a claim's schedule and gains.
///
/// The queue, the held input and the predictor start at 0, and the link in its stationary
/// distribution. A plant's curves depend on the seed and its position, but not on the number of
/// threads, nor on which other plants are simulated.
///
/// Fails if the claim holds no schedule and gains, or an option is out of range.
pub fn simulate(
    claim: &Claim,
    options: &SimulationOptions,
    settings: &Settings,
) -> Result<Simulation, Error> {
    let loops = claim.closed_loops()?;
    let chosen = chosen_plants(&loops, options)?;
    let steps = checked_steps(options, chosen.len(), loops[0].pattern.period())?;
    let deadline = Deadline::starting_now(settings);
    let tally = Tally::start(settings, Phase::Simulating, chosen.len().saturating_mul(options.runs));
    let trajectory = |&plant: &usize| {
        let closed = &loops[plant];
        Experiment { plant, closed, options, steps, seed: settings.seed, deadline: &deadline }
            .trajectory(&tally)
    };
    let plants: Vec<_> = settings.on_threads(|| chosen.par_iter().filter_map(trajectory).collect())?;
    Ok(Simulation {
        steps,
        runs: options.runs,
        seed: settings.seed,
        noise: options.noise,
        slot_time: claim.problem.slot_time(),
        cut_short: plants.len() < chosen.len(),
        plants,
    })
}

/// The positions of the plants to simulate, each of which fits the initial state.
fn chosen_plants(loops: &[ClosedLoop], options: &SimulationOptions) -> Result<Vec<usize>, Error> {
    let known: HashSet<_> = loops.iter().map(|closed| closed.plant.name()).collect();
    if let Some(name) = options.plants.iter().find(|name| !known.contains(name.as_str())) {
        let allowed = "the name of a plant in the result";
        return Err(Error::new(
            "plants",
            ErrorKind::UnknownOption { key: "plants", found: name.clone(), allowed },
        ));
    }
    let wanted: HashSet<_> = options.plants.iter().map(String::as_str).collect();
    let is_wanted = |&plant: &usize| wanted.is_empty() || wanted.contains(loops[plant].plant.name());
    let chosen: Vec<_> = (0..loops.len()).filter(is_wanted).collect();
    if let Some(state) = &options.initial_state {
        let state = Matrix::from_fn(state.len(), 1, |row, _| state[row]);
        state.require_finite("the initial state")?;
        if let Some(&index) = chosen.iter().find(|&&index| loops[index].plant.states() != state.rows()) {
            let plant = &loops[index].plant;
            let error = state.wrong_shape("the initial state", format!("{}×1", plant.states()));
            return Err(error.in_plant(Some(index), plant.name()));
        }
    }
    Ok(chosen)
}

/// The number of steps, once every size is known to be within its limit.
fn checked_steps(options: &SimulationOptions, plants: usize, period: usize) -> Result<usize, Error> {
    if options.runs == 0 {
        return Err(Error::range("runs", 0.0, "at least 1"));
    }
    Error::limit("runs", "the number of runs", options.runs, limits::RUNS)?;
    Error::limit("paths", "the number of paths", options.paths, limits::PATHS)?;
    if options.paths > options.runs {
        return Err(Error::range("paths", options.paths as f64, "at most the number of runs"));
    }
    let logged = options.replay.as_ref().map(Vec::len);
    if logged == Some(0) {
        return Err(Error::new("replay", ErrorKind::Empty { matrix: "the packet log" }));
    }
    let curves = plants * options.paths.max(1);
    let room = (limits::POINTS / curves).clamp(1, limits::STEPS);
    let steps = options.steps.unwrap_or_else(|| logged.unwrap_or((5 * period).max(100)).min(room));
    Error::limit("steps", "the number of steps", steps, limits::STEPS)?;
    let what = if options.paths > 1 { "plants times steps times paths" } else { "plants times steps" };
    Error::limit("steps", what, curves.saturating_mul(steps), limits::POINTS)?;
    if logged.is_some_and(|logged| steps > logged) {
        return Err(Error::range("steps", steps as f64, "at most the length of the packet log"));
    }
    Ok(steps)
}

/// One plant's part of a simulation. Its methods give `None` once the deadline has passed.
struct Experiment<'a> {
    plant: usize,
    closed: &'a ClosedLoop,
    options: &'a SimulationOptions,
    steps: usize,
    seed: u64,
    deadline: &'a Deadline,
}

impl Experiment<'_> {
    fn trajectory(&self, tally: &Tally) -> Option<Trajectory> {
        let exact = exact::curve(self, None)?;
        let replayed = match &self.options.replay {
            Some(log) => Some(exact::curve(self, Some(log))?),
            None => None,
        };
        let runs::Sample { sum, max, quantiles: [q05, median, q95], paths } = runs::sample(self, tally)?;
        let mean = sum.iter().map(|sum| sum / self.options.runs as f64).collect();
        let name = self.closed.plant.name().to_owned();
        Some(Trajectory { plant: self.plant, name, exact, replayed, mean, q05, median, q95, max, paths })
    }
}
