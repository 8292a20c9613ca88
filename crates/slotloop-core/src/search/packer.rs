//! Packs patterns into slots by weighted min-conflicts.
//!
//! A plant in a slot that breaks a rule moves to its cheapest pattern and shift, where a slot costs
//! its weight if the plant would overfill it. A slot that stays broken gains weight, which drives
//! the search out of local minima. When no known pattern helps, a new one is tried next to the old.

use std::collections::HashMap;

use rand::Rng;

use super::pool::Pool;
use super::{Context, Random};
use crate::model::Pattern;

/// The most patterns of a pool that one move looks at.
const SAMPLE: usize = 48;

/// An entry of the plant's pool, shifted later by `shift`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Placement {
    pub entry: usize,
    pub shift: usize,
}

/// The highest score that each plant may have.
pub(super) trait Limits {
    fn of(&self, plant: usize) -> f64;
}

impl<F: Fn(usize) -> f64> Limits for F {
    fn of(&self, plant: usize) -> f64 {
        self(plant)
    }
}

pub(super) struct Packer<'a> {
    context: &'a Context<'a>,
    random: Random,
    pub placements: Vec<Placement>,
    /// Each plant's earlier placement, for every move since it was last cleared.
    pub journal: Vec<(usize, Placement)>,
    /// Roughly the nanoseconds spent so far.
    pub work: f64,
    capacity: Vec<usize>,
    members: Vec<Vec<usize>>,
    /// A hash of each slot's members.
    digests: Vec<u64>,
    weights: Vec<i32>,
    /// What each slot costs the plant that is being moved, twice over so that shifts need not wrap.
    costs: Vec<i32>,
    totals: Vec<i32>,
}

