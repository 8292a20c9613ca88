//! Exact matrices: integers times a common power of two. Every matrix of doubles is one.

use dashu_int::IBig;
use dashu_int::ops::{BitTest, UnsignedAbs};

use crate::Matrix;
use crate::model::Factors;

/// Which way a symmetric matrix is moved, in the semidefinite order, when it is shortened.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Side {
    Above,
    Below,
}

#[derive(Clone, Debug)]
pub(super) struct Dyadic {
    pub rows: usize,
    pub cols: usize,
    /// Row by row.
    pub entries: Vec<IBig>,
    pub exponent: i64,
}

/// An odd integer, or 0, and the power of two that makes it this finite double.
fn split(value: f64) -> (i64, i64) {
    let (bits, biased) = (value.to_bits() & ((1 << 52) - 1), (value.to_bits() >> 52 & 0x7ff) as i64);
    let mantissa = (if biased == 0 { bits } else { bits | 1 << 52 }) as i64;
    let zeros = mantissa.trailing_zeros().min(63);
    (
        if value < 0.0 { -(mantissa >> zeros) } else { mantissa >> zeros },
        biased.max(1) - 1075 + i64::from(zeros),
    )
}

pub(super) fn bit_length(value: &IBig) -> usize {
    value.unsigned_abs().bit_len()
}

/// `ln |value · 2^exponent|`, with an error below 2⁻⁵⁰ times (its size + 50); −∞ for 0.
pub(super) fn log_abs(value: &IBig, exponent: i64) -> f64 {
    let dropped = bit_length(value).saturating_sub(62);
    let leading = (value.unsigned_abs() >> dropped).to_f64().value();
    leading.ln() + (exponent + dropped as i64) as f64 * std::f64::consts::LN_2
}

impl Dyadic {
    /// The entries must be finite.
    pub fn of(matrix: &Matrix) -> Self {
        let parts: Vec<_> = matrix.as_slice().iter().map(|&value| split(value)).collect();
        let exponent = parts.iter().filter(|part| part.0 != 0).map(|part| part.1).min().unwrap_or(0);
        let entries =
            parts.iter().map(|&(odd, power)| IBig::from(odd) << (power - exponent).max(0) as usize).collect();
        Self { rows: matrix.rows(), cols: matrix.cols(), entries, exponent }
    }

    pub fn number(value: f64) -> Self {
        Self::of(&[[value]].into())
    }

    pub fn mode(factors: &Factors) -> Self {
        Self::of(&factors.drift).plus(&Self::of(&factors.entry).times(&Self::of(&factors.sent)))
    }

    pub fn from_fn(rows: usize, cols: usize, exponent: i64, entry: impl Fn(usize, usize) -> IBig) -> Self {
        Self {
            rows,
            cols,
            entries: (0..rows * cols).map(|at| entry(at / cols, at % cols)).collect(),
            exponent,
        }
    }

    pub fn at(&self, row: usize, col: usize) -> &IBig {
        &self.entries[row * self.cols + col]
    }

    pub fn is_zero(&self) -> bool {
        self.entries.iter().all(IBig::is_zero)
    }

    pub fn bits(&self) -> usize {
        self.entries.iter().map(bit_length).max().unwrap_or(0)
    }

    pub fn select(&self, rows: &[usize], cols: &[usize]) -> Self {
        Self::from_fn(rows.len(), cols.len(), self.exponent, |i, j| self.at(rows[i], cols[j]).clone())
    }

    pub fn transposed(&self) -> Self {
        Self::from_fn(self.cols, self.rows, self.exponent, |i, j| self.at(j, i).clone())
    }

    pub fn times(&self, right: &Self) -> Self {
        Self::from_fn(self.rows, right.cols, self.exponent + right.exponent, |i, j| {
            (0..self.cols).map(|k| self.at(i, k) * right.at(k, j)).sum()
        })
    }

    /// `Mᵀ · self · M`.
    pub fn pulled_back(&self, m: &Self) -> Self {
        m.transposed().times(&self.times(m))
    }

    /// This matrix times a 1×1 one.
    pub fn scaled(&self, factor: &Self) -> Self {
        Self::from_fn(self.rows, self.cols, self.exponent + factor.exponent, |i, j| {
            self.at(i, j) * factor.at(0, 0)
        })
    }

