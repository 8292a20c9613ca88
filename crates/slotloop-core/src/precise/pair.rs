//! Double-double numbers (Dekker, 1971). They are written here so that they inline into the matrix
//! kernels and get the fused multiply-add, which a library's calls do not.

use super::Real;
use crate::linalg::{Number, power_of_two};

/// The sum of two doubles, of which the second is below the first's last bit.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pair(f64, f64);

impl Pair {
    /// Exact if `high` is the larger.
    #[inline(always)]
    fn normalised(high: f64, low: f64) -> Self {
        let sum = high + low;
        Self(sum, low - (sum - high))
    }
}

impl Real for Pair {
    const BITS: usize = 104;
    const PRICE: f64 = 1.5;
    const LEAST_EXPONENT: f64 = -800.0;

    fn rounded(&self) -> f64 {
        self.0
    }

    fn log2(&self) -> f64 {
        self.0.abs().log2()
    }

    #[inline(always)]
    fn shifted(&self, exponent: i64) -> Self {
        let (first, second) = (power_of_two(exponent / 2), power_of_two(exponent - exponent / 2));
        Self(self.0 * first * second, self.1 * first * second)
    }
}

impl Number for Pair {
    #[inline(always)]
    fn of(value: f64) -> Self {
        Self(value, 0.0)
    }

    #[inline(always)]
    fn is_zero(&self) -> bool {
        self.0 == 0.0
    }

    #[inline(always)]
    fn negated(&self) -> Self {
        Self(-self.0, -self.1)
    }

    /// Its error is relative to the terms, and not to their sum, as that of a dot product is anyway.
    #[inline(always)]
    fn plus(&self, other: &Self) -> Self {
        let sum = self.0 + other.0;
        let taken = sum - self.0;
        Self::normalised(sum, (self.0 - (sum - taken)) + (other.0 - taken) + (self.1 + other.1))
    }

    #[inline(always)]
    fn times(&self, other: &Self) -> Self {
        let product = self.0 * other.0;
        let rest = self.0.mul_add(other.0, -product);
        Self::normalised(product, self.1.mul_add(other.0, self.0.mul_add(other.1, rest)))
    }

    fn magnitude(&self) -> Self {
        if self.0 < 0.0 { self.negated() } else { *self }
    }

    fn rank(&self, lane: usize) -> i64 {
        self.0.rank(lane)
    }

    fn is_divisor(&self) -> bool {
        self.0 != 0.0 && self.0.is_finite()
    }

    fn over(&self, divisor: &Self) -> Self {
        let first = self.0 / divisor.0;
        Self::normalised(first, self.plus(&divisor.times(&Self::of(-first))).0 / divisor.0)
    }
}
