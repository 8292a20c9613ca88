//! A loop's matrices in balanced units, from which the stages of any sequence are made.

use std::sync::Arc;

use super::stage::Stage;
use crate::law::{Branch, ClosedLoop, Law, Leg};
use crate::linalg::{Dense, Scaled, balancing_scale, power_of_two};

#[derive(Clone, Debug)]
pub(crate) struct Dynamics {
    /// The balanced state is `z[i] / scale[i]`.
    pub scale: Vec<f64>,
    pub stationary: Vec<f64>,
    pub sample_slots: usize,
    /// See [`Law::is_certain`].
    pub is_certain: bool,
    modes: Vec<Scaled>,
    samples: Vec<Arc<[Branch]>>,
}

impl Dynamics {
    pub fn of(closed: &ClosedLoop) -> Self {
        Self::balanced(&closed.law)
    }

    pub fn balanced(law: &Law) -> Self {
        Self::in_units(law, natural_units(law.modes.iter().map(|mode| &mode.next)))
    }

    pub fn in_units(law: &Law, scale: Vec<f64>) -> Self {
        let Law { sample_slots, is_certain, .. } = *law;
        let (modes, samples) = (Vec::with_capacity(law.modes.len()), Vec::with_capacity(law.samples.len()));
        let mut dynamics =
            Self { scale, stationary: law.stationary.clone(), sample_slots, is_certain, modes, samples };
        dynamics.catch_up(law);
        dynamics
    }

    /// Takes over the samples that its law has gained since.
    pub fn catch_up(&mut self, law: &Law) {
        let balanced =
            law.modes[self.modes.len()..].iter().map(|mode| Scaled::new(mode.next.in_units(&self.scale), 0));
        self.modes.extend(balanced);
        self.samples.extend_from_slice(&law.samples[self.samples.len()..]);
    }

    /// The number of states in the loop.
    pub fn size(&self) -> usize {
        self.scale.len()
    }

    /// The number of free entries in one symmetric matrix per link state.
    pub fn dimension(&self) -> usize {
        dimension(self.size(), self.stationary.len())
    }

    /// `ln ρ(U)²` for the idle sample's U, per slot, which is the growth without service; and its error.
    pub(super) fn log_idle_rate(&self, tolerance: f64) -> (f64, f64) {
        let (log, error) = self.modes[0].log_radius_and_error(tolerance, f64::EPSILON);
        let per_slot = 2.0 / self.sample_slots as f64;
        (per_slot * log, per_slot * error)
    }

    /// The relative error of the entries of a leg's first sample.
    ///
    /// Feedback cancels entries of the idle mode, and leaves their rounding behind. With any loss the
    /// idle mode is a branch too, and dwarfs that.
    pub(super) fn rounding(&self, leg: Leg) -> f64 {
        let [Branch { mode, .. }] = self.samples[leg.sample][..] else { return f64::EPSILON };
        let (idle, served) = (&self.modes[0], &self.modes[mode]);
        let entries = idle.matrix.as_slice().iter().zip(served.matrix.as_slice());
        let shrinkage = entries.map(|(before, after)| (before / after).abs()).fold(0.0, f64::max);
        f64::EPSILON * (shrinkage * power_of_two(idle.exponent - served.exponent)).max(1.0)
    }

    /// For at least one sample.
    pub(super) fn idle_run(&self, samples: usize) -> Scaled {
        self.modes[0].power(samples)
    }

    pub(super) fn stage(&self, Leg { sample, length }: Leg) -> Stage {
        let idle =
            (length > 1).then(|| (self.samples[0][0].chance.repeated(length - 1), self.idle_run(length - 1)));
        let whole = |Branch { chance, mode, .. }: &Branch| match &idle {
            Some((waiting, idle)) => (chance.then(waiting), idle.times(&self.modes[*mode])),
            None => (chance.clone(), self.modes[*mode].clone()),
        };
        let branches: Vec<_> = self.samples[sample].iter().map(whole).collect();
        let exponent = branches.iter().map(|(_, matrix)| matrix.exponent).max().unwrap_or(0);
        let branches =
            branches.into_iter().map(|(chance, matrix)| (chance, matrix.over_power_of_two(exponent)));
        Stage { branches: branches.collect(), exponent }
    }
}

/// The number of free entries in one symmetric matrix of this size per link state.
pub(crate) fn dimension(size: usize, link_states: usize) -> usize {
    link_states * size * (size + 1) / 2
}

/// The units that balance a loop's matrices together. The first, the idle one, counts as much as all the others.
pub(super) fn natural_units<'a, M: Dense<Number = f64> + 'a>(
    mut modes: impl ExactSizeIterator<Item = &'a M>,
) -> Vec<f64> {
    let idle = modes.next().expect("a loop has an idle mode").abs();
    let share = 1.0 / modes.len() as f64;
    balancing_scale(&modes.fold(idle, |sum, matrix| sum.zip(matrix, |sum, entry| sum + share * entry.abs())))
}
