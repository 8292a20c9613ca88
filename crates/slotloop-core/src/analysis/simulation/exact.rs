//! The moments, sample by sample. With `X[j] = E[z zᵀ; the links are in state j]` and that state's share π\[j],
//!
//! `X⁺[k] = Σ over branches Σⱼ T[j][k] · (M X[j] Mᵀ + π[j] (G Gᵀ + W))`.

use super::Experiment;
use super::system::{Move, System};
use crate::Matrix;
use crate::linalg::Dense;
use crate::moments::forward;

/// The mean and the root mean square of a signal.
pub(super) type MeanAndRms = [Vec<f64>; 2];

/// Each curve has an entry for the start of every sample, and one for the end of the last.
pub(super) struct Expected {
    /// E‖x‖².
    pub square: Vec<f64>,
    pub signals: Vec<MeanAndRms>,
}

pub(super) fn curves(experiment: &Experiment, system: &System) -> Option<Expected> {
    let Experiment { options, clock, deadline, .. } = *experiment;
    let mut moments = Moments::at_start(system, options.initial_state.as_deref());
    let noises: Vec<_> = system.moves.iter().map(|step| noise_of(system, step)).collect();
    let mut curves =
        Expected { square: Vec::new(), signals: vec![Default::default(); system.signals.rows()] };
    for number in 0..=clock.samples {
        if deadline.has_passed() {
            return None;
        }
        let square: f64 = moments.second.iter().flat_map(|x| x.diagonal_entries().take(system.states)).sum();
        if !square.is_finite() {
            break;
        }
        // Rounding can leave a deadbeat loop just below zero.
        curves.square.push(square.max(0.0));
        moments.record_signals(system, &mut curves.signals);
        if number < clock.samples {
            moments = moments.after(system, number, &noises);
        }
    }
    let all = curves.signals.iter_mut().flatten().chain([&mut curves.square]);
    all.for_each(|curve| curve.resize(clock.samples + 1, f64::INFINITY));
    Some(curves)
}

/// `G Gᵀ + W`; `None` without noise.
fn noise_of(system: &System, Move { of_draws, .. }: &Move) -> Option<Matrix> {
    let entry = |row, col| of_draws.row(row).iter().zip(of_draws.row(col)).map(|(a, b)| a * b).sum();
    system.process_noise.as_ref().map(|process| {
        let mut noise = Matrix::from_fn(system.size(), system.size(), entry);
        noise.add_corner(process);
        noise
    })
}

/// One of each for every joint link state.
struct Moments {
    /// Empty unless signals are asked for.
    first: Vec<Matrix>,
    second: Vec<Matrix>,
}

impl Moments {
    fn at_start(system: &System, initial: Option<&[f64]>) -> Self {
        let size = system.size();
        let mean =
            Matrix::from_fn(size, 1, |row, _| initial.and_then(|x| x.get(row)).copied().unwrap_or(0.0));
        let square = Matrix::from_fn(size, size, |row, col| match initial {
            Some(_) => mean[(row, 0)] * mean[(col, 0)],
            // The second moment of a number that is uniform in [−1, 1].
            None => f64::from(row == col && row < system.states) / 3.0,
        });
        let by_state =
            |whole: &Matrix| system.unrolled.stationary.iter().map(|&share| whole.scaled(share)).collect();
        let first = if system.signals.rows() > 0 { by_state(&mean) } else { Vec::new() };
        Self { first, second: by_state(&square) }
    }

    fn after(&self, system: &System, number: usize, noises: &[Option<Matrix>]) -> Self {
        let sample = system.unrolled.sample(number);
        let branches = || sample.iter().map(|branch| (&branch.chance, branch.mode));
        let first = forward(branches(), &self.first, |&mode, mean, _| system.moves[mode].next.times(mean));
        let second = forward(branches(), &self.second, |&mode, moment, state| {
            let mut moved = moment.pushed_forward(&system.moves[mode].next);
            noises[mode].iter().for_each(|noise| moved.add_scaled(system.unrolled.stationary[state], noise));
            moved
        });
        Self { first, second: second.iter().map(Matrix::symmetrised).collect() }
    }

    fn record_signals(&self, system: &System, signals: &mut [MeanAndRms]) {
        if signals.is_empty() {
            return;
        }
        let total = |parts: &[Matrix]| parts[1..].iter().fold(parts[0].clone(), |sum, part| sum.plus(part));
        let means = system.signals.times(&total(&self.first));
        let squares = total(&self.second).pushed_forward(&system.signals);
        for (row, [mean, rms]) in signals.iter_mut().enumerate() {
            mean.push(means[(row, 0)]);
            rms.push(squares[(row, row)].max(0.0).sqrt());
        }
    }
}
