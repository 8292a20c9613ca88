//! Solves `V − L(V) / growth = C`. For C ≻ 0, V is positive definite exactly when `ρ(L) < growth`.
//!
//! A small L is formed and factored. A large one is solved by GMRES, preconditioned with the same
//! equation for the loop's mean, from which it differs only through the few inputs.

use std::borrow::Cow;

use super::basis::{Basis, sum_over_powers, vanishing_squares};
use super::{Direction, PeriodMap};
use crate::Matrix;
use crate::linalg::{Dense, Residual, gmres};
use crate::settings::Deadline;

/// Up to this dimension, forming L is the faster way.
const SMALL: usize = 56;
/// Up to this dimension, forming L is a last resort that takes at most about a second.
const FORMABLE: usize = 2100;
/// The identity stays definite under any packed residual shorter than 1/√2.
const HARMLESS_RESIDUAL: f64 = 0.2;

pub(crate) struct Resolvent<'a> {
    /// In `basis`, if there is one.
    map: Cow<'a, PeriodMap>,
    basis: Option<Basis>,
    log_growth: f64,
    method: Method,
    deadline: &'a Deadline,
}

enum Method {
    /// `I − L / growth`.
    Formed(Matrix),
    /// The repeated squares of the mean, until they vanish. Empty if they do not.
    Iterative(Vec<Matrix>),
}

impl Method {
    fn formed(map: &PeriodMap, log_growth: f64, deadline: &Deadline) -> Self {
        let lifted = map.lifted(deadline);
        let (factor, mut system) = (lifted.factor_over_exp(log_growth), lifted.matrix);
        system.scale(-factor);
        (0..system.rows()).for_each(|i| system[(i, i)] += 1.0);
        Self::Formed(system)
    }
}

impl<'a> Resolvent<'a> {
    /// For a growth of `e^log_rate` per slot.
    pub fn new(map: &'a PeriodMap, log_rate: f64, deadline: &'a Deadline) -> Self {
        let (mut map, log_growth) = (Cow::Borrowed(map), log_rate * map.slots as f64);
        if map.dimension() <= SMALL {
            return Self {
                method: Method::formed(&map, log_growth, deadline),
                map,
                basis: None,
                log_growth,
                deadline,
            };
        }
        let squares_of = |map: &PeriodMap| vanishing_squares(map.mean().over_exp(0.5 * log_growth));
        let mut squares = squares_of(&map);
        let basis = Basis::well_conditioned(&squares);
        if let Some(basis) = &basis {
            map = Cow::Owned(map.in_basis(basis));
            squares = squares_of(&map);
        }
        Self { map, basis, log_growth, method: Method::Iterative(squares), deadline }
    }

    /// The solution for a C ≻ 0 that suits the loop, forming a large L if iteration fails.
    pub fn solve_definite(mut self) -> Option<Vec<Matrix>> {
        let (identity, backward) = (self.map.identity(), Direction::Backward);
        let rough = Residual::Below(HARMLESS_RESIDUAL / ((identity.len() * self.map.size) as f64).sqrt());
        let solution = self.solve_in_basis(backward, &identity, rough).or_else(|| {
            if !(SMALL + 1..=FORMABLE).contains(&self.map.dimension()) || self.deadline.has_passed() {
                return None;
            }
            self.method = Method::formed(&self.map, self.log_growth, self.deadline);
            self.solve_in_basis(backward, &identity, rough)
        })?;
        Some(if let Some(basis) = &self.basis { basis.leave(backward, &solution) } else { solution })
    }

    pub fn solve(&self, direction: Direction, constant: &[Matrix]) -> Option<Vec<Matrix>> {
        let solve = |constant: &[Matrix]| self.solve_in_basis(direction, constant, Residual::Least);
        let Some(basis) = &self.basis else { return solve(constant) };
        Some(basis.leave(direction, &solve(&basis.enter(direction, constant))?))
    }

    fn solve_in_basis(
        &self,
        direction: Direction,
        constant: &[Matrix],
        wanted: Residual,
    ) -> Option<Vec<Matrix>> {
        let map = &self.map;
        let right = direction.pack(constant);
        match &self.method {
            Method::Formed(_) if map.is_cut_short(self.deadline) => None,
            Method::Formed(system) => {
                let right = Matrix::holding(right.len(), 1, right);
                let solution = match direction {
                    Direction::Backward => system.solve(&right)?,
                    Direction::Forward => system.transposed().solve(&right)?,
                };
                Some(direction.unpack(solution.as_slice(), map.size))
            }
            Method::Iterative(squares) => {
                let apply = |packed: &[f64]| {
                    let image = map.apply(
                        direction,
                        direction.unpack(packed, map.size),
                        self.log_growth,
                        self.deadline,
                    );
                    packed.iter().zip(direction.pack(&image)).map(|(entry, image)| entry - image).collect()
                };
                let precondition = |packed: &[f64]| self.solve_for_mean(squares, direction, packed);
                gmres(apply, precondition, &right, wanted, self.deadline)
                    .filter(|_| !map.is_cut_short(self.deadline))
                    .map(|packed| direction.unpack(&packed, map.size))
            }
        }
    }

    /// The solution if the loop always did its mean, and the link forgot its state within a period.
    fn solve_for_mean(&self, squares: &[Matrix], direction: Direction, packed: &[f64]) -> Vec<f64> {
        let mut matrices = direction.unpack(packed, self.map.size);
        let backward = direction == Direction::Backward;
        let shares = &self.map.stationary;
        let common =
            Matrix::weighted_sum(shares.iter().map(|&share| if backward { share } else { 1.0 }), &matrices);
        let later = sum_over_powers(squares, direction, common.clone()).minus(&common);
        for (matrix, &share) in matrices.iter_mut().zip(shares) {
            matrix.add_scaled(if backward { 1.0 } else { share }, &later);
        }
        direction.pack(&matrices)
    }
}
