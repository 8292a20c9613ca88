//! Proves that no routes serve a network of nodes, or that no schedule keeps the limits, and settles small networks exactly.

use super::explain::{self, Nearest};
use crate::proof::{Accepted, Board, Demand, Loads, Survivors, Ways, Work, find_cuts, find_quotas, list};
use crate::search::{BestListed, best_listed};
use crate::settings::Deadline;
use crate::{Explanation, Problem, Schedule};

/// A no that the checker has accepted.
pub(super) struct Refuted {
    pub proof: Accepted,
    /// It blames the plants that load the bottleneck most, and has no advice yet.
    pub explanation: Explanation,
    /// The nodes whose radios are short, the one that counts most first.
    pub short_nodes: Vec<usize>,
    /// Whether the places in the slots are short: the capacity, or the channels.
    pub lacks_places: bool,
    /// The plants that have no path short enough.
    pub too_far: Vec<usize>,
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
    let cuts = find_cuts(&ways, traffic.each_period().collect(), deadline);
    let (toll, period) = cuts.tolls.first().filter(|_| cuts.open.is_empty())?;
    let weights = cuts.tolls.iter().map(|(toll, _)| toll.cut().clone()).collect();
    Some(Refuted {
        proof: Accepted::of_traffic(&traffic, weights, Vec::new(), Vec::new(), &deadline.with_grace())?,
        explanation: explain::cut(problem, &ways, toll, *period),
        short_nodes: explain::short_nodes(toll).into_iter().map(|(node, _)| node).collect(),
        lacks_places: toll.cut().place > 0,
        too_far: explain::too_far(&ways),
        nearest: None,
    })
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
    Refuted {
        proof,
        explanation: explain::listing(problem, period, places, demands, &nearest),
        short_nodes: Vec::new(),
        lacks_places: demands.iter().filter_map(|demand| demand.tries).sum::<usize>() > places,
        too_far: Vec::new(),
        nearest: Some(nearest),
    }
}

/// What going through every schedule showed.
pub(super) enum Listed {
    Refuted(Refuted),
    /// Every loop looks stable under it, but that is not proved yet.
    Best {
        /// With the phases that the schedule needs.
        problem: Problem,
        schedule: Schedule,
        /// Whether no schedule of its period does better on the objective.
        optimal: bool,
        /// As a [`Solution`](crate::Solution) has it.
        shortest: Option<bool>,
    },
    /// There was too much to list, or what fits could be shown neither to work nor to fail.
    OutOfWork,
}

/// Settles the problem's period, or else each from the shortest until one works. `work` is roughly in nanoseconds.
pub(super) fn by_listing(problem: &Problem, work: f64, deadline: &Deadline) -> Listed {
    let is_small = problem.plants().len() <= Board::MOST_PLANTS;
    is_small.then(|| listed(problem, work, deadline)).flatten().unwrap_or(Listed::OutOfWork)
}

fn listed(problem: &Problem, work: f64, deadline: &Deadline) -> Option<Listed> {
    let (loads, stop) = (Loads::of(problem, deadline)?, &|| deadline.has_passed());
    let (traffic, work) = (loads.traffic()?, &Work::new(work, stop));
    let (plants, mut listings, mut last) = (Vec::from_iter(0..problem.plants().len()), Vec::new(), None);
    for period in traffic.each_period() {
        let board = Board::new(&traffic, period, &plants, work)?;
        let Survivors::Clash(listing, demands) = list(problem, &board, work, deadline)? else {
            let shortest = (problem.period().is_none() && !problem.best_period()).then_some(true);
            let BestListed { problem, schedule, optimal } = best_listed(problem, &board, work, deadline)?;
            return Some(Listed::Best { problem, schedule, optimal, shortest });
        };
        last = Some((period, demands));
        listings.push(listing);
    }
    let (period, demands) = last?;
    let proof = Accepted::of_traffic(&traffic, Vec::new(), listings, Vec::new(), &deadline.with_grace())?;
    Some(Listed::Refuted(by_demands(problem, proof, period, traffic.places(period), &demands)))
}
