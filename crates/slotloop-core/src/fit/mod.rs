//! A link model from a packet log.
//!
//! The model is the two-state chain of [`Loss::bursty`]. A log of n packets that loses k of them in
//! b bursts gives `rate = k/n` and `burst = k/b`. The chain's memory, the correlation between one
//! packet's fate and the next, is then
//!
//! ```text
//! λ = 1 − 1 / (burst · (1 − rate))
//! ```
//!
//! Independent loss has λ = 0. Over t packets the memory is λᵗ, which converts a burst from
//! packets to slots.

mod statistics;

use serde::Serialize;

use crate::{Error, Loss};
use statistics::{longest_burst_p_value, runs_p_value, wilson_interval};

/// A model is rejected when a log as unusual as this one would come from it less often than this.
const SIGNIFICANCE: f64 = 0.05;
/// Stricter, since the longest burst only decides whether to raise a doubt.
const LONGEST_BURST_SIGNIFICANCE: f64 = 0.01;

/// What a packet log says about its link. Intervals have 95% confidence.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct LossFit {
    /// The share of packets lost.
    pub rate: f64,
    /// The mean length of a run of losses, in slots; 1 if nothing was lost.
    pub burst: f64,
    /// Wilson's interval for `rate`, widened for the link's memory.
    pub rate_interval: [f64; 2],
    /// Wilson's interval for the chance that a burst ends, as a burst length; `None` if nothing was lost.
    pub burst_interval: Option<[f64; 2]>,
    /// Whether independent loss explains the number of bursts, at the 5% level.
    pub independent: bool,
    /// The p-value of that test: the exact, two-sided runs test.
    pub p_value: f64,
    /// Packets in the log.
    pub packets: usize,
    /// Packets lost.
    pub lost: usize,
    /// Runs of lost packets.
    pub bursts: usize,
    /// The longest of them, in packets.
    pub longest_burst: usize,
    /// Whether the two-state chain explains so long a burst. If not, the real link is worse than the model.
    pub longest_burst_fits: bool,
    /// Slots from one packet of the log to the next.
    pub slots_per_packet: f64,
}

impl LossFit {
    /// The model to design with: independent loss if that fits, and bursty loss otherwise.
    ///
    /// A log with fewer packets than slots cannot show that losses are independent from slot to
    /// slot, so any memory that it shows is kept.
    pub fn loss(&self) -> Loss {
        let link =
            if self.is_bursty() { Loss::bursty(self.rate, self.burst) } else { Loss::independent(self.rate) };
        link.expect("a fitted rate and burst belong to a chain")
    }

    /// Whether [`loss`](Self::loss) has two states.
    pub fn is_bursty(&self) -> bool {
        let has_memory = memory(self.rate, self.lost as f64 / self.bursts as f64) > 0.0;
        !self.independent || (self.slots_per_packet > 1.0 && has_memory)
    }
}

/// Fits a link to the fates of evenly spaced packets, sent `slots_per_packet` slots apart.
///
/// It fails if there are fewer than two packets, or if none arrived.
pub fn fit_loss(lost: &[bool], slots_per_packet: f64) -> Result<LossFit, Error> {
    if !(1e-9..=1e9).contains(&slots_per_packet) {
        let key = "the packet interval in slots";
        return Err(Error::range(key, slots_per_packet, "between 1e-9 and 1e9"));
    }
    let packets = lost.len();
    let lengths = lost.split(|&lost| !lost).map(<[bool]>::len).filter(|&length| length > 0);
    let (lost, bursts, longest_burst) = lengths
        .fold((0, 0, 0), |(lost, bursts, longest), length| (lost + length, bursts + 1, length.max(longest)));
    let counted @ LossFit { rate, .. } = fit_counts(packets, lost)?;

    let burst = if lost == 0 { 1.0 } else { lost as f64 / bursts as f64 };
    let per_slot = SlotScale { rate, slots_per_packet, packets };
    // Correlated packets say less than as many independent ones would.
    let memory = memory(rate, burst).max(0.0);
    let effective_packets = packets as f64 * (1.0 - memory) / (1.0 + memory);
    let p_value = runs_p_value(packets, lost, bursts);
    Ok(LossFit {
        burst: if lost == 0 { 1.0 } else { per_slot.burst(burst) },
        rate_interval: wilson_interval(rate, effective_packets),
        burst_interval: (lost > 0).then(|| {
            let [rarely, often] = wilson_interval(1.0 / burst, lost as f64);
            per_slot.interval([1.0 / often, 1.0 / rarely])
        }),
        independent: p_value >= SIGNIFICANCE,
        p_value,
        bursts,
        longest_burst,
        longest_burst_fits: longest_burst_p_value(burst, bursts, longest_burst) >= LONGEST_BURST_SIGNIFICANCE,
        slots_per_packet,
        ..counted
    })
}

/// Fits independent loss to a log that gives only how many packets were sent and how many were lost.
///
/// Such a log says nothing of bursts. `burst` is that of independent loss, `burst_interval` is
/// `None`, `bursts` and `longest_burst` are 0, and no test fails. It fails as [`fit_loss`] does.
pub fn fit_counts(packets: usize, lost: usize) -> Result<LossFit, Error> {
    if packets < 2 {
        return Err(Error::range("the number of packets", packets as f64, "at least 2"));
    }
    if lost >= packets {
        return Err(Error::range("the number of packets that arrived", 0.0, "at least 1"));
    }
    let rate = lost as f64 / packets as f64;
    Ok(LossFit {
        rate,
        burst: 1.0 / (1.0 - rate),
        rate_interval: wilson_interval(rate, packets as f64),
        burst_interval: None,
        independent: true,
        p_value: 1.0,
        packets,
        lost,
        bursts: 0,
        longest_burst: 0,
        longest_burst_fits: true,
        slots_per_packet: 1.0,
    })
}

fn memory(rate: f64, burst: f64) -> f64 {
    1.0 - 1.0 / (burst * (1.0 - rate))
}

/// Converts mean bursts from packets of the log to slots.
struct SlotScale {
    rate: f64,
    slots_per_packet: f64,
    packets: usize,
}

impl SlotScale {
    fn burst(&self, in_packets: f64) -> f64 {
        // A log that starts and ends with a loss can count more bursts than any chain would make.
        let shortest = (self.rate / (1.0 - self.rate)).max(1.0);
        let in_packets = in_packets.max(shortest);
        if self.slots_per_packet == 1.0 {
            return in_packets;
        }
        let (memory, packets_per_slot) = (memory(self.rate, in_packets), 1.0 / self.slots_per_packet);
        let whole = packets_per_slot.round();
        // A link that tends to alternate has no memory that is defined between its packets.
        let memory = if (packets_per_slot - whole).abs() < 1e-9 * whole {
            memory.max(-1.0).powf(whole)
        } else {
            memory.max(0.0).powf(packets_per_slot)
        };
        let whole_log = self.packets as f64 * self.slots_per_packet;
        (1.0 / ((1.0 - self.rate) * (1.0 - memory))).min(whole_log.max(1.0 / (1.0 - self.rate))).max(shortest)
    }

    /// An even power of the memory is least where the memory is 0, which may lie between the ends.
    fn interval(&self, [low, high]: [f64; 2]) -> [f64; 2] {
        let memoryless = (1.0 / (1.0 - self.rate)).clamp(low, high);
        let [low, middle, high] = [low, memoryless, high].map(|burst| self.burst(burst));
        [low.min(middle), high.max(low)]
    }
}

#[cfg(test)]
mod tests;
