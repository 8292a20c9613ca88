//! Chooses a plan for each loop so that no resource is asked for more than a period has, and prices the resources.
//!
//! A resource charges steeply more as it fills, and each loop in turn takes the plan that is cheapest for it.
//! Its multiplier then follows its load: the exponential method of multipliers (Tseng and Bertsekas, 1993).

use std::sync::Arc;

use super::client::{Client, Plan};
use crate::Objective;
use crate::search::PLACE;
use crate::settings::Deadline;

const SWEEPS: usize = 24;
/// A price grows by the factor e with each rise in load by one over this.
const STEEPNESS: f64 = 30.0;
/// A multiplier below this share of the largest would take too long to come back.
const LEAST_MULTIPLIER: f64 = 1e-3;
/// A try in each sample must gain this share of its loop's worth.
const LEAST_GAIN: f64 = 1e-4;
/// The slowest loop decides the objective `decay`. A sum of such powers follows it closely, and still sees the rest.
const DECAY_POWER: i32 = 8;

/// Turns the loops' scores into figures whose sum is to be low.
#[derive(Clone, Copy)]
pub(super) struct Worth {
    objective: Objective,
    /// The slowest decay per slot so far, or the total cost, to keep the figures in range.
    unit: f64,
}

impl Worth {
    /// Every stable plan is as good as another.
    pub const NONE: Self = Self { objective: Objective::Feasible, unit: 1.0 };

    pub fn new(objective: Objective, scores: impl Iterator<Item = f64>) -> Self {
        let unit =
            if objective == Objective::Decay { decay(scores.fold(0.0, f64::max)) } else { scores.sum() };
        Self { objective, unit: unit.max(f64::MIN_POSITIVE) }
    }

    pub fn counts(self) -> bool {
        self.objective != Objective::Feasible
    }

    pub fn of_plan(self, plan: &Plan) -> f64 {
        self.of(plan, plan.score)
    }

    /// For a plan whose place in the table gave it this score.
    pub fn of(self, plan: &Plan, score: f64) -> f64 {
        let worth = match self.objective {
            Objective::Feasible => 0.0,
            Objective::Cost => score,
            // No cost is worth one try.
            Objective::Slots => return plan.tries() + 0.5 * score / (score + self.unit),
            Objective::Decay => (self.unit / decay(score)).powi(DECAY_POWER).min(1e200),
        };
        worth * (1.0 + LEAST_GAIN * plan.tries() / plan.served.max(1) as f64)
    }
}

fn decay(rate: f64) -> f64 {
    -rate.clamp(1e-30, 1.0_f64.next_down()).ln()
}

pub(super) struct Balance {
    /// By resource, of one more try.
    pub prices: Vec<f64>,
    /// By resource, the share of its supply that the chosen plans use.
    pub loads: Vec<f64>,
}

impl Balance {
    /// Before anything is known, what is scarce is dear.
    pub fn unloaded(supply: &[f64]) -> Self {
        Self { prices: supply.iter().map(|supply| 1.0 / supply).collect(), loads: vec![0.0; supply.len()] }
    }

    /// Sets each client's `chosen`. Where the worth does not count, the fullest resource is made as empty as it can be.
    pub fn of(clients: &mut [Client<'_>], supply: &[f64], worth: Worth, deadline: &Deadline) -> Self {
        let mut loads = vec![0.0; supply.len()];
        let shift = |loads: &mut [f64], plan: &Plan, sign: f64| {
            plan.uses
                .iter()
                .for_each(|&(resource, tries)| loads[resource] += sign * tries / supply[resource]);
        };
        for client in clients.iter_mut().filter(|client| client.chosen.is_none()) {
            client.chosen = client.menu.iter().min_by(|a, b| a.tries().total_cmp(&b.tries())).cloned();
        }
        let chosen = || clients.iter().filter_map(|client| client.chosen.as_deref());
        chosen().for_each(|plan| shift(&mut loads, plan, 1.0));
        let per_try = chosen().map(|plan| worth.of_plan(plan)).sum::<f64>()
            / chosen().map(Plan::tries).sum::<f64>().max(1.0);
        let mut multipliers = if worth.counts() {
            vec![(0.1 * per_try).max(1e-200); supply.len()]
        } else {
            Self::unloaded(supply).prices
        };
        let worths = Vec::from_iter(
            clients.iter().map(|client| Vec::from_iter(client.menu.iter().map(|plan| worth.of_plan(plan)))),
        );

        let (mut full, mut steepness) = (1.0, STEEPNESS);
        let growth =
            |load: f64, full: f64, steepness: f64| (steepness * (load / full - 1.0)).min(200.0).exp();
        let sweeps = if worth.counts() { SWEEPS } else { SWEEPS / 3 };
        for sweep in (0..sweeps).take_while(|_| !deadline.has_passed()) {
            let progress = (sweep + 1) as f64 / sweeps as f64;
            if !worth.counts() {
                (full, steepness) = (largest(&loads).max(1e-9), STEEPNESS * progress);
            }
            for (client, worths) in clients.iter_mut().zip(&worths) {
                let Some(before) = &client.chosen else { continue };
                shift(&mut loads, before, -1.0);
                let charge = |&(resource, tries): &(usize, f64)| {
                    let [from, to] = [0.0, tries / supply[resource]]
                        .map(|more| growth(loads[resource] + more, full, steepness));
                    multipliers[resource] * supply[resource] * full / steepness * (to - from)
                };
                let totals = client
                    .menu
                    .iter()
                    .zip(worths)
                    .map(|(plan, worth)| (plan, worth + plan.uses.iter().map(charge).sum::<f64>()));
                let best =
                    Arc::clone(totals.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(before, |(plan, _)| plan));
                shift(&mut loads, &best, 1.0);
                client.chosen = Some(best);
            }
            if worth.counts() {
                let (most, floor) = (1.2 + 4.0 * (1.0 - progress), LEAST_MULTIPLIER * largest(&multipliers));
                for (multiplier, &load) in multipliers.iter_mut().zip(&loads) {
                    *multiplier =
                        (*multiplier * growth(load, full, steepness).clamp(1.0 / most, most)).max(floor);
                }
            }
        }
        // Taken less steeply, so that what is nearly full does not look free.
        let price =
            |(multiplier, &load): (&f64, &f64)| multiplier * growth(load, full, steepness / 4.0).min(4.0);
        Self { prices: multipliers.iter().zip(&loads).map(price).collect(), loads }
    }

    pub fn fullest(&self) -> f64 {
        largest(&self.loads)
    }

    /// With the dearest at 1, and no try quite free, so that no path wanders.
    pub fn relative_prices(&self) -> Vec<f64> {
        let dearest = largest(&self.prices).max(f64::MIN_POSITIVE);
        let mut prices = Vec::from_iter(self.prices.iter().map(|price| price / dearest));
        prices[PLACE] += 0.02;
        prices
    }
}

fn largest(figures: &[f64]) -> f64 {
    figures.iter().copied().fold(0.0, f64::max)
}
