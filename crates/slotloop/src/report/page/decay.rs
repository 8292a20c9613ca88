//! Decay plots of the plants that most deserve a look.

use std::ops::RangeInclusive;

use serde_json::{Value, json};

use super::Subject;
use crate::analysis::{SimulationOptions, Trajectory, simulate};
use crate::report::simulation::{SHORTFALL_NOTE, falls_short, plots};
use crate::report::text::{counted, round_step};
use crate::{Error, HopLoss, Plant, Settings, Solution};

const PLOTS: usize = 9;
const RUNS: usize = 1000;
/// A plot runs until E‖x‖² has changed by about this many powers of ten.
const DECADES: f64 = 6.0;
/// A generous count of the multiplications that one plot may take.
const WORK: usize = 4_000_000_000;
/// The samples in a plot: enough to show a trend, and no more than it has room for.
const SAMPLES: RangeInclusive<usize> = 20..=2000;
/// The most slots in a plot, which bounds its memory.
const SLOTS: usize = 200_000;

pub(super) fn section(subject: &Subject, solution: &Solution, settings: &Settings) -> Result<Value, Error> {
    let problem = &subject.claim.problem;
    let mut chosen = subject.listed.clone();
    if chosen.len() > PLOTS {
        let slowest = subject.slowest(solution);
        let others = subject.ranked.iter().copied().filter(|&plant| plant != slowest);
        chosen = [slowest].into_iter().chain(others).take(PLOTS).collect();
    }
    let mut curves = Vec::new();
    for &index in &chosen {
        let plant = &problem.plants()[index];
        let (rate, chain_states) = (subject.rate(solution, index), chain_states(subject, index));
        let mut options = SimulationOptions::default();
        options.steps = Some(horizon(plant, chain_states, rate, solution.schedule.period()));
        options.runs = RUNS;
        options.plants = vec![plant.name().into()];
        curves.extend(simulate(subject.claim, &options, settings)?.plants);
    }
    let mut notes = Vec::new();
    if curves.len() < chosen.len() {
        notes.push("The run was stopped early, so some plots are missing.".into());
    } else if chosen.len() < problem.plants().len() {
        notes.push(format!("Shown are the plant with the worst rate and the {} weakest others.", PLOTS - 1));
    }
    let still_grows = |curves: &Trajectory| {
        curves.exact.last() > curves.exact.first() && subject.rate(solution, curves.plant) < 1.0
    };
    notes.extend(curves.iter().any(still_grows).then(|| {
        "A stable loop with a rate near 1 can grow for longer than its plot lasts before it decays."
            .to_owned()
    }));
    notes.extend(curves.iter().any(falls_short).then(|| SHORTFALL_NOTE.to_owned()));
    let plots = plots(&curves.iter().collect::<Vec<_>>(), problem.slot_time()).to_html();
    Ok(json!({ "runs": counted(RUNS, "run"), "plots": plots, "notes": notes }))
}

/// The joint states of the chains that a plant's packets meet.
fn chain_states(subject: &Subject, plant: usize) -> usize {
    let problem = &subject.claim.problem;
    let of_hop = |hop: usize| match problem.hops()[hop].loss() {
        HopLoss::Chain(chain) => chain.states(),
        _ => 1,
    };
    let of_links = problem.plants()[plant].links().iter().map(|link| link.loss().states());
    subject.hops_of(problem.links_of(plant)).into_iter().map(of_hop).chain(of_links).product()
}

/// A round number of slots that shows both the decay and a few periods.
fn horizon(plant: &Plant, chain_states: usize, rate: f64, period: usize) -> usize {
    // No loop has more states than its plant, two models of it, its controller, and what waits or is held.
    let order = plant.compensator().map_or(0, |system| system.a.rows());
    let size = 3 * plant.states() + order + plant.inputs() * plant.queue_length().max(1) + plant.outputs();
    let branches = chain_states << plant.links().len();
    let samples =
        (WORK / (size * size * (size * branches + RUNS / 2))).clamp(*SAMPLES.start(), *SAMPLES.end());
    let wanted = ((DECADES / rate.log10().abs()) as usize).max(3 * period);
    let steps =
        wanted.clamp(SAMPLES.start() * plant.sample_slots(), samples * plant.sample_slots()).min(SLOTS);
    steps.next_multiple_of(round_step(steps, 5))
}
