//! One regulator and pattern to design for, and the quantities that every method needs of it.

use std::cell::Cell;
use std::collections::BTreeMap;

use crate::law::{ClosedLoop, Law, Layout, Leg, LinkSet, Steering, Timing};
use crate::linalg::{Dense, Number};
use crate::model::{Gains, Pattern};
use crate::moments::{
    AIM, Dynamics, Estimate, Steady, Weights, expect, rate_in_search, rough_rate, work_of_rating,
};
use crate::settings::Deadline;
use crate::{Gain, GainKind, Matrix, Plant};

/// So many legs take about a millisecond to lay out.
const MANY_LEGS: usize = 1000;
/// The nanoseconds that building and solving a loop take for each leg, beyond its rating.
const WORK_PER_LEG: f64 = 1500.0;
/// Once a rating or a step of the recursion has this error, the gains that doubles find are not to be trusted.
const STRAINED: f64 = 1e-10;
/// A rating with this error could send the design the wrong way.
const MISLEADING: f64 = 1e-4;

/// For each set of links that can deliver together.
type Steerings<M = Matrix> = BTreeMap<LinkSet, Steering<M>>;

pub(super) struct Task<'a> {
    /// The plant of a [part](crate::law::Part).
    pub plant: &'a Plant,
    /// The shortest stretch of the pattern that repeats.
    pub pattern: Pattern,
    /// The loop under K = 0, and its legs in that stretch.
    pub law: Law,
    pub legs: Vec<Leg>,
    kind: GainKind,
    /// One, or one per leg.
    pub gain_count: usize,
    pub deadline: &'a Deadline,
    pub steering: Steerings,
    work: Cell<f64>,
    /// Whether the plant is [rebased](super::rebased), so that there is no better basis to turn to.
    is_rebased: bool,
    is_strained: Cell<bool>,
}

/// The first slot of each leg.
pub(super) fn starts(plant: &Plant, pattern: &Pattern) -> impl Iterator<Item = usize> + use<> {
    let sample_slots = plant.sample_slots();
    Timing::of(plant, pattern, 0).busy.into_iter().map(move |(number, _)| number * sample_slots)
}

impl<'a> Task<'a> {
    pub fn new(plant: &'a Plant, pattern: &Pattern, kind: GainKind, deadline: &'a Deadline) -> Self {
        let unsteered = Gain::Static(Matrix::zeros(plant.inputs(), Layout::seen(plant)));
        let ClosedLoop { law, sequence, .. } = ClosedLoop::new(plant, &unsteered, pattern.clone());
        let sequence = sequence.primitive();
        let stretch = sequence.samples() * plant.sample_slots();
        let pattern =
            Pattern::of_tries(stretch, pattern.tries().take_while(|(slot, _)| *slot < stretch).collect());
        let gain_count =
            if kind == GainKind::Periodic && !law.layout.predicts() { sequence.legs.len().max(1) } else { 1 };
        let arrivals = law.samples.iter().flat_map(|branches| branches.iter().map(|branch| branch.arrived));
        let mut steering = BTreeMap::new();
        for arrived in arrivals.filter(|&arrived| arrived != LinkSet::NONE) {
            steering.entry(arrived).or_insert_with(|| law.layout.steering(plant, arrived));
        }
        Self {
            plant,
            pattern,
            law,
            legs: sequence.legs,
            kind,
            gain_count,
            deadline,
            steering,
            work: Cell::new(0.0),
            is_rebased: false,
            is_strained: Cell::new(false),
        }
    }

    /// The same task for the plant in [another basis](super::rebased).
    pub fn rebased<'b>(&'b self, plant: &'b Plant) -> Task<'b> {
        Task { is_rebased: true, ..Task::new(plant, &self.pattern, self.kind, self.deadline) }
    }

    /// The task of finding a gain for each leg, for a variation of the plant.
    pub fn periodic_for<'b>(&'b self, plant: &'b Plant) -> Task<'b> {
        Task {
            is_rebased: self.is_rebased,
            ..Task::new(plant, &self.pattern, GainKind::Periodic, self.deadline)
        }
    }

    /// Takes over the work and the strain of a task that was done for this one.
    pub fn absorb(&self, other: &Task<'_>) {
        self.add_work(other.work());
        self.is_strained.set(self.is_strained() || other.is_strained());
    }

