//! What a matrix's zeros and magnitudes say about it: its triangular blocks, and its natural units.

use super::{Dense, exponent_of, power_of_two};
use crate::Matrix;

const BALANCING_SWEEPS: usize = 50;

/// Powers of two s for which `M[i][j] · s[j] / s[i]` has rows and columns of like size.
///
/// The diagonal counts on both sides, so that a triangular matrix is not scaled without end.
pub(crate) fn balancing_scale(magnitudes: &impl Dense<Number = f64>) -> Vec<f64> {
    let size = magnitudes.size();
    let (mut scale, mut inverse) = (vec![1.0; size], vec![1.0; size]);
    for _ in 0..BALANCING_SWEEPS {
        let mut changed = false;
        let (entries, scale, inverse) =
            (&magnitudes.entries()[..size * size], &mut scale[..size], &mut inverse[..size]);
        for i in 0..size {
            let row = (0..size).map(|j| entries[i * size + j] * scale[j]).sum::<f64>() * inverse[i];
            let col = (0..size).map(|j| entries[j * size + i] * inverse[j]).sum::<f64>() * scale[i];
            let shift = (exponent_of(row) - exponent_of(col)) / 3;
            if shift != 0 && row.is_normal() && col.is_normal() {
                scale[i] = power_of_two((exponent_of(scale[i]) + shift).clamp(-500, 500));
                inverse[i] = 1.0 / scale[i];
                changed = true;
            }
        }
        if !changed {
            break;
        }
    }
    scale
}

impl Matrix {
    /// The same map on the state `x[i] / scale[i]`.
    pub(crate) fn in_units(&self, scale: &[f64]) -> Self {
        self.rescaled(scale, |row, col| col / row)
    }

    /// Entry `(i, j)` times `factors[i] · factors[j]`: a quadratic form in other units.
    pub(crate) fn scaled_both_sides(&self, factors: &[f64]) -> Self {
        self.rescaled(factors, |row, col| row * col)
    }

    /// Each entry times a function of the units of its row and its column. Most plants keep their units.
    fn rescaled(&self, units: &[f64], factor: impl Fn(f64, f64) -> f64) -> Self {
        let mut rescaled = self.clone();
        if units.iter().any(|&unit| unit != 1.0) {
            for (entries, &row) in rescaled.as_mut_slice().chunks_exact_mut(self.cols()).zip(units) {
                entries.iter_mut().zip(units).for_each(|(entry, &col)| *entry *= factor(row, col));
            }
        }
        rescaled
    }

    /// `feeds[i][j]` says whether state j moves state i in any number of steps, none included.
    pub(crate) fn feeds(&self) -> Vec<Vec<bool>> {
        let size = self.rows();
        let mut feeds: Vec<Vec<bool>> =
            (0..size).map(|i| (0..size).map(|j| i == j || self[(i, j)] != 0.0).collect()).collect();
        for via in 0..size {
            let onward = feeds[via].clone();
            for row in feeds.iter_mut().filter(|row| row[via]) {
                row.iter_mut().zip(&onward).for_each(|(fed, onward)| *fed |= onward);
            }
        }
        feeds
    }
}

/// The states of each diagonal block once the matrix is permuted to block triangular form.
pub(crate) fn irreducible_blocks(matrix: &Matrix) -> Vec<Vec<usize>> {
    let feeds = matrix.feeds();
    let block_of = |i: usize| (0..feeds.len()).filter(|&j| feeds[i][j] && feeds[j][i]).collect::<Vec<_>>();
    (0..feeds.len())
        .map(block_of)
        .enumerate()
        .filter(|(i, block)| block[0] == *i)
        .map(|(_, block)| block)
        .collect()
}
