//! The claim that no routes, retries and channels serve the loops of a network, within their limits and under their variants.
//!
//! A [`Cut`] counts what every route must use of some radios, or of the slots' places. A [`Listing`] goes through every
//! schedule of one period of a small network. [`Quotas`] count the tries of loops without nodes.

mod carried;
mod catalogue;
mod cuts;
mod failure;
mod listing;
mod plans;
mod quotas;
mod ways;

use std::cell::Cell;

pub use carried::{Carried, Need};
pub use catalogue::Catalogue;
pub use cuts::{Cut, Toll};
pub use failure::{Failure, Flaw, Trial, Version, with_extra_loss};
pub use listing::{Board, Choice, Listing};
pub use plans::Entry;
pub use quotas::{Quotas, Tally};
pub use ways::{Step, Ways};

use super::network::Periods;
use super::witness::{Scope, Witness};
use crate::stable::law::LONGEST_PERIOD;
use crate::{Resource, Rules, Stop};

/// What listings may still do, roughly in nanoseconds. It is counted and not timed, so a check can be repeated.
pub struct Work<'a> {
    left: Cell<f64>,
    stop: Stop<'a>,
}

impl<'a> Work<'a> {
    /// What the listings of one witness may take.
    pub const MOST: f64 = 2e10;

    /// So much, or [the most](Self::MOST).
    pub fn new(work: f64, stop: Stop<'a>) -> Self {
        Self { left: Cell::new(work.min(Self::MOST)), stop }
    }

    /// `None` once it has run out, or is stopped.
    pub fn spend(&self, work: f64) -> Option<()> {
        self.left.set(self.left.get() - work);
        (self.left.get() >= 0.0 && !(self.stop)()).then_some(())
    }
}

/// Loops that share a network, whose links may have nodes.
#[derive(Clone, Debug)]
pub struct Traffic<'a> {
    plants: Vec<&'a Carried>,
    /// The position of each plant's first link.
    first_links: Vec<usize>,
    rules: Rules<'a>,
    periods: Periods,
}

impl<'a> Traffic<'a> {
    /// `None` if the parts do not fit each other.
    pub fn new(plants: Vec<&'a Carried>, rules: Rules<'a>, periods: Periods) -> Option<Self> {
        let (mut first_links, mut links) = (Vec::new(), 0);
        for plant in &plants {
            first_links.push(links);
            links += plant.links();
        }
        let (Periods::Only(longest) | Periods::UpTo(longest)) = periods;
        let fits = links == rules.links
            && rules.mesh.is_none_or(|mesh| mesh.is_well_formed(links))
            && longest <= LONGEST_PERIOD
            && periods != Periods::Only(0)
            && rules.reserved.is_sorted_by(|a, b| a < b);
        fits.then_some(Self { plants, first_links, rules, periods })
    }

    /// In the problem's order.
    pub fn plants(&self) -> &[&'a Carried] {
        &self.plants
    }

    /// Each period that a schedule may have.
    pub fn each_period(&self) -> impl DoubleEndedIterator<Item = usize> {
        let is_whole =
            |period: &usize| self.plants.iter().all(|plant| period.is_multiple_of(plant.sample_slots()));
        let holds_reserved = |period: &usize| self.rules.reserved.last() < Some(period);
        self.periods.range().filter(is_whole).filter(holds_reserved)
    }

    /// How many nodes there are.
    pub fn nodes(&self) -> usize {
        self.rules.mesh.map_or(0, |mesh| mesh.radios.len())
    }

    fn channels(&self) -> usize {
        self.rules.mesh.map_or(0, |mesh| mesh.channels)
    }

    /// What a slot offers. Its entries have different offsets, so there are no more places than channels.
    pub fn offer(&self, resource: Resource) -> usize {
        match resource {
            Resource::Place if self.channels() > 0 => self.rules.offer(resource).min(self.channels()),
            _ => self.rules.offer(resource),
        }
    }

    fn has_nodes(&self, plant: usize) -> bool {
        self.rules.mesh.is_some_and(|mesh| mesh.paths[self.first_links[plant]].is_some())
    }

    /// How many slots at the start of a plant's sample can count.
    pub fn window(&self, plant: usize) -> usize {
        self.plants[plant].window(self.has_nodes(plant))
    }
}

impl Witness {
    /// Whether it proves that no schedule serves this traffic.
    pub fn rules_out(&self, traffic: &Traffic<'_>, stop: Stop<'_>) -> bool {
        let Some(ways) = (self.scope == Scope::Traffic).then(|| Ways::new(traffic, stop)).flatten() else {
            return false;
        };
        let mut open = Vec::from_iter(traffic.each_period());
        for cut in &self.cuts {
            let Some(toll) = Toll::new(&ways, cut, stop) else { return false };
            if toll.is_short(None) {
                return true;
            }
            open.retain(|&period| !toll.is_short(Some(period)));
        }
        let work = Work::new(Work::MOST, stop);
        open.into_iter().all(|period| {
            if let Some(quotas) = self.quotas.iter().find(|quotas| quotas.period == period) {
                return quotas.hold(traffic, &work).is_some();
            }
            let listing = self.listings.iter().find(|listing| listing.period == period);
            listing.and_then(|listing| listing.holds(traffic, &work)).is_some()
        })
    }
}
