//! Places nodes on rings, by their number of hops from the busiest node.
//!
//! Each node hangs on its strongest neighbour in the ring before, and each branch of that tree gets a sector of
//! its own, as in a radial tree drawing. So the tree's edges are short, and no two nodes are close.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::f64::consts::TAU;

/// Distances in pixels.
#[derive(Clone, Copy)]
pub(super) struct Spacing {
    /// The least between two rings.
    pub rings: f64,
    /// The least between two nodes along a ring.
    pub least: f64,
    /// The same, where the circle has room to spare.
    pub wanted: f64,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Place {
    pub radius: f64,
    pub angle: f64,
}

impl Place {
    pub fn point(self) -> [f64; 2] {
        [self.radius * self.angle.cos(), self.radius * self.angle.sin()]
    }
}

/// For each node, the weight of its tie to each neighbour.
pub(super) type Graph = BTreeMap<usize, BTreeMap<usize, usize>>;

struct Branch {
    node: usize,
    depth: usize,
    /// Its position in the same list, where it comes earlier.
    parent: Option<usize>,
}

pub(super) fn places(graph: &Graph, spacing: Spacing) -> BTreeMap<usize, Place> {
    let branches = forest(graph);
    // Networks that do not meet share the first ring. That is twice as far out as the next, to hold a wide star.
    let has_centre = branches.iter().filter(|branch| branch.parent.is_none()).count() == 1;
    let ring = |branch: &Branch| match branch.depth + usize::from(!has_centre) {
        0 => 0.0,
        depth => depth as f64 + 1.0,
    };
    // The angle that each branch needs, and its children together, if nodes and rings are both 1 apart.
    let (mut needs, mut children, mut total) = (vec![0.0; branches.len()], vec![0.0; branches.len()], 0.0);
    for (at, branch) in branches.iter().enumerate().rev() {
        needs[at] = f64::max(children[at], ring(branch).max(2.0).recip());
        *branch.parent.map_or(&mut total, |parent| &mut children[parent]) += needs[at];
    }
    let step = spacing.rings.max(spacing.least * total / TAU);
    let scale = f64::min(TAU / total, spacing.wanted / step);
    let (mut next_child, mut next_root) = (vec![0.0; branches.len()], -total / 2.0);
    let place = |(at, branch): (usize, &Branch)| {
        let next = branch.parent.map_or(&mut next_root, |parent| &mut next_child[parent]);
        let middle = *next + needs[at] / 2.0;
        *next += needs[at];
        next_child[at] = middle - children[at] / 2.0;
        (branch.node, Place { radius: step * ring(branch), angle: scale * middle })
    };
    branches.iter().enumerate().map(place).collect()
}

/// A breadth-first tree of each part of the graph, from its heaviest node.
fn forest(graph: &Graph) -> Vec<Branch> {
    let mut roots = Vec::from_iter(graph.keys().copied());
    roots.sort_by_cached_key(|node| Reverse(graph[node].values().sum::<usize>()));
    let (mut branches, mut placed) = (Vec::new(), std::collections::HashSet::new());
    for root in roots {
        let mut ring = BTreeMap::from_iter((!placed.contains(&root)).then_some((root, (0, None))));
        let mut depth = 0;
        while !ring.is_empty() {
            let first = branches.len();
            placed.extend(ring.keys().copied());
            let reached = std::mem::take(&mut ring).into_iter();
            branches.extend(reached.map(|(node, (_, parent))| Branch { node, depth, parent }));
            for (at, branch) in branches.iter().enumerate().skip(first) {
                for (&other, &weight) in
                    graph[&branch.node].iter().filter(|(other, _)| !placed.contains(*other))
                {
                    let strongest = ring.entry(other).or_insert((weight, Some(at)));
                    *strongest = (*strongest).max((weight, Some(at)));
                }
            }
            depth += 1;
        }
    }
    branches
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_two_nodes_are_close_in_a_star_a_chain_a_tree_or_separate_pairs() {
        let parents: [fn(usize) -> usize; 4] =
            [|_| 0, |node| node - 1, |node| (node - 1) / 3, |node| node ^ 1];
        for parent in parents {
            let mut graph = Graph::new();
            for [one, other] in (1..250).flat_map(|node| [[node, parent(node)], [parent(node), node]]) {
                graph.entry(one).or_default().insert(other, 1);
            }
            let places = places(&graph, Spacing { rings: 50.0, least: 12.0, wanted: 40.0 });
            let points = Vec::from_iter(places.values().map(|place| place.point()));
            assert_eq!(points.len(), 250);
            for (at, [x, y]) in points.iter().enumerate() {
                assert!(points[..at].iter().all(|[u, v]| (x - u).hypot(y - v) > 11.9), "node {at}");
            }
        }
    }
}
