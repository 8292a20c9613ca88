//! `analysis` and `fit`.

use std::fmt::Debug;
use std::hash::Hash;
use std::ops::RangeInclusive;

use slotloop::*;

use crate::Plain;

const _: usize = analysis::limits::STEPS;
const _: usize = analysis::limits::RUNS;
const _: usize = analysis::limits::PATHS;
const _: usize = analysis::limits::POINTS;
const _: usize = analysis::limits::CELLS;

functions! {
    analysis::margins(claim: &Claim, settings: &Settings) -> Result<analysis::Margins, Error>;
    analysis::simulate(
        claim: &Claim, options: &analysis::SimulationOptions, settings: &Settings
    ) -> Result<analysis::Simulation, Error>;
    analysis::sweep(
        problem: &Problem, options: &analysis::SweepOptions, settings: &Settings
    ) -> Result<analysis::Sweep, Error>;
    analysis::timing(claim: &Claim) -> Result<Vec<analysis::LoopTiming>, Error>;
    fit::fit_loss(lost: &[bool], slots_per_packet: f64) -> Result<fit::LossFit, Error>;
    fit::fit_counts(packets: usize, lost: usize) -> Result<fit::LossFit, Error>;
}

fields!(analysis::Margin {
    plant: usize, name: String, loss: f64, rate: f64, max_rate: f64, scaling: analysis::Scaling,
    stable_losses: Option<RangeInclusive<f64>>, links: Vec<analysis::Margin>, ..
});
implements!(analysis::Margin: Plain, Clone, Debug, PartialEq);
functions! {
    analysis::Margin::is_stable(it: &analysis::Margin) -> bool;
    analysis::Margin::critical_loss(it: &analysis::Margin) -> Option<f64>;
    analysis::Margin::headroom(it: &analysis::Margin) -> Option<f64>;
    analysis::Margin::survives_more_loss(it: &analysis::Margin) -> bool;
}

fields!(analysis::Margins { plants: Vec<analysis::Margin>, cut_short: bool, .. });
implements!(analysis::Margins: Plain, Clone, Debug, PartialEq);
functions! {
    analysis::Margins::weakest(it: &analysis::Margins) -> Option<&analysis::Margin>;
    analysis::Margins::weakest_first(it: &analysis::Margins) -> Vec<&analysis::Margin>;
}

variants!(analysis::Scaling { Independent, BurstFrequency, DropProbability, Mixed, _ });
implements!(analysis::Scaling: Plain, Clone, Copy, Debug, PartialEq, Eq, Hash);
functions! {
    analysis::Scaling::of(link: &Loss) -> analysis::Scaling;
    analysis::Scaling::as_str(it: analysis::Scaling) -> &'static str;
}

fields!(analysis::Signal { mean: Vec<f64>, rms: Vec<f64>, paths: Vec<Vec<f64>>, .. });
implements!(analysis::Signal: Plain, Clone, Debug, PartialEq);

fields!(analysis::Simulation {
    steps: usize, runs: usize, seed: u64, noise: bool, slot_time: Option<f64>,
    plants: Vec<analysis::Trajectory>, cut_short: bool, ..
});
const _: usize = analysis::Simulation::QUANTILE_RUNS;
implements!(analysis::Simulation: Plain, Clone, Debug, PartialEq);

fields!(analysis::SimulationOptions {
    steps: Option<usize>, runs: usize, noise: bool, plants: Vec<String>, initial_state: Option<Vec<f64>>,
    replay: Option<Vec<bool>>, paths: usize, signals: bool, ..
});
implements!(analysis::SimulationOptions: Plain, Clone, Debug, PartialEq, Default);

fields!(analysis::Trajectory {
    plant: usize, name: String, sample_slots: usize, exact: Vec<f64>, replayed: Option<Vec<f64>>,
    mean: Vec<f64>, q05: Vec<f64>, median: Vec<f64>, q95: Vec<f64>, max: Vec<f64>, paths: Vec<Vec<f64>>,
    outputs: Vec<analysis::Signal>, inputs: Vec<analysis::Signal>, ..
});
implements!(analysis::Trajectory: Plain, Clone, Debug, PartialEq);

fields!(analysis::Cell {
    loss: Option<f64>, capacity: usize, period: Option<usize>, delay: Option<usize>,
    sample_slots: Option<usize>, status: Status, found_period: Option<usize>, worst_rate: Option<f64>,
    cost: Option<f64>, reason: Option<String>, ..
});
implements!(analysis::Cell: Plain, Clone, Debug, PartialEq);
functions! {
    analysis::Cell::period_searched(it: &analysis::Cell) -> Option<usize>;
}

fields!(analysis::Sweep {
    losses: Vec<Option<f64>>, capacities: Vec<usize>, periods: Vec<Option<usize>>, best_period: bool,
    delays: Vec<Option<usize>>, sample_slots: Vec<Option<usize>>, objective: Objective,
    cells: Vec<analysis::Cell>, cut_short: bool, ..
});
implements!(analysis::Sweep: Plain, Clone, Debug, PartialEq);
functions! {
    analysis::Sweep::least_capacities(it: &analysis::Sweep) -> Vec<Option<usize>>;
    analysis::Sweep::greatest_losses(it: &analysis::Sweep) -> Vec<Option<f64>>;
}

fields!(analysis::SweepOptions {
    losses: Vec<f64>, capacities: Vec<usize>, periods: Vec<usize>, delays: Vec<usize>,
    sample_slots: Vec<usize>, objective: Objective, ..
});
implements!(analysis::SweepOptions: Plain, Clone, Debug, PartialEq, Default);

fields!(analysis::LinkTiming { slots: usize, counted_slots: usize, delivery: f64, .. });
implements!(analysis::LinkTiming: Plain, Clone, Debug, PartialEq);

fields!(analysis::LoopTiming {
    samples: usize, served_samples: usize, latency: usize, delivery: f64, links: Vec<analysis::LinkTiming>,
    ..
});
implements!(analysis::LoopTiming: Plain, Clone, Debug, PartialEq);

fields!(fit::LossFit {
    rate: f64, burst: f64, rate_interval: [f64; 2], burst_interval: Option<[f64; 2]>, independent: bool,
    p_value: f64, packets: usize, lost: usize, bursts: usize, longest_burst: usize, longest_burst_fits: bool,
    slots_per_packet: f64, ..
});
implements!(fit::LossFit: Plain, Clone, Debug, PartialEq, serde::Serialize);
functions! {
    fit::LossFit::link(it: &fit::LossFit) -> Loss;
    fit::LossFit::is_bursty(it: &fit::LossFit) -> bool;
}