    /// Whether rounding may have spoilt the work so far.
    pub fn is_strained(&self) -> bool {
        self.is_strained.get()
    }

    pub fn note_error(&self, error: f64) {
        if error > STRAINED {
            self.note_strain();
        }
    }

    pub fn note_strain(&self) {
        self.is_strained.set(true);
    }

    /// Whether the Riccati recursion gives the best gain for each leg.
    pub fn has_riccati_gains(&self) -> bool {
        self.law.stationary.len() == 1 && self.law.layout.sees_all_that_matters(self.plant)
    }

    /// Whether the Riccati recursion solves it outright.
    pub fn is_exact(&self) -> bool {
        self.has_riccati_gains() && self.gain_count == self.legs.len()
    }

    /// The leading entries of the loop's state that the gain sees.
    pub fn seen(&self) -> usize {
        Layout::seen(self.plant)
    }

    pub fn zero_gain(&self) -> Matrix {
        Matrix::zeros(self.plant.inputs(), self.seen())
    }

    /// Counts the work of so many ratings.
    pub fn charge(&self, ratings: f64) {
        let one = work_of_rating(self.law.size(), self.law.stationary.len(), self.legs.len());
        self.add_work(ratings * (one + WORK_PER_LEG * (self.legs.len() + 2) as f64));
    }

    pub fn add_work(&self, work: f64) {
        self.work.set(self.work() + work);
    }

    /// Roughly the nanoseconds spent so far.
    pub fn work(&self) -> f64 {
        self.work.get()
    }

    pub fn closed(&self, gains: &[Matrix]) -> ClosedLoop {
        let gain = if let [gain] = gains {
            Gain::Static(gain.clone())
        } else {
            let mut by_slot = vec![None; self.pattern.period()];
            starts(self.plant, &self.pattern)
                .zip(gains)
                .for_each(|(slot, gain)| by_slot[slot] = Some(gain.clone()));
            Gain::Periodic(by_slot)
        };
        ClosedLoop::with_gains(self.plant, Gains { gain, observer_gain: None }, self.pattern.clone())
    }

    /// Whether the deadline has passed, and the period is so long that even laying it out would overrun it.
    pub fn is_overdue(&self) -> bool {
        self.legs.len() > MANY_LEGS && self.deadline.has_passed()
    }

    /// In doubles, which is right to every digit that counts while the task is not strained.
    pub fn rate(&self, gains: &[Matrix]) -> f64 {
        if self.is_overdue() {
            return f64::MAX;
        }
        self.charge(1.0);
        let closed = self.closed(gains);
        let rate = rough_rate(&Dynamics::of(&closed), closed.sequence.clone(), self.deadline);
        self.note_error(rate.error);
        if self.is_rebased && rate.error > MISLEADING { self.accurate_rate(gains) } else { rate.value }
    }

    pub fn accurate_rate(&self, gains: &[Matrix]) -> f64 {
        if self.is_overdue() {
            return f64::MAX;
        }
        self.charge(2.0);
        rate_in_search(&self.closed(gains), self.deadline)
    }

    /// The cost that the gains minimise, in doubles, with an error that is worked out closely if it may be above `aim`.
    pub fn rough_cost(&self, gains: &[Matrix], aim: f64) -> Option<Estimate> {
        let closed = self.closed(gains);
        Steady::estimate(&closed.law, &closed.sequence, &self.cost_weights(), aim.min(AIM), self.deadline)
            .map(|rough| rough.cost)
    }

    pub fn steady(
        &self,
        gains: &[Matrix],
        weights: &Weights,
        discount: f64,
        with_moments: bool,
    ) -> Option<Steady> {
        self.charge(if with_moments { 2.0 } else { 1.0 });
        if self.deadline.has_passed() {
            return None;
        }
        Steady::solve(&self.closed(gains), weights, discount, with_moments, self.deadline)
    }

