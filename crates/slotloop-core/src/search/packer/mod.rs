//! A schedule under construction: where each plant's pattern lies, and who is in each slot.

mod fill;
mod repair;
mod windows;

use super::context::{Context, Random};
use super::frame::Try;
use super::judge::Entry;
use super::pool::{Placement, Pool};
use super::pools::Pools;
use super::resources::Occupancy;
use super::score::{LEAST_GAIN, is_within};
use crate::Schedule;
use crate::model::Pattern;

/// The shifts that are tried for a first placement, which binds only in very long periods.
const MOST_SHIFTS: usize = 2048;
/// The work, per service, of turning slots into a necklace.
const NORMALISING: f64 = 20.0;
/// A rating between moves finds none of its matrices cached, which doubles its work.
const UNCACHED: f64 = 2.0;

/// For a packing in which any stable pattern will do.
pub(super) fn no_limit(_plant: usize) -> Option<f64> {
    None
}

pub(super) struct Packer<'a> {
    context: &'a Context<'a>,
    random: Random,
    pub placements: Vec<Placement>,
    /// Each plant's earlier placement, for every move since it was last cleared.
    pub journal: Vec<(usize, Placement)>,
    /// Roughly the nanoseconds spent so far.
    pub work: f64,
    /// Whether repairs must leave every plant as many tries as it has.
    pub keeps_counts: bool,
    /// The part of the work which the pools count too.
    rating_work: f64,
    /// Whether `full` and `distinct` count, besides the capacity.
    keeps_every_rule: bool,
    occupancy: Occupancy<'a>,
    /// The links in each slot.
    members: Vec<Vec<usize>>,
    /// A hash of each slot's members.
    digests: Vec<u64>,
    weights: Vec<i32>,
    /// What each slot costs the plant that is being moved: for its first try there, its second, and
    /// so on. Each list holds the period twice over, so that shifts need not wrap.
    costs: Vec<Vec<i32>>,
    totals: Vec<i32>,
}

