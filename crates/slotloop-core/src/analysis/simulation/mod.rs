//! E‖x(t)‖² over time, computed exactly and estimated from random runs.

mod clock;
mod exact;
mod gaussian;
mod kernel;
mod losses;
mod options;
mod packets;
mod runs;
mod system;

use rayon::prelude::*;

use super::edits::{self, Figures};
use super::step::Asked;
use super::{Counter, Step, limits, listed};
use crate::law::ClosedLoop;
use crate::settings::Deadline;
use crate::{Claim, Error, Phase, Settings};
use clock::Clock;
pub use options::SimulationOptions;
use system::System;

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
    /// Whether noise was added.
    pub noise: bool,
    /// Seconds per slot, if the problem states it.
    pub slot_time: Option<f64>,
    /// In the problem's order.
    pub plants: Vec<Trajectory>,
    /// Whether the time limit or a cancellation left some plants out.
    pub cut_short: bool,
    /// The default number of steps, if the [limits] allowed only fewer.
    pub shortened_from: Option<usize>,
    /// Why the curves may mislead: they were shortened, a step has not settled, or a loop with an observer or a predictor looks edited.
    pub warnings: Vec<String>,
}

impl Simulation {
    /// The quantiles come from at most this many runs, so that memory does not grow with the rest.
    pub const QUANTILE_RUNS: usize = 8192;
}

/// ‖x(t)‖² of one plant. A value that overflows is infinite.
///
/// t counts slots. x(t) is the state at the latest sample, and x(0) until the first.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Trajectory {
    /// The plant's position in the problem.
    pub plant: usize,
    /// Its name.
    pub name: String,
    /// The slots in one of its samples.
    pub sample_slots: usize,
    /// The expectation under the plant's links, without sampling error.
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
    /// If [asked for](SimulationOptions::signals), each entry of C x(t), without measurement noise.
    pub outputs: Vec<Signal>,
    /// If asked for, each input as it acts on the plant in the slots 0 to `steps` − 1.
    pub inputs: Vec<Signal>,
    /// Its answer to a [setpoint](SimulationOptions::setpoint) or a [load](SimulationOptions::load), if there is one.
    pub step: Option<Step>,
}

/// One output or input over time. In a replay, its expectations are those given the log.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Signal {
    /// Its expectation, without sampling error.
    pub mean: Vec<f64>,
    /// The root of its expected square, without sampling error.
    pub rms: Vec<f64>,
    /// Its values in the first few runs: at least one.
    pub paths: Vec<Vec<f64>>,
}

/// Simulates each plant's loop under a claim's schedule and gains.
///
/// At its first sample, all of a loop's state but x is 0, and its links are in their stationary
/// distributions. A plant's curves depend on the seed and its position, but not on the number of
/// threads, nor on which other plants are simulated.
///
/// Between nodes, the runs send each packet hop by hop, and use none of the chances that the exact curve does.
///
/// Fails if the claim holds no schedule and gains, or an option is out of range.
pub fn simulate(
    claim: &Claim,
    options: &SimulationOptions,
    settings: &Settings,
) -> Result<Simulation, Error> {
    let loops = claim.closed_loops()?;
    let chosen = options.chosen_plants(claim.problem.plants())?;
    let chosen_plants: Vec<_> = chosen.iter().map(|&plant| &loops[plant].plant).collect();
    let (steps, shortened_from) = options.checked_steps(&chosen_plants, loops[0].pattern.period())?;
    let ask = |&plant: &usize| options.has_step().then(|| Asked::of(claim, plant, options)).transpose();
    let asked = chosen.iter().map(ask).collect::<Result<Vec<_>, _>>()?;
    let deadline = Deadline::starting_now(settings);
    let finished = Counter::start(settings, Phase::Simulating, chosen.len().saturating_mul(options.runs));
    let stated = claim.solution().map_or(&[][..], |solution| &solution.controllers);
    let trajectory = |(&plant, asked): (&usize, &Option<Asked>)| {
        let closed = Some(&loops[plant]).filter(|_| !deadline.has_passed())?;
        let is_edited = Figures::of(closed, &deadline).differ_from(&stated[plant]);
        let clock = Clock::new(&closed.plant, steps, options.signals);
        let step = match asked {
            Some(asked) => Some(asked.answer(closed, options, limits::POINTS / chosen.len(), &deadline)?),
            None => None,
        };
        Experiment { plant, closed, options, clock, seed: settings.seed, deadline: &deadline }
            .trajectory(&finished)
            .map(|trajectory| (Trajectory { step, ..trajectory }, is_edited))
    };
    let found: Vec<_> =
        settings.on_threads(|| chosen.par_iter().zip(&asked).filter_map(trajectory).collect())?;
    let edited = found.iter().filter(|(_, is_edited)| *is_edited).map(|(plant, _)| plant.name.as_str());
    let shortened = shortened_from.map(|usual| shortening(steps, usual));
    let moving = found.iter().filter(|(plant, _)| plant.step.as_ref().is_some_and(|step| !step.is_settled));
    let moving = listed(moving.map(|(plant, _)| plant.name.as_str())).map(|names| {
        format!(
            "the step of {names} has not settled by its end, so its figures are those of this stretch only; if the loop is stable, ask for more steps"
        )
    });
    let warnings = shortened.into_iter().chain(moving).chain(edits::warning(edited)).collect();
    let plants: Vec<_> = found.into_iter().map(|(plant, _)| plant).collect();
    Ok(Simulation {
        steps,
        runs: options.runs,
        seed: settings.seed,
        noise: options.noise,
        slot_time: claim.problem.slot_time(),
        cut_short: plants.len() < chosen.len(),
        shortened_from,
        warnings,
        plants,
    })
}

