//! What only matrices of doubles need.

use super::kernel;
use crate::Matrix;

impl Matrix {
    /// Overwrites `product`, which must have the right shape.
    pub(crate) fn times_into(&self, right: &Self, product: &mut Self) {
        product.refill(|product| kernel::multiply::<false>(self, right, product));
    }

    pub(crate) fn diagonal(entries: &[f64]) -> Self {
        let mut matrix = Self::zeros(entries.len(), entries.len());
        entries.iter().enumerate().for_each(|(i, &entry)| matrix[(i, i)] = entry);
        matrix
    }

    /// The listed rows and columns.
    pub(crate) fn select(&self, rows: &[usize], cols: &[usize]) -> Self {
        Self::from_fn(rows.len(), cols.len(), |row, col| self[(rows[row], cols[col])])
    }

    pub(crate) fn symmetrised(&self) -> Self {
        Self::from_fn(self.rows(), self.cols(), |i, j| {
            let (upper, lower) = (self[(i, j)], self[(j, i)]);
            if upper == lower { upper } else { 0.5 * upper + 0.5 * lower }
        })
    }

    pub(crate) fn is_finite(&self) -> bool {
        self.as_slice().iter().all(|entry| entry.is_finite())
    }

    /// The largest sum of magnitudes in a row.
    pub(crate) fn norm_inf(&self) -> f64 {
        (0..self.rows()).map(|row| self.row(row).iter().map(|entry| entry.abs()).sum()).fold(0.0, f64::max)
    }
}
