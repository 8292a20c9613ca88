//! One plant and pattern to design for, and the quantities that every method needs of it.

use std::cell::Cell;

use super::Design;
use crate::linalg::Dense;
use crate::model::{ClosedLoop, Factors, Layout, Pattern};
use crate::moments::{Steady, Weights, rate_before, work_of_rating};
use crate::settings::Deadline;
use crate::{Gain, GainKind, Matrix, OnLoss, Plant};

pub(super) struct Task<'a> {
    pub plant: &'a Plant,
    /// The shortest stretch of the pattern that repeats.
    pub pattern: Pattern,
    /// One, or one per service.
    pub gain_count: usize,
    pub layout: Layout,
    pub deadline: &'a Deadline,
    /// A delivery as `z⁺ = drift · z + entry · v`.
    open: Factors,
    work: Cell<f64>,
}

/// Gains that are used in turn, laid out over the slots of the shifted pattern.
pub(super) fn by_slot(gains: &[Matrix], pattern: &Pattern, shift: usize) -> Gain {
    let mut slots = vec![None; pattern.period()];
    for (slot, gain) in pattern.slots().iter().zip(gains.iter().cycle()) {
        slots[(slot + shift) % pattern.period()] = Some(gain.clone());
    }
    Gain::Periodic(slots)
}

impl<'a> Task<'a> {
    pub fn new(plant: &'a Plant, pattern: &Pattern, kind: GainKind, deadline: &'a Deadline) -> Self {
        let (pattern, layout) = (pattern.primitive(), Layout::of(plant, true));
        let periodic = kind == GainKind::Periodic && plant.on_loss() != OnLoss::Predict;
        let gain_count = if periodic { pattern.count() } else { 1 };
        let open = layout.factors(plant, &Matrix::zeros(0, 0), true);
        Self { plant, pattern, gain_count, layout, deadline, open, work: Cell::new(0.0) }
    }

    /// Whether the Riccati recursion solves it outright.
    pub fn is_exact(&self) -> bool {
        self.plant.link().states() == 1 && self.gain_count == self.pattern.count()
    }

    /// The gain sees x and the delay queue, which lead the loop's state.
    pub fn seen(&self) -> usize {
        self.layout.states + self.layout.delay * self.layout.inputs
    }

    pub fn zero_gain(&self) -> Matrix {
        Matrix::zeros(self.layout.inputs, self.seen())
    }

    /// Counts the work of so many ratings.
    pub fn charge(&self, ratings: f64) {
        let one = work_of_rating(self.layout.size(), self.plant.link().states(), self.pattern.count());
        self.work.set(self.work.get() + ratings * (one + 1500.0 * (self.pattern.count() + 2) as f64));
    }

    pub fn charge_for(&self, other: &Task<'_>) {
        self.work.set(self.work.get() + other.work.get());
    }

    fn closed(&self, gains: &[Matrix]) -> ClosedLoop {
        let gain =
            if let [gain] = gains { Gain::Static(gain.clone()) } else { by_slot(gains, &self.pattern, 0) };
        ClosedLoop::new(self.plant, &gain, self.pattern.clone())
    }

    pub fn rate(&self, gains: &[Matrix]) -> f64 {
        self.charge(1.0);
        rate_before(&self.closed(gains), self.deadline)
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

    pub fn design(&self, gains: Vec<Matrix>) -> Design {
        Design { rate: self.rate(&gains), gains, work: self.work.get() }
    }

    /// Rates gains that were made for another task.
    pub fn adopt(&self, design: Design) -> Design {
        self.work.set(self.work.get() + design.work);
        self.design(design.gains)
    }

    /// Charges a design with all the work done here.
    pub fn adopt_rated(&self, design: Design) -> Design {
        Design { work: self.work.get(), ..design }
    }

    /// The cost of a delivery is quadratic in the value sent: `vᵀHv + 2 vᵀCz + …`. Returns H and C.
    pub fn quadratic(&self, ahead: &Matrix, weights: &Weights, discount: f64) -> (Matrix, Matrix) {
        let weighted = self.open.entry.transposed_times(ahead).scaled(1.0 / discount);
        let mut curvature = weighted.times(&self.open.entry);
        // A delayed input is paid for when it leaves the queue, which `ahead` has counted.
        if self.layout.delay == 0 {
            curvature.add_scaled(1.0, &weights.input);
        }
        (curvature, weighted.times(&self.open.drift))
    }

    /// The user's weights. The noise is made to reach every state, so that the cost sees every mode.
    pub fn cost_weights(&self) -> Weights {
        let mut weights = Weights::of(self.plant);
        if self.is_exact() {
            weights.noise = Matrix::identity(self.layout.states);
        } else if self.plant.w().is_some() {
            weights.noise = made_definite(&weights.noise, 1e-8);
        }
        weights
    }

    /// Weights under which a finite cost means a stable loop.
    pub fn stabilising_weights(&self) -> Weights {
        let Weights { state, input, .. } = Weights::of(self.plant);
        let state = if self.plant.q().is_some() { made_definite(&state, 1e-2) } else { state };
        Weights { state, input, noise: Matrix::identity(self.layout.states) }
    }

    /// Static gains to start from: the mean of the periodic ones, and those before the longest and shortest gap.
    pub fn static_starts(&self, per_service: &[Matrix]) -> Vec<Matrix> {
        let gaps = self.pattern.gaps();
        let shares = gaps.iter().map(|&gap| gap as f64 / self.pattern.period() as f64);
        let mean = Matrix::weighted_sum(shares, per_service);
        let ends = [(0..gaps.len()).max_by_key(|&i| gaps[i]), (0..gaps.len()).min_by_key(|&i| gaps[i])];
        std::iter::once(mean).chain(ends.into_iter().flatten().map(|i| per_service[i].clone())).collect()
    }
}

/// Raises each diagonal entry by a share of itself, or of the mean where it is zero.
fn made_definite(weight: &Matrix, share: f64) -> Matrix {
    let mean = if weight.trace() > 0.0 { weight.trace() / weight.rows() as f64 } else { 1.0 };
    let raise = |i: usize| share * if weight[(i, i)] > 1e-12 * mean { weight[(i, i)] } else { mean };
    weight.plus(&Matrix::diagonal(&(0..weight.rows()).map(raise).collect::<Vec<_>>()))
}
