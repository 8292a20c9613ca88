//! Floating-point matrices that carry a proven bound on their own error.
//!
//! A sum of n products, in any order and fused or not, errs by less than `n·ε` times the sum of
//! their magnitudes, where ε = 2⁻⁵² (Higham, *Accuracy and Stability of Numerical Algorithms*, §3.1).
//! Radii are then padded for their own rounding and for underflow. Overflow ends in NaN or
//! infinity, which fails every test.

use std::borrow::Cow;

use super::dyadic::Dyadic;
use super::spectrum::lowered;
use crate::Matrix;
use crate::linalg::{Dense, exponent_of, power_of_two, vectorised};

const EPSILON: f64 = f64::EPSILON;
/// Covers the rounding in a radius: at most a few thousand operations on numbers that are not negative.
const PADDING: f64 = 1.0 + 1e-10;
/// Covers underflow, since entries are kept below 2³³.
const FLOOR: f64 = 1e-140;

/// All matrices within `radius` of `centre`, entry by entry, times `2^exponent`.
#[derive(Clone, Debug)]
pub(super) struct Ball<M = Matrix> {
    centre: M,
    radius: M,
    exponent: i64,
}

impl Ball {
    /// A positive number to a power of at least 1, which `power` roundings can have moved.
    pub fn power_of(number: f64, power: usize) -> Self {
        let split = |value: f64, exponent: i64| {
            let drift = exponent_of(value);
            (value * power_of_two(-drift), exponent + drift)
        };
        let base = split(number, 0);
        let (value, exponent) = (0..power.ilog2()).rev().fold(base, |(value, exponent), bit| {
            let (factor, shift) = if power >> bit & 1 == 1 { base } else { (1.0, 0) };
            split(value * value * factor, 2 * exponent + shift)
        });
        let ball = Self::around(&[[value]].into(), power as f64 * EPSILON);
        Self { exponent: ball.exponent + exponent, ..ball }
    }
}

impl<M: Dense> Ball<M> {
    pub fn exact(matrix: &Matrix) -> Self {
        Self::around(matrix, 0.0)
    }

    /// The matrices within a relative error of this one.
    pub fn around(matrix: &Matrix, relative: f64) -> Self {
        let mut centre = M::from_matrix(matrix);
        let exponent = centre.take_exponent();
        let radius = centre.map(|entry| entry.abs() * relative * PADDING + FLOOR);
        Self { centre, radius, exponent }
    }

    pub fn of_dyadic(matrix: &Dyadic) -> Self {
        // What is cut off lies far below the floor of a radius.
        let (doubles, exponent) = matrix.to_doubles();
        let ball = Self::around(&doubles, 2.0 * EPSILON);
        Self { exponent: ball.exponent + exponent, ..ball }
    }

    /// A lower bound on `ln |trace|`; −∞ if the trace may be 0.
    pub fn least_log_trace(&self) -> f64 {
        let size = self.centre.size();
        let doubt = |i: usize| self.radius[(i, i)] + size as f64 * EPSILON * self.centre[(i, i)].abs();
        let least = self.centre.trace().abs() - (0..size).map(doubt).sum::<f64>() * PADDING;
        let power = self.exponent as f64 * std::f64::consts::LN_2;
        if least > 0.0 && least.is_finite() {
            lowered(least.ln()) + lowered(power)
        } else {
            f64::NEG_INFINITY
        }
    }

    /// The product of two exact matrices.
    pub fn of_product(left: &Matrix, right: &Matrix) -> Self {
        let Ball { centre, radius, exponent } = <Ball>::exact(left).times(&Ball::exact(right));
        Self { centre: M::from_matrix(&centre), radius: M::from_matrix(&radius), exponent }
    }

    /// Covers the rounding in the radius, and keeps the entries near 1.
    #[inline(always)]
    fn pad(&mut self) {
        self.radius.entries_mut().iter_mut().for_each(|entry| *entry = *entry * PADDING + FLOOR);
        let drift = exponent_of(self.centre.bulk() + self.radius.bulk());
        if drift.abs() > 32 {
            let factor = power_of_two(-drift);
            self.centre.scale(factor);
            self.radius.entries_mut().iter_mut().for_each(|entry| *entry = *entry * factor * PADDING + FLOOR);
            self.exponent += drift;
        }
    }

    pub fn times(&self, right: &Self) -> Self {
        vectorised!(self.product::<false>(right))
    }

    /// `Mᵀ · self · M`.
    pub fn pulled_back(&self, m: &Self) -> Self {
        let half = self.times(m);
        vectorised!(m.product::<true>(&half))
    }

    /// `self · right`, or `selfᵀ · right` if `TRANSPOSED`.
    #[inline(always)]
    fn product<const TRANSPOSED: bool>(&self, right: &Self) -> Self {
        // |ab − a₀b₀| ≤ |a₀|·r_b + r_a·(|b₀| + r_b), and rounding adds n·ε·|a₀||b₀|.
        let rounding = right.centre.size() as f64 * EPSILON;
        let spread = right.radius.zip(&right.centre, |radius, centre| radius + rounding * centre.abs());
        let reach = right.radius.zip(&right.centre, |radius, centre| radius + centre.abs());
        let mut product = Self {
            centre: self.centre.product::<TRANSPOSED>(&right.centre),
            radius: self.centre.abs().product::<TRANSPOSED>(&spread),
            exponent: self.exponent + right.exponent,
        };
        product.radius.add_scaled(1.0, &self.radius.product::<TRANSPOSED>(&reach));
        product.pad();
        product
    }

