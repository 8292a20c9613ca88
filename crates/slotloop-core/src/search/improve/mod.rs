//! From a schedule to a better one, by heuristics. Each step goes on for as long as it gains.

mod allocate;
mod anneal;
mod local;
mod spare;
mod turns;

use super::context::Budget;
use super::find::join;
use super::pool::Placement;
use super::pools::Pools;
use super::score::compare;
use crate::Objective;

pub(super) use allocate::prospects;

/// The most work on one period, which is a few seconds. Most searches stop gaining long before.
const WORK: Budget = Budget { base: 1e9, per_plant: 1.5e7, most: 4e9 };
/// Each pattern is far more work with a gain to design, so that search gets this many times as much.
const DESIGNING: f64 = 2.5;

/// A schedule at least as good.
pub(super) fn improve(pools: &mut Pools<'_>, placements: Vec<Placement>) -> Vec<Placement> {
    on_halves_if_any(pools, placements, |pools, placements| {
        let end = end_of_work(pools);
        let placements = allocate::reallocate(pools, placements, end);
        if pools.context.deadline.has_passed() {
            return placements;
        }
        let placements = local::descend(pools, placements, end);
        finish(pools, placements, end)
    })
}

/// The same for a schedule that is already good, such as a shorter one repeated.
pub(super) fn polish(pools: &mut Pools<'_>, placements: Vec<Placement>) -> Vec<Placement> {
    on_halves_if_any(pools, placements, |pools, placements| finish(pools, placements, end_of_work(pools)))
}

fn finish(pools: &mut Pools<'_>, placements: Vec<Placement>, end: f64) -> Vec<Placement> {
    let placements = anneal::anneal(pools, placements, end);
    if pools.context.deadline.has_passed() {
        return placements;
    }
    let placements = turns::take_turns(pools, placements);
    spare::use_spare_places(pools, placements)
}

fn end_of_work(pools: &Pools<'_>) -> f64 {
    let problem = pools.context.problem;
    pools.work() + WORK.of(problem) * if problem.has_gains_to_design() { DESIGNING } else { 1.0 }
}

/// An observer's rate is that of its worse half, but its cost is not the sum of theirs.
fn on_halves_if_any(
    pools: &mut Pools<'_>,
    placements: Vec<Placement>,
    steps: impl Fn(&mut Pools<'_>, Vec<Placement>) -> Vec<Placement>,
) -> Vec<Placement> {
    let objective = pools.context.problem.objective();
    let plan = (objective == Objective::Decay && pools.halves.is_some()).then(|| pools.plan(&placements));
    let Some((plan, halves)) = plan.zip(pools.halves.as_mut()) else { return steps(pools, placements) };
    let of_halves: Option<Vec<_>> = halves.place(&halves.split(&plan)).into_iter().collect();
    let better = of_halves.map(|start| steps(halves, start)).and_then(|better| join(pools, &better));
    let is_better =
        |better: &Vec<_>| compare(objective, &pools.scores(better), &pools.scores(&placements)).is_lt();
    better.filter(is_better).unwrap_or(placements)
}
