//! Matrices with a separate exponent, for products that would overflow a double.

use std::f64::consts::LN_2;

use crate::Matrix;

/// `2^exponent`, held within the normal doubles.
pub(crate) fn power_of_two(exponent: i64) -> f64 {
    f64::from_bits(((exponent.clamp(-1022, 1023) + 1023) as u64) << 52)
}

/// `⌊log₂ |value|⌋`, held within the normal doubles; 0 for 0.
pub(crate) fn exponent_of(value: f64) -> i64 {
    if value == 0.0 { 0 } else { (((value.to_bits() >> 52) & 0x7ff) as i64 - 1023).clamp(-1022, 1022) }
}

impl Matrix {
    /// Divides by a power of two if the entries have strayed far from 1, and returns that power.
    pub(crate) fn take_exponent(&mut self) -> i64 {
        let exponent = exponent_of(self.max_abs());
        if exponent.abs() <= 32 {
            return 0;
        }
        self.scale(power_of_two(-exponent));
        exponent
    }
}

/// `matrix · 2^exponent`.
#[derive(Clone, Debug)]
pub(crate) struct Scaled {
    pub matrix: Matrix,
    pub exponent: i64,
}

impl Scaled {
    pub fn new(mut matrix: Matrix, exponent: i64) -> Self {
        let exponent = exponent + matrix.take_exponent();
        Self { matrix, exponent }
    }

    pub fn times(&self, right: &Self) -> Self {
        Self::new(self.matrix.times(&right.matrix), self.exponent + right.exponent)
    }

    /// The plain matrix divided by `e^log`.
    pub fn over_exp(&self, log: f64) -> Matrix {
        self.matrix.scaled((self.exponent as f64 * LN_2 - log).exp().min(f64::MAX))
    }

    /// The plain matrix divided by `2^exponent`.
    pub fn over_power_of_two(mut self, exponent: i64) -> Matrix {
        if exponent != self.exponent {
            self.matrix.scale(power_of_two(self.exponent - exponent));
        }
        self.matrix
    }

    pub fn log_spectral_radius(&self, tolerance: f64) -> f64 {
        self.matrix.log_spectral_radius(tolerance) + self.exponent as f64 * LN_2
    }
}

/// The powers of a matrix, from its stored repeated squares.
#[derive(Clone, Debug)]
pub(crate) struct Powers(Vec<Scaled>);

impl Powers {
    pub fn new(matrix: Matrix) -> Self {
        Self(vec![Scaled::new(matrix, 0)])
    }

    pub fn base(&self) -> &Scaled {
        &self.0[0]
    }

    /// `None` stands for the identity.
    pub fn get(&mut self, power: usize) -> Option<Scaled> {
        while power >> self.0.len() > 0 {
            let last = &self.0[self.0.len() - 1];
            self.0.push(last.times(last));
        }
        let mut factors = self.0.iter().enumerate().filter(|(bit, _)| power >> bit & 1 == 1);
        let first = factors.next()?.1.clone();
        Some(factors.fold(first, |product, (_, factor)| product.times(factor)))
    }
}
