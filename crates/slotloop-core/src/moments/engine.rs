//! The rate of one loop under any number of courses, as accurately as is asked.

use super::estimate::{AIM, gap};
use super::refined::{BUDGET, Radius, Refinable, SEARCH_BUDGET, Source, WellConditioned, can_always_settle};
use super::steps::Steps;
use super::{Dynamics, Estimate};
use crate::law::Law;

/// A search needs of an unstable pattern only its distance from `max_rate`, to this share.
const SHARE_OF_EXCESS: f64 = 1e-3;

/// What a rate is wanted for.
#[derive(Clone, Copy)]
struct Demand {
    /// A rate well above this need not be right to the last digits.
    lax_above: f64,
    /// Roughly the nanoseconds that each way of refining it may take.
    budget: f64,
}

impl Demand {
    fn aim(self, rate: f64) -> f64 {
        (SHARE_OF_EXCESS * (1.0 - self.lax_above / rate)).max(AIM)
    }
}

/// A law in balanced units, with the steps that it has met.
#[derive(Clone)]
struct Prepared {
    dynamics: Dynamics,
    steps: Steps,
}

impl Prepared {
    fn new(law: &Law) -> Self {
        Self { dynamics: Dynamics::balanced(law), steps: Steps::default() }
    }

    fn rate(&mut self, source: Source<'_>) -> Estimate {
        self.dynamics.catch_up(source.law);
        self.steps.rate(&self.dynamics, source.sequence, source.deadline)
    }
}

#[derive(Clone)]
pub(super) struct Engine {
    plain: Prepared,
    /// The law in a well-conditioned basis, made again when it has more modes than this count.
    conditioned: Option<(usize, Option<Box<Prepared>>)>,
}

impl Engine {
    pub fn new(law: &Law) -> Self {
        Self { plain: Prepared::new(law), conditioned: None }
    }

    /// Frees the matrices that it remembers.
    pub fn forget(&mut self) {
        self.plain.steps = Steps::default();
        self.conditioned.iter_mut().flat_map(|(_, law)| law).for_each(|law| law.steps = Steps::default());
    }

    /// The rate as it is to be stated. The sequence must be primitive.
    pub fn final_rate(&mut self, source: Source<'_>) -> Estimate {
        let plain = self.plain.rate(source);
        self.refined(plain, source, Demand { lax_above: f64::INFINITY, budget: BUDGET })
    }

    /// A small loop's rate below `max_rate` is final, or else [`f64::MAX`] for unknown. Others may be rougher.
    pub fn rate_in_search(&mut self, source: Source<'_>) -> f64 {
        let plain = self.plain.rate(source);
        if plain.error <= AIM {
            return plain.value;
        }
        let (is_final, max_rate) = (can_always_settle(source.law, source.sequence), source.plant.max_rate());
        let demand = Demand { lax_above: max_rate, budget: if is_final { BUDGET } else { SEARCH_BUDGET } };
        let rate = self.refined(plain, source, demand);
        if is_final && rate.value < max_rate && !rate.is_settled() { f64::MAX } else { rate.value }
    }

    fn refined(&mut self, plain: Estimate, source: Source<'_>, demand: Demand) -> Estimate {
        if plain.error <= demand.aim(plain.value) || source.deadline.has_passed() {
            return plain;
        }
        let mut best = plain;
        // Without chance, double-double is quicker than finding a basis.
        if !source.law.is_certain && !source.sequence.legs.is_empty() {
            best = self.in_conditioned_basis(source, demand).map_or(plain, |again| {
                Estimate::new(again.value, again.error.min(10.0 * gap(again.value, plain.value)))
            });
        }
        if best.error <= demand.aim(best.value) {
            return best;
        }
        let refined = Radius::of(source).refined(best, AIM, demand.budget);
        if refined != best || best.is_settled() {
            return refined;
        }
        // Too large for any higher precision. Two runs that round differently show the true error.
        let twins = WellConditioned::of(source, demand.budget)
            .map(|found| [found.nudged(), found.law].map(|law| Prepared::new(&law).rate(source).value));
        twins.map_or(best, |[twin, value]| Estimate::new(value, 10.0 * gap(value, twin)))
    }

    fn in_conditioned_basis(&mut self, source: Source<'_>, demand: Demand) -> Option<Estimate> {
        let count = source.law.modes.len();
        if self.conditioned.as_ref().is_none_or(|(known, _)| *known < count) {
            self.conditioned = Some((
                count,
                WellConditioned::of(source, demand.budget).map(|found| Box::new(Prepared::new(&found.law))),
            ));
        }
        Some(self.conditioned.as_mut()?.1.as_mut()?.rate(source)).filter(|rate| rate.value < f64::MAX)
    }
}
