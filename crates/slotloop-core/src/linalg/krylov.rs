//! Linear solves and the dominant eigenvalue of a map that is applied but never formed.

use super::kernel::{dot, vectorised};
use super::{Dense, Number};
use crate::Matrix;
use crate::settings::Deadline;

const GMRES_STEPS: usize = 150;
const GMRES_RESTARTS: usize = 3;
const ARNOLDI_STEPS: usize = 48;

fn norm(a: &[f64]) -> f64 {
    dot(a, a).sqrt()
}

fn add_scaled(target: &mut [f64], factor: f64, other: &[f64]) {
    vectorised!(f64::add_multiple(target, &factor, other));
}

/// Adds `vector` to an orthonormal basis, and returns its coordinates in the longer basis.
fn extend_basis(basis: &mut Vec<Vec<f64>>, mut vector: Vec<f64>) -> Vec<f64> {
    let mut coordinates = vec![0.0; basis.len()];
    let mut length = norm(&vector);
    // A second pass is needed only when the first cancelled most of the vector.
    for _ in 0..2 {
        for (coordinate, earlier) in coordinates.iter_mut().zip(&*basis) {
            let overlap = dot(&vector, earlier);
            add_scaled(&mut vector, -overlap, earlier);
            *coordinate += overlap;
        }
        let before = std::mem::replace(&mut length, norm(&vector));
        if length > 0.01 * before {
            break;
        }
    }
    vector.iter_mut().for_each(|entry| *entry /= length.max(f64::MIN_POSITIVE));
    basis.push(vector);
    coordinates.push(length);
    coordinates
}

/// How small a residual is wanted, relative to the right side.
#[derive(Clone, Copy)]
pub(crate) enum Residual {
    /// As small as doubles give.
    Least,
    Below(f64),
}

/// Solves `apply(x) = right` by restarted GMRES. `precondition` approximates the inverse of `apply`.
pub(crate) fn gmres(
    apply: impl Fn(&[f64]) -> Vec<f64>,
    precondition: impl Fn(&[f64]) -> Vec<f64>,
    right: &[f64],
    wanted: Residual,
    deadline: &Deadline,
) -> Option<Vec<f64>> {
    let size = norm(right);
    // What a cycle aims at, what needs no further cycle, and what still counts as a solution.
    let [aim, enough, tolerable] = match wanted {
        Residual::Least => [1e-12, 1e-10, 1e-6],
        Residual::Below(share) => [0.5 * share, share, share],
    }
    .map(|share| share * size);
    let (mut solution, mut residual, mut error) = (vec![0.0; right.len()], right.to_vec(), size);
    for _ in 0..GMRES_RESTARTS {
        if error <= enough || error <= 1e-15 * norm(&solution) {
            break;
        }
        let step = gmres_cycle(&apply, &precondition, residual, aim.max(1e-13 * error), deadline)?;
        add_scaled(&mut solution, 1.0, &step);
        residual = right.to_vec();
        add_scaled(&mut residual, -1.0, &apply(&solution));
        let before = std::mem::replace(&mut error, norm(&residual));
        if error > 0.1 * before {
            break;
        }
    }
    (error <= tolerable || error <= 1e-12 * norm(&solution)).then_some(solution)
}

/// Keeps each preconditioned vector, which spares preconditioning their sum (Saad's flexible GMRES).
fn gmres_cycle(
    apply: impl Fn(&[f64]) -> Vec<f64>,
    precondition: impl Fn(&[f64]) -> Vec<f64>,
    right: Vec<f64>,
    goal: f64,
    deadline: &Deadline,
) -> Option<Vec<f64>> {
    let (mut basis, mut directions) = (Vec::new(), Vec::new());
    let mut target = extend_basis(&mut basis, right);
    let (mut triangle, mut rotations): (Vec<Vec<f64>>, Vec<(f64, f64)>) = Default::default();
    for step in 0..GMRES_STEPS {
        if deadline.has_passed() {
            return None;
        }
        directions.push(precondition(&basis[step]));
        let image = apply(&directions[step]);
        let mut column = extend_basis(&mut basis, image);
        for (i, &(cos, sin)) in rotations.iter().enumerate() {
            (column[i], column[i + 1]) =
                (cos * column[i] + sin * column[i + 1], cos * column[i + 1] - sin * column[i]);
        }
        let length = column[step].hypot(column[step + 1]);
        if !length.is_normal() {
            return None;
        }
        let (cos, sin) = (column[step] / length, column[step + 1] / length);
        rotations.push((cos, sin));
        column[step] = length;
        triangle.push(column);
        target.push(-sin * target[step]);
        target[step] *= cos;
        if target[step + 1].abs() <= goal {
            break;
        }
    }
    let mut solution = vec![0.0; basis[0].len()];
    for (step, column) in triangle.iter().enumerate().rev() {
        let weight = target[step] / column[step];
        add_scaled(&mut target[..step], -weight, column);
        add_scaled(&mut solution, weight, &directions[step]);
    }
    Some(solution)
}

/// The largest modulus of an eigenvalue, by Arnoldi's method, and whether the estimate settled.
pub(crate) fn dominant_modulus(
    apply: impl Fn(&[f64]) -> Vec<f64>,
    start: Vec<f64>,
    deadline: &Deadline,
) -> (f64, bool) {
    let mut basis = Vec::new();
    extend_basis(&mut basis, start);
    let mut projection = Matrix::zeros(ARNOLDI_STEPS + 1, ARNOLDI_STEPS);
    let mut estimate = f64::NAN;
    for step in 0..ARNOLDI_STEPS {
        let image = apply(&basis[step]);
        let column = extend_basis(&mut basis, image);
        column.iter().enumerate().for_each(|(row, &entry)| projection[(row, step)] = entry);
        let invariant = column[step + 1] <= 1e-14 * norm(&column);
        if invariant || (step + 1) % 6 == 0 {
            let next = projection.block(0, 0, step + 1, step + 1).log_spectral_radius(1e-10).exp();
            if invariant || (next - estimate).abs() <= 1e-9 * next {
                return (next, true);
            }
            estimate = next;
        }
        if deadline.has_passed() {
            break;
        }
    }
    (estimate, false)
}