fn shortening(steps: usize, usual: usize) -> String {
    let why = if steps == limits::STEPS {
        "the most that a simulation takes".into()
    } else {
        format!("to keep within {} points; for more, ask for fewer plants, paths or signals", limits::POINTS)
    };
    format!("the horizon was shortened from {usual} slots to {steps}, {why}")
}

/// One plant's part of a simulation. Its methods give `None` once the deadline has passed.
struct Experiment<'a> {
    plant: usize,
    closed: &'a ClosedLoop,
    options: &'a SimulationOptions,
    clock: Clock,
    seed: u64,
    deadline: &'a Deadline,
}

impl Experiment<'_> {
    fn trajectory(&self, finished: &Counter) -> Option<Trajectory> {
        let Self { closed, options, clock, .. } = *self;
        let mut system = System::new(closed, closed.unrolled(), options);
        let mut expected = exact::curves(self, &system)?;
        let exact = clock.states(std::mem::take(&mut expected.square));
        let mut replayed = None;
        if let Some(lost) = &options.replay {
            // A slot past the log's end affects nothing that is reported.
            let unrolled = closed.unrolled_given(clock.samples, |slot| lost.get(slot) == Some(&false));
            system = System::new(closed, unrolled, options);
            expected = exact::curves(self, &system)?;
            replayed = Some(clock.states(expected.square));
        }
        let runs::Statistics { sum, max, quantiles, paths, signals } = runs::gather(self, &system, finished)?;
        let mean = sum.iter().map(|sum| sum / options.runs as f64).collect();
        let [q05, median, q95] = quantiles.map(|curve| clock.states(curve));

        let signal = |(row, ([mean, rms], paths)): (usize, (exact::MeanAndRms, Vec<Vec<f64>>))| {
            let is_output = row < closed.plant.outputs();
            let by_slot =
                |curve: Vec<f64>| if is_output { clock.states(curve) } else { clock.inputs(&curve) };
            Signal { mean: by_slot(mean), rms: by_slot(rms), paths: paths.into_iter().map(by_slot).collect() }
        };
        let mut outputs: Vec<_> = expected.signals.into_iter().zip(signals).enumerate().map(signal).collect();
        let inputs = outputs.split_off(outputs.len().min(closed.plant.outputs()));
        Some(Trajectory {
            plant: self.plant,
            name: closed.plant.name().to_owned(),
            sample_slots: closed.plant.sample_slots(),
            exact,
            replayed,
            mean: clock.states(mean),
            q05,
            median,
            q95,
            max: clock.states(max),
            paths: paths.into_iter().map(|path| clock.states(path)).collect(),
            outputs,
            inputs,
            step: None,
        })
    }
}
