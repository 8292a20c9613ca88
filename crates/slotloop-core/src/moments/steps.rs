//! The rate `ρ(L)^(1/ℓ)` in doubles, with an estimate of its error.
//!
//! The product over the legs carries one more row, a weighted sum of the others. In exact arithmetic it
//! would stay that sum, so its drift is a sample of the product's rounding, at almost no cost.

use super::large::{TOLERANCE, log_rate_applied};
use super::{Dynamics, Estimate, PeriodMap};
use crate::Matrix;
use crate::law::{Leg, Sequence};
use crate::linalg::{Dense, Scaled};
use crate::settings::Deadline;

/// Up to this dimension L is formed; above it, it is only applied.
pub(super) const FORMED: usize = 120;
/// Entries of cached stages, which bounds a rater's memory to a few megabytes.
const CACHE: usize = 500_000;

/// The rate of one sequence of these dynamics, in doubles alone. Every rotation of it gives the same bits.
pub(crate) fn rough_rate(dynamics: &Dynamics, sequence: Sequence, deadline: &Deadline) -> Estimate {
    Steps::default().rate(dynamics, &sequence.primitive().canonical(), deadline)
}

/// The matrix of each leg that has been met, by its sample and its length.
#[derive(Clone, Default)]
pub(super) struct Steps {
    matrices: Vec<Vec<Option<Step>>>,
    entries: usize,
}

#[derive(Clone)]
struct Step {
    map: Scaled,
    /// The relative error of its entries.
    rounding: f64,
}

impl Steps {
    /// Stops at [`f64::MAX`], which also stands for unknown.
    pub fn rate(&mut self, dynamics: &Dynamics, sequence: &Sequence, deadline: &Deadline) -> Estimate {
        let (log_rate, error) = if sequence.legs.is_empty() {
            dynamics.log_idle_rate(TOLERANCE)
        } else if dynamics.is_certain || dynamics.dimension() <= FORMED {
            self.log_rate_formed(dynamics, sequence, deadline)
        } else if deadline.has_passed() {
            (f64::NAN, f64::NAN)
        } else {
            let found = log_rate_applied(&PeriodMap::new(dynamics, sequence), deadline);
            if deadline.has_passed() { (f64::NAN, f64::NAN) } else { found }
        };
        let rate = Estimate::new(log_rate.exp(), error);
        Estimate { value: rate.value.min(f64::MAX), ..rate }
    }

    fn log_rate_formed(
        &mut self,
        dynamics: &Dynamics,
        sequence: &Sequence,
        deadline: &Deadline,
    ) -> (f64, f64) {
        let slots = (sequence.samples() * dynamics.sample_slots) as f64;
        let per_slot = if dynamics.is_certain { 2.0 } else { 1.0 } / slots;
        let radius = |map: &Scaled, rounding: f64| {
            let (log, error) = map.log_radius_and_error(TOLERANCE * slots, rounding);
            // Once a period's growth is off by a factor, its root says nothing either.
            (per_slot * log, if error < 0.1 { per_slot * error } else { f64::INFINITY })
        };
        let Step { map, rounding } = self.step(dynamics, sequence.legs[0]);
        if sequence.legs.len() == 1 {
            return radius(map, *rounding);
        }
        let (mut product, mut exponent, mut rounding) = (with_checksum(&map.matrix), map.exponent, *rounding);
        let mut scratch = product.clone();
        for (index, &leg) in sequence.legs.iter().enumerate().skip(1) {
            let step = self.step(dynamics, leg);
            product.times_into(&step.map.matrix, &mut scratch);
            std::mem::swap(&mut product, &mut scratch);
            exponent += step.map.exponent + product.take_exponent();
            rounding = rounding.max(step.rounding);
            if index % 256 == 0 && deadline.has_passed() {
                return (f64::NAN, f64::NAN);
            }
        }
        let (matrix, drift) = without_checksum(product);
        radius(&Scaled { matrix, exponent }, rounding + drift)
    }

    /// Without chance the state's own matrix serves, which is smaller and better conditioned than the lifted one.
    fn step(&mut self, dynamics: &Dynamics, leg: Leg) -> &Step {
        if self.entries > CACHE {
            *self = Self::default();
        }
        if self.matrices.len() <= leg.sample {
            self.matrices.resize(leg.sample + 1, Vec::new());
        }
        let by_length = &mut self.matrices[leg.sample];
        if by_length.len() <= leg.length {
            self.entries += leg.length + 1 - by_length.len();
            by_length.resize(leg.length + 1, None);
        }
        by_length[leg.length].get_or_insert_with(|| {
            let stage = dynamics.stage(leg);
            let map = if dynamics.is_certain {
                Scaled::new(stage.branches[0].1.transposed(), stage.exponent)
            } else {
                stage.lifted(dynamics.stationary.len())
            };
            self.entries += map.matrix.as_slice().len();
            Step { map, rounding: dynamics.rounding(leg) }
        })
    }
}

/// Weights that are not round, so that the checksum rounds unlike any one row.
fn weight(row: usize) -> f64 {
    0.7 + 0.03 * (row % 16) as f64
}

fn add_weighted_rows(sum: &mut [f64], factor: f64, rows: &[f64]) {
    for (index, row) in rows.chunks_exact(sum.len()).enumerate() {
        let weight = factor * weight(index);
        sum.iter_mut().zip(row).for_each(|(sum, entry)| *sum += weight * entry);
    }
}

fn with_checksum(square: &Matrix) -> Matrix {
    let (size, rows) = (square.rows(), square.as_slice());
    Matrix::filled(size + 1, size, |entries| {
        entries.extend_from_slice(rows);
        entries.resize(rows.len() + size, 0.0);
        add_weighted_rows(&mut entries[rows.len()..], 1.0, rows);
    })
}

/// The square matrix, and how far the checksum has drifted, relative to a row of it.
fn without_checksum(mut checked: Matrix) -> (Matrix, f64) {
    let size = checked.cols();
    let (rows, checksum) = checked.as_mut_slice().split_at_mut(size * size);
    add_weighted_rows(checksum, -1.0, rows);
    let drift: f64 = checksum.iter().map(|entry| entry.abs()).sum();
    let square = Matrix::filled(size, size, |entries| entries.extend_from_slice(rows));
    let drift = drift * size as f64 / square.bulk();
    (square, drift)
}
