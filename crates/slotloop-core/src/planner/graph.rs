//! The network as edges: who can send to whom, what that uses, and how often some tries all fail.

use std::sync::OnceLock;

use crate::search::{PLACE, Resources};
use crate::{Loss, Problem};

/// On one edge in one sample.
pub(super) const MOST_TRIES: usize = 16;
/// Under bursts, tries stand 2⁰ to 2⁴ slots apart.
pub(super) const SPACINGS: usize = 5;

/// One hop in one direction, or a link that has no hops.
pub(super) struct Edge {
    /// The sender and the receiver; `None` for a link without nodes.
    pub nodes: Option<[usize; 2]>,
    /// Their groups of wired nodes.
    pub groups: [usize; 2],
    pub chain: usize,
}

/// How an edge loses packets.
pub(super) struct Chain<'a> {
    /// With the mean loss where the channels differ.
    pub loss: &'a Loss,
    /// Each channel's loss, where they differ.
    pub by_channel: Option<Vec<f64>>,
    /// By spacing and by the number of tries.
    misses: OnceLock<Vec<[f64; MOST_TRIES + 1]>>,
}

/// The edges that a link may take.
pub(super) enum Reach {
    Only(Vec<usize>),
    /// Any path from one group to another.
    Between([usize; 2]),
}

/// For one period, since that decides which channels a cell meets.
pub(super) struct Graph<'a> {
    pub period: usize,
    pub channels: usize,
    /// The periods after which a cell is back on its first channel.
    pub rounds: usize,
    pub edges: Vec<Edge>,
    pub chains: Vec<Chain<'a>>,
    /// By link.
    pub reaches: Vec<Reach>,
    /// For each group, the edges that leave it, and those that enter it.
    pub adjacent: [Vec<Vec<usize>>; 2],
    /// A place in a slot, and then each node's radios. An edge stands where the table has a link.
    pub resources: Resources,
    /// By resource, the tries that a period can hold.
    pub supply: Vec<f64>,
}

impl<'a> Graph<'a> {
    pub fn of(problem: &'a Problem, period: usize) -> Self {
        let mesh = problem.mesh();
        let (radios, groups) =
            mesh.map_or((&[][..], &[][..]), |mesh| (&mesh.checked.radios, &mesh.checked.groups));
        let between = |nodes: [usize; 2], chain| Edge {
            nodes: Some(nodes),
            groups: nodes.map(|node| groups[node]),
            chain,
        };
        let with_drops = mesh.into_iter().flat_map(|mesh| mesh.chains.iter().zip(&mesh.checked.chains));
        let mut chains: Vec<_> = with_drops.map(|(loss, checked)| Chain::new(loss, &checked.drops)).collect();
        let mut hops: Vec<_> = mesh.into_iter().flat_map(|mesh| &mesh.checked.hops).collect();
        hops.sort_unstable();
        let mut edges: Vec<_> = hops.iter().map(|&(&nodes, &chain)| between(nodes, chain)).collect();
        let mut adjacent = [(); 2].map(|()| vec![Vec::new(); groups.len()]);
        for (index, edge) in edges.iter().enumerate().filter(|(_, edge)| edge.groups[0] != edge.groups[1]) {
            (0..2).for_each(|end| adjacent[end][edge.groups[end]].push(index));
        }

        let mut reaches = Vec::with_capacity(problem.link_count());
        for (link, given) in problem.plants().iter().flat_map(|plant| plant.links()).enumerate() {
            let own = match mesh.and_then(|mesh| mesh.checked.paths[link].as_ref()) {
                None => {
                    chains.push(Chain::new(given.loss(), &[]));
                    Edge { nodes: None, groups: [0, 1], chain: chains.len() - 1 }
                }
                Some(&slotloop_check::Path { ends, own_chain: Some(chain), .. }) => between(ends, chain),
                Some(path) => {
                    let find =
                        |step: &[usize]| hops.binary_search_by_key(&step, |(nodes, _)| &nodes[..]).ok();
                    let ends = path.ends.map(|node| groups[node]);
                    reaches.push(path.route.as_ref().map_or(Reach::Between(ends), |route| {
                        Reach::Only(without_detours(&edges, route.windows(2).filter_map(find), ends[1]))
                    }));
                    continue;
                }
            };
            reaches.push(Reach::Only(vec![edges.len()]));
            edges.push(own);
        }

        let channels = problem.channels().len();
        let rounds = mesh.map_or(1, |mesh| mesh.checked.rounds(period));
        let places = problem.capacity().min(problem.most_entries());
        let most = problem.link_count() * edges.len();
        let offers: Vec<_> =
            [places].iter().chain(radios).map(|&offer| offer.min(most).min(1 << 30)).collect();
        let open_slots = period - problem.reserved().len();
        let supply = offers.iter().map(|&offer| offer as f64 * open_slots as f64).collect();
        let uses = |edge: &Edge| {
            [PLACE].into_iter().chain(edge.nodes.into_iter().flatten().map(|node| node + 1)).collect()
        };
        let resources = Resources::of_kinds(offers, edges.iter().map(uses).collect(), problem.reserved());
        Self { period, channels, rounds, edges, chains, reaches, adjacent, resources, supply }
    }

