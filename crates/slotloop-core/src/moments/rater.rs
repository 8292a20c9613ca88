//! The rate `ρ(L)^(1/ℓ)` of one loop under any number of patterns.

use super::basis::{Basis, vanishing_squares};
use super::{Direction, Dynamics, PeriodMap, Resolvent};
use crate::Matrix;
use crate::linalg::{Dense, Scaled, dominant_modulus};
use crate::model::Pattern;
use crate::settings::Deadline;

/// Up to this dimension L is formed; above it, it is only applied.
pub(super) const FORMED: usize = 120;
/// The error allowed in `ln rate`.
const TOLERANCE: f64 = 1e-9;
/// Entries of cached stages, which bounds a rater's memory to a few megabytes.
const CACHE: usize = 500_000;
const MOST_ROOT_STEPS: usize = 60;

/// Rates patterns, remembering the matrix of each gap that it has met.
#[derive(Clone)]
pub(crate) struct Rater<'a> {
    dynamics: Dynamics,
    by_gap: Vec<Option<Scaled>>,
    cached_entries: usize,
    deadline: &'a Deadline,
}

impl<'a> Rater<'a> {
    pub fn new(dynamics: Dynamics, deadline: &'a Deadline) -> Self {
        Self { dynamics, by_gap: Vec::new(), cached_entries: 0, deadline }
    }

    /// Frees what it remembers.
    pub fn forget(&mut self) {
        self.by_gap = Vec::new();
        self.cached_entries = 0;
    }

    /// Stops at [`f64::MAX`], which also stands for unknown.
    pub fn rate(&mut self, pattern: &Pattern) -> f64 {
        let log_rate = if pattern.count() == 0 {
            self.dynamics.log_idle_rate(TOLERANCE)
        } else if self.dynamics.is_certain() || self.dynamics.dimension() <= FORMED {
            self.log_rate_formed(pattern)
        } else {
            let log_rate = log_rate_applied(&PeriodMap::new(&self.dynamics, pattern), self.deadline);
            if self.deadline.has_passed() { f64::NAN } else { log_rate }
        };
        log_rate.exp().min(f64::MAX)
    }

    fn log_rate_formed(&mut self, pattern: &Pattern) -> f64 {
        let repeats = self.dynamics.has_static_gain() && pattern.count() > 1;
        let gaps = if repeats { pattern.primitive().gaps() } else { pattern.gaps() };
        let mut product = self.step(0, gaps[0]).clone();
        let mut scratch = None;
        for (service, &gap) in gaps.iter().enumerate().skip(1) {
            let step = self.step(service, gap);
            let scratch = scratch.get_or_insert_with(|| step.matrix.clone());
            product.matrix.times_into(&step.matrix, scratch);
            std::mem::swap(&mut product.matrix, scratch);
            product.exponent += step.exponent + product.matrix.take_exponent();
            if service % 256 == 0 && self.deadline.has_passed() {
                return f64::NAN;
            }
        }
        let slots = gaps.iter().sum::<usize>() as f64;
        let power = if self.dynamics.is_certain() { 2.0 } else { 1.0 };
        power * product.log_spectral_radius(TOLERANCE * slots) / slots
    }

    /// One service and its gap. Without chance the state's own matrix serves, which is smaller and
    /// better conditioned than the lifted one.
    fn step(&mut self, service: usize, gap: usize) -> &Scaled {
        if !self.dynamics.has_static_gain() || self.cached_entries > CACHE {
            self.forget();
        }
        if self.by_gap.len() <= gap {
            self.by_gap.resize(gap + 1, None);
        }
        self.by_gap[gap].get_or_insert_with(|| {
            let (stage, size) = (self.dynamics.stage(Some(service), gap), self.dynamics.size());
            let step = if self.dynamics.is_certain() {
                let mean = stage.mean(&[1.0], size);
                Scaled { matrix: mean.matrix.transposed(), ..mean }
            } else {
                stage.lifted(size)
            };
            self.cached_entries += step.matrix.as_slice().len();
            step
        })
    }
}

fn log_rate_applied(map: &PeriodMap, deadline: &Deadline) -> f64 {
    let slots = map.slots as f64;
    let mean = map.mean();
    let mean_rate = 2.0 * mean.log_spectral_radius(TOLERANCE) / slots;
    let level = (mean_rate * slots + 1e-3).max(0.0);
    let basis = Basis::taming(&vanishing_squares(mean.over_exp(0.5 * level)));
    let tamed = basis.map(|basis| map.in_basis(&basis));
    let map = tamed.as_ref().unwrap_or(map);
    // Arnoldi needs the map scaled to about 1, and the mean's rate can be far below that.
    let largest = |log: f64| {
        map.apply(Direction::Backward, map.identity(), log).iter().map(Matrix::max_abs).fold(0.0, f64::max)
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
        let image = map.apply(Direction::Backward, map.unpack(Direction::Backward, packed), log_scale);
        map.pack(Direction::Backward, &image)
    };
    let (modulus, settled) =
        dominant_modulus(apply, map.pack(Direction::Backward, &map.identity()), deadline);
    let estimate = (modulus.ln() + log_scale) / slots;
    if settled || !estimate.is_finite() {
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
