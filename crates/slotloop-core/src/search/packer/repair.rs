//! Packs patterns into slots by weighted min-conflicts.
//!
//! A plant in a slot that breaks a rule moves to its cheapest pattern and shift, where a slot costs
//! its weight if the plant would overfill it. A slot that stays broken gains weight, which drives
//! the search out of local minima. When no known pattern helps, a new one is tried next to the old.

use std::collections::HashMap;

use rand::Rng;

use super::{Packer, layered};
use crate::Objective;
use crate::linalg::vectorised;
use crate::search::frame::Try;
use crate::search::pool::{Placement, Pool};
use crate::search::score::is_within;

/// The most patterns of a pool that one move looks at.
const SAMPLE: usize = 48;
/// The most services times shifts that it looks at in all, which binds only in very long periods.
const MOST_SUMS: usize = 20_000_000;
/// At this weight all are halved, so that old ones fade and their sums cannot overflow.
const HEAVIEST: i32 = 200;
/// A longer journal is cut down to each plant's first move, which is all that undoing needs.
const LONGEST_JOURNAL: usize = 1 << 20;
/// A tenth of a millisecond, beside which the clock costs nothing.
const WORK_PER_LOOK_AT_CLOCK: f64 = 1e5;
/// New patterns may take this many times the work of looking through known ones.
const RATING_SHARE: f64 = 2.0;

