//! Sums, products, blocks and norms.

use super::kernel;
use crate::Matrix;

impl Matrix {
    pub(crate) fn times(&self, right: &Self) -> Self {
        let mut product = Self::zeros(self.rows(), right.cols());
        kernel::multiply::<false>(self, right, &mut product);
        product
    }

    /// `selfᵀ · right`.
    pub(crate) fn transposed_times(&self, right: &Self) -> Self {
        let mut product = Self::zeros(self.cols(), right.cols());
        kernel::multiply::<true>(self, right, &mut product);
        product
    }

    /// Overwrites `product`, which must have the right shape.
    pub(crate) fn times_into(&self, right: &Self, product: &mut Self) {
        kernel::multiply::<false>(self, right, product);
    }

    /// `Mᵀ · self · M`.
    pub(crate) fn pulled_back(&self, m: &Self) -> Self {
        m.transposed_times(&self.times(m))
    }

    /// `M · self · Mᵀ`.
    pub(crate) fn pushed_forward(&self, m: &Self) -> Self {
        self.pulled_back(&m.transposed())
    }

    /// `Σ weights[i] · terms[i]`, for at least one term.
    pub(crate) fn weighted_sum(weights: impl IntoIterator<Item = f64>, terms: &[Self]) -> Self {
        let mut sum = Self::zeros(terms[0].rows(), terms[0].cols());
        for (weight, term) in weights.into_iter().zip(terms).filter(|(weight, _)| *weight != 0.0) {
            sum.add_scaled(weight, term);
        }
        sum
    }

    pub(crate) fn diagonal(entries: &[f64]) -> Self {
        let mut matrix = Self::zeros(entries.len(), entries.len());
        entries.iter().enumerate().for_each(|(i, &entry)| matrix[(i, i)] = entry);
        matrix
    }

    pub(crate) fn scale(&mut self, factor: f64) {
        self.as_mut_slice().iter_mut().for_each(|entry| *entry *= factor);
    }

    pub(crate) fn abs(&self) -> Self {
        let mut magnitudes = self.clone();
        magnitudes.as_mut_slice().iter_mut().for_each(|entry| *entry = entry.abs());
        magnitudes
    }

    /// The listed rows and columns.
    pub(crate) fn select(&self, rows: &[usize], cols: &[usize]) -> Self {
        Self::from_fn(rows.len(), cols.len(), |row, col| self[(rows[row], cols[col])])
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

    /// NaN if any entry is.
    pub(crate) fn max_abs(&self) -> f64 {
        kernel::max_abs(self.as_slice())
    }

    /// The largest sum of magnitudes in a row.
    pub(crate) fn norm_inf(&self) -> f64 {
        (0..self.rows()).map(|row| self.row(row).iter().map(|entry| entry.abs()).sum()).fold(0.0, f64::max)
    }
}
