//! Exact numbers and matrices: integers times a power of two. Every double is one.

use dashu_int::IBig;
use dashu_int::ops::BitTest;

use super::ball::{Ball, Interval, power_of_two};
use super::matrix::{Matrix, Number};
use crate::Stop;

/// `integer · 2^exponent`.
#[derive(Clone, Debug)]
pub(crate) struct Exact {
    pub integer: IBig,
    pub exponent: i64,
}

impl Number for Exact {
    /// The value must be finite.
    fn of(value: f64) -> Self {
        let (bits, biased) = (value.to_bits() & ((1 << 52) - 1), (value.to_bits() >> 52 & 0x7ff) as i64);
        let mantissa = (if biased == 0 { bits } else { bits | 1 << 52 }) as i64;
        let zeros = mantissa.trailing_zeros().min(63);
        let odd = if value < 0.0 { -(mantissa >> zeros) } else { mantissa >> zeros };
        Self { integer: odd.into(), exponent: biased.max(1) - 1075 + i64::from(zeros) }
    }

    fn is_zero(&self) -> bool {
        self.integer.is_zero()
    }

    fn add_product(&mut self, a: &Self, b: &Self) {
        let product = Self { integer: &a.integer * &b.integer, exponent: a.exponent + b.exponent };
        if self.is_zero() {
            *self = product;
        } else if !product.is_zero() {
            let exponent = self.exponent.min(product.exponent);
            *self = Self { integer: self.in_units(exponent) + product.in_units(exponent), exponent };
        }
    }
}

impl Exact {
    /// In units of `2^exponent`, rounded down.
    fn in_units(&self, exponent: i64) -> IBig {
        shifted(&self.integer, self.exponent - exponent)
    }

    pub fn power(&self, power: usize) -> Self {
        Self { integer: self.integer.pow(power), exponent: self.exponent * power as i64 }
    }
}

/// `value · 2^shift`, rounded down.
fn shifted(value: &IBig, shift: i64) -> IBig {
    if shift >= 0 { value << shift as usize } else { value >> shift.unsigned_abs() as usize }
}

/// Of its magnitude.
pub(crate) fn bit_length(value: &IBig) -> usize {
    value.bit_len()
}

/// Which way a symmetric matrix is moved, in the semidefinite order, when it is shortened.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rounding {
    Above,
    Below,
}

/// A matrix of integers, times `2^exponent`.
#[derive(Clone, Debug)]
pub(crate) struct Dyadic {
    pub integers: Matrix<IBig>,
    pub exponent: i64,
}

impl Dyadic {
    pub fn new(matrix: &Matrix<Exact>) -> Self {
        let exponents = matrix.entries.iter().filter(|entry| !entry.is_zero()).map(|entry| entry.exponent);
        let exponent = exponents.min().unwrap_or(0);
        Self { integers: matrix.map(|entry| entry.in_units(exponent)), exponent }
    }

    /// The entries must be finite.
    pub fn of(matrix: &Matrix) -> Self {
        Self::new(&matrix.map(|&entry| Exact::of(entry)))
    }

    pub fn select(&self, rows: &[usize], cols: &[usize]) -> Self {
        Self { integers: self.integers.select(rows, cols), exponent: self.exponent }
    }

    pub fn transposed(&self) -> Self {
        Self { integers: self.integers.transposed(), exponent: self.exponent }
    }

    pub fn bits(&self) -> usize {
        self.integers.entries.iter().map(bit_length).max().unwrap_or(0)
    }

    pub fn times(&self, right: &Self) -> Self {
        let (a, b) = (&self.integers, &right.integers);
        let integers =
            Matrix::from_fn(a.rows, b.cols, |i, j| (0..a.cols).map(|k| &a[(i, k)] * &b[(k, j)]).sum());
        Self { integers, exponent: self.exponent + right.exponent }
    }

    /// `Mᵀ · self · M`.
    pub fn pulled_back(&self, m: &Self) -> Self {
        m.transposed().times(&self.times(m))
    }

