//! From a first schedule to the best that a bounded amount of work finds, with a proof that it is
//! the best where every pattern can be rated.

use rayon::prelude::*;

use super::exhaustive::{Rigour, backtrack, rate_usable_counts};
use super::improve::improve;
use super::judge::Entry;
use super::pool::{Placement, Pool};
use super::pools::Pools;
use super::score::compare;
use crate::proof::Needs;
use crate::{Objective, Phase};

/// The work allowed for rating every pattern, which a user does not notice as a wait.
const ENUMERATING: f64 = 6e8;
/// The work allowed for exact packing at first, which is enough for most small problems.
const BRIEF_BACKTRACKING: f64 = 1e7;
/// The work allowed for it once local search has given it a good schedule to prune by.
const BACKTRACKING: f64 = 3e8;
/// `optimal` means that no rate could be lower by more than this.
pub(super) const RATE_TOLERANCE: f64 = 1e-7;

/// A schedule at least as good, and whether none is better as far as [the ratings hold](ratings_hold).
pub(super) fn optimise(pools: &mut Pools<'_>, mut placements: Vec<Placement>) -> (Vec<Placement>, bool) {
    pools.context.settings.report(Phase::Improving, Some(pools.period), 0, 0);
    if is_forced(pools) {
        return (placements, true);
    }
    let Some(needs) = rate_usable_counts(pools, ENUMERATING) else {
        pools.allow_quick_costs();
        return (improve(pools, placements), false);
    };
    let mut is_best = pack_best(pools, &needs, &mut placements, BRIEF_BACKTRACKING);
    if !is_best {
        placements = improve(pools, placements);
        is_best = pack_best(pools, &needs, &mut placements, BACKTRACKING);
    }
    (placements, is_best)
}

/// Whether every place is needed, and each plant has one pattern that it can do with. Then all schedules
/// are alike. Trying the leaner patterns shows that far sooner than proving bounds would.
fn is_forced(pools: &mut Pools<'_>) -> bool {
    let counts = |pool: &Pool<'_>| 0..=pool.least_count().unwrap_or(0);
    let is_brief =
        |pool: &Pool<'_>| pool.frame.is_plain() && pool.entries.len() == 1 && *counts(pool).end() <= 1;
    let has_one = |pool: &mut Pool<'_>| {
        let is_complete = counts(pool).all(|count| pool.enumerate(count, Rigour::Proved));
        pool.judge.rest();
        is_complete && pool.entries.len() == 1 && !pool.has_doubts()
    };
    pools.spare() == Some(0)
        && pools.by_class.iter().all(is_brief)
        && pools.by_class.par_iter_mut().map(has_one).reduce(|| true, |a, b| a && b)
}

/// Replaces the schedule by any better packing of the pools. Says whether none is better now.
fn pack_best(pools: &mut Pools<'_>, needs: &Needs, placements: &mut [Placement], work: f64) -> bool {
    let (context, scores) = (pools.context, pools.scores(placements));
    let lowest = |pool: &Pool<'_>| {
        pool.by_count.values().flatten().map(|&entry| pool.entries[entry].score).reduce(f64::min)
    };
    let lowest: Vec<_> = pools.by_class.iter().map(lowest).collect();
    let unhindered: Vec<_> = context.classes.of_plant().iter().filter_map(|&class| lowest[class]).collect();
    compare(context.problem.objective(), &unhindered, &scores).is_ge()
        || backtrack(pools, needs, placements, work)
}

/// Whether no pattern is in doubt, and none is better than its rating says.
pub(crate) fn ratings_hold(pools: &Pools<'_>, placements: &[Placement]) -> bool {
    let by_cost = pools.context.problem.objective() == Objective::Cost;
    let worst = pools.scores(placements).into_iter().fold(0.0, f64::max);
    pools.by_class.par_iter().all(|pool| {
        let holds = |entry: &Entry| {
            let floor = entry.rate.min(worst) - RATE_TOLERANCE;
            floor <= 0.0 || pool.judge.proves_rate_at_least(entry, floor)
        };
        // A plant with one pattern has it in every schedule, so its rate decides nothing.
        !pool.has_doubts() && (by_cost || pool.entries.len() == 1 || pool.entries.par_iter().all(holds))
    })
}
