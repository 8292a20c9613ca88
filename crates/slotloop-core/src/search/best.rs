//! The best schedule of a period, which is no worse than that of any divisor, and the best period.
//!
//! Each period's result depends on the seed and on its divisors' results alone. So what is found for
//! a divisor here is what `design` finds when it is asked for that period.

use std::collections::BTreeMap;

use super::context::Context;
use super::find::repeated;
use super::improve::{polish, prospects};
use super::optimum::optimise;
use super::period::{PeriodSearch, Standing};
use super::pool::Placement;
use super::pools::{Plan, Pools};
use super::relaxation::Relaxation;
use super::score::{compare, is_worthwhile};
use crate::Objective;

/// Up to so many plants, every divisor is searched in full. Beyond, one is passed over unless its
/// [`prospects`] are good, since each costs as much as the period itself.
const FEW_PLANTS: usize = 24;
/// Another period's first schedule is looked for until a round has passed this much work, and its
/// prospects get as much.
const FINDING: f64 = 4e7;
/// Rounds that take almost no work must end too.
const LAST_ROUND: usize = 8;
/// The work of trying every period in turn, after which only those with many divisors are tried.
const EVERY_PERIOD: f64 = 1.2e9;
/// Nor is every period tried beyond this many times the first, where lengths differ little.
const EVERY_PERIOD_REACH: usize = 12;
/// The periods with many divisors in a row that may gain little.
const PATIENCE: usize = 2;
/// No further period is started after this much work, unless the last one gained.
const LONGER_PERIODS: f64 = 2.5e9;

/// A schedule with the pools that it is placed in.
pub(crate) struct Best<'a> {
    pub pools: Pools<'a>,
    pub placements: Vec<Placement>,
    /// Whether no packing of the pools is better, and they hold every pattern that a schedule could use.
    pub is_unbeaten: bool,
}

impl Best<'_> {
    fn scores(&self) -> Vec<f64> {
        self.pools.scores(&self.placements)
    }
}

/// From a first schedule, whose pools are scored for the objective, the best that is found, and an
/// estimate of the best that any period could do.
pub(crate) fn best_schedule<'a>(pools: Pools<'a>, placements: Vec<Placement>) -> (Best<'a>, Option<f64>) {
    let (context, first) = (pools.context, pools.period);
    let (objective, relaxation) = (context.problem.objective(), Relaxation::default());
    let mut periods =
        Periods { context, objective, known: BTreeMap::new(), leader: None, relaxation, work: 0.0 };
    let mut best = periods.best_of(pools, placements, context.problem.period().is_some());
    if context.problem.best_period() {
        periods.known.extend((1..first).map(|period| (period, None)));
        periods.record(best);
        periods.try_longer_than(first);
        best = periods.leader.expect("the first period was recorded");
    }
    let bound = periods.relaxation.value(&mut best.pools, periods.work);
    (best, bound)
}

struct Periods<'a> {
    context: &'a Context<'a>,
    objective: Objective,
    /// The plan and the scores of each period that was tried, if it has a schedule worth having.
    known: BTreeMap<usize, Option<(Plan, Vec<f64>)>>,
    /// When the period is to be chosen, the best so far.
    leader: Option<Best<'a>>,
    relaxation: Relaxation,
    work: f64,
}

