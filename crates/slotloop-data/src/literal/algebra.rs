//! MATLAB's operators on real matrices, within a budget of work.

use slotloop_core::Matrix;

use super::fault::LiteralFault;
use crate::error::{Fault, require_entries, require_within};
use crate::limits;
use crate::stored::shape_of;

/// Making any matrix takes about as long as filling this many entries.
const STEPS_PER_MATRIX: usize = 4;
/// An entry also takes memory, so it counts as this many multiplications.
const PRODUCTS_PER_STEP: usize = 8;
/// Past this condition number, fewer than six digits of a solution are sure to be right.
const WORST_CONDITION: f64 = 1e10;

/// Counts the work of one literal, so that a short text cannot take long or fill the memory.
#[derive(Default)]
pub(super) struct Algebra {
    steps: usize,
}

pub(super) fn as_scalar(matrix: &Matrix) -> Option<f64> {
    if let &[number] = matrix.as_slice() { Some(number) } else { None }
}

impl Algebra {
    pub fn spend(&mut self, steps: usize) -> Result<(), Fault> {
        self.steps = self.steps.saturating_add(steps);
        require_within("the number of steps of arithmetic", self.steps, limits::ARITHMETIC_STEPS)
    }

    /// Every matrix is made here.
    pub fn build(
        &mut self,
        rows: usize,
        cols: usize,
        entry: impl FnMut(usize, usize) -> f64,
    ) -> Result<Matrix, Fault> {
        let entries = rows.max(1).saturating_mul(cols.max(1));
        require_entries(entries)?;
        self.spend(entries + STEPS_PER_MATRIX)?;
        Ok(Matrix::from_fn(rows, cols, entry))
    }

    pub fn scalar(&mut self, number: f64) -> Result<Matrix, Fault> {
        self.build(1, 1, |_, _| number)
    }

    pub fn identity(&mut self, rows: usize, cols: usize) -> Result<Matrix, Fault> {
        self.build(rows, cols, |row, col| f64::from(row == col))
    }

    pub fn map(&mut self, matrix: &Matrix, function: impl Fn(f64) -> f64) -> Result<Matrix, Fault> {
        self.build(matrix.rows(), matrix.cols(), |row, col| function(matrix[(row, col)]))
    }

    pub fn transpose(&mut self, matrix: &Matrix) -> Result<Matrix, Fault> {
        self.build(matrix.cols(), matrix.rows(), |row, col| matrix[(col, row)])
    }

    /// Entry by entry. A single row or column is repeated to match the other side.
    pub fn pairwise(
        &mut self,
        operator: &'static str,
        left: &Matrix,
        right: &Matrix,
        mut function: impl FnMut(f64, f64) -> f64,
    ) -> Result<Matrix, Fault> {
        let common = |a: usize, b: usize| match (a, b) {
            (1, length) | (length, 1) => Ok(length),
            _ if a == b => Ok(a),
            _ => Err(mismatch(operator, left, right)),
        };
        let (rows, cols) = (common(left.rows(), right.rows())?, common(left.cols(), right.cols())?);
        let entry = |side: &Matrix, row, col| side[(row % side.rows(), col % side.cols())];
        self.build(rows, cols, |row, col| function(entry(left, row, col), entry(right, row, col)))
    }

    pub fn binary(&mut self, operator: &'static str, left: &Matrix, right: &Matrix) -> Result<Matrix, Fault> {
        let is_square = |side: &Matrix| side.rows() == side.cols();
        match (operator, as_scalar(left), as_scalar(right)) {
            ("+", ..) => self.pairwise(operator, left, right, |a, b| a + b),
            ("-", ..) => self.pairwise(operator, left, right, |a, b| a - b),
            (".*", ..) | ("*", Some(_), _) | ("*", _, Some(_)) => {
                self.pairwise(operator, left, right, |a, b| a * b)
            }
            ("./", ..) | ("/", _, Some(_)) => self.pairwise(operator, left, right, |a, b| a / b),
            (".\\", ..) | ("\\", Some(_), _) => self.pairwise(operator, left, right, |a, b| b / a),
            (".^", ..) | ("^", Some(_), Some(_)) => self.powers(left, right),
            ("*", ..) if left.cols() == right.rows() => self.product(left, right),
            ("\\", ..) if is_square(left) && left.rows() == right.rows() => self.solve(left, right),
            ("/", ..) if is_square(right) && left.cols() == right.cols() => {
                Ok(self.solve(&right.transposed(), &left.transposed())?.transposed())
            }
            ("^", _, Some(exponent)) if is_square(left) && exponent.fract() == 0.0 => {
                self.power(left, exponent)
            }
            _ => Err(mismatch(operator, left, right).into()),
        }
    }

    fn powers(&mut self, bases: &Matrix, exponents: &Matrix) -> Result<Matrix, Fault> {
        let mut complex = None;
        let powers = self.pairwise(".^", bases, exponents, |base, exponent| {
            if base < 0.0 && exponent.fract().abs() > 0.0 {
                complex = Some((base, exponent));
            }
            base.powf(exponent)
        })?;
        match complex {
            Some((base, exponent)) => Err(LiteralFault::Complex(format!("({base})^{exponent}")).into()),
            None => Ok(powers),
        }
    }

