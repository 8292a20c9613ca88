//! The rates of loops that repeat one leg.

use std::array::from_fn;

use super::{Matrices, by_shape, power, squares};
use crate::Matrix;
use crate::law::{Law, Leg};
use crate::linalg::{Dense, Grid, LANES, Lanes, perron_root};
use crate::moments::large::TOLERANCE;
use crate::moments::stage::Stage;

/// A long period divides the error, but the error is a first-order one, and must itself be small.
const MOST_CREDIT: f64 = 100.0;
/// So many squarings show a growth of about 10⁻⁴ a sample.
const SQUARINGS: usize = 14;

/// For each small matrix, whether a power is seen to have a trace that no eigenvalues within the unit circle could give.
pub(crate) fn plainly_grow(matrices: &[Option<&Matrix>]) -> Vec<bool> {
    let growing = by_shape(matrices.iter().map(|matrix| matrix.map(Matrix::rows)), |lanes, size| {
        let mut power = Grid::side_by_side(lanes.map(|index| matrices[index].expect("it has a shape")));
        let mut grows = [None; LANES];
        for _ in 0..SQUARINGS {
            power = power.times(&power);
            let traces = power.trace().0;
            grows = from_fn(|lane| grows[lane].or((traces[lane].abs() > (size + 1) as f64).then_some(())));
        }
        Some(grows)
    });
    growing.iter().map(Option::is_some).collect()
}

/// Each loop's rate under its [only leg](super::only_leg), where that is as sure as the engine's own.
pub(in crate::moments) fn rates_in_lanes(loops: &[(&Law, Leg)]) -> Vec<Option<f64>> {
    // Without a lost branch to dwarf it, the rounding of feedback that cancels the idle mode would count.
    let shape = |&(law, leg): &(&Law, Leg)| {
        Some((law.size(), law.samples[leg.sample].len())).filter(|shape| shape.1 > 1)
    };
    by_shape(loops.iter().map(shape), |lanes, (size, branches)| {
        Some(rates(lanes.map(|index| loops[index]), size, branches))
    })
}

fn rates(loops: [(&Law, Leg); LANES], size: usize, branches: usize) -> [Option<f64>; LANES] {
    let waits = loops.map(|(_, leg)| leg.length - 1);
    let idle = Grid::side_by_side(loops.map(|(law, _)| &law.modes[law.idle().mode].next));
    let squares = squares(idle, waits.into_iter().fold(0, usize::max) + 1);
    let run = power(&squares, waits);
    let whole = |index: usize| {
        let branches = loops.map(|(law, leg)| &law.samples[leg.sample][index]);
        let chance = Lanes::from_fn(|lane| branches[lane].chance.starting_in(0));
        if (0..LANES).all(|lane| branches[lane].mode == loops[lane].0.idle().mode) {
            return (chance, run.times(&squares[0]));
        }
        (
            chance,
            run.times(&Grid::side_by_side(from_fn(|lane| &loops[lane].0.modes[branches[lane].mode].next))),
        )
    };
    let stage = Stage { branches: (0..branches).map(whole).collect(), exponent: 0 };
    rates_of(stage.unscaled_lift(1), size, loops.map(|(law, leg)| leg.length * law.sample_slots))
}

/// From the matrix of L over so many slots, for loops of this size that have a lost branch.
pub(super) fn rates_of(map: Matrices, size: usize, slots: [usize; LANES]) -> [Option<f64>; LANES] {
    let (roots, errors) = perron_root(map, size);
    from_fn(|lane| {
        let (root, slots) = (roots.0[lane], slots[lane] as f64);
        (root > 0.0 && errors.0[lane] <= TOLERANCE * slots.min(MOST_CREDIT))
            .then(|| (root.ln() / slots).exp())
    })
}
