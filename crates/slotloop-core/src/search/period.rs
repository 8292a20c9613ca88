//! The search for one period: rounds of finding and refuting, each with more effort than the last.

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::judge::{Entry, Judge};
use super::packer::{Packer, Placement};
use super::pool::Pool;
use super::refute::Refutation;
use super::{Context, Random};
use crate::model::Pattern;
use crate::proof::{Bounds, Tally, supply};
use crate::{Phase, Schedule};

/// The work of round 0 on one count of one class, and on packing per plant.
const EXPLORING: f64 = 15_000.0;
const PACKING: f64 = 25_000.0;
/// Each round does this many times the work of the one before.
const GROWTH: f64 = 3.0;

/// One plant's part in a schedule.
#[derive(Clone, Copy)]
pub(crate) struct Choice<'a> {
    pub entry: &'a Entry,
    pub placement: Placement,
}

pub(super) enum Step {
    Found(Vec<Placement>),
    Refuted(Refutation),
    /// Every pattern was tried, but some could be proved neither stable nor unstable.
    Stuck,
    Open,
}

pub(crate) struct PeriodSearch<'a> {
    pub(super) context: &'a Context<'a>,
    pub period: usize,
    /// One per class.
    pub(super) pools: Vec<Pool<'a>>,
    /// For each class, the fewest services that the estimated bounds allow.
    pub(super) hints: Vec<usize>,
    /// The proved count, once refuting has begun.
    pub(super) tally: Option<Tally>,
    /// Work outside the pools.
    pub(super) packing_work: f64,
}

impl<'a> PeriodSearch<'a> {
    pub(super) fn new(context: &'a Context<'a>, period: usize) -> Self {
        let problem = context.problem;
        let start = |plant| {
            let pool = Pool::new(Judge::new(plant, problem.gains(), context.deadline), problem, period);
            (
                pool,
                if context.deadline.has_passed() { 0 } else { Bounds::estimated(plant).least_count(period) },
            )
        };
        let (pools, hints) = context.leaders().map(start).unzip();
        Self { context, period, pools, hints, tally: None, packing_work: 0.0 }
    }

    /// Roughly the nanoseconds spent so far, over all threads.
    pub(super) fn work(&self) -> f64 {
        self.packing_work + self.pools.iter().map(|pool| pool.judge.work).sum::<f64>()
    }

    /// The work of taking up a period, which [`work`](Self::work) leaves out.
    pub(super) fn overhead(&self) -> f64 {
        2000.0 * self.pools.len() as f64
    }

