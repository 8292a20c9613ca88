//! The zero-order hold: `[Ad Bd; 0 I] = exp([A B; 0 0] · h)`.
//!
//! A Taylor series with scaling and squaring has no solve in it, so exact zeros stay zero and an
//! integrator's eigenvalue stays exactly 1. Proofs about unreachable modes rely on both.

use crate::Matrix;
use crate::linalg::Dense;

/// Enough for double precision once the norm is at most 1/2.
const TAYLOR_TERMS: usize = 18;

/// The sampled `(A, B)`, or `None` if they overflow.
pub(super) fn zero_order_hold(a: &Matrix, b: &Matrix, step: f64) -> Option<(Matrix, Matrix)> {
    let (states, inputs) = b.shape();
    let mut whole = Matrix::zeros(states + inputs, states + inputs);
    whole.set_block(0, 0, &a.scaled(step));
    whole.set_block(0, states, &b.scaled(step));
    let norm = whole.norm_inf();
    if !norm.is_finite() {
        return None;
    }
    let squarings = (norm.log2().ceil() + 1.0).max(0.0) as i32;
    let small = whole.scaled(0.5_f64.powi(squarings));
    let identity = Matrix::identity(states + inputs);
    let series = (2..=TAYLOR_TERMS)
        .rev()
        .fold(identity.clone(), |tail, term| identity.plus(&small.times(&tail).scaled(1.0 / term as f64)));

    // Squaring exp − I keeps slow modes accurate beside fast ones. Once every mode has begun to
    // decay, squaring exp itself keeps the relative accuracy of what is left.
    let mut excess = small.times(&series);
    let mut remaining = squarings;
    while remaining > 0 && identity.plus(&excess).block(0, 0, states, states).max_abs() > 0.25 {
        excess = excess.scaled(2.0).plus(&excess.times(&excess));
        remaining -= 1;
    }
    let sampled = (0..remaining).fold(identity.plus(&excess), |power, _| power.times(&power));
    sampled
        .is_finite()
        .then(|| (sampled.block(0, 0, states, states), sampled.block(0, states, states, inputs)))
}
