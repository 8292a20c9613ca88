//! A dense matrix of doubles.

use std::fmt;
use std::ops::{Index, IndexMut};

use serde::{Serialize, Serializer};

/// A dense matrix, stored row by row and indexed by `(row, column)` from 0.
///
/// With serde it is an array of rows.
#[derive(Clone, PartialEq)]
pub struct Matrix {
    rows: usize,
    cols: usize,
    entries: Vec<f64>,
}

impl Matrix {
    /// A matrix whose entry `(row, col)` is `entry(row, col)`.
    pub fn from_fn(rows: usize, cols: usize, mut entry: impl FnMut(usize, usize) -> f64) -> Self {
        Self::filled(rows, cols, |entries| {
            (0..rows).for_each(|row| entries.extend((0..cols).map(|col| entry(row, col))));
        })
    }

    /// The zero matrix.
    pub fn zeros(rows: usize, cols: usize) -> Self {
        Self { rows, cols, entries: vec![0.0; rows * cols] }
    }

    /// The identity matrix.
    pub fn identity(size: usize) -> Self {
        let mut identity = Self::zeros(size, size);
        identity.entries.iter_mut().step_by(size + 1).for_each(|entry| *entry = 1.0);
        identity
    }

    /// The number of rows.
    #[inline]
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The number of columns.
    #[inline]
    pub fn cols(&self) -> usize {
        self.cols
    }

    /// One row. Panics if there is no such row.
    #[inline]
    pub fn row(&self, row: usize) -> &[f64] {
        &self.entries[row * self.cols..(row + 1) * self.cols]
    }

    /// All entries, row by row.
    #[inline]
    pub fn as_slice(&self) -> &[f64] {
        &self.entries
    }

    /// The transpose.
    pub fn transposed(&self) -> Self {
        Self::from_fn(self.cols, self.rows, |row, col| self[(col, row)])
    }

    /// Every entry times `factor`.
    pub fn scaled(&self, factor: f64) -> Self {
        Self { entries: self.entries.iter().map(|entry| entry * factor).collect(), ..*self }
    }

    #[inline(always)]
    pub(crate) fn holding(rows: usize, cols: usize, entries: Vec<f64>) -> Self {
        debug_assert_eq!(entries.len(), rows * cols);
        Self { rows, cols, entries }
    }

    /// `fill` pushes every entry, row by row. This spares writing zeros first.
    #[inline(always)]
    pub(crate) fn filled(rows: usize, cols: usize, fill: impl FnOnce(&mut Vec<f64>)) -> Self {
        let mut matrix = Self { rows, cols, entries: Vec::with_capacity(rows * cols) };
        matrix.refill(fill);
        matrix
    }

    #[inline(always)]
    pub(crate) fn refill(&mut self, fill: impl FnOnce(&mut Vec<f64>)) {
        fill(&mut self.entries);
        debug_assert_eq!(self.entries.len(), self.rows * self.cols);
    }

    #[inline]
    pub(crate) fn as_mut_slice(&mut self) -> &mut [f64] {
        &mut self.entries
    }

    #[inline]
    pub(crate) fn shape(&self) -> (usize, usize) {
        (self.rows, self.cols)
    }
}

impl<const ROWS: usize, const COLS: usize> From<[[f64; COLS]; ROWS]> for Matrix {
    fn from(rows: [[f64; COLS]; ROWS]) -> Self {
        Self { rows: ROWS, cols: COLS, entries: rows.as_flattened().to_vec() }
    }
}

impl Index<(usize, usize)> for Matrix {
    type Output = f64;

    #[inline]
    fn index(&self, (row, col): (usize, usize)) -> &f64 {
        assert!(col < self.cols, "column out of range");
        &self.entries[row * self.cols + col]
    }
}

impl IndexMut<(usize, usize)> for Matrix {
    #[inline]
    fn index_mut(&mut self, (row, col): (usize, usize)) -> &mut f64 {
        assert!(col < self.cols, "column out of range");
        &mut self.entries[row * self.cols + col]
    }
}

impl fmt::Debug for Matrix {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries((0..self.rows).map(|row| self.row(row))).finish()
    }
}

impl Serialize for Matrix {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq((0..self.rows).map(|row| self.row(row)))
    }
}
