//! The second-moment engine. It works on the [branches](crate::law) of a loop, whatever the loop is made of.
//!
//! L takes one quadratic form per link state back through a period, and a loop's rate is `ρ(L)^(1/ℓ)`.
//! Everything here is an estimate; `proof` turns estimates into verdicts. Rates and costs are found in
//! doubles, with an estimate of their error, and where that is too large, again in `refined`.

mod basis;
mod branches;
mod dynamics;
mod engine;
mod estimate;
mod lanes;
mod large;
mod period;
mod period_map;
mod quick_cost;
mod rater;
mod refined;
mod resolvent;
mod rough_cost;
mod rounding;
mod span;
mod stage;
mod steady;
mod steps;

pub(crate) use branches::{backward, expect, forward};
pub(crate) use dynamics::{Dynamics, dimension};
pub(crate) use estimate::{AIM, Estimate};
pub(crate) use lanes::{Figures, MOST_STATES as MOST_STATES_IN_LANES, in_lanes, plainly_grow};
pub(crate) use period_map::{Direction, PeriodMap};
pub(crate) use rater::Rater;
pub(crate) use refined::{
    BUDGET, LAST_DIGITS_BUDGET, Longer, cost_estimate, costs_ahead, final_cost, precise_forms,
};
pub(crate) use resolvent::Resolvent;
pub(crate) use rough_cost::RoughCost;
pub(crate) use span::{Span, Weights};
pub(crate) use steady::Steady;
pub(crate) use steps::rough_rate;

use engine::Engine;
use refined::Source;

use crate::law::ClosedLoop;
use crate::settings::Deadline;

/// The growth of the loop's second moment per slot. It stops at [`f64::MAX`], which also stands for unknown.
pub(crate) fn rate(closed: &ClosedLoop) -> f64 {
    rate_before(closed, &Deadline::never())
}

/// As [`rate`]; a large loop's is unknown once the deadline has passed.
pub(crate) fn rate_before(closed: &ClosedLoop, deadline: &Deadline) -> f64 {
    rate_estimate(closed, deadline).value
}

/// As [`rate_before`], with its error.
pub(crate) fn rate_estimate(closed: &ClosedLoop, deadline: &Deadline) -> Estimate {
    let of_loop = |closed: &ClosedLoop| with_engine(closed, deadline, Engine::final_rate);
    closed
        .separated()
        .map_or_else(|| of_loop(closed), |[first, second]| of_loop(&first).larger(of_loop(&second)))
}

/// The rate to state for a loop that a search has rated. It is worked out again only if it may have been rough.
pub(crate) fn restated_rate(closed: &ClosedLoop, found: f64, deadline: &Deadline) -> Estimate {
    let forgetful = closed.forgetful(rater::NO_MEMORY);
    let closed = forgetful.as_ref().map_or(closed, |(forgetful, _)| forgetful);
    let is_final = |ClosedLoop { plant, law, sequence, .. }: &ClosedLoop| {
        let is_applied = !law.is_certain
            && !sequence.legs.is_empty()
            && dimension(law.size(), law.stationary.len()) > steps::FORMED;
        if is_applied {
            let map = PeriodMap::new(&Dynamics::balanced(law), &sequence.clone().canonical());
            large::error_applied(&map, deadline) <= AIM
        } else {
            found < plant.max_rate() && refined::can_always_settle(law, sequence)
        }
    };
    if found < f64::MAX
        && closed.separated().map_or_else(|| is_final(closed), |parts| parts.iter().all(is_final))
    {
        return Estimate::new(found, AIM);
    }
    let again = rate_estimate(closed, deadline);
    if again.value < f64::MAX { again } else { Estimate::new(found, f64::INFINITY) }
}

/// The rate of the whole loop, as accurately as a [`Rater`] gives it.
pub(crate) fn rate_in_search(closed: &ClosedLoop, deadline: &Deadline) -> f64 {
    with_engine(closed, deadline, Engine::rate_in_search)
}

/// A rate that lies on the right side of `max_rate`. Repeated poles can make its further digits very dear.
pub(crate) fn rate_beside_limit(closed: &ClosedLoop, deadline: &Deadline) -> f64 {
    let Estimate { value, error } =
        rough_rate(&Dynamics::balanced(&closed.law), closed.sequence.clone(), deadline);
    if (value / closed.plant.max_rate() - 1.0).abs() > 4.0 * error {
        value
    } else {
        rate_in_search(closed, deadline)
    }
}

/// Every rotation of a sequence gives the same bits.
fn with_engine<T>(
    closed: &ClosedLoop,
    deadline: &Deadline,
    rate: impl FnOnce(&mut Engine, Source<'_>) -> T,
) -> T {
    let sequence = &closed.sequence.clone().primitive().canonical();
    rate(&mut Engine::new(&closed.law), Source { sequence, ..Source::of(closed, deadline) })
}

/// The steady-state mean of `xᵀQx + 2 xᵀNu + uᵀRu` per sample, for a stable loop.
pub(crate) fn cost(closed: &ClosedLoop, deadline: &Deadline) -> Option<f64> {
    cost_estimate(closed, deadline).map(|cost| cost.value)
}

/// Roughly the nanoseconds that one rating takes. Searches budget by this and never by the clock,
/// so that their results can be repeated.
pub(crate) fn work_of_rating(size: usize, link_states: usize, services: usize) -> f64 {
    let dimension = dimension(size, link_states) as f64;
    let formed = (services as f64 + 8.0) * (40.0 + dimension.powi(3) / 10.0);
    // Large products come far nearer to the processor's peak than small ones.
    let product = 300.0 + (size as f64).powi(3) / (size as f64 / 12.0).max(1.0);
    let applied = 60.0 * (services as f64 + 2.0) * link_states as f64 * product;
    if dimension <= steps::FORMED as f64 { formed } else { applied }
}
