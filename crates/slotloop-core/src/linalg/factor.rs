//! Linear solves and definiteness, in plain floating point.

use faer::MatRef;
use faer::linalg::solvers::Solve;

use super::elimination::{eliminate_symmetric, substitute, triangulate};
use super::{Dense, vectorised};
use crate::Matrix;

impl Matrix {
    pub(super) fn view(&self) -> MatRef<'_, f64> {
        MatRef::from_row_major_slice(self.as_slice(), self.rows(), self.cols())
    }

    /// X with `self · X = right`, by LU with partial pivoting; `None` if it is not finite.
    pub(crate) fn solve(&self, right: &Self) -> Option<Self> {
        let solution = match self.cols() + right.cols() {
            ..=4 => self.eliminate::<4>(right)?,
            5..=8 => self.eliminate::<8>(right)?,
            9..=16 => self.eliminate::<16>(right)?,
            17..=24 => self.eliminate::<24>(right)?,
            25..=32 => self.eliminate::<32>(right)?,
            _ => {
                let solution = self.view().partial_piv_lu().solve(right.view());
                Self::from_fn(right.rows(), right.cols(), |row, col| solution[(row, col)])
            }
        };
        solution.is_finite().then_some(solution)
    }

    /// Both sides share rows of a fixed width, so that a row operation is a few whole vectors.
    fn eliminate<const WIDTH: usize>(&self, right: &Self) -> Option<Self>
    where
        [f64; WIDTH]: Default,
    {
        let (size, mut rows) = (self.rows(), [[0.0; WIDTH]; WIDTH]);
        for (index, row) in rows[..size].iter_mut().enumerate() {
            row[..size].copy_from_slice(self.row(index));
            row[size..][..right.cols()].copy_from_slice(right.row(index));
        }
        let rows = &mut rows[..size.min(WIDTH)];
        vectorised!(triangulate(rows, None, || false))?;
        let mut solution = Self::zeros(size, right.cols());
        for col in 0..right.cols() {
            let mut column = [0.0; WIDTH];
            column.iter_mut().zip(&*rows).for_each(|(entry, row)| *entry = row[size + col]);
            substitute(rows, &mut column, 1);
            (0..size).for_each(|row| solution[(row, col)] = column[row]);
        }
        Some(solution)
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
        unit.solve(&by_row(right)).map(|solution| by_row(&solution))
    }

    /// Whether a Cholesky factorisation succeeds once `slack` times the trace is added to the diagonal.
    pub(crate) fn looks_semidefinite(&self, slack: f64) -> bool {
        let shift = slack * self.trace().abs() + f64::MIN_POSITIVE;
        let is_positive = |pivot: &f64| *pivot > 0.0 && pivot.is_finite();
        eliminate_symmetric(self.clone(), |_, row| Some(row[0] + shift).filter(is_positive)).is_some()
    }
}
