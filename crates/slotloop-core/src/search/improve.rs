//! Local search for a better schedule.
//!
//! The plant with the most to gain takes a better pattern, the packer makes room for it, and the
//! change stays if the objective fell. For `decay` that plant is the worst one that can still
//! improve, and the others may give way only as far as they stay better than it was. On a crowded
//! network no room can be made for a whole pattern, so plants then trade single slots.

use std::collections::{BinaryHeap, HashSet};

use rand::Rng;

use super::exact::compare;
use super::packer::{Packer, Placement};
use super::period::PeriodSearch;
use super::pool::Pool;
use crate::{Objective, Phase};

const PASSES: usize = 4;
/// The work of the first pass on one count of one class, and on making room for one change.
const EXPLORING: f64 = 40_000.0;
const REPAIRING: f64 = 100_000.0;
/// The trades that the first pass tries for one plant.
const TRADES: f64 = 8.0;
/// A smaller relative gain is not worth a move.
const LEAST_GAIN: f64 = 1e-8;

struct Improver<'s, 'a> {
    pools: &'s mut [Pool<'a>],
    class_of: &'a [usize],
    packer: Packer<'a>,
    objective: Objective,
    scores: Vec<f64>,
    /// The `(class, count)` that this pass has explored.
    explored: HashSet<(usize, usize)>,
    /// The plants for which this pass has failed to make room.
    crowded: HashSet<usize>,
    random: super::Random,
    effort: f64,
}

impl PeriodSearch<'_> {
    /// Spends at most about this much work.
    pub(super) fn improve(&mut self, placements: Vec<Placement>, work: f64) -> Vec<Placement> {
        let (context, period) = (self.context, self.period);
        let packer = Packer::with_placements(
            context,
            &self.pools,
            placements,
            context.random([period, 0, usize::MAX - 1]),
        );
        self.seed_pools(packer.spare(), work / 2.0);
        let scores = self.choices(&packer.placements).iter().map(|choice| choice.entry.score).collect();
        let mut improver = Improver {
            pools: &mut self.pools,
            class_of: context.classes.of_plant(),
            packer,
            objective: context.problem.objective(),
            scores,
            explored: HashSet::new(),
            crowded: HashSet::new(),
            random: context.random([period, 1, usize::MAX - 1]),
            effort: 1.0,
        };
        let plants = improver.scores.len();
        for pass in 0..PASSES {
            let mut queue: BinaryHeap<_> = (0..plants).map(|plant| improver.ticket(plant)).collect();
            while let Some((priority, plant)) = queue.pop() {
                if improver.packer.work >= work || context.deadline.has_passed() {
                    return improver.packer.placements;
                }
                let current = improver.ticket(plant);
                if current.0 < priority && improver.objective == Objective::Cost {
                    queue.push(current);
                } else if current.0 >= priority {
                    let moved = improver.attempt(plant, work);
                    queue.extend(moved.into_iter().map(|plant| improver.ticket(plant)));
                }
                context.settings.report(
                    Phase::Improving,
                    Some(period),
                    (100.0 * improver.packer.work / work).min(100.0) as usize,
                    100,
                );
            }
            improver.explored.clear();
            improver.crowded.clear();
            improver.effort = 4.0_f64.powi(pass as i32 + 1);
        }
        improver.packer.placements
    }

    /// Rates even patterns over the counts that the spare slots make likely, on all threads.
    fn seed_pools(&mut self, spare: usize, work: f64) {
        let (period, share) = (self.period, work / self.pools.len() as f64);
        let extra = (2 * spare).div_ceil(self.context.problem.plants().len());
        self.for_each_pool(Phase::Improving, 0, |pool, _, _| {
            let (least, end) = (pool.least_count().unwrap_or(0), pool.judge.work + share);
            let stride = (extra as f64 * pool.judge.price(least + extra) / share)
                .ceil()
                .max(extra as f64 / 16.0)
                .max(1.0);
            for count in (least + 1..=period.min(least + extra)).step_by(stride as usize) {
                if pool.judge.work < end && !pool.judge.deadline.has_passed() {
                    pool.try_even(count);
                }
            }
        });
    }
}

impl Improver<'_, '_> {
    fn count_of(&self, plant: usize) -> usize {
        self.pools[self.class_of[plant]].entries[self.packer.placements[plant].entry].pattern.count()
    }

