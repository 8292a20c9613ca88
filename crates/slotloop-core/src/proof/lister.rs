//! Finds what remains of one part's patterns in one period, count by count, with a proof against each of the rest.

use std::collections::BTreeMap;

use slotloop_check::impossible::{Exclusion, List, Obstacle, Part, Remaining, Side};
use slotloop_check::{self as check, PrefixBound};

use super::certificate::find_growth;
use super::obstacle::obstacle_on;
use crate::law::ClosedLoop;
use crate::model::{Gains, Pattern};
use crate::moments::Rater;
use crate::settings::Deadline;
use crate::{LoopKind, Plant};

/// The work of one step of a walk, of judging a pattern under a given controller, and of looking for an obstacle.
const STEP: f64 = 300.0;
const RATING: f64 = 1e4;
const OBSTRUCTING: f64 = 5e5;
const STEPS_PER_LOOK_AT_CLOCK: usize = 64;
/// More patterns than this would not fit into a witness.
const MOST_KEPT: usize = 400_000;

pub(super) struct Lister<'a> {
    judge: Judge<'a>,
    prefix: Option<PrefixBound>,
    remaining: Remaining,
    /// One pattern for all that the loop cannot tell apart.
    kept: Vec<check::Pattern>,
    /// Whether some pattern is known to remain at the count that comes next.
    is_settled: bool,
    pub work: f64,
}

/// Rules patterns out where it can.
struct Judge<'a> {
    part: &'a Part<'a>,
    /// From phase 0, as every pattern of a walk is.
    plant: Plant,
    rater: Option<Rater<'a>>,
    obstacles: BTreeMap<check::Pattern, Obstacle>,
    deadline: &'a Deadline,
}

fn count_of(pattern: &check::Pattern) -> usize {
    pattern.slots.iter().map(Vec::len).sum()
}

impl Judge<'_> {
    /// Whether the pattern remains, and the work that it took to tell. Keeping one is never wrong.
    fn keeps(&mut self, pattern: &check::Pattern) -> (bool, f64) {
        if self.obstacles.contains_key(pattern) {
            return (false, STEP);
        }
        let own = Pattern::of_links(pattern.period, pattern.slots.iter().cloned());
        let estimate = self.rater.as_mut().filter(|_| self.part.side.is_none()).map(|rater| rater.rate(&own));
        if estimate.is_some_and(|rate| rate < self.plant.max_rate()) {
            return (true, RATING);
        }
        if self.part.fails_by_traces(pattern) {
            return (false, RATING);
        }
        let obstacle = match (estimate, Gains::given(&self.plant)) {
            (Some(estimate), Some(gains)) => {
                let closed = ClosedLoop::with_gains(&self.plant, gains, own);
                find_growth(&closed, estimate, self.plant.max_rate(), self.deadline)
            }
            _ => {
                let is_own = |side: &Side| {
                    self.part
                        .side
                        .map_or(*side == Side::Actuators || self.plant.kind() == LoopKind::Observer, |own| {
                            own == *side
                        })
                };
                let mut sides = [Side::Actuators, Side::Sensors].into_iter().filter(is_own);
                sides.find_map(|side| {
                    obstacle_on(side, &self.plant, self.part.bounds().member(), pattern, self.deadline)
                })
            }
        };
        let is_kept = obstacle.is_none();
        self.obstacles.extend(obstacle.map(|obstacle| (pattern.clone(), obstacle)));
        (is_kept, OBSTRUCTING)
    }
}

impl<'a> Lister<'a> {
    pub fn new(part: &'a Part<'a>, plant: &Plant, deadline: &'a Deadline) -> Self {
        let plant = plant.with_phase(0);
        let judge =
            Judge { part, rater: Rater::new(&plant, deadline), plant, obstacles: BTreeMap::new(), deadline };
        let remaining = Remaining { below: part.least_by_bounds(), patterns: Vec::new() };
        Self { judge, prefix: part.prefix_bound(), remaining, kept: Vec::new(), is_settled: false, work: 0.0 }
    }

    /// Whether its least count is the true one, as far as proofs go.
    pub fn is_settled(&self) -> bool {
        self.is_settled
            || !self.remaining.patterns.is_empty()
            || self.remaining.below > self.judge.part.most_by_rules()
    }

