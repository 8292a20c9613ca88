//! The rate of a loop whose L is too large to form.

use super::basis::{Basis, vanishing_squares};

use super::steps::FORMED;
use super::{Direction, Estimate, PeriodMap, Resolvent};
use crate::Matrix;
use crate::linalg::{Dense, Scaled, dominant_modulus};
use crate::settings::Deadline;

/// The error allowed in `ln rate`.
pub(super) const TOLERANCE: f64 = 1e-9;
const MOST_ROOT_STEPS: usize = 60;

/// `ln rate`, and its error. Equal diagonal blocks would make the largest eigenvalue defective, and
/// rounding would move it far, so each is rated by itself.
pub(super) fn log_rate_applied(map: &PeriodMap, deadline: &Deadline) -> (f64, f64) {
    let of_block = |block: &PeriodMap| {
        let (log, error) = if block.dimension() > FORMED {
            log_rate_irreducible(block, deadline)
        } else {
            log_rate_formed(block, deadline)
        };
        Estimate::new(log.exp(), error)
    };
    match map.blocks().iter().map(of_block).reduce(Estimate::larger) {
        Some(rate) => (rate.value.ln(), rate.error),
        None => log_rate_irreducible(map, deadline),
    }
}

/// At least the error that [`log_rate_applied`] would give, without its iterations.
pub(super) fn error_applied(map: &PeriodMap, deadline: &Deadline) -> f64 {
    let by_mean = |map: &PeriodMap| judged_by_mean(&map.mean(), map.slots).1;
    let of_block = |block: &PeriodMap| {
        if block.dimension() > FORMED { by_mean(block) } else { log_rate_formed(block, deadline).1 }
    };
    map.blocks().iter().map(of_block).max_by(f64::total_cmp).unwrap_or_else(|| by_mean(map))
}

fn log_rate_formed(map: &PeriodMap, deadline: &Deadline) -> (f64, f64) {
    let slots = map.slots as f64;
    let (log, error) = map.lifted(deadline).log_radius_and_error(TOLERANCE * slots, f64::EPSILON);
    (log / slots, error / slots)
}

fn log_rate_irreducible(map: &PeriodMap, deadline: &Deadline) -> (f64, f64) {
    let mean = map.mean();
    let (mean_rate, error) = judged_by_mean(&mean, map.slots);
    (log_rate_beside(map, &mean, mean_rate, deadline), error)
}

/// `ln rate` if the loop always did its mean; and the error of the loop's own, whose condition is about the square.
fn judged_by_mean(mean: &Scaled, slots: usize) -> (f64, f64) {
    let (log_radius, error) = mean.log_radius_and_error(TOLERANCE, f64::EPSILON);
    (2.0 * log_radius / slots as f64, error * error / f64::EPSILON / slots as f64)
}

fn log_rate_beside(map: &PeriodMap, mean: &Scaled, mean_rate: f64, deadline: &Deadline) -> f64 {
    let slots = map.slots as f64;
    let level = (mean_rate * slots + 1e-3).max(0.0);
    let basis = Basis::well_conditioned(&vanishing_squares(mean.over_exp(0.5 * level)));
    let conditioned = basis.map(|basis| map.in_basis(&basis));
    let map = conditioned.as_ref().unwrap_or(map);
    // Arnoldi needs the map scaled to about 1, and the mean's rate can be far below that.
    let largest = |log: f64| {
        map.apply(Direction::Backward, map.identity(), log, deadline)
            .iter()
            .map(Matrix::max_abs)
            .fold(0.0, f64::max)
    };
    let mut log_scale = if mean_rate.is_finite() { mean_rate * slots } else { 0.0 };
    for _ in 0..200 {
        let size = largest(log_scale);
        if size < 1e100 || deadline.has_passed() {
            break;
        }
        log_scale += size.min(f64::MAX).ln();
    }
    let apply = |packed: &[f64]| {
        let image =
            map.apply(Direction::Backward, Direction::Backward.unpack(packed, map.size), log_scale, deadline);
        Direction::Backward.pack(&image)
    };
    let (modulus, settled) = dominant_modulus(apply, Direction::Backward.pack(&map.identity()), deadline);
    let estimate = (modulus.ln() + log_scale) / slots;
    if settled || !estimate.is_finite() || deadline.has_passed() {
        return estimate;
    }
    // Under independent loss the second moment grows at least as fast as the mean.
    let floor = if map.stationary.len() == 1 { mean_rate } else { f64::NEG_INFINITY };
    pole_of_resolvent(map, floor, estimate, deadline)
}

/// Eigenvalues crowd together in a large, finely sampled plant, and Arnoldi cannot part them. But
/// the resolvent is positive exactly above the rate, and its inverse size falls to zero there.
fn pole_of_resolvent(map: &PeriodMap, floor: f64, guess: f64, deadline: &Deadline) -> f64 {
    let inverse_size = |log_rate: f64| {
        let forms = Resolvent::new(map, log_rate, deadline).solve(Direction::Backward, &map.identity())?;
        let positive = forms.iter().all(|form| form.looks_semidefinite(1e-12));
        positive.then(|| 1.0 / forms.iter().map(Matrix::trace).sum::<f64>())
    };
    let (mut below, mut reach) = (floor, 1e-3 / map.slots as f64);
    let mut above: Vec<(f64, f64)> = Vec::new();
    let mut trial = guess.max(floor) + reach;
    for _ in 0..MOST_ROOT_STEPS {
        let found = inverse_size(trial);
        match found {
            Some(size) => above.push((trial, size)),
            None => below = trial,
        }
        reach *= 4.0;
        let upper = above.last().map_or(f64::INFINITY, |last| last.0);
        if upper - below < 10.0 * TOLERANCE || deadline.has_passed() {
            break;
        }
        trial = match above[..] {
            [] => below + reach,
            [.., (far, far_size), (near, near_size)] if found.is_some() && far_size > near_size => {
                let pole = (near - near_size * (far - near) / (far_size - near_size)).max(below);
                if near - pole < TOLERANCE {
                    return pole;
                }
                pole + 0.05 * (near - pole)
            }
            _ if below.is_finite() => 0.5 * (below + upper),
            _ => upper - reach,
        };
    }
    above.last().map_or(f64::NAN, |last| last.0)
}