fn key_of(plant: usize) -> u64 {
    let mixed = (plant as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (mixed ^ mixed >> 31).wrapping_mul(0xbf58_476d_1ce4_e5b9).rotate_left(27)
}

impl<'a> Packer<'a> {
    pub fn with_placements(
        context: &'a Context<'a>,
        pools: &[Pool<'_>],
        placements: Vec<Placement>,
        random: Random,
    ) -> Self {
        let mut packer = Self::empty(context, pools[0].period, random);
        placements.into_iter().enumerate().for_each(|(plant, placement)| packer.put(pools, plant, placement));
        packer
    }

    /// Gives each plant its best pattern of the fewest services, the busiest plants first. No pool may be empty.
    pub fn greedy(context: &'a Context<'a>, pools: &[Pool<'_>], random: Random) -> Self {
        let period = pools[0].period;
        let mut packer = Self::empty(context, period, random);
        let leanest: Vec<_> = pools
            .iter()
            .map(|pool| pool.least_count().and_then(|count| pool.best_of(count)).unwrap_or(0))
            .collect();
        let class_of = context.classes.of_plant();
        let pattern_of = |plant: usize| &pools[class_of[plant]].entries[leanest[class_of[plant]]].pattern;
        let mut order: Vec<_> = (0..class_of.len()).collect();
        order.sort_by_key(|&plant| std::cmp::Reverse(pattern_of(plant).count()));
        let mut cursor = 0;
        for plant in order {
            let (pattern, entry) = (pattern_of(plant), leanest[class_of[plant]]);
            let fits =
                |shift: &usize| pattern.slots().iter().all(|slot| packer.has_room((slot + shift) % period));
            let shift = (cursor..period).chain(0..cursor).find(fits).unwrap_or(cursor);
            cursor = (shift + usize::from(pattern.count() > 0)) % period;
            packer.put(pools, plant, Placement { entry, shift });
        }
        packer
    }

    fn empty(context: &'a Context<'a>, period: usize, random: Random) -> Self {
        let problem = context.problem;
        let capacity_of = |slot| if problem.is_reserved(slot) { 0 } else { problem.capacity() };
        Self {
            context,
            random,
            placements: vec![Placement { entry: 0, shift: 0 }; problem.plants().len()],
            journal: Vec::new(),
            work: 0.0,
            capacity: (0..period).map(capacity_of).collect(),
            members: vec![Vec::new(); period],
            digests: vec![0; period],
            weights: vec![1; period],
            costs: vec![0; 2 * period],
            totals: vec![0; period],
        }
    }

    fn period(&self) -> usize {
        self.capacity.len()
    }

    fn has_room(&self, slot: usize) -> bool {
        self.members[slot].len() < self.capacity[slot]
    }

    fn class_of(&self, plant: usize) -> usize {
        self.context.classes.of_plant()[plant]
    }

    fn slots_of<'p>(
        &self,
        pools: &'p [Pool<'_>],
        plant: usize,
        at: Placement,
    ) -> impl Iterator<Item = usize> + use<'p> {
        let period = self.period();
        let slots: &'p [usize] = pools[self.class_of(plant)].entries[at.entry].pattern.slots();
        slots.iter().map(move |slot| (slot + at.shift) % period)
    }

    fn put(&mut self, pools: &[Pool<'_>], plant: usize, placement: Placement) {
        self.placements[plant] = placement;
        for slot in self.slots_of(pools, plant, placement) {
            self.members[slot].push(plant);
            self.digests[slot] ^= key_of(plant);
        }
    }

    fn lift(&mut self, pools: &[Pool<'_>], plant: usize) {
        for slot in self.slots_of(pools, plant, self.placements[plant]) {
            self.members[slot].retain(|&member| member != plant);
            self.digests[slot] ^= key_of(plant);
        }
    }

    /// Services that could still be added.
    pub fn spare(&self) -> usize {
        let plants = self.placements.len();
        self.capacity
            .iter()
            .zip(&self.members)
            .map(|(capacity, members)| plants.min(*capacity).saturating_sub(members.len()))
            .sum()
    }

    /// The slots' members with the overflow left out.
    pub fn trimmed_slots(&self) -> Vec<Vec<usize>> {
        self.members
            .iter()
            .zip(&self.capacity)
            .map(|(members, &room)| members.iter().copied().take(room).collect())
            .collect()
    }

    /// Takes back every move in the journal.
    pub fn undo(&mut self, pools: &[Pool<'_>]) {
        while let Some((plant, placement)) = self.journal.pop() {
            self.lift(pools, plant);
            self.put(pools, plant, placement);
        }
    }

    pub fn forget_weights(&mut self) {
        self.weights.fill(1);
    }

    /// Moves plants until every rule holds, which it says, or until it has done this much more work.
    pub fn repair(&mut self, pools: &mut [Pool<'_>], limits: &impl Limits, work: f64) -> bool {
        let (end, mut next_look_at_clock) = (self.work + work, self.work);
        while let Some(slot) = self.broken_slot() {
            if self.work >= next_look_at_clock {
                if self.work >= end || self.context.deadline.has_passed() {
                    return false;
                }
                next_look_at_clock = end.min(self.work + 1e5);
            }
            let members = &self.members[slot];
            let plant = if members.len() > self.capacity[slot]
                || (!members.is_empty() && self.random.random_ratio(1, 4))
            {
                members[self.random.random_range(0..members.len())]
            } else {
                self.random.random_range(0..self.placements.len())
            };
            if !self.reseat(pools, plant, Some(slot), limits.of(plant)) {
                self.weights[slot] += 1;
                // Old weights must fade, and their sums must not overflow.
                if self.weights[slot] > 200 {
                    self.weights.iter_mut().for_each(|weight| *weight = (*weight + 1) / 2);
                }
            }
            if self.journal.len() > 1 << 20 {
                self.journal.sort_by_key(|&(plant, _)| plant);
                self.journal.dedup_by_key(|&mut (plant, _)| plant);
            }
        }
        true
    }

    /// A random one of the slots that break a rule.
    fn broken_slot(&mut self) -> Option<usize> {
        let (problem, period) = (self.context.problem, self.period());
        let start = self.random.random_range(0..period);
        let mut slots = (start..period).chain(0..start);
        let miscounted = |&slot: &usize| {
            self.members[slot].len() > self.capacity[slot] || (problem.full() && self.has_room(slot))
        };
        slots.clone().find(miscounted).or_else(|| {
            let mut seen = HashMap::new();
            problem.distinct().then(|| {
                slots.find(|&slot| self.capacity[slot] > 0 && seen.insert(self.digests[slot], ()).is_some())
            })?
        })
    }

    /// Moves a plant to its cheapest placement with a score of at most `limit`, and says whether
    /// that is cheaper than where it was. With no `broken` slot to mend, it must leave its pattern.
    pub fn reseat(
        &mut self,
        pools: &mut [Pool<'_>],
        plant: usize,
        broken: Option<usize>,
        limit: f64,
    ) -> bool {
        let (class, old) = (self.class_of(plant), self.placements[plant]);
        self.lift(pools, plant);
        self.price_slots();
        let cost_of = |packer: &Self, pools: &[Pool<'_>], at| {
            packer.slots_of(pools, plant, at).map(|slot| packer.costs[slot]).sum()
        };
        let old_cost: i32 = if broken.is_some() { cost_of(self, pools, old) } else { i32::MAX };
        let before = self.work;
        let mut best = self.cheapest_known(&pools[class], old, limit).filter(|&(cost, _)| cost <= old_cost);

        let pool = &pools[class];
        let affordable = (self.work - before) / pool.judge.price(pool.entries[old.entry].pattern.count());
        if let Some(slot) = broken.filter(|_| best.is_none_or(|(cost, _)| cost == old_cost))
            && self.random.random::<f64>() < 2.0 * affordable
            && let Some(variant) = self.variant(self.slots_of(pools, plant, old).collect(), slot)
            && let Some(at) = self.rated(&mut pools[class], &variant, limit)
        {
            best = Some((cost_of(self, pools, at), at));
        }
        let (cost, placement) = best.unwrap_or((old_cost, old));
        self.journal.push((plant, old));
        self.put(pools, plant, placement);
        cost < old_cost
    }

    fn price_slots(&mut self) {
        let (problem, period) = (self.context.problem, self.period());
        let free = if problem.full() { -1 } else { 0 };
        for slot in 0..period {
            self.costs[slot] = self.weights[slot] * if self.has_room(slot) { free } else { 1 };
        }
        if problem.distinct() {
            // Among equal slots the plant can set one apart from the rest, and no more.
            let mut alike: HashMap<u64, Vec<usize>> = HashMap::new();
            (0..period)
                .filter(|&slot| self.capacity[slot] > 0)
                .for_each(|slot| alike.entry(self.digests[slot]).or_default().push(slot));
            let pick = self.random.random::<u32>() as usize;
            for group in alike.values().filter(|group| group.len() > 1) {
                for (index, &slot) in group.iter().enumerate() {
                    self.costs[slot] += self.weights[slot] * if index == pick % group.len() { -1 } else { 1 };
                }
            }
            self.work += 60.0 * period as f64;
        }
        self.costs.copy_within(..period, period);
        self.work += 100.0 + 3.0 * period as f64;
    }

    /// The cheapest placement other than `old` among a sample of the pool. Ties go to the lower
    /// score if scores are limited, and else to chance.
    fn cheapest_known(&mut self, pool: &Pool<'_>, old: Placement, limit: f64) -> Option<(i32, Placement)> {
        let (period, size) = (self.period(), pool.entries.len());
        let start = self.random.random_range(0..size);
        let others = (start..size).chain(0..start).filter(|&entry| entry != old.entry);
        let allowed =
            std::iter::once(old.entry).chain(others).filter(|&entry| pool.entries[entry].score <= limit);
        let (mut best, mut ties): (Option<((i32, f64), Placement)>, u32) = (None, 0);
        for entry in allowed.take(SAMPLE) {
            let pattern = &pool.entries[entry].pattern;
            self.totals.fill(0);
            for &slot in pattern.slots() {
                self.totals.iter_mut().zip(&self.costs[slot..]).for_each(|(total, cost)| *total += cost);
            }
            if entry == old.entry {
                self.totals[old.shift] = i32::MAX;
            }
            self.work += 30.0 + 0.2 * ((pattern.count() + 2) * period) as f64;
            let cost = self.totals.iter().copied().min().unwrap_or(i32::MAX);
            let rank = (
                cost,
                if limit < f64::MAX || pool.judge.objective == crate::Objective::Cost {
                    pool.entries[entry].score
                } else {
                    0.0
                },
            );
            ties = if best.is_none_or(|(known, _)| rank < known) {
                1
            } else {
                ties + u32::from(best.is_some_and(|(known, _)| rank == known))
            };
            if cost < i32::MAX
                && best.is_none_or(|(known, _)| {
                    rank < known || (rank == known && self.random.random_ratio(1, ties))
                })
            {
                let from = self.random.random_range(0..period);
                let shift =
                    (from..period).chain(0..from).find(|&shift| self.totals[shift] == cost).unwrap_or(0);
                best = Some((rank, Placement { entry, shift }));
            }
        }
        best.map(|((cost, _), placement)| (cost, placement))
    }

    /// These slots with one service added, dropped or moved, at no higher cost, to mend a broken slot.
    fn variant(&mut self, mut slots: Vec<usize>, broken: usize) -> Option<Pattern> {
        let period = self.period();
        let reach = 1 << self.random.random_range(0..=(period / 2).max(1).ilog2());
        let (first, second) = if self.random.random() { (1, period - 1) } else { (period - 1, 1) };
        let near =
            (1..=reach).flat_map(|distance| [first, second].map(|step| (broken + distance * step) % period));
        let cost = |slot: usize| self.costs[slot];
        if let Some(at) = slots.iter().position(|&slot| slot == broken) {
            let target = near.filter(|slot| !slots.contains(slot)).min_by_key(|&slot| cost(slot));
            match target.filter(|&slot| cost(slot) <= cost(broken) && self.random.random_ratio(7, 8)) {
                Some(slot) => slots[at] = slot,
                None if cost(broken) > 0 => drop(slots.swap_remove(at)),
                None => return None,
            }
        } else {
            let source = near.filter_map(|slot| slots.iter().position(|&served| served == slot)).next();
            match source.filter(|&at| cost(broken) <= cost(slots[at]) && self.random.random()) {
                Some(at) => slots[at] = broken,
                None if cost(broken) < 0 => slots.push(broken),
                None => return None,
            }
        }
        Some(Pattern::new(period, slots))
    }

    fn rated(&mut self, pool: &mut Pool<'_>, pattern: &Pattern, limit: f64) -> Option<Placement> {
        let ((necklace, shift), before) = (pattern.necklace(), pool.judge.work);
        let entry = if pool.censuses.contains_key(&pattern.count()) {
            pool.index_of(&necklace)
        } else {
            pool.consider(necklace).ok()
        };
        self.work += 2.0 * (pool.judge.work - before) + 20.0 * pattern.count() as f64;
        pool.judge.rest();
        entry.filter(|&entry| pool.entries[entry].score <= limit).map(|entry| Placement { entry, shift })
    }
}
