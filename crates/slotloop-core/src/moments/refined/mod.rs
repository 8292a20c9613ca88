//! Figures that doubles cannot give.
//!
//! A loop whose estimate of error is too large is first put in a better basis (`well_conditioned`). If that is not
//! enough, its period is worked through in 106 bits, then 384, then 3072 (`map`). Both start from
//! modes that the law builds anew in that precision.

mod cost;
mod forms;
mod map;
mod rate;
mod well_conditioned;

pub(crate) use cost::{cost_estimate, costs_ahead, final_cost};
pub(crate) use forms::precise_forms;
pub(super) use rate::{Radius, can_always_settle};
pub(super) use well_conditioned::WellConditioned;

use super::Estimate;
use super::estimate::gap;
use crate::Plant;
use crate::law::{ClosedLoop, Law, Sequence};
use crate::model::Gains;
use crate::precise::{Long, Pair, Real};
use crate::settings::Deadline;

/// Roughly the nanoseconds that one way of refining one figure may take.
pub(crate) const BUDGET: f64 = 4e9;
/// The same for a large loop in a search, which rates many patterns and states none of those rates.
pub(super) const SEARCH_BUDGET: f64 = 5e7;
/// The same for digits beyond those that a summary prints.
pub(crate) const LAST_DIGITS_BUDGET: f64 = 3e7;

/// Enough for the modes of any loop to be exact, or nearly.
pub(crate) type Longer = Long<384>;
/// Squaring a Jordan block of size m takes about 130 m bits.
type Longest = Long<3072>;

/// One loop under one sequence, with what it takes to build its modes again.
#[derive(Clone, Copy)]
pub(super) struct Source<'a> {
    pub plant: &'a Plant,
    pub gains: &'a Gains,
    pub law: &'a Law,
    pub sequence: &'a Sequence,
    pub deadline: &'a Deadline,
}

impl<'a> Source<'a> {
    pub fn of(closed: &'a ClosedLoop, deadline: &'a Deadline) -> Self {
        let ClosedLoop { plant, gains, law, sequence, .. } = closed;
        Self { plant, gains, law, sequence, deadline }
    }
}

/// A figure that can be worked out in any precision.
pub(super) trait Refinable {
    /// Whether doubles find it by the same method, so that their error says something of the next precision's.
    const SAME_IN_DOUBLES: bool = true;

    /// Roughly its multiplications.
    fn work(&self) -> f64;

    /// If `nudged`, the last bits of the modes are changed first, so that every rounding differs.
    fn value<R: Real>(&self, nudged: bool) -> Option<f64>;

    /// Raises the precision until the error is at most `aim`, or the budget allows no more.
    fn refined(&self, rough: Estimate, aim: f64, budget: f64) -> Estimate {
        let paired = self.improved::<Pair>(rough, Self::SAME_IN_DOUBLES, aim, budget);
        self.improved::<Longest>(self.improved::<Longer>(paired, true, aim, budget), true, aim, budget)
    }

    fn improved<R: Real>(&self, known: Estimate, by_same_method: bool, aim: f64, budget: f64) -> Estimate {
        let is_due = known.error > aim && 2.0 * self.work() * R::PRICE <= budget;
        let Some(value) = is_due.then(|| self.value::<R>(false)).flatten() else { return known };
        // Twice the bits at least square the error, even that of a repeated eigenvalue.
        let gap_to_known = gap(value, known.value);
        let error = if by_same_method { 100.0 * gap_to_known.powi(2) } else { 10.0 * gap_to_known };
        if error <= aim {
            return Estimate::new(value, error);
        }
        Estimate::new(value, self.value::<R>(true).map_or(error, |twin| 10.0 * gap(value, twin)))
    }
}
