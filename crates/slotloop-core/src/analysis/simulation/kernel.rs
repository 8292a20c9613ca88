//! One slot for many runs at once. Each run is a lane, so the compiler can use vector instructions.
//!
//! No multiply is fused with an add, so every instruction set gives the same bits.

use crate::Matrix;

pub(super) const LANES: usize = 32;

/// One number from each of [`LANES`] runs.
pub(super) type Lanes<T = f64> = [T; LANES];

/// A state this small is set to zero. Its square would be subnormal, which is very slow.
const NEGLIGIBLE: f64 = 1.5e-154;

/// The nonzero entries of a matrix row. Queues and predictors leave most of a loop's entries zero.
#[derive(PartialEq)]
pub(super) struct SparseRow(Vec<(usize, f64)>);

impl SparseRow {
    pub fn all_of(matrix: &Matrix) -> Vec<Self> {
        let nonzero = |row| matrix.row(row).iter().copied().enumerate().filter(|&(_, entry)| entry != 0.0);
        (0..matrix.rows()).map(|row| Self(nonzero(row).collect())).collect()
    }

    /// Adds this row times `vector` to `sum`, in every lane.
    #[inline(always)]
    pub fn add_product(&self, vector: &[Lanes], mut sum: Lanes) -> Lanes {
        for &(col, entry) in &self.0 {
            for (sum, value) in sum.iter_mut().zip(&vector[col]) {
                *sum += entry * value;
            }
        }
        sum
    }
}

/// A slot's matrices: `z⁺ = U z` in a lane whose packet is lost, and `z⁺ = S z` in the others.
pub(super) struct Step {
    /// Each row of U, and the row of S where it differs.
    rows: Vec<(SparseRow, Option<SparseRow>)>,
}

impl Step {
    pub fn new(lost: &Matrix, delivered: &Matrix) -> Self {
        let pairs = SparseRow::all_of(lost).into_iter().zip(SparseRow::all_of(delivered));
        let rows = pairs.map(|(lost, delivered)| {
            let differs = delivered != lost;
            (lost, differs.then_some(delivered))
        });
        Self { rows: rows.collect() }
    }

    #[inline(always)]
    pub fn advance(&self, state: &[Lanes], is_lost: &Lanes<bool>, next: &mut [Lanes]) {
        for ((lost, delivered), next) in self.rows.iter().zip(next) {
            *next = lost.add_product(state, [0.0; LANES]);
            if let Some(delivered) = delivered {
                let delivered = delivered.add_product(state, [0.0; LANES]);
                for lane in 0..LANES {
                    next[lane] = if is_lost[lane] { next[lane] } else { delivered[lane] };
                }
            }
            for value in next {
                *value = if value.abs() < NEGLIGIBLE { 0.0 } else { *value };
            }
        }
    }
}

/// ‖x‖² in every lane; infinite where the state has overflowed.
#[inline(always)]
pub(super) fn squared_norms(x: &[Lanes]) -> Lanes {
    let mut squares = [0.0; LANES];
    for entry in x {
        for (square, value) in squares.iter_mut().zip(entry) {
            *square += value * value;
        }
    }
    for square in &mut squares {
        *square = if *square < f64::INFINITY { *square } else { f64::INFINITY };
    }
    squares
}

/// The sum and the largest of some non-negative values.
#[inline(always)]
pub(super) fn sum_and_max(values: &[f64]) -> (f64, f64) {
    let (mut sums, mut maxima) = ([0.0; 16], [0.0; 16]);
    let (chunks, rest) = values.as_chunks::<16>();
    for chunk in chunks {
        for lane in 0..16 {
            sums[lane] += chunk[lane];
            maxima[lane] = if chunk[lane] > maxima[lane] { chunk[lane] } else { maxima[lane] };
        }
    }
    (sums.iter().chain(rest).sum(), maxima.iter().chain(rest).copied().fold(0.0, f64::max))
}
