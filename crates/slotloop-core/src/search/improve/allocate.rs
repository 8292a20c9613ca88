//! Shares out the places afresh, as if any patterns could be packed, and then packs them.
//!
//! A class's **ladder** is its best known pattern for each count, where that beats every lower count.
//! Plants climb their ladders in order of priority until the places run out: for `decay` the worst
//! plant first, and for `cost` the one that saves most per place. The priority at which they run out
//! is the **price** of a place, the Lagrange multiplier of the capacity.

use std::collections::BinaryHeap;

use rayon::prelude::*;

use crate::proof::supply;
use crate::search::context::Stream;
use crate::search::packer::Packer;
use crate::search::pool::{Placement, Pool};
use crate::search::pools::Pools;
use crate::search::score::{compare, is_worthwhile, lower_hull, ordered};
use crate::{Objective, Phase};

/// Bisection finds any count of the longest period in fewer steps.
const MOST_REFINEMENTS: usize = 20;
/// A count that gains nothing does not end a ladder: so many above the chosen one are tried.
const LOOK_AHEAD: usize = 2;
/// Round 0 rates even patterns, and each later one anneals with this many times the work of the last.
const GROWTH: f64 = 4.0;
const LAST_ROUND: usize = 5;
/// The work of round 1 on one count of one class: a few dozen ratings of a small plant.
const EXPLORING: f64 = 40_000.0;
/// Motifs are tried with counts up to this factor from the chosen ones.
const MOTIF_REACH: usize = 3;
/// For `cost`, any count may be the best buy, so motifs get this many times the work of one count.
const MOTIF_WORK: f64 = 12.0;
/// The work of packing at one level of slack, per plant or per two places: a few dozen moves.
const PACKING: f64 = 20_000.0;
/// A plant that must give way may fall this share of the way back to the worst, at each level in turn.
const SLACKS: [f64; 7] = [0.0, 1.0 / 64.0, 1.0 / 16.0, 1.0 / 8.0, 1.0 / 4.0, 1.0 / 2.0, 1.0];
/// For `cost`, the whole way is the price of so many places.
const PLACES_OF_SLACK: f64 = 4.0;

/// One entry for each plant, whose counts fit in sum.
struct Allocation {
    entries: Vec<usize>,
    /// `None` if every plant reached the top of its ladder.
    price: Option<f64>,
}

/// Rounds of allocating and packing, with ever better patterns, until `end` or until one gains little.
pub(super) fn reallocate(pools: &mut Pools<'_>, mut placements: Vec<Placement>, end: f64) -> Vec<Placement> {
    let (context, objective) = (pools.context, pools.context.problem.objective());
    let mut promised = pools.scores(&placements);
    for round in 0..=LAST_ROUND {
        context.settings.report(Phase::Improving, Some(pools.period), round, 0);
        // Half of what is left is kept for later steps.
        let (work, before) = ((end - pools.work()) / 2.0, pools.scores(&placements));
        let Some(allocation) = explored_allocation(pools, round, work) else { break };
        let scores = scores_of(pools, &allocation);
        let is_new = is_worthwhile(objective, &scores, &promised);
        if compare(objective, &scores, &before).is_lt() && (is_new || round == 0) {
            let packed = pack(pools, &allocation, &before, round);
            let is_better = |packed: &Vec<_>| compare(objective, &pools.scores(packed), &before).is_lt();
            placements = packed.filter(is_better).unwrap_or(placements);
        }
        promised = scores;
        let has_gained = is_new && is_worthwhile(objective, &pools.scores(&placements), &before);
        if (round > 0 && !has_gained) || context.deadline.has_passed() {
            break;
        }
    }
    placements
}

/// The scores that this period would give if its patterns could be packed freely. It is an estimate.
pub(in crate::search) fn prospects(pools: &mut Pools<'_>, work: f64) -> Option<Vec<f64>> {
    let even = explored_allocation(pools, 0, work)?;
    let allocation = explored_allocation(pools, 1, work).unwrap_or(even);
    Some(scores_of(pools, &allocation))
}

fn scores_of(pools: &Pools<'_>, allocation: &Allocation) -> Vec<f64> {
    allocation
        .entries
        .iter()
        .enumerate()
        .map(|(plant, &entry)| pools.of(plant).entries[entry].score)
        .collect()
}

