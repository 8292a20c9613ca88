//! All that is known about one period: a pool for each class, and the work spent.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::context::{Context, Random, Stream};
use super::fleet::{batch_size, foresee, settle_single_tries};
use super::frame::Frame;
use super::halves::Origin;
use super::judge::{Entry, Judge};
use super::pool::{Placement, Pool};

use crate::law::{Part, Side};
use crate::model::Pattern;
pub(super) use crate::proof::Plan;
use crate::proof::{Estimate, Ratings, supply};
use crate::{Objective, Phase};

/// The work of setting up one pool.
const SETTING_UP: f64 = 2000.0;
/// Up to so many classes keep their matrices between ratings, at a few megabytes each.
const FEW_CLASSES: usize = 16;

/// One plant's part in a schedule.
#[derive(Clone, Copy)]
pub(crate) struct Choice<'a> {
    pub entry: &'a Entry,
    pub placement: Placement,
}

pub(crate) struct Pools<'a> {
    pub(super) context: &'a Context<'a>,
    pub period: usize,
    pub(super) by_class: Vec<Pool<'a>>,
    /// For each class, the lowest count worth trying. It is an estimate, and proves nothing.
    pub(super) hints: Vec<usize>,
    /// The pools of the [halves](super::halves), through which a schedule is found if there are any.
    pub(super) halves: Option<Box<Pools<'a>>>,
    /// Work outside the pools.
    pub(super) packing_work: f64,
}

impl<'a> Pools<'a> {
    pub(super) fn new(context: &'a Context<'a>, period: usize) -> Self {
        let (problem, deadline) = (context.problem, context.deadline);
        let leaders = context.classes.leaders();
        let start = |&leader: &usize| {
            let plant = &problem.plants()[leader];
            let mut judge = Judge::new(plant, problem.gains(), deadline);
            judge.is_one_of_few = leaders.len() <= FEW_CLASSES;
            judge.runs_backward = context.origins.get(leader).is_some_and(|origin| origin.runs_backward);
            Pool::new(judge, problem, Frame::new(context, plant, period))
        };
        let mut by_class: Vec<_> = leaders.par_iter().map(start).collect();
        let is_settled = settle_single_tries(context, &mut by_class);
        let estimates = if is_settled.contains(&true) { None } else { context.estimates() };
        let hint = |(class, plant): (usize, _)| match estimates {
            Some(estimates) => estimates[class].least_count(period),
            None if is_settled[class] => 1,
            None if deadline.has_passed() => 0,
            None => Estimate::of(plant).least_count(period),
        };
        let hints = context.leaders().enumerate().map(hint).collect();
        let halves = context.halves.map(|halves| Box::new(Self::new(halves, period)));
        Self { context, period, by_class, hints, halves, packing_work: 0.0 }
    }

    /// The work so far, over all threads.
    pub(super) fn work(&self) -> f64 {
        let of_halves = self.halves.as_ref().map_or(0.0, |halves| halves.work());
        of_halves + self.packing_work + self.by_class.iter().map(|pool| pool.judge.work).sum::<f64>()
    }

    /// The work of taking up a period, which [`work`](Self::work) leaves out.
    pub(super) fn overhead(&self) -> f64 {
        SETTING_UP * self.by_class.len() as f64
    }

    /// The mean work of rating a pattern with an equal share of the places.
    pub(super) fn typical_price(&self) -> f64 {
        let problem = self.context.problem;
        let count = supply(problem, self.period).total / problem.plants().len();
        let price = |pool: &Pool<'_>| pool.judge.price(count);
        self.by_class.iter().map(price).sum::<f64>() / self.by_class.len() as f64
    }

