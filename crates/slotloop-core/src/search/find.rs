//! The heuristic half of a round: gather stable patterns, then pack them. A failure proves nothing.

use super::context::{Context, Stream};
use super::fleet::equal_gaps;
use super::packer::{Packer, no_limit};
use super::pool::{Placement, Pool};
use super::pools::{Plan, Pools};
use super::regular::{regular_schedule, served_samples};
use crate::Phase;
use crate::model::Pattern;
use crate::proof::{Needs, supply};

/// The work of round 0 on one count of one class: a few dozen ratings of a small plant.
const EXPLORING: f64 = 15_000.0;
/// Looking for a lean pattern rates about a hundred. If one with a try for each link is this much work,
/// the regular pattern is tried first, and will do for round 0.
const DEAR_RATING: f64 = 5e6;
/// The work of round 0 on packing, per plant: a few dozen moves.
const PACKING: f64 = 25_000.0;
/// Each round does this many times the work of the one before, so the last is most of the whole.
const GROWTH: f64 = 3.0;
/// Under `full` or `distinct` a spare place is one more thing to move, up to this many a slot.
const FILLED_PER_SLOT: usize = 4;
/// The work of packing a schedule that is only shown, and needs to be no more than close.
const CLOSEST: f64 = 2e7;
/// The rounds of a quick search, which is enough for all but tight networks.
const QUICK_ROUNDS: usize = 3;
/// A quick search starts a round only if it has this many times the work of those before.
const QUICK_RESERVE: f64 = 8.0;
/// The work, per plant, of setting up a changed problem for a quick search.
const QUICK_SETTING_UP: f64 = 3000.0;

/// A round's work as a multiple of the first one's.
pub(super) fn effort_of(round: usize) -> f64 {
    GROWTH.powi(round as i32)
}

pub(super) fn find(pools: &mut Pools<'_>, round: usize) -> Option<Vec<Placement>> {
    if let Some(halves) = &mut pools.halves {
        let placements = find(halves, round)?;
        return join(pools, &placements);
    }
    gather_patterns(pools, round)?;
    let spare = pools.spare().filter(|_| !pools.context.deadline.has_passed())?;
    let lean = pack(pools, round, spare)?;
    regular_schedule(pools, &lean).or(Some(lean))
}

/// The schedule that these placements of the halves make. Halves that fail together are not offered again.
pub(super) fn join(pools: &mut Pools<'_>, of_halves: &[Placement]) -> Option<Vec<Placement>> {
    let plan = pools.halves.as_ref().map(|halves| halves.joined(&halves.plan(of_halves)))?;
    let placed = pools.place(&plan);
    let halves = pools.halves.as_mut()?;
    for (half, origin) in halves.context.origins.iter().enumerate() {
        if placed[origin.plant].is_none() {
            halves.of_mut(half).ban(of_halves[half].entry);
        }
    }
    placed.into_iter().collect()
}

/// `None` if the hints alone need more than the rules allow.
fn gather_patterns(pools: &mut Pools<'_>, round: usize) -> Option<()> {
    let (context, period) = (pools.context, pools.period);
    let supply = supply(context.problem, period);
    let hinted = Needs { period, needed: pools.hints.clone(), supply };
    if hinted.shortage(context.problem, &context.classes).is_some() {
        return None;
    }
    let spare = supply.total - hinted.total(&context.classes);
    // Patterns that fit by count have been through the packer, so more kinds are needed, not leaner ones.
    let extra = pools.spare().map(|spare| spare.div_ceil(context.problem.plants().len()));
    let is_dear =
        |pool: &Pool<'_>| pool.frame.links() > 1 && pool.judge.price(pool.frame.links()) > DEAR_RATING;
    let served =
        (round == 0 && pools.by_class.iter().any(is_dear)).then(|| served_samples(pools, &pools.hints));
    let counts = |class: usize, pool: &Pool<'_>| {
        let hint = hinted.needed[class];
        hint..=supply.per_plant(pool.frame.links()).min(hint + spare).min(pool.frame.most_count())
    };
    if round > 0 {
        pools.for_each(Phase::Rating, round, |class, pool, random| {
            pool.widen(counts(class, pool), extra, EXPLORING * effort_of(round), random)
        });
        return Some(());
    }
    let first = |class: usize, pool: &Pool<'_>| {
        if pool.entries.is_empty() { equal_gaps(pool, hinted.needed[class].max(1)) } else { Vec::new() }
    };
    pools.for_each_after(Phase::Rating, round, first, |class, pool, _| {
        let served = served.as_ref().map(|served| served[class]).filter(|_| is_dear(pool));
        let is_done = pool.tried_even.contains(&hinted.needed[class])
            && pool.least_count() == Some(hinted.needed[class]);
        if served.and_then(|served| pool.try_regular(served)).is_none() && !is_done {
            pool.probe_even(counts(class, pool));
        }
    });
    Some(())
}

