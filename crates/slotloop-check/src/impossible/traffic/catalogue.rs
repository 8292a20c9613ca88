//! Every pattern that one loop can have in a period: a plan for each of its samples.

use std::collections::BTreeMap;

use super::carried::{JOINT_LEAK, Need};
use super::plans::{Entry, MOST_PLANS, plans_of};
use super::ways::Steps;
use super::{Traffic, Work};
use crate::Stop;
use crate::impossible::member::Member;
use crate::impossible::necklaces::least_rotation;
use crate::impossible::obstacle::Obstacle;
use crate::stable::System;
use crate::stable::law::{Body, Loop};
use crate::stable::matrix::Matrix;
use crate::stable::period::Pattern;

/// With more, a need gets no loop of its own, whose modes double with each.
const MOST_LINKS_FOR_NEEDS: usize = 8;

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

    /// The loop under a pattern. Its `max_rate` is raised by what the chains of the hops that were struck may lose.
    fn under(&self, pattern: usize) -> Option<(Member, Pattern)> {
        let (traffic, first) = (self.traffic, self.traffic.first_links[self.plant]);
        let mut member = traffic.plants[self.plant].member.clone();
        let mut slots = vec![Vec::new(); member.looped.links.len()];
        let Some(mesh) = traffic.rules.mesh.filter(|_| traffic.has_nodes(self.plant)) else {
            self.entries(pattern).for_each(|entry| slots[entry.link].push(entry.slot));
            return Some((member, Pattern { period: self.period, phase: 0, slots }));
        };
        let sent = self.entries(pattern).map(|entry| Some((entry.slot, first + entry.link, entry.sent?)));
        let (routing, slots) =
            mesh.routing(first..first + slots.len(), &sent.collect::<Option<Vec<_>>>()?, self.period)?;
        member.looped.routing = Some(routing);
        member.max_rate *= 1.0 + JOINT_LEAK;
        Some((member, Pattern { period: mesh.unrolled(self.period), phase: 0, slots }))
    }

    /// Whether a need, or the traces of the loop with its given controller, prove that the pattern fails.
    pub fn fails_plainly(&self, pattern: usize) -> bool {
        let Some((member, pattern)) = self.under(pattern) else { return false };
        let by_traces = |block: &System<'_>| block.has_traces_at_least(member.max_rate) == Some(true);
        let needs = self.traffic.plants[self.plant].needs();
        member.any_given_block(None, &pattern, by_traces)
            || needs.iter().any(|need| is_unmet(need, &member.looped, &pattern))
    }

    /// Whether the traces of the loop with its given controller prove at least this rate.
    pub fn has_rate_at_least(&self, pattern: usize, rate: f64) -> bool {
        let by_traces = |block: &System<'_>| block.has_traces_at_least(rate) == Some(true);
        rate <= 0.0
            || self
                .under(pattern)
                .is_some_and(|(member, pattern)| member.any_given_block(None, &pattern, by_traces))
    }

    /// Whether the obstacle proves that the given controller fails under this pattern.
    pub(super) fn fails_by(&self, pattern: usize, obstacle: &Obstacle, stop: Stop<'_>) -> bool {
        self.patterns().contains(&pattern)
            && obstacle.side().is_none()
            && self.under(pattern).is_some_and(|(member, pattern)| obstacle.holds(&member, &pattern, stop))
    }
}

/// Whether the chance that a need's links lose everything falls too slowly. Every try of the pattern must count.
fn is_unmet(need: &Need, looped: &Loop, pattern: &Pattern) -> bool {
    if looped.links.len() > MOST_LINKS_FOR_NEEDS {
        return false;
    }
    // This loop's rate is that at which the chance falls.
    let mode = |arrived: usize| {
        Matrix::new(1, 1, vec![f64::from(need.links.iter().all(|link| arrived >> link & 1 == 0))])
    };
    let losing = Loop {
        body: Body::Modes((0..1 << looped.links.len()).map(mode).collect()),
        links: looped.links.clone(),
        routing: looped.routing.clone(),
        ..*looped
    };
    let enough = ((-need.growth).exp() * (1.0 + 1e-14)).max(f64::MIN_POSITIVE);
    System::new(&losing, pattern).is_some_and(|system| system.has_traces_at_least(enough) == Some(true))
}
