//! A regulator's cost as the [descent](super::descent) needs it, for one gain over uneven gaps or over a link with memory.
//!
//! With H and C from [`Task::quadratic`] and X the second moment, the gradient is `2 Σ (H K E + C) X Eᵀ` over legs
//! and link states, where E picks what the gain sees.

use super::descent::{Discounting, Point, descend};
use super::task::Task;
use crate::Matrix;
use crate::linalg::Dense;
use crate::moments::Weights;

/// The cost under these weights, of the loop scaled so that a rate of this discount becomes 1.
pub(super) type Term<'a> = (&'a Weights, f64);

impl Task<'_> {
    /// Minimises `cost + weight · ln(barrier)`.
    pub fn descended(
        &self,
        start: Vec<Matrix>,
        cost: Term<'_>,
        barrier: Option<(Term<'_>, f64)>,
        tolerance: f64,
        most_steps: usize,
    ) -> Vec<Matrix> {
        descend(&|gains| self.evaluate(gains, cost, barrier), &start, tolerance, most_steps).unwrap_or_else(
            || {
                self.note_strain();
                start
            },
        )
    }

    /// Gains with this rate, brought to `max_rate` or as near as it gets.
    pub fn stabilised(&self, gains: Vec<Matrix>, rate: f64) -> Vec<Matrix> {
        // Noise in every state of the loop keeps every mode in view.
        let weights = Weights { noise: Matrix::identity(self.law.size()), ..self.stabilising_weights() };
        let discounting = Discounting {
            evaluate: &|gains, discount| self.evaluate(gains, (&weights, discount), None),
            rate_of: &|gains| self.rate(gains),
            max_rate: self.plant.max_rate(),
            lengths: [self.law.sample_slots, self.pattern.period()],
            patience: if self.is_exact() { 1e-7 } else { 1e-3 },
            deadline: self.deadline,
        };
        let (gains, has_stumbled) = discounting.run(gains, rate);
        if has_stumbled {
            self.note_strain();
        }
        gains
    }

    fn evaluate(&self, gains: &[Matrix], cost: Term<'_>, barrier: Option<(Term<'_>, f64)>) -> Option<Point> {
        let mut point = Point::flat(gains);
        if let Some((barrier, weight)) = barrier {
            point.value = weight * self.add_term(barrier, gains, |cost| weight / cost, &mut point)?.ln();
        }
        point.scale = self.add_term(cost, gains, |_| 1.0, &mut point)?;
        point.value += point.scale;
        Some(point)
    }

    /// Adds the term's derivatives, times a factor that may depend on its cost, and returns that cost.
    fn add_term(
        &self,
        (weights, discount): Term<'_>,
        gains: &[Matrix],
        factor: impl Fn(f64) -> f64,
        point: &mut Point,
    ) -> Option<f64> {
        let steady = self.steady(gains, weights, discount, true)?;
        let (size, seen) = (self.law.size(), self.seen());
        let per_sample = 2.0 * factor(steady.cost) / steady.samples as f64;
        for (number, (ahead, moments)) in steady.ahead.iter().zip(&steady.moments).enumerate() {
            let (leg, index) = (self.legs[number], number % gains.len());
            for (state, moment) in moments.iter().enumerate() {
                let Some((curvature, mut slope)) =
                    self.quadratic(&self.steering, leg, state, ahead, weights, discount)
                else {
                    continue;
                };
                slope.add_corner(&curvature.times(&gains[index]));
                let moment = moment.block(0, 0, size, seen).scaled(per_sample);
                point.gradient[index].add_scaled(1.0, &slope.times(&moment));
                point.curvature[index].add(&curvature, &moment.block(0, 0, seen, seen));
            }
        }
        Some(steady.cost)
    }
}
