//! The operations of every kind of matrix: [`Matrix`], small squares on the stack, and grids of other numbers.

use std::borrow::Cow;
use std::ops::IndexMut;

use super::{Matrix, Number, Scalable, kernel, triangle, vectorised, with_square_type};

pub(crate) trait Dense: Clone + IndexMut<(usize, usize), Output = <Self as Dense>::Number> {
    type Number: Number;
    /// Whether its products are rounded to doubles.
    const IS_DOUBLE: bool = true;

    /// Row by row, in a shape that this type can hold.
    fn from_entries(rows: usize, cols: usize, entries: impl Iterator<Item = Self::Number>) -> Self;
    fn shape(&self) -> (usize, usize);
    /// Row by row.
    fn entries(&self) -> &[Self::Number];
    fn entries_mut(&mut self) -> &mut [Self::Number];
    /// `self · right`, or `selfᵀ · right` if `TRANSPOSED`.
    fn product<const TRANSPOSED: bool>(&self, right: &Self) -> Self;

    #[inline(always)]
    fn of(matrix: &Matrix) -> Self {
        Self::from_entries(matrix.rows(), matrix.cols(), matrix.as_slice().iter().copied().map(Number::of))
    }

    /// As [`of`](Self::of), without a copy where none is needed.
    fn of_owned(matrix: Matrix) -> Self {
        Self::of(&matrix)
    }

    /// Likewise, for reading.
    fn of_borrowed(matrix: &Matrix) -> Cow<'_, Self> {
        Cow::Owned(Self::of(matrix))
    }

    /// The same numbers in another kind of matrix.
    #[inline(always)]
    fn converted<M: Dense<Number = Self::Number>>(&self) -> M {
        M::from_entries(self.size(), self.shape().1, self.entries().iter().cloned())
    }

    fn from_fn(rows: usize, cols: usize, mut entry: impl FnMut(usize, usize) -> Self::Number) -> Self {
        let (mut i, mut j) = (0, 0);
        let next = |_| {
            let found = entry(i, j);
            (i, j) = if j + 1 < cols { (i, j + 1) } else { (i + 1, 0) };
            found
        };
        Self::from_entries(rows, cols, (0..rows * cols).map(next))
    }

    #[inline(always)]
    fn zeros(rows: usize, cols: usize) -> Self {
        Self::from_entries(rows, cols, std::iter::repeat_n(Number::of(0.0), rows * cols))
    }

    /// Zeros in its shape.
    fn cleared(&self) -> Self {
        Self::zeros(self.size(), self.shape().1)
    }

    fn identity(size: usize) -> Self {
        Self::from_fn(size, size, |i, j| Number::of(f64::from(i == j)))
    }

    /// The number of rows.
    #[inline(always)]
    fn size(&self) -> usize {
        self.shape().0
    }

    fn transposed(&self) -> Self {
        Self::from_fn(self.shape().1, self.size(), |i, j| self[(j, i)].clone())
    }

    fn block(&self, top: usize, left: usize, rows: usize, cols: usize) -> Self {
        Self::from_fn(rows, cols, |i, j| self[(top + i, left + j)].clone())
    }

    fn set_block(&mut self, top: usize, left: usize, block: &Self) {
        let (width, (rows, cols)) = (self.shape().1, block.shape());
        for row in 0..rows {
            let target = &mut self.entries_mut()[(top + row) * width + left..][..cols];
            target.clone_from_slice(&block.entries()[row * cols..][..cols]);
        }
    }

    #[inline(always)]
    fn zip(&self, other: &Self, combine: impl Fn(&Self::Number, &Self::Number) -> Self::Number) -> Self {
        debug_assert_eq!(self.shape(), other.shape());
        let pairs = self.entries().iter().zip(other.entries());
        Self::from_entries(self.size(), self.shape().1, pairs.map(|(a, b)| combine(a, b)))
    }

    #[inline(always)]
    fn map(&self, change: impl Fn(&Self::Number) -> Self::Number) -> Self {
        Self::from_entries(self.size(), self.shape().1, self.entries().iter().map(change))
    }

    #[inline(always)]
    fn times(&self, right: &Self) -> Self {
        self.product::<false>(right)
    }

    /// `selfᵀ · right`.
    #[inline(always)]
    fn transposed_times(&self, right: &Self) -> Self {
        self.product::<true>(right)
    }

    /// `left · self`.
    fn after(&self, left: &Matrix) -> Self {
        Self::of_borrowed(left).times(self)
    }

    /// `Mᵀ · self · M`, or `M · self · Mᵀ` if `FORWARD`, plus any `base`. In lanes, both must be symmetric.
    #[inline(always)]
    fn carried<const FORWARD: bool>(&self, m: &Self, base: Option<&Self>) -> Self {
        carried_by_products::<FORWARD, _>(self, m, base)
    }

    /// `Mᵀ · self · M`.
    #[inline(always)]
    fn pulled_back(&self, m: &Self) -> Self {
        self.carried::<false>(m, None)
    }

    /// `M · self · Mᵀ`.
    #[inline(always)]
    fn pushed_forward(&self, m: &Self) -> Self {
        self.carried::<true>(m, None)
    }

    #[inline(always)]
    fn scale(&mut self, factor: f64) {
        let factor = Number::of(factor);
        self.entries_mut().iter_mut().for_each(|entry| *entry = entry.times(&factor));
    }

    fn scaled(&self, factor: f64) -> Self {
        self.map(|entry| entry.times(&Number::of(factor)))
    }

    #[inline(always)]
    fn abs(&self) -> Self {
        self.map(Number::magnitude)
    }

    fn negated(&self) -> Self {
        self.map(Number::negated)
    }

    #[inline(always)]
    fn plus(&self, other: &Self) -> Self {
        self.zip(other, Number::plus)
    }

    fn minus(&self, other: &Self) -> Self {
        self.clone().with(-1.0, other)
    }

    #[inline(always)]
    fn add_multiple(&mut self, factor: &Self::Number, other: &Self) {
        debug_assert_eq!(self.shape(), other.shape());
        Number::add_multiple(self.entries_mut(), factor, other.entries());
    }

    #[inline(always)]
    fn add_scaled(&mut self, factor: f64, other: &Self) {
        self.add_multiple(&Number::of(factor), other);
    }

    /// `self + factor · other`.
    #[inline(always)]
    fn with(mut self, factor: f64, other: &Self) -> Self {
        self.add_scaled(factor, other);
        self
    }

    /// Adds a matrix that may be smaller to the first rows and columns.
    fn add_corner(&mut self, corner: &impl Dense<Number = Self::Number>) {
        // Rows of one width are added as a single run.
        let (width, cols) = (self.shape().1, corner.shape().1);
        let [width, cols] = if width == cols { [usize::MAX; 2] } else { [width, cols.max(1)] };
        for (row, added) in self.entries_mut().chunks_mut(width).zip(corner.entries().chunks(cols)) {
            row.iter_mut().zip(added).for_each(|(entry, added)| *entry = entry.plus(added));
        }
    }

    /// Adds the Kronecker product of `outer` and `inner`.
    fn add_kronecker(&mut self, outer: &Self, inner: &Self) {
        let ((rows, cols), blocks) = (inner.shape(), outer.shape().1);
        for (row, entries) in self.entries_mut().chunks_exact_mut(blocks * cols).enumerate() {
            let factors = &outer.entries()[row / rows * blocks..];
            for (entries, factor) in entries.chunks_exact_mut(cols).zip(factors).filter(|(_, f)| !f.is_zero())
            {
                Number::add_multiple(entries, factor, &inner.entries()[row % rows * cols..]);
            }
        }
    }

    /// Adds `weight` times the matrix of `V ↦ selfᵀ · V · self` on upper triangles.
    fn lift_into(&self, weight: &Self::Number, lifted: &mut [Self::Number]) {
        vectorised!(triangle::add_lifted(lifted, weight, &self.transposed()));
    }

    /// `Σ weights[i] · terms[i]`, for at least one term.
    fn weighted_sum(weights: impl IntoIterator<Item = Self::Number>, terms: &[Self]) -> Self {
        let mut sum = terms[0].cleared();
        for (weight, term) in weights.into_iter().zip(terms).filter(|(weight, _)| !weight.is_zero()) {
            sum.add_multiple(&weight, term);
        }
        sum
    }

    #[inline(always)]
    fn trace(&self) -> Self::Number {
        self.diagonal_entries().fold(Number::of(0.0), |sum, entry| sum.plus(&entry))
    }

    #[inline(always)]
    fn diagonal_entries(&self) -> impl Iterator<Item = Self::Number> {
        let (size, entries) = (self.size(), self.entries());
        (0..size).map(move |i| entries[i * (size + 1)].clone())
    }

    /// The sum of the products of matching entries.
    #[inline(always)]
    fn dot(&self, other: &Self) -> Self::Number {
        Number::dot(self.entries(), other.entries())
    }

    /// NaN if any entry is.
    fn max_abs(&self) -> f64
    where
        Self: Dense<Number = f64>,
    {
        kernel::max_abs(self.entries())
    }

    /// The sum of the entries' magnitudes, which is quicker to find than the largest.
    #[inline(always)]
    fn bulk(&self) -> f64
    where
        Self: Dense<Number = f64>,
    {
        kernel::bulk(self.entries())
    }

    /// See [`Scalable::take_exponent`].
    #[inline(always)]
    fn take_exponent(&mut self) -> i64
    where
        Self::Number: Scalable,
    {
        Scalable::take_exponent(self.entries_mut())
    }

    fn into_matrix(self) -> Matrix
    where
        Self: Dense<Number = f64>,
    {
        self.converted()
    }
}

