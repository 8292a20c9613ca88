//! What every route must use of a weighted set of radios and places.
//!
//! A packet is lost if all its tries across one cut between its ends are. So in ℓ slots, a [`Need`] asks of every cut
//!
//! ```text
//! Σ over the tries across it  worth  >  ℓ · growth.
//! ```
//!
//! By max-flow min-cut, the tries then carry a flow of that size. Let a try's *price* be the weight of what it uses.
//! A unit of flow costs at least the shortest distance between the ends, where a hop's length is `price / worth`.
//! Where a need has several links, it is their flows together that must be so large.

use std::collections::BTreeMap;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::carried::Need;
use super::ways::{Shortest, Step, Ways};
use crate::{Resource, Stop};

/// A sum of a million terms errs by less than a tenth of this, relatively.
const ROUNDING: f64 = 2e-9;

/// Weights on what a slot offers.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Cut {
    /// If it is about one plant alone, that one. Only the slots that can count for it then offer anything.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub plant: Option<usize>,
    /// Of a place in a slot.
    pub place: u32,
    /// Nodes by position, each with the weight of one of its radios.
    pub radios: Vec<(usize, u32)>,
}

/// A cut, with each link's cheapest paths under its prices.
///
/// Its figures are for a period or, with `None`, per slot of any period.
pub struct Toll<'a> {
    ways: &'a Ways<'a>,
    cut: Cut,
    by_worth: BTreeMap<usize, Shortest>,
    by_count: BTreeMap<usize, Shortest>,
}

/// What one need costs at least, and tries that come near to that.
#[derive(Clone, Copy)]
struct Charge<'a> {
    cost: f64,
    steps: &'a [Step],
    /// Each step has `flow / worth + tries` tries.
    flow: f64,
    tries: f64,
}

impl<'a> Toll<'a> {
    /// `None` if the cut names a plant or a node that there is not, or it is stopped.
    pub fn new(ways: &'a Ways<'a>, cut: &Cut, stop: Stop<'_>) -> Option<Self> {
        let traffic = ways.traffic;
        let mut radios = vec![0.0; traffic.nodes()];
        for &(node, weight) in &cut.radios {
            *radios.get_mut(node)? += f64::from(weight);
        }
        let links = match cut.plant {
            Some(plant) => {
                let first = *traffic.first_links.get(plant)?;
                first..first + traffic.plants[plant].links()
            }
            None => 0..traffic.rules.links,
        };
        let price = |step: &Step| {
            f64::from(cut.place) + step.nodes.map_or(0.0, |[from, to]| radios[from] + radios[to])
        };
        let by_worth = ways.shortest(links.clone(), |step| price(step) / step.worth, stop)?;
        Some(Self { ways, cut: cut.clone(), by_worth, by_count: ways.shortest(links, price, stop)? })
    }

    /// Its weights.
    pub fn cut(&self) -> &Cut {
        &self.cut
    }

    /// The plants that it is about.
    pub fn plants(&self) -> Range<usize> {
        self.cut.plant.map_or(0..self.ways.traffic.plants.len(), |plant| plant..plant + 1)
    }

