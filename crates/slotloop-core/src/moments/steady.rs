//! A noisy loop in its periodic steady state: the mean cost per slot, and what gain design needs
//! at each service.
//!
//! With V the cost to go, the cost per slot is the mean of `tr(W · V(t + 1))` over the period.

use std::collections::{BTreeMap, BTreeSet};

use super::{Direction, Dynamics, PeriodMap, Resolvent, Span, Weights};
use crate::Matrix;
use crate::linalg::Dense;
use crate::model::{ClosedLoop, Mode, Pattern};
use crate::settings::Deadline;

/// How far below zero rounding may push an eigenvalue of V or X, relative to the trace.
const SLACK: f64 = 1e-9;

/// The steady state. With a static gain it covers the shortest stretch of the pattern that repeats.
#[derive(Clone, Debug)]
pub(crate) struct Steady {
    pub cost: f64,
    /// The slots that it covers.
    pub slots: usize,
    /// At each service and in each link state, the expected cost to go one slot later.
    pub ahead: Vec<Vec<Matrix>>,
    /// At each service and in each link state, the second moment times the chance of that state.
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
        let lost = Span::slot(&closed.lost, weights, discount);
        let cost_only = |cost| Self { cost, slots: 1, ahead: Vec::new(), moments: Vec::new() };
        if closed.pattern.count() == 0 {
            return lost.steady_cost().map(cost_only);
        }
        let is_static = closed.delivered.len() == 1;
        let gaps = if is_static { closed.pattern.primitive().gaps() } else { closed.pattern.gaps() };
        let period = Period::new(closed, weights, discount, lost, gaps);

        let dynamics = Dynamics::of(closed);
        let map = PeriodMap::new(&dynamics, &Pattern::from_gaps(&period.gaps));
        let resolvent = Resolvent::new(&map, discount.ln(), deadline);
        let inverse: Vec<_> = dynamics.scale.iter().map(|unit| 1.0 / unit).collect();
        let fixed_point = |direction, constant: Vec<Matrix>| {
            let (into, back) = if direction == Direction::Backward {
                (&dynamics.scale, &inverse)
            } else {
                (&inverse, &dynamics.scale)
            };
            let balanced: Vec<_> = constant.iter().map(|matrix| matrix.scaled_both_sides(into)).collect();
            let solution = resolvent.solve(direction, &balanced)?;
            let positive = solution.iter().all(|matrix| matrix.looks_semidefinite(SLACK));
            positive.then(|| solution.iter().map(|matrix| matrix.scaled_both_sides(back)).collect::<Vec<_>>())
        };

        let zero = vec![Matrix::zeros(closed.size(), closed.size()); period.drop.len()];
        let at_start = fixed_point(Direction::Backward, period.backward(zero.clone()).0)?;
        let (_, mut steady) = period.backward(at_start);
        if with_moments {
            steady.moments = period.forward(fixed_point(Direction::Forward, period.forward(zero).0)?).1;
        }
        steady.cost.is_finite().then_some(steady)
    }

    /// The cost per slot when every slot goes this way.
    pub fn certain_cost(mode: &Mode, weights: &Weights) -> Option<f64> {
        Span::slot(mode, weights, 1.0).steady_cost()
    }
}

/// One period from the first service on, with its costs and noise.
struct Period<'a> {
    gaps: Vec<usize>,
    lost: Span,
    delivered: Vec<Span>,
    idle: BTreeMap<usize, Span>,
    /// The link's transitions over each distinct gap; empty for independent loss.
    mixes: BTreeMap<usize, Matrix>,
    drop: &'a [f64],
    stationary: Vec<f64>,
}

impl<'a> Period<'a> {
    fn new(closed: &'a ClosedLoop, weights: &Weights, discount: f64, lost: Span, gaps: Vec<usize>) -> Self {
        let link = closed.link();
        let distinct: BTreeSet<_> = gaps.iter().copied().filter(|_| link.states() > 1).collect();
        let mixes = distinct.into_iter().filter_map(|gap| Some((gap, link.transition_over(gap)?))).collect();
        let delivered = closed.delivered.iter().map(|mode| Span::slot(mode, weights, discount)).collect();
        Self {
            idle: lost.idle_runs(&gaps),
            gaps,
            lost,
            delivered,
            mixes,
            drop: link.drop(),
            stationary: link.stationary(),
        }
    }

    /// The mean of `image` over a delivery and a loss.
    fn expect(&self, service: usize, state: usize, image: impl Fn(&Span) -> Matrix) -> Matrix {
        let (delivered, loss) = (&self.delivered[service % self.delivered.len()], self.drop[state]);
        if loss == 0.0 || loss == 1.0 {
            return image(if loss == 0.0 { delivered } else { &self.lost });
        }
        Matrix::weighted_sum([1.0 - loss, loss], &[image(delivered), image(&self.lost)])
    }

    /// The cost to go at the period's start from that at its end, and what lies between.
    fn backward(&self, mut to_go: Vec<Matrix>) -> (Vec<Matrix>, Steady) {
        let (mut total, mut ahead) = (0.0, Vec::with_capacity(self.gaps.len()));
        let mean = |forms: &[Matrix], noise: &Matrix| -> f64 {
            forms.iter().zip(&self.stationary).map(|(form, share)| share * form.dot(noise)).sum()
        };
        for (service, gap) in self.gaps.iter().enumerate().rev() {
            if let Some(mix) = self.mixes.get(gap) {
                to_go = (0..to_go.len())
                    .map(|j| Matrix::weighted_sum(mix.row(j).iter().copied(), &to_go))
                    .collect();
            }
            if let Some(idle) = self.idle.get(gap) {
                total += idle.noise_cost + mean(&to_go, &idle.noise);
                to_go.iter_mut().for_each(|form| *form = idle.cost_to_go(form));
            }
            total += mean(&to_go, &self.lost.noise);
            let before = (to_go.iter().enumerate())
                .map(|(state, form)| self.expect(service, state, |span| span.cost_to_go(form)))
                .collect();
            ahead.push(std::mem::replace(&mut to_go, before));
        }
        ahead.reverse();
        let slots = self.gaps.iter().sum();
        (to_go, Steady { cost: total / slots as f64, slots, ahead, moments: Vec::new() })
    }

    /// The second moments at the period's end from those at its start, and those at each service.
    fn forward(&self, mut moments: Vec<Matrix>) -> (Vec<Matrix>, Vec<Vec<Matrix>>) {
        let mut at_services = Vec::with_capacity(self.gaps.len());
        for (service, gap) in self.gaps.iter().enumerate() {
            let mut moved = Vec::with_capacity(moments.len());
            for (state, (moment, &share)) in moments.iter().zip(&self.stationary).enumerate() {
                let served = self.expect(service, state, |span| span.moment_after(moment, share));
                moved.push(
                    self.idle.get(gap).map_or(served.clone(), |idle| idle.moment_after(&served, share)),
                );
            }
            if let Some(mix) = self.mixes.get(gap) {
                let states = 0..moved.len();
                moved = states
                    .clone()
                    .map(|to| Matrix::weighted_sum(states.clone().map(|j| mix[(j, to)]), &moved))
                    .collect();
            }
            at_services.push(std::mem::replace(&mut moments, moved));
        }
        (moments, at_services)
    }
}
