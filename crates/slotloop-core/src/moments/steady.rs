//! A noisy loop in its periodic steady state: the mean cost per sample, and what gain design needs
//! at each leg.
//!
//! With V the cost to go, the cost is the mean over the period of `tr(W · V(t + 1))` for each sample's
//! noise W, and of what measurement noise costs at once.

use super::dynamics::natural_units;
use super::period::Period;
use super::stage::Stage;
use super::{Direction, Estimate, PeriodMap, Resolvent, RoughCost, Span, Weights, rounding};
use crate::law::{Branch, ClosedLoop, Law, Leg, Mode, Sequence};
use crate::linalg::{Dense, with_square_type};
use crate::settings::Deadline;
use crate::{Form, Matrix};

/// How far below zero rounding may push an eigenvalue of V or X, relative to the trace.
const SLACK: f64 = 1e-9;
/// Feedback that cancels the idle mode by a factor c leaves an error of εc. Counting that mode's blur
/// with this weight gives εc² times it, which is more wherever either matters.
const CANCELLED_WEIGHT: f64 = 1e-4;

/// The steady state over the shortest stretch of the sequence that repeats.
#[derive(Clone, Debug)]
pub(crate) struct Steady {
    pub cost: f64,
    /// The samples that it covers.
    pub samples: usize,
    /// At each leg and in each link state, the cost to go once its first sample has ended in that state.
    pub ahead: Vec<Vec<Matrix>>,
    /// At each leg's start and in each link state, the second moment times the chance of that state.
    pub moments: Vec<Vec<Matrix>>,
}

impl Steady {
    /// The loop is slowed or sped up so that a rate of `discount` becomes 1. `None` if it then looks unstable.
    pub fn solve(
        closed: &ClosedLoop,
        weights: &Weights,
        discount: f64,
        with_moments: bool,
        deadline: &Deadline,
    ) -> Option<Self> {
        let (law, legs) = (&closed.law, closed.sequence.clone().primitive().legs);
        let discount = discount.powi(law.sample_slots as i32);
        if legs.is_empty() {
            let cost = Self::repeated_cost(&law.modes[law.idle().mode], weights, discount)?.value;
            return Some(Self { cost, samples: 1, ahead: Vec::new(), moments: Vec::new() });
        }
        with_square_type!(M of law.size() => Period::<M>::of(law, legs, weights, discount).solve(law, with_moments, deadline))
    }

    /// In each link state, the cost to go at the loop's phase. `None` if it looks unstable.
    pub fn cost_to_go(closed: &ClosedLoop, deadline: &Deadline) -> Option<Vec<Matrix>> {
        let (law, legs, weights) =
            (&closed.law, closed.sequence.sample_by_sample().legs, Weights::of(&closed.plant));
        with_square_type!(M of law.size() => {
            let period = Period::<M>::of(law, legs, &weights, 1.0);
            let to_go = period.with_fixed_points(law, deadline, |fixed| fixed.of(Direction::Backward, period.own_cost()))?;
            Some(plain(to_go))
        })
    }

    /// The mean over the period of `z zᵀ`, where z is `[x; u; u_next]` at a sample's start. It gives the mean of
    /// any [`Form`]. The loop must be stable.
    pub fn signal_moment(closed: &ClosedLoop, deadline: &Deadline) -> Option<Matrix> {
        let (states, inputs) = (closed.plant.states(), closed.plant.inputs());
        let size = states + 2 * inputs;
        let whole = closed.for_plant(&closed.plant.costing(&Form::new(Matrix::identity(size), 0.0)));
        let (law, legs, weights) =
            (&whole.law, whole.sequence.sample_by_sample().legs, Weights::of(&whole.plant));
        let moments = with_square_type!(M of law.size() => {
            let period = Period::<M>::of(law, legs.clone(), &weights, 1.0);
            period.with_fixed_points(law, deadline, |fixed| period.moments(&fixed))
        })?;
        let mut mean = Matrix::zeros(size, size);
        for (leg, moments) in legs.iter().zip(&moments) {
            for Branch { chance, mode, .. } in law.samples[leg.sample].iter() {
                let (mode, before) = (
                    &law.modes[*mode],
                    Matrix::weighted_sum((0..moments.len()).map(|state| chance.starting_in(state)), moments),
                );
                mean.add_scaled(1.0, &before.pushed_forward(&mode.signals(states, inputs, true)));
                if let Some((of_noise, noise)) = mode.of_noise.as_ref().zip(weights.measurement.as_ref()) {
                    mean.add_scaled(
                        chance.overall(&law.stationary),
                        &noise.pushed_forward(&of_noise.signals(states, inputs, false)),
                    );
                }
            }
        }
        Some(mean.scaled(1.0 / legs.len() as f64))
    }

    /// The cost in doubles. A bound on its error that is above `aim` is worked out more closely.
    pub fn estimate(
        law: &Law,
        sequence: &Sequence,
        weights: &Weights,
        aim: f64,
        deadline: &Deadline,
    ) -> Option<RoughCost> {
        if sequence.legs.is_empty() {
            let repeated = Self::repeated_cost(&law.modes[law.idle().mode], weights, 1.0);
            if repeated.is_none_or(|cost| cost.error <= aim) {
                return repeated.map(|cost| RoughCost { cost, to_go: Vec::new() });
            }
        }
        let legs = sequence.clone().primitive().or_idle().legs;
        with_square_type!(M of law.size() => Period::<M>::of(law, legs, weights, 1.0).estimate(law, weights, aim, deadline))
    }

