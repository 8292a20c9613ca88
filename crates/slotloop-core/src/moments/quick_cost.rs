//! A small loop's stability and cost from one factorisation, for a search that compares many patterns.
//!
//! On the upper triangles of forms, a period takes the cost to go V back to `L V + C`. Solving with C gives
//! the cost. Solving with the identity gives a form that is definite just when the loop is stable, and whose
//! size bounds the rounding. A loop that is unstable, or too near it to tell, is left to a full rating.

use std::collections::BTreeMap;

use super::dynamics::natural_units;
use super::{Direction, Span, Weights};
use crate::law::{Law, Leg, Sequence};
use crate::linalg::{Dense, Number, repeated};
use crate::{Matrix, Plant};

/// Above this, forming L is no longer the quick way.
pub(super) const MOST_STATES: usize = 10;
/// The relative error that rounding may leave, at worst.
const MOST_ROUNDING: f64 = 1e-6;

/// One sample in each of a law's modes, in balanced units.
#[derive(Clone, Default)]
pub(super) struct QuickCost {
    spans: Vec<Span>,
}

impl QuickCost {
    /// The cost per sample under a law with one link state; `None` unless the loop is plainly stable, even
    /// with each leg's chances larger by the factor `e^memory`.
    pub fn of(&mut self, plant: &Plant, law: &Law, sequence: &Sequence, memory: f64) -> Option<f64> {
        if self.spans.len() < law.modes.len() {
            self.spans = balanced_spans(law, &Weights::of(plant));
        }
        let Stretch { map, cost, noise, noise_cost } = self.period(law, &sequence.legs)?;
        let identity = Direction::Backward.pack(&[Matrix::identity(law.size())]);
        let right = Matrix::from_fn(map.rows(), 2, |row, side| [cost[(row, 0)], identity[row]][side]);
        // The cost to go, and the trace of the definite form.
        let solve = |growth: f64| {
            let mut system = map.scaled(-1.0);
            (0..map.rows()).for_each(|i| system[(i, i)] += growth);
            let solved = system.solve(&right)?.transposed();
            let form: Matrix = Direction::Backward.unpack(solved.row(1), law.size()).pop()?;
            form.looks_semidefinite(0.0).then(|| (solved, form.trace()))
        };
        let (solved, size) = solve(1.0)?;
        // The form falls by at least the share `1 / size` in a period.
        let margin = memory * sequence.legs.len() as f64;
        let is_sure = f64::EPSILON * size * map.max_abs().max(1.0) <= MOST_ROUNDING
            && (margin * size < 1.0 || solve((-margin).exp()).is_some());
        let total = noise_cost + f64::dot(noise.as_slice(), solved.row(0));
        (is_sure && total >= 0.0).then(|| total / sequence.samples() as f64)
    }

    /// `None` without legs.
    fn period(&self, law: &Law, legs: &[Leg]) -> Option<Stretch> {
        let (&first, later) = legs.split_first()?;
        let mut period = self.leg(law, first);
        let mut known = BTreeMap::from_iter(later.contains(&first).then(|| (first, period.clone())));
        for &leg in later {
            period = period.then(known.entry(leg).or_insert_with(|| self.leg(law, leg)));
        }
        Some(period)
    }

    fn leg(&self, law: &Law, Leg { sample, length }: Leg) -> Stretch {
        let idle = (length > 1).then(|| repeated(&self.spans[law.idle().mode], length - 1, Span::then));
        let (size, free) = (law.size(), super::dimension(law.size(), 1));
        let (mut map, mut noise_cost) = (Matrix::zeros(free, free), 0.0);
        let [mut cost, mut noise] = [(); 2].map(|()| Matrix::zeros(size, size));
        for branch in law.samples[sample].iter() {
            let (chance, first) = (branch.chance.starting_in(0), &self.spans[branch.mode]);
            let joined = idle.as_ref().map(|idle| first.then(idle));
            let span = joined.as_ref().unwrap_or(first);
            span.next.lift_into(&chance, map.as_mut_slice());
            cost.add_scaled(chance, &span.cost);
            noise.add_scaled(chance, &span.noise);
            noise_cost += chance * span.noise_cost;
        }
        let cost = Matrix::holding(free, 1, Direction::Backward.pack(&[cost]));
        Stretch { map, cost, noise: Matrix::holding(1, free, Direction::Forward.pack(&[noise])), noise_cost }
    }
}

