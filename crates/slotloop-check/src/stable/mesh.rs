//! A network of nodes, and what one loop sees of a schedule on it.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::ops::Range;

use super::law::is_chain;
use super::matrix::Matrix;
use super::routing::{Crossing, Routing};

/// One try of a link's packet on one hop. Nodes are named by their position.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Transmission {
    /// The node that sends.
    pub sender: usize,
    /// The node that listens.
    pub receiver: usize,
    /// The channel offset; 0 in a network without channels.
    pub offset: usize,
}

/// How a hop loses packets.
#[derive(Clone, Debug, PartialEq)]
pub struct Chain {
    /// Its step in each slot.
    pub transition: Matrix,
    /// The chance of a loss in each of its states: for each channel, or once for all.
    pub drops: Vec<Vec<f64>>,
}

/// Where a link's packets go.
#[derive(Clone, Debug, PartialEq)]
pub struct Path {
    /// The node that holds the packet first, and the one that must get it.
    pub ends: [usize; 2],
    /// If it is confined to the hops between the neighbours in a list of nodes, that list.
    pub route: Option<Vec<usize>>,
    /// In a network without hops it is a hop of its own, with this chain.
    pub own_chain: Option<usize>,
}

/// Nodes, hops and channels.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Mesh {
    /// For each node, the transmissions that it can take part in at once.
    pub radios: Vec<usize>,
    /// For each node, the one that stands for all that are wired to it.
    pub groups: Vec<usize>,
    /// The length of the hopping sequence; 0 if there is none.
    pub channels: usize,
    /// One for each hop, in order.
    pub chains: Vec<Chain>,
    /// The chain that decides a transmission, by its sender and its receiver.
    pub hops: HashMap<[usize; 2], usize>,
    /// For each link of the problem; `None` if it has no nodes.
    pub paths: Vec<Option<Path>>,
}

impl Mesh {
    /// Whether its parts fit together, and serve so many links.
    pub(crate) fn is_well_formed(&self, links: usize) -> bool {
        let is_node = |node: &usize| *node < self.radios.len();
        let chain_fits = |chain: &Chain| {
            [1, self.channels.max(1)].contains(&chain.drops.len())
                && chain.drops.iter().all(|drop| is_chain(&chain.transition, drop))
        };
        let path_fits = |path: &Path| {
            path.ends.iter().chain(path.route.iter().flatten()).all(is_node)
                && self.groups[path.ends[0]] != self.groups[path.ends[1]]
                && path.own_chain < Some(self.chains.len())
        };
        self.groups.len() == self.radios.len()
            && self.groups.iter().all(is_node)
            && self.chains.iter().all(chain_fits)
            && self.hops.iter().all(|(nodes, &chain)| nodes.iter().all(is_node) && chain < self.chains.len())
            && self.paths.len() == links
            && self.paths.iter().flatten().all(path_fits)
    }

    /// The chain that decides a transmission of this link; `None` if the link may not make it.
    pub fn chain_of(&self, link: usize, sent: Transmission) -> Option<usize> {
        let (path, pair) = (self.paths.get(link)?.as_ref()?, [sent.sender, sent.receiver]);
        if path.own_chain.is_some() {
            return path.own_chain.filter(|_| pair == path.ends);
        }
        let is_on_route = path.route.as_ref().is_none_or(|route| route.windows(2).any(|step| step == pair));
        self.hops.get(&pair).copied().filter(|_| is_on_route)
    }

    /// Whether a transmission that the link may make reaches its last node, or one wired to that.
    pub(crate) fn reaches_end(&self, link: usize, sent: Transmission) -> bool {
        self.paths[link].as_ref().is_some_and(|path| self.groups[path.ends[1]] == self.groups[sent.receiver])
    }

    /// The periods after which the hopping sequence starts again with one.
    pub fn rounds(&self, period: usize) -> usize {
        let rounds = (1..self.channels).find(|rounds| (rounds * period).is_multiple_of(self.channels));
        rounds.unwrap_or(self.channels.max(1))
    }

    /// The slots after which both a schedule and the channels repeat.
    pub fn unrolled(&self, period: usize) -> usize {
        period * self.rounds(period)
    }

    /// What the loop with these links sees of its transmissions, each of which is a slot, a link and what
    /// is sent: its crossings, and each one's slots in the [unrolled](Self::unrolled) period.
    /// `None` if a link has no nodes, or may not make a transmission.
    pub fn routing(
        &self,
        links: Range<usize>,
        sent: &[(usize, usize, Transmission)],
        period: usize,
    ) -> Option<(Routing, Vec<Vec<usize>>)> {
        let paths: Vec<_> =
            self.paths.get(links.clone())?.iter().map(Option::as_ref).collect::<Option<_>>()?;
        let mut used: BTreeSet<_> = paths.iter().filter_map(|path| path.own_chain).collect();
        let mut slots = BTreeMap::<_, Vec<usize>>::new();
        for &(slot, link, sent) in sent {
            let chain = self.chain_of(link, sent).filter(|_| links.contains(&link))?;
            used.insert(chain);
            for time in (slot..self.unrolled(period)).step_by(period) {
                // Where the channels do not differ, any stands for all.
                let channel = (time + sent.offset) % self.chains[chain].drops.len();
                slots
                    .entry((link - links.start, [sent.sender, sent.receiver], chain, channel))
                    .or_default()
                    .push(time);
            }
        }
        let hops = Vec::from_iter(used);
        let mut crossings = Vec::new();
        let mut tries = Vec::new();
        for ((link, nodes, chain, channel), mut times) in slots {
            times.sort_unstable();
            // A crossing has one try in a slot, so tries that differ only in their offsets get one each.
            let most = times.chunk_by(|a, b| a == b).map(<[usize]>::len).max().unwrap_or(0);
            for copy in 0..most {
                let (groups, drop) =
                    (nodes.map(|node| self.groups[node]), self.chains[chain].drops[channel].clone());
                crossings.push(Crossing {
                    link,
                    nodes,
                    groups,
                    chain: hops.binary_search(&chain).ok()?,
                    drop,
                });
                tries
                    .push(times.chunk_by(|a, b| a == b).filter_map(|same| same.get(copy).copied()).collect());
            }
        }
        let ends = paths.iter().map(|path| path.ends.map(|node| self.groups[node])).collect();
        let transitions = hops.iter().map(|&hop| self.chains[hop].transition.clone()).collect();
        Some((Routing { ends, hops, transitions, crossings }, tries))
    }
}