/// Allocates, rates the counts beside those chosen, and allocates again, until none is new. From
/// round 1 on it first anneals at the chosen counts. `None` if that would be more than this much work.
fn explored_allocation(pools: &mut Pools<'_>, round: usize, work: f64) -> Option<Allocation> {
    let (context, period, end) = (pools.context, pools.period, pools.work() + work);
    pools.by_class.par_iter_mut().for_each(|pool| {
        if let Some(lowest_rung) = pool.former_leanest.take().filter(|_| !context.deadline.has_passed()) {
            _ = pool.consider(lowest_rung);
            pool.judge.rest();
        }
    });
    let mut allocation = allocate(pools)?;
    if round > 0 {
        let (effort, chosen) = (EXPLORING * GROWTH.powi(round as i32 - 1), chosen_counts(pools, &allocation));
        let by_rate = context.problem.objective() == Objective::Decay;
        let per_count = |pool: &Pool<'_>, count: usize| effort.max(2.0 * pool.judge.price(count));
        let each = pools
            .by_class
            .iter()
            .zip(&chosen)
            .flat_map(|(pool, counts)| counts.iter().map(|&count| per_count(pool, count)));
        if each.sum::<f64>() * if by_rate { 3.0 } else { 1.0 + MOTIF_WORK } > work {
            return None;
        }
        let classes = pools.by_class.par_iter_mut().zip(chosen).zip(&pools.hints).enumerate();
        classes.filter(|_| !context.deadline.has_passed()).for_each(|(class, ((pool, counts), &hint))| {
            let mut random = context.random(period, round, Stream::Ladder(class));
            let (lowest, highest) = (counts[0], counts[counts.len() - 1]);
            let (reach, share) = if by_rate { (1, 1.0) } else { (MOTIF_REACH, MOTIF_WORK) };
            pool.try_motifs(hint.max(lowest / MOTIF_REACH)..=(highest + 1) * reach, share * effort);
            // A better pattern with a place less frees that place; its rate need only stay below the price.
            let leaner = counts[0].checked_sub(1).filter(|&count| by_rate && count >= hint);
            leaner.into_iter().chain(counts).for_each(|count| pool.explore(count, effort, &mut random));
        });
        allocation = allocate(pools)?;
    }
    for _ in 0..MOST_REFINEMENTS {
        if pools.work() >= end || context.deadline.has_passed() || !refine(pools, &allocation) {
            break;
        }
        allocation = allocate(pools)?;
    }
    Some(allocation)
}

/// For each class, the counts that its plants got, ascending.
fn chosen_counts(pools: &Pools<'_>, allocation: &Allocation) -> Vec<Vec<usize>> {
    let mut chosen = vec![Vec::new(); pools.by_class.len()];
    for (plant, &entry) in allocation.entries.iter().enumerate() {
        chosen[pools.context.class_of(plant)].push(pools.of(plant).entries[entry].pattern.count());
    }
    chosen.iter_mut().for_each(|counts| {
        counts.sort_unstable();
        counts.dedup();
    });
    chosen
}