fn balanced_spans(law: &Law, weights: &Weights) -> Vec<Span> {
    let units = natural_units(law.modes.iter().map(|mode| &mode.next));
    let inverse: Vec<_> = units.iter().map(|unit| 1.0 / unit).collect();
    let balanced = |Span { next, cost, noise, noise_cost }: Span| Span {
        next: next.in_units(&units),
        cost: cost.scaled_both_sides(&units),
        noise: noise.scaled_both_sides(&inverse),
        noise_cost,
    };
    law.modes.iter().map(|mode| balanced(Span::sample(mode, weights, 1.0))).collect()
}

/// Some legs in a row, as the mean over their branches. With V after them, the cost to go before is
/// `map · V + cost`, and their noise costs `noise · V + noise_cost`.
#[derive(Clone)]
struct Stretch {
    map: Matrix,
    cost: Matrix,
    noise: Matrix,
    noise_cost: f64,
}

impl Stretch {
    fn then(&self, later: &Self) -> Self {
        Self {
            map: self.map.times(&later.map),
            cost: self.map.times(&later.cost).with(1.0, &self.cost),
            noise: self.noise.times(&later.map).with(1.0, &later.noise),
            noise_cost: self.noise_cost
                + later.noise_cost
                + f64::dot(self.noise.as_slice(), later.cost.as_slice()),
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::law::ClosedLoop;
    use crate::model::{Gains, Pattern};
    use crate::moments::{AIM, Rater, Steady, Weights};
    use crate::settings::Deadline;
    use crate::{Connection, Loss, Plant};

    /// The quick cost, and that of a walk through the period with every link state.
    fn costs(gain: f64, burst: f64, tries: &[(usize, usize)]) -> [Option<f64>; 2] {
        let loss = Loss::bursty(0.2, burst).unwrap();
        let links = [Connection::sensor("up", [0, 1], loss.clone()), Connection::actuator("down", [0], loss)];
        let plant = Plant::builder("", [[1.0, 30.0], [0.0, 0.5]], [[0.0], [0.01]], Loss::perfect());
        let plant = plant.gain([[gain, -1.0]]).v([[0.3, 0.1], [0.1, 0.2]]).links(links);
        let plant = plant.sample_slots(100).delay(100).build().unwrap();
        let (pattern, deadline) = (Pattern::of_tries(600, tries.to_vec()), Deadline::never());
        let quick = Rater::new(&plant, &deadline).unwrap().quick_cost(&pattern);
        let closed = ClosedLoop::with_gains(&plant, Gains::given(&plant).unwrap(), pattern);
        let walked = Steady::estimate(&closed.law, &closed.sequence, &Weights::of(&plant), AIM, &deadline);
        [quick, walked.map(|walked| walked.cost.value)]
    }

    const UNEVEN: [(usize, usize); 8] =
        [(0, 0), (1, 0), (50, 1), (110, 0), (160, 1), (162, 1), (400, 0), (450, 1)];

    #[test]
    fn a_quick_cost_is_that_of_a_walk_through_the_period() {
        for tries in [&UNEVEN[..], &UNEVEN[..3]] {
            let [quick, walked] = costs(-0.1, 3.0, tries).map(Option::unwrap);
            assert!((quick / walked - 1.0).abs() < 1e-9, "{quick} {walked}");
        }
    }

    #[test]
    fn there_is_none_for_an_unstable_loop_or_a_long_memory() {
        assert_eq!(costs(0.1, 3.0, &UNEVEN), [None, None]);
        assert!(matches!(costs(-0.1, 100.0, &UNEVEN), [None, Some(_)]));
    }
}
