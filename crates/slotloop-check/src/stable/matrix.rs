//! Dense matrices of any kind of number.

use std::borrow::Cow;
use std::ops::{Index, IndexMut};

/// A matrix, stored row by row.
#[derive(Clone, Debug, PartialEq)]
pub struct Matrix<T = f64> {
    pub(crate) rows: usize,
    pub(crate) cols: usize,
    pub(crate) entries: Vec<T>,
}

/// An arithmetic that loses nothing: it is exact, or it encloses the exact result.
pub(crate) trait Number: Clone {
    fn of(value: f64) -> Self;
    /// True only of an exact 0.
    fn is_zero(&self) -> bool;
    /// `self += a · b`.
    fn add_product(&mut self, a: &Self, b: &Self);
}

impl<T> Matrix<T> {
    /// The matrix with these entries, row by row.
    ///
    /// # Panics
    /// If there are not `rows · cols` of them.
    pub fn new(rows: usize, cols: usize, entries: Vec<T>) -> Self {
        assert_eq!(Some(entries.len()), rows.checked_mul(cols), "the entries do not fill the matrix");
        Self { rows, cols, entries }
    }

    /// The matrix with `entry(row, col)` in each place.
    pub fn from_fn(rows: usize, cols: usize, mut entry: impl FnMut(usize, usize) -> T) -> Self {
        let mut entries = Vec::with_capacity(rows * cols);
        (0..rows).for_each(|row| entries.extend((0..cols).map(|col| entry(row, col))));
        Self { rows, cols, entries }
    }

    /// Rows and columns.
    pub fn shape(&self) -> (usize, usize) {
        (self.rows, self.cols)
    }

    /// Row by row.
    pub fn entries(&self) -> &[T] {
        &self.entries
    }

    pub(crate) fn row(&self, row: usize) -> &[T] {
        &self.entries[row * self.cols..][..self.cols]
    }

    pub(crate) fn map<U>(&self, change: impl Fn(&T) -> U) -> Matrix<U> {
        Matrix { rows: self.rows, cols: self.cols, entries: self.entries.iter().map(change).collect() }
    }
}

impl<T: Clone> Matrix<T> {
    pub(crate) fn select(&self, rows: &[usize], cols: &[usize]) -> Self {
        Self::from_fn(rows.len(), cols.len(), |i, j| self[(rows[i], cols[j])].clone())
    }

    pub(crate) fn transposed(&self) -> Self {
        Self::from_fn(self.cols, self.rows, |i, j| self[(j, i)].clone())
    }

    /// This matrix above another as wide.
    pub(crate) fn above(mut self, lower: &Self) -> Self {
        self.entries.extend_from_slice(&lower.entries);
        Self { rows: self.rows + lower.rows, ..self }
    }

    pub(crate) fn rows_from(&self, first: usize, rows: usize) -> Self {
        Self {
            rows,
            cols: self.cols,
            entries: self.entries[first * self.cols..][..rows * self.cols].to_vec(),
        }
    }

    pub(crate) fn set_row(&mut self, row: usize, entries: &[T]) {
        self.entries[row * self.cols..][..self.cols].clone_from_slice(entries);
    }
}

#[expect(private_bounds, reason = "no method here is public")]
impl<T: Number> Matrix<T> {
    #[inline]
    pub(crate) fn zeros(rows: usize, cols: usize) -> Self {
        Self { rows, cols, entries: vec![T::of(0.0); rows * cols] }
    }

    /// Rows of the identity, from the `first`.
    #[inline]
    pub(crate) fn unit_rows(first: usize, rows: usize, cols: usize) -> Self {
        let mut matrix = Self::zeros(rows, cols);
        (0..rows).for_each(|row| matrix[(row, first + row)] = T::of(1.0));
        matrix
    }

    /// `self + left · right`, where `left(i, k)` gives the entries of the left factor.
    pub(crate) fn plus_product(mut self, left: impl Fn(usize, usize) -> T, right: &Self) -> Self {
        for k in 0..right.rows {
            for (j, entry) in right.row(k).iter().enumerate().filter(|(_, entry)| !entry.is_zero()) {
                for i in 0..self.rows {
                    self[(i, j)].add_product(&left(i, k), entry);
                }
            }
        }
        self
    }

    pub(crate) fn times(&self, right: &Self) -> Self {
        Self::zeros(self.rows, right.cols).plus_product(|i, k| self[(i, k)].clone(), right)
    }

    pub(crate) fn kronecker(&self, right: &Self) -> Self {
        Self::from_fn(self.rows * right.rows, self.cols * right.cols, |i, j| {
            let mut entry = T::of(0.0);
            entry.add_product(
                &self[(i / right.rows, j / right.cols)],
                &right[(i % right.rows, j % right.cols)],
            );
            entry
        })
    }
}

impl Matrix {
    /// Whether it has this shape and finite entries.
    pub(crate) fn fits(&self, rows: usize, cols: usize) -> bool {
        self.shape() == (rows, cols) && self.entries.iter().fold(true, |all, entry| all & entry.is_finite())
    }

    /// Whether it is a finite, exactly symmetric matrix of this size: a quadratic form.
    pub(crate) fn is_form(&self, size: usize) -> bool {
        self.fits(size, size) && (0..size).all(|i| (0..i).all(|j| self[(i, j)] == self[(j, i)]))
    }
}

impl<T> Index<(usize, usize)> for Matrix<T> {
    type Output = T;

    fn index(&self, (row, col): (usize, usize)) -> &T {
        &self.entries[row * self.cols + col]
    }
}

impl<T> IndexMut<(usize, usize)> for Matrix<T> {
    fn index_mut(&mut self, (row, col): (usize, usize)) -> &mut T {
        &mut self.entries[row * self.cols + col]
    }
}

/// A power of at least 1, by repeated squaring.
pub(crate) fn power<T: Clone>(base: &T, power: usize, times: impl Fn(&T, &T) -> T) -> T {
    (0..power.ilog2()).rev().fold(base.clone(), |result, bit| {
        let squared = times(&result, &result);
        if power >> bit & 1 == 1 { times(&squared, base) } else { squared }
    })
}

/// The same, where `squares` keeps the powers 2, 4, 8 and so on from one call to the next.
pub(crate) fn power_by_squares<T: Clone>(
    base: &T,
    squares: &mut Vec<T>,
    power: usize,
    times: impl Fn(&T, &T) -> T,
) -> T {
    let needed = power.ilog2() as usize;
    squares.reserve(needed.saturating_sub(squares.len()));
    while squares.len() < needed {
        let last = squares.last().unwrap_or(base);
        squares.push(times(last, last));
    }
    let factors = [base].into_iter().chain(&*squares).enumerate();
    let factors = factors.filter(|(bit, _)| power >> bit & 1 == 1).map(|(_, factor)| Cow::Borrowed(factor));
    factors.reduce(|product, factor| Cow::Owned(times(&product, &factor))).expect("a bit is set").into_owned()
}
