//! The hops that each link's packets can cross in time, and the shortest paths over them.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use rayon::prelude::*;

use super::Traffic;
use crate::impossible::losses::log_each_loss;
use crate::{Resource, Stop};

/// Up to so many links times hops, each link gets its own graph, without the hops that lie only on paths that are too long.
const MOST_TRIMMED: usize = 100_000;

/// A hop that a link may use. A link without nodes has one step, from group 0 to group 1.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    /// The sender and the receiver.
    pub nodes: Option<[usize; 2]>,
    pub(super) groups: [usize; 2],
    /// However k tries are placed, all are lost with a chance of at least `e^(−k · worth)`.
    pub(super) worth: f64,
}

impl Step {
    /// What a try uses, apart from a channel offset.
    pub fn uses(&self) -> impl Iterator<Item = Resource> + use<> {
        std::iter::once(Resource::Place).chain(self.nodes.into_iter().flatten().map(Resource::Radio))
    }
}

/// The steps of a network's links. None joins two nodes that are wired together.
pub(super) struct Steps<'a> {
    traffic: &'a Traffic<'a>,
    /// For each chain, on its best channel.
    worths: Vec<f64>,
    /// Every hop's, in the order of their nodes.
    all: Vec<Step>,
}

impl<'a> Steps<'a> {
    pub fn new(traffic: &'a Traffic<'a>) -> Self {
        let chains = traffic.rules.mesh.map_or(&[][..], |mesh| &mesh.chains);
        let worth = |chain: &crate::Chain| {
            chain.drops.iter().map(|drop| -log_each_loss(&chain.transition, drop)).fold(0.0, f64::max)
        };
        let mut steps = Self { traffic, worths: chains.par_iter().map(worth).collect(), all: Vec::new() };
        let hops = traffic.rules.mesh.iter().flat_map(|mesh| &mesh.hops);
        steps.all = hops.filter_map(|(&nodes, &chain)| steps.between(nodes, chain)).collect();
        steps.all.sort_unstable_by_key(|step| step.nodes);
        steps
    }

    fn between(&self, nodes: [usize; 2], chain: usize) -> Option<Step> {
        let mesh = self.traffic.rules.mesh?;
        let groups = nodes.map(|node| mesh.groups[node]);
        (groups[0] != groups[1]).then_some(Step { nodes: Some(nodes), groups, worth: self.worths[chain] })
    }

    /// The groups at the ends of one of a plant's links, and its steps unless it may use [all](Self::all).
    pub fn of(&self, plant: usize, link: usize) -> ([usize; 2], Option<Vec<Step>>) {
        let traffic = self.traffic;
        let path = traffic
            .rules
            .mesh
            .and_then(|mesh| Some((mesh, mesh.paths[traffic.first_links[plant] + link].as_ref()?)));
        let Some((mesh, path)) = path else {
            let own = &traffic.plants[plant].member.looped.links[link];
            let worth = -log_each_loss(&own.transition, &own.drop);
            return ([0, 1], Some(vec![Step { nodes: None, groups: [0, 1], worth }]));
        };
        let on_route = |route: &Vec<usize>| {
            let mut pairs = route.windows(2).map(|pair| [pair[0], pair[1]]).collect::<Vec<_>>();
            pairs.sort_unstable();
            pairs.dedup();
            pairs.into_iter().filter_map(|nodes| self.between(nodes, *mesh.hops.get(&nodes)?)).collect()
        };
        let own = match path.own_chain {
            Some(chain) => Some(self.between(path.ends, chain).into_iter().collect()),
            None => path.route.as_ref().map(on_route),
        };
        (path.ends.map(|node| mesh.groups[node]), own)
    }

    pub fn all(&self) -> &[Step] {
        &self.all
    }
}

/// Steps that are followed forwards, or all backwards.
pub(super) struct Graph {
    /// Ascending. A vertex is a position here.
    groups: Vec<usize>,
    /// For each vertex, the steps that leave it, each with the vertex that it leads to.
    leaving: Vec<Vec<(usize, Step)>>,
    best_worth: f64,
}

