//! A noisy loop in its periodic steady state: the mean cost per slot, and what gain design needs
//! at each service.
//!
//! With V the cost to go, the cost per slot is the mean of `tr(W · V(t + 1))` over the period.

use std::collections::{BTreeMap, BTreeSet};

use super::dynamics::natural_units;
use super::stage::Stage;
use super::{Direction, PeriodMap, Resolvent, Span, Weights};
use crate::Link;
use crate::Matrix;
use crate::linalg::{Dense, with_square_type};
use crate::model::{ClosedLoop, Mode};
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
        if closed.pattern.count() == 0 {
            let cost = Self::repeated_cost(&closed.lost, weights, discount)?;
            return Some(Self { cost, slots: 1, ahead: Vec::new(), moments: Vec::new() });
        }
        with_square_type!(M of closed.size() => Period::<M>::new(closed, weights, discount).solve(with_moments, deadline))
    }

    /// The cost per slot when every slot goes this way.
    pub fn repeated_cost(mode: &Mode, weights: &Weights, discount: f64) -> Option<f64> {
        with_square_type!(M of mode.next.rows() => Span::<M>::slot(mode, weights, discount).steady_cost())
    }
}

/// One period from the first service on, with its costs and noise.
struct Period<'a, M> {
    gaps: Vec<usize>,
    lost: Span<M>,
    delivered: Vec<Span<M>>,
    idle: BTreeMap<usize, Span<M>>,
    /// The link's transitions over each distinct gap; empty for independent loss.
    mixes: BTreeMap<usize, Matrix>,
    link: &'a Link,
    stationary: Vec<f64>,
}

impl<'a, M: Dense> Period<'a, M> {
    fn new(closed: &'a ClosedLoop, weights: &Weights, discount: f64) -> Self {
        let (link, pattern) = (closed.link(), &closed.pattern);
        let repeats = closed.delivered.len() == 1 && pattern.count() > 1;
        let gaps = if repeats { pattern.primitive().gaps() } else { pattern.gaps() };
        let distinct: BTreeSet<_> = gaps.iter().copied().filter(|_| link.states() > 1).collect();
        let mixes = distinct.into_iter().filter_map(|gap| Some((gap, link.transition_over(gap)?))).collect();
        let lost = Span::slot(&closed.lost, weights, discount);
        let delivered = closed.delivered.iter().map(|mode| Span::slot(mode, weights, discount)).collect();
        Self {
            idle: lost.idle_runs(&gaps),
            gaps,
            lost,
            delivered,
            mixes,
            link,
            stationary: link.stationary(),
        }
    }

    fn solve(&self, with_moments: bool, deadline: &Deadline) -> Option<Steady> {
        let units =
            natural_units(&self.lost.next, &self.delivered.iter().map(|span| &span.next).collect::<Vec<_>>());
        let inverse: Vec<_> = units.iter().map(|unit| 1.0 / unit).collect();
        let map = self.map(&units);
        let resolvent = Resolvent::new(&map, 0.0, deadline);
        let fixed_point = |direction, constant: Vec<M>| {
            let (into, back) =
                if direction == Direction::Backward { (&units, &inverse) } else { (&inverse, &units) };
            let balanced: Vec<_> =
                constant.into_iter().map(|m| m.into_matrix().scaled_both_sides(into)).collect();
            let restored = |matrix: &Matrix| {
                matrix.looks_semidefinite(SLACK).then(|| M::from_matrix(&matrix.scaled_both_sides(back)))
            };
            resolvent.solve(direction, &balanced)?.iter().map(restored).collect::<Option<Vec<_>>>()
        };

        let zero = vec![self.lost.next.map(|_| 0.0); self.link.states()];
        let at_start = fixed_point(Direction::Backward, self.backward(zero.clone(), |_| {}).0)?;
        let (mut ahead, mut moments) = (Vec::new(), Vec::new());
        let matrices = |held: Vec<M>| held.into_iter().map(M::into_matrix).collect();
        let (_, total) = self.backward(at_start, |forms| ahead.push(matrices(forms)));
        ahead.reverse();
        if with_moments {
            let at_start = fixed_point(Direction::Forward, self.forward(zero, |_| {}))?;
            self.forward(at_start, |at_service| moments.push(matrices(at_service)));
        }
        total.is_finite().then(|| Steady { cost: total / map.slots as f64, slots: map.slots, ahead, moments })
    }

    /// The period without its costs and noise.
    fn map(&self, units: &[f64]) -> PeriodMap {
        let (mut stages, mut index_of) = (Vec::new(), BTreeMap::new());
        let stage_of = |(service, &gap): (usize, &usize)| {
            let gain = service % self.delivered.len();
            *index_of.entry((gain, gap)).or_insert_with(|| {
                let branch = |span: &Span<M>| {
                    let whole = self
                        .idle
                        .get(&gap)
                        .map_or_else(|| span.next.clone(), |idle| idle.next.times(&span.next));
                    whole.into_matrix().in_units(units)
                };
                let (drop, mix) = (self.link.drop().to_vec(), self.mixes.get(&gap).cloned());
                let (delivered, lost) = (Some(branch(&self.delivered[gain])), Some(branch(&self.lost)));
                stages.push(Stage { delivered, lost, exponent: 0, drop, mix });
                stages.len() - 1
            })
        };
        let order = self.gaps.iter().enumerate().map(stage_of).collect();
        PeriodMap::of_stages(stages, order, self.gaps.iter().sum(), self.stationary.clone())
    }

    /// The mean of `image` over a delivery and a loss.
    fn expect(&self, service: usize, state: usize, image: impl Fn(&Span<M>) -> M) -> M {
        let (delivered, loss) = (&self.delivered[service % self.delivered.len()], self.link.drop()[state]);
        if loss == 0.0 || loss == 1.0 {
            return image(if loss == 0.0 { delivered } else { &self.lost });
        }
        M::weighted_sum([1.0 - loss, loss], &[image(delivered), image(&self.lost)])
    }

    /// The cost to go at the period's start from that at its end, and what the period's noise costs.
    /// `visit` gets the cost to go after each service, the last first.
    fn backward(&self, mut to_go: Vec<M>, mut visit: impl FnMut(Vec<M>)) -> (Vec<M>, f64) {
        let mut total = 0.0;
        let mean = |forms: &[M], noise: &M| -> f64 {
            forms.iter().zip(&self.stationary).map(|(form, share)| share * form.dot(noise)).sum()
        };
        for (service, gap) in self.gaps.iter().enumerate().rev() {
            if let Some(mix) = self.mixes.get(gap) {
                to_go =
                    (0..to_go.len()).map(|j| M::weighted_sum(mix.row(j).iter().copied(), &to_go)).collect();
            }
            if let Some(idle) = self.idle.get(gap) {
                total += idle.noise_cost + mean(&to_go, &idle.noise);
                to_go.iter_mut().for_each(|form| *form = idle.cost_to_go(form));
            }
            total += mean(&to_go, &self.lost.noise);
            let before = (to_go.iter().enumerate())
                .map(|(state, form)| self.expect(service, state, |span| span.cost_to_go(form)))
                .collect();
            visit(std::mem::replace(&mut to_go, before));
        }
        (to_go, total)
    }

    /// The second moments at the period's end from those at its start. `visit` gets those at each service.
    fn forward(&self, mut moments: Vec<M>, mut visit: impl FnMut(Vec<M>)) -> Vec<M> {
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
                    .map(|to| M::weighted_sum(states.clone().map(|j| mix[(j, to)]), &moved))
                    .collect();
            }
            visit(std::mem::replace(&mut moments, moved));
        }
        moments
    }
}
