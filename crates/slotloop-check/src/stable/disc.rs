//! Small matrices on the stack, with one bound on the error of them all.
//!
//! A product takes a third of the arithmetic of a [`Ball`](super::ball::Ball)'s, and rounds as described there.
//! The bound is in the Frobenius norm, for which `‖|A||B|‖ ≤ ‖A‖‖B‖`. It is coarse where states differ in
//! their units, and nothing is rescaled, so a no from discs is asked again of balls.

use std::array::from_fn;

use super::ball::{FLOOR, Interval, PADDING, is_negative_definite, plus_product, vectorised};
use super::matrix::Matrix;

const EPSILON: f64 = f64::EPSILON;

/// All matrices within `radius` of `centre`.
#[derive(Clone, Debug)]
pub(crate) struct Disc<const N: usize> {
    pub centre: [[f64; N]; N],
    pub radius: f64,
    /// At least the centre's.
    norm: f64,
}

/// Covers the rounding and the underflow of a bound, and the underflow of what it bounds.
#[inline(always)]
fn padded(bound: f64) -> f64 {
    bound * PADDING + FLOOR
}

#[inline(always)]
fn norm<const N: usize>(rows: &[[f64; N]; N]) -> f64 {
    let mut squares = [0.0; N];
    for row in rows {
        for j in 0..N {
            squares[j] += row[j] * row[j];
        }
    }
    padded(squares.iter().sum::<f64>().sqrt())
}

impl<const N: usize> Disc<N> {
    pub const ZERO: Self = Self { centre: [[0.0; N]; N], radius: 0.0, norm: 0.0 };

    #[inline(always)]
    fn new(centre: [[f64; N]; N], radius: f64) -> Self {
        Self { norm: norm(&centre), radius: padded(radius), centre }
    }

    /// For a matrix of this size.
    pub fn of<T>(matrix: &Matrix<T>, interval: impl Fn(&T) -> Interval) -> Self {
        let rows = &matrix.entries.as_chunks::<N>().0[..N];
        let radii: [[f64; N]; N] = from_fn(|i| from_fn(|j| interval(&rows[i][j]).radius));
        Self::new(from_fn(|i| from_fn(|j| interval(&rows[i][j]).centre)), norm(&radii))
    }

    pub fn times(&self, right: &Self) -> Self {
        vectorised(
            #[inline(always)]
            |fused| self.product::<false>(fused, right),
        )
    }

    /// `Mᵀ · self · M`.
    pub fn pulled_back(&self, m: &Self) -> Self {
        vectorised(
            #[inline(always)]
            |fused| m.product::<true>(fused, &self.product::<false>(fused, m)),
        )
    }

    /// `‖AB − A₀B₀‖ ≤ ‖A₀‖·r_b + r_a·(‖B₀‖ + r_b)`, and `A₀B₀` rounds by under `N·ε·‖A₀‖‖B₀‖`.
    #[inline(always)]
    fn product<const IS_TRANSPOSED: bool>(&self, fused: bool, right: &Self) -> Self {
        let mut centre = [[0.0; N]; N];
        for (i, sums) in centre.iter_mut().enumerate() {
            for (k, terms) in right.centre.iter().enumerate() {
                let weight = if IS_TRANSPOSED { self.centre[k][i] } else { self.centre[i][k] };
                for j in 0..N {
                    sums[j] = plus_product(fused, sums[j], weight, terms[j]);
                }
            }
        }
        let of_right = right.radius + N as f64 * EPSILON * right.norm;
        Self::new(centre, self.norm * of_right + self.radius * (right.norm + right.radius))
    }

    /// `self + factor · term`, which rounds as a sum of two products does.
    pub fn with(&self, factor: Interval, term: &Self) -> Self {
        let size = factor.centre.abs();
        let spread = size * term.radius + factor.radius * (term.norm + term.radius);
        Self::new(
            from_fn(|i| from_fn(|j| self.centre[i][j] + factor.centre * term.centre[i][j])),
            self.radius + spread + 2.0 * EPSILON * (self.norm + size * term.norm),
        )
    }

    /// A symmetric matrix whose quadratic form is at least that of every member.
    ///
    /// Taking the mean with the transpose, and raising the diagonal, each round by under `ε·norm`.
    pub fn upper_bound(&self) -> Self {
        let mut centre: [[f64; N]; N] =
            from_fn(|i| from_fn(|j| 0.5 * (self.centre[i][j] + self.centre[j][i])));
        (0..N).for_each(|i| centre[i][i] += padded(self.radius + 2.0 * EPSILON * self.norm));
        Self::new(centre, 0.0)
    }

    /// Whether the quadratic form of every member is negative definite.
    pub fn proves_negative(&self) -> bool {
        is_negative_definite(N, self.upper_bound().centre.as_flattened_mut())
    }
}
