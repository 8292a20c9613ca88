//! The costs and certificates of a fleet's small loops, [`LANES`] at a time.
//!
//! It takes loops whose period is one leg and whose links have no memory, and does for them what
//! [`steady`](super::steady) does. A loop whose error comes out too large is left to that.
//!
//! For the certificate, let P take a form back through the idle samples before the leg, and L' through
//! the rest. If `V₁ − L(V₁) = L'(I)` at the leg, then `V = I + P(V₁)` has `V − L(V) = I` at the start.

use std::array::from_fn;
use std::sync::Arc;

use super::period::{Period, Stretch};
use super::{AIM, Direction, Estimate, RoughCost, Span, Weights, backward};
use crate::Matrix;
use crate::law::{Branch, ClosedLoop, Leg};
use crate::linalg::{Dense, Grid, LANES, Lanes, Number};

/// The most states of a loop. Larger ones fill a vector with their own rows.
pub(crate) const MOST_STATES: usize = 8;
/// Fewer loops are quicker one by one.
const FEWEST_LOOPS: usize = 3;

/// What loops must share to go side by side.
#[derive(Clone, Copy, PartialEq)]
struct Shape {
    size: usize,
    branches: usize,
    samples: usize,
}

impl Shape {
    fn of(ClosedLoop { law, sequence, .. }: &ClosedLoop) -> Option<Self> {
        let &leg = sequence.legs.first()?;
        let suits = law.size() <= MOST_STATES && law.stationary.len() == 1 && !law.is_certain;
        (suits && sequence.legs.iter().all(|&other| other == leg)).then(|| Self {
            size: law.size(),
            branches: law.samples[leg.sample].len(),
            samples: leg.length,
        })
    }
}

/// For each of at most [`LANES`] loops, its cost and a form that is likely to be its certificate.
/// The cost means something only once that certificate holds.
pub(crate) fn in_lanes(loops: &[ClosedLoop]) -> Vec<Option<(RoughCost, Matrix)>> {
    let shapes: Vec<_> = loops.iter().map(Shape::of).collect();
    let mut found: Vec<_> = loops.iter().map(|_| None).collect();
    let firsts = (0..loops.len()).filter(|&index| !shapes[..index].contains(&shapes[index]));
    for shape in firsts.filter_map(|index| shapes[index]) {
        let alike: Vec<_> = (0..loops.len()).filter(|&index| shapes[index] == Some(shape)).collect();
        if alike.len() < FEWEST_LOOPS {
            continue;
        }
        let lanes = from_fn(|lane| &loops[alike[lane % alike.len()]]);
        let Some((costs, errors, forms)) = solve(lanes, shape) else { continue };
        for (lane, &index) in alike.iter().enumerate() {
            let cost = Estimate::new(costs.0[lane], errors.0[lane]);
            let rough = RoughCost { cost, to_go: Vec::new() };
            found[index] = (cost.error <= AIM).then(|| (rough, forms.lane(lane).symmetrised()));
        }
    }
    found
}

/// A matrix for each lane.
type Matrices = Grid<Lanes>;

fn side_by_side(spans: [Span; LANES]) -> Span<Matrices> {
    let gather = |part: fn(&Span) -> &Matrix| Grid::side_by_side(spans.each_ref().map(part));
    Span {
        next: gather(|span| &span.next),
        cost: gather(|span| &span.cost),
        noise: gather(|span| &span.noise),
        noise_cost: Lanes::from_fn(|lane| spans[lane].noise_cost),
    }
}

/// Each lane's cost, its relative error, and its certificate.
fn solve(loops: [&ClosedLoop; LANES], shape: Shape) -> Option<(Lanes, Lanes, Matrices)> {
    let weights = loops.map(|closed| Weights::of(&closed.plant));
    let mut spans = Vec::with_capacity(shape.branches + 1);
    let mut merged = |branches: [&Branch; LANES]| {
        let is_idle = (0..LANES).all(|lane| branches[lane].mode == loops[lane].law.idle().mode);
        if spans.is_empty() || !is_idle {
            let span =
                |lane: usize| Span::sample(&loops[lane].law.modes[branches[lane].mode], &weights[lane], 1.0);
            spans.push(side_by_side(from_fn(span)));
        }
        let chance = Lanes::from_fn(|lane| branches[lane].chance.starting_in(0));
        Branch { chance, mode: if is_idle { 0 } else { spans.len() - 1 }, arrived: branches[0].arrived }
    };
    let idle = Arc::from([merged(loops.map(|closed| closed.law.idle()))]);
    let served =
        |index| merged(loops.map(|closed| &closed.law.samples[closed.sequence.legs[0].sample][index]));
    let (samples, leg) =
        ([idle, (0..shape.branches).map(served).collect()], Leg { sample: 1, length: shape.samples });
    let period = Period::new(&samples, &[1.0], spans, vec![leg]);

    let lifted = period.stage(leg).unscaled_lift(1);
    let factors = Grid::identity(lifted.rows).with(-1.0, &lifted).factored(|| false)?;
    let fixed_form = |constant: &[Matrices]| -> Vec<Matrices> {
        let packed = factors.solve(&Grid::column(Direction::Backward.pack(constant)));
        Direction::Backward.unpack(&packed.entries, shape.size)
    };
    let to_go = fixed_form(&period.own_cost());
    let moments = factors.solve_transposed(Direction::Forward.pack(&period.own_noise()));
    let price = |state: &Matrix, i: usize| if i < state.rows() { state[(i, i)] } else { 0.0 };
    let prices: Vec<_> =
        (0..shape.size).map(|i| Lanes::from_fn(|lane| price(&weights[lane].state, i))).collect();
    let walk = period.retraced(&to_go, None);
    let error = period.error(&to_go, &walk, Direction::Forward.unpack(&moments, shape.size), &prices);

    let (identity, leads) = (Matrices::identity(shape.size), loops.map(|closed| closed.sequence.lead));
    let squares = squares(&period.spans[0].next, shape.samples);
    let at_end = [identity.pulled_back(&power(&squares, leads.map(|lead| shape.samples - 1 - lead)))];
    let rest = backward(period.branches(Stretch::First(leg)), &at_end, |span, form, _, _| {
        form.pulled_back(&span.next)
    });
    let form = fixed_form(&rest)[0].pulled_back(&power(&squares, leads)).with(1.0, &identity);
    Some((walk.total.over(&Lanes::of(shape.samples as f64)), error.over(&walk.total.magnitude()), form))
}

/// The repeated squares that [`power`] needs for powers below this.
fn squares(first: &Matrices, below: usize) -> Vec<Matrices> {
    let mut squares = vec![first.clone()];
    while let Some(last) = squares.last().filter(|_| 1 << squares.len() < below) {
        squares.push(last.times(last));
    }
    squares
}

/// Each lane to its own power.
fn power(squares: &[Matrices], times: [usize; LANES]) -> Matrices {
    let size = squares[0].rows;
    let factor = |(bit, square): (usize, &Matrices)| {
        let is_taken = Lanes::from_fn(|lane| (times[lane] >> bit & 1) as f64);
        is_taken.0.contains(&1.0).then(|| {
            let mut factor = Matrices::zeros(size, size);
            (0..size).for_each(|i| factor[(i, i)] = Lanes(is_taken.0.map(|taken| 1.0 - taken)));
            factor.add_multiple(&is_taken, square);
            factor
        })
    };
    let factors = squares.iter().enumerate().filter_map(factor);
    factors.reduce(|power, factor| power.times(&factor)).unwrap_or_else(|| Grid::identity(size))
}
