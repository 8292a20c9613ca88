//! Gains for a plant under a pattern: the cheapest that meet its `max_rate`.
//!
//! Under independent loss a Riccati recursion gives the best gain for each service, which is one
//! static gain when the services are evenly spaced. Otherwise those gains start a descent on the
//! exact cost. Nothing here is a proof: a failure only means that no gain was found.

mod descent;
mod riccati;
mod task;

use descent::{Descent, Term};
use task::Task;

use crate::model::{Layout, Pattern};
use crate::moments::{Steady, Weights};
use crate::settings::Deadline;
use crate::{Gain, GainKind, Link, Matrix, OnLoss, Plant};

/// The weights on the barrier at `max_rate`, relative to the cost. The last is about the cost's relative excess.
const BARRIER_WEIGHTS: [f64; 5] = [1e-1, 1e-2, 1e-3, 1e-4, 1e-5];

/// Gains for a pattern that is served at slot 0, and the rate that they give.
#[derive(Clone, Debug)]
pub(crate) struct Design {
    /// They are used in turn, service after service.
    gains: Vec<Matrix>,
    pub rate: f64,
    /// Roughly the nanoseconds spent on it.
    pub work: f64,
}

impl Design {
    /// The first gains found that meet `max_rate`, or else the nearest miss.
    pub fn stabilising(plant: &Plant, pattern: &Pattern, kind: GainKind, deadline: &Deadline) -> Self {
        let task = Task::new(plant, pattern, kind, deadline);
        if pattern.count() == 0 {
            return task.design(vec![task.zero_gain()]);
        }
        if plant.on_loss() == OnLoss::Predict {
            return task.adopt(Self::stabilising(
                &certain(plant),
                &Pattern::even(1, 1),
                GainKind::Static,
                deadline,
            ));
        }
        let per_service = riccati::stabilising(&task, plant.link().mean_loss());
        let mut starts: Vec<_> = if task.gain_count == per_service.len() {
            vec![task.design(per_service)]
        } else if plant.link().states() == 1 && task.rate(&per_service) >= plant.max_rate() {
            // A static gain is a periodic one, so it cannot succeed where those fail.
            return task.design(vec![per_service[0].clone()]);
        } else {
            task.static_starts(&per_service).into_iter().map(|gain| task.design(vec![gain])).collect()
        };
        if !task.is_exact() && starts.iter().all(|start| start.rate >= plant.max_rate()) {
            starts.push(task.design(vec![task.zero_gain(); task.gain_count]));
            starts.sort_by(|a, b| a.rate.total_cmp(&b.rate));
            for start in starts.iter_mut().take(2) {
                *start = task.design(descent::stabilise(&task, start.gains.clone(), start.rate));
                if start.rate < plant.max_rate() {
                    break;
                }
            }
        }
        let best = starts.into_iter().reduce(|best, next| if next.rate < best.rate { next } else { best });
        task.adopt_rated(best.expect("there is always a start"))
    }

    /// From gains that meet `max_rate`, the cheapest that still do.
    pub fn cheapest(&self, plant: &Plant, pattern: &Pattern, kind: GainKind, deadline: &Deadline) -> Self {
        let task = Task::new(plant, pattern, kind, deadline);
        if pattern.count() == 0 || self.rate >= plant.max_rate() {
            return Self { work: 0.0, ..self.clone() };
        }
        let found = if plant.on_loss() == OnLoss::Predict {
            task.adopt(self.cheapest(&certain(plant), &Pattern::even(1, 1), GainKind::Static, deadline))
        } else {
            self.lowered_cost(&task)
        };
        if found.rate < plant.max_rate() { found } else { task.adopt_rated(self.clone()) }
    }

    fn lowered_cost(&self, task: &Task<'_>) -> Self {
        let cost = Term { weights: task.cost_weights(), discount: 1.0 };
        let free = task.design(if task.is_exact() {
            riccati::improve(task, self.gains.clone(), &cost.weights, 1.0)
        } else {
            Descent::new(task, &cost).run(self.gains.clone(), 1e-11, 200).0
        });
        if free.rate < task.plant.max_rate() {
            return free;
        }
        // The limit binds. The cost at the discount `max_rate` is finite just inside it, so its
        // logarithm is a barrier.
        let barrier = Term { weights: task.stabilising_weights(), discount: task.plant.max_rate() };
        let mut gains = self.gains.clone();
        let mut scale = task.steady(&gains, &cost.weights, 1.0, false).map_or(0.0, |steady| steady.cost);
        for (stage, weight) in BARRIER_WEIGHTS.into_iter().enumerate() {
            gains = Descent::new(task, &cost)
                .with_barrier(&barrier, weight * scale)
                .run(gains, 1e-3 * weight, 60)
                .0;
            if stage == 0 {
                scale = task.steady(&gains, &cost.weights, 1.0, false).map_or(scale, |steady| steady.cost);
            }
        }
        task.design(gains)
    }

    /// The gain for the pattern once it is shifted later by `shift`.
    pub fn gain(&self, plant: &Plant, pattern: &Pattern, shift: usize, kind: GainKind) -> Gain {
        if kind == GainKind::Static || plant.on_loss() == OnLoss::Predict {
            Gain::Static(self.gains[0].clone())
        } else {
            task::by_slot(&self.gains, pattern, shift)
        }
    }
}

/// The plant with every packet delivered. A predictor's error does not depend on the gain, so the
/// best gain for this plant is the best for the predicting one too.
fn certain(plant: &Plant) -> Plant {
    plant.with_link(Link::perfect()).with_on_loss(OnLoss::Zero)
}

/// The plant's cost with every slot, no loss and no delay: with its own gain, or else the best.
///
/// A gain that acts on the delay queue keeps its delay.
pub(crate) fn ideal_cost(plant: &Plant, deadline: &Deadline) -> Option<f64> {
    let designed;
    let gain = match plant.gain() {
        Some(gain) => gain,
        None => {
            let builder = certain(plant).to_builder().delay(0).max_rate(Plant::MAX_RATE);
            let (alone, always) = (builder.build().ok()?, Pattern::even(1, 1));
            let start = Design::stabilising(&alone, &always, GainKind::Static, deadline);
            designed = start.cheapest(&alone, &always, GainKind::Static, deadline);
            designed.gains.first().filter(|_| !deadline.has_passed())?
        }
    };
    let delay = if gain.cols() > plant.states() { plant.delay() } else { 0 };
    let layout = Layout { delay, on_loss: OnLoss::Zero, ..Layout::of(plant, true) };
    Steady::repeated_cost(&layout.mode(plant, gain, true), &Weights::of(plant), 1.0)
}
