//! The first schedule of a search that may be cut short: one try per link and sample, as far as that fits.
//!
//! The leanest schedule leaves most places free, and never serves a plant that is stable by itself.
//! A **regular** pattern gives each link one try in some of the samples, evenly spaced.

use rayon::prelude::*;

use super::context::Stream;
use super::fleet::{batch_size, equal_gaps, foresee};
use super::packer::{Packer, no_limit};
use super::pool::{Placement, Pool};
use super::pools::Pools;
use crate::Objective;
use crate::proof::supply;

/// The first schedule is proved before any other is looked for, which takes time for each try. So it
/// gets at most this many, and so many more for each link.
const MOST_TRIES: usize = 20_000;
const MOST_TRIES_PER_LINK: usize = 4;
/// Enough to settle a share to one sample of the longest period.
const HALVINGS: usize = 20;
/// The work of packing, per plant: a few dozen moves, and so many ratings.
const PACKING: f64 = 25_000.0;
const RATINGS: f64 = 4.0;

/// For each class, the samples to serve: the same share of every plant's, and the largest that fits
/// if no class takes fewer places than its `least`.
pub(super) fn served_samples(pools: &Pools<'_>, least: &[usize]) -> Vec<usize> {
    let (context, problem) = (pools.context, pools.context.problem);
    let supply = supply(problem, pools.period);
    let room = supply.total.min(MOST_TRIES + MOST_TRIES_PER_LINK * problem.link_count());
    let served = |class: usize, share: f64| {
        let frame = pools.by_class[class].frame;
        ((share * frame.samples() as f64).ceil() as usize)
            .min(supply.per_plant(frame.links()) / frame.links())
    };
    let count = |class: usize, share: f64| served(class, share) * pools.by_class[class].frame.links();
    let fits = |share: f64| context.total(|class| least[class].max(count(class, share))) <= room;
    let (mut low, mut high) = (0.0_f64, 1.0);
    for _ in 0..HALVINGS {
        let middle = low.midpoint(high);
        if fits(middle) { low = middle } else { high = middle }
    }
    (0..least.len()).map(|class| served(class, low)).collect()
}

impl Pool<'_> {
    /// The entry of the regular pattern that serves so many samples, if that is stable.
    pub fn try_regular(&mut self, served: usize) -> Option<usize> {
        let frame = self.frame;
        let mut patterns = frame.even(&vec![served; frame.links()]);
        patterns.find_map(|pattern| self.consider(frame.necklace(&pattern, 0).0).ok())
    }
}

/// A schedule in which the plants of this lean one have regular patterns, where those have more tries.
pub(super) fn regular_schedule(pools: &mut Pools<'_>, lean: &[Placement]) -> Option<Vec<Placement>> {
    let (context, problem) = (pools.context, pools.context.problem);
    if problem.objective() == Objective::Feasible || problem.full() {
        return None;
    }
    let least: Vec<_> = pools.by_class.iter().map(Pool::least_count).collect::<Option<_>>()?;
    let served = served_samples(pools, &least);
    let size = batch_size(&pools.by_class);
    let regular = |(number, batch): (usize, &mut [Pool<'_>])| {
        let wanted = |index: usize, pool: &Pool<'_>| {
            let class = number * size + index;
            Some(served[class])
                .filter(|served| served * pool.frame.links() > least[class] && !context.deadline.has_passed())
        };
        foresee(batch, |index, pool| {
            wanted(index, pool).map_or_else(Vec::new, |served| equal_gaps(pool, served))
        });
        let entry = |(index, pool): (usize, &mut Pool<'_>)| {
            let entry = wanted(index, pool).and_then(|served| pool.try_regular(served));
            pool.judge.rest();
            entry
        };
        batch.iter_mut().enumerate().map(entry).collect::<Vec<_>>()
    };
    let by_class: Vec<_> = pools.by_class.par_chunks_mut(size).enumerate().flat_map_iter(regular).collect();
    if by_class.iter().all(Option::is_none) {
        return None;
    }
    let entry = |(plant, lean): (usize, &Placement)| by_class[context.class_of(plant)].unwrap_or(lean.entry);
    let entries: Vec<_> = lean.iter().enumerate().map(entry).collect();
    let work = entries.len() as f64 * (PACKING + RATINGS * pools.typical_price());
    let random = context.random(pools.period, 0, Stream::Repacking);
    let mut packer = Packer::first_fit(context, &pools.by_class, &entries, random);
    // A lean pattern is the easy way out of any clash, so it is allowed only when moving has failed.
    let is_packed = [true, false].into_iter().any(|keeps_counts| {
        packer.keeps_counts = keeps_counts;
        packer.repair(&mut pools.by_class, &no_limit, work)
    });
    pools.packing_work += packer.own_work();
    is_packed.then_some(packer.placements)
}
