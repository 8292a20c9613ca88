//! A loop's cost with its error, and its cost to go in a higher precision.

use super::map::PreciseMap;
use super::{BUDGET, LAST_DIGITS_BUDGET, Refinable, Source, WellConditioned};
use crate::Plant;
use crate::law::ClosedLoop;
use crate::moments::estimate::AIM;
use crate::moments::period::Period;
use crate::moments::{Estimate, RoughCost, Span, Steady, Weights, rate_before};
use crate::precise::{Grid, Real};
use crate::settings::Deadline;

/// The steady-state mean of `xᵀQx + 2 xᵀNu + uᵀRu` per sample; `None` if it is not finite, or not known at all.
pub(crate) fn cost_estimate(closed: &ClosedLoop, deadline: &Deadline) -> Option<Estimate> {
    settled(closed, RoughCost::of(closed, deadline).map(|rough| rough.cost), deadline)
}

/// From the cost in doubles, if they gave one.
fn settled(closed: &ClosedLoop, rough: Option<Estimate>, deadline: &Deadline) -> Option<Estimate> {
    if rough.is_some_and(|rough| rough.error <= AIM) {
        return rough;
    }
    let (source, weights) = (Source::of(closed, deadline), Weights::of(&closed.plant));
    // Doubles cannot tell a loop that is unstable from one that only looks so.
    if rough.is_none() && rate_before(closed, deadline) >= Plant::MAX_RATE {
        return None;
    }
    let mut best = rough.unwrap_or(Estimate::new(f64::INFINITY, f64::INFINITY));
    if let Some(conditioned) = WellConditioned::of(source, BUDGET) {
        let again = Steady::estimate(
            &conditioned.law,
            &closed.sequence,
            &weights.in_basis(&conditioned.basis),
            AIM,
            deadline,
        );
        best = again.map(|again| again.cost).filter(|again| again.error < best.error).unwrap_or(best);
    }
    Some(Cost { source, weights: &weights }.refined(best, AIM, BUDGET)).filter(|cost| cost.value.is_finite())
}

/// As [`cost_estimate`], from the cost in doubles. Without loss, users hold it against their own LQR solver,
/// so it gets every digit that is cheap.
pub(crate) fn final_cost(
    closed: &ClosedLoop,
    rough: Option<&RoughCost>,
    deadline: &Deadline,
) -> Option<Estimate> {
    let cost = settled(closed, rough.map(|rough| rough.cost), deadline)?;
    if !closed.law.is_certain {
        return Some(cost);
    }
    let whole = Cost { source: Source::of(closed, deadline), weights: &Weights::of(&closed.plant) };
    let finer = whole.refined(cost, 4.0 * f64::EPSILON, LAST_DIGITS_BUDGET);
    Some(if finer.error < cost.error && finer.value.is_finite() { finer } else { cost })
}

/// At each leg and in each link state, the cost to go once its first sample has ended in that state.
/// `None` if the loop is unstable, or too large for this precision.
pub(crate) fn costs_ahead<R: Real>(
    closed: &ClosedLoop,
    weights: &Weights,
    budget: f64,
    deadline: &Deadline,
) -> Option<Vec<Vec<Grid<R>>>> {
    let cost = Cost { source: Source::of(closed, deadline), weights };
    Some((cost.work() * R::PRICE <= budget).then(|| cost.solve(false))??.1)
}

struct Cost<'a> {
    source: Source<'a>,
    weights: &'a Weights,
}

impl Refinable for Cost<'_> {
    fn work(&self) -> f64 {
        self.source.work_of_solving(self.source.law.size())
    }

    fn value<R: Real>(&self, nudged: bool) -> Option<f64> {
        self.solve::<R>(nudged).map(|(cost, _)| cost)
    }
}

impl Cost<'_> {
    /// The cost, and the cost to go after each leg's first sample; `None` if the loop looks unstable.
    fn solve<R: Real>(&self, nudged: bool) -> Option<(f64, Vec<Vec<Grid<R>>>)> {
        let (law, modes, legs) = (self.source.law, self.source.modes::<R>(nudged), self.source.legs());
        let spans = modes.iter().map(|mode| Span::sample(mode, self.weights, 1.0)).collect();
        let resolvent =
            PreciseMap::new(self.source, &modes, &Vec::from_iter(0..law.size()), &legs).resolvent(1.0)?;
        let period = Period::<Grid<R>>::new(&law.samples, &law.stationary, spans, legs);
        let at_start = resolvent.solve(&period.own_cost())?;
        let is_stable = at_start.iter().all(|form| form.rounded().looks_semidefinite(1e-12));
        let (ahead, total) = period.costs_ahead(at_start);
        is_stable.then(|| (total.rounded() / period.length() as f64, ahead))
    }
}
