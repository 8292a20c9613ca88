//! Proved lower bounds on a matrix's largest eigenvalues, however they cluster.
//!
//! The characteristic polynomial is computed exactly, and Graeffe's method squares its roots again
//! and again. With the roots raised to the power N, its coefficient cq obeys
//! `|cq| ≤ C(n, q) · |λ₁ ⋯ λq|^N`, and the N-th root of that constant tends to 1.

use dashu_int::ops::UnsignedAbs;
use dashu_int::{IBig, UBig};

use crate::Stop;
use crate::stable::dyadic::{Dyadic, bit_length};
use crate::stable::matrix::Matrix;
use crate::wiring::irreducible_blocks;

/// After so many, the constant's root is within 10⁻¹² of 1.
const SQUARINGS: usize = 46;
/// The polynomial of a larger block takes many seconds.
pub(crate) const LARGEST_BLOCK: usize = 80;

/// A logarithm, lowered by over forty units in its last place: more than the few operations that made it can err.
pub(crate) fn lowered(log: f64) -> f64 {
    log - 1e-14 * (1.0 + log.abs())
}

/// Whether a proved lower bound is above a logarithm that was itself rounded.
pub(crate) fn exceeds(lower_bound: f64, log: f64) -> bool {
    lower_bound > -lowered(-log)
}

/// `ln |value · 2^exponent|`; −∞ for 0. Its two terms may cancel, so it errs by up to 2⁻⁵⁰ times (its size + 50).
pub(crate) fn log_abs(value: &IBig, exponent: i128) -> f64 {
    let dropped = bit_length(value).saturating_sub(62);
    let leading = (value.unsigned_abs() >> dropped).to_f64().value();
    leading.ln() + (exponent + dropped as i128) as f64 * std::f64::consts::LN_2
}

/// A lower bound on `ln ρ`; −∞ if there is none.
pub(crate) fn log_radius(matrix: &Dyadic, stop: Stop<'_>) -> f64 {
    log_products(matrix, stop).iter().map(|block| log_largest(block)).fold(f64::NEG_INFINITY, f64::max)
}

/// A lower bound on `ln ρ` from one block of [`log_products`]. Where the largest eigenvalues tie, as
/// roots of unity do, the bound on the first can fail while that on their product holds.
pub(crate) fn log_largest(products: &[f64]) -> f64 {
    let means = products.iter().zip(0..).skip(2).map(|(log, count)| lowered(log / f64::from(count)));
    means.fold(products[1], f64::max)
}

/// For each irreducible block, lower bounds on `ln |λ₁ ⋯ λq|` for q = 0, 1, …, largest eigenvalues first.
pub(crate) fn log_products(matrix: &Dyadic, stop: Stop<'_>) -> Vec<Vec<f64>> {
    let support = matrix.integers.map(|entry| !entry.is_zero());
    let of_block = |states: &Vec<usize>| {
        let polynomial = characteristic_polynomial(&matrix.integers.select(states, states), stop)?;
        let mut bits = 128;
        loop {
            let (bounds, precise) = graeffe(&polynomial, matrix.exponent.into(), bits);
            if precise || bits > 64 * states.len() || stop() {
                return Some(bounds);
            }
            bits *= 3;
        }
    };
    irreducible_blocks(&support).iter().filter_map(of_block).collect()
}

/// `ln |det|` from below; −∞ if there is no bound.
pub(crate) fn log_determinant(matrix: &Dyadic, stop: Stop<'_>) -> f64 {
    let size = matrix.integers.rows;
    characteristic_polynomial(&matrix.integers, stop).map_or(f64::NEG_INFINITY, |polynomial| {
        lowered(log_abs(&polynomial[size], i128::from(matrix.exponent) * size as i128)) - 1e-13
    })
}

/// The coefficients of `det(λI − entries)`, highest power first, by Berkowitz's method, which never divides.
fn characteristic_polynomial(matrix: &Matrix<IBig>, stop: Stop<'_>) -> Option<Vec<IBig>> {
    if matrix.rows > LARGEST_BLOCK {
        return None;
    }
    let mut polynomial = vec![IBig::ONE];
    for k in 0..matrix.rows {
        let row_times =
            |row: usize, vector: &[IBig]| (0..k).map(|j| &matrix[(row, j)] * &vector[j]).sum::<IBig>();
        let mut vector: Vec<IBig> = (0..k).map(|i| matrix[(i, k)].clone()).collect();
        let mut series = vec![IBig::ONE, -&matrix[(k, k)]];
        for step in 0..k {
            if k > 8 && stop() {
                return None;
            }
            series.push(-row_times(k, &vector));
            if step + 1 < k {
                vector = (0..k).map(|i| row_times(i, &vector)).collect();
            }
        }
        polynomial =
            (0..k + 2).map(|i| (0..=i.min(k)).map(|j| &series[i - j] * &polynomial[j]).sum()).collect();
    }
    Some(polynomial)
}

