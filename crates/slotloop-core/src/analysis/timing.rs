//! What a schedule gives each loop: its slots, its latency, and the chance that a sample gets through.

use crate::law::{ClosedLoop, LinkSet};
use crate::{Claim, Error};

/// What one loop gets from the schedule in a period.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LoopTiming {
    /// Its samples in a period.
    pub samples: usize,
    /// Those in which each of its links has a try that counts.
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
    /// The slots in which it is served.
    pub slots: usize,
    /// Those that come in time to count.
    pub counted_slots: usize,
    /// The long-run share of all samples in which it delivers.
    pub delivery: f64,
}

/// Each loop's slots, latency and chance of delivery, in the problem's order. The chances allow for
/// retries and bursts, and have no sampling error.
///
/// Fails if the claim holds no schedule and gains.
pub fn timing(claim: &Claim) -> Result<Vec<LoopTiming>, Error> {
    Ok(claim.closed_loops()?.iter().map(timing_of).collect())
}

fn timing_of(closed: &ClosedLoop) -> LoopTiming {
    let ClosedLoop { plant, pattern, law, sequence, .. } = closed;
    let (samples, counted, all) = (sequence.samples(), closed.timing(), LinkSet::all_of(plant));
    let share_in_which = |holds: &dyn Fn(LinkSet) -> bool| {
        let branches = sequence.legs.iter().flat_map(|leg| law.samples[leg.sample].iter());
        let chances = branches.filter(|branch| holds(branch.arrived));
        let expected = chances.fold(0.0, |sum, branch| sum + branch.chance.overall(&law.stationary));
        (expected / samples as f64).min(1.0)
    };
    let of_link = |link: usize| LinkTiming {
        slots: pattern.tries().filter(|&(_, of)| of == link).count(),
        counted_slots: counted.count_of(link),
        delivery: share_in_which(&|arrived| arrived.has(link)),
    };
    LoopTiming {
        samples,
        served_samples: counted.busy.iter().filter(|(_, tries)| tries.links == all).count(),
        latency: plant.delay(),
        delivery: share_in_which(&|arrived| arrived == all),
        links: (0..plant.links().len()).map(of_link).collect(),
    }
}
