//! A loop's cost in doubles, and the certificate that comes with it.
//!
//! The cost to go V₁ at the first leg has `V₁ − L(V₁) = C`, the cost of one period. Let P take a form back
//! through the idle samples before that leg, and L' through the rest. If Q is the identity on the whole of
//! the loop's state, `V = I + P(V₁)` has `V − L(V) = I + P(C − L'(I)) ⪰ I`, since C counts the state at the
//! first sample. So the certificate needs no equation of its own.

use super::{AIM, Estimate, Steady, Weights, expect};
use crate::law::ClosedLoop;
use crate::linalg::{Dense, Scaled};
use crate::settings::Deadline;
use crate::{Matrix, Plant};

/// So little [memory](crate::law::Timing::memory) is not far above rounding.
const ROUNDED_MEMORY: f64 = 1e-13;

pub(crate) struct RoughCost {
    pub cost: Estimate,
    /// In each link state, the cost to go at the first leg. Empty if the cost was found without it.
    pub(super) to_go: Vec<Matrix>,
}

impl RoughCost {
    /// `None` if the loop looks unstable.
    pub fn of(closed: &ClosedLoop, deadline: &Deadline) -> Option<Self> {
        let weights = Weights::of(&closed.plant);
        let estimate =
            |closed: &ClosedLoop| Steady::estimate(&closed.law, &closed.sequence, &weights, AIM, deadline);
        // Memory errs in the chances as rounding does, so it is amplified alike.
        let without_link_states = |(forgetful, memory): (ClosedLoop, f64)| {
            let Estimate { value, error } = estimate(&forgetful)?.cost;
            let cost = Estimate::new(value, error * (1.0 + memory / f64::EPSILON));
            (cost.error <= AIM).then(|| Self { cost, to_go: Vec::new() })
        };
        closed.forgetful(ROUNDED_MEMORY).and_then(without_link_states).or_else(|| estimate(closed))
    }

    /// Forms that are likely to be the loop's certificate.
    pub fn likely_certificate(
        &self,
        ClosedLoop { plant, law, sequence, .. }: &ClosedLoop,
    ) -> Option<Vec<Matrix>> {
        let has_unit_weight = plant.states() == law.size() && plant.q().or(plant.n()).is_none();
        if self.to_go.is_empty() || !has_unit_weight || plant.max_rate() < Plant::MAX_RATE {
            return None;
        }
        if sequence.lead == 0 || sequence.legs.is_empty() {
            return Some(self.to_go.iter().map(Matrix::symmetrised).collect());
        }
        let idle = Scaled::new(law.modes[law.idle().mode].next.clone(), 0).power(sequence.lead);
        let (idle, waiting) = (idle.over_power_of_two(0), law.idle().chance.repeated(sequence.lead));
        let at_start = |state: usize| {
            let mut form = expect(&waiting, state, &self.to_go)?.1.pulled_back(&idle).symmetrised();
            (0..law.size()).for_each(|i| form[(i, i)] += 1.0);
            Some(form)
        };
        (0..self.to_go.len()).map(at_start).collect()
    }
}
