//! Floating point with a long mantissa and an exponent that cannot overflow.

use dashu_int::IBig;
use dashu_int::ops::{Abs, BitTest};

use super::Real;
use crate::linalg::{Number, power_of_two};

/// `mantissa · 2^exponent`, cut to `BITS` bits after each operation.
#[derive(Clone, Debug)]
pub(crate) struct Long<const BITS: usize> {
    mantissa: IBig,
    exponent: i64,
}

impl<const BITS: usize> Long<BITS> {
    fn cut(mantissa: IBig, exponent: i64, bits: usize) -> Self {
        let excess = mantissa.bit_len().saturating_sub(bits);
        Self { mantissa: mantissa >> excess, exponent: exponent + excess as i64 }
    }

    pub fn of_whole(value: &IBig) -> Self {
        Self::cut(value.clone(), 0, BITS)
    }

    /// The exponent just above its leading bit.
    fn top(&self) -> i64 {
        self.exponent + self.mantissa.bit_len() as i64
    }

    /// The leading bits as a double, and their exponent.
    fn leading(&self) -> (f64, i64) {
        let Self { mantissa, exponent } = Self::cut(self.mantissa.clone(), self.exponent, 120);
        (mantissa.to_f64().value(), exponent)
    }
}

impl<const BITS: usize> Real for Long<BITS> {
    const BITS: usize = BITS;
    const PRICE: f64 = 100.0 + (BITS * BITS) as f64 / 4000.0;
    const LEAST_EXPONENT: f64 = f64::NEG_INFINITY;

    fn rounded(&self) -> f64 {
        let (leading, exponent) = self.leading();
        leading * power_of_two(exponent / 2) * power_of_two(exponent - exponent / 2)
    }

    fn log2(&self) -> f64 {
        let (leading, exponent) = self.leading();
        leading.abs().log2() + exponent as f64
    }

    fn shifted(&self, exponent: i64) -> Self {
        Self { mantissa: self.mantissa.clone(), exponent: self.exponent + exponent }
    }
}

impl<const BITS: usize> Number for Long<BITS> {
    /// The value must be finite.
    fn of(value: f64) -> Self {
        let (field, fraction) =
            ((value.to_bits() >> 52 & 0x7ff) as i64, (value.to_bits() & ((1 << 52) - 1)) as i64);
        let size = if field == 0 { fraction } else { fraction | 1 << 52 };
        Self { mantissa: IBig::from(if value < 0.0 { -size } else { size }), exponent: field.max(1) - 1075 }
    }

    fn is_zero(&self) -> bool {
        self.mantissa.is_zero()
    }

    fn negated(&self) -> Self {
        Self { mantissa: -&self.mantissa, exponent: self.exponent }
    }

    fn plus(&self, other: &Self) -> Self {
        let is_lost_beside = |small: &Self, large: &Self| {
            small.is_zero() || (!large.is_zero() && small.top() + 2 < large.top() - BITS as i64)
        };
        if is_lost_beside(other, self) {
            return self.clone();
        }
        if is_lost_beside(self, other) {
            return other.clone();
        }
        let (low, high) = if self.exponent < other.exponent { (self, other) } else { (other, self) };
        let sum = (&high.mantissa << (high.exponent - low.exponent) as usize) + &low.mantissa;
        Self::cut(sum, low.exponent, BITS)
    }

    fn times(&self, other: &Self) -> Self {
        if self.is_zero() || other.is_zero() {
            return Self::of(0.0);
        }
        Self::cut(&self.mantissa * &other.mantissa, self.exponent + other.exponent, BITS)
    }

    fn magnitude(&self) -> Self {
        Self { mantissa: (&self.mantissa).abs(), exponent: self.exponent }
    }

    fn rank(&self, _lane: usize) -> i64 {
        // A millionth of a bit is a finer choice of pivot than any elimination needs.
        (self.log2() * 1e6) as i64
    }

    fn is_divisor(&self) -> bool {
        !self.is_zero()
    }

    fn over(&self, divisor: &Self) -> Self {
        let room = BITS + divisor.mantissa.bit_len();
        let quotient = (&self.mantissa << room) / &divisor.mantissa;
        Self::cut(quotient, self.exponent - divisor.exponent - room as i64, BITS)
    }
}
