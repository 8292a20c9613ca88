//! Solves `V − L(V) / growth = C`. For C ≻ 0, V is positive definite exactly when `ρ(L) < growth`.
//!
//! A small L is formed and factored. A large one is solved by GMRES, preconditioned with the same
//! equation for the loop's mean, from which it differs only through the few inputs.

use super::{Direction, PeriodMap};
use crate::Matrix;
use crate::linalg::gmres;
use crate::settings::Deadline;

/// Up to this dimension, forming L is the faster way.
const SMALL: usize = 56;
/// Up to this dimension, forming L is a last resort that takes at most about a second.
const FORMABLE: usize = 2100;
const MOST_DOUBLINGS: usize = 40;

pub(crate) struct Resolvent<'a> {
    map: &'a PeriodMap,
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

impl<'a> Resolvent<'a> {
    /// For a growth of `e^log_rate` per slot.
    pub fn new(map: &'a PeriodMap, log_rate: f64, deadline: &'a Deadline) -> Self {
        if map.dimension() <= SMALL {
            return Self::formed(map, log_rate, deadline);
        }
        let log_growth = log_rate * map.slots as f64;
        let method =
            Method::Iterative(vanishing_squares(map.mean().over_exp(0.5 * log_growth)).unwrap_or_default());
        Self { map, log_growth, method, deadline }
    }

    fn formed(map: &'a PeriodMap, log_rate: f64, deadline: &'a Deadline) -> Self {
        let log_growth = log_rate * map.slots as f64;
        let mut system = map.lifted().over_exp(log_growth);
        system.scale(-1.0);
        (0..system.rows()).for_each(|i| system[(i, i)] += 1.0);
        Self { map, log_growth, method: Method::Formed(system), deadline }
    }

    /// The solution for C = I, forming a large L if iteration fails.
    pub fn solve_identity(map: &PeriodMap, log_rate: f64, deadline: &Deadline) -> Option<Vec<Matrix>> {
        let identity = map.identity();
        Resolvent::new(map, log_rate, deadline).solve(Direction::Backward, &identity).or_else(|| {
            let worth_forming = (SMALL + 1..=FORMABLE).contains(&map.dimension()) && !deadline.has_passed();
            worth_forming
                .then(|| Resolvent::formed(map, log_rate, deadline).solve(Direction::Backward, &identity))?
        })
    }

    pub fn solve(&self, direction: Direction, constant: &[Matrix]) -> Option<Vec<Matrix>> {
        let map = self.map;
        let right = map.pack(direction, constant);
        match &self.method {
            Method::Formed(system) => {
                let system =
                    if direction == Direction::Forward { system.transposed() } else { system.clone() };
                let solution = system.solve(Matrix::from_row_major(right.len(), 1, right).ok()?)?;
                Some(map.unpack(direction, solution.as_slice()))
            }
            Method::Iterative(squares) => {
                let apply = |packed: &[f64]| {
                    let image = map.apply(direction, map.unpack(direction, packed), self.log_growth);
                    packed
                        .iter()
                        .zip(map.pack(direction, &image))
                        .map(|(entry, image)| entry - image)
                        .collect()
                };
                let precondition = |packed: &[f64]| self.solve_for_mean(squares, direction, packed);
                gmres(apply, precondition, &right, self.deadline).map(|packed| map.unpack(direction, &packed))
            }
        }
    }

    /// The solution if the loop always did its mean, and the link forgot its state within a period.
    fn solve_for_mean(&self, squares: &[Matrix], direction: Direction, packed: &[f64]) -> Vec<f64> {
        let mut matrices = self.map.unpack(direction, packed);
        let backward = direction == Direction::Backward;
        let shares = &self.map.stationary;
        let common =
            Matrix::weighted_sum(shares.iter().map(|&share| if backward { share } else { 1.0 }), &matrices);
        let sum = squares.iter().fold(common.clone(), |sum, square| {
            sum.plus(&if backward { sum.pulled_back(square) } else { sum.pushed_forward(square) })
        });
        let later = sum.minus(&common);
        for (matrix, &share) in matrices.iter_mut().zip(shares) {
            matrix.add_scaled(if backward { 1.0 } else { share }, &later);
        }
        self.map.pack(direction, &matrices)
    }
}

fn vanishing_squares(mut power: Matrix) -> Option<Vec<Matrix>> {
    let mut squares = Vec::new();
    while squares.len() < MOST_DOUBLINGS && power.max_abs() < 1e30 {
        if power.norm_inf() < 1e-3 {
            return Some(squares);
        }
        let square = power.times(&power);
        squares.push(std::mem::replace(&mut power, square));
    }
    None
}
