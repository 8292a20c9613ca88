//! Draws which of a loop's packets arrive, transmission by transmission.

use std::collections::HashMap;

use rand::Rng;

use super::law::Law;
use super::proved::Proved;
use crate::HopLoss;
use crate::traffic::Cell;

/// One loop's transmissions that count, and the hops that they cross.
#[derive(Default)]
pub(super) struct Air {
    /// By slot.
    crossings: Vec<Crossing>,
    hops: Vec<HopLoss>,
    /// For each link, the group of wired nodes that has its packet first, and the one that must get it.
    ends: Vec<[usize; 2]>,
}

struct Crossing {
    slot: usize,
    offset: usize,
    place: usize,
    groups: [usize; 2],
    hop: usize,
}

/// A link without nodes has two of its own.
const OWN_ENDS: [usize; 2] = [0, 1];

impl Air {
    pub fn of_each_plant(proved: &Proved) -> Vec<Self> {
        let (problem, groups) = (proved.problem, proved.groups());
        let grouped =
            |nodes: Option<[usize; 2]>| nodes.map_or(OWN_ENDS, |nodes| nodes.map(|node| groups[node]));
        let mut all = Vec::from_iter(proved.laws.iter().map(|law| Self {
            ends: (0..law.links.len()).map(|place| grouped(law.ends.get(place).copied())).collect(),
            ..Self::default()
        }));
        let mut known_hops = HashMap::new();
        for cell @ Cell { slot, link, nodes, offset } in proved.counted_cells() {
            let (law, place) = proved.owner_of(link);
            let (air, shared) = (&mut all[law.position], cell.hop(problem));
            let hop = *known_hops.entry((law.position, shared.unwrap_or(place))).or_insert_with(|| {
                let own = || law.plant.links()[place].loss().clone().into();
                air.hops.push(shared.map_or_else(own, |hop| problem.hops()[hop].loss().clone()));
                air.hops.len() - 1
            });
            air.crossings.push(Crossing { slot, offset, place, groups: grouped(nodes), hop });
        }
        all
    }

    /// About the steps that one sample takes.
    pub fn work(&self, law: &Law) -> usize {
        law.plant.sample_slots() * self.hops.len().max(1)
    }

    /// A state for each hop's chain.
    pub fn start(&self, random: &mut impl Rng) -> Vec<usize> {
        let state = |hop: &HopLoss| match hop {
            HopLoss::Chain(chain) => draw(&chain.stationary(), random),
            _ => 0,
        };
        self.hops.iter().map(state).collect()
    }

    /// For each link, whether its packet arrives in the sample of this number.
    pub fn arrivals(
        &self,
        law: &Law,
        sample: usize,
        states: &mut [usize],
        random: &mut impl Rng,
    ) -> Vec<bool> {
        let mut holders =
            Vec::from_iter(self.ends.iter().enumerate().map(|(place, [from, _])| (place, *from)));
        for (time, slot) in law.slots_of(sample) {
            let (held, first) = (holders.len(), self.crossings.partition_point(|sent| sent.slot < slot));
            for sent in self.crossings[first..].iter().take_while(|sent| sent.slot == slot) {
                let loss = match &self.hops[sent.hop] {
                    HopLoss::Chain(chain) => chain.drop()[states[sent.hop]],
                    HopLoss::ByChannel(losses) => losses[(time + sent.offset) % losses.len()],
                    other => other.mean_loss(),
                };
                let [sender, receiver] = sent.groups.map(|group| (sent.place, group));
                if holders[..held].contains(&sender)
                    && !holders.contains(&receiver)
                    && random.random::<f64>() >= loss
                {
                    holders.push(receiver);
                }
            }
            for (hop, state) in self.hops.iter().zip(&mut *states) {
                if let HopLoss::Chain(chain) = hop {
                    *state = draw(chain.transition().row(*state), random);
                }
            }
        }
        self.ends.iter().enumerate().map(|(place, [_, to])| holders.contains(&(place, *to))).collect()
    }
}

/// A position, with these chances.
fn draw(chances: &[f64], random: &mut impl Rng) -> usize {
    let mut left = random.random::<f64>();
    let found = chances.iter().position(|chance| {
        left -= chance;
        left < 0.0
    });
    found.unwrap_or(chances.len() - 1)
}
