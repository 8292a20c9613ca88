//! Linear solves and definiteness, in plain floating point.

use faer::MatRef;
use faer::linalg::solvers::Solve;

use crate::Matrix;

const LARGEST_SMALL_SOLVE: usize = 32;

impl Matrix {
    pub(super) fn view(&self) -> MatRef<'_, f64> {
        MatRef::from_row_major_slice(self.as_slice(), self.rows(), self.cols())
    }

    /// X with `self · X = right`, by LU with partial pivoting; `None` if it is not finite.
    pub(crate) fn solve(self, right: Self) -> Option<Self> {
        let solution = if self.rows() <= LARGEST_SMALL_SOLVE {
            self.eliminate(right)
        } else {
            let solution = self.view().partial_piv_lu().solve(right.view());
            Self::from_fn(right.rows(), right.cols(), |row, col| solution[(row, col)])
        };
        solution.is_finite().then_some(solution)
    }

    fn eliminate(mut self, mut right: Self) -> Self {
        let (size, width) = right.shape();
        let (a, b) = (self.as_mut_slice(), right.as_mut_slice());
        for k in 0..size {
            let magnitude = |row: usize| a[row * size + k].abs();
            let pivot =
                (k + 1..size).fold(k, |best, row| if magnitude(row) > magnitude(best) { row } else { best });
            let (a_above, a_below) = a.split_at_mut((k + 1) * size);
            let (b_above, b_below) = b.split_at_mut((k + 1) * width);
            let (a_row, b_row) = (&mut a_above[k * size + k..], &mut b_above[k * width..]);
            if pivot != k {
                a_row.swap_with_slice(&mut a_below[(pivot - k - 1) * size + k..][..size - k]);
                b_row.swap_with_slice(&mut b_below[(pivot - k - 1) * width..][..width]);
            }
            let inverse = 1.0 / a_row[0];
            for (a_lower, b_lower) in a_below.chunks_exact_mut(size).zip(b_below.chunks_exact_mut(width)) {
                let factor = a_lower[k] * inverse;
                a_lower[k..].iter_mut().zip(&*a_row).for_each(|(entry, above)| *entry -= factor * above);
                b_lower.iter_mut().zip(&*b_row).for_each(|(entry, above)| *entry -= factor * above);
            }
        }
        for (k, col) in (0..size).rev().flat_map(|k| (0..width).map(move |col| (k, col))) {
            let known: f64 = (k + 1..size).map(|j| a[k * size + j] * b[j * width + col]).sum();
            b[k * width + col] = (b[k * width + col] - known) / a[k * size + k];
        }
        right
    }

    /// As [`solve`](Self::solve) for a positive semidefinite matrix, in the units of its own diagonal.
    /// A slight ridge keeps the solution small along directions in which the matrix is singular.
    pub(crate) fn solve_semidefinite(&self, right: &Self) -> Option<Self> {
        let units: Vec<f64> = (0..self.rows())
            .map(|i| if self[(i, i)] > 0.0 { 1.0 / self[(i, i)].sqrt() } else { 1.0 })
            .collect();
        let mut unit = self.scaled_both_sides(&units);
        (0..self.rows()).for_each(|i| unit[(i, i)] += 2.0 * f64::EPSILON);
        let by_row =
            |matrix: &Self| Self::from_fn(matrix.rows(), matrix.cols(), |i, j| matrix[(i, j)] * units[i]);
        unit.solve(by_row(right)).map(|solution| by_row(&solution))
    }

    /// Whether a Cholesky factorisation succeeds once `slack` times the trace is added to the diagonal.
    pub(crate) fn looks_semidefinite(&self, slack: f64) -> bool {
        let size = self.rows();
        let shift = slack * self.trace().abs() + f64::MIN_POSITIVE;
        let mut rest = self.clone();
        for k in 0..size {
            let (above, below) = rest.as_mut_slice().split_at_mut((k + 1) * size);
            let row = &above[k * size..];
            let pivot = row[k] + shift;
            if !(pivot > 0.0 && pivot.is_finite()) {
                return false;
            }
            for (lower, i) in below.chunks_exact_mut(size).zip(k + 1..) {
                let factor = row[i] / pivot;
                lower[i..].iter_mut().zip(&row[i..]).for_each(|(entry, above)| *entry -= factor * above);
            }
        }
        true
    }
}
