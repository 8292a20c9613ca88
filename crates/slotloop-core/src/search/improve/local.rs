//! Local search that moves whole patterns, or trades single slots.
//!
//! The plant with the most to gain takes a better pattern, the packer makes room for it, and the
//! change stays if the objective fell. For `decay` that plant is the worst one that can still
//! improve, and the others may give way only as far as they stay better than it was. On a crowded
//! network no room can be made for a whole pattern, so plants then trade single slots.

use std::collections::{BinaryHeap, HashSet};

use rand::Rng;

use crate::search::context::{Random, Stream};
use crate::search::packer::Packer;
use crate::search::pool::{Placement, Pool};
use crate::search::pools::Pools;
use crate::search::score::{LEAST_GAIN, compare, is_worthwhile, ordered};
use crate::{Objective, Phase};

/// Each pass over the plants makes this many times the effort of the one before.
const GROWTH: f64 = 4.0;
const PASSES: i32 = 4;
/// It ends once this much work, and so many ratings more, have gained little.
const PATIENCE: f64 = 1e7;
const PATIENT_RATINGS: f64 = 500.0;
/// The work of the first pass on one count of one class, and on making room for one change.
const EXPLORING: f64 = 40_000.0;
const REPAIRING: f64 = 100_000.0;
/// The trades that the first pass tries for one plant.
const TRADES: f64 = 8.0;

struct Improver<'s, 'a> {
    pools: &'s mut [Pool<'a>],
    packer: Packer<'a>,
    objective: Objective,
    scores: Vec<f64>,
    /// The `(class, count)` that this pass has explored.
    explored: HashSet<(usize, usize)>,
    /// The plants for which this pass has failed to make room.
    crowded: HashSet<usize>,
    exploring_work: f64,
    random: Random,
    effort: f64,
}

/// Goes on until the pools' work reaches `end`, or until it gains little.
pub(super) fn descend(pools: &mut Pools<'_>, placements: Vec<Placement>, end: f64) -> Vec<Placement> {
    let (context, period) = (pools.context, pools.period);
    let (work, patience) = (end - pools.work(), PATIENCE + PATIENT_RATINGS * pools.typical_price());
    let random = |round| context.random(period, round, Stream::Improving);
    let mut improver = Improver {
        scores: pools.scores(&placements),
        packer: Packer::holding(pools, &placements, random(0)),
        pools: &mut pools.by_class,
        objective: context.problem.objective(),
        explored: HashSet::new(),
        crowded: HashSet::new(),
        exploring_work: 0.0,
        random: random(1),
        effort: 1.0,
    };
    let mut milestone = (0.0, improver.scores.clone());
    'passes: for pass in 0..PASSES {
        improver.begin_pass(GROWTH.powi(pass));
        let mut queue: BinaryHeap<_> = (0..milestone.1.len()).map(|plant| improver.ticket(plant)).collect();
        while let Some((priority, plant)) = queue.pop() {
            let spent = improver.work();
            if spent >= milestone.0 + patience {
                if spent >= work || !is_worthwhile(improver.objective, &improver.scores, &milestone.1) {
                    break 'passes;
                }
                milestone = (spent, improver.scores.clone());
                context.settings.report(Phase::Improving, Some(period), 0, 0);
            }
            if context.deadline.has_passed() {
                break 'passes;
            }
            let current = improver.ticket(plant);
            if current.0 >= priority {
                let moved = improver.attempt(plant, work);
                queue.extend(moved.into_iter().map(|plant| improver.ticket(plant)));
            } else if improver.objective == Objective::Cost {
                queue.push(current);
            }
        }
    }
    let packer = improver.packer;
    pools.packing_work += packer.own_work();
    packer.placements
}

impl Improver<'_, '_> {
    fn work(&self) -> f64 {
        self.packer.work + self.exploring_work
    }

    fn begin_pass(&mut self, effort: f64) {
        self.explored.clear();
        self.crowded.clear();
        self.effort = effort;
    }

    fn count_of(&self, plant: usize) -> usize {
        self.packer.entry_of(self.pools, plant).pattern.count()
    }

    /// The plant's place in the queue: its rate, or the cost that it saves per further service.
    fn ticket(&self, plant: usize) -> (u64, usize) {
        let (pool, count, score) =
            (&self.pools[self.packer.class_of(plant)], self.count_of(plant), self.scores[plant]);
        let saving = |(&more, _): (&usize, _)| {
            Some((score - pool.entries[pool.best_of(more)?].score) / (more - count) as f64)
        };
        let priority = match self.objective {
            Objective::Cost | Objective::Slots => {
                pool.by_count.range(count + 1..).next().and_then(saving).unwrap_or(score / (count + 1) as f64)
            }
            Objective::Decay | Objective::Feasible => score,
        };
        (ordered(priority), plant)
    }

    /// Tries to improve this plant, and returns the plants whose scores changed.
    fn attempt(&mut self, plant: usize, budget: f64) -> Vec<usize> {
        if !self.crowded.contains(&plant) {
            if let Some(moved) = self.take_better_pattern(plant, budget) {
                return moved;
            }
            self.crowded.insert(plant);
        }
        for _ in 0..(TRADES * self.effort) as usize {
            if self.work() < budget
                && !self.pools[0].judge.deadline.has_passed()
                && let Some(moved) = self.trade(plant)
            {
                return moved;
            }
        }
        Vec::new()
    }