    pub fn chain(&self, edge: usize) -> &Chain<'a> {
        &self.chains[self.edges[edge].chain]
    }

    pub fn has_bursts(&self, edge: usize) -> bool {
        self.chain(edge).loss.states() > 1
    }

    /// What one try on an edge costs at these prices of the resources.
    pub fn price(&self, edge: usize, prices: &[f64]) -> f64 {
        self.resources.uses(edge).iter().map(|&resource| prices[resource]).sum()
    }

    /// The chance that so many tries all fail, 2^`spacing` slots apart and on the best channels.
    pub fn miss(&self, edge: usize, tries: usize, spacing: usize) -> f64 {
        let chain = self.chain(edge);
        let misses = chain.misses.get_or_init(|| match &chain.by_channel {
            Some(losses) => vec![self.misses_on_best_channels(losses)],
            None if chain.loss.states() == 1 => vec![misses_apart(chain.loss, 1)],
            None => (0..SPACINGS).map(|spacing| misses_apart(chain.loss, 1 << spacing)).collect(),
        });
        misses[spacing.min(misses.len() - 1)][tries]
    }

    /// A cell's loss in one of the [rounds](Self::rounds). `position` is its slot plus its offset.
    fn loss_of_cell(&self, losses: &[f64], position: usize, round: usize) -> f64 {
        losses[(position + round * self.period) % losses.len()]
    }

    /// Lowers what is missed in each round by a try in this cell.
    pub fn try_cell(&self, losses: &[f64], missed: &mut [f64], position: usize) {
        for (round, miss) in missed.iter_mut().enumerate() {
            *miss *= self.loss_of_cell(losses, position, round);
        }
    }

    /// Of these positions, the one after which the least is missed, and the mean of that. `missed` is by round.
    pub fn best_cell(
        &self,
        losses: &[f64],
        missed: &[f64],
        positions: impl Iterator<Item = usize>,
    ) -> Option<(usize, f64)> {
        let after = |position| {
            let each =
                missed.iter().zip(0..).map(|(miss, round)| miss * self.loss_of_cell(losses, position, round));
            (position, each.sum::<f64>() / missed.len() as f64)
        };
        positions.map(after).min_by(|a, b| a.1.total_cmp(&b.1))
    }

    fn misses_on_best_channels(&self, losses: &[f64]) -> [f64; MOST_TRIES + 1] {
        let (mut missed, mut misses) = (vec![1.0; self.rounds], [1.0; MOST_TRIES + 1]);
        for miss in &mut misses[1..] {
            let Some((position, mean)) = self.best_cell(losses, &missed, 0..self.channels) else { break };
            self.try_cell(losses, &mut missed, position);
            *miss = mean;
        }
        misses
    }
}

impl<'a> Chain<'a> {
    fn new(loss: &'a Loss, drops: &[Vec<f64>]) -> Self {
        let differ = drops.iter().any(|drop| *drop != drops[0]);
        let by_channel = differ.then(|| drops.iter().map(|drop| drop[0]).collect());
        Self { loss, by_channel, misses: OnceLock::new() }
    }
}

fn misses_apart(chain: &Loss, slots: usize) -> [f64; MOST_TRIES + 1] {
    let (mut shares, mut misses) = (chain.stationary(), [1.0; MOST_TRIES + 1]);
    for miss in &mut misses[1..] {
        shares.iter_mut().zip(chain.drop()).for_each(|(share, drop)| *share *= drop);
        *miss = shares.iter().sum::<f64>().min(1.0);
        for _ in 0..slots {
            let into = |to| {
                shares.iter().enumerate().map(|(from, share)| share * chain.transition()[(from, to)]).sum()
            };
            shares = (0..shares.len()).map(into).collect();
        }
    }
    misses
}

/// A route may come back to a group of wired nodes, and may pass the one at its end.
fn without_detours(edges: &[Edge], route: impl Iterator<Item = usize>, end: usize) -> Vec<usize> {
    let mut path: Vec<usize> = Vec::new();
    for edge in route {
        let reached = edges[edge].groups[1];
        path.push(edge);
        path.truncate(path.iter().position(|&own| edges[own].groups[0] == reached).unwrap_or(path.len()));
        if reached == end {
            break;
        }
    }
    path
}
