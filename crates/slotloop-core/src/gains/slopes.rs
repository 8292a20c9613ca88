//! The gradient of a whole loop's cost in each matrix of its controller, from one forward and one backward equation.
//!
//! A [tap](Tap) says how a matrix G enters a sample: the next state is `N = N₀ + E G H`, and likewise the inputs F.
//! With V the cost to go and X the second moment, the gradient is `2 Σ (Eᵀ V N + …) X Hᵀ` over the branches.

use super::descent::Point;
use crate::Matrix;
use crate::law::{ClosedLoop, LinkSet, Mode, Tap};
use crate::linalg::Dense;
use crate::moments::{Steady, Weights, expect};
use crate::settings::Deadline;

/// A loop with static gains, ready for any number of costs.
pub(super) struct Tapped {
    pub closed: ClosedLoop,
    /// For each of its modes that a branch has, those of its [matrices](ClosedLoop::controller_matrices).
    taps: Vec<Option<Vec<Tap>>>,
}

impl Tapped {
    pub fn new(mut closed: ClosedLoop) -> Self {
        let ClosedLoop { plant, gains, law, sequence, .. } = &mut closed;
        // Idle samples need legs of their own only if the controller works in them.
        let works_when_idle =
            plant.compensator().is_some() || law.layout.uses_gains(plant, LinkSet::NONE).contains(&true);
        *sequence = if works_when_idle {
            sequence.sample_by_sample()
        } else {
            sequence.clone().primitive().or_idle()
        };
        let mut taps = vec![None; law.modes.len()];
        for branch in sequence.legs.iter().flat_map(|leg| law.samples[leg.sample].iter()) {
            taps[branch.mode].get_or_insert_with(|| law.layout.taps(plant, gains.at(0), branch.arrived));
        }
        Self { closed, taps }
    }

    /// Adds the derivatives of the cost under these weights and this discount, times a factor that may depend on the
    /// cost. Returns the cost, or `None` if the loop looks unstable.
    pub fn add_cost(
        &self,
        weights: &Weights,
        discount: f64,
        factor: impl Fn(f64) -> f64,
        point: &mut Point,
        deadline: &Deadline,
    ) -> Option<f64> {
        let ClosedLoop { law, sequence, .. } = &self.closed;
        let steady = Steady::solve(&self.closed, weights, discount, true, deadline)?;
        let (per_sample, slowing) =
            (2.0 * factor(steady.cost) / steady.samples as f64, discount.powi(-(law.sample_slots as i32)));
        for (leg, (ahead, moments)) in sequence.legs.iter().zip(steady.ahead.iter().zip(&steady.moments)) {
            for branch in law.samples[leg.sample].iter() {
                for (state, moment) in moments.iter().enumerate() {
                    let Some((chance, ahead)) = expect(&branch.chance, state, ahead) else { continue };
                    let noise = weights.measurement.as_ref().map(|noise| noise.scaled(law.stationary[state]));
                    let outcome = Outcome {
                        mode: &law.modes[branch.mode],
                        ahead: &ahead.scaled(slowing),
                        moment,
                        noise,
                        weights,
                    };
                    for (index, tap) in self.taps[branch.mode].iter().flatten().enumerate() {
                        outcome.add(tap, chance * per_sample, index, point);
                    }
                }
            }
        }
        Some(steady.cost)
    }
}

/// One branch from one link state.
struct Outcome<'a> {
    mode: &'a Mode,
    ahead: &'a Matrix,
    moment: &'a Matrix,
    /// The covariance of v, times the chance of the link state.
    noise: Option<Matrix>,
    weights: &'a Weights,
}

impl Outcome<'_> {
    fn add(&self, Tap { writes, reads, reads_noise }: &Tap, factor: f64, index: usize, point: &mut Point) {
        let (later, now) =
            (writes.next.transposed_times(self.ahead), writes.applied.transposed_times(&self.weights.input));
        let slope_of = |mode: &Mode| later.times(&mode.next).plus(&now.times(&mode.applied));
        let mut slope = slope_of(self.mode);
        self.weights
            .cross
            .iter()
            .for_each(|cross| slope.add_corner(&cross.times(&writes.applied).transposed()));
        let seen = self.moment.times(&reads.transposed());
        let (mut gradient, mut moment) = (slope.times(&seen), reads.times(&seen));
        if let Some((of_noise, noise)) = self.mode.of_noise.as_deref().zip(self.noise.as_ref()) {
            let seen = noise.times(&reads_noise.transposed());
            gradient.add_scaled(1.0, &slope_of(of_noise).times(&seen));
            moment.add_scaled(1.0, &reads_noise.times(&seen));
        }
        point.gradient[index].add_scaled(factor, &gradient);
        point.curvature[index]
            .add(&later.times(&writes.next).plus(&now.times(&writes.applied)), &moment.scaled(factor));
    }
}
