//! Proves that no routes serve a network of nodes, and settles small ones exactly.

use super::explain;
use crate::proof::{Accepted, Board, Loads, Survivors, Ways, Work, find_cuts, list};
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
}

/// Rules out the problem's period, or every one, if some radios or the slots are overloaded. It is quick.
pub(super) fn by_cuts(problem: &Problem, deadline: &Deadline) -> Option<Refuted> {
    let loads = Loads::of(problem, deadline)?;
    let traffic = loads.traffic()?;
    let ways = Ways::new(&traffic, &|| deadline.has_passed())?;
    let cuts = find_cuts(&ways, traffic.each_period().collect(), deadline);
    let (toll, period) = cuts.tolls.first().filter(|_| cuts.open.is_empty())?;
    let weights = cuts.tolls.iter().map(|(toll, _)| toll.cut().clone()).collect();
    Some(Refuted {
        proof: Accepted::of_traffic(&traffic, weights, Vec::new(), &deadline.with_grace())?,
        explanation: explain::cut(problem, &ways, toll, *period),
        short_nodes: explain::short_nodes(toll).into_iter().map(|(node, _)| node).collect(),
        lacks_places: toll.cut().place > 0,
        too_far: explain::too_far(&ways),
    })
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
        let Survivors::Clash(listing, leanest) = list(problem, &board, work, deadline)? else {
            let shortest = (problem.period().is_none() && !problem.best_period()).then_some(true);
            let BestListed { problem, schedule, optimal } = best_listed(problem, &board, work, deadline)?;
            return Some(Listed::Best { problem, schedule, optimal, shortest });
        };
        last = Some((period, leanest));
        listings.push(listing);
    }
    let (period, leanest) = last?;
    let explanation = explain::listing(problem, period, &leanest);
    let lacks_places = leanest.iter().flatten().sum::<usize>() > explain::places_in(problem, period);
    let proof = Accepted::of_traffic(&traffic, Vec::new(), listings, &deadline.with_grace())?;
    let (short_nodes, too_far) = (Vec::new(), Vec::new());
    Some(Listed::Refuted(Refuted { proof, explanation, short_nodes, lacks_places, too_far }))
}
