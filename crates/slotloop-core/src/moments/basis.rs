//! A basis in which a loop is close to normal.
//!
//! A long chain of integrators can grow a millionfold before it decays, which no choice of units
//! mends, and iterative methods then see eigenvalues that are not there. With `S = TᵀT` the sum of
//! `(Mᵏ)ᵀMᵏ` over the powers of the loop's mean M, that mean never lengthens the state `T z`.

use super::Direction;
use crate::Matrix;
use crate::linalg::Dense;

/// A loop whose S stays below this is left in its own basis.
const HARMLESS_GROWTH: f64 = 1e6;
const MOST_DOUBLINGS: usize = 40;

/// The repeated squares of a matrix, until they vanish. Empty if they do not.
pub(super) fn vanishing_squares(mut power: Matrix) -> Vec<Matrix> {
    let mut squares = Vec::new();
    while squares.len() < MOST_DOUBLINGS && power.max_abs() < 1e30 {
        if power.norm_inf() < 1e-3 {
            return squares;
        }
        let square = power.times(&power);
        squares.push(std::mem::replace(&mut power, square));
    }
    Vec::new()
}

/// The sum of a form, or of a moment, over all powers of the matrix that has these squares.
pub(super) fn sum_over_powers(squares: &[Matrix], direction: Direction, term: Matrix) -> Matrix {
    squares.iter().fold(term, |sum, square| sum.plus(&direction.carry(&sum, square)))
}

pub(super) type Basis = crate::precise::Basis<Matrix>;

impl Basis {
    /// From the [`vanishing_squares`] of the mean; `None` if the loop needs no other basis.
    pub(super) fn well_conditioned(squares: &[Matrix]) -> Option<Self> {
        let size = squares.first()?.rows();
        // This bounds S without a product.
        if squares.iter().map(|square| 1.0 + square.dot(square)).product::<f64>() < HARMLESS_GROWTH {
            return None;
        }
        let sum = sum_over_powers(squares, Direction::Backward, Matrix::identity(size));
        if sum.max_abs() < HARMLESS_GROWTH {
            return None;
        }
        let units: Vec<_> = (0..size).map(|i| 1.0 / sum[(i, i)].sqrt()).collect();
        let (values, vectors) = sum.scaled_both_sides(&units).symmetric_eigen()?;
        let roots: Vec<_> = values.iter().map(|value| value.max(f64::EPSILON).sqrt()).collect();
        Some(Self {
            into: Matrix::from_fn(size, size, |i, j| roots[i] * vectors[(j, i)] / units[j]),
            back: Matrix::from_fn(size, size, |i, j| units[i] * vectors[(i, j)] / roots[j]),
        })
    }

    /// Forms or moments, in this basis.
    pub(super) fn enter(&self, direction: Direction, matrices: &[Matrix]) -> Vec<Matrix> {
        let change = if direction == Direction::Backward { &self.back } else { &self.into };
        matrices.iter().map(|matrix| direction.carry(matrix, change)).collect()
    }

    /// The inverse of [`enter`](Self::enter).
    pub(super) fn leave(&self, direction: Direction, matrices: &[Matrix]) -> Vec<Matrix> {
        let change = if direction == Direction::Backward { &self.into } else { &self.back };
        matrices.iter().map(|matrix| direction.carry(matrix, change).symmetrised()).collect()
    }
}
