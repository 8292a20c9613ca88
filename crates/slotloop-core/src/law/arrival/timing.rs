//! Which of a plant's tries count, sample by sample.
//!
//! A try counts at offsets up to the delay, and between nodes only below it.
//! In a sample of several slots, a sensor's try counts only
//! before the first actuator's. In a loop that is given by its modes, every try counts.

use super::holders::Sent;
use crate::law::Side;
use crate::model::Pattern;
use crate::{Connection, LoopKind, Plant, Role};

/// Some of a plant's links, as bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct LinkSet(pub u16);

impl LinkSet {
    pub const NONE: Self = Self(0);

    pub fn all_of(plant: &Plant) -> Self {
        Self((1 << plant.links().len()) - 1)
    }

    pub fn has(self, link: usize) -> bool {
        self.0 >> link & 1 == 1
    }

    pub fn with(self, link: usize) -> Self {
        Self(self.0 | 1 << link)
    }
}

/// The tries that count in one sample.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Tries {
    /// The links whose packets arrive if nothing is lost.
    pub links: LinkSet,
    /// Each `(offset, link)`, ascending. Left empty where a sample is one slot, to spare allocating.
    pub(super) timed: Vec<(usize, usize)>,
    /// With routes, the crossing of each of those.
    pub sent: Vec<Sent>,
}

impl Tries {
    /// The offsets of one link's tries, ascending.
    pub fn offsets(&self, link: usize) -> impl Iterator<Item = usize> {
        let only = (self.timed.is_empty() && self.links.has(link)).then_some(0);
        self.timed.iter().filter(move |(_, of)| *of == link).map(|(offset, _)| *offset).chain(only)
    }
}

/// One sample of a plant under a schedule.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Sample {
    /// Its first slot.
    pub start: usize,
    /// For each of the plant's links, the offsets from that slot of the tries that count.
    pub tries: Vec<Vec<usize>>,
}

/// The tries that count in one period.
#[derive(Clone, Debug)]
pub(crate) struct Timing {
    /// The samples in a period.
    pub samples: usize,
    /// The samples that have any, by their number from 0, ascending.
    pub busy: Vec<(usize, Tries)>,
}

impl Timing {
    /// The first sample starts in slot `phase`.
    pub fn of(plant: &Plant, pattern: &Pattern, phase: usize) -> Self {
        let (period, length) = (pattern.period(), plant.sample_slots());
        let wrapped = pattern.slots().partition_point(|&slot| slot < phase);
        let from_phase = pattern.tries().skip(wrapped).map(|(slot, link)| (slot - phase, link));
        let before_phase = pattern.tries().take(wrapped).map(|(slot, link)| (slot + period - phase, link));
        let mut busy: Vec<(usize, Tries)> = Vec::with_capacity(pattern.count());
        for (time, link) in from_phase.chain(before_phase) {
            let (sample, offset) = if length == 1 { (time, 0) } else { (time / length, time % length) };
            if offset >= plant.useful_slots() {
                continue;
            }
            if busy.last().is_none_or(|(last, _)| *last != sample) {
                busy.push((sample, Tries::default()));
            }
            let tries = &mut busy.last_mut().expect("one was just pushed").1;
            if length == 1 && plant.routes().is_none() {
                tries.links = tries.links.with(link);
            } else {
                tries.timed.push((offset, link));
            }
        }
        if length > 1 || plant.routes().is_some() {
            busy.iter_mut().for_each(|(_, tries)| settle(plant, tries));
        }
        Self { samples: period / length, busy }
    }

    /// The links that have a try that counts.
    pub fn live_links(&self) -> LinkSet {
        LinkSet(self.busy.iter().fold(0, |links, (_, tries)| links | tries.links.0))
    }

    /// The number of one link's tries that count.
    pub fn count_of(&self, link: usize) -> usize {
        self.busy.iter().map(|(_, tries)| tries.offsets(link).count()).sum()
    }

    /// The same with every sample listed, even those without a try.
    pub fn with_every_sample(self) -> Self {
        let mut busy: Vec<_> = (0..self.samples).map(|sample| (sample, Tries::default())).collect();
        self.busy.into_iter().for_each(|(sample, tries)| busy[sample].1 = tries);
        Self { busy, ..self }
    }

