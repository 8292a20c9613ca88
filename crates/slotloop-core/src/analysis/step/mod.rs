//! A loop's answer to a step, from rest: the sensors report y − R, and L is added to the inputs as a load is.

mod figures;
mod moments;

use super::{SimulationOptions, limits};
use crate::law::ClosedLoop;
use crate::linalg::Dense;
use crate::model::{Pattern, conflict};
use crate::settings::Deadline;
use crate::{Claim, Error, LoopKind, Loss, Matrix, Plant, Settings};
use figures::LongRun;
use moments::Driven;

/// The long run lasts until the loop's rate has shrunk the mean square by this much.
const FORGOTTEN: f64 = 1e-14;
/// The multiplications that the long run may take, and those of a horizon that nobody asked for.
const LONG_RUN_WORK: usize = 300_000_000;
const DEFAULT_WORK: usize = 6_000_000_000;
/// The most samples in the long run.
const LONG_RUN_SAMPLES: usize = 200_000;
/// The fewest samples in a horizon that nobody asked for.
const LEAST_SAMPLES: usize = 20;

/// One loop's answer to a step, without noise. Each curve has an entry for each [`time`](Self::time).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Step {
    /// R, for each output.
    pub setpoint: Vec<f64>,
    /// L, for each input.
    pub load: Vec<f64>,
    /// The start of each sample, from the loop's first: in seconds, or without a slot time in slots.
    pub time: Vec<f64>,
    /// Each entry of C x.
    pub outputs: Vec<StepOutput>,
    /// What each actuator applies: before any dead time, and without the load.
    pub inputs: Vec<StepSignal>,
    /// Whether the loop is stable, and each output ends within 0.1% of its peak from where it stays.
    pub is_settled: bool,
}

/// One signal after a step. A value that overflows is not finite.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct StepSignal {
    /// Its expectation over the losses, without sampling error.
    pub mean: Vec<f64>,
    /// Its standard deviation over the losses.
    pub deviation: Vec<f64>,
    /// Its value with the same controller and delay if every sample is served and nothing is lost. Gains that
    /// change from slot to slot keep their schedule.
    pub perfect: Vec<f64>,
}

/// An output after a step, with figures of its mean at the samples.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct StepOutput {
    /// Its curves.
    pub signal: StepSignal,
    /// The last value.
    pub final_value: f64,
    /// The largest magnitude.
    pub peak: f64,
    /// The integral of its distance from the setpoint, by the trapezoidal rule.
    pub iae: f64,
    /// How far it goes beyond the final value, as a fraction of that; `None` if that or the setpoint is 0.
    pub overshoot: Option<f64>,
    /// From when it stays within 2% of the final value, or with a setpoint of 0 within 2% of the peak from it.
    /// `None` if the loop is unstable, or the schedule leaves a larger ripple than that.
    pub settling_time: Option<f64>,
}

/// One plant's answer to the [setpoint](SimulationOptions::setpoint) and the [load](SimulationOptions::load), as
/// [`simulate`](super::simulate) gives it but without the random runs. `None` if the run was stopped.
///
/// Fails if the claim holds no schedule and gains or no such plant, or the step does not fit the plant.
pub fn step(
    claim: &Claim,
    plant: usize,
    options: &SimulationOptions,
    settings: &Settings,
) -> Result<Option<Step>, Error> {
    let closed = claim.closed_loop(plant)?;
    let asked = Asked::of(claim, plant, options)?;
    Ok(asked.answer(&closed, options, limits::POINTS, &Deadline::starting_now(settings)))
}

/// A step that fits its plant.
pub(super) struct Asked {
    setpoint: Vec<f64>,
    load: Vec<f64>,
    /// What the load adds to x in a sample.
    push: Matrix,
    /// Of a sample, in the unit of [`Step::time`].
    length: f64,
}

impl Asked {
    pub fn of(claim: &Claim, index: usize, options: &SimulationOptions) -> Result<Self, Error> {
        let plant = &claim.problem.plants()[index];
        Self::fitted(plant, claim.problem.slot_time(), options)
            .map_err(|error| error.in_plant(Some(index), plant.name()))
    }