    /// The cost per sample when every sample goes this way. The discount is per sample.
    pub fn repeated_cost(mode: &Mode, weights: &Weights, discount: f64) -> Option<Estimate> {
        let prices = rounding::least_prices(weights, mode.next.rows());
        let cost = with_square_type!(M of mode.next.rows() => Span::<M>::sample(mode, weights, discount).steady_cost(prices.as_deref()))?;
        // A cross weight can cancel Q, whose rounding is not counted there.
        Some(if weights.cross.is_some() { Estimate::new(cost.value, f64::INFINITY) } else { cost })
    }
}

fn plain<M: Dense<Number = f64>>(held: Vec<M>) -> Vec<Matrix> {
    held.into_iter().map(M::into_matrix).collect()
}

/// Solves for the forms or moments that one period leaves as they are.
struct FixedPoints<'a> {
    units: &'a [f64],
    resolvent: Resolvent<'a>,
}

impl FixedPoints<'_> {
    /// `constant` is what a period makes of zeros. `None` if the solution is not semidefinite.
    fn of<M: Dense<Number = f64>>(&self, direction: Direction, constant: Vec<M>) -> Option<Vec<M>> {
        let inverse: Vec<_> = self.units.iter().map(|unit| 1.0 / unit).collect();
        let (into, back) = if direction == Direction::Backward {
            (self.units, &inverse[..])
        } else {
            (&inverse[..], self.units)
        };
        let balanced: Vec<_> =
            constant.into_iter().map(|m| m.into_matrix().scaled_both_sides(into)).collect();
        let restored = |matrix: &Matrix| {
            matrix.looks_semidefinite(SLACK).then(|| M::of(&matrix.scaled_both_sides(back)))
        };
        self.resolvent.solve(direction, &balanced)?.iter().map(restored).collect()
    }
}

impl<'a, M: Dense<Number = f64>> Period<'a, M> {
    fn of(law: &'a Law, legs: Vec<Leg>, weights: &Weights, discount: f64) -> Self {
        let spans = law.modes.iter().map(|mode| Span::sample(mode, weights, discount)).collect();
        Self::new(&law.samples, &law.stationary, spans, legs)
    }

    fn with_fixed_points<T>(
        &self,
        law: &Law,
        deadline: &Deadline,
        work: impl FnOnce(FixedPoints<'_>) -> T,
    ) -> T {
        let units = natural_units(self.spans.iter().map(|span| &span.next));
        let balanced = |(chance, matrix): (_, M)| (chance, matrix.into_matrix().in_units(&units));
        let stage = |leg| Stage {
            branches: self.stage(leg).branches.into_iter().map(balanced).collect(),
            exponent: 0,
        };
        let map = PeriodMap::of_legs(&self.legs, &stage, law.sample_slots, &law.stationary);
        work(FixedPoints { resolvent: Resolvent::new(&map, 0.0, deadline), units: &units })
    }

    fn solve(&self, law: &Law, with_moments: bool, deadline: &Deadline) -> Option<Steady> {
        self.with_fixed_points(law, deadline, |fixed| {
            let (ahead, total) = self.costs_ahead(fixed.of(Direction::Backward, self.own_cost())?);
            let (samples, ahead) = (self.length(), ahead.into_iter().map(plain).collect());
            let moments = if with_moments { self.moments(&fixed)? } else { Vec::new() };
            total.is_finite().then(|| Steady { cost: total / samples as f64, samples, ahead, moments })
        })
    }

    /// At each leg's start.
    fn moments(&self, fixed: &FixedPoints<'_>) -> Option<Vec<Vec<Matrix>>> {
        let (at_start, mut moments) = (fixed.of(Direction::Forward, self.own_noise())?, Vec::new());
        self.forward(at_start, &mut |stretch, before| moments.extend(stretch.if_first(before).map(plain)));
        Some(moments)
    }

    /// See [`rounding`].
    fn estimate(&self, law: &Law, weights: &Weights, aim: f64, deadline: &Deadline) -> Option<RoughCost> {
        self.with_fixed_points(law, deadline, |fixed| {
            let to_go = fixed.of(Direction::Backward, self.own_cost())?;
            let walk = self.retraced(&to_go, law.is_certain.then_some((CANCELLED_WEIGHT, &self.spans[0])));
            let cost = Some(walk.total / self.length() as f64).filter(|cost| cost.is_finite())?;
            let bound = rounding::least_prices(weights, law.size()).map_or(f64::INFINITY, |prices| {
                let residual =
                    |(form, image): (&M, &M)| rounding::squared_of_residual(form, image, &prices).sqrt();
                let blurs = walk.blurs.chunks(law.size()).map(|blur| rounding::of_blur(blur, &prices));
                to_go.iter().zip(&walk.image).map(residual).sum::<f64>() + blurs.fold(0.0, f64::max)
            });
            let moments = (bound > aim).then(|| fixed.of(Direction::Forward, self.own_noise())).flatten();
            let error = moments.map_or(bound, |moments| {
                let error =
                    self.error(&to_go, &walk, moments, &Vec::from_iter(weights.state.diagonal_entries()));
                if error == 0.0 { 0.0 } else { bound.min(error / walk.total.abs()) }
            });
            let to_go = plain(to_go);
            Some(RoughCost { cost: Estimate::new(cost, error), to_go })
        })
    }
}
