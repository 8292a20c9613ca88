//! A pattern that a witness rules out.

use serde::{Deserialize, Serialize};

use super::network::Network;
use super::obstacle::Obstacle;
use crate::Stop;
use crate::stable::period::Pattern;

/// A pattern under which this plant fails, and so does any twin of it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Exclusion {
    /// By position.
    pub plant: usize,
    /// The pattern's.
    pub period: usize,
    /// The slot of each try, ascending for each link.
    pub slots: Vec<usize>,
    /// The link of each try; empty if the plant has one link.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub links: Vec<usize>,
    /// The slot of the first sample, if that is not 0.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub phase: Option<usize>,
    /// Why it fails.
    pub obstacle: Obstacle,
}

/// An exclusion that holds.
pub(super) struct Excluded<'a> {
    pub class: usize,
    pub pattern: Pattern,
    pub obstacle: &'a Obstacle,
}

impl Exclusion {
    /// Of this pattern.
    pub fn new(plant: usize, pattern: &Pattern, obstacle: Obstacle) -> Self {
        let links =
            pattern.slots.iter().enumerate().flat_map(|(link, slots)| slots.iter().map(move |_| link));
        let links = if pattern.slots.len() > 1 { links.collect() } else { Vec::new() };
        let phase = Some(pattern.phase).filter(|&phase| phase > 0);
        Self { plant, period: pattern.period, slots: pattern.slots.concat(), links, phase, obstacle }
    }

    pub(super) fn checked(&self, network: &Network<'_>, stop: Stop<'_>) -> Option<Excluded<'_>> {
        let class = *network.class_of.get(self.plant)?;
        let member = &network.classes[class].member;
        let mut slots = vec![Vec::new(); member.looped.links.len()];
        for (index, &slot) in self.slots.iter().enumerate() {
            slots.get_mut(if self.links.is_empty() { 0 } else { *self.links.get(index)? })?.push(slot);
        }
        let pattern = Pattern { period: self.period, phase: self.phase.unwrap_or(0), slots };
        let holds = self.obstacle.holds(member, &pattern, stop);
        holds.then_some(Excluded { class, pattern, obstacle: &self.obstacle })
    }
}

impl Excluded<'_> {
    /// Whether it rules out every pattern of every period: its side has every try that can count.
    pub fn leaves_nothing(&self, network: &Network<'_>) -> bool {
        let bounds = network.classes[self.class];
        let (member, sample_slots) = (&bounds.member, bounds.member.looped.sample_slots);
        let has_every_try = |side| {
            let counted = member.counted(&self.pattern, &member.links_of(side));
            counted
                .slots
                .iter()
                .all(|slots| slots.len() == self.pattern.period / sample_slots * member.window())
        };
        network.class_of.contains(&self.class)
            && self.obstacle.side().is_some_and(has_every_try)
            && self.obstacle.covers_fewer_tries(bounds)
    }
}