    pub fn choices(&self, placements: &[Placement]) -> Vec<Choice<'_>> {
        let classes = self.context.classes.of_plant();
        let choice = |(&placement, &class): (&Placement, &usize)| Choice {
            entry: &self.pools[class].entries[placement.entry],
            placement,
        };
        placements.iter().zip(classes).map(choice).collect()
    }

    /// Never offers this plant's pattern again.
    pub(super) fn ban(&mut self, plant: usize, placement: Placement) {
        self.pools[self.context.classes.of_plant()[plant]].ban(placement.entry);
    }

    /// The sum over plants of a figure given per class.
    pub(super) fn total(&self, of_class: impl Fn(usize) -> usize) -> usize {
        self.context.classes.of_plant().iter().map(|&class| of_class(class)).sum()
    }

    /// The services left over by the leanest patterns found; `None` if they do not fit.
    fn spare(&self) -> Option<usize> {
        let leanest: Vec<_> = self.pools.iter().map(Pool::least_count).collect::<Option<_>>()?;
        supply(self.context.problem, self.period).total.checked_sub(self.total(|class| leanest[class]))
    }

    /// For each plant, the fewest services with which it was found stable.
    pub fn leanest(&self) -> Vec<Option<usize>> {
        self.context.classes.of_plant().iter().map(|&class| self.pools[class].least_count()).collect()
    }

    /// What each class is proved to need so far.
    pub fn proved_tally(&self) -> Tally {
        self.tally
            .clone()
            .unwrap_or_else(|| Tally::new(self.context.problem, self.context.bounds(), self.period))
    }

    /// Looks for a schedule without trying to refute.
    pub(super) fn find(&mut self, round: usize) -> Option<Vec<Placement>> {
        let (problem, period) = (self.context.problem, self.period);
        let effort = GROWTH.powi(round as i32);
        let supply = supply(problem, period);
        let spare = supply.total.checked_sub(self.total(|class| self.hints[class]))?;
        let rules_fail =
            Tally { period, needed: self.hints.clone(), supply }.shortage(problem, &self.context.classes);
        if rules_fail.is_some() {
            return None;
        }
        let was_packed = round > 0 && self.spare().is_some();
        let extra = self.spare().map_or(0, |spare| spare.div_ceil(problem.plants().len()));
        self.for_each_pool(Phase::Rating, round, |pool, hint, random| {
            let most = supply.per_plant.min(hint + spare);
            if round == 0 {
                pool.probe_even(hint, most);
            } else {
                widen(
                    pool,
                    hint..=most,
                    if was_packed { Some(extra) } else { None },
                    EXPLORING * effort,
                    random,
                );
            }
        });
        let spare = self.spare().filter(|_| !self.context.deadline.has_passed())?;

        self.context.settings.report(Phase::Packing, Some(period), 0, 0);
        let mut packer =
            Packer::greedy(self.context, &self.pools, self.context.random([period, round, usize::MAX]));
        let mut moves = problem.plants().len();
        // Filling is quick on large networks, and moving single services succeeds on some where it fails.
        if (problem.full() || problem.distinct()) && round % 3 != 2 {
            packer.pack_and_fill(&mut self.pools, PACKING * effort * moves as f64);
        }
        moves += if problem.full() || problem.distinct() { spare.min(4 * period) } else { 0 };
        let packed = packer.repair(&mut self.pools, &|_| f64::MAX, PACKING * effort * moves as f64);
        self.packing_work += packer.work;
        packed.then_some(packer.placements)
    }

    pub(super) fn round(&mut self, round: usize) -> Step {
        let effort = GROWTH.powi(round as i32);
        if let Some(placements) = self.find(round) {
            return Step::Found(placements);
        }
        match self.refute(effort) {
            Step::Open if round % 2 == 1 => {
                self.repeat_shorter(round + 1, effort).map_or(Step::Open, Step::Found)
            }
            step => step,
        }
    }

    /// Gives each class's pool, hint and own random numbers to `work`, in parallel.
    pub(super) fn for_each_pool(
        &mut self,
        phase: Phase,
        round: usize,
        work: impl Fn(&mut Pool<'a>, usize, &mut Random) + Sync,
    ) {
        let (context, period, classes, done) =
            (self.context, self.period, self.pools.len(), AtomicUsize::new(0));
        self.pools.par_iter_mut().zip(&self.hints).enumerate().for_each(|(class, (pool, &hint))| {
            if !context.deadline.has_passed() {
                work(pool, hint, &mut context.random([period, round, class]));
                pool.judge.rest();
                context.settings.report(
                    phase,
                    Some(period),
                    done.fetch_add(1, Ordering::Relaxed) + 1,
                    classes,
                );
            }
        });
    }

    /// The leanest patterns, packed as well as a short search can, with the overflow left out.
    pub fn closest_schedule(&mut self) -> Option<Schedule> {
        let (problem, period) = (self.context.problem, self.period);
        let fair_share = (supply(problem, period).total / problem.plants().len()).clamp(1, period);
        for pool in self.pools.iter_mut().filter(|pool| pool.least_count().is_none()) {
            let pattern = Pattern::even(period, fair_share).necklace().0;
            let index = pool.insert(Entry { pattern, rate: f64::MAX, score: f64::MAX, design: None });
            pool.by_count.insert(fair_share, vec![index]);
        }
        let mut packer =
            Packer::greedy(self.context, &self.pools, self.context.random([period, 0, usize::MAX]));
        packer.repair(&mut self.pools, &|_| f64::MAX, 2e7);
        let mut slots = packer.trimmed_slots();
        slots.iter_mut().for_each(|members| members.sort_unstable());
        Some(Schedule::new(slots)).filter(|schedule| problem.check_schedule(schedule).is_ok())
    }
}

/// Looks for patterns with fewer services than the leanest known. If those did fit by count but
/// would not pack, it also looks for more patterns with as many services, or up to `extra` more.
fn widen(
    pool: &mut Pool<'_>,
    counts: std::ops::RangeInclusive<usize>,
    extra: Option<usize>,
    work: f64,
    random: &mut Random,
) {
    let (least, most) = counts.into_inner();
    if pool.least_count().is_none() {
        let stride = (most + 1).saturating_sub(least).div_ceil(12).max(1);
        for count in (least..=most).step_by(stride) {
            pool.explore(count, work, random);
            if pool.least_count().is_some() || pool.judge.deadline.has_passed() {
                break;
            }
        }
    }
    let Some(mut leanest) = pool.least_count() else { return };
    for count in (least..leanest).rev() {
        if count + 2 < leanest || pool.judge.deadline.has_passed() {
            break;
        }
        pool.explore(count, work / (leanest - count) as f64, random);
        leanest = pool.least_count().unwrap_or(leanest);
    }
    if let Some(extra) = extra {
        let counts =
            [Some(leanest), (extra > 0).then_some(leanest + 1), (extra > 1).then_some(leanest + extra)];
        counts
            .into_iter()
            .flatten()
            .filter(|&count| count <= most)
            .for_each(|count| pool.explore(count, work, random));
    }
}
