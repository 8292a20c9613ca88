//! Packs patterns into slots by weighted min-conflicts.
//!
//! A plant in a slot that breaks a rule moves to its cheapest pattern and shift, where a slot costs
//! its weight if the plant would overfill it. A slot that stays broken gains weight, which drives
//! the search out of local minima. When no known pattern helps, a new one is tried next to the old.

use std::collections::HashMap;

use rand::Rng;

use super::{Packer, Placement};
use crate::Objective;
use crate::model::Pattern;
use crate::search::pool::Pool;

/// The most patterns of a pool that one move looks at.
const SAMPLE: usize = 48;
/// The most services times shifts that it looks at in all, which binds only in very long periods.
const MOST_SUMS: usize = 20_000_000;

impl Packer<'_> {
    /// Moves plants until every rule holds, which it says, or until it has done this much more work.
    /// `limits` gives the highest score that each plant may have.
    pub fn repair(&mut self, pools: &mut [Pool<'_>], limits: &impl Fn(usize) -> f64, work: f64) -> bool {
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
            if !self.reseat(pools, plant, Some(slot), limits(plant)) {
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
        let period = self.period();
        let start = self.random.random_range(0..period);
        let mut slots = (start..period).chain(0..start);
        let miscounted = |&slot: &usize| {
            self.members[slot].len() > self.capacity[slot] || (self.must_be_full() && self.has_room(slot))
        };
        slots.clone().find(miscounted).or_else(|| {
            let mut seen = HashMap::new();
            self.must_be_distinct().then(|| {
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
            && let Some(variant) = self.variant(self.held_by(pools, plant), slot)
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
        let period = self.period();
        let free = if self.must_be_full() { -1 } else { 0 };
        for slot in 0..period {
            self.costs[slot] = self.weights[slot] * if self.has_room(slot) { free } else { 1 };
        }
        if self.must_be_distinct() {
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
        let (mut best, mut best_rank) = (None, (i32::MAX, f64::NEG_INFINITY, 0));
        for entry in allowed.take(SAMPLE) {
            let pattern = &pool.entries[entry].pattern;
            let shifts = (MOST_SUMS / SAMPLE / pattern.count().max(1)).clamp(1, period);
            let first = if shifts < period { self.random.random_range(0..=period - shifts) } else { 0 };
            self.totals.clear();
            self.totals.resize(shifts, 0);
            for &slot in pattern.slots() {
                self.totals
                    .iter_mut()
                    .zip(&self.costs[first + slot..])
                    .for_each(|(total, cost)| *total += cost);
            }
            if entry == old.entry && (first..first + shifts).contains(&old.shift) {
                self.totals[old.shift - first] = i32::MAX;
            }
            self.work += 30.0 + 0.2 * ((pattern.count() + 2) * shifts) as f64;
            let cost = self.totals.iter().copied().min().unwrap_or(i32::MAX);
            let minds_score = limit < f64::MAX || pool.judge.objective == Objective::Cost;
            let rank = (
                cost,
                if minds_score { pool.entries[entry].score } else { 0.0 },
                self.random.random::<u32>(),
            );
            if rank < best_rank {
                let from = self.random.random_range(0..shifts);
                let offset = (from..shifts).chain(0..from).find(|&at| self.totals[at] == cost).unwrap_or(0);
                (best, best_rank) = (Some((cost, Placement { entry, shift: first + offset })), rank);
            }
        }
        best
    }

    /// These ascending slots with one service added, dropped or moved, at no higher cost, to mend a broken slot.
    fn variant(&mut self, mut slots: Vec<usize>, broken: usize) -> Option<Pattern> {
        let period = self.period();
        let reach = 1 << self.random.random_range(0..=(period / 2).max(1).ilog2());
        let (first, second) = if self.random.random() { (1, period - 1) } else { (period - 1, 1) };
        let near =
            (1..=reach).flat_map(|distance| [first, second].map(|step| (broken + distance * step) % period));
        let cost = |slot: usize| self.costs[slot];
        if let Ok(at) = slots.binary_search(&broken) {
            let target =
                near.filter(|slot| slots.binary_search(slot).is_err()).min_by_key(|&slot| cost(slot));
            match target.filter(|&slot| cost(slot) <= cost(broken) && self.random.random_ratio(7, 8)) {
                Some(slot) => slots[at] = slot,
                None if cost(broken) > 0 => drop(slots.swap_remove(at)),
                None => return None,
            }
        } else {
            let source = near.filter_map(|slot| slots.binary_search(&slot).ok()).next();
            match source.filter(|&at| cost(broken) <= cost(slots[at]) && self.random.random()) {
                Some(at) => slots[at] = broken,
                None if cost(broken) < 0 => slots.push(broken),
                None => return None,
            }
        }
        Some(Pattern::new(period, slots))
    }
}
