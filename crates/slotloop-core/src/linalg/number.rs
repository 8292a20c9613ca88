//! What the algebra asks of a number: a double, a double in each lane, or one of higher precision.

use super::dense::carried_by_products;
use super::{Dense, Grid, exponent_of, kernel, power_of_two, triangle, vectorised};

pub(crate) trait Number: Clone + std::fmt::Debug {
    /// The independent values that it holds.
    const LANES: usize = 1;

    /// Exactly.
    fn of(value: f64) -> Self;
    /// Whether the work that it would scale may be left out.
    fn is_zero(&self) -> bool;
    fn negated(&self) -> Self;
    fn magnitude(&self) -> Self;
    fn plus(&self, other: &Self) -> Self;
    fn times(&self, other: &Self) -> Self;
    fn over(&self, divisor: &Self) -> Self;
    /// A key that grows with the magnitude in this lane, by which pivots are chosen.
    fn rank(&self, lane: usize) -> i64;

    /// False if dividing by it must not even be tried.
    fn is_divisor(&self) -> bool {
        true
    }

    fn exchange(&mut self, other: &mut Self, _lane: usize) {
        std::mem::swap(self, other);
    }

    #[inline(always)]
    fn add_product(&mut self, left: &Self, right: &Self) {
        *self = self.plus(&left.times(right));
    }

    #[inline(always)]
    fn add_multiple(sums: &mut [Self], factor: &Self, terms: &[Self]) {
        add_products(sums, factor, terms);
    }

    fn dot(left: &[Self], right: &[Self]) -> Self {
        left.iter().zip(right).fold(Self::of(0.0), |sum, (a, b)| sum.plus(&a.times(b)))
    }

    /// See [`Dense::carried`].
    fn carried<const FORWARD: bool>(
        form: &Grid<Self>,
        m: &Grid<Self>,
        base: Option<&Grid<Self>>,
    ) -> Grid<Self> {
        carried_by_products::<FORWARD, _>(form, m, base)
    }

    /// See [`Dense::lift_into`].
    fn add_lifted(lifted: &mut [Self], weight: &Self, map: &Grid<Self>) {
        vectorised!(triangle::add_lifted(lifted, weight, &map.transposed()));
    }

    /// The entries of `left · right`, or of `leftᵀ · right`.
    fn multiply(is_transposed: bool, left: &Grid<Self>, right: &Grid<Self>) -> Vec<Self> {
        let (rows, width) = (if is_transposed { left.cols } else { left.rows }, right.cols);
        let mut product = vec![Self::of(0.0); rows * width];
        vectorised!(for i in 0..rows {
            for k in 0..right.rows {
                let weight = &left[if is_transposed { (k, i) } else { (i, k) }];
                if !weight.is_zero() {
                    add_products(&mut product[i * width..][..width], weight, &right.entries[k * width..]);
                }
            }
        });
        product
    }
}

/// [`Number::add_multiple`] one entry at a time, which is the quicker way for very few.
#[inline(always)]
pub(super) fn add_products<N: Number>(sums: &mut [N], factor: &N, terms: &[N]) {
    for (sum, term) in sums.iter_mut().zip(terms) {
        sum.add_product(factor, term);
    }
}

/// A number of which many can share one exponent.
pub(crate) trait Scalable: Number {
    /// Divides them by a power of two that keeps them near 1, and returns that power.
    fn take_exponent(entries: &mut [Self]) -> i64;
}

impl Number for f64 {
    #[inline(always)]
    fn of(value: f64) -> Self {
        value
    }

    #[inline(always)]
    fn is_zero(&self) -> bool {
        *self == 0.0
    }

    /// Without a negative zero, which would show in files.
    #[inline(always)]
    fn negated(&self) -> Self {
        0.0 - self
    }

    #[inline(always)]
    fn magnitude(&self) -> Self {
        self.abs()
    }

    #[inline(always)]
    fn plus(&self, other: &Self) -> Self {
        self + other
    }

    #[inline(always)]
    fn times(&self, other: &Self) -> Self {
        self * other
    }

    #[inline(always)]
    fn over(&self, divisor: &Self) -> Self {
        self / divisor
    }

    /// Magnitudes order as their bits do.
    #[inline(always)]
    fn rank(&self, _lane: usize) -> i64 {
        self.abs().to_bits() as i64
    }

    #[inline(always)]
    fn dot(left: &[Self], right: &[Self]) -> Self {
        kernel::dot(left, right)
    }
}

impl Scalable for f64 {
    #[inline(always)]
    fn take_exponent(entries: &mut [Self]) -> i64 {
        let exponent = exponent_of(kernel::bulk(entries));
        if exponent.abs() <= 32 {
            return 0;
        }
        entries.iter_mut().for_each(|entry| *entry *= power_of_two(-exponent));
        exponent
    }
}
