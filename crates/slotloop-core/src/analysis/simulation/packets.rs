//! Packets that go hop by hop in many runs, with one bit of a word for each run.
//!
//! Each hop's chain steps in every slot, and each transmission's fate is drawn by itself. None of the law's
//! chances is used, so agreement with the exact curve tests them.

use std::collections::HashMap;
use std::ops::Range;

use rand::RngCore;

use super::losses::{Shares, Threshold, WORD};
use crate::Loss;
use crate::law::{Branch, ClosedLoop, Tries};

/// One loop's hops and transmissions. A **holder** is a link's packet at one group of wired nodes.
pub(super) struct Network {
    chains: Vec<Chain>,
    /// Of all the chains together.
    states: usize,
    /// One for each crossing.
    moves: Vec<Move>,
    /// For each link, its first holder and its last.
    ends: Vec<[usize; 2]>,
    holders: usize,
    samples: Vec<(usize, Tries)>,
    sample_slots: usize,
}

struct Chain {
    /// The place of its states among those of all the chains.
    states: Range<usize>,
    start: Shares,
    /// From each state. Empty if there is only one.
    steps: Vec<Shares>,
}

struct Move {
    /// The sender and the receiver.
    holders: [usize; 2],
    chain: usize,
    /// In each state of that chain.
    drops: Vec<Threshold>,
}

impl Network {
    /// `None` for a loop without nodes.
    pub fn of(closed: &ClosedLoop) -> Option<Self> {
        let routes = closed.plant.routes()?;
        let mut states = 0;
        let chain = |(_, loss): &(usize, Loss)| {
            let (count, first) = (loss.states(), states);
            states += count;
            let steps = (0..count).filter(|_| count > 1).map(|from| Shares::new(loss.transition().row(from)));
            Chain { states: first..states, start: Shares::new(&loss.stationary()), steps: steps.collect() }
        };
        let chains = routes.hops.iter().map(chain).collect();
        let mut known = HashMap::new();
        let mut holders = |link: usize, groups: [usize; 2]| {
            groups.map(|group| {
                let next = known.len();
                *known.entry((link, group)).or_insert(next)
            })
        };
        let ends = routes.ends.iter().enumerate().map(|(link, &ends)| holders(link, ends)).collect();
        let moves = routes.crossings.iter().map(|sent| Move {
            holders: holders(sent.link, sent.groups),
            chain: sent.hop,
            drops: sent.loss.drop().iter().copied().map(Threshold::new).collect(),
        });
        let moves = moves.collect();
        let (samples, sample_slots) = (closed.timing().with_every_sample().busy, closed.plant.sample_slots());
        Some(Self { chains, states, moves, ends, holders: known.len(), samples, sample_slots })
    }

    /// Takes a word of runs through one slot of every chain. `before` is scratch space.
    fn step(&self, occupants: &mut [u64], before: &mut [u64], rng: &mut impl RngCore) {
        before.copy_from_slice(occupants);
        for Chain { states, steps, .. } in self.chains.iter().filter(|chain| !chain.steps.is_empty()) {
            let after = &mut occupants[states.clone()];
            after.fill(0);
            steps.iter().zip(&before[states.clone()]).for_each(|(step, &runs)| step.deal(runs, after, rng));
        }
    }
}

/// Independent copies of a loop's network.
pub(super) struct Packets<'a> {
    network: &'a Network,
    /// For each word of runs and each state of each chain, the runs that are in it.
    occupants: Vec<Vec<u64>>,
    /// For each word of runs and each branch of the latest sample, the runs that took it.
    taken: Vec<u64>,
}

impl<'a> Packets<'a> {
    /// At least this many copies, with each chain in its stationary distribution.
    pub fn start(network: &'a Network, runs: usize, rng: &mut impl RngCore) -> Self {
        let mut occupants = vec![vec![0; network.states]; runs.div_ceil(WORD)];
        for word in &mut occupants {
            for chain in &network.chains {
                chain.start.deal(u64::MAX, &mut word[chain.states.clone()], rng);
            }
        }
        Self { network, occupants, taken: Vec::new() }
    }

    /// Takes every copy through the sample with this number. Returns, for each word of runs and each branch, the
    /// runs in which just that branch's packets arrived.
    pub fn send(&mut self, number: usize, branches: &[Branch], rng: &mut impl RngCore) -> &[u64] {
        let network = self.network;
        let sent = &network.samples[number % network.samples.len()].1.sent;
        let has_memory = network.states > network.chains.len();
        let [mut held, mut held_before] = [(); 2].map(|()| vec![0; network.holders]);
        let mut scratch = vec![0; network.states];
        self.taken.clear();
        for occupants in &mut self.occupants {
            held.fill(0);
            network.ends.iter().for_each(|&[first, _]| held[first] = u64::MAX);
            let mut slots = sent.chunk_by(|a, b| a.0 == b.0).peekable();
            for offset in 0..network.sample_slots {
                if let Some(slot) = slots.next_if(|slot| slot[0].0 == offset) {
                    held_before.copy_from_slice(&held);
                    for &(_, crossing) in slot {
                        let Move { holders: [sender, receiver], chain, drops } = &network.moves[crossing];
                        for (drop, &runs) in
                            drops.iter().zip(&occupants[network.chains[*chain].states.clone()])
                        {
                            let sending = runs & held_before[*sender];
                            held[*receiver] |= sending & !drop.pick(sending, rng);
                        }
                    }
                }
                if has_memory {
                    network.step(occupants, &mut scratch, rng);
                }
            }
            self.taken.extend(branches.iter().map(|branch| {
                let agree = |(link, &[_, last]): (usize, &[usize; 2])| {
                    if branch.arrived.has(link) { held[last] } else { !held[last] }
                };
                network.ends.iter().enumerate().map(agree).fold(u64::MAX, |all, runs| all & runs)
            }));
        }
        &self.taken
    }
}
