//! The second-moment engine. For a quadratic form V per link state, one slot back is
//!
//! ```text
//! W = Σₖ transition[j][k] · V[k]        V'[j] = r · SᵀWS + (1 − r) · UᵀWU
//! ```
//!
//! where r is the chance of a delivery. L is this map over one period, and a loop's rate is `ρ(L)^(1/ℓ)`.
//! Everything here is a floating-point estimate; `proof` turns estimates into verdicts.

mod basis;
mod dynamics;
mod period_map;
mod rater;
mod resolvent;
mod span;
mod stage;
mod steady;

pub(crate) use dynamics::Dynamics;
pub(crate) use period_map::{Direction, PeriodMap};
pub(crate) use rater::Rater;
pub(crate) use resolvent::Resolvent;
pub(crate) use span::{Span, Weights};
pub(crate) use steady::Steady;

use crate::model::ClosedLoop;
use crate::settings::Deadline;

/// The growth of the loop's second moment per slot. It stops at [`f64::MAX`], which also stands for unknown.
pub(crate) fn rate(closed: &ClosedLoop) -> f64 {
    rate_before(closed, &Deadline::never())
}

/// As [`rate`]; a large loop's is unknown once the deadline has passed.
pub(crate) fn rate_before(closed: &ClosedLoop, deadline: &Deadline) -> f64 {
    // Every rotation of a pattern then gives the same bits.
    let pattern = if closed.delivered.len() == 1 { &closed.pattern.necklace().0 } else { &closed.pattern };
    Rater::new(Dynamics::of(closed), deadline).rate(pattern)
}

/// The steady-state mean of `xᵀQx + uᵀRu` per slot, for a stable loop.
pub(crate) fn cost(closed: &ClosedLoop, deadline: &Deadline) -> Option<f64> {
    Steady::solve(closed, &Weights::of(&closed.plant), 1.0, false, deadline).map(|steady| steady.cost)
}

/// Roughly the nanoseconds that one rating takes. Searches budget by this and never by the clock,
/// so that their results can be repeated.
pub(crate) fn work_of_rating(size: usize, link_states: usize, services: usize) -> f64 {
    let dimension = (link_states * size * (size + 1) / 2) as f64;
    let formed = (services as f64 + 8.0) * (40.0 + dimension.powi(3) / 10.0);
    let applied = 60.0 * (services as f64 + 2.0) * link_states as f64 * (300.0 + (size as f64).powi(3));
    if dimension <= rater::FORMED as f64 { formed } else { applied }
}
