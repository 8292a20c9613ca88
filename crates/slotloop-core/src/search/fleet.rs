//! Takes a fleet's classes in batches, whose small loops are rated side by side.

use rayon::prelude::*;

use super::context::Context;
use super::pool::Pool;
use crate::Plant;
use crate::linalg::LANES;
use crate::model::Pattern;
use crate::moments::{MOST_STATES_IN_LANES, Rater, plainly_grow};
use crate::proof::supply;

/// Fewer classes are shared among the threads one by one.
const FEWEST_CLASSES: usize = 24;
/// Larger batches fill their lanes better where sizes are mixed, as long as there are so many of them.
const FEWEST_BATCHES: usize = 16;
const LARGEST_BATCH: usize = 4 * LANES;

fn suits_lanes(plant: &Plant) -> bool {
    !plant.needs_design() && plant.states() <= MOST_STATES_IN_LANES && plant.link_states() == 1
}

/// How many classes to take at a time. It depends on the problem alone, so the threads change nothing.
pub(super) fn batch_size(pools: &[Pool<'_>]) -> usize {
    batch_size_for(pools.iter().map(|pool| pool.judge.plant))
}

fn batch_size_for<'a>(plants: impl ExactSizeIterator<Item = &'a Plant>) -> usize {
    let count = plants.len();
    if plants.filter(|plant| suits_lanes(plant)).count() < FEWEST_CLASSES.max(count / 2) {
        return 1;
    }
    (count / FEWEST_BATCHES / LANES * LANES).clamp(LANES, LARGEST_BATCH)
}

/// Rates the necklaces that each pool of a batch, by its position, is about to ask for.
pub(super) fn foresee<'a>(batch: &mut [Pool<'a>], wanted: impl Fn(usize, &Pool<'a>) -> Vec<Pattern>) {
    if batch.len() == 1 || batch[0].judge.deadline.has_passed() {
        return;
    }
    let mut raters = Vec::with_capacity(batch.len());
    for (index, pool) in batch.iter_mut().enumerate() {
        if suits_lanes(pool.judge.plant) && !pool.judge.runs_backward {
            let necklaces = Some(wanted(index, pool)).filter(|necklaces| !necklaces.is_empty());
            raters.extend(necklaces.and_then(|necklaces| Some((pool.judge.rater()?, necklaces))));
        }
    }
    Rater::foresee(raters);
}

/// The evenly spaced necklace with this count, if all its gaps are equal.
pub(super) fn equal_gaps(pool: &Pool<'_>, count: usize) -> Vec<Pattern> {
    let period = pool.frame.period;
    let fits = pool.frame.is_plain() && period.is_multiple_of(count);
    Vec::from_iter(fits.then(|| Pattern::even(period, count)).filter(|even| pool.index_of(even).is_none()))
}

impl Context<'_> {
    /// The period that is given, if it has about one place for each plant of a fleet of small loops.
    fn period_of_single_tries(&self) -> Option<usize> {
        let (problem, leaders) = (self.problem, self.classes.leaders());
        let period =
            problem.period().filter(|&period| supply(problem, period).total / problem.link_count() == 1)?;
        (batch_size_for(leaders.iter().map(|&plant| &problem.plants()[plant])) > 1).then_some(period)
    }

    /// That period, if every plant has one link and a sample in every slot, so that they can simply take turns.
    pub fn period_of_turns(&self) -> Option<usize> {
        let is_plain =
            |plant: &Plant| suits_lanes(plant) && plant.links().len() == 1 && plant.sample_slots() == 1;
        self.period_of_single_tries().filter(|_| self.problem.plants().iter().all(is_plain))
    }
}

/// For each class, whether one try is just what it needs, which spares estimating that.
pub(super) fn settle_single_tries(context: &Context<'_>, pools: &mut [Pool<'_>]) -> Vec<bool> {
    if context.period_of_single_tries() != Some(pools[0].frame.period) {
        return vec![false; pools.len()];
    }
    let size = batch_size(pools);
    let settle = |batch: &mut [Pool<'_>]| {
        let is_plain = |pool: &Pool<'_>| suits_lanes(pool.judge.plant) && pool.frame.is_plain();
        let drifts = batch.iter().map(|pool| pool.judge.plant.unserved_mode().filter(|_| is_plain(pool)));
        let mut is_settled = plainly_grow(&Vec::from_iter(drifts));
        foresee(batch, |index, pool| if is_settled[index] { equal_gaps(pool, 1) } else { Vec::new() });
        let is_in_time = !batch[0].judge.deadline.has_passed();
        for (pool, is_settled) in batch.iter_mut().zip(&mut is_settled) {
            *is_settled = *is_settled && is_in_time && pool.try_even(1);
            pool.judge.rest();
        }
        is_settled
    };
    pools.par_chunks_mut(size).flat_map_iter(settle).collect()
}