/// Rates even patterns halfway from each class's counts to the nearest that were tried. Says whether any was new.
fn refine(pools: &mut Pools<'_>, allocation: &Allocation) -> bool {
    let (chosen, spare) = (chosen_counts(pools, allocation), pools.spare().unwrap_or(0));
    let (problem, deadline) = (pools.context.problem, pools.context.deadline);
    let (stride, by_rate) = (spare.div_ceil(problem.plants().len()), problem.objective() == Objective::Decay);
    let refine_class = |((pool, counts), &hint): ((&mut Pool<'_>, Vec<usize>), &usize)| {
        let (lowest, highest, least) = (counts[0], counts[counts.len() - 1], pool.least_count().unwrap_or(0));
        let floor = pool.tried_even.range(..lowest).next_back().map_or(hint, |below| hint.max(below + 1));
        let below = (floor < lowest).then(|| floor.midpoint(lowest - 1));

        let is_untried = |count: &usize| !pool.tried_even.contains(count);
        let above = match pool.tried_even.range(highest + 1..).next() {
            Some(&next) if next > highest + 1 => Some(highest.midpoint(next)),
            Some(_) => (highest + 1..=highest + LOOK_AHEAD).find(is_untried),
            None => Some(highest + stride.max(highest - least).max(1)),
        };
        let score = pool.best_of(highest).map(|entry| pool.entries[entry].score);
        let is_content = by_rate && score.zip(allocation.price).is_some_and(|(score, price)| score < price);
        let most = pool.frame.most_count().min(least + spare);
        let above = above.map(|count| count.min(most)).filter(|&count| count > highest && !is_content);

        let new: Vec<_> = below.into_iter().chain(counts).chain(above).filter(is_untried).collect();
        new.iter().take_while(|_| !deadline.has_passed()).for_each(|&count| _ = pool.try_even(count));
        pool.judge.rest();
        !new.is_empty()
    };
    pools
        .by_class
        .par_iter_mut()
        .zip(chosen)
        .zip(&pools.hints)
        .map(refine_class)
        .reduce(|| false, |a, b| a || b)
}

/// Each `(count, score, entry)`, by rising count and falling score.
fn ladder(pool: &Pool<'_>, objective: Objective) -> Vec<(f64, f64, usize)> {
    let mut rungs: Vec<(f64, f64, usize)> = Vec::new();
    for (&count, entry) in pool.by_count.keys().filter_map(|count| Some((count, pool.best_of(*count)?))) {
        let score = pool.entries[entry].score;
        if rungs.last().is_none_or(|last| compare(objective, &[score], &[last.1]).is_lt()) {
            rungs.push((count as f64, score, entry));
        }
    }
    if objective == Objective::Cost { lower_hull(rungs) } else { rungs }
}

fn allocate(pools: &Pools<'_>) -> Option<Allocation> {
    let (context, objective) = (pools.context, pools.context.problem.objective());
    let ladders: Vec<_> = pools.by_class.iter().map(|pool| ladder(pool, objective)).collect();
    let ladder_of = |plant: usize| &ladders[context.class_of(plant)];
    let step = |plant: usize, rung: usize| {
        let [(count, score, _), (more, better, _)] = *ladder_of(plant).get(rung..)?.first_chunk()?;
        let priority = if objective == Objective::Cost { (score - better) / (more - count) } else { score };
        Some((ordered(priority), plant, (more - count) as usize))
    };
    let (mut spare, mut price) = (pools.spare()?, None);
    let mut rungs = vec![0; context.problem.plants().len()];
    let mut queue: BinaryHeap<_> = (0..rungs.len()).filter_map(|plant| step(plant, 0)).collect();
    while let Some((priority, plant, places)) = queue.pop() {
        if places <= spare {
            spare -= places;
            rungs[plant] += 1;
            queue.extend(step(plant, rungs[plant]));
        } else {
            price.get_or_insert(f64::from_bits(priority));
        }
    }
    Some(Allocation {
        entries: rungs.iter().enumerate().map(|(plant, &rung)| ladder_of(plant)[rung].2).collect(),
        price,
    })
}

/// Packs the allocation, letting the plants that clash fall back further and further. `present` holds
/// the scores of the schedule to beat.
fn pack(
    pools: &mut Pools<'_>,
    allocation: &Allocation,
    present: &[f64],
    round: usize,
) -> Option<Vec<Placement>> {
    let (context, period, aims) = (pools.context, pools.period, scores_of(pools, allocation));
    let (plants, worst) = (aims.len() as f64, present.iter().copied().fold(0.0, f64::max));
    let limit = |plant: usize, slack: f64| match context.problem.objective() {
        Objective::Cost | Objective::Slots => {
            let price =
                allocation.price.unwrap_or((present.iter().sum::<f64>() - aims.iter().sum::<f64>()) / plants);
            aims[plant] + slack * PLACES_OF_SLACK * price
        }
        Objective::Decay | Objective::Feasible => {
            let aim = allocation.price.map_or(aims[plant], |price| price.max(aims[plant]));
            aim + slack * (worst - aim).max(0.0)
        }
    };
    let moves = plants.max(supply(context.problem, period).total as f64 / 2.0);
    let work = moves * PACKING.max(pools.typical_price()) * (1 + round) as f64;
    let random = context.random(period, round, Stream::Repacking);
    let mut packer = Packer::first_fit(context, &pools.by_class, &allocation.entries, random);
    let is_packed = SLACKS.into_iter().any(|slack| {
        let limits: Vec<_> = (0..aims.len()).map(|plant| limit(plant, slack)).collect();
        packer.repair(&mut pools.by_class, &|plant| Some(limits[plant]), work)
    });
    pools.packing_work += packer.own_work();
    is_packed.then_some(packer.placements)
}
