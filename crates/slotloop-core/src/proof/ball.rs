//! Floating-point matrices that carry a proven bound on their own error.
//!
//! A sum of n products, in any order and fused or not, errs by less than `n·ε` times the sum of
//! their magnitudes, where ε = 2⁻⁵² (Higham, *Accuracy and Stability of Numerical Algorithms*, §3.1).
//! Radii are then padded for their own rounding and for underflow. Overflow ends in NaN or
//! infinity, which fails every test.

use crate::Matrix;
use crate::linalg::{exponent_of, power_of_two};

const EPSILON: f64 = f64::EPSILON;
/// Covers the rounding in a radius: at most a few thousand operations on numbers that are not negative.
const PADDING: f64 = 1.0 + 1e-10;
/// Covers underflow, since entries are kept below 2³³.
const FLOOR: f64 = 1e-140;

/// All matrices within `radius` of `centre`, entry by entry, times `2^exponent`.
#[derive(Clone, Debug)]
pub(super) struct Ball {
    centre: Matrix,
    radius: Matrix,
    exponent: i64,
}

impl Ball {
    pub fn exact(matrix: &Matrix) -> Self {
        Self::around(matrix, 0.0)
    }

    /// The matrices within a relative error of this one.
    pub fn around(matrix: &Matrix, relative: f64) -> Self {
        let mut centre = matrix.clone();
        let exponent = centre.take_exponent();
        let mut radius = centre.abs();
        radius.as_mut_slice().iter_mut().for_each(|entry| *entry = *entry * relative * PADDING + FLOOR);
        Self { centre, radius, exponent }
    }

    fn padded(mut centre: Matrix, mut radius: Matrix, mut exponent: i64) -> Self {
        radius.as_mut_slice().iter_mut().for_each(|entry| *entry = *entry * PADDING + FLOOR);
        let drift = exponent_of(centre.max_abs() + radius.max_abs());
        if drift.abs() > 32 {
            let factor = power_of_two(-drift);
            centre.scale(factor);
            radius.as_mut_slice().iter_mut().for_each(|entry| *entry = *entry * factor * PADDING + FLOOR);
            exponent += drift;
        }
        Self { centre, radius, exponent }
    }

    pub fn times(&self, right: &Self) -> Self {
        self.product(right, Matrix::times)
    }

    /// `Mᵀ · self · M`.
    pub fn pulled_back(&self, m: &Self) -> Self {
        m.product(&self.times(m), Matrix::transposed_times)
    }

    fn product(&self, right: &Self, multiply: impl Fn(&Matrix, &Matrix) -> Matrix) -> Self {
        // |ab − a₀b₀| ≤ |a₀|·r_b + r_a·(|b₀| + r_b), and rounding adds n·ε·|a₀||b₀|.
        let rounding = right.centre.rows() as f64 * EPSILON;
        let (mut spread, mut reach) = (right.radius.clone(), right.radius.clone());
        for ((spread, reach), centre) in
            spread.as_mut_slice().iter_mut().zip(reach.as_mut_slice()).zip(right.centre.as_slice())
        {
            *spread += rounding * centre.abs();
            *reach += centre.abs();
        }
        let mut radius = multiply(&self.centre.abs(), &spread);
        radius.add_scaled(1.0, &multiply(&self.radius, &reach));
        Self::padded(multiply(&self.centre, &right.centre), radius, self.exponent + right.exponent)
    }

    pub fn plus(mut self, other: &Self) -> Self {
        let exponent = self.exponent.max(other.exponent);
        let (own, theirs) = (power_of_two(self.exponent - exponent), power_of_two(other.exponent - exponent));
        let mine = self.centre.as_mut_slice().iter_mut().zip(self.radius.as_mut_slice());
        for ((centre, radius), (added, its_radius)) in
            mine.zip(other.centre.as_slice().iter().zip(other.radius.as_slice()))
        {
            *centre = *centre * own + added * theirs;
            *radius = *radius * own + its_radius * theirs + EPSILON * centre.abs();
        }
        Self::padded(self.centre, self.radius, exponent)
    }

    /// This ball times the number at `at` in `factors`.
    pub fn scaled_by(mut self, factors: &Self, at: (usize, usize)) -> Self {
        let (factor, doubt) = (factors.centre[at], factors.radius[at]);
        for (centre, radius) in self.centre.as_mut_slice().iter_mut().zip(self.radius.as_mut_slice()) {
            *radius = *radius * (factor.abs() + doubt) + centre.abs() * (doubt + EPSILON * factor.abs());
            *centre *= factor;
        }
        Self::padded(self.centre, self.radius, self.exponent + factors.exponent)
    }

    pub fn negated(mut self) -> Self {
        self.centre.scale(-1.0);
        self
    }

    /// For a power of at least 1.
    pub fn power(&self, power: usize) -> Self {
        (0..power.ilog2()).rev().fold(self.clone(), |result, bit| {
            let squared = result.times(&result);
            if power >> bit & 1 == 1 { squared.times(self) } else { squared }
        })
    }

    /// One matrix that exceeds every symmetric member by a positive semidefinite amount.
    ///
    /// An error kept in this order travels by the loop's own map. Kept entry by entry, it would
    /// grow with |U| even where U is a rotation. `units` gives the rough size of each state.
    pub fn upper_bound(mut self, units: &[f64]) -> Self {
        let size = units.len();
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
        self.radius.as_mut_slice().fill(0.0);
        Self::padded(self.centre, self.radius, self.exponent)
    }

    /// Whether every symmetric member is positive definite.
    ///
    /// A Cholesky factorisation that runs to its end is exact for a matrix within `(n+1)·ε·√(aᵢᵢaⱼⱼ)`
    /// of the given one (Higham, Theorem 10.5), so the diagonal is first lowered by n times that.
    pub fn is_positive_definite(self) -> bool {
        let size = self.centre.rows();
        let units: Vec<f64> = (0..size).map(|i| self.centre[(i, i)].sqrt()).collect();
        if !units.iter().all(|&unit| unit > 1e-60 && unit.is_finite()) {
            return false;
        }
        let mut factor = self.negated().upper_bound(&units).centre;
        factor.scale(-1.0);
        let kept = 1.0 - (size * (size + 2) + 2) as f64 * EPSILON;
        for i in 0..size {
            let floor = 1e-100 + factor[(i, i)].abs() * (1.0 - kept);
            for j in 0..=i {
                let known: f64 = factor.row(i)[..j].iter().zip(factor.row(j)).map(|(a, b)| a * b).sum();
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