    pub fn plus(mut self, other: &Self) -> Self {
        let exponent = self.exponent.max(other.exponent);
        let (own, theirs) = (power_of_two(self.exponent - exponent), power_of_two(other.exponent - exponent));
        let mine = self.centre.entries_mut().iter_mut().zip(self.radius.entries_mut());
        for ((centre, radius), (added, its_radius)) in
            mine.zip(other.centre.entries().iter().zip(other.radius.entries()))
        {
            *centre = *centre * own + added * theirs;
            *radius = *radius * own + its_radius * theirs + EPSILON * centre.abs();
        }
        self.exponent = exponent;
        self.pad();
        self
    }

    /// This ball times the number at `at` in `factors`.
    pub fn scaled_by(mut self, factors: &Ball, at: (usize, usize)) -> Self {
        let (factor, doubt) = (factors.centre[at], factors.radius[at]);
        for (centre, radius) in self.centre.entries_mut().iter_mut().zip(self.radius.entries_mut()) {
            *radius = *radius * (factor.abs() + doubt) + centre.abs() * (doubt + EPSILON * factor.abs());
            *centre *= factor;
        }
        self.exponent += factors.exponent;
        self.pad();
        self
    }

    pub fn negated(mut self) -> Self {
        self.centre.scale(-1.0);
        self
    }

    /// One matrix that exceeds every symmetric member by a positive semidefinite amount.
    ///
    /// An error kept in this order travels by the loop's own map. Kept entry by entry, it would
    /// grow with |U| even where U is a rotation. `units` gives the rough size of each state.
    pub fn upper_bound(mut self, units: &[f64]) -> Self {
        let size = self.centre.size();
        let root = |i: usize| self.centre[(i, i)].abs().sqrt();
        let largest = (0..size).map(|i| root(i) / units[i]).fold(FLOOR, f64::max);
        let weights: Vec<f64> = (0..size).map(|i| root(i) + 1e-4 * largest * units[i]).collect();
        // For any positive t, 2|xᵢxⱼ| ≤ xᵢ²·tᵢ/tⱼ + xⱼ²·tⱼ/tᵢ.
        for i in 0..size {
            let spread: f64 =
                (0..size).map(|j| self.radius[(i.min(j), i.max(j))] * (weights[i] / weights[j])).sum();
            self.centre[(i, i)] += (spread + 2.0 * EPSILON * self.centre[(i, i)].abs()) * PADDING + FLOOR;
            (0..i).for_each(|j| self.centre[(i, j)] = self.centre[(j, i)]);
        }
        self.radius.entries_mut().fill(0.0);
        self.pad();
        self
    }

    /// Whether every symmetric member is positive definite.
    ///
    /// A Cholesky factorisation that runs to its end is exact for a matrix within `(n+1)·ε·√(aᵢᵢaⱼⱼ)`
    /// of the given one (Higham, Theorem 10.5), so the diagonal is first lowered by n times that.
    pub fn is_positive_definite(&self) -> bool {
        let size = self.centre.size();
        let units: Vec<f64> = (0..size).map(|i| self.centre[(i, i)].sqrt()).collect();
        if !units.iter().all(|&unit| unit > 1e-60 && unit.is_finite()) {
            return false;
        }
        let mut factor = self.clone().negated().upper_bound(&units).centre;
        factor.scale(-1.0);
        let kept = 1.0 - (size * (size + 2) + 2) as f64 * EPSILON;
        for i in 0..size {
            let floor = 1e-100 + factor[(i, i)].abs() * (1.0 - kept);
            for j in 0..=i {
                let known: f64 = (0..j).map(|k| factor[(i, k)] * factor[(j, k)]).sum();
                factor[(i, j)] = if j < i {
                    (factor[(i, j)] - known) / factor[(j, j)]
                } else {
                    (factor[(i, i)] - floor - known).sqrt()
                };
            }
            if !(factor[(i, i)] > 0.0 && factor[(i, i)].is_finite()) {
                return false;
            }
        }
        true
    }
}

/// The powers of a ball, from its stored repeated squares.
pub(super) struct Squares<M>(Vec<Ball<M>>);

impl<M: Dense> Squares<M> {
    /// For powers from 1 to `highest`.
    pub fn new(base: Ball<M>, highest: usize) -> Self {
        let mut squares = Vec::with_capacity(highest.max(1).ilog2() as usize + 1);
        squares.push(base);
        (0..highest.max(1).ilog2() as usize).for_each(|bit| squares.push(squares[bit].times(&squares[bit])));
        Self(squares)
    }

    pub fn power(&self, power: usize) -> Cow<'_, Ball<M>> {
        let lowest = power.trailing_zeros() as usize;
        let mut product = Cow::Borrowed(&self.0[lowest]);
        for bit in (lowest + 1..=power.ilog2() as usize).filter(|bit| power >> bit & 1 == 1) {
            product = Cow::Owned(product.times(&self.0[bit]));
        }
        product
    }
}
