//! The loop that a proof is about, as factors that hold no rounding.

use crate::Matrix;
use crate::linalg::{Dense, irreducible_blocks};
use crate::model::{ClosedLoop, Factors, Pattern};
use crate::{Gain, Link};

pub(super) struct Subject<'a> {
    pub lost: Factors,
    /// One for a static gain, else one per service.
    pub delivered: Vec<Factors>,
    pub link: &'a Link,
    pub pattern: &'a Pattern,
}

impl<'a> Subject<'a> {
    pub fn of(closed: &'a ClosedLoop) -> Self {
        let layout = closed.layout();
        let factors = |gain, delivered| layout.factors(&closed.plant, gain, delivered);
        let unused = Matrix::zeros(0, 0);
        let (lost, delivered) = match &closed.gain {
            Gain::Static(gain) => (factors(gain, false), vec![factors(gain, true)]),
            Gain::Periodic(gains) => {
                (factors(&unused, false), gains.iter().flatten().map(|gain| factors(gain, true)).collect())
            }
        };
        Self { lost, delivered, link: closed.link(), pattern: &closed.pattern }
    }

    pub fn size(&self) -> usize {
        self.lost.drift.rows()
    }

    /// The number of free entries in one symmetric matrix per link state.
    pub fn dimension(&self) -> usize {
        self.link.states() * self.size() * (self.size() + 1) / 2
    }

    pub fn fits(&self, forms: &[Matrix]) -> bool {
        are_forms(forms, self.link.states(), self.size())
    }

    /// The groups of states that make every mode block triangular. The loop's rate is the largest of theirs.
    pub fn blocks(&self) -> Vec<Vec<usize>> {
        let support = |m: &Matrix| Matrix::from_fn(m.rows(), m.cols(), |i, j| f64::from(m[(i, j)] != 0.0));
        let mut links = Matrix::zeros(self.size(), self.size());
        let delivered = if self.pattern.count() > 0 { &self.delivered[..] } else { &[] };
        for mode in delivered.iter().chain([&self.lost]) {
            links = links.plus(&support(&mode.drift)).plus(&support(&mode.entry).times(&support(&mode.sent)));
        }
        irreducible_blocks(&links)
    }

    /// One of the [`blocks`](Self::blocks) as a loop of its own.
    pub fn restricted(&self, states: &[usize]) -> Self {
        let inputs: Vec<_> = (0..self.lost.sent.rows()).collect();
        let part = |mode: &Factors| Factors {
            drift: mode.drift.select(states, states),
            entry: mode.entry.select(states, &inputs),
            sent: mode.sent.select(&inputs, states),
        };
        Self { lost: part(&self.lost), delivered: self.delivered.iter().map(part).collect(), ..*self }
    }
}

/// Whether there are `count` finite, exactly symmetric matrices of this size.
pub(super) fn are_forms(forms: &[Matrix], count: usize, size: usize) -> bool {
    let symmetric = |form: &Matrix| (0..size).all(|i| (0..i).all(|j| form[(i, j)] == form[(j, i)]));
    forms.len() == count
        && forms.iter().all(|form| form.shape() == (size, size) && form.is_finite() && symmetric(form))
}
