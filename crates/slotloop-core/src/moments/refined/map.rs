//! The map L over one period, formed in a higher precision.

use std::collections::BTreeMap;

use rand::{Rng, SeedableRng};
use rand_xoshiro::SplitMix64;

use super::Source;
use crate::law::{Leg, Mode, Sequence};
use crate::linalg::{Dense, Factors, Scaled, exponent_of, repeated};
use crate::moments::dynamics::natural_units;
use crate::moments::stage::Stage;
use crate::moments::{Direction, dimension};
use crate::precise::{Grid, Real};

/// A nudge changes about so many of an entry's last bits.
const NUDGED_BITS: i64 = 4;

impl Source<'_> {
    pub(super) fn modes<R: Real>(&self, nudged: bool) -> Vec<Mode<Grid<R>>> {
        let mut modes = self.law.modes_in::<Grid<R>>(self.plant, self.gains);
        let mut random = SplitMix64::seed_from_u64(0);
        for entry in modes.iter_mut().filter(|_| nudged).flat_map(|mode| &mut mode.next.entries) {
            let share = R::of(random.random_range(-1.0..1.0)).shifted(NUDGED_BITS - R::BITS as i64);
            *entry = entry.plus(&entry.times(&share));
        }
        modes
    }

    /// The shortest stretch that repeats, from its first leg; a sequence without legs is one idle sample.
    pub(super) fn legs(&self) -> Vec<Leg> {
        self.sequence.clone().primitive().or_idle().legs
    }

    /// The same stretch from the period's first sample, at which a certificate stands.
    pub(super) fn legs_from_start(&self) -> Vec<Leg> {
        let Sequence { lead, mut legs } = self.sequence.clone().primitive().or_idle();
        if let Some(last) = legs.last_mut().filter(|_| lead > 0) {
            last.length -= lead;
            legs.insert(0, Leg { sample: 0, length: lead });
        }
        legs
    }

    /// Roughly the multiplications of forming L for so many states, and of factoring it.
    pub(super) fn work_of_solving(&self, size: usize) -> f64 {
        let dimension = dimension(size, self.law.stationary.len()) as f64;
        let legs = self.sequence.legs.len().max(1) as f64;
        (legs - 0.6) * dimension.powi(3) + 30.0 * legs * (size as f64).powi(3)
    }
}

/// Some of a loop's states, which must be a diagonal block of every mode, in balanced units.
pub(super) struct PreciseMap<'a, R> {
    source: Source<'a>,
    legs: &'a [Leg],
    /// Each state's unit, as a power of two.
    units: Vec<i64>,
    modes: Vec<Grid<R>>,
}

impl<'a, R: Real> PreciseMap<'a, R> {
    pub fn new(source: Source<'a>, modes: &[Mode<Grid<R>>], states: &[usize], legs: &'a [Leg]) -> Self {
        let rough: Vec<_> = source.law.modes.iter().map(|mode| mode.next.select(states, states)).collect();
        let units: Vec<_> = natural_units(rough.iter()).into_iter().map(exponent_of).collect();
        let balanced = |mode: &Mode<Grid<R>>| {
            let entry = |i: usize, j: usize| mode.next[(states[i], states[j])].shifted(units[j] - units[i]);
            Grid::from_fn(states.len(), states.len(), entry)
        };
        Self { source, legs, modes: modes.iter().map(balanced).collect(), units }
    }

    pub fn slots(&self) -> usize {
        self.legs.iter().map(|leg| leg.length * self.source.law.sample_slots).sum()
    }

    /// The transpose of the state's own matrix over the period, for a loop without chance.
    pub fn monodromy(&self) -> Option<Scaled<Grid<R>>> {
        self.over_legs(|stage| Scaled { matrix: stage.branches[0].1.transposed(), exponent: stage.exponent })
    }

    /// The matrix of L on upper triangles, link state after link state.
    pub fn lifted(&self) -> Option<Scaled<Grid<R>>> {
        self.over_legs(|stage| stage.lifted(self.source.law.stationary.len()))
    }

    fn over_legs(&self, of_stage: impl Fn(Stage<Grid<R>>) -> Scaled<Grid<R>>) -> Option<Scaled<Grid<R>>> {
        let (mut known, mut whole) = (BTreeMap::new(), None);
        for &leg in self.legs {
            if self.source.deadline.has_passed() {
                return None;
            }
            let step = known.remove(&leg).unwrap_or_else(|| of_stage(self.stage(leg)));
            whole = Some(whole.map_or_else(|| step.clone(), |whole: Scaled<_>| whole.times(&step)));
            // With periodic gains no leg comes twice.
            if !self.source.gains.are_periodic() {
                known.insert(leg, step);
            }
        }
        whole
    }

    fn stage(&self, Leg { sample, length }: Leg) -> Stage<Grid<R>> {
        let (law, once) = (self.source.law, Scaled { matrix: self.modes[0].clone(), exponent: 0 });
        let idle = (length > 1)
            .then(|| (law.idle().chance.repeated(length - 1), repeated(&once, length - 1, Scaled::times)));
        let first = law.samples[sample].iter().map(|branch| (&branch.chance, &self.modes[branch.mode]));
        let stage = Stage::joined(first, idle.as_ref().map(|(waiting, run)| (waiting, &run.matrix)));
        Stage { exponent: idle.map_or(0, |(_, run)| run.exponent), ..stage }
    }

    /// The equation `V − L(V) / rate^ℓ = C`, ready for any C.
    pub fn resolvent(self, rate: f64) -> Option<Resolvent<R>> {
        let Scaled { matrix, exponent } = self.lifted()?;
        let log2 = exponent as f64 - self.slots() as f64 * rate.log2();
        let shifted = matrix.map(|entry| entry.shifted(log2.floor() as i64));
        let system = Grid::identity(matrix.rows).with(-(log2 - log2.floor()).exp2(), &shifted);
        Some(Resolvent { system: system.factored(|| self.source.deadline.has_passed())?, units: self.units })
    }
}

pub(super) struct Resolvent<R> {
    units: Vec<i64>,
    system: Factors<R>,
}

impl<R: Real> Resolvent<R> {
    /// V for this C, both in the loop's own units; `None` if it overflows.
    pub fn solve(&self, constant: &[Grid<R>]) -> Option<Vec<Grid<R>>> {
        let (units, size) = (&self.units, self.units.len());
        let rescaled = |forms: &[Grid<R>], sign: i64| -> Vec<_> {
            let of_form = |form: &Grid<R>| {
                Grid::from_fn(size, size, |i, j| form[(i, j)].shifted(sign * (units[i] + units[j])))
            };
            forms.iter().map(of_form).collect()
        };
        let solution = self.system.solve(&Grid::column(Direction::Backward.pack(&rescaled(constant, 1))));
        (solution.log2_size() < f64::INFINITY)
            .then(|| rescaled(&Direction::Backward.unpack(&solution.entries, size), -1))
    }
}