    fn fitted(plant: &Plant, slot_time: Option<f64>, options: &SimulationOptions) -> Result<Self, Error> {
        if plant.kind() == LoopKind::Modes {
            let key = if options.setpoint.is_some() { "setpoint" } else { "load" };
            return conflict(
                key,
                "a loop that is given by modes has no sensors and no inputs; choose other plants",
            );
        }
        if options.initial_state.is_some() {
            return conflict("the initial state", "a step starts from rest");
        }
        let setpoint = for_each("setpoint", options.setpoint.as_deref(), plant.outputs(), "output")?;
        let load = for_each("load", options.load.as_deref(), plant.inputs(), "input")?;
        let mut push = Matrix::zeros(plant.states(), 1);
        if load.iter().any(|&entry| entry != 0.0) {
            let Some(entry) = plant.load_entry(slot_time) else {
                return conflict(
                    "load",
                    "the plant's sampled_from does not give its A and B, so the way past its dead time is unknown; run check again",
                );
            };
            push = entry.times(&Matrix::holding(load.len(), 1, load.clone()));
        }
        Ok(Self { setpoint, load, push, length: slot_time.unwrap_or(1.0) * plant.sample_slots() as f64 })
    }

    /// A horizon that nobody asked for keeps to `points`. `None` once the deadline has passed.
    pub fn answer(
        &self,
        closed: &ClosedLoop,
        options: &SimulationOptions,
        points: usize,
        deadline: &Deadline,
    ) -> Option<Step> {
        // A setpoint enters as measurement noise does, and only a plant with some has a way in for it.
        let outputs = closed.plant.outputs();
        let sensed = closed.plant.changed(|spec| spec.weights.v = Some(Matrix::identity(outputs)));
        let (rate, closed) = (crate::moments::rate_before(closed, deadline), closed.for_plant(&sensed));
        let driven =
            |closed: &ClosedLoop, unrolled| Driven::new(closed, unrolled, &self.setpoint, &self.push);
        let mut system = driven(&closed, closed.unrolled());

        let (slots, period) = (sensed.sample_slots(), closed.sequence.samples());
        let mut long_run = None;
        if rate < 1.0 {
            let wanted = (FORGOTTEN.ln() / rate.ln() / slots as f64) as usize;
            let most =
                (LONG_RUN_WORK / system.work_of_mean()).min(LONG_RUN_SAMPLES).min(limits::POINTS / outputs);
            let is_whole = wanted <= most;
            let samples = wanted.min(most) + 2 * (closed.size() + period);
            long_run = Some(LongRun::new(system.means(samples, outputs, deadline)?, period, is_whole));
        }
        let samples = match options.steps.or(options.replay.as_ref().map(Vec::len)) {
            Some(steps) => steps / slots,
            None => {
                let wanted = long_run.as_ref().map_or(0, LongRun::horizon).max(LEAST_SAMPLES).max(3 * period);
                let room = points / (outputs + sensed.inputs());
                wanted.min((DEFAULT_WORK / system.work_of_spread()).max(LEAST_SAMPLES)).min(room)
            }
        };
        if let Some(lost) = &options.replay {
            system =
                driven(&closed, closed.unrolled_given(samples + 1, |slot| lost.get(slot) == Some(&false)));
        }

        let ideal = on_perfect_network(&closed);
        let perfect = driven(&ideal, ideal.unrolled()).means(samples, outputs + sensed.inputs(), deadline)?;
        let signal = |([mean, deviation], perfect): ([_; 2], _)| StepSignal { mean, deviation, perfect };
        let mut signals =
            Vec::from_iter(system.spreads(samples, deadline)?.into_iter().zip(perfect).map(signal));
        let inputs = signals.split_off(outputs);
        let output = |(index, signal)| {
            let ripple = long_run.as_ref().map(|long_run| long_run.ripple(index));
            StepOutput::of(signal, self.setpoint[index], self.length, ripple)
        };
        Some(Step {
            setpoint: self.setpoint.clone(),
            load: self.load.clone(),
            time: (0..=samples).map(|number| number as f64 * self.length).collect(),
            outputs: signals.into_iter().enumerate().map(output).collect(),
            inputs,
            is_settled: long_run.is_some_and(|long_run| long_run.has_settled_by(samples)),
        })
    }
}

/// One number stands for all, and none for 0.
fn for_each(key: &'static str, given: Option<&[f64]>, count: usize, signal: &str) -> Result<Vec<f64>, Error> {
    let given = given.unwrap_or(&[0.0]);
    let row = Matrix::holding(1, given.len(), given.to_vec());
    row.require_finite(key)?;
    match given {
        [all] => Ok(vec![*all; count]),
        _ if given.len() == count => Ok(given.to_vec()),
        _ => {
            Err(row
                .wrong_shape(key, format!("one number, or one for each {signal}, of which it has {count}")))
        }
    }
}

fn on_perfect_network(closed: &ClosedLoop) -> ClosedLoop {
    if closed.gains.are_periodic() {
        return closed.for_plant(&closed.plant.with_loss(Loss::perfect()));
    }
    let every_sample = Pattern::of_tries(closed.plant.sample_slots(), vec![(0, 0)]);
    ClosedLoop::with_gains(&closed.plant.on_own_network(), closed.gains.clone(), every_sample)
}
