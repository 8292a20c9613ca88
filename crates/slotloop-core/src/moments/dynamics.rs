//! A loop's matrices in balanced units, from which the stages of any pattern are made.

use super::stage::Stage;
use crate::linalg::{Dense, Scaled, balancing_scale};
use crate::model::ClosedLoop;
use crate::{Link, Matrix};

#[derive(Clone, Debug)]
pub(crate) struct Dynamics {
    /// The balanced state is `z[i] / scale[i]`.
    pub scale: Vec<f64>,
    pub link: Link,
    lost: Scaled,
    /// One matrix for a static gain, else one per service.
    delivered: Vec<Scaled>,
}

impl Dynamics {
    pub fn of(closed: &ClosedLoop) -> Self {
        let delivered: Vec<_> = closed.delivered.iter().map(|mode| &mode.next).collect();
        Self::balanced(&closed.lost.next, &delivered, closed.link())
    }

    pub fn balanced(lost: &Matrix, delivered: &[&Matrix], link: &Link) -> Self {
        Self::in_units(lost, delivered, link, natural_units(lost, delivered))
    }

    pub fn in_units(lost: &Matrix, delivered: &[&Matrix], link: &Link, scale: Vec<f64>) -> Self {
        Self {
            lost: Scaled::new(lost.in_units(&scale), 0),
            delivered: delivered.iter().map(|matrix| Scaled::new(matrix.in_units(&scale), 0)).collect(),
            link: link.clone(),
            scale,
        }
    }

    /// The number of states in the loop.
    pub fn size(&self) -> usize {
        self.scale.len()
    }

    /// The number of free entries in one symmetric matrix per link state.
    pub fn dimension(&self) -> usize {
        self.link.states() * self.size() * (self.size() + 1) / 2
    }

    pub fn has_static_gain(&self) -> bool {
        self.delivered.len() <= 1
    }

    /// Whether a served slot always goes the same way, so that the loop is a plain linear system.
    pub fn is_certain(&self) -> bool {
        let drop = self.link.drop();
        (drop[0] == 0.0 || drop[0] == 1.0) && drop.iter().all(|&loss| loss == drop[0])
    }

    /// `ln ρ(U)²`: the growth per slot without service.
    pub fn log_idle_rate(&self, tolerance: f64) -> f64 {
        2.0 * self.lost.log_spectral_radius(tolerance)
    }

    /// For at least one slot.
    pub(super) fn idle_run(&self, slots: usize) -> Scaled {
        self.lost.power(slots)
    }

    /// The stage of `slots` slots, the first of which is the service with this index, or idle if `None`.
    pub(super) fn stage(&self, service: Option<usize>, slots: usize) -> Stage {
        let idle = (slots > 1).then(|| self.idle_run(slots - 1));
        let then_idle =
            |first: &Scaled| idle.as_ref().map_or_else(|| first.clone(), |idle| idle.times(first));
        let drop = self.link.drop();
        let lost = (service.is_none() || drop.iter().any(|&loss| loss > 0.0)).then(|| then_idle(&self.lost));
        let delivered = service
            .filter(|_| drop.iter().any(|&loss| loss < 1.0))
            .map(|service| then_idle(&self.delivered[service % self.delivered.len()]));
        let exponent = lost.iter().chain(&delivered).map(|branch| branch.exponent).max().unwrap_or(0);
        Stage {
            exponent,
            lost: lost.map(|branch| branch.over_power_of_two(exponent)),
            delivered: delivered.map(|branch| branch.over_power_of_two(exponent)),
            drop: drop.iter().map(|&loss| if service.is_some() { loss } else { 1.0 }).collect(),
            mix: self.link.transition_over(slots),
        }
    }
}

/// The units that balance a loop's matrices together.
pub(super) fn natural_units<M: Dense>(lost: &M, delivered: &[&M]) -> Vec<f64> {
    let share = 1.0 / delivered.len() as f64;
    let add = |sum: M, matrix: &&M| sum.zip(matrix, |sum, entry| sum + share * entry.abs());
    balancing_scale(&delivered.iter().fold(lost.abs(), add))
}
