//! Takes a fleet's classes in batches, whose small loops are rated side by side.

use rayon::prelude::*;

use super::judge::{Entry, Judge};
use super::pool::Pool;
use crate::linalg::{Dense, LANES, vectorised, with_square_type};
use crate::model::Pattern;
use crate::moments::{MOST_STATES_IN_LANES, Rater};
use crate::proof::supply;
use crate::settings::Deadline;
use crate::{GainKind, Plant};

/// Fewer classes are shared among the threads one by one.
const FEWEST_CLASSES: usize = 24;
/// Larger batches fill their lanes better where sizes are mixed, as long as there are so many of them.
const FEWEST_BATCHES: usize = 16;
const LARGEST_BATCH: usize = 4 * LANES;
/// So many squarings show a growth of about 10⁻⁴ a sample.
const SQUARINGS: usize = 14;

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

/// [`Entry::rated`] for each plant and its necklace, on all threads.
pub(crate) fn rate_each(wanted: &[(&Plant, Pattern)], kind: GainKind, deadline: &Deadline) -> Vec<Entry> {
    let rate = |batch: &[(&Plant, Pattern)]| {
        let mut judges: Vec<_> = batch.iter().map(|(plant, _)| Judge::new(plant, kind, deadline)).collect();
        let suited =
            judges.iter_mut().zip(batch).filter(|(judge, _)| batch.len() > 1 && suits_lanes(judge.plant));
        Rater::foresee(
            suited
                .filter_map(|(judge, (_, necklace))| Some((judge.rater()?, vec![necklace.clone()])))
                .collect(),
        );
        judges
            .into_iter()
            .zip(batch)
            .map(|(mut judge, (_, necklace))| judge.rate(necklace.clone()))
            .collect::<Vec<_>>()
    };
    wanted.par_chunks(batch_size_for(wanted.iter().map(|(plant, _)| *plant))).flat_map_iter(rate).collect()
}

/// Rates the necklaces that each pool of a batch, by its position, is about to ask for.
pub(super) fn foresee<'a>(batch: &mut [Pool<'a>], wanted: impl Fn(usize, &Pool<'a>) -> Vec<Pattern>) {
    if batch.len() == 1 {
        return;
    }
    let mut raters = Vec::with_capacity(batch.len());
    for (index, pool) in batch.iter_mut().enumerate() {
        if suits_lanes(pool.judge.plant) && !pool.judge.runs_backward && !pool.judge.deadline.has_passed() {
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

/// For each class, whether one try is just what it needs, which spares estimating that. This is tried
/// where the period is given and has about one place for each plant.
pub(super) fn settle_single_tries(pools: &mut [Pool<'_>]) -> Vec<bool> {
    let (size, problem, period) = (batch_size(pools), pools[0].problem, pools[0].frame.period);
    if size == 1
        || problem.period() != Some(period)
        || supply(problem, period).total / problem.link_count() != 1
    {
        return vec![false; pools.len()];
    }
    let settle = |batch: &mut [Pool<'_>]| {
        let needs_service = |pool: &Pool<'_>| {
            let plant = pool.judge.plant;
            suits_lanes(plant) && pool.frame.is_plain() && plant.is_state_feedback() && plainly_grows(plant)
        };
        let mut is_settled: Vec<_> = batch.iter().map(needs_service).collect();
        foresee(batch, |index, pool| if is_settled[index] { equal_gaps(pool, 1) } else { Vec::new() });
        for (pool, is_settled) in batch.iter_mut().zip(&mut is_settled) {
            *is_settled = *is_settled && !pool.judge.deadline.has_passed() && pool.try_even(1);
            pool.judge.rest();
        }
        is_settled
    };
    pools.par_chunks_mut(size).flat_map_iter(settle).collect()
}

/// Whether a power of A has a trace that no eigenvalues within the unit circle could give.
fn plainly_grows(plant: &Plant) -> bool {
    with_square_type!(M of plant.states() => vectorised!(has_large_trace(M::of(plant.a()))))
}

#[inline(always)]
fn has_large_trace(mut power: impl Dense<Number = f64>) -> bool {
    for _ in 0..SQUARINGS {
        power = power.times(&power);
        if power.trace().abs() > (power.size() + 1) as f64 {
            return true;
        }
    }
    false
}