    /// `Σ factor · matrix`, for at least one term.
    pub fn sum<'a>(terms: impl Iterator<Item = (&'a Exact, &'a Self)>) -> Self {
        let mut terms: Vec<_> = terms.collect();
        let mut integers = terms[0].1.integers.map(|_| IBig::ZERO);
        terms.retain(|(factor, matrix)| !factor.is_zero() && matrix.bits() > 0);
        let exponent =
            terms.iter().map(|(factor, matrix)| factor.exponent + matrix.exponent).min().unwrap_or(0);
        for (factor, matrix) in terms {
            let factor = factor.in_units(exponent - matrix.exponent);
            integers
                .entries
                .iter_mut()
                .zip(&matrix.integers.entries)
                .for_each(|(sum, entry)| *sum += &factor * entry);
        }
        Self { integers, exponent }
    }

    /// A symmetric matrix divided by a positive integer and shortened to about `bits` bits, erring to one side.
    pub fn bounded_quotient(&self, divisor: &IBig, bits: usize, rounding: Rounding) -> Self {
        let (size, shift) =
            (self.integers.rows, self.bits() as i64 - bit_length(divisor) as i64 - bits as i64);
        if divisor.is_one() && shift <= 0 {
            return self.clone();
        }
        // The shift and the division each move an entry by less than 1, so an eigenvalue by less than 2n.
        let allowance = IBig::from(2 * size) * if rounding == Rounding::Above { 1 } else { -1 };
        let mut integers = self.integers.map(|entry| shifted(entry, -shift) / divisor);
        (0..size).for_each(|i| integers[(i, i)] += &allowance);
        Self { integers, exponent: self.exponent + shift }
    }

    pub fn bounded(&self, bits: usize, rounding: Rounding) -> Self {
        self.bounded_quotient(&IBig::ONE, bits, rounding)
    }

    /// Eliminates the first `steps` rows and columns of a symmetric matrix without fractions (Bareiss).
    /// Returns their determinant, and the Schur complement times it; `None` unless they are positive definite.
    pub fn eliminated(&self, steps: usize, stop: Stop<'_>) -> Option<(IBig, Self)> {
        let (size, mut a, mut previous) = (self.integers.rows, self.integers.clone(), IBig::ONE);
        for k in 0..steps {
            let pivot = a[(k, k)].clone();
            if pivot <= IBig::ZERO || stop() {
                return None;
            }
            for (i, j) in (k + 1..size).flat_map(|i| (i..size).map(move |j| (i, j))) {
                a[(i, j)] = (&a[(i, j)] * &pivot - &a[(k, i)] * &a[(k, j)]) / &previous;
            }
            previous = pivot;
        }
        let entry = |i: usize, j: usize| a[(steps + i.min(j), steps + i.max(j))].clone();
        Some((
            previous,
            Self { integers: Matrix::from_fn(size - steps, size - steps, entry), exponent: self.exponent },
        ))
    }

    /// For a symmetric matrix. Doubles decide most cases, once each state is in the units of its diagonal entry.
    pub fn is_positive_definite(&self, stop: Stop<'_>) -> bool {
        let size = self.integers.rows;
        let halves: Vec<i64> = (0..size).map(|i| bit_length(&self.integers[(i, i)]) as i64 / 2).collect();
        let scaled = Matrix::from_fn(size, size, |i, j| {
            // Cutting at 2⁻⁶⁰⁰ errs by less than that, and the conversion by less than ε of the result.
            let cut = shifted(&self.integers[(i, j)], 600 - halves[i] - halves[j]);
            let centre = cut.to_f64().value() * power_of_two(-600);
            Interval { centre, radius: f64::EPSILON * centre.abs() + power_of_two(-600) }
        });
        Ball::of(&scaled, |&entry| entry).proves_definite() || self.eliminated(size, stop).is_some()
    }
}