    /// If this link, by its position in the problem, meets the need alone.
    fn charge_on(&self, link: usize, need: &Need, period: Option<usize>) -> Charge<'_> {
        let flow = need.growth * period.unwrap_or(1) as f64 * (1.0 - ROUNDING);
        let Shortest { length, steps } = &self.by_worth[&link];
        let by_worth = Charge { cost: flow * length, steps, flow, tries: 0.0 };
        if period.is_none() {
            return by_worth;
        }
        // The tries of a period cost a whole number, and more than the bound unless that is 0.
        let cost = if *length > 0.0 { by_worth.cost.floor() + 1.0 } else { 0.0 };
        // And every cut has a whole number of them, so they hold as many paths that share none.
        let (Shortest { length, steps }, tries) = (&self.by_count[&link], self.fewest_tries(link, flow));
        let by_count = Charge { cost: tries * length, steps, flow: 0.0, tries };
        if by_count.cost >= cost { by_count } else { Charge { cost, ..by_worth } }
    }

    fn fewest_tries(&self, link: usize, flow: f64) -> f64 {
        (flow / self.ways.best_worth(link)).floor() + 1.0
    }

    fn charge(&self, plant: usize, need: &Need, period: Option<usize>) -> Charge<'_> {
        let first = self.ways.traffic.first_links[plant];
        let mut links =
            need.links.iter().filter(|&&link| self.ways.is_in_reach(plant, link)).map(|link| first + link);
        let hopeless = Charge { cost: f64::INFINITY, steps: &[], flow: 0.0, tries: 0.0 };
        let Some(link) = links.next() else { return hopeless };
        if links.clone().next().is_none() {
            return self.charge_on(link, need, period);
        }
        // Links may share the flow, so only the bound by worth holds, with no rounding up.
        let slots = period.unwrap_or(1) as f64;
        let each = links.chain([link]).map(|link| self.charge_on(link, need, None));
        let least = each.fold(hopeless, |least, other| if other.cost < least.cost { other } else { least });
        Charge { cost: least.cost * slots, flow: least.flow * slots, ..least }
    }

    /// Of needs that share no link.
    fn charges(&self, plant: usize, period: Option<usize>) -> Vec<Charge<'_>> {
        let needs = self.ways.traffic.plants[plant].needs();
        let charged = |need: &'a Need| (&need.links[..], self.charge(plant, need, period));
        let mut chosen: Vec<_> = needs.iter().filter(|need| need.links.len() < 2).map(charged).collect();
        for (links, together) in needs.iter().filter(|need| need.links.len() > 1).map(charged) {
            let overlaps = |own: &[usize]| own.iter().any(|link| links.contains(link));
            let apart: f64 =
                chosen.iter().filter(|(own, _)| overlaps(own)).map(|(_, charge)| charge.cost).sum();
            if together.cost > apart {
                chosen.retain(|(own, _)| !overlaps(own));
                chosen.push((links, together));
            }
        }
        chosen.into_iter().map(|(_, charge)| charge).collect()
    }

    /// What one of [its plants](Self::plants) must use; infinite if no tries would do.
    pub fn needed_by(&self, plant: usize, period: Option<usize>) -> f64 {
        self.charges(plant, period).iter().map(|charge| charge.cost).sum()
    }

    /// What they must use together.
    pub fn needed(&self, period: Option<usize>) -> f64 {
        self.plants().map(|plant| self.needed_by(plant, period)).sum()
    }

    /// Steps with their tries, on which a plant pays about its least. They guide a search for weights.
    pub fn cheapest_tries(&self, plant: usize, period: Option<usize>) -> impl Iterator<Item = (&Step, f64)> {
        self.charges(plant, period).into_iter().flat_map(|Charge { steps, flow, tries, .. }| {
            steps.iter().map(move |step| (step, flow / step.worth + tries))
        })
    }

    /// The slots that can serve one plant, or any.
    pub fn slots(&self, plant: Option<usize>, period: Option<usize>) -> f64 {
        let traffic = self.ways.traffic;
        let (window, sample) =
            plant.map_or((1, 1), |plant| (traffic.window(plant), traffic.plants[plant].sample_slots()));
        period.map_or(window as f64 / sample as f64, |period| {
            (period.div_ceil(sample) * window).min(traffic.rules.usable_slots(period)) as f64
        })
    }

    /// The weight of all that those slots offer.
    pub fn offered(&self, period: Option<usize>) -> f64 {
        let radios = self.cut.radios.iter().map(|&(node, weight)| (Resource::Radio(node), weight));
        let weighted = |(resource, weight)| self.ways.traffic.offer(resource) as f64 * f64::from(weight);
        radios.chain([(Resource::Place, self.cut.place)]).map(weighted).sum::<f64>()
            * self.slots(self.cut.plant, period)
    }

    /// Whether no schedule works, because more is needed than is offered.
    pub fn is_short(&self, period: Option<usize>) -> bool {
        self.needed(period) > self.offered(period) * (1.0 + ROUNDING)
    }
}