/// For each vertex, its distance from the root, and the vertex and step that it is reached by.
pub(super) struct Tree<'a> {
    graph: &'a Graph,
    reached: Vec<(f64, Option<(usize, &'a Step)>)>,
}

impl Graph {
    /// `from` is 0 to go forwards, and 1 to go backwards.
    pub fn new<'a>(steps: impl Iterator<Item = &'a Step> + Clone, from: usize) -> Self {
        let mut groups: Vec<_> = steps.clone().flat_map(|step| step.groups).collect();
        groups.sort_unstable();
        groups.dedup();
        let (mut leaving, mut best_worth) = (vec![Vec::new(); groups.len()], 0.0);
        for step in steps {
            let vertices = step.groups.map(|group| groups.partition_point(|&other| other < group));
            leaving[vertices[from]].push((vertices[1 - from], *step));
            best_worth = step.worth.max(best_worth);
        }
        Self { groups, leaving, best_worth }
    }

    /// Dijkstra's method. The bits of doubles that are not negative are in their order.
    pub fn tree(&self, root: usize, length: impl Fn(&Step) -> f64) -> Tree<'_> {
        let (mut reached, mut heap) = (vec![(f64::INFINITY, None); self.groups.len()], BinaryHeap::new());
        if let Ok(root) = self.groups.binary_search(&root) {
            reached[root].0 = 0.0;
            heap.push(Reverse((0, root)));
        }
        while let Some(Reverse((bits, vertex))) = heap.pop() {
            let distance = f64::from_bits(bits);
            if distance > reached[vertex].0 {
                continue;
            }
            for (next, step) in &self.leaving[vertex] {
                let further = distance + length(step);
                if further < reached[*next].0 {
                    reached[*next] = (further, Some((vertex, step)));
                    heap.push(Reverse((further.to_bits(), *next)));
                }
            }
        }
        Tree { graph: self, reached }
    }
}

impl Tree<'_> {
    /// Infinite if no path leads there.
    pub fn distance(&self, group: usize) -> f64 {
        self.graph.groups.binary_search(&group).map_or(f64::INFINITY, |vertex| self.reached[vertex].0)
    }

    fn path(&self, group: usize) -> Shortest {
        let last = self.graph.groups.binary_search(&group).ok().and_then(|vertex| self.reached[vertex].1);
        let steps = std::iter::successors(last, |&(vertex, _)| self.reached[vertex].1);
        Shortest { length: self.distance(group), steps: steps.map(|(_, step)| *step).collect() }
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Shortest {
    pub length: f64,
    pub steps: Vec<Step>,
}

/// Links with the same graph and root share a tree.
#[derive(Clone, Copy)]
struct Way {
    graph: usize,
    root: usize,
    end: usize,
}

/// For each link that some need names, a graph with every hop that can help a packet to arrive in time.
pub struct Ways<'a> {
    pub(super) traffic: &'a Traffic<'a>,
    graphs: Vec<Graph>,
    /// By the link's position in the problem, with the fewest hops that it must cross.
    ways: BTreeMap<usize, (Way, f64)>,
}

