//! Proves that no routes serve a network of nodes, or that no schedule keeps the limits, and settles small networks exactly.

use super::explain::{self, Nearest};
use crate::planner::Strain;
use crate::proof::{Accepted, Board, Demand, Loads, Survivors, Ways, Work, find_cuts, find_quotas, list};
use crate::search::{BestListed, best_listed};
use crate::settings::Deadline;
use crate::{Explanation, Problem};

/// A no that the checker has accepted.
pub(super) struct Refuted {
    pub proof: Accepted,
    /// It blames the plants that load the bottleneck most, and has no advice yet.
    pub explanation: Explanation,
    pub strain: Strain,
    /// `None` if not even stability can be had; else the loops that come nearest to their limits and variants.
    pub nearest: Option<Vec<Nearest>>,
}

/// Quotas are tried for no more periods than this.
const MOST_PERIODS: usize = 16;

/// Rules out the problem's period, or every one, if some radios or the slots are overloaded. It is quick.
pub(super) fn by_cuts(problem: &Problem, deadline: &Deadline) -> Option<Refuted> {
    let loads = Loads::of(problem, deadline)?;
    let traffic = loads.traffic()?;
    let ways = Ways::new(&traffic, &|| deadline.has_passed())?;
    let tolls = find_cuts(&ways, deadline)?;
    let (toll, period) = tolls.first()?;
    let weights = tolls.iter().map(|(toll, _)| toll.cut().clone()).collect();
    let proof = Accepted::of_traffic(&traffic, weights, Vec::new(), Vec::new(), &deadline.with_grace())?;
    let explanation = explain::cut(problem, &ways, toll, *period);
    let strain = Strain {
        nodes: explain::short_nodes(toll).into_iter().map(|(node, _)| node).collect(),
        lacks_places: toll.cut().place > 0,
        loops: explanation.blame.clone(),
        starved: explain::too_far(&ways),
        ..Strain::default()
    };
    Some(Refuted { proof, explanation, strain, nearest: None })
}

/// Rules out each period, if the loops without nodes need more tries than it has places. `work` is roughly in nanoseconds.
pub(super) fn by_quotas(problem: &Problem, work: f64, deadline: &Deadline) -> Option<Refuted> {
    let (loads, stop) = (Loads::of(problem, deadline)?, &|| deadline.has_passed());
    let (traffic, work) = (loads.traffic()?, &Work::new(work, stop));
    let periods = Some(Vec::from_iter(traffic.each_period())).filter(|all| all.len() <= MOST_PERIODS)?;
    let found = periods.iter().map(|&period| find_quotas(&loads, &traffic, period, work, deadline));
    let (quotas, demands): (Vec<_>, Vec<_>) = found.collect::<Option<_>>()?;
    let (period, demands) = periods.last().zip(demands.last())?;
    let proof = Accepted::of_traffic(&traffic, Vec::new(), Vec::new(), quotas, &deadline.with_grace())?;
    Some(by_demands(problem, proof, *period, traffic.places(*period), demands))
}

fn by_demands(
    problem: &Problem,
    proof: Accepted,
    period: usize,
    places: usize,
    demands: &[Demand],
) -> Refuted {
    let nearest = explain::nearest(demands, places);
    let explanation = explain::listing(problem, period, places, demands, &nearest);
    let lacks_places = demands.iter().filter_map(|demand| demand.tries).sum::<usize>() > places;
    let strain = Strain { lacks_places, loops: explanation.blame.clone(), ..Strain::default() };
    Refuted { proof, explanation, strain, nearest: Some(nearest) }
}

/// What going through every schedule showed.
pub(super) enum Listed {
    Refuted(Refuted),
    /// Every loop looks stable under it, but that is not proved yet.
    Best(BestListed),
}

/// Settles the problem's period, or else each from the shortest until one works. `work` is roughly in nanoseconds.
/// `None` if there is too much to list, or what fits can be shown neither to work nor to fail.
pub(super) fn by_listing(problem: &Problem, work: f64, deadline: &Deadline) -> Option<Listed> {
    (problem.plants().len() <= Board::MOST_PLANTS).then_some(())?;
    let (loads, stop) = (Loads::of(problem, deadline)?, &|| deadline.has_passed());
    let (traffic, work) = (loads.traffic()?, &Work::new(work, stop));
    let (plants, mut listings, mut last) = (Vec::from_iter(0..problem.plants().len()), Vec::new(), None);
    for period in traffic.each_period() {
        let board = Board::new(&traffic, period, &plants, work)?;
        let Survivors::Clash(listing, demands) = list(problem, &board, work, deadline)? else {
            return best_listed(problem, &board, work, deadline).map(Listed::Best);
        };
        last = Some((period, demands));
        listings.push(listing);
    }
    let (period, demands) = last?;
    let proof = Accepted::of_traffic(&traffic, Vec::new(), listings, Vec::new(), &deadline.with_grace())?;
    Some(Listed::Refuted(by_demands(problem, proof, period, traffic.places(period), &demands)))
}