    fn product(&mut self, left: &Matrix, right: &Matrix) -> Result<Matrix, Fault> {
        self.spend((left.as_slice().len() / PRODUCTS_PER_STEP + 1).saturating_mul(right.cols()))?;
        let columns = self.transpose(right)?;
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).fold(0.0, |sum, (a, b)| sum + a * b);
        self.build(left.rows(), right.cols(), |row, col| dot(left.row(row), columns.row(col)))
    }

    /// By repeated squaring.
    fn power(&mut self, matrix: &Matrix, exponent: f64) -> Result<Matrix, Fault> {
        let mut power = self.identity(matrix.rows(), matrix.rows())?;
        let mut square = if exponent < 0.0 { self.solve(matrix, &power)? } else { matrix.clone() };
        let mut remaining = exponent.abs();
        while remaining > 0.0 {
            if remaining % 2.0 == 1.0 {
                power = self.product(&power, &square)?;
            }
            remaining = (remaining / 2.0).floor();
            if remaining > 0.0 {
                square = self.product(&square, &square)?;
            }
        }
        Ok(power)
    }

    /// X with A X = B, by Gauss–Jordan elimination on [A, B, I] with scaled rows and partial pivoting.
    /// The inverse gives Skeel's condition number, which the units of the rows do not affect.
    pub fn solve(&mut self, a: &Matrix, b: &Matrix) -> Result<Matrix, Fault> {
        let (size, cols) = (a.rows(), b.cols());
        self.spend((size * size / PRODUCTS_PER_STEP + 1).saturating_mul(2 * size + cols))?;
        let norms: Vec<f64> = (0..size).map(|row| a.row(row).iter().map(|entry| entry.abs()).sum()).collect();
        let widened = |row: usize| {
            let unit = (0..size).map(|col| f64::from(col == row));
            (norms[row], a.row(row).iter().chain(b.row(row)).copied().chain(unit).collect::<Vec<_>>())
        };
        let mut rows: Vec<_> = (0..size).map(widened).collect();
        for col in 0..size {
            let weight = |row: &usize| rows[*row].1[col].abs() / rows[*row].0;
            let best = (col..size).max_by(|a, b| weight(a).total_cmp(&weight(b))).unwrap_or(col);
            rows.swap(col, best);
            let pivot_row: Vec<_> = rows[col].1.iter().map(|entry| entry / rows[col].1[col]).collect();
            for (_, row) in &mut rows {
                let factor = row[col];
                row.iter_mut().zip(&pivot_row).for_each(|(entry, pivot)| *entry -= factor * pivot);
            }
            rows[col].1 = pivot_row;
        }
        let condition =
            |row: &[f64]| row[size + cols..].iter().zip(&norms).map(|(x, norm)| x.abs() * norm).sum::<f64>();
        if !rows.iter().all(|(_, row)| condition(row) <= WORST_CONDITION) {
            return Err(LiteralFault::Singular.into());
        }
        self.build(size, cols, |row, col| rows[row].1[size + col])
    }

    /// `first:step:last`.
    pub fn range(&mut self, first: f64, step: f64, last: f64) -> Result<Matrix, Fault> {
        // Rounding must not drop the last entry of a range such as 0:0.1:0.3.
        let slack = 2.0 * f64::EPSILON * first.abs().max(last.abs()) / step.abs();
        let count = if step == 0.0 { 0.0 } else { ((last - first) / step + slack).floor() + 1.0 };
        if count.is_nan() {
            return self.scalar(f64::NAN);
        }
        let stop = if step > 0.0 { f64::min } else { f64::max };
        self.build(1, count as usize, |_, col| stop(first + col as f64 * step, last))
    }

    /// Blocks side by side. As in MATLAB, empty ones are left out.
    pub fn beside(&mut self, mut blocks: Vec<Matrix>) -> Result<Matrix, Fault> {
        blocks.retain(|block| !block.as_slice().is_empty());
        let first = blocks.first().map_or(0, Matrix::rows);
        if let Some(other) = blocks.iter().find(|block| block.rows() != first) {
            return Err(LiteralFault::UnevenBlocks { first, second: other.rows() }.into());
        }
        let mut entries = (0..first).flat_map(|row| blocks.iter().flat_map(move |block| block.row(row)));
        let cols = blocks.iter().map(Matrix::cols).sum();
        self.build(first, cols, |_, _| *entries.next().expect("the blocks fill their rows"))
    }

    /// Blocks one above another.
    pub fn stacked(&mut self, mut blocks: Vec<Matrix>) -> Result<Matrix, Fault> {
        blocks.retain(|block| !block.as_slice().is_empty());
        let expected = blocks.first().map_or(0, Matrix::cols);
        if let Some(at) = blocks.iter().position(|block| block.cols() != expected) {
            return Err(LiteralFault::Ragged { row: at + 1, found: blocks[at].cols(), expected }.into());
        }
        let mut entries = blocks.iter().flat_map(Matrix::as_slice);
        let rows = blocks.iter().map(Matrix::rows).sum();
        self.build(rows, expected, |_, _| *entries.next().expect("the blocks fill their rows"))
    }
}

fn mismatch(operator: &'static str, left: &Matrix, right: &Matrix) -> LiteralFault {
    LiteralFault::Shapes { operator, left: shape_of(left), right: shape_of(right) }
}
