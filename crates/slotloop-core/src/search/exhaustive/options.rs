//! Every way to serve a plant, as bit masks for exact packing.

use std::collections::{HashMap, HashSet};

use rayon::prelude::*;

use super::counts::usable_counts;
use crate::model::Pattern;
use crate::proof::Needs;
use crate::search::pool::Pool;
use crate::search::pools::Pools;

/// The most options of all plants together, which is about 200 MB.
const MOST_OPTIONS: usize = 3_000_000;

/// One way to serve a plant.
#[derive(Clone, Copy, Debug)]
pub(super) struct Candidate<'p> {
    /// The slots in which it has a try, and those in which it has more than one.
    pub mask: u128,
    pub shared: u128,
    pub count: u32,
    pub score: f64,
    pub entry: u32,
    pub shift: u32,
    pattern: &'p Pattern,
}

impl Candidate<'_> {
    /// Each `(slot, link)`.
    pub fn tries(&self) -> impl Iterator<Item = (usize, usize)> + Clone {
        self.pattern.tries().map(|(slot, link)| ((slot + self.shift as usize) % self.pattern.period(), link))
    }

    /// The two masks, if they tell how many places it takes in every slot.
    fn load(&self) -> Option<(u128, u128)> {
        (self.mask.count_ones() + self.shared.count_ones() == self.count).then_some((self.mask, self.shared))
    }
}

pub(super) fn mask_of(slots: impl IntoIterator<Item = usize>) -> u128 {
    slots.into_iter().fold(0, |mask, slot| mask | 1 << slot)
}

pub(super) fn slots_of(mask: u128) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(mask), |rest| Some(rest & rest.wrapping_sub(1)))
        .take_while(|&rest| rest != 0)
        .map(|rest| rest.trailing_zeros() as usize)
}

/// Each class's options, best first; `None` if there are too many.
pub(super) fn options<'p>(pools: &'p Pools<'_>, needs: &Needs) -> Option<Vec<Vec<Candidate<'p>>>> {
    let (context, counts) = (pools.context, usable_counts(pools, needs));
    let offered: Vec<_> =
        pools.by_class.iter().zip(&counts).map(|(pool, counts)| entries(pool, counts)).collect();
    let affordable = context.total(|class| offered[class].len()) * pools.period <= MOST_OPTIONS;
    affordable.then(|| {
        pools.by_class.par_iter().zip(offered).map(|(pool, entries)| shifted(pool, entries)).collect()
    })
}

fn entries(pool: &Pool<'_>, counts: &[usize]) -> Vec<usize> {
    counts.iter().filter_map(|count| pool.by_count.get(count)).flatten().copied().collect()
}

/// Every shift of the necklaces that keeps the phase and stays out of the reserved slots, best first.
fn shifted<'p>(pool: &'p Pool<'_>, mut entries: Vec<usize>) -> Vec<Candidate<'p>> {
    let (problem, frame) = (pool.problem, pool.frame);
    let rank = |entry: &usize| (pool.entries[*entry].score, pool.entries[*entry].pattern.count());
    entries.sort_by(|a, b| rank(a).0.total_cmp(&rank(b).0).then(rank(a).1.cmp(&rank(b).1)));
    let (reserved, (first, step)) = (mask_of(problem.reserved().iter().copied()), frame.shifts());
    let mut all = Vec::new();
    for entry in entries {
        let (pattern, score, entry) = (&pool.entries[entry].pattern, pool.entries[entry].score, entry as u32);
        let slots = pattern.slots();
        let end = if frame.is_plain() || slots.is_empty() {
            first + pattern.primitive().period()
        } else {
            frame.period
        };
        for shift in (first..end).step_by(step) {
            let later = |slot: usize| (slot + shift) % frame.period;
            let mask = mask_of(slots.iter().copied().map(later));
            let shared =
                mask_of(slots.windows(2).filter(|pair| pair[0] == pair[1]).map(|pair| later(pair[0])));
            if mask & reserved == 0 {
                all.push(Candidate {
                    mask,
                    shared,
                    count: slots.len() as u32,
                    score,
                    entry,
                    shift: shift as u32,
                    pattern,
                });
            }
        }
    }
    // Only `distinct` minds which link has a place, so else the best option with each load will do.
    if !problem.distinct() && !frame.is_plain() {
        let mut seen = HashSet::new();
        all.retain(|option| option.load().is_none_or(|load| seen.insert(load)));
    }
    // An option is needless if it is as good with a place less, unless the rules can ask for that place.
    if !problem.full() && !problem.distinct() {
        let scores: HashMap<_, _> =
            all.iter().filter_map(|option| Some((option.load()?, option.score))).collect();
        all.retain(|&Candidate { mask, shared, score, .. }| {
            let without =
                |bit: u128| if shared & bit == 0 { (mask ^ bit, shared) } else { (mask, shared ^ bit) };
            slots_of(mask).filter_map(|slot| scores.get(&without(1 << slot))).all(|&part| part > score)
        });
    }
    all
}