    pub fn plus(&self, other: &Self) -> Self {
        if self.is_zero() || other.is_zero() {
            return if self.is_zero() { other } else { self }.clone();
        }
        let exponent = self.exponent.min(other.exponent);
        let aligned = |matrix: &Self, i, j| matrix.at(i, j) << (matrix.exponent - exponent) as usize;
        Self::from_fn(self.rows, self.cols, exponent, |i, j| aligned(self, i, j) + aligned(other, i, j))
    }

    pub fn minus(&self, other: &Self) -> Self {
        self.plus(&other.scaled(&Self::number(-1.0)))
    }

    /// For a power of at least 1.
    pub fn power(&self, power: usize) -> Self {
        (0..power.ilog2()).rev().fold(self.clone(), |result, bit| {
            let squared = result.times(&result);
            if power >> bit & 1 == 1 { squared.times(self) } else { squared }
        })
    }

    /// A symmetric matrix divided by a positive integer and shortened to about `bits` bits, erring to one side.
    pub fn bounded_quotient(&self, divisor: &IBig, bits: usize, side: Side) -> Self {
        let shift = self.bits() as i64 - bit_length(divisor) as i64 - bits as i64;
        if divisor.is_one() && shift <= 0 {
            return self.clone();
        }
        // Each entry moves by less than 2, so each eigenvalue by less than 2n.
        let allowance = IBig::from(2 * self.rows) * if side == Side::Above { 1 } else { -1 };
        Self::from_fn(self.rows, self.cols, self.exponent + shift, |i, j| {
            let entry = self.at(i, j);
            let shifted = if shift >= 0 { entry >> shift as usize } else { entry << -shift as usize };
            if i == j { shifted / divisor + &allowance } else { shifted / divisor }
        })
    }

    pub fn bounded(&self, bits: usize, side: Side) -> Self {
        self.bounded_quotient(&IBig::ONE, bits, side)
    }

    /// Eliminates the first `steps` rows and columns of a symmetric matrix without fractions (Bareiss).
    /// Returns their determinant, and the Schur complement times it; `None` unless they are positive definite.
    pub fn eliminated(&self, steps: usize, give_up: impl Fn() -> bool) -> Option<(IBig, Self)> {
        let (size, mut entries, mut previous) = (self.rows, self.entries.clone(), IBig::ONE);
        for k in 0..steps {
            let pivot = entries[k * size + k].clone();
            if pivot <= IBig::ZERO || give_up() {
                return None;
            }
            for (i, j) in (k + 1..size).flat_map(|i| (i..size).map(move |j| (i, j))) {
                let minor = &entries[i * size + j] * &pivot - &entries[k * size + i] * &entries[k * size + j];
                entries[i * size + j] = minor / &previous;
            }
            previous = pivot;
        }
        let rest = size - steps;
        let entry = |i: usize, j: usize| entries[(steps + i.min(j)) * size + steps + i.max(j)].clone();
        Some((previous, Self::from_fn(rest, rest, self.exponent, entry)))
    }

    /// Entries below 1, each rounded to 53 bits or to 2⁻⁶⁰⁰, and the power of two that they are to be multiplied by.
    pub fn to_doubles(&self) -> (Matrix, i64) {
        let bits = self.bits() as i64;
        (Matrix::from_fn(self.rows, self.cols, |i, j| fraction(self.at(i, j), bits)), self.exponent + bits)
    }

    /// The symmetric matrix in the units of its own diagonal, each entry rounded to 53 bits or to 2⁻⁶⁰⁰.
    pub fn to_unit_doubles(&self) -> Matrix {
        let halves: Vec<i64> = (0..self.rows).map(|i| bit_length(self.at(i, i)) as i64 / 2).collect();
        Matrix::from_fn(self.rows, self.cols, |i, j| fraction(self.at(i, j), halves[i] + halves[j]))
    }
}

/// `value / 2^bits`, rounded to 53 bits or to 2⁻⁶⁰⁰.
fn fraction(value: &IBig, bits: i64) -> f64 {
    let shift = bits - 600;
    let shifted = if shift >= 0 { value >> shift as usize } else { value << -shift as usize };
    shifted.to_f64().value() * crate::linalg::power_of_two(-600)
}
