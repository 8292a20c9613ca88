//! Proves that no routes serve a network of nodes.

use super::explain;
use crate::proof::{Accepted, Loads, Ways, find_cuts};
use crate::settings::Deadline;
use crate::{Explanation, Problem};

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
        proof: Accepted::of_traffic(&traffic, weights, &deadline.with_grace())?,
        explanation: explain::cut(problem, &ways, toll, *period),
        short_nodes: explain::short_nodes(toll).into_iter().map(|(node, _)| node).collect(),
        lacks_places: toll.cut().place > 0,
        too_far: explain::too_far(&ways),
    })
}
