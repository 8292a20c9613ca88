//! Every pattern that one loop can have in a period: a plan for each of its samples.

use std::collections::BTreeMap;

use super::failure::Trial;
use super::plans::{Entry, MOST_PLANS, plans_of};
use super::ways::Steps;
use super::{Traffic, Work};
use crate::impossible::necklaces::least_rotation;
use crate::stable::period::Pattern;

/// One loop's patterns from slot 0. A pattern's number has the position of each sample's plan as a digit, the first
/// sample's least significant.
pub struct Catalogue<'a> {
    traffic: &'a Traffic<'a>,
    /// By position.
    pub plant: usize,
    period: usize,
    samples: usize,
    pub(super) plans: Vec<Vec<Entry>>,
    /// For each plan, the first that gives the same chances.
    kinds: Vec<usize>,
    /// Whether a pattern's rotations by whole samples are all alike.
    turns: bool,
}

/// Over hops without memory that are alike on all channels, only the order of each link's own tries matters.
fn without_times(plan: &[Entry]) -> Vec<Entry> {
    let mut entries = plan.to_vec();
    entries.sort_by_key(|entry| entry.link);
    for own in entries.chunk_by_mut(|a, b| a.link == b.link) {
        for (rank, together) in own.chunk_by_mut(|a, b| a.slot == b.slot).enumerate() {
            together.iter_mut().for_each(|entry| entry.slot = rank);
        }
    }
    entries
}

impl<'a> Catalogue<'a> {
    /// `None` if there are too many.
    pub(super) fn new(
        traffic: &'a Traffic<'a>,
        steps: &Steps<'_>,
        plant: usize,
        period: usize,
        work: &Work<'_>,
    ) -> Option<Self> {
        let looped = &traffic.plants.get(plant)?.member.looped;
        let (plans, samples) = (plans_of(traffic, steps, plant, work)?, period / looped.sample_slots);
        plans.len().checked_pow(u32::try_from(samples).ok()?).filter(|&count| count <= MOST_PLANS)?;
        let has_memory = |entry: &Entry| match traffic.rules.mesh.zip(entry.sent) {
            Some((mesh, sent)) => mesh
                .chain_of(traffic.first_links[plant] + entry.link, sent)
                .is_none_or(|chain| mesh.chains[chain].transition.rows > 1),
            None => looped.links[entry.link].drop.len() > 1,
        };
        let (turns, mut first_of) = (!traffic.offsets_matter(), BTreeMap::new());
        let kind = |(index, plan): (usize, &Vec<Entry>)| {
            let is_timeless = turns && !plan.iter().any(has_memory);
            if is_timeless { *first_of.entry(without_times(plan)).or_insert(index) } else { index }
        };
        let kinds = plans.iter().enumerate().map(kind).collect();
        Some(Self { traffic, plant, period, samples, plans, kinds, turns })
    }

    /// The number of each pattern.
    pub fn patterns(&self) -> std::ops::Range<usize> {
        0..self.plans.len().pow(self.samples as u32)
    }

    fn digits(&self, mut pattern: usize) -> impl Iterator<Item = usize> {
        (0..self.samples).map(move |_| {
            let digit = pattern % self.plans.len();
            pattern /= self.plans.len();
            digit
        })
    }

    /// A pattern's tries, in the order of time.
    pub fn entries(&self, pattern: usize) -> impl Iterator<Item = Entry> {
        let length = self.period / self.samples;
        self.digits(pattern).enumerate().flat_map(move |(sample, plan)| {
            self.plans[plan].iter().map(move |entry| Entry { slot: sample * length + entry.slot, ..*entry })
        })
    }

    /// The pattern that stands for this one among those that the loop cannot tell apart.
    pub fn representative(&self, pattern: usize) -> usize {
        let mut kinds: Vec<_> = self.digits(pattern).map(|plan| self.kinds[plan]).collect();
        let start = if self.turns { least_rotation(&kinds) } else { 0 };
        kinds.rotate_left(start);
        kinds.iter().rev().fold(0, |number, kind| number * self.plans.len() + kind)
    }

    /// The loop under a pattern; `None` if there is none with this number.
    pub fn trial(&self, pattern: usize) -> Option<Trial<'a>> {
        self.patterns().contains(&pattern).then_some(())?;
        let (traffic, first) = (self.traffic, self.traffic.first_links[self.plant]);
        let carried = traffic.plants[self.plant];
        let mut slots = vec![Vec::new(); carried.links()];
        let Some(mesh) = traffic.rules.mesh.filter(|_| traffic.has_nodes(self.plant)) else {
            self.entries(pattern).for_each(|entry| slots[entry.link].push(entry.slot));
            return Some(Trial {
                carried,
                routing: None,
                pattern: Pattern { period: self.period, phase: 0, slots },
            });
        };
        let sent = self.entries(pattern).map(|entry| Some((entry.slot, first + entry.link, entry.sent?)));
        let (routing, slots) =
            mesh.routing(first..first + slots.len(), &sent.collect::<Option<Vec<_>>>()?, self.period)?;
        let pattern = Pattern { period: mesh.unrolled(self.period), phase: 0, slots };
        Some(Trial { carried, routing: Some(routing), pattern })
    }

    /// As [`Trial::fails_plainly`].
    pub fn fails_plainly(&self, pattern: usize) -> bool {
        self.trial(pattern).is_some_and(|trial| trial.fails_plainly())
    }
}
