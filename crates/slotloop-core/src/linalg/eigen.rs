//! Eigenvalues, in plain floating point. These are estimates: no proof rests on them.

use std::f64::consts::LN_2;

use faer::Side;

use super::{
    Dense, balancing_scale, exponent_of, irreducible_blocks, power_of_two, vectorised, with_square_type,
};
use crate::Matrix;

/// After this many, even eigenvalues of equal size leave an error near 2⁻⁴².
const MOST_SQUARINGS: usize = 42;
/// The trace of a power that is of rank one to this accuracy is right to its square.
const RANK_ONE: f64 = 1e-5;
/// A power is rescaled when its size strays further than this power of two from 1.
const DRIFT: i64 = 32;
/// A loss of bits that leaves nothing.
const ALL_BITS: i64 = 300;

impl Matrix {
    /// The moduli of the eigenvalues, descending; `None` if they cannot be computed.
    pub(crate) fn eigenvalue_moduli(&self) -> Option<Vec<f64>> {
        if !self.is_finite() {
            return None;
        }
        let mut moduli = Vec::with_capacity(self.rows());
        for states in irreducible_blocks(self) {
            let block = self.select(&states, &states);
            if states.len() == 1 {
                moduli.push(block[(0, 0)].abs());
                continue;
            }
            let mut block = block.in_units(&balancing_scale(&block.abs()));
            let scale = power_of_two(block.take_exponent());
            let values = block.is_finite().then(|| block.view().eigenvalues().ok())??;
            moduli.extend(values.iter().map(|value| value.re.hypot(value.im) * scale));
        }
        moduli.sort_by(|a, b| b.total_cmp(a));
        Some(moduli)
    }

    /// `ln ρ` to about `tolerance`, or NaN.
    pub(crate) fn log_spectral_radius(&self, tolerance: f64) -> f64 {
        self.log_radius_and_error(tolerance, f64::EPSILON).0
    }

    /// `ln ρ` or NaN, and an estimate of its error if the entries have this relative `rounding`.
    ///
    /// Repeated squaring needs a few products where the QR algorithm needs dozens, and cannot stall.
    /// It is less accurate for ill-conditioned eigenvalues, so those are left to QR.
    pub(crate) fn log_radius_and_error(&self, tolerance: f64, rounding: f64) -> (f64, f64) {
        let (estimate, bits) =
            with_square_type!(M of self.rows() => vectorised!(radius_by_squaring(M::of(self), tolerance)));
        let own = f64::EPSILON * power_of_two(bits);
        // Squaring loses the cube of the eigenvalue's condition. The square is a safe figure for the rest.
        let inherited = rounding * power_of_two((2 * bits + 2) / 3);
        if own <= tolerance {
            return (estimate, own + inherited);
        }
        let by_qr = |matrix: &Self| matrix.eigenvalue_moduli().map_or(estimate, |moduli| moduli[0].ln());
        let (found, twin) = (by_qr(self), by_qr(&self.transposed()));
        // A cluster of eigenvalues is more sensitive than squaring shows. The transpose rounds differently.
        let scatter = if found == twin { 0.0 } else { (found - twin).abs() };
        let difference = (found - estimate).abs();
        (found, scatter + if difference <= own { inherited } else { inherited + difference })
    }

    /// The eigenvalues of a symmetric matrix, ascending, and its eigenvectors as columns.
    pub(crate) fn symmetric_eigen(&self) -> Option<(Vec<f64>, Self)> {
        let mut unit = self.clone();
        let scale = power_of_two(unit.take_exponent());
        let eigen = unit.is_finite().then(|| unit.view().self_adjoint_eigen(Side::Lower).ok())??;
        let values = (0..self.rows()).map(|i| eigen.S()[i] * scale).collect();
        Some((values, Self::from_fn(self.rows(), self.rows(), |row, col| eigen.U()[(row, col)])))
    }

    /// NaN if it cannot be computed.
    pub(crate) fn least_symmetric_eigenvalue(&self) -> f64 {
        self.symmetric_eigen().map_or(f64::NAN, |(values, _)| values[0])
    }
}

/// `ln ρ`, and the bits that squaring may have lost.
#[inline(always)]
fn radius_by_squaring(mut power: impl Dense<Number = f64>, tolerance: f64) -> (f64, i64) {
    if power.size() == 1 {
        return (power[(0, 0)].abs().ln(), 0);
    }
    // `power` is (the matrix / 2^log2)^(1/weight).
    let (mut log2, mut weight) = (power.take_exponent() as f64, 1.0);
    let mut diagonals = [(0.0, 0.0); MOST_SQUARINGS];
    let (mut steps, mut last_factor) = (0, 1.0_f64);
    while steps < MOST_SQUARINGS && weight > tolerance / 64.0 {
        let diagonal: f64 = power.diagonal_entries().map(f64::abs).sum();
        diagonals[steps] = (diagonal, log2);
        steps += 1;
        let square = power.times(&power);
        let norm = square.bulk();
        if !(norm > 1e-100 && norm.is_finite()) {
            return (if norm <= 1e-100 { f64::NEG_INFINITY } else { f64::NAN }, ALL_BITS);
        }
        weight *= 0.5;
        let (trace, trace_of_square) = (power.trace(), square.trace());
        if (trace * trace - trace_of_square).abs() < RANK_ONE * trace_of_square
            && square.zip(&power, |square, power| square - trace * power).bulk() <= RANK_ONE * norm
        {
            last_factor = trace_of_square;
            break;
        }
        power = square;
        last_factor = norm;
        let exponent = exponent_of(norm);
        if exponent.abs() > DRIFT {
            log2 += exponent as f64 * weight;
            power.scale(power_of_two(-exponent));
            last_factor *= power_of_two(-exponent);
        }
    }
    let estimate = log2 + last_factor.log2() * weight;

    // A diagonal that cancels down to the eigenvalue amplifies rounding by about its cube.
    let amplification = diagonals[..steps].iter().enumerate().map(|(step, &(diagonal, log2))| {
        let excess = exponent_of(diagonal) as f64 + (log2 - estimate) * power_of_two(step as i64);
        if diagonal > 0.0 { 3.0 * excess - step as f64 } else { 0.0 }
    });
    (estimate * LN_2, (amplification.fold(0.0, f64::max) as i64).min(ALL_BITS))
}
