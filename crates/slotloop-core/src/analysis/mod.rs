//! What comes after a verdict: what each loop gets ([`timing`]), how close to the edge it is
//! ([`margins`]), how it changes with the network ([`sweep`]), and how the loops behave ([`simulate`], [`step`]).
//!
//! Margins and simulations are computed in floating point from a claim's plants, gains and
//! schedule. They take none of its figures on trust, and they prove nothing. A controller's model is always
//! the plant itself, so a change to a plant changes its observer too.

mod edits;
pub mod limits;
mod margins;
mod scaling;
mod simulation;
mod step;
mod sweep;
mod timing;

pub use margins::{CriticalHop, DelayMargin, GainMargin, Margin, Margins, margins};
pub use scaling::Scaling;
pub use simulation::{Signal, Simulation, SimulationOptions, Trajectory, simulate};
pub use step::{Step, StepOutput, StepSignal, step};
pub use sweep::{Cell, Sweep, SweepOptions, sweep};
pub use timing::{LinkTiming, LoopTiming, timing};

use std::sync::atomic::{AtomicUsize, Ordering};

use crate::{Phase, Settings};

/// The plants that a warning names.
const NAMED: usize = 5;

/// The first few of these names for a warning, if there are any.
fn listed<'a>(mut plants: impl Iterator<Item = &'a str>) -> Option<String> {
    let names: Vec<_> = plants.by_ref().take(NAMED).map(|name| format!("`{name}`")).collect();
    let more = Some(plants.count()).filter(|&count| count > 0).map(|count| format!(" and {count} more"));
    (!names.is_empty()).then(|| names.join(", ") + &more.unwrap_or_default())
}

/// Counts finished steps from any thread, and tells the run's listener.
struct Counter<'a> {
    settings: &'a Settings,
    phase: Phase,
    done: AtomicUsize,
    total: usize,
}

impl<'a> Counter<'a> {
    fn start(settings: &'a Settings, phase: Phase, total: usize) -> Self {
        settings.report(phase, None, 0, total);
        Self { settings, phase, done: AtomicUsize::new(0), total }
    }

    fn add(&self, steps: usize) {
        let done = self.done.fetch_add(steps, Ordering::Relaxed) + steps;
        self.settings.report(self.phase, None, done, self.total);
    }
}
