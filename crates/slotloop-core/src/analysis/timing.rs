//! What a schedule gives each loop: its slots, its latency, and the chance that a sample gets through.

use crate::law::{ClosedLoop, LinkSet, Tries};
use crate::model::Routes;
use crate::{Claim, Error};

/// What one loop gets from the schedule in a period.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LoopTiming {
    /// Its samples in a period.
    pub samples: usize,
    /// Those in which each of its links delivers if nothing is lost.
    pub served_samples: usize,
    /// Slots from sampling to applying the input. An input that arrives sooner waits, so there is no jitter.
    pub latency: usize,
    /// The long-run share of all its samples in which each of its links delivers.
    pub delivery: f64,
    /// In the plant's order.
    pub links: Vec<LinkTiming>,
}

/// What one link gets from the schedule in a period.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LinkTiming {
    /// The slots in which it is served or, if it has nodes, its transmissions.
    pub slots: usize,
    /// Those that come in time to count.
    pub counted_slots: usize,
    /// The long-run share of all samples in which it delivers.
    pub delivery: f64,

    /// Slots from sampling to the end of the last transmission by which its packet can arrive. `None` if it has no
    /// nodes, or never arrives.
    pub worst_latency: Option<usize>,
}

/// Each loop's slots, latency and chance of delivery, in the problem's order. The chances allow for
/// retries and bursts, and have no sampling error.
///
/// Fails if the claim holds no schedule and gains.
pub fn timing(claim: &Claim) -> Result<Vec<LoopTiming>, Error> {
    let loops = claim.closed_loops()?;
    let period = claim.solution().map_or(1, |solution| solution.schedule.period());
    Ok(loops.iter().map(|closed| timing_of(closed, closed.pattern.period() / period)).collect())
}

/// With channels, the loop's pattern may cover several of the schedule's `periods`.
fn timing_of(closed: &ClosedLoop, periods: usize) -> LoopTiming {
    let ClosedLoop { plant, pattern, law, sequence, .. } = closed;
    let (samples, counted, all) = (sequence.samples(), closed.timing(), LinkSet::all_of(plant));
    let share_in_which = |holds: &dyn Fn(LinkSet) -> bool| {
        let branches = sequence.legs.iter().flat_map(|leg| law.samples[leg.sample].iter());
        let chances = branches.filter(|branch| holds(branch.arrived));
        let expected = chances.fold(0.0, |sum, branch| sum + branch.chance.overall(&law.stationary));
        (expected / samples as f64).min(1.0)
    };
    let of_link = |link: usize| {
        let latest =
            |routes| counted.busy.iter().filter_map(|(_, tries)| latest_arrival(routes, tries, link)).max();
        LinkTiming {
            slots: pattern.tries().filter(|&(_, listed)| plant.link_of(listed) == link).count() / periods,
            counted_slots: counted.count_of(link) / periods,
            delivery: share_in_which(&|arrived| arrived.has(link)),
            worst_latency: plant.routes().and_then(latest),
        }
    };
    LoopTiming {
        samples: samples / periods,
        served_samples: counted.busy.iter().filter(|(_, tries)| tries.links == all).count() / periods,
        latency: plant.delay(),
        delivery: share_in_which(&|arrived| arrived == all),
        links: (0..plant.links().len()).map(of_link).collect(),
    }
}

/// The end of the last transmission of a sample that can bring a link's packet to its last node.
fn latest_arrival(routes: &Routes, tries: &Tries, link: usize) -> Option<usize> {
    let end = routes.ends[link][1];
    let can_help = |&(_, crossing): &(usize, usize)| {
        let sent = &routes.crossings[crossing];
        sent.link == link && sent.groups[0] != end && sent.loss.drop().iter().any(|&loss| loss < 1.0)
    };
    let sent: Vec<_> = tries.sent.iter().copied().filter(can_help).collect();
    let held = sent.iter().zip(routes.usefulness(&sent)).filter(|(_, [is_held, _])| *is_held);
    held.filter(|((_, crossing), _)| routes.crossings[*crossing].groups[1] == end)
        .map(|((offset, _), _)| offset + 1)
        .max()
}