    pub(super) fn of(&self, plant: usize) -> &Pool<'a> {
        &self.by_class[self.context.class_of(plant)]
    }

    pub(super) fn of_mut(&mut self, plant: usize) -> &mut Pool<'a> {
        &mut self.by_class[self.context.class_of(plant)]
    }

    pub fn choices(&self, placements: &[Placement]) -> Vec<Choice<'_>> {
        let choice = |(plant, &placement): (usize, &Placement)| Choice {
            entry: &self.of(plant).entries[placement.entry],
            placement,
        };
        placements.iter().enumerate().map(choice).collect()
    }

    pub(super) fn scores(&self, placements: &[Placement]) -> Vec<f64> {
        self.choices(placements).iter().map(|choice| choice.entry.score).collect()
    }

    /// The places left over by the leanest patterns found; `None` if they do not fit.
    pub(super) fn spare(&self) -> Option<usize> {
        let leanest: Vec<_> = self.by_class.iter().map(Pool::least_count).collect::<Option<_>>()?;
        let taken = self.context.total(|class| leanest[class]);
        supply(self.context.problem, self.period).total.checked_sub(taken)
    }

    /// For each plant, the lowest count with which it was found stable.
    pub fn leanest(&self) -> Vec<Option<usize>> {
        let plants = self.context.problem.plants().len();
        let whole = (0..plants).map(|plant| self.of(plant).least_count());
        let Some(halves) = &self.halves else { return whole.collect() };
        let mut sums = vec![Some(0); plants];
        for (origin, count) in halves.context.origins.iter().zip(halves.leanest()) {
            sums[origin.plant] = sums[origin.plant].zip(count).map(|(sum, count)| sum + count);
        }
        whole.zip(sums).map(|(whole, sum)| whole.into_iter().chain(sum).min()).collect()
    }

    /// Each plant's tries and phase.
    pub fn plan(&self, placements: &[Placement]) -> Plan {
        let part = |(plant, choice): (usize, Choice<'_>)| {
            let shift = choice.placement.shift;
            (choice.entry.pattern.rotated(shift), shift % self.of(plant).frame.plant.sample_slots())
        };
        self.choices(placements).into_iter().enumerate().map(part).collect()
    }

    /// Rates each plant's part of a plan, on all threads. A plant that is not stable has no placement.
    pub(super) fn place(&mut self, plan: &Plan) -> Vec<Option<Placement>> {
        let mut twins = vec![Vec::new(); self.by_class.len()];
        (0..plan.len()).for_each(|plant| twins[self.context.class_of(plant)].push(plant));
        let place_twins = |(pool, twins): (&mut Pool<'a>, &Vec<usize>)| {
            let placed: Vec<_> =
                twins.iter().map(|&plant| (plant, pool.place(&plan[plant].0, plan[plant].1))).collect();
            pool.judge.rest();
            placed
        };
        let mut placed: Vec<_> =
            self.by_class.par_iter_mut().zip(&twins).flat_map_iter(place_twins).collect();
        placed.sort_unstable();
        placed.into_iter().map(|(_, placement)| placement).collect()
    }

    /// The plan of the whole problem, from one for the halves that these pools belong to.
    pub(super) fn joined(&self, plan: &Plan) -> Plan {
        let parts: Vec<_> = self.context.origins.iter().zip(plan).collect();
        let join = |parts: &[(&Origin, &(Pattern, usize))]| {
            let tries = parts.iter().flat_map(|(origin, (pattern, _))| {
                pattern.tries().map(|(slot, link)| (slot, origin.links[link]))
            });
            (Pattern::of_tries(self.period, tries.collect()), parts[0].1.1)
        };
        parts.chunk_by(|a, b| a.0.plant == b.0.plant).map(join).collect()
    }

    /// The inverse of [`joined`](Self::joined).
    pub(super) fn split(&self, whole: &Plan) -> Plan {
        let half = |origin: &Origin| {
            let (pattern, phase) = &whole[origin.plant];
            let own = |(slot, link)| Some((slot, origin.links.iter().position(|&own| own == link)?));
            (Pattern::of_tries(self.period, pattern.tries().filter_map(own).collect()), *phase)
        };
        self.context.origins.iter().map(half).collect()
    }

    /// Gives each class, its pool and its own random numbers to `work`, in parallel.
    pub(super) fn for_each(
        &mut self,
        phase: Phase,
        round: usize,
        work: impl Fn(usize, &mut Pool<'a>, &mut Random) + Sync,
    ) {
        self.for_each_in_batches(phase, round, 1, |_, _| Vec::new(), work);
    }

    /// The same for work that starts by rating the necklaces that `first` names.
    pub(super) fn for_each_after(
        &mut self,
        phase: Phase,
        round: usize,
        first: impl Fn(usize, &Pool<'a>) -> Vec<Pattern> + Sync,
        work: impl Fn(usize, &mut Pool<'a>, &mut Random) + Sync,
    ) {
        self.for_each_in_batches(phase, round, batch_size(&self.by_class), first, work);
    }

    fn for_each_in_batches(
        &mut self,
        phase: Phase,
        round: usize,
        size: usize,
        first: impl Fn(usize, &Pool<'a>) -> Vec<Pattern> + Sync,
        work: impl Fn(usize, &mut Pool<'a>, &mut Random) + Sync,
    ) {
        let (context, period) = (self.context, self.period);
        let (classes, done) = (self.by_class.len(), AtomicUsize::new(0));
        self.by_class.par_chunks_mut(size).enumerate().for_each(|(number, batch)| {
            foresee(batch, |index, pool| first(number * size + index, pool));
            for (class, pool) in (number * size..).zip(batch).take_while(|_| !context.deadline.has_passed()) {
                work(class, pool, &mut context.random(period, round, Stream::Class(class)));
                pool.judge.rest();
                let done = done.fetch_add(1, Ordering::Relaxed) + 1;
                context.settings.report(phase, Some(period), done, classes);
            }
        });
    }

    /// Lets a fleet's costs be quick from now on. Nothing may then be called optimal.
    pub(super) fn allow_quick_costs(&mut self) {
        for Pool { judge, .. } in &mut self.by_class {
            judge.takes_quick_costs = judge.objective == Objective::Cost && !judge.is_one_of_few;
        }
    }

    /// As [`adopt`](Self::adopt), where no proof has settled the gains.
    pub(super) fn adopt_unproved(&mut self, placements: &mut [Placement]) {
        let scored = |(plant, at): (usize, &Placement)| {
            let mut judge = self.of(plant).judge.clone();
            judge.objective = self.context.problem.objective();
            judge.scored(self.of(plant).entries[at.entry].clone())
        };
        let entries: Vec<_> = placements.par_iter().enumerate().map(scored).collect();
        self.adopt(placements, &entries.iter().collect::<Vec<_>>());
    }

    /// Scores the pools for the problem's objective from now on. `entries` holds each plant's
    /// entry with its final gain, and its score for that objective.
    pub fn adopt(&mut self, placements: &mut [Placement], entries: &[&Entry]) {
        let (class_of, objective) = (self.context.classes.of_plant(), self.context.problem.objective());
        let halves = self.halves.iter_mut().flat_map(|halves| &mut halves.by_class);
        halves.for_each(|pool| _ = pool.rescore(objective, Vec::new()));
        let mut used = vec![BTreeMap::new(); self.by_class.len()];
        for (plant, placement) in placements.iter().enumerate() {
            used[class_of[plant]].insert(placement.entry, plant);
        }
        for (pool, used) in self.by_class.iter_mut().zip(&mut used) {
            let kept = used.values().map(|&plant| entries[plant].clone()).collect();
            let indices = pool.rescore(objective, kept);
            used.values_mut().zip(indices).for_each(|(value, index)| *value = index);
        }
        for (placement, &class) in placements.iter_mut().zip(class_of) {
            placement.entry = used[class][&placement.entry];
        }
    }
}

impl Ratings for Pools<'_> {
    fn leanest(&self, class: usize) -> Option<usize> {
        self.by_class[class].least_count()
    }

    fn looks_stable(&mut self, class: usize, side: Option<Side>, pattern: &Pattern) -> bool {
        let pool = &mut self.by_class[class];
        let Some(side) = side else { return pool.admits(pattern) };
        let (whole, kind) = (pool.judge.plant, pool.judge.kind);
        let half = Part::of(whole, side);
        let mut judge = Judge::new(&half.plant, kind, self.context.deadline);
        let entry = judge.rate(half.pattern(whole, pattern).necklace_every(1).0);
        self.packing_work += judge.work;
        judge.accepts(&entry)
    }
}