fn pack(pools: &mut Pools<'_>, round: usize, spare: usize) -> Option<Vec<Placement>> {
    let (context, period) = (pools.context, pools.period);
    let (problem, work_per_move) = (context.problem, PACKING * effort_of(round));
    context.settings.report(Phase::Packing, Some(period), 0, 0);
    let mut packer =
        Packer::leanest(context, &pools.by_class, context.random(period, round, Stream::Packing));
    let mut moves = problem.plants().len();
    if problem.full() || problem.distinct() {
        // Filling is quick on large networks, and moving single services succeeds on some where it fails.
        if round % 3 != 2 {
            packer.pack_and_fill(&mut pools.by_class, work_per_move * moves as f64);
        }
        moves += spare.min(FILLED_PER_SLOT * period);
    }
    let packed = packer.repair(&mut pools.by_class, &no_limit, work_per_move * moves as f64);
    pools.packing_work += packer.own_work();
    packed.then_some(packer.placements)
}

/// A schedule whose period divides that of the pools, repeated.
pub(super) fn repeated(pools: &mut Pools<'_>, shorter: &Plan) -> Option<Vec<Placement>> {
    let plan = shorter.iter().map(|(pattern, phase)| (pattern.repeated(pools.period), *phase)).collect();
    pools.place(&plan).into_iter().collect()
}

/// A few rounds of finding for one period, for as long as `work` lasts.
pub(crate) fn find_quickly<'a>(
    context: &'a Context<'a>,
    period: usize,
    work: &mut f64,
) -> Option<(Pools<'a>, Vec<Placement>)> {
    let mut pools = Pools::new(context, period);
    let placements = (0..QUICK_ROUNDS).find_map(|round| {
        (round == 0 || QUICK_RESERVE * pools.work() < *work).then(|| find(&mut pools, round))?
    });
    *work -= pools.work() + QUICK_SETTING_UP * context.problem.plants().len() as f64;
    placements.map(|placements| (pools, placements))
}

/// The leanest patterns, packed as well as a short search can, with the overflow left out. A plant
/// with no stable pattern gets an equal share, so the pools are of no use afterwards.
pub(crate) fn closest_plan(mut pools: Pools<'_>) -> Plan {
    if let Some(mut halves) = pools.halves.take() {
        let plan = pack_closely(&mut halves);
        return halves.joined(&plan);
    }
    pack_closely(&mut pools)
}

fn pack_closely(pools: &mut Pools<'_>) -> Plan {
    let (context, period) = (pools.context, pools.period);
    let equal_share = (supply(context.problem, period).total / context.problem.link_count()).max(1);
    pools.by_class.iter_mut().filter(|pool| pool.least_count().is_none()).for_each(|pool| {
        let frame = pool.frame;
        let even = frame.even(&vec![equal_share.min(frame.samples()); frame.links()]).next();
        let necklace = frame.necklace(&even.unwrap_or(Pattern::even(period, 0)), 0).0;
        let (count, entry) = (necklace.count(), pool.judge.rate(necklace));
        let index = pool.insert(entry);
        pool.by_count.insert(count, vec![index]);
    });
    let mut packer = Packer::leanest(context, &pools.by_class, context.random(period, 0, Stream::Packing));
    packer.repair(&mut pools.by_class, &no_limit, CLOSEST);
    let patterns = context.problem.patterns(&packer.trimmed_schedule());
    patterns
        .into_iter()
        .zip(pools.plan(&packer.placements))
        .map(|(pattern, (_, phase))| (pattern, phase))
        .collect()
}