fn key_of(link: usize) -> u64 {
    let mixed = (link as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (mixed ^ mixed >> 31).wrapping_mul(0xbf58_476d_1ce4_e5b9).rotate_left(27)
}

impl<'a> Packer<'a> {
    /// Starts from this schedule.
    pub fn holding(pools: &Pools<'a>, placements: &[Placement], random: Random) -> Self {
        let mut packer = Self::empty(pools.context, pools.period, random);
        placements.iter().enumerate().for_each(|(plant, &at)| packer.put(&pools.by_class, plant, at));
        packer
    }

    /// Gives each plant its best pattern of the lowest count. No pool may be empty.
    pub fn leanest(context: &'a Context<'a>, pools: &[Pool<'_>], random: Random) -> Self {
        let leanest = |pool: &Pool<'_>| pool.least_count().and_then(|count| pool.best_of(count)).unwrap_or(0);
        let by_class: Vec<_> = pools.iter().map(leanest).collect();
        let entries: Vec<_> = context.classes.of_plant().iter().map(|&class| by_class[class]).collect();
        Self::first_fit(context, pools, &entries, random)
    }

    /// Puts each plant's entry at the next shift that fits, if any: the busiest plants first, and last
    /// those that can move within their windows.
    pub fn first_fit(
        context: &'a Context<'a>,
        pools: &[Pool<'_>],
        entries: &[usize],
        random: Random,
    ) -> Self {
        let period = pools[0].frame.period;
        let mut packer = Self::empty(context, period, random);
        let class_of = context.classes.of_plant();
        let pattern_of = |plant: usize| &pools[class_of[plant]].entries[entries[plant]].pattern;
        let mut order: Vec<_> = (0..class_of.len()).collect();
        order.sort_by_key(|&plant| {
            (pools[class_of[plant]].frame.is_flexible(), std::cmp::Reverse(pattern_of(plant).count()))
        });
        let mut cursor = 0;
        for plant in order {
            let (pattern, entry) = (pattern_of(plant), entries[plant]);
            let fits = |shift: &usize| packer.has_room_for(plant, pattern, *shift);
            let (first, step) = pools[class_of[plant]].frame.shifts();
            let from = cursor - cursor % step + first;
            let shifts = (from..period).step_by(step).chain((first..from).step_by(step));
            let shift = shifts.take(MOST_SHIFTS).find(fits).unwrap_or(from);
            cursor = (shift + usize::from(pattern.count() > 0)) % period;
            packer.put(pools, plant, Placement { entry, shift });
        }
        packer
    }

    fn empty(context: &'a Context<'a>, period: usize, random: Random) -> Self {
        Self {
            context,
            random,
            placements: vec![Placement::default(); context.problem.plants().len()],
            journal: Vec::new(),
            work: 0.0,
            keeps_counts: false,
            rating_work: 0.0,
            keeps_every_rule: true,
            occupancy: Occupancy::empty(&context.resources, period),
            members: vec![Vec::new(); period],
            digests: vec![0; period],
            weights: vec![1; period],
            costs: Vec::new(),
            totals: vec![0; period],
        }
    }

    /// The work that the pools have not counted.
    pub fn own_work(&self) -> f64 {
        self.work - self.rating_work
    }

    pub fn period(&self) -> usize {
        self.occupancy.period()
    }

    /// Whether the slot can take a try of this link, by its position in the problem.
    pub fn fits(&self, slot: usize, link: usize) -> bool {
        self.occupancy.fits(slot, link, 0)
    }

    fn has_room_for(&self, plant: usize, pattern: &Pattern, shift: usize) -> bool {
        let first = self.context.problem.links_of(plant).start;
        let mut tries = layered(pattern).zip(pattern.tries());
        tries.all(|((slot, layer), (_, link))| {
            self.occupancy.fits((slot + shift) % self.period(), first + link, layer)
        })
    }

    fn is_usable(&self, slot: usize) -> bool {
        !self.context.problem.is_reserved(slot)
    }

    fn must_be_full(&self) -> bool {
        self.keeps_every_rule && self.context.problem.full()
    }

    fn must_be_distinct(&self) -> bool {
        self.keeps_every_rule && self.context.problem.distinct()
    }

    pub fn class_of(&self, plant: usize) -> usize {
        self.context.classes.of_plant()[plant]
    }

    fn pattern_of<'p>(&self, pools: &'p [Pool<'_>], plant: usize, at: Placement) -> &'p Pattern {
        &pools[self.class_of(plant)].entries[at.entry].pattern
    }

    /// The plant's present entry.
    pub fn entry_of<'p>(&self, pools: &'p [Pool<'_>], plant: usize) -> &'p Entry {
        &pools[self.class_of(plant)].entries[self.placements[plant].entry]
    }

    fn put(&mut self, pools: &[Pool<'_>], plant: usize, placement: Placement) {
        self.placements[plant] = placement;
        let (period, first) = (self.period(), self.context.problem.links_of(plant).start);
        for (slot, link) in self.pattern_of(pools, plant, placement).tries() {
            let slot = (slot + placement.shift) % period;
            self.occupancy.put(slot, first + link);
            self.members[slot].push(first + link);
            self.digests[slot] ^= key_of(first + link);
        }
    }

    fn lift(&mut self, pools: &[Pool<'_>], plant: usize) {
        let (period, first) = (self.period(), self.context.problem.links_of(plant).start);
        let placement = self.placements[plant];
        for (slot, link) in self.pattern_of(pools, plant, placement).tries() {
            let slot = (slot + placement.shift) % period;
            self.occupancy.lift(slot, first + link);
            self.members[slot].retain(|&member| member != first + link);
            self.digests[slot] ^= key_of(first + link);
        }
    }

    /// The places that are still free.
    pub fn spare(&self) -> usize {
        self.occupancy.spare()
    }

    /// The schedule with the overflow left out.
    pub fn trimmed_schedule(&self) -> Schedule {
        let mut trimmed = Occupancy::empty(&self.context.resources, self.period());
        let kept = |(slot, members): (usize, &Vec<usize>)| {
            members
                .iter()
                .copied()
                .filter(|&link| trimmed.fits(slot, link, 0).then(|| trimmed.put(slot, link)).is_some())
                .collect()
        };
        Schedule::new(self.members.iter().enumerate().map(kept).collect())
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

    /// The plant's tries, ascending.
    pub fn held_by(&self, pools: &[Pool<'_>], plant: usize) -> Vec<Try> {
        let at = self.placements[plant];
        let later = |(slot, link)| ((slot + at.shift) % self.period(), link);
        let mut tries: Vec<_> = self.pattern_of(pools, plant, at).tries().map(later).collect();
        tries.sort_unstable();
        tries
    }

    pub fn phase_of(&self, plant: usize) -> usize {
        self.placements[plant].shift % self.context.problem.plants()[plant].sample_slots()
    }

    /// Gives the plant exactly these tries if its score there is at most `limit`, which it says.
    pub fn assign(
        &mut self,
        pools: &mut [Pool<'_>],
        plant: usize,
        tries: Vec<Try>,
        limit: Option<f64>,
    ) -> bool {
        let (class, phase) = (self.class_of(plant), self.phase_of(plant));
        let Some(placement) = self.rated(&mut pools[class], tries, phase, limit) else { return false };
        self.journal.push((plant, self.placements[plant]));
        self.lift(pools, plant);
        self.put(pools, plant, placement);
        true
    }

    /// As [`assign`](Self::assign), if that lowers its score and keeps the rules.
    pub fn improves(&mut self, pools: &mut [Pool<'_>], plant: usize, tries: Vec<Try>) -> bool {
        let goal = self.entry_of(pools, plant).score * (1.0 - LEAST_GAIN);
        self.journal.clear();
        let gains = self.assign(pools, plant, tries, Some(goal)) && self.keeps_the_rules();
        if !gains {
            self.undo(pools);
        }
        gains
    }

    fn rated(
        &mut self,
        pool: &mut Pool<'_>,
        tries: Vec<Try>,
        phase: usize,
        limit: Option<f64>,
    ) -> Option<Placement> {
        let (pattern, before) = (pool.frame.pattern(tries)?, pool.judge.work);
        let placement = pool.place(&pattern, phase);
        pool.judge.work +=
            if pool.judge.is_one_of_few { 0.0 } else { (UNCACHED - 1.0) * (pool.judge.work - before) };
        self.rating_work += pool.judge.work - before;
        self.work += pool.judge.work - before + NORMALISING * pattern.count() as f64;
        pool.judge.rest();
        placement.filter(|at| is_within(pool.entries[at.entry].score, limit))
    }
}

/// The slot of each try, and how many of the pattern's tries come before it there.
fn layered(pattern: &Pattern) -> impl Iterator<Item = (usize, usize)> {
    pattern.slots().chunk_by(|a, b| a == b).flat_map(|same| same.iter().copied().zip(0..))
}