    fn take_better_pattern(&mut self, plant: usize, budget: f64) -> Option<Vec<usize>> {
        let (count, spare, plants) = (self.count_of(plant), self.packer.spare(), self.scores.len());
        let leap = (spare / (4 * plants)).max(1);
        let class = self.packer.class_of(plant);
        let next_known = self.pools[class].by_count.range(count + 1..).next().map(|(&more, _)| more);
        let next_known = next_known.filter(|&more| more > count + leap && more - count <= spare);
        for target in [count + leap, count, count + leap + 1].into_iter().chain(next_known) {
            self.explore(class, target);
            let goal = self.scores[plant] * (1.0 - LEAST_GAIN);
            let Some(best) =
                self.pools[class].best_of(target).map(|entry| self.pools[class].entries[entry].score)
            else {
                continue;
            };
            // The best of that count first, and then anything better than now.
            for limit in [best, goal].into_iter().filter(|_| best < goal) {
                if self.work() < budget
                    && let Some(moved) = self.try_move(plant, limit, goal)
                {
                    return Some(moved);
                }
            }
        }
        None
    }

    /// The plant takes a slot, mostly in a long wait. If that is full, a plant that is better off leaves
    /// it. Half of the time the plant gives up the service before or after in return.
    fn trade(&mut self, plant: usize) -> Option<Vec<usize>> {
        let (problem, period) = (self.pools[0].problem, self.packer.period());
        let (first, link) =
            (problem.links_of(plant).start, self.random.random_range(0..problem.links_of(plant).len()));
        let (own, mut tries): (Vec<_>, Vec<_>) =
            self.packer.held_by(self.pools, plant).into_iter().partition(|&(_, own)| own == link);
        let mut slots: Vec<_> = own.into_iter().map(|(slot, _)| slot).collect();
        self.packer.journal.clear();
        self.packer.work += 200.0 + 8.0 * period as f64;
        let draws: [usize; 3] = std::array::from_fn(|_| self.random.random_range(0..period));
        let distance = |a: usize, b: usize| a.abs_diff(b).min(period - a.abs_diff(b));
        let wait = |slot: &usize| slots.iter().map(|&held| distance(held, *slot)).min();
        let aim = draws.into_iter().max_by_key(wait)?;
        let open = (aim..period).chain(0..aim).filter(|slot| slots.binary_search(slot).is_err());
        let free =
            open.clone().find(|&slot| self.packer.fits(slot, first + link)).filter(|_| self.random.random());
        let taken = free.or_else(|| open.clone().next())?;
        let nearest = (0..slots.len()).min_by_key(|&at| distance(slots[at], taken));
        let given = nearest.filter(|_| self.random.random()).map(|at| slots.swap_remove(at));
        tries.extend(slots.into_iter().chain([taken]).map(|slot| (slot, link)));

        let (goal, members) = (self.scores[plant] * (1.0 - LEAST_GAIN), self.packer.members(taken));
        let rivals = (0..2 * members.len().min(2))
            .map(|_| problem.owner_of(members[self.random.random_range(0..members.len())]));
        let leaver = rivals.min_by(|a, b| self.scores[a.0].total_cmp(&self.scores[b.0]));
        let leaver = if self.packer.fits(taken, first + link) { None } else { Some(leaver?) };
        let traded = self.packer.assign(self.pools, plant, tries, Some(goal))
            && leaver.is_none_or(|(leaver, link)| {
                let mut kept = self.packer.held_by(self.pools, leaver);
                kept.retain(|&(slot, own)| own != link || (slot != taken && Some(slot) != given));
                kept.extend(given.map(|slot| (slot, link)));
                self.packer.assign(self.pools, leaver, kept, None)
            })
            && self.packer.keeps_the_rules();
        self.keep_if_better(traded)
    }

    fn explore(&mut self, class: usize, count: usize) {
        let pool = &mut self.pools[class];
        if count <= pool.frame.most_count() && self.explored.insert((class, count)) {
            let before = pool.judge.work;
            pool.try_even(count);
            if EXPLORING * self.effort > pool.judge.price(count) {
                pool.explore(count, EXPLORING * self.effort, &mut self.random);
            }
            pool.judge.rest();
            self.exploring_work += pool.judge.work - before;
        }
    }

    fn try_move(&mut self, plant: usize, limit: f64, goal: f64) -> Option<Vec<usize>> {
        self.packer.journal.clear();
        self.packer.forget_weights();
        let (scores, by_cost) = (&self.scores, self.objective == Objective::Cost);
        let gain = scores[plant] - limit;
        let limits = |other: usize| {
            Some(match other {
                _ if other == plant => goal,
                _ if by_cost => scores[other] + gain,
                _ => scores[other].max(goal),
            })
        };
        let mended = self.packer.reseat(self.pools, plant, None, Some(limit))
            && self.packer.repair(self.pools, &limits, REPAIRING * self.effort);
        self.keep_if_better(mended)
    }

    /// Keeps the moves in the packer's journal if they gave a better schedule, and else takes them back.
    fn keep_if_better(&mut self, mended: bool) -> Option<Vec<usize>> {
        let mut moved: Vec<_> = self.packer.journal.iter().map(|&(plant, _)| plant).collect();
        moved.sort_unstable();
        moved.dedup();
        let score_of = |&plant: &usize| self.packer.entry_of(self.pools, plant).score;
        let after: Vec<_> = moved.iter().map(score_of).collect();
        let before: Vec<_> = moved.iter().map(|&plant| self.scores[plant]).collect();
        if !mended || compare(self.objective, &after, &before).is_ge() {
            self.packer.undo(self.pools);
            return None;
        }
        moved.iter().zip(&after).for_each(|(&plant, &score)| self.scores[plant] = score);
        Some((0..moved.len()).filter(|&at| after[at] != before[at]).map(|at| moved[at]).collect())
    }
}