/// [`Dense::carried`] for any shapes.
#[inline(always)]
pub(super) fn carried_by_products<const FORWARD: bool, M: Dense>(form: &M, m: &M, base: Option<&M>) -> M {
    let carried =
        if FORWARD { m.times(&form.times(&m.transposed())) } else { m.transposed_times(&form.times(m)) };
    if let Some(base) = base { carried.with(1.0, base) } else { carried }
}

impl Dense for Matrix {
    type Number = f64;

    #[inline(always)]
    fn from_entries(rows: usize, cols: usize, entries: impl Iterator<Item = f64>) -> Self {
        Self::holding(rows, cols, entries.collect())
    }

    #[inline(always)]
    fn shape(&self) -> (usize, usize) {
        self.shape()
    }

    #[inline(always)]
    fn entries(&self) -> &[f64] {
        self.as_slice()
    }

    #[inline(always)]
    fn entries_mut(&mut self) -> &mut [f64] {
        self.as_mut_slice()
    }

    #[inline(never)]
    fn product<const TRANSPOSED: bool>(&self, right: &Self) -> Self {
        let rows = if TRANSPOSED { self.cols() } else { self.rows() };
        Self::filled(rows, right.cols(), |product| kernel::multiply::<TRANSPOSED>(self, right, product))
    }

    fn of_owned(matrix: Matrix) -> Self {
        matrix
    }

    fn of_borrowed(matrix: &Matrix) -> Cow<'_, Self> {
        Cow::Borrowed(matrix)
    }

    fn lift_into(&self, weight: &f64, lifted: &mut [f64]) {
        with_square_type!(M of self.rows() => vectorised!(triangle::add_lifted(lifted, weight, &M::of(self).transposed())));
    }

    fn into_matrix(self) -> Matrix {
        self
    }
}