impl Packer<'_> {
    /// Moves plants until every rule holds, which it says, or until it has done this much more work.
    /// `limits` gives the highest score that each plant may have.
    pub fn repair(
        &mut self,
        pools: &mut [Pool<'_>],
        limits: &impl Fn(usize) -> Option<f64>,
        work: f64,
    ) -> bool {
        let (end, mut next_look_at_clock) = (self.work + work, self.work);
        while let Some(slot) = self.broken_slot() {
            if self.work >= next_look_at_clock {
                if self.work >= end || self.context.deadline.has_passed() {
                    return false;
                }
                next_look_at_clock = end.min(self.work + WORK_PER_LOOK_AT_CLOCK);
            }
            let members = &self.members[slot];
            let plant = if self.occupancy.is_overused(slot)
                || (!members.is_empty() && self.random.random_ratio(1, 4))
            {
                self.context.problem.owner_of(members[self.random.random_range(0..members.len())]).0
            } else {
                self.random.random_range(0..self.placements.len())
            };
            if !self.reseat(pools, plant, Some(slot), limits(plant)) {
                self.weights[slot] += 1;
                if self.weights[slot] > HEAVIEST {
                    self.weights.iter_mut().for_each(|weight| *weight = (*weight + 1) / 2);
                }
            }
            if self.journal.len() > LONGEST_JOURNAL {
                self.journal.sort_by_key(|&(plant, _)| plant);
                self.journal.dedup_by_key(|&mut (plant, _)| plant);
            }
        }
        true
    }

    pub fn keeps_the_rules(&mut self) -> bool {
        self.broken_slot().is_none()
    }

    /// A random one of the slots that break a rule.
    fn broken_slot(&mut self) -> Option<usize> {
        let period = self.period();
        let start = self.random.random_range(0..period);
        let mut slots = (start..period).chain(0..start);
        let miscounted = |&slot: &usize| {
            self.occupancy.is_overused(slot) || (self.must_be_full() && self.occupancy.places(slot) > 0)
        };
        slots.clone().find(miscounted).or_else(|| {
            let mut seen = HashMap::new();
            self.must_be_distinct().then(|| {
                slots.find(|&slot| self.is_usable(slot) && seen.insert(self.digests[slot], ()).is_some())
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
        limit: Option<f64>,
    ) -> bool {
        let (class, old) = (self.class_of(plant), self.placements[plant]);
        self.lift(pools, plant);
        self.price_slots(plant, pools[class].frame.per_slot);
        let cost_of = |packer: &Self, pools: &[Pool<'_>], at: Placement| {
            layered(packer.pattern_of(pools, plant, at))
                .map(|(slot, layer)| packer.costs[layer][slot + at.shift])
                .sum()
        };
        let old_cost: Option<i32> = broken.map(|_| cost_of(self, pools, old));
        let before = self.work;
        let known = self.cheapest_known(&pools[class], old, limit);
        let mut best = known.filter(|&(cost, _)| old_cost.is_none_or(|old_cost| cost <= old_cost));

        let frame = pools[class].frame;
        let is_free = best.is_some_and(|(cost, _)| cost <= 0 && Some(cost) != old_cost);
        if frame.has_long_samples() && !is_free && !pools[class].is_full() {
            let from = best.filter(|_| broken.is_none() || self.random.random()).map_or(old, |(_, at)| at);
            let pattern = self.pattern_of(pools, plant, from);
            let numbers = Some(frame.numbers(pattern)).filter(|numbers| numbers.len() == pattern.count());
            if let Some((tries, phase)) =
                numbers.and_then(|numbers| self.refitted(&frame, &numbers, from.shift))
                && let Some(at) = self.rated(&mut pools[class], tries, phase, limit)
                && let cost = cost_of(self, pools, at)
                && best.map(|(least, _)| least).or(old_cost).is_none_or(|least| cost <= least)
            {
                best = Some((cost, at));
            }
        }

        let pool = &pools[class];
        let affordable = (self.work - before) / pool.judge.price(pool.entries[old.entry].pattern.count());
        if let Some(slot) = broken.filter(|_| best.is_none_or(|(cost, _)| Some(cost) == old_cost))
            && self.random.random::<f64>() < RATING_SHARE * affordable
            && let Some(variant) = self.variant(self.held_by(pools, plant), frame.links(), slot)
            && variant.len() >= self.fewest_tries(pool, old)
            && let Some(at) = self.rated(&mut pools[class], variant, self.phase_of(plant), limit)
        {
            best = Some((cost_of(self, pools, at), at));
        }
        self.journal.push((plant, old));
        self.put(pools, plant, best.map_or(old, |(_, placement)| placement));
        best.is_some_and(|(cost, _)| old_cost.is_none_or(|old_cost| cost < old_cost))
    }

    fn fewest_tries(&self, pool: &Pool<'_>, old: Placement) -> usize {
        if self.keeps_counts { pool.entries[old.entry].pattern.count() } else { 0 }
    }

    /// For a plant that can have so many tries in one slot.
    fn price_slots(&mut self, plant: usize, layers: usize) {
        let period = self.period();
        let free = if self.must_be_full() { -1 } else { 0 };
        self.costs.resize_with(layers.max(self.costs.len()), || vec![0; 2 * period]);
        for (layer, costs) in self.costs.iter_mut().enumerate().take(layers) {
            self.occupancy.price(self.context.problem.links_of(plant), layer, free, &self.weights, costs);
        }
        if self.must_be_distinct() {
            // Among equal slots the plant can set one apart from the rest, and no more.
            let mut alike: HashMap<u64, Vec<usize>> = HashMap::new();
            (0..period)
                .filter(|&slot| self.is_usable(slot))
                .for_each(|slot| alike.entry(self.digests[slot]).or_default().push(slot));
            let pick = self.random.random::<u32>() as usize;
            for group in alike.values().filter(|group| group.len() > 1) {
                for (index, &slot) in group.iter().enumerate() {
                    self.costs[0][slot] +=
                        self.weights[slot] * if index == pick % group.len() { -1 } else { 1 };
                }
            }
            self.work += 60.0 * period as f64;
        }
        self.costs.iter_mut().take(layers).for_each(|costs| costs.copy_within(..period, period));
        self.work += 100.0 + 3.0 * (layers * period) as f64;
    }

    /// The cheapest placement other than `old` among a sample of the pool. Ties go to the lower
    /// score if scores are limited, and else to chance.
    fn cheapest_known(
        &mut self,
        pool: &Pool<'_>,
        old: Placement,
        limit: Option<f64>,
    ) -> Option<(i32, Placement)> {
        let (period, size) = (self.period(), pool.entries.len());
        let start = self.random.random_range(0..size);
        let others = (start..size).chain(0..start).filter(|&entry| entry != old.entry);
        let fewest = self.fewest_tries(pool, old);
        let allowed = std::iter::once(old.entry)
            .chain(others)
            .filter(|&entry| pool.entries[entry].pattern.count() >= fewest)
            .filter(|&entry| !pool.is_banned(entry) && is_within(pool.entries[entry].score, limit));
        let (mut best, mut best_rank, (phase, step)) = (None, None, pool.frame.shifts());
        for entry in allowed.take(SAMPLE) {
            let pattern = &pool.entries[entry].pattern;
            let shifts = (MOST_SUMS / SAMPLE / pattern.count().max(1)).clamp(1, period);
            let first = if shifts < period { self.random.random_range(0..=period - shifts) } else { 0 };
            self.totals.clear();
            self.totals.resize(shifts, 0);
            vectorised!(for (slot, layer) in layered(pattern) {
                let costs = &self.costs[layer][first + slot..];
                // No sum comes near overflow, and a check for it would keep this loop from being vectorised.
                self.totals
                    .iter_mut()
                    .zip(costs)
                    .for_each(|(total, &cost)| *total = total.wrapping_add(cost));
            });
            // The present shift, and any that breaks a given phase, are raised above every other.
            let present = old.shift.checked_sub(first).filter(|&at| entry == old.entry && at < shifts);
            let barred = (present.is_some() || step > 1)
                .then(|| 1 + vectorised!(self.totals.iter().fold(i32::MIN, |most, &total| most.max(total))));
            if let Some(barred) = barred {
                let out_of_phase =
                    (0..if step > 1 { shifts } else { 0 }).filter(|at| (first + at) % step != phase);
                out_of_phase.chain(present).for_each(|at| self.totals[at] = barred);
            }
            self.work += 30.0 + 0.2 * ((pattern.count() + 2) * shifts) as f64;
            let cost = vectorised!(self.totals.iter().fold(i32::MAX, |least, &total| least.min(total)));
            if Some(cost) == barred {
                continue;
            }
            let minds_score = limit.is_some() || pool.judge.objective == Objective::Cost;
            let rank = (
                cost,
                if minds_score { pool.entries[entry].score } else { 0.0 },
                self.random.random::<u32>(),
            );
            if best_rank.is_none_or(|best_rank| rank < best_rank) {
                let from = self.random.random_range(0..shifts);
                let offset = (from..shifts).chain(0..from).find(|&at| self.totals[at] == cost).unwrap_or(0);
                (best, best_rank) = (Some((cost, Placement { entry, shift: first + offset })), Some(rank));
            }
        }
        best
    }

    /// These ascending tries with one added, dropped or moved, at no higher cost, to mend a broken slot.
    fn variant(&mut self, tries: Vec<Try>, links: usize, broken: usize) -> Option<Vec<Try>> {
        let there: Vec<_> =
            tries.iter().filter(|&&(slot, _)| slot == broken).map(|&(_, link)| link).collect();
        let is_overfull = there.len() > self.occupancy.places(broken);
        let link = match links {
            1 => 0,
            _ if is_overfull && !there.is_empty() => there[self.random.random_range(0..there.len())],
            _ => self.random.random_range(0..links),
        };
        let (own, mut others): (Vec<_>, Vec<_>) = tries.into_iter().partition(|&(_, own)| own == link);
        let beside: Vec<_> = others.iter().map(|&(slot, _)| slot).collect();
        let slots = self.varied_slots(own.into_iter().map(|(slot, _)| slot).collect(), &beside, broken)?;
        others.extend(slots.into_iter().map(|slot| (slot, link)));
        Some(others)
    }

    /// The same for one link's slots. `beside` holds those of the plant's other links, ascending.
    fn varied_slots(&mut self, mut slots: Vec<usize>, beside: &[usize], broken: usize) -> Option<Vec<usize>> {
        let period = self.period();
        let reach = 1 << self.random.random_range(0..=(period / 2).max(1).ilog2());
        let (first, second) = if self.random.random() { (1, period - 1) } else { (period - 1, 1) };
        let near =
            (1..=reach).flat_map(|distance| [first, second].map(|step| (broken + distance * step) % period));
        let layers = self.context.resources.places();
        let cost = |slot: usize| {
            let layer = beside.partition_point(|&other| other <= slot)
                - beside.partition_point(|&other| other < slot);
            if layer < layers { self.costs[layer][slot] } else { HEAVIEST }
        };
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
        Some(slots)
    }
}
