//! The chance T of one outcome of a sample, and how such chances combine.

use crate::Matrix;
use crate::linalg::{Dense, Scaled};

/// The chance of an outcome, by the joint link states before and after it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Chance {
    /// No link has memory, so there is one state.
    Plain(f64),
    Chain(Matrix),
}

impl Chance {
    pub fn at(&self, from: usize, to: usize) -> f64 {
        match self {
            Self::Plain(chance) => *chance,
            Self::Chain(chances) => chances[(from, to)],
        }
    }

    /// The chance from this state, wherever the links end.
    pub fn starting_in(&self, state: usize) -> f64 {
        match self {
            Self::Plain(chance) => *chance,
            Self::Chain(chances) => chances.row(state).iter().sum(),
        }
    }

    /// The chance with the links in these proportions.
    pub fn overall(&self, shares: &[f64]) -> f64 {
        shares.iter().enumerate().map(|(state, share)| share * self.starting_in(state)).sum()
    }

    /// This outcome and then another.
    pub fn then(&self, later: &Self) -> Self {
        match (self, later) {
            (Self::Chain(first), Self::Chain(second)) => Self::Chain(first.times(second)),
            (Self::Plain(_), _) | (_, Self::Plain(_)) => self.beside(later),
        }
    }

    /// This outcome so many times in a row, at least once.
    pub fn repeated(&self, times: usize) -> Self {
        match self {
            Self::Plain(chance) => Self::Plain(chance.powi(times as i32)),
            Self::Chain(chances) => Self::Chain(power(chances, times)),
        }
    }

    /// This outcome on some links, and another on later ones.
    pub(super) fn beside(&self, other: &Self) -> Self {
        match (self, other) {
            (Self::Plain(first), Self::Plain(second)) => Self::Plain(first * second),
            (Self::Plain(factor), Self::Chain(chances)) | (Self::Chain(chances), Self::Plain(factor)) => {
                Self::Chain(chances.scaled(*factor))
            }
            (Self::Chain(outer), Self::Chain(inner)) => {
                let mut joint = Matrix::zeros(outer.rows() * inner.rows(), outer.rows() * inner.rows());
                joint.add_kronecker(outer, inner);
                Self::Chain(joint)
            }
        }
    }

    pub(super) fn is_possible(&self) -> bool {
        match self {
            Self::Plain(chance) => *chance > 0.0,
            Self::Chain(chances) => chances.max_abs() > 0.0,
        }
    }
}

pub(super) fn power(matrix: &Matrix, times: usize) -> Matrix {
    Scaled::new(matrix.clone(), 0).power(times).over_power_of_two(0)
}
