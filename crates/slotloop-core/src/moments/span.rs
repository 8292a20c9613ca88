//! What a run of slots does to the state, what it costs, and the noise that it adds.

use std::collections::BTreeMap;

use crate::linalg::{Dense, vectorised};
use crate::model::Mode;
use crate::{Matrix, Plant};

/// Q, R and W. Q and W may be smaller than the loop's state, and then cover its first entries.
#[derive(Clone, Debug)]
pub(crate) struct Weights {
    pub state: Matrix,
    pub input: Matrix,
    pub noise: Matrix,
}

impl Weights {
    pub fn of(plant: &Plant) -> Self {
        let [state, input, noise] =
            [plant.state_weight(), plant.input_weight(), plant.noise()].map(|w| w.into_owned());
        Self { state, input, noise }
    }

    /// The cost of one slot in this mode, as a form in the loop's state.
    pub fn of_slot(&self, mode: &Mode) -> Matrix {
        let mut form = self.input.pulled_back(&mode.applied);
        form.add_corner(&self.state);
        form
    }
}

/// A run of slots that all go the same way.
#[derive(Clone, Debug)]
pub(crate) struct Span<M = Matrix> {
    pub(super) next: M,
    /// Its cost, as a form in the state at its start.
    cost: M,
    /// The covariance that it adds.
    pub(super) noise: M,
    /// What its noise costs before it ends.
    pub(super) noise_cost: f64,
}

impl<M: Dense> Span<M> {
    /// One slot, with the state divided by the root of `discount` as it passes.
    pub fn slot(mode: &Mode, weights: &Weights, discount: f64) -> Self {
        let mut next = M::from_matrix(&mode.next);
        let mut noise = next.map(|_| 0.0);
        noise.add_corner(&weights.noise);
        next.scale(1.0 / discount.sqrt());
        Self { next, noise, cost: M::from_matrix(&weights.of_slot(mode)), noise_cost: 0.0 }
    }

    /// The idle run in each distinct gap; a gap of 1 has none.
    pub fn idle_runs(&self, gaps: &[usize]) -> BTreeMap<usize, Self> {
        let mut runs = BTreeMap::new();
        for &gap in gaps.iter().filter(|&&gap| gap > 1) {
            runs.entry(gap).or_insert_with(|| self.repeated(gap - 1));
        }
        runs
    }

    /// The cost to go at its start, from that at its end.
    pub fn cost_to_go(&self, after: &M) -> M {
        let mut before = after.pulled_back(&self.next);
        before.add_scaled(1.0, &self.cost);
        before
    }

    /// The second moment at its end, for a `share` of the probability.
    pub(super) fn moment_after(&self, before: &M, share: f64) -> M {
        let mut after = before.pushed_forward(&self.next);
        after.add_scaled(share, &self.noise);
        after
    }

    /// This span `times` times over, for at least once.
    fn repeated(&self, times: usize) -> Self {
        let mut span = self.clone();
        for bit in (0..times.ilog2()).rev() {
            span.extend(None);
            if times >> bit & 1 == 1 {
                span.extend(Some(self));
            }
        }
        span
    }

    /// Appends another span, or else itself.
    fn extend(&mut self, later: Option<&Self>) {
        vectorised!({
            let later = later.unwrap_or(self);
            let later_cost = later.cost.pulled_back(&self.next);
            let noise = self.noise.pushed_forward(&later.next).plus(&later.noise);
            let noise_cost = later.noise_cost + later.cost.dot(&self.noise);
            self.next = later.next.times(&self.next);
            self.cost.add_scaled(1.0, &later_cost);
            self.noise = noise;
            self.noise_cost += noise_cost;
        });
    }

    /// The cost per slot if this one slot repeats for ever; `None` if the state does not decay.
    pub(super) fn steady_cost(&self) -> Option<f64> {
        let (mut power, mut total) = (self.next.clone(), self.cost.clone());
        for _ in 0..64 {
            let size = power.bulk();
            if size < 1e-8 || !size.is_finite() {
                return Some(total.dot(&self.noise)).filter(|cost| size < 1.0 && cost.is_finite());
            }
            vectorised!({
                total.add_scaled(1.0, &total.pulled_back(&power));
                power = power.times(&power);
            });
        }
        None
    }
}
