//! Sums, products, blocks and norms.

use crate::Matrix;

impl Matrix {
    pub(crate) fn times(&self, right: &Self) -> Self {
        let mut product = Self::zeros(self.rows(), right.cols());
        for (i, out) in product.as_mut_slice().chunks_mut(right.cols().max(1)).enumerate() {
            for (k, &weight) in self.row(i).iter().enumerate() {
                out.iter_mut().zip(right.row(k)).for_each(|(out, entry)| *out += weight * entry);
            }
        }
        product
    }

    /// `Mᵀ · self · M`.
    pub(crate) fn pulled_back(&self, m: &Self) -> Self {
        m.transposed().times(&self.times(m))
    }

    /// `M · self · Mᵀ`.
    pub(crate) fn pushed_forward(&self, m: &Self) -> Self {
        m.times(self).times(&m.transposed())
    }

    pub(crate) fn plus(&self, other: &Self) -> Self {
        let mut sum = self.clone();
        sum.add_scaled(1.0, other);
        sum
    }

    pub(crate) fn minus(&self, other: &Self) -> Self {
        let mut difference = self.clone();
        difference.add_scaled(-1.0, other);
        difference
    }

    pub(crate) fn add_scaled(&mut self, factor: f64, other: &Self) {
        debug_assert_eq!(self.shape(), other.shape());
        self.as_mut_slice()
            .iter_mut()
            .zip(other.as_slice())
            .for_each(|(entry, other)| *entry += factor * other);
    }

    /// `−self`, without negative zeros, which would show in files.
    pub(crate) fn negated(&self) -> Self {
        Self::from_fn(self.rows(), self.cols(), |row, col| 0.0 - self[(row, col)])
    }

    pub(crate) fn symmetrised(&self) -> Self {
        Self::from_fn(self.rows(), self.cols(), |i, j| {
            let (upper, lower) = (self[(i, j)], self[(j, i)]);
            if upper == lower { upper } else { 0.5 * upper + 0.5 * lower }
        })
    }

    pub(crate) fn block(&self, top: usize, left: usize, rows: usize, cols: usize) -> Self {
        Self::from_fn(rows, cols, |row, col| self[(top + row, left + col)])
    }

    pub(crate) fn set_block(&mut self, top: usize, left: usize, block: &Self) {
        let cols = self.cols();
        for row in 0..block.rows() {
            self.as_mut_slice()[(top + row) * cols + left..][..block.cols()].copy_from_slice(block.row(row));
        }
    }

    pub(crate) fn add_block(&mut self, top: usize, left: usize, block: &Self) {
        let cols = self.cols();
        for row in 0..block.rows() {
            let target = &mut self.as_mut_slice()[(top + row) * cols + left..];
            target.iter_mut().zip(block.row(row)).for_each(|(entry, added)| *entry += added);
        }
    }

    pub(crate) fn trace(&self) -> f64 {
        (0..self.rows()).map(|i| self[(i, i)]).sum()
    }

    /// The sum of the products of matching entries.
    pub(crate) fn dot(&self, other: &Self) -> f64 {
        self.as_slice().iter().zip(other.as_slice()).map(|(a, b)| a * b).sum()
    }

    pub(crate) fn is_finite(&self) -> bool {
        self.as_slice().iter().all(|entry| entry.is_finite())
    }

    pub(crate) fn max_abs(&self) -> f64 {
        self.as_slice().iter().fold(0.0, |largest, entry| entry.abs().max(largest))
    }

    /// The largest sum of magnitudes in a row.
    pub(crate) fn norm_inf(&self) -> f64 {
        (0..self.rows()).map(|row| self.row(row).iter().map(|entry| entry.abs()).sum()).fold(0.0, f64::max)
    }
}
