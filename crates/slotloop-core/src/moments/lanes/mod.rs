//! A fleet's small loops, [`LANES`] at a time: their `rates`, and their `costs` and certificates.
//!
//! It takes loops whose period is one leg and whose links have no memory. A loop whose error comes out too
//! large is left to the rest of the engine.

mod costs;
mod rates;

use std::array::from_fn;
use std::borrow::Cow;

pub(crate) use costs::{Figures, in_lanes};
pub(crate) use rates::plainly_grow;
pub(super) use rates::rates_in_lanes;

use crate::law::{Law, Leg, Sequence};
use crate::linalg::{Dense, Grid, LANES, Lanes, Number};

/// The most states of a loop. Larger ones fill a vector with their own rows.
pub(crate) const MOST_STATES: usize = 8;
/// Fewer loops are quicker one by one.
const FEWEST_LOOPS: usize = 3;

/// A matrix for each lane.
type Matrices = Grid<Lanes>;

/// The leg that the sequence repeats, if the loop suits lanes.
pub(super) fn only_leg(law: &Law, sequence: &Sequence) -> Option<Leg> {
    let suits = law.size() <= MOST_STATES && law.stationary.len() == 1 && !law.is_certain;
    sequence.legs.first().copied().filter(|leg| suits && sequence.legs.iter().all(|other| other == leg))
}

/// What `solve` finds for each item, from the positions of items of one shape. Some may fill several lanes.
fn by_shape<Shape: Copy + Ord, T>(
    shapes: impl ExactSizeIterator<Item = Option<Shape>>,
    solve: impl Fn([usize; LANES], Shape) -> Option<[Option<T>; LANES]>,
) -> Vec<Option<T>> {
    let mut found: Vec<_> = (0..shapes.len()).map(|_| None).collect();
    let mut sorted = Vec::with_capacity(shapes.len());
    sorted.extend(shapes.enumerate().filter_map(|(index, shape)| Some((shape?, index))));
    sorted.sort_unstable();
    let batches = sorted.chunk_by(|a, b| a.0 == b.0).flat_map(|alike| alike.chunks(LANES));
    for batch in batches.filter(|batch| batch.len() >= FEWEST_LOOPS) {
        let solved = solve(from_fn(|lane| batch[lane % batch.len()].1), batch[0].0);
        batch
            .iter()
            .zip(solved.into_iter().flatten())
            .for_each(|(&(_, index), solved)| found[index] = solved);
    }
    found
}

/// The repeated squares that [`power`] needs for powers below this.
fn squares(first: Matrices, below: usize) -> Vec<Matrices> {
    let mut squares = Vec::with_capacity(below.ilog2() as usize + 1);
    squares.push(first);
    while let Some(last) = squares.last().filter(|_| 1 << squares.len() < below) {
        squares.push(last.times(last));
    }
    squares
}

/// Each lane to its own power.
fn power(squares: &[Matrices], times: [usize; LANES]) -> Matrices {
    let mut power: Option<Cow<'_, Matrices>> = None;
    for (bit, square) in squares.iter().enumerate() {
        let is_taken = Lanes::from_fn(|lane| (times[lane] >> bit & 1) as f64);
        let factor = match [0.0, 1.0].map(|kind| is_taken.0.contains(&kind)) {
            [_, false] => continue,
            [false, true] => Cow::Borrowed(square),
            [true, true] => {
                let mut factor = square.map(|entry| entry.times(&is_taken));
                let is_left = Lanes(is_taken.0.map(|taken| 1.0 - taken));
                (0..square.rows).for_each(|i| factor[(i, i)] = factor[(i, i)].plus(&is_left));
                Cow::Owned(factor)
            }
        };
        power = Some(match power {
            Some(power) => Cow::Owned(power.times(&factor)),
            None => factor,
        });
    }
    power.map_or_else(|| Grid::identity(squares[0].rows), Cow::into_owned)
}