impl<'a> Ways<'a> {
    /// `None` if it is stopped.
    pub fn new(traffic: &'a Traffic<'a>, stop: Stop<'_>) -> Option<Self> {
        let steps = Steps::new(traffic);
        let delivers = |step: &&Step| step.worth > 0.0;
        let graphs = [0, 1].map(|from| Graph::new(steps.all().iter().filter(delivers), from)).into();
        let mut ways = Self { traffic, graphs, ways: BTreeMap::new() };
        let mut needed = Vec::new();
        for (plant, carried) in traffic.plants.iter().enumerate() {
            let is_needed = |link: &usize| carried.needs().iter().any(|need| need.links.contains(link));
            needed.extend(
                (0..carried.links()).filter(is_needed).map(|link| (plant, link, steps.of(plant, link))),
            );
        }
        let mut crowds = vec![0_usize; traffic.nodes().max(2)];
        needed.iter().flat_map(|(.., (ends, _))| ends).for_each(|&group| crowds[group] += 1);
        let trims = needed.len() * steps.all().len() <= MOST_TRIMMED;
        let mut untrimmed = Vec::new();
        for (plant, link, (ends, own)) in &needed {
            let link = traffic.first_links[*plant] + link;
            let Some(own) = own.as_deref().or(trims.then(|| steps.all())) else {
                let from = usize::from(crowds[ends[1]] > crowds[ends[0]]);
                ways.ways.insert(link, (Way { graph: from, root: ends[from], end: ends[1 - from] }, 0.0));
                untrimmed.push(link);
                continue;
            };
            let both = [0, 1].map(|from| Graph::new(own.iter().filter(delivers), from));
            let [before, after] = [0, 1].map(|from| both[from].tree(ends[from], |_| 1.0));
            let window = traffic.window(*plant) as f64;
            let is_in_time = |step: &&Step| {
                before.distance(step.groups[0]) + 1.0 + after.distance(step.groups[1]) <= window
            };
            let way = Way { graph: ways.graphs.len(), root: ends[0], end: ends[1] };
            ways.ways.insert(link, (way, before.distance(ends[1])));
            ways.graphs.push(Graph::new(own.iter().filter(delivers).filter(is_in_time), 0));
        }
        for (link, path) in ways.shortest(untrimmed.into_iter(), |_| 1.0, stop)? {
            ways.ways.entry(link).and_modify(|(_, hops)| *hops = path.length);
        }
        Some(ways)
    }

    /// The loops and the network.
    pub fn traffic(&self) -> &'a Traffic<'a> {
        self.traffic
    }

    /// The fewest hops that one of a plant's links must cross; `None` if it has no path, or no need names it.
    pub fn fewest_hops(&self, plant: usize, link: usize) -> Option<usize> {
        let (_, hops) = self.ways.get(&(self.traffic.first_links[plant] + link))?;
        hops.is_finite().then_some(*hops as usize)
    }

    /// Whether a link that some need names can deliver within a sample.
    pub fn is_in_reach(&self, plant: usize, link: usize) -> bool {
        self.fewest_hops(plant, link).is_some_and(|hops| hops <= self.traffic.window(plant))
    }

    pub(super) fn best_worth(&self, link: usize) -> f64 {
        self.graphs[self.ways[&link].0.graph].best_worth
    }

    /// For each of these links that has a way; `None` if it is stopped.
    pub(super) fn shortest(
        &self,
        links: impl Iterator<Item = usize>,
        length: impl Fn(&Step) -> f64,
        stop: Stop<'_>,
    ) -> Option<BTreeMap<usize, Shortest>> {
        let mut ways: Vec<_> = links.filter_map(|link| Some((link, self.ways.get(&link)?.0))).collect();
        ways.sort_by_key(|(_, way)| (way.graph, way.root));
        let mut paths = BTreeMap::new();
        for sharing in ways.chunk_by(|(_, a), (_, b)| (a.graph, a.root) == (b.graph, b.root)) {
            let Way { graph, root, .. } = sharing[0].1;
            let tree = (!stop()).then(|| self.graphs[graph].tree(root, &length))?;
            paths.extend(sharing.iter().map(|(link, way)| (*link, tree.path(way.end))));
        }
        Some(paths)
    }

    /// The steps that one search of every way looks at.
    pub fn size(&self) -> usize {
        let trees =
            BTreeMap::from_iter(self.ways.values().map(|(way, _)| ((way.graph, way.root), way.graph)));
        trees.values().flat_map(|&graph| &self.graphs[graph].leaving).map(Vec::len).sum::<usize>()
            + self.ways.len()
    }
}
