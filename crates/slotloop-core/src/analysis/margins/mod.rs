//! The losses that each plant tolerates under its schedule and gain: the interval around the stated
//! loss p on which `rate(p) < max_rate`. And at the stated loss, its gain and delay margins.

mod curve;
mod edge;
mod hops;
mod model_error;

use std::collections::HashMap;
use std::ops::{Range, RangeInclusive};

use rayon::prelude::*;

use super::edits::{self, Figures};
use super::{Counter, Scaling, listed};
use crate::law::ClosedLoop;
use crate::model::Classes;
use crate::settings::Deadline;
use crate::{Claim, Error, Matrix, Phase, Plant, Problem, Settings};
use curve::LoopCurve;
use edge::{RateCurve, Stopped};
pub use hops::CriticalHop;
use model_error::ModelErrors;
pub use model_error::{DelayMargin, GainMargin};

/// About the nanoseconds that the scans for delay margins may take in all, and the least for one loop.
const DELAY_WORK: [f64; 2] = [1e8, 2e6];

/// How much loss, and how wrong a model, the plants of a result tolerate. Every margin is about the nominal plant's
/// stability: limits and variants play no part.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Margins {
    /// In the problem's order.
    pub plants: Vec<Margin>,
    /// Whether the time limit or a cancellation left some plants out.
    pub cut_short: bool,
    /// Why the figures may mislead: a loop with an observer or a predictor looks edited, or a rate is rough.
    pub warnings: Vec<String>,
    /// Whether the network has [hops](Problem::hops), so that every loss here is theirs.
    pub over_hops: bool,
    /// Seconds per slot, if the problem states it.
    pub slot_time: Option<f64>,
    /// Whether some plant has limits or variants, which these margins leave out.
    pub has_specification: bool,
}

impl Margins {
    /// The plant with the least headroom; `None` if no plant turns unstable as the loss rises.
    pub fn weakest(&self) -> Option<&Margin> {
        self.weakest_first().into_iter().next().filter(|plant| !plant.survives_more_loss())
    }

    /// The plants by rising headroom. Those that no loss upsets come last, the slowest first.
    pub fn weakest_first(&self) -> Vec<&Margin> {
        let slack = |plant: &Margin| match plant.headroom() {
            _ if plant.survives_more_loss() => f64::INFINITY,
            // Too little loss can be the trouble too, and that plant is no safer for it.
            Some(headroom) if plant.is_stable() || headroom <= 0.0 => headroom,
            _ => f64::NEG_INFINITY,
        };
        let mut plants: Vec<_> = self.plants.iter().collect();
        plants.sort_by(|a, b| slack(a).total_cmp(&slack(b)).then(b.rate.total_cmp(&a.rate)));
        plants
    }
}

/// How much loss one plant tolerates. Every loss here is a long-run share of packets.
///
/// A plant's links all change together, and its loss is the mean of theirs. If their stated losses differ,
/// less loss shrinks each by one factor, and more loss shrinks each one's chance of delivery by one factor.
///
/// In a network with hops, what changes is each hop that the plant or the link crosses in time. The loss is then
/// the mean over the plant's transmissions on those hops, on the channels that they meet; with none, it is 1.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Margin {
    /// The plant's position in the problem.
    pub plant: usize,
    /// Its name.
    pub name: String,
    /// The stated loss.
    pub loss: f64,
    /// Its rate at the stated loss.
    pub rate: f64,
    /// It counts as stable while its rate is below this.
    pub max_rate: f64,
    /// How its link was changed to reach other losses.
    pub scaling: Scaling,
    /// The losses around the stated one at which it is stable. For a plant that is unstable as
    /// stated, the nearest such interval below, or else above; `None` if there is none.
    pub stable_losses: Option<RangeInclusive<f64>>,
    /// The same for each link that it lists, under that link's short name, while the others stay as stated.
    pub links: Vec<Margin>,
    /// For a plant with nodes, the hop that it depends on most. `None` for a link, and if no transmission counts.
    pub critical_hop: Option<CriticalHop>,
    /// At the stated loss. `None` for a link, for a plant that is unstable, and for a loop given by modes.
    pub gain_margin: Option<GainMargin>,
    /// As for the gain margin.
    pub delay_margin: Option<DelayMargin>,
}

impl Margin {
    /// Whether the plant is stable at the stated loss.
    pub fn is_stable(&self) -> bool {
        self.rate < self.max_rate
    }

    /// The loss at which it turns unstable: the top of [`stable_losses`](Self::stable_losses).
    /// It is 1 for a plant that stays stable with every packet lost.
    pub fn critical_loss(&self) -> Option<f64> {
        self.stable_losses.as_ref().map(|losses| *losses.end())
    }

    /// The critical loss minus the stated one.
    pub fn headroom(&self) -> Option<f64> {
        self.critical_loss().map(|critical| critical - self.loss)
    }

    /// Whether it is stable at the stated loss and at every higher one.
    pub fn survives_more_loss(&self) -> bool {
        self.is_stable() && self.critical_loss() == Some(1.0)
    }
}

