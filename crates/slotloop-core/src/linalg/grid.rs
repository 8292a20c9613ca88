//! A dense matrix of numbers other than plain doubles.

use std::ops::{Index, IndexMut};

use super::{Dense, Number, vectorised};

#[derive(Clone, Debug)]
pub(crate) struct Grid<N> {
    pub rows: usize,
    pub cols: usize,
    /// Row by row.
    pub entries: Vec<N>,
}

impl<N> Grid<N> {
    pub fn column(entries: Vec<N>) -> Self {
        Self { rows: entries.len(), cols: 1, entries }
    }
}

impl<N: Number> Dense for Grid<N> {
    type Number = N;
    const IS_DOUBLE: bool = false;

    fn from_entries(rows: usize, cols: usize, entries: impl Iterator<Item = N>) -> Self {
        Self { rows, cols, entries: entries.collect() }
    }

    fn shape(&self) -> (usize, usize) {
        (self.rows, self.cols)
    }

    fn entries(&self) -> &[N] {
        &self.entries
    }

    fn entries_mut(&mut self) -> &mut [N] {
        &mut self.entries
    }

    fn product<const TRANSPOSED: bool>(&self, right: &Self) -> Self {
        let (rows, inner) = if TRANSPOSED { (self.cols, self.rows) } else { self.shape() };
        assert_eq!(inner, right.rows, "shapes do not match");
        Self { rows, cols: right.cols, entries: N::multiply(TRANSPOSED, self, right) }
    }

    fn carried<const FORWARD: bool>(&self, m: &Self, base: Option<&Self>) -> Self {
        N::carried::<FORWARD>(self, m, base)
    }

    fn lift_into(&self, weight: &N, lifted: &mut [N]) {
        N::add_lifted(lifted, weight, self);
    }

    fn add_multiple(&mut self, factor: &N, other: &Self) {
        if !factor.is_zero() {
            vectorised!(N::add_multiple(&mut self.entries, factor, &other.entries));
        }
    }
}

impl<N> Index<(usize, usize)> for Grid<N> {
    type Output = N;

    #[inline(always)]
    fn index(&self, (row, col): (usize, usize)) -> &N {
        &self.entries[row * self.cols + col]
    }
}

impl<N> IndexMut<(usize, usize)> for Grid<N> {
    #[inline(always)]
    fn index_mut(&mut self, (row, col): (usize, usize)) -> &mut N {
        &mut self.entries[row * self.cols + col]
    }
}
