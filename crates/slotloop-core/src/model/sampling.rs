//! The zero-order hold: `[Ad Bd; 0 I] = exp([A B; 0 0] · h)`.
//!
//! A Taylor series with scaling and squaring has no solve in it, so exact zeros stay zero and an
//! integrator's eigenvalue stays exactly 1. Proofs about unreachable modes rely on both.

use crate::linalg::{Dense, Number};
use crate::precise::{Grid, Pair, Real};
use crate::{Error, Matrix};

/// Enough for double precision once the norm is at most 1/2.
const TAYLOR_TERMS: usize = 18;
/// Where the terms of `tr A²` are this many times their sum, the basis is skewed, and squaring in doubles
/// would move the eigenvalues much further than rounding the result does.
const SKEWED: f64 = 1e4;

pub(super) fn check_slot_time(seconds: f64) -> Result<(), Error> {
    if seconds > 0.0 && seconds.is_finite() {
        Ok(())
    } else {
        Err(Error::range("slot_time", seconds, "a positive number of seconds"))
    }
}

/// The sampled `(A, B, B_next)` when the next input takes over for the last `early` seconds of a step.
pub(super) fn with_early_input(
    a: &Matrix,
    b: &Matrix,
    step: f64,
    early: f64,
) -> Option<(Matrix, Matrix, Option<Matrix>)> {
    let (whole_a, whole_b) = zero_order_hold(a, b, step)?;
    if early == 0.0 {
        return Some((whole_a, whole_b, None));
    }
    // The difference of the two integrals would cancel in a fast mode.
    let (late_a, b_next) = zero_order_hold(a, b, early)?;
    let b_first = late_a.times(&zero_order_hold(a, b, step - early)?.1);
    b_first.is_finite().then_some((whole_a, b_first, Some(b_next)))
}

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
    let sampled = if is_skewed(&whole.block(0, 0, states, states)) {
        // Even the product with the step must not be rounded.
        whole.set_block(0, 0, a);
        whole.set_block(0, states, b);
        precise_exponential(&Grid::of(&whole).scaled(step), squarings)
    } else {
        exponential(&whole, states, squarings)
    };
    sampled
        .is_finite()
        .then(|| (sampled.block(0, 0, states, states), sampled.block(0, states, states, inputs)))
}

/// Whether doubles would not do for the exponential of this matrix.
pub(super) fn is_skewed(matrix: &Matrix) -> bool {
    let cycles = matrix.zip(&matrix.transposed(), |there, back| there * back);
    cycles.bulk() > SKEWED * (matrix.rows() as f64 + cycles.as_slice().iter().sum::<f64>().abs())
}

fn precise_exponential(whole: &Grid<Pair>, squarings: i32) -> Matrix {
    let (small, identity) =
        (whole.map(|entry| entry.shifted(-i64::from(squarings))), Grid::identity(whole.rows));
    let series = (1..=2 * TAYLOR_TERMS).rev().fold(identity.clone(), |tail, term| {
        small.times(&tail).map(|entry| entry.over(&Pair::of(term as f64))).with(1.0, &identity)
    });
    (0..squarings).fold(series, |power, _| power.times(&power)).rounded()
}

/// The first `states` rows and columns are A's.
fn exponential(whole: &Matrix, states: usize, squarings: i32) -> Matrix {
    let small = whole.scaled(0.5_f64.powi(squarings));
    let identity = Matrix::identity(whole.rows());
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
    (0..remaining).fold(identity.plus(&excess), |power, _| power.times(&power))
}