/// The bounds for each q, and whether the precision lasted.
fn graeffe(polynomial: &[IBig], exponent: i128, bits: usize) -> (Vec<f64>, bool) {
    let degree = polynomial.len() - 1;
    let mut coefficients: Vec<_> = (polynomial.iter().zip(0..))
        .map(|(centre, q)| {
            Coefficient { centre: centre.clone(), radius: UBig::ZERO, exponent: exponent * q }.shortened(bits)
        })
        .collect();
    let mut best = vec![f64::NEG_INFINITY; degree + 1];
    best[0] = 0.0;
    let mut power = 1.0;
    for _ in 0..if degree == 1 { 6 } else { SQUARINGS } {
        coefficients = (0..=degree)
            .map(|q| {
                let pair = |j: usize| {
                    coefficients[q - j].times(&coefficients[q + j], if j.is_multiple_of(2) { 2 } else { -2 })
                };
                let square = coefficients[q].times(&coefficients[q], 1);
                (1..=q.min(degree - q)).fold(square, |sum, j| sum.plus(pair(j), bits)).shortened(bits)
            })
            .collect();
        power *= 2.0;
        let mut log_binomial = 0.0;
        for q in 1..=degree {
            log_binomial += ((degree + 1 - q) as f64 / q as f64).ln();
            let allowance = if degree == 1 { 1e-13 } else { log_binomial + 1e-10 };
            best[q] = best[q].max(lowered((coefficients[q].least_log() - allowance) / power));
        }
    }
    (best, coefficients.iter().all(|c| c.radius.is_zero() || c.least_log().is_finite()))
}

/// The numbers within `radius` of `centre`, times `2^exponent`.
struct Coefficient {
    centre: IBig,
    radius: UBig,
    exponent: i128,
}

impl Coefficient {
    fn times(&self, other: &Self, factor: i8) -> Self {
        let (size, other_size) = ((&self.centre).unsigned_abs(), (&other.centre).unsigned_abs());
        let radius = size * &other.radius + (other_size + &other.radius) * &self.radius;
        Self {
            centre: &self.centre * &other.centre * factor,
            radius: radius * factor.unsigned_abs(),
            exponent: self.exponent + other.exponent,
        }
    }

    /// The exponent of its highest bit; `None` for an exact 0.
    fn top(&self) -> Option<i128> {
        let length = bit_length(&self.centre).max(bit_length(self.radius.as_ibig()));
        (length > 0).then(|| self.exponent + length as i128)
    }

    fn with_exponent(self, exponent: i128) -> Self {
        let shift = exponent.abs_diff(self.exponent) as usize;
        if exponent <= self.exponent {
            Self { centre: self.centre << shift, radius: self.radius << shift, exponent }
        } else {
            // The centre and the radius are each cut by less than 1.
            Self { centre: self.centre >> shift, radius: (self.radius >> shift) + 2_u8, exponent }
        }
    }

    fn shortened(self, bits: usize) -> Self {
        match self.top() {
            Some(top) if top - bits as i128 > self.exponent => self.with_exponent(top - bits as i128),
            Some(_) => self,
            None => Self { exponent: 0, ..self },
        }
    }

    fn plus(self, other: Self, bits: usize) -> Self {
        let (Some(top), Some(other_top)) = (self.top(), other.top()) else {
            return if other.top().is_some() { other } else { self };
        };
        let exponent = (top.max(other_top) - 2 * bits as i128).max(self.exponent.min(other.exponent));
        let (a, b) = (self.with_exponent(exponent), other.with_exponent(exponent));
        Self { centre: a.centre + b.centre, radius: a.radius + b.radius, exponent }
    }

    /// The logarithm of its least magnitude; −∞ if it holds 0.
    fn least_log(&self) -> f64 {
        let least = IBig::from((&self.centre).unsigned_abs()) - self.radius.as_ibig();
        if least > IBig::ZERO { log_abs(&least, self.exponent) } else { f64::NEG_INFINITY }
    }
}