    /// Rules out its next count, if nothing remains there and its work stays below `limit`. Says whether it did.
    pub fn raise(&mut self, limit: f64) -> bool {
        let (part, count) = (self.judge.part, self.remaining.below);
        // A walk comes to even spacing last, though that is the likeliest to remain.
        if !self.is_settled() && part.is_plain() {
            let even = Pattern::even(part.period, count).necklace().0;
            let (is_kept, work) = self.judge.keeps(&part.pattern(even.slots().iter().map(|&slot| (slot, 0))));
            (self.is_settled, self.work) = (is_kept, self.work + work);
        }
        !self.is_settled() && self.walk(limit, true)
    }

    /// The highest count that it can have, with so many tries to spare.
    fn most(&self, spare: usize) -> usize {
        (self.remaining.least() + spare).min(self.judge.part.most_by_rules())
    }

    /// Lists every count that it can have, as far as its work stays below `limit`. Says whether that is done.
    pub fn list(&mut self, spare: usize, limit: f64) -> bool {
        while self.remaining.below <= self.most(spare) && self.walk(limit, false) {}
        self.remaining.below > self.most(spare)
    }

    /// Goes through the next count, and says whether it came to the end.
    fn walk(&mut self, limit: f64, ends_at_first_kept: bool) -> bool {
        let (part, deadline, work) = (self.judge.part, self.judge.deadline, std::cell::Cell::new(self.work));
        let (mut steps, mut kept) = (0_usize, Vec::new());
        let mut tired = || {
            steps += 1;
            work.set(work.get() + STEP);
            work.get() > limit || (steps.is_multiple_of(STEPS_PER_LOOK_AT_CLOCK) && deadline.has_passed())
        };
        let mut keeps = |pattern: &check::Pattern| {
            let (is_kept, spent) = self.judge.keeps(pattern);
            work.set(work.get() + spent);
            kept.extend(is_kept.then(|| pattern.clone()));
            let is_over = (is_kept && ends_at_first_kept) || self.kept.len() + kept.len() > MOST_KEPT;
            (!is_over && (spent < OBSTRUCTING || !deadline.has_passed())).then_some(is_kept)
        };
        let found = part.walk(self.remaining.below, self.prefix.as_mut(), &mut tired, &mut keeps);
        (self.work, self.is_settled) = (work.get(), self.is_settled || !kept.is_empty());
        let Some(patterns) = found else { return false };
        self.remaining.patterns.extend(patterns);
        self.remaining.below += 1;
        self.kept.extend(kept);
        true
    }

    /// What a proof needs of it: every count that it can have with so many tries to spare, if those
    /// are listed, and else only its least count.
    pub fn remaining(&self, spare: Option<usize>) -> Remaining {
        match spare.map(|spare| self.most(spare)).filter(|&most| most < self.remaining.below) {
            Some(most) => {
                let patterns = self.remaining.patterns.iter().filter(|pattern| count_of(pattern) <= most);
                Remaining { below: most + 1, patterns: patterns.cloned().collect() }
            }
            None => Remaining { below: self.remaining.least(), patterns: Vec::new() },
        }
    }

    /// The list that proves this of the plant, unless the bounds do, and the exclusions that it needs.
    pub fn into_proof(self, plant: usize, remaining: &Remaining) -> Option<(List, Vec<Exclusion>)> {
        let Judge { part, obstacles, .. } = self.judge;
        let tries = remaining.below.checked_sub(1).filter(|&tries| tries >= part.least_by_bounds())?;
        let kept = self
            .kept
            .iter()
            .filter(|pattern| count_of(pattern) <= tries)
            .map(|pattern| part.spelled(pattern));
        // The obstacles of the last count where nothing remains may cover the lower ones.
        let last_empty = remaining.least().saturating_sub(1);
        let mut at_last = obstacles.iter().filter(|(pattern, _)| count_of(pattern) == last_empty).peekable();
        let covers = self.judge.plant.needs_design()
            && self.prefix.is_none()
            && at_last.peek().is_some()
            && at_last.all(|(_, obstacle)| part.extends_to_fewer(obstacle));
        let needed = if covers { last_empty } else { 0 }..=tries;
        let obstacles = obstacles.into_iter().filter(|(pattern, _)| needed.contains(&count_of(pattern)));
        let exclusions =
            obstacles.map(|(pattern, obstacle)| Exclusion::new(plant, &pattern, obstacle)).collect();
        Some((List { plant, side: part.side, tries, kept: kept.collect() }, exclusions))
    }
}