/// Finds the interval of losses that each plant tolerates, with its gains and the schedule held fixed.
///
/// A rate need not rise with the loss, so the loss is scanned outward from the stated value, and
/// the first crossing on each side is located to about nine digits. The scan takes a long step only
/// where a bound rules a crossing out; elsewhere it steps by 1/64 (more for loops of over 12
/// states) and examines each peak. The gain's logarithm is scanned in the same way, with no long steps. A further dead
/// time is scanned by quarters of a sample, or whole ones without a continuous model, and later by eighths of itself.
///
/// Fails if the claim holds no schedule and gains.
pub fn margins(claim: &Claim, settings: &Settings) -> Result<Margins, Error> {
    let deadline = Deadline::starting_now(settings);
    let loops = claim.closed_loops()?;
    let stated = claim.solution().map_or(&[][..], |solution| &solution.controllers);
    let groups = groups_of_twins(&loops);
    let finished = Counter::start(settings, Phase::Margins, loops.len());
    let of_group = |group: &Vec<usize>| {
        let closed = Some(&loops[group[0]]).filter(|_| !deadline.has_passed())?;
        let figures = Figures::of(closed, &deadline);
        let mut margin = margin_of(&claim.problem, closed, &deadline).ok()?;
        let errors = ModelErrors::of(closed, margin.rate, &deadline);
        if let Some(errors) = &errors {
            let work = (DELAY_WORK[0] / groups.len() as f64).max(DELAY_WORK[1]);
            margin.gain_margin = Some(errors.gain_margin().ok()?);
            margin.delay_margin = Some(errors.delay_margin(claim.problem.slot_time(), work).ok()?);
        }
        let is_rough = errors.is_some_and(|errors| errors.is_rough.get());
        finished.add(group.len());
        let named = |&plant: &usize| {
            let mut margin = Margin { plant, name: loops[plant].plant.name().into(), ..margin.clone() };
            margin.links.iter_mut().for_each(|link| link.plant = plant);
            (margin, [figures.differ_from(&stated[plant]), is_rough])
        };
        Some(group.iter().map(named).collect::<Vec<_>>())
    };
    let mut found: Vec<_> =
        settings.on_threads(|| groups.par_iter().filter_map(of_group).flatten_iter().collect())?;
    found.sort_by_key(|(margin, _)| margin.plant);
    let [edited, rough] = [0, 1].map(|doubt| {
        found.iter().filter(move |(_, doubts)| doubts[doubt]).map(|(margin, _)| margin.name.as_str())
    });
    let rough = listed(rough).map(|names| {
        format!("the gain and delay margins of {names} rest on rates that could not be settled, so they may be wrong")
    });
    let warnings = edits::warning(edited).into_iter().chain(rough).collect();
    let plants: Vec<_> = found.into_iter().map(|(margin, _)| margin).collect();
    let over_hops = !claim.problem.hops().is_empty();
    Ok(Margins {
        cut_short: plants.len() < loops.len(),
        warnings,
        plants,
        over_hops,
        slot_time: claim.problem.slot_time(),
        has_specification: claim.problem.plants().iter().any(Plant::has_specification),
    })
}

/// Groups the loops that differ only in name and in when their pattern starts.
fn groups_of_twins(loops: &[ClosedLoop]) -> Vec<Vec<usize>> {
    let classes = Classes::of(&Vec::from_iter(loops.iter().map(|closed| closed.plant.with_phase(0))));
    let bits = |gain: &Matrix| gain.as_slice().iter().map(|entry| entry.to_bits()).collect::<Vec<_>>();
    let mut groups = HashMap::<_, Vec<usize>>::new();
    for (index, (closed, class)) in loops.iter().zip(classes.of_plant()).enumerate() {
        let (period, sample_slots) = (closed.pattern.period(), closed.plant.sample_slots());
        let (necklace, shift) = closed.pattern.necklace_for(&closed.plant);
        let starts = (0..if closed.gains.are_periodic() { period } else { 1 }).step_by(sample_slots);
        let gains = starts.flat_map(|start| closed.gains.at(shift + start));
        let gains: Vec<_> =
            gains.enumerate().filter_map(|(place, gain)| Some((place, bits(gain?)))).collect();
        groups.entry((class, necklace, gains)).or_default().push(index);
    }
    let mut groups: Vec<_> = groups.into_values().collect();
    groups.sort_unstable();
    groups
}

/// The plant's position and name are left for the caller.
fn margin_of(problem: &Problem, closed: &ClosedLoop, deadline: &Deadline) -> Result<Margin, Stopped> {
    let links = closed.plant.links();
    let curve = if problem.hops().is_empty() { LoopCurve::over_links } else { LoopCurve::over_hops };
    let margin_over = |links: Range<usize>| margin_on(&curve(closed, links, deadline));
    let mut whole = margin_over(0..links.len())?;
    let mut each = Vec::new();
    for (position, link) in links.iter().enumerate() {
        let Some(name) = link.name() else { continue };
        let alone = match links.len() {
            1 => whole.clone(),
            _ => margin_over(position..position + 1)?,
        };
        each.push(Margin { name: name.into(), ..alone });
    }
    whole.links = each;
    whole.critical_hop = hops::critical_hop(problem, closed, deadline)?;
    Ok(whole)
}

fn margin_on(curve: &LoopCurve) -> Result<Margin, Stopped> {
    let stated = curve.point(curve.stated_loss)?;
    Ok(Margin {
        plant: 0,
        name: String::new(),
        loss: stated.loss,
        rate: stated.rate,
        max_rate: curve.max_rate(),
        scaling: curve.scaling(),
        stable_losses: curve.stable_losses(stated)?,
        links: Vec::new(),
        critical_hop: None,
        gain_margin: None,
        delay_margin: None,
    })
}
