//! Matrices with a separate exponent, for products that would overflow a double.

use std::f64::consts::LN_2;

use super::{Dense, Scalable, vectorised, with_square_type};
use crate::Matrix;

/// `2^exponent`, held within the normal doubles.
pub(crate) fn power_of_two(exponent: i64) -> f64 {
    f64::from_bits(((exponent.clamp(-1022, 1023) + 1023) as u64) << 52)
}

/// `⌊log₂ |value|⌋`, held within the normal doubles; 0 for 0.
pub(crate) fn exponent_of(value: f64) -> i64 {
    if value == 0.0 { 0 } else { (((value.to_bits() >> 52) & 0x7ff) as i64 - 1023).clamp(-1022, 1022) }
}

/// `once` joined to itself so many times, at least once, by doubling.
#[inline(always)]
pub(crate) fn repeated<T: Clone>(once: &T, times: usize, join: impl Fn(&T, &T) -> T) -> T {
    let mut run = once.clone();
    for bit in (0..times.ilog2()).rev() {
        run = join(&run, &run);
        if times >> bit & 1 == 1 {
            run = join(&run, once);
        }
    }
    run
}

/// `matrix · 2^exponent`.
#[derive(Clone, Debug)]
pub(crate) struct Scaled<M = Matrix> {
    pub matrix: M,
    pub exponent: i64,
}

impl<M: Dense<Number: Scalable>> Scaled<M> {
    #[inline(always)]
    pub fn new(mut matrix: M, exponent: i64) -> Self {
        let exponent = exponent + matrix.take_exponent();
        Self { matrix, exponent }
    }

    #[inline(always)]
    pub fn times(&self, right: &Self) -> Self {
        Self::new(self.matrix.times(&right.matrix), self.exponent + right.exponent)
    }
}

impl Scaled {
    /// For a power of at least 1.
    pub fn power(&self, times: usize) -> Self {
        with_square_type!(M of self.matrix.rows() => {
            let once = Scaled { matrix: M::of(&self.matrix), exponent: self.exponent };
            let power = vectorised!(repeated(&once, times, #[inline(always)] |a, b| a.times(b)));
            Self { matrix: power.matrix.into_matrix(), exponent: power.exponent }
        })
    }

    /// The plain matrix divided by `e^log`.
    pub fn over_exp(&self, log: f64) -> Matrix {
        self.matrix.scaled(self.factor_over_exp(log))
    }

    /// `2^exponent / e^log`.
    pub fn factor_over_exp(&self, log: f64) -> f64 {
        (self.exponent as f64 * LN_2 - log).exp().min(f64::MAX)
    }

    /// The plain matrix divided by `2^exponent`.
    pub fn over_power_of_two(mut self, exponent: i64) -> Matrix {
        if exponent != self.exponent {
            self.matrix.scale(power_of_two(self.exponent - exponent));
        }
        self.matrix
    }

    /// See [`Matrix::log_radius_and_error`].
    pub fn log_radius_and_error(&self, tolerance: f64, rounding: f64) -> (f64, f64) {
        let (log, error) = self.matrix.log_radius_and_error(tolerance, rounding);
        (log + self.exponent as f64 * LN_2, error)
    }
}
