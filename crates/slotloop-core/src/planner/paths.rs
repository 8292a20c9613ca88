//! Shortest paths for all links at once. Most links share an end, so one tree serves many.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use rayon::prelude::*;

use super::graph::{Graph, MOST_TRIES, Reach};

/// Edges, from the sender on.
pub(super) type Path = Vec<usize>;

/// What a lost packet is taken to cost, in tries on the dearest resource. Each gives its own paths.
const STAKES: [f64; 4] = [1.0, 6.0, 40.0, 400.0];

impl Graph<'_> {
    /// Each edge's expected number of transmissions, with every channel used alike.
    pub fn expected_transmissions(&self) -> Vec<f64> {
        (0..self.edges.len()).map(|edge| 1.0 / (1.0 - self.chain(edge).loss.mean_loss())).collect()
    }

    /// Lengths by which the fewest edges are shortest, and among those the most reliable.
    pub fn steps(&self) -> Vec<f64> {
        let step = |miss: f64| if miss < 1.0 { 1.0 + miss / 64.0 } else { f64::INFINITY };
        (0..self.edges.len()).map(|edge| step(self.miss(edge, 1, 0))).collect()
    }

    /// For each stake, each edge's least sum of the price of its tries and the stake on their loss.
    pub fn priced_lengths(&self, prices: &[f64]) -> Vec<Vec<f64>> {
        let length = |edge: usize, stake: f64| {
            let price = self.price(edge, prices);
            let with = |tries: usize| price * tries as f64 - stake * (-self.miss(edge, tries, 1)).ln_1p();
            let mut least = with(1);
            for next in (2..=MOST_TRIES).map(with) {
                if next >= least {
                    break;
                }
                least = next;
            }
            least
        };
        STAKES
            .par_iter()
            .map(|&stake| (0..self.edges.len()).map(|edge| length(edge, stake)).collect())
            .collect()
    }

    /// For each link, its different shortest paths by each of these lengths of the edges.
    pub fn shortest_paths(&self, lengths: &[Vec<f64>]) -> Vec<Vec<Path>> {
        let mut paths = vec![Vec::new(); self.reaches.len()];
        let (mut popularity, mut open) = (vec![0; self.adjacent[0].len()], Vec::new());
        for (link, reach) in self.reaches.iter().enumerate() {
            match reach {
                Reach::Only(path) => paths[link].push(path.clone()),
                Reach::Between(ends) => {
                    ends.iter().for_each(|&group| popularity[group] += 1);
                    open.push((link, *ends));
                }
            }
        }
        let mut by_root = BTreeMap::<_, Vec<_>>::new();
        for (link, ends) in open {
            let end = usize::from(popularity[ends[1]] > popularity[ends[0]]);
            by_root.entry((ends[end], end)).or_default().push((link, ends[1 - end]));
        }
        let trees = by_root.iter().flat_map(|root| lengths.iter().map(move |lengths| (root, lengths)));
        let found = Vec::from_iter(trees).into_par_iter().map(|((&(root, end), leaves), lengths)| {
            let tree = self.tree(root, end, |edge| lengths[edge]);
            Vec::from_iter(
                leaves.iter().filter_map(|&(link, leaf)| Some((link, self.path_in(&tree, end, leaf)?))),
            )
        });
        for (link, path) in found.collect::<Vec<_>>().into_iter().flatten() {
            if !paths[link].contains(&path) {
                paths[link].push(path);
            }
        }
        paths
    }

    /// A link's shortest path among those that share the fewest chains with this one.
    pub fn path_beside(&self, link: usize, first: &[usize], lengths: &[f64]) -> Option<Path> {
        let Reach::Between([from, to]) = self.reaches[link] else { return None };
        let toll = 4.0 * first.iter().map(|&edge| lengths[edge]).sum::<f64>();
        let is_shared =
            |edge: usize| first.iter().any(|&own| self.edges[own].chain == self.edges[edge].chain);
        let tree = self.tree(from, 0, |edge| lengths[edge] + if is_shared(edge) { toll } else { 0.0 });
        self.path_in(&tree, 0, to).filter(|second| second != first)
    }

    /// For each group, its edge towards the root, which is at this end of every path.
    fn tree(&self, root: usize, end: usize, length: impl Fn(usize) -> f64) -> Vec<Option<usize>> {
        let groups = self.adjacent[end].len();
        let (mut towards, mut distances) = (vec![None; groups], vec![f64::INFINITY; groups]);
        distances[root] = 0.0;
        // The bits of doubles that are not negative order as they do.
        let mut nearest = BinaryHeap::from([Reverse((0, root))]);
        while let Some(Reverse((bits, group))) = nearest.pop() {
            if bits > distances[group].to_bits() {
                continue;
            }
            for &edge in &self.adjacent[end][group] {
                let (other, distance) = (self.edges[edge].groups[1 - end], distances[group] + length(edge));
                if distance < distances[other] {
                    (distances[other], towards[other]) = (distance, Some(edge));
                    nearest.push(Reverse((distance.to_bits(), other)));
                }
            }
        }
        towards
    }

    fn path_in(&self, tree: &[Option<usize>], end: usize, leaf: usize) -> Option<Path> {
        let mut path =
            Vec::from_iter(std::iter::successors(tree[leaf], |&edge| tree[self.edges[edge].groups[end]]));
        if end == 0 {
            path.reverse();
        }
        (!path.is_empty()).then_some(path)
    }
}