    /// Each try that counts, as a pattern lists it, for samples that start at slot 0.
    pub fn tries(&self, plant: &Plant) -> Vec<(usize, usize)> {
        let mut all = Vec::new();
        for (sample, tries) in &self.busy {
            all.extend(
                tries
                    .sent
                    .iter()
                    .map(|(offset, crossing)| (sample * plant.sample_slots() + offset, *crossing)),
            );
            for link in (0..plant.links().len()).filter(|_| plant.routes().is_none()) {
                all.extend(tries.offsets(link).map(|offset| (sample * plant.sample_slots() + offset, link)));
            }
        }
        all
    }

    pub fn into_samples(self, plant: &Plant, phase: usize) -> Vec<Sample> {
        let sample = |(number, tries): (usize, Tries)| Sample {
            start: phase + number * plant.sample_slots(),
            tries: (0..plant.links().len()).map(|link| tries.offsets(link).collect()).collect(),
        };
        self.with_every_sample().busy.into_iter().map(sample).collect()
    }
}

/// Drops the sensors' tries that come too late. `timed` comes in as the pattern lists it.
fn settle(plant: &Plant, tries: &mut Tries) {
    let role = |listed: usize| plant.links()[plant.link_of(listed)].role();
    let first_input = tries.timed.iter().find(|(_, listed)| role(*listed) == Role::Actuator);
    if let Some(&(sent, _)) = first_input.filter(|_| plant.sample_slots() > 1) {
        tries.timed.retain(|&(offset, listed)| offset < sent || role(listed) != Role::Sensor);
    }
    tries.links = match plant.routes() {
        Some(routes) => {
            tries.sent = tries.timed.clone();
            tries.timed.iter_mut().for_each(|(_, listed)| *listed = plant.link_of(*listed));
            routes.can_arrive(&tries.sent)
        }
        None => tries.timed.iter().fold(LinkSet::NONE, |links, &(_, link)| links.with(link)),
    };
}

impl Plant {
    /// The slots at the start of a sample in which a try can count.
    pub(crate) fn useful_slots(&self) -> usize {
        let all_count = self.kind() == LoopKind::Modes || self.spec().is_dual || self.sample_slots() == 1;
        if all_count {
            self.sample_slots()
        } else {
            self.sample_slots().min(self.delay() + usize::from(!self.has_nodes()))
        }
    }

    /// Whether this link's tries must come before those of the links that do not go first.
    pub(crate) fn goes_first(&self, link: usize) -> bool {
        self.links()[link].role() == Role::Sensor
    }

    /// Whether the link carries every output or every input, so that there is no feedback without it.
    pub(crate) fn is_open_without(&self, link: usize) -> bool {
        let link = &self.links()[link];
        match link.role() {
            Role::Sensor => link.signals().len() == self.outputs(),
            Role::Actuator => link.signals().len() == self.inputs(),
            Role::Switch => false,
        }
    }

    /// One sample in which one side's links have all the tries that can count, and the others have none.
    pub(crate) fn fullest_on(&self, side: Side) -> Pattern {
        let of_link =
            |link: &Connection| (0..self.useful_slots()).filter(|_| link.role() == side.into()).collect();
        Pattern::of_links(self.sample_slots(), self.links().iter().map(of_link))
    }

    /// One sample in which every link has all the tries that can count. Sensors and actuators share the window.
    pub(crate) fn fullest_pattern(&self) -> Pattern {
        let window = self.useful_slots();
        let split = if self.has_links_of(Role::Actuator) { window / 2 } else { window };
        let of_link = |link: &Connection| match link.role() {
            Role::Sensor if self.sample_slots() > 1 => (0..split).collect(),
            Role::Actuator if self.sample_slots() > 1 && self.has_links_of(Role::Sensor) => {
                (split..window).collect()
            }
            Role::Sensor | Role::Actuator | Role::Switch => (0..window).collect(),
        };
        Pattern::of_links(self.sample_slots(), self.links().iter().map(of_link))
    }
}
