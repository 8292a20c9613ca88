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

pub(crate) struct RoughCost {
    pub cost: Estimate,
    /// In each link state, the cost to go at the first leg. Empty if the cost was found without it.
    pub(super) to_go: Vec<Matrix>,
}

impl RoughCost {
    /// `None` if the loop looks unstable.
    pub fn of(closed: &ClosedLoop, deadline: &Deadline) -> Option<Self> {
        Steady::estimate(&closed.law, &closed.sequence, &Weights::of(&closed.plant), AIM, deadline)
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