impl<'a> Periods<'a> {
    /// A small network starts from its best divisor. A large one goes first, so that it can pass over most.
    fn best_of(
        &mut self,
        mut pools: Pools<'a>,
        mut placements: Vec<Placement>,
        with_divisors: bool,
    ) -> Best<'a> {
        let is_small = placements.len() <= FEW_PLANTS;
        if with_divisors && is_small {
            placements = self.better_divisor(&mut pools, &placements).unwrap_or(placements);
        }
        let (mut placements, is_unbeaten) = optimise(&mut pools, placements);
        if with_divisors
            && !is_small
            && !is_unbeaten
            && let Some(better) = self.better_divisor(&mut pools, &placements)
        {
            placements = polish(&mut pools, better);
        }
        let plan = pools.halves.is_some().then(|| pools.plan(&placements));
        if let Some((halves, plan)) =
            pools.halves.as_mut().zip(plan).filter(|_| self.objective == Objective::Decay)
        {
            // The relaxation learns from the halves, which exact packing leaves empty.
            halves.place(&halves.split(&plan));
        }
        self.learn(&pools);
        Best { pools, placements, is_unbeaten }
    }

    /// The best schedule of any divisor, repeated, if that beats this one.
    fn better_divisor(&mut self, pools: &mut Pools<'a>, placements: &[Placement]) -> Option<Vec<Placement>> {
        let (own, divisors) = (pools.scores(placements), self.context.divisors(pools.period));
        divisors.iter().for_each(|&divisor| self.try_period(divisor, &own));
        let results = divisors.iter().filter_map(|divisor| self.known.get(divisor)?.as_ref());
        let (plan, scores) = results.min_by(|a, b| compare(self.objective, &a.1, &b.1))?;
        compare(self.objective, scores, &own).is_lt().then(|| repeated(pools, plan))?
    }

    /// Finds the period's best schedule, unless it is known or has no prospect of beating these scores.
    fn try_period(&mut self, period: usize, to_beat: &[f64]) {
        if self.known.contains_key(&period) || self.context.deadline.has_passed() {
            return;
        }
        self.known.insert(period, None);
        let Some((mut pools, mut placements)) = self.first_schedule(period) else { return };
        pools.adopt_unproved(&mut placements);
        let is_hopeless = |scores: Vec<f64>| compare(self.objective, &scores, to_beat).is_ge();
        if to_beat.len() > FEW_PLANTS
            && prospects(&mut pools, FINDING * to_beat.len() as f64).is_some_and(is_hopeless)
        {
            return self.learn(&pools);
        }
        let best = self.best_of(pools, placements, true);
        self.record(best);
    }

    fn first_schedule(&mut self, period: usize) -> Option<(Pools<'a>, Vec<Placement>)> {
        if !self.context.may_have_schedule(period) {
            return None;
        }
        let mut search = PeriodSearch::new(self.context, period);
        for round in 0..=LAST_ROUND {
            match search.run(round..=round, &|_, _| Ok(())) {
                Standing::Solved(placements, ()) => return Some((search.pools, placements)),
                Standing::Open if round == 0 || search.pools.work() < FINDING => {}
                Standing::Open | Standing::Refuted(_) | Standing::Stuck => break,
            }
        }
        self.work += search.pools.work() + search.pools.overhead();
        None
    }

    fn learn(&mut self, pools: &Pools<'_>) {
        self.work += pools.work();
        self.relaxation.learn(pools);
    }

    fn record(&mut self, best: Best<'a>) {
        let (period, scores) = (best.pools.period, best.scores());
        let leads = self.leader.as_ref().is_none_or(|leader| {
            compare(self.objective, &scores, &leader.scores()).then(period.cmp(&leader.pools.period)).is_lt()
        });
        self.known.insert(period, Some((best.pools.plan(&best.placements), scores)));
        if leads && self.context.problem.best_period() {
            self.leader = Some(best);
        }
    }

    /// Tries this period against the leader, and says whether it gained enough to matter.
    fn challenge(&mut self, period: usize) -> bool {
        let Some(before) = self.leader.as_ref().map(Best::scores) else { return false };
        self.try_period(period, &before);
        self.leader.as_ref().is_some_and(|leader| is_worthwhile(self.objective, &leader.scores(), &before))
    }

    /// Short periods differ by luck, so all are tried. Among long ones, those with many divisors
    /// space the most counts evenly.
    fn try_longer_than(&mut self, first: usize) {
        let (context, mut reached) = (self.context, first);
        let (common, reach) =
            (context.problem.common_sample(), EVERY_PERIOD_REACH * first.max(context.problem.plants().len()));
        for period in context.periods().filter(|&period| period > first && period <= reach) {
            if self.work >= EVERY_PERIOD || context.deadline.has_passed() {
                break;
            }
            self.challenge(period);
            reached = period;
        }
        let composite = highly_composite(context.problem.max_period() / common)
            .into_iter()
            .map(|samples| samples * common);
        let mut barren = 0;
        for period in composite.filter(|&period| period > reached) {
            barren = if self.challenge(period) { 0 } else { barren + 1 };
            if barren >= PATIENCE || (barren > 0 && self.work >= LONGER_PERIODS) {
                break;
            }
        }
    }
}

/// The numbers up to `most` that have more divisors than any smaller one.
fn highly_composite(most: usize) -> Vec<usize> {
    let mut divisors = vec![0; most + 1];
    for divisor in 1..=most {
        divisors.iter_mut().step_by(divisor).for_each(|count| *count += 1);
    }
    let mut records = Vec::<usize>::new();
    for number in 1..=most {
        if records.last().is_none_or(|&last| divisors[number] > divisors[last]) {
            records.push(number);
        }
    }
    records
}

#[cfg(test)]
mod tests {
    #[test]
    fn highly_composite_numbers_are_ramanujans() {
        assert_eq!(
            super::highly_composite(1000),
            [1, 2, 4, 6, 12, 24, 36, 48, 60, 120, 180, 240, 360, 720, 840]
        );
    }
}