    /// The plant's place in the queue: its rate, or the cost that it saves per further service.
    fn ticket(&self, plant: usize) -> (u64, usize) {
        let (pool, count, score) =
            (&self.pools[self.class_of[plant]], self.count_of(plant), self.scores[plant]);
        let saving = |(&more, _): (&usize, _)| {
            Some((score - pool.entries[pool.best_of(more)?].score) / (more - count) as f64)
        };
        let priority = match self.objective {
            Objective::Cost => {
                pool.by_count.range(count + 1..).next().and_then(saving).unwrap_or(score / (count + 1) as f64)
            }
            _ => score,
        };
        // Doubles that are not negative order as their bits do.
        (priority.max(0.0).to_bits(), plant)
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
            if self.packer.work < budget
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
        let class = self.class_of[plant];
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
                if self.packer.work < budget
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
        let (period, mut slots) = (self.packer.period(), self.packer.held_by(self.pools, plant));
        self.packer.journal.clear();
        self.packer.work += 200.0 + 8.0 * period as f64;
        let draws: [usize; 3] = std::array::from_fn(|_| self.random.random_range(0..period));
        let distance = |a: usize, b: usize| a.abs_diff(b).min(period - a.abs_diff(b));
        let wait = |slot: &usize| slots.iter().map(|&held| distance(held, *slot)).min();
        let aim = draws.into_iter().max_by_key(wait)?;
        let open = (aim..period).chain(0..aim).filter(|slot| slots.binary_search(slot).is_err());
        let free = open.clone().find(|&slot| self.packer.has_room(slot)).filter(|_| self.random.random());
        let taken = free.or_else(|| open.clone().next())?;
        let nearest = (0..slots.len()).min_by_key(|&at| distance(slots[at], taken));
        let given = nearest.filter(|_| self.random.random()).map(|at| slots.swap_remove(at));
        slots.push(taken);

        let (goal, members) = (self.scores[plant] * (1.0 - LEAST_GAIN), self.packer.members(taken));
        let rivals =
            (0..2 * members.len().min(2)).map(|_| members[self.random.random_range(0..members.len())]);
        let leaver = rivals.min_by(|&a, &b| self.scores[a].total_cmp(&self.scores[b]));
        let leaver = if self.packer.has_room(taken) { None } else { Some(leaver?) };
        let traded = self.packer.assign(self.pools, plant, slots, goal)
            && leaver.is_none_or(|leaver| {
                let mut kept = self.packer.held_by(self.pools, leaver);
                kept.retain(|&slot| slot != taken && Some(slot) != given);
                kept.extend(given);
                self.packer.assign(self.pools, leaver, kept, f64::MAX)
            })
            && self.packer.repair(self.pools, &|_| f64::MAX, 0.0);
        self.keep_if_better(traded)
    }

    fn explore(&mut self, class: usize, count: usize) {
        let pool = &mut self.pools[class];
        if count <= pool.period && self.explored.insert((class, count)) {
            let before = pool.judge.work;
            pool.try_even(count);
            if EXPLORING * self.effort > pool.judge.price(count) {
                pool.explore(count, EXPLORING * self.effort, &mut self.random);
            }
            pool.judge.rest();
            self.packer.work += pool.judge.work - before;
        }
    }

    fn try_move(&mut self, plant: usize, limit: f64, goal: f64) -> Option<Vec<usize>> {
        self.packer.journal.clear();
        self.packer.forget_weights();
        let (scores, by_cost) = (&self.scores, self.objective == Objective::Cost);
        let gain = scores[plant] - limit;
        let limits = |other: usize| match other {
            _ if other == plant => goal,
            _ if by_cost => scores[other] + gain,
            _ => scores[other].max(goal),
        };
        let mended = self.packer.reseat(self.pools, plant, None, limit)
            && self.packer.repair(self.pools, &limits, REPAIRING * self.effort);
        self.keep_if_better(mended)
    }

    /// Keeps the moves in the packer's journal if they gave a better schedule, and else takes them back.
    fn keep_if_better(&mut self, mended: bool) -> Option<Vec<usize>> {
        let mut moved: Vec<_> = self.packer.journal.iter().map(|&(plant, _)| plant).collect();
        moved.sort_unstable();
        moved.dedup();
        let score_of = |&plant: &usize| {
            self.pools[self.class_of[plant]].entries[self.packer.placements[plant].entry].score
        };
        let after: Vec<_> = moved.iter().map(score_of).collect();
        let before: Vec<_> = moved.iter().map(|&plant| self.scores[plant]).collect();
        if !mended || compare(self.objective, &after, &before).is_ge() {
            self.packer.undo(self.pools);
            return None;
        }
        let changes = moved.into_iter().zip(after);
        Some(
            changes
                .filter(|&(plant, score)| std::mem::replace(&mut self.scores[plant], score) != score)
                .map(|(plant, _)| plant)
                .collect(),
        )
    }
}
