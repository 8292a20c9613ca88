//! From a first schedule to the best that a bounded amount of work finds, with a proof that it is
//! the best where every pattern can be rated.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::exact::{Backtracking, compare};
use super::judge::Entry;
use super::packer::Placement;
use super::period::PeriodSearch;
use super::pool::Pool;
use crate::proof::{Tally, proves_rate_at_least};
use crate::{Objective, Phase};

/// The work allowed for rating every pattern, and for exact packing.
const CENSUS: f64 = 6e8;
const BACKTRACKING: f64 = 3e8;
/// The work allowed for local search: so much, and so much more per plant, up to a limit.
const LOCAL_SEARCH: [f64; 3] = [1e8, 1.5e7, 2.5e9];
/// Each pattern is far more work with a gain to design, so that search gets this many times as much.
const DESIGNING: f64 = 2.5;
/// `optimal` means that no rate could be lower by more than this.
const RATE_TOLERANCE: f64 = 1e-7;

impl PeriodSearch<'_> {
    /// Scores the pools for the problem's objective from now on. `entries` holds each plant's
    /// entry with its final gain, and its score for that objective.
    pub fn adopt(&mut self, placements: &mut [Placement], entries: &[&Entry]) {
        let class_of = self.context.classes.of_plant();
        let mut used = vec![BTreeMap::new(); self.pools.len()];
        for (plant, placement) in placements.iter().enumerate() {
            used[class_of[plant]].insert(placement.entry, plant);
        }
        for (pool, used) in self.pools.iter_mut().zip(&mut used) {
            let kept = used.values().map(|&plant| entries[plant].clone()).collect();
            let indices = pool.rescore(self.context.problem.objective(), kept);
            used.values_mut().zip(indices).for_each(|(value, index)| *value = index);
        }
        placements
            .iter_mut()
            .zip(class_of)
            .for_each(|(placement, &class)| placement.entry = used[class][&placement.entry]);
    }

    /// A schedule at least as good, and whether none is better.
    pub fn optimise(&mut self, placements: Vec<Placement>) -> (Vec<Placement>, bool) {
        let (context, problem) = (self.context, self.context.problem);
        context.settings.report(Phase::Improving, Some(self.period), 0, 0);
        let tally = self.rate_everything();
        let [base, per_plant, most] = LOCAL_SEARCH;
        let designs = problem.has_gains_to_design();
        let work = (base + per_plant * problem.plants().len() as f64).min(most)
            * if designs { DESIGNING } else { 1.0 };
        let Some(tally) = tally else { return (self.improve(placements, work), false) };

        let best_possible: Vec<_> = self
            .pools
            .iter()
            .map(|pool| pool.entries.iter().map(|entry| entry.score).fold(f64::MAX, f64::min))
            .collect();
        let best_possible: Vec<_> =
            context.classes.of_plant().iter().map(|&class| best_possible[class]).collect();
        let is_unbeatable = |search: &Self, placements: &[Placement]| {
            compare(problem.objective(), &best_possible, &search.scores(placements)).is_ge()
        };
        let (mut placements, mut finished) = (placements, false);
        // Backtracking ends soon on most small problems. The others need a good schedule to prune by.
        for (local_work, exact_work) in [(0.0, BACKTRACKING / 30.0), (work, BACKTRACKING)] {
            if local_work > 0.0 {
                placements = self.improve(placements, local_work);
            }
            finished = is_unbeatable(self, &placements);
            if !finished
                && let Some(options) =
                    self.can_backtrack().then(|| self.options(&tally, false, |score| score)).flatten()
            {
                let mut search = Backtracking::new(
                    context,
                    self.period,
                    &options,
                    Some(self.scores(&placements)),
                    exact_work,
                );
                finished = search.run();
                placements = search.best.unwrap_or(placements);
            }
            if finished {
                break;
            }
        }
        let optimal = finished && self.ratings_hold(&placements) && !context.deadline.has_passed();
        (placements, optimal)
    }

    fn scores(&self, placements: &[Placement]) -> Vec<f64> {
        self.choices(placements).iter().map(|choice| choice.entry.score).collect()
    }

    /// Rates every pattern that a schedule could use, if that is little enough work.
    fn rate_everything(&mut self) -> Option<Tally> {
        let context = self.context;
        let leanest_price = |pool: &Pool<'_>| pool.price_of_census(pool.least_count().unwrap_or(0), false);
        if self.pools.iter().map(leanest_price).sum::<f64>() > CENSUS {
            return None;
        }
        // A pattern for which no gain is found has no designed gain, so it needs no proof to be left out.
        let prove = |pool: &Pool<'_>| pool.judge.plant.gain().is_some();
        let mut tally = Tally::new(context.problem, context.bounds(), self.period);
        let share = CENSUS / self.pools.len() as f64;
        (self.raise_counts(&mut tally, share, prove) && self.complete_censuses(&tally, CENSUS, prove))
            .then_some(tally)
    }

    /// Whether no pattern is in doubt, and none is better than its rating says.
    fn ratings_hold(&self, placements: &[Placement]) -> bool {
        let (problem, deadline) = (self.context.problem, self.context.deadline);
        let worst = self.scores(placements).into_iter().fold(0.0, f64::max);
        self.pools.par_iter().all(|pool| {
            let holds = |entry: &Entry| {
                let floor = entry.rate.min(worst) - RATE_TOLERANCE;
                let closed = || entry.closed_loop(pool.judge.plant, 0, problem.gains());
                floor <= 0.0 || proves_rate_at_least(&closed(), entry.rate, floor, deadline)
            };
            pool.censuses.keys().all(|&count| pool.doubtful(count).next().is_none())
                && (problem.objective() == Objective::Cost || pool.entries.par_iter().all(holds))
        })
    }
}