    /// From this link state, a leg's expected cost is quadratic in the command c: `cᵀHc + 2 cᵀCz + …`.
    /// Returns H and C, or `None` if no command can arrive. `ahead` is the cost to go after its first sample.
    pub fn quadratic<M: Dense>(
        &self,
        steering: &Steerings<M>,
        leg: Leg,
        state: usize,
        ahead: &[M],
        weights: &Weights,
        discount: f64,
    ) -> Option<(M, M)> {
        let per_sample = Number::of(discount.powi(self.law.sample_slots as i32));
        let terms = self.law.samples[leg.sample].iter().filter_map(|branch| {
            let Steering { unsteered, entry, direct } = steering.get(&branch.arrived)?;
            let (chance, ahead) = expect(&branch.chance, state, ahead)?;
            let share = chance.over(&per_sample);
            let weighted = entry.transposed_times(&ahead).map(|entry| entry.times(&share));
            let (mut curvature, mut coupling) = (weighted.times(entry), weighted.times(&unsteered.next));
            // A delayed input is paid for when it leaves the queue, which `ahead` has counted.
            if let Some(direct) = direct {
                let price = direct.transposed_times(&M::of_borrowed(&weights.input));
                curvature.add_multiple(&chance, &price.times(direct));
                coupling.add_multiple(&chance, &price.times(&unsteered.applied));
                let cross = weights.cross.as_ref().map(|cross| direct.after(cross).transposed());
                cross.iter().for_each(|cross| coupling.add_corner(&cross.map(|entry| entry.times(&chance))));
            }
            Some((curvature, coupling))
        });
        terms.reduce(|sum, term| (sum.0.plus(&term.0), sum.1.plus(&term.1)))
    }

    /// The user's weights. The noise is made to reach every state, so that the cost sees every mode.
    pub fn cost_weights(&self) -> Weights {
        let mut weights = Weights::of(self.plant);
        if self.is_exact() {
            weights.noise = Matrix::identity(self.plant.states());
        } else if self.plant.w().is_some_and(|noise| !is_definite(noise)) {
            weights.noise = made_definite(&weights.noise, 1e-8);
        }
        weights
    }

    /// Weights under which a finite cost means a stable loop.
    pub fn stabilising_weights(&self) -> Weights {
        let mut weights = Weights { noise: Matrix::identity(self.plant.states()), ..Weights::of(self.plant) };
        if self.is_rebased {
            // Here the cost to go is near the identity, and Q may be far smaller in some directions.
            weights.state.add_scaled(1e-2, &Matrix::identity(self.plant.states()));
        } else if self.plant.q().is_some() || self.plant.n().is_some() {
            weights.state = made_definite(&weights.state, 1e-2);
        }
        if self
            .plant
            .r()
            .is_some_and(|input| !input.looks_semidefinite(-f64::EPSILON) || input.trace() == 0.0)
        {
            weights.input = made_definite(&weights.input, 1e-2);
        }
        weights
    }

    /// Static gains to start from: the mean of the periodic ones, and those of the longest and shortest leg.
    pub fn static_starts(&self, per_leg: &[Matrix]) -> Vec<Matrix> {
        let samples = (self.pattern.period() / self.law.sample_slots) as f64;
        let mean = Matrix::weighted_sum(self.legs.iter().map(|leg| leg.length as f64 / samples), per_leg);
        let (legs, length) = (0..self.legs.len(), |leg: &usize| self.legs[*leg].length);
        let ends = [legs.clone().max_by_key(length), legs.min_by_key(length)];
        std::iter::once(mean).chain(ends.into_iter().flatten().map(|leg| per_leg[leg].clone())).collect()
    }
}

/// Whether it is so in the units of its own diagonal, by more than rounding.
fn is_definite(weight: &Matrix) -> bool {
    let units: Vec<_> = weight.diagonal_entries().map(|entry| 1.0 / entry.sqrt()).collect();
    weight.scaled_both_sides(&units).looks_semidefinite(-4.0 * f64::EPSILON)
}

/// Raises each diagonal entry by a share of itself, or of the mean where it is zero.
pub(super) fn made_definite(weight: &Matrix, share: f64) -> Matrix {
    let mean = if weight.trace() > 0.0 { weight.trace() / weight.rows() as f64 } else { 1.0 };
    let raise = |i: usize| share * if weight[(i, i)] > 1e-12 * mean { weight[(i, i)] } else { mean };
    weight.plus(&Matrix::diagonal(&(0..weight.rows()).map(raise).collect::<Vec<_>>()))
}
