//! Slots needed against slots there are.

use super::Bounds;
use crate::Problem;
use crate::model::Classes;

/// Why a period cannot work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shortage {
    /// A reserved slot lies outside it.
    TooShort,
    /// `full` asks for more plants a slot than there are.
    TooFewPlants,
    /// `distinct` asks for more sets of plants than this many.
    TooFewSets(usize),
    /// This plant needs more slots than any one plant can have.
    Plant(usize),
    /// Reserved slots in a row keep this plant waiting past its `max_gap`.
    ReservedRun(usize),
    /// The plants need more slots than there are.
    Total,
}

/// What the network offers in one period.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Supply {
    pub usable_slots: usize,
    /// Services in all.
    pub total: usize,
    /// The most services that one plant can have.
    pub per_plant: usize,
    /// The number of different slots that the rules allow, if `distinct` is set.
    sets: Option<usize>,
}

/// `C(n, k)`, or something above every period if it is that large.
fn binomial(n: usize, k: usize) -> usize {
    const HUGE: usize = 1 << 30;
    if k > n {
        return 0;
    }
    (0..k.min(n - k))
        .try_fold(1, |value, i| Some(value * (n - i) / (i + 1)).filter(|&next| next < HUGE))
        .unwrap_or(HUGE)
}

pub(crate) fn supply(problem: &Problem, period: usize) -> Supply {
    let plants = problem.plants().len();
    let usable_slots = period - problem.reserved().partition_point(|&slot| slot < period);
    let largest = problem.capacity().min(plants);
    if !problem.distinct() {
        return Supply { usable_slots, total: usable_slots * largest, per_plant: usable_slots, sets: None };
    }
    // The most is served by taking the largest sets first.
    let (mut sets, mut total, mut with_one_plant) = (0, 0, 0);
    for size in (if problem.full() { largest } else { 0 }..=largest).rev() {
        total += size * binomial(plants, size).min(usable_slots.saturating_sub(sets));
        sets += binomial(plants, size);
        with_one_plant += size.checked_sub(1).map_or(0, |others| binomial(plants - 1, others));
    }
    Supply { usable_slots, total, per_plant: with_one_plant.min(usable_slots), sets: Some(sets) }
}

/// The count for one period.
#[derive(Clone, Debug)]
pub(crate) struct Tally {
    pub period: usize,
    /// The fewest services that each class of plants needs, per plant.
    pub needed: Vec<usize>,
    pub supply: Supply,
}

impl Tally {
    pub fn new(problem: &Problem, bounds: &[Bounds], period: usize) -> Self {
        let needed = bounds.iter().map(|bounds| bounds.least_count(period)).collect();
        Self { period, needed, supply: supply(problem, period) }
    }

    pub fn total(&self, classes: &Classes) -> usize {
        classes.of_plant().iter().map(|&class| self.needed[class]).sum()
    }

    pub fn shortage(&self, problem: &Problem, classes: &Classes) -> Option<Shortage> {
        let Supply { usable_slots, total, per_plant, sets } = self.supply;
        if problem.reserved().last().is_some_and(|&slot| slot >= self.period) {
            return Some(Shortage::TooShort);
        }
        if problem.full() && problem.capacity() > problem.plants().len() && usable_slots > 0 {
            return Some(Shortage::TooFewPlants);
        }
        if let Some(sets) = sets.filter(|&sets| sets < usable_slots) {
            return Some(Shortage::TooFewSets(sets));
        }
        if let Some(plant) = classes.of_plant().iter().position(|&class| self.needed[class] > per_plant) {
            return Some(Shortage::Plant(plant));
        }
        let wait = self.longest_reserved_run(problem) + 1;
        if let Some(plant) =
            problem.plants().iter().position(|plant| plant.max_gap().is_some_and(|gap| gap < wait))
        {
            return Some(Shortage::ReservedRun(plant));
        }
        (self.total(classes) > total).then_some(Shortage::Total)
    }

    fn longest_reserved_run(&self, problem: &Problem) -> usize {
        let reserved = problem.reserved();
        let twice: Vec<_> =
            reserved.iter().copied().chain(reserved.iter().map(|slot| slot + self.period)).collect();
        twice.chunk_by(|a, b| a + 1 == *b).map(<[usize]>::len).max().unwrap_or(0)
    }
}

/// Whether the shares that the plants need rule out every period.
pub(crate) fn shares_exceed_capacity(problem: &Problem, classes: &Classes, bounds: &[Bounds]) -> bool {
    let shares = || classes.of_plant().iter().map(|&class| bounds[class].share());
    let rounding = 1.0 + problem.plants().len() as f64 * f64::EPSILON;
    shares().any(|share| share > 1.0) || shares().sum::<f64>() > problem.capacity() as f64 * rounding
}
