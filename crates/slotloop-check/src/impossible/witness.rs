//! The stored proof of an `impossible`, and its check.
//!
//! Bounds are not stored, since the check works them out again from the loops. What is stored is a
//! [`Family`] for each loop and an obstacle for each pattern that needs one, and the [`Cases`] of each period
//! that counting leaves open.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::bounds::Bounds;
use super::cases::Cases;
use super::exclusion::{Excluded, Exclusion};
use super::family::Family;
use super::gaps::clashing_plants;
use super::necklaces::{Necklaces, slots_of};
use super::network::{Network, Signature};
use super::traffic::{Cut, Listing, Quotas};
use crate::Stop;
use crate::stable::period::Pattern;

/// The proof of an `impossible`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Witness {
    /// What is claimed.
    pub scope: Scope,
    /// Shares that loops need, beyond their bounds.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub families: Vec<Family>,
    /// Patterns that fail.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub exclusions: Vec<Exclusion>,
    /// For [`Scope::Cases`].
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub periods: Vec<Cases>,
    /// For [`Scope::Traffic`].
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub cuts: Vec<Cut>,
    /// For the periods that the cuts leave open.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub listings: Vec<Listing>,
    /// For those that have no listing.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub quotas: Vec<Quotas>,
}

/// What is claimed, and what it rests on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Scope {
    /// No schedule works, by counting slots.
    Counting,
    /// No schedule works: each period fails by counting, or by its cases.
    Cases,
    /// No schedule keeps every `max_gap`.
    Gaps,
    /// No schedule works, by cases that were checked, but were too many to store.
    ExhaustiveSearch,
    /// No gain works under the problem's own schedule.
    GivenSchedule,
    /// No schedule works on a network of nodes, or within the limits: each period fails by a cut, its listing or its quotas.
    Traffic,
}

impl Witness {
    /// A witness that rests on the bounds and these exclusions.
    pub fn new(scope: Scope, exclusions: Vec<Exclusion>) -> Self {
        Self {
            scope,
            families: Vec::new(),
            periods: Vec::new(),
            cuts: Vec::new(),
            listings: Vec::new(),
            quotas: Vec::new(),
            exclusions,
        }
    }

    /// Whether it proves its scope for this network. An exhaustive search proves nothing here.
    pub fn holds(&self, network: &Network<'_>, stop: Stop<'_>) -> bool {
        let raised = |family: &Family| {
            let class = *network.class_of.get(family.plant)?;
            Some((class, network.classes.get(class)?.with_family(family, stop)?))
        };
        let Some(raised): Option<Vec<_>> = self.families.par_iter().map(raised).collect() else {
            return false;
        };
        let mut network = network.clone();
        raised.iter().for_each(|(class, bounds)| network.classes[*class] = bounds);
        self.holds_with_bounds(&network, stop)
    }

    fn holds_with_bounds(&self, network: &Network<'_>, stop: Stop<'_>) -> bool {
        let checked =
            || self.exclusions.par_iter().map(|exclusion| exclusion.checked(network, stop)).collect();
        let Some(excluded): Option<Vec<_>> = network.is_well_formed().then(checked).flatten() else {
            return false;
        };
        match self.scope {
            Scope::ExhaustiveSearch | Scope::Traffic => false,
            Scope::Counting | Scope::Cases if !network.covers_its_schedule() => false,
            Scope::Counting => counting_refutes(network, &excluded),
            Scope::Cases => network.each_period().all(|period| {
                let cases = self.periods.iter().find(|cases| cases.period == period);
                cases.map_or_else(
                    || network.shortage(period, &network.needs(period)).is_some(),
                    |cases| cases.hold(network, &excluded, stop),
                )
            }),
            Scope::Gaps => {
                let plants =
                    network.plants().map(|plant| (plant.member.looped.links.len(), plant.member.max_gap));
                clashing_plants(plants, network.rules.capacity, stop).is_some()
            }
            Scope::GivenSchedule => {
                let mut plants = network.schedule.iter().flatten().zip(network.class_of);
                plants.any(|(pattern, &class)| {
                    fails_under(network.classes[class], pattern, excluded.iter().filter(|e| e.class == class))
                })
            }
        }
    }
}

fn fails_under<'a>(
    bounds: &Bounds,
    pattern: &Pattern,
    mut excluded: impl Iterator<Item = &'a Excluded<'a>>,
) -> bool {
    let member = &bounds.member;
    bounds.excludes_pattern(pattern).is_some()
        || (pattern.fits(&member.looped)
            && excluded.any(|known| {
                member.signature(&known.pattern, |_| true) == member.signature(pattern, |_| true)
            }))
}

/// Slots run short in every period. A loop with one link and a sample in every slot needs more than k
/// slots if every pattern of k is excluded, and with it those that lack some of its slots.
fn counting_refutes(network: &Network<'_>, excluded: &[Excluded<'_>]) -> bool {
    let mut by_count = BTreeMap::<_, BTreeSet<Signature>>::new();
    for Excluded { class, pattern, obstacle } in excluded {
        let (bounds, member) = (network.classes[*class], &network.classes[*class].member);
        if let ([slots], 1) = (&pattern.slots[..], member.looped.sample_slots)
            && obstacle.covers_fewer_tries(bounds)
        {
            by_count
                .entry((pattern.period, *class, slots.len()))
                .or_default()
                .insert(member.signature(pattern, |_| true));
        }
    }
    let refutes = |period: usize| {
        let mut needed = network.needs(period);
        for (&(_, class, count), listed) in by_count.range((period, 0, 0)..(period + 1, 0, 0)) {
            let member = &network.classes[class].member;
            let mut necklaces = Necklaces::new(period, count, member.max_gap);
            let is_ruled_out = |slots: Vec<usize>| {
                !network.rules.has_room_for(period, &slots)
                    || listed.contains(
                        &member.signature(&Pattern { period, phase: 0, slots: vec![slots] }, |_| true),
                    )
            };
            // A pattern of fewer slots can be filled up to one of these, where there is room for so many.
            if (needed[class]..=network.rules.supply(period).usable_slots).contains(&count)
                && std::iter::from_fn(|| necklaces.next_unless(|_| false))
                    .map(|gaps| slots_of(&gaps))
                    .all(is_ruled_out)
            {
                needed[class] = count + 1;
            }
        }
        network.shortage(period, &needed).is_some()
    };
    excluded.iter().any(|excluded| excluded.leaves_nothing(network))
        || network.shares_exceed_capacity()
        || network.each_period().all(refutes)
}
