//! One sample and the idle run after it, as a single step of the second-moment map.

use super::branches::Chances;
use crate::Matrix;
use crate::law::Chance;
use crate::linalg::{Dense, Number, Scalable, Scaled};

/// Over its samples the state is multiplied by `2^exponent` times the matrix of one of its branches.
#[derive(Clone, Debug)]
pub(super) struct Stage<M = Matrix, C = Chance> {
    /// At least one.
    pub branches: Vec<(C, M)>,
    pub exponent: i64,
}

impl<M: Dense, C: Chances<M::Number>> Stage<M, C> {
    /// From the branches of a leg's first sample, and any idle run after it.
    pub fn joined<'a>(first: impl Iterator<Item = (&'a C, &'a M)>, idle: Option<(&C, &M)>) -> Self
    where
        M: 'a,
        C: 'a,
    {
        let whole = |(chance, matrix): (&C, &M)| match idle {
            Some((waiting, idle)) => (chance.followed_by(waiting), idle.times(matrix)),
            None => (chance.clone(), matrix.clone()),
        };
        Self { branches: first.map(whole).collect(), exponent: 0 }
    }

    pub fn size(&self) -> usize {
        self.branches[0].1.size()
    }

    /// Its matrix on the upper triangles of forms, link state after link state, leaving out the exponent.
    pub fn unscaled_lift(&self, link_states: usize) -> M {
        let free = self.size() * (self.size() + 1) / 2;
        let mut whole = M::zeros(free * link_states, free * link_states);
        for (chance, matrix) in &self.branches {
            if link_states == 1 {
                matrix.lift_into(&chance.leaving(0), whole.entries_mut());
            } else {
                let mut block = M::zeros(free, free);
                matrix.lift_into(&Number::of(1.0), block.entries_mut());
                whole.add_kronecker(
                    &M::from_fn(link_states, link_states, |i, j| chance.between(i, j)),
                    &block,
                );
            }
        }
        whole
    }

    pub fn lifted(&self, link_states: usize) -> Scaled<M>
    where
        M::Number: Scalable,
    {
        Scaled::new(self.unscaled_lift(link_states), 2 * self.exponent)
    }
}

impl Stage {
    /// Puts a run of idle samples in front. No link may have memory.
    pub fn start_with(&mut self, idle: &Scaled) {
        self.branches.iter_mut().for_each(|(_, matrix)| *matrix = matrix.times(&idle.matrix));
        self.exponent += idle.exponent;
    }

    /// The mean of the branches' matrices, with the links in these proportions.
    pub fn mean(&self, stationary: &[f64]) -> Scaled {
        let mut mean = Matrix::zeros(self.size(), self.size());
        self.branches.iter().for_each(|(chance, matrix)| mean.add_scaled(chance.overall(stationary), matrix));
        Scaled::new(mean, self.exponent)
    }
}
