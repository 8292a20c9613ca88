//! A schedule under construction: where each plant's pattern lies, and who is in each slot.

mod fill;
mod repair;

use super::pool::Pool;
use super::{Context, Random};
use crate::model::Pattern;

/// The shifts that are tried for a first placement.
const MOST_SHIFTS: usize = 2048;

/// An entry of the plant's pool, shifted later by `shift`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Placement {
    pub entry: usize,
    pub shift: usize,
}

pub(super) struct Packer<'a> {
    context: &'a Context<'a>,
    random: Random,
    pub placements: Vec<Placement>,
    /// Each plant's earlier placement, for every move since it was last cleared.
    pub journal: Vec<(usize, Placement)>,
    /// Roughly the nanoseconds spent so far.
    pub work: f64,
    /// Whether `full` and `distinct` count, besides the capacity.
    keeps_every_rule: bool,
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
            let shift = (cursor..period).chain(0..cursor).take(MOST_SHIFTS).find(fits).unwrap_or(cursor);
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
            keeps_every_rule: true,
            capacity: (0..period).map(capacity_of).collect(),
            members: vec![Vec::new(); period],
            digests: vec![0; period],
            weights: vec![1; period],
            costs: vec![0; 2 * period],
            totals: vec![0; period],
        }
    }

    pub fn period(&self) -> usize {
        self.capacity.len()
    }

    pub fn has_room(&self, slot: usize) -> bool {
        self.members[slot].len() < self.capacity[slot]
    }

    fn must_be_full(&self) -> bool {
        self.keeps_every_rule && self.context.problem.full()
    }

    fn must_be_distinct(&self) -> bool {
        self.keeps_every_rule && self.context.problem.distinct()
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

    pub fn members(&self, slot: usize) -> &[usize] {
        &self.members[slot]
    }

    /// The slots that the plant has now, ascending.
    pub fn held_by(&self, pools: &[Pool<'_>], plant: usize) -> Vec<usize> {
        let mut slots: Vec<_> = self.slots_of(pools, plant, self.placements[plant]).collect();
        slots.sort_unstable();
        slots
    }

    /// Gives the plant exactly these slots if its score there is at most `limit`, which it says.
    pub fn assign(&mut self, pools: &mut [Pool<'_>], plant: usize, slots: Vec<usize>, limit: f64) -> bool {
        let (class, pattern) = (self.class_of(plant), Pattern::new(self.period(), slots));
        let Some(placement) = self.rated(&mut pools[class], &pattern, limit) else { return false };
        self.journal.push((plant, self.placements[plant]));
        self.lift(pools, plant);
        self.put(pools, plant, placement);
        true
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
