//! A rate in a higher precision, by repeated squaring.

use super::map::PreciseMap;
use super::{BUDGET, Longest, Refinable, Source};
use crate::Matrix;
use crate::law::{Law, Mode, Sequence};
use crate::linalg::{Dense, Number, Scaled, irreducible_blocks};
use crate::moments::dimension;
use crate::precise::{Grid, Pair, Real};

/// After this many, even a long Jordan block leaves an error near 10⁻¹¹.
const MOST_SQUARINGS: i32 = 44;
/// The trace of a power that is of rank one to so many bits is right to twice as many.
const RANK_ONE_BITS: f64 = 26.0;

/// The rate of a loop: the largest of those of its diagonal blocks.
pub(in crate::moments) struct Radius<'a> {
    source: Source<'a>,
    blocks: Vec<Vec<usize>>,
}

impl<'a> Radius<'a> {
    pub fn of(source: Source<'a>) -> Self {
        let (modes, size) = (source.modes::<Pair>(false), source.law.size());
        let is_wired = |i, j| modes.iter().any(|mode| !mode.next[(i, j)].is_zero());
        Self {
            source,
            blocks: irreducible_blocks(&Matrix::from_fn(size, size, |i, j| f64::from(is_wired(i, j)))),
        }
    }

    fn of_block<R: Real>(&self, modes: &[Mode<Grid<R>>], states: &[usize]) -> Option<f64> {
        let legs = self.source.legs();
        let period = PreciseMap::new(self.source, modes, states, &legs);
        let (Scaled { matrix, exponent }, power) = if is_plain(self.source.law, self.source.sequence) {
            (period.monodromy()?, 2.0)
        } else {
            (period.lifted()?, 1.0)
        };
        let log2 = log2_radius(matrix, || self.source.deadline.has_passed())? + exponent as f64;
        Some((power * log2 / period.slots() as f64).exp2().min(f64::MAX))
    }
}

impl Refinable for Radius<'_> {
    // On a long Jordan block, squaring in pairs is hardly better than QR in doubles, and the two can err alike.
    const SAME_IN_DOUBLES: bool = false;

    fn work(&self) -> f64 {
        self.blocks.iter().map(|states| work(self.source.law, self.source.sequence, states.len())).sum()
    }

    fn value<R: Real>(&self, nudged: bool) -> Option<f64> {
        let modes = self.source.modes::<R>(nudged);
        self.blocks.iter().try_fold(0.0, |rate, states| Some(self.of_block(&modes, states)?.max(rate)))
    }
}

/// Whether the state's own matrix serves in place of L.
fn is_plain(law: &Law, sequence: &Sequence) -> bool {
    law.is_certain || sequence.legs.is_empty()
}

fn work(law: &Law, sequence: &Sequence, size: usize) -> f64 {
    let order = if is_plain(law, sequence) { size } else { dimension(size, law.stationary.len()) };
    (sequence.legs.len() as f64 + 0.5 * f64::from(MOST_SQUARINGS)) * (order as f64).powi(3)
}

/// Whether the loop is so small that the highest precision is within the budget.
pub(in crate::moments) fn can_always_settle(law: &Law, sequence: &Sequence) -> bool {
    2.0 * work(law, sequence, law.size()) * Longest::PRICE <= BUDGET
}

/// `log₂ ρ`; `None` if the range of the numbers is too small for it, or if `stop` says so.
fn log2_radius<R: Real>(mut power: Grid<R>, stop: impl Fn() -> bool) -> Option<f64> {
    let mut log2 = power.take_exponent() as f64;
    if power.rows == 1 {
        return Some(log2 + power.log2_size()).filter(|log2| *log2 < f64::INFINITY);
    }
    for step in 1..=MOST_SQUARINGS {
        let (mut square, weight) = (power.times(&power), 0.5_f64.powi(step));
        let size = square.log2_size();
        if size.is_nan() || size == f64::INFINITY || size < R::LEAST_EXPONENT || stop() {
            return None;
        }
        if size == f64::NEG_INFINITY {
            return Some(size);
        }
        let (trace, trace_of_square) = (power.trace(), square.trace());
        if trace.times(&trace).plus(&trace_of_square.negated()).log2()
            < trace_of_square.log2() - RANK_ONE_BITS
            && power.map(|entry| entry.times(&trace)).with(-1.0, &square).log2_size() < size - RANK_ONE_BITS
        {
            return Some(log2 + weight * trace_of_square.log2());
        }
        log2 += weight * square.take_exponent() as f64;
        power = square;
    }
    Some(log2)
}
