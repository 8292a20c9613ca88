//! A loop in a basis in which none of its modes is much longer than it has to be.
//!
//! With m the map that takes a form back through a mode drawn at random, and a level above m's growth,
//! `S = Σ mᵏ(I) / levelᵏ` has `m(S) ⪯ level · S`. So where S is the identity, every mode is short.

use rand::{Rng, SeedableRng};
use rand_xoshiro::SplitMix64;

use super::Source;
use crate::Matrix;
use crate::law::{Chance, Law, Mode};
use crate::linalg::Dense;
use crate::moments::dynamics::natural_units;
use crate::moments::{Weights, backward};
use crate::precise::{Basis, Grid, Pair, Real};

/// The terms of S. A skewed basis shows in the first few, and a long chain in about as many as its states.
const MOST_TERMS: usize = 40;
/// `log₂` of how far the level is above the growth.
const HEADROOM: f64 = 0.25;
/// `log₂` of the least level. Shortening modes that are short already would only skew the weights.
const LEAST_LEVEL: f64 = -2.0;

pub(in crate::moments) struct WellConditioned {
    pub basis: Basis,
    /// Its modes were changed in double-double, and only then rounded.
    pub law: Law,
}

impl WellConditioned {
    pub fn of(source: Source<'_>, budget: f64) -> Option<Self> {
        let size = source.law.size();
        let count = MOST_TERMS.min(2 * size + 4);
        if (2 * count * source.law.modes.len()) as f64 * (size as f64).powi(3) * Pair::PRICE > budget {
            return None;
        }
        let modes = source.modes::<Pair>(false);
        let units = natural_units(source.law.modes.iter().map(|mode| &mode.next));
        let start = Matrix::diagonal(&units.iter().map(|unit| unit.powi(-2)).collect::<Vec<_>>());
        let mut terms = vec![(Grid::<Pair>::of(&start), 0.0)];
        while terms.len() <= count {
            let (last, exponent) = terms.last().filter(|_| !source.deadline.has_passed())?;
            let share = Chance::Plain(1.0 / modes.len() as f64);
            let drawn = modes.iter().map(|mode| (&share, &mode.next));
            let mut next =
                backward(drawn, std::slice::from_ref(last), |map, form, _, _| form.pulled_back(map)).pop()?;
            let exponent = exponent + next.take_exponent() as f64;
            terms.push((next, exponent));
        }
        let height = |k: usize| terms[k].1 + terms[k].0.log2_size();
        let growth = (height(count) - height(count / 2)) / (count - count / 2) as f64;
        let level = (growth + HEADROOM).max(LEAST_LEVEL);
        let mut sum = Grid::zeros(size, size);
        for (k, (term, exponent)) in terms.iter().enumerate() {
            sum.add_scaled((exponent - k as f64 * level).exp2(), term);
        }
        let basis = Basis::normalising(&sum)?;
        let changed = |mode: &Mode<Grid<Pair>>| Mode {
            next: basis.similar(&mode.next).rounded(),
            applied: mode.applied.times(&basis.back).rounded(),
            of_noise: mode.of_noise.as_ref().map(|of_noise| {
                let next = basis.into.times(&of_noise.next).rounded();
                Box::new(Mode { next, applied: of_noise.applied.rounded(), of_noise: None })
            }),
        };
        let mut law = source.law.clone();
        law.modes = modes.iter().map(changed).collect();
        law.modes.iter().all(|mode| mode.next.is_finite()).then_some(Self { basis, law })
    }

    /// Its law with the last bits of its modes changed, so that every rounding differs.
    pub fn nudged(&self) -> Law {
        let (mut law, mut random) = (self.law.clone(), SplitMix64::seed_from_u64(0));
        for entry in law.modes.iter_mut().flat_map(|mode| mode.next.entries_mut()) {
            *entry *= 1.0 + f64::EPSILON * random.random_range(-4.0..4.0);
        }
        law
    }
}

impl Weights {
    /// For a basis of the plant's state, or of the whole loop's.
    pub fn in_basis(&self, Basis { into, back }: &Basis) -> Self {
        let whole = |corner: &Matrix| {
            let mut whole = Grid::<Pair>::zeros(into.rows, into.rows);
            whole.set_block(0, 0, &Grid::of(corner));
            whole
        };
        let cross =
            |cross: &Matrix| back.block(0, 0, cross.rows(), back.cols).transposed().times(&Grid::of(cross));
        Self {
            state: whole(&self.state).pulled_back(back).symmetrised().rounded(),
            cross: self.cross.as_ref().map(|given| cross(given).rounded()),
            noise: whole(&self.noise).pushed_forward(into).symmetrised().rounded(),
            ..self.clone()
        }
    }
}
