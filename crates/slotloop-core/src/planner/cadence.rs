//! One loop with one length of sample: what fits in that, and how the loop does.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::client::Plan;
use super::gauge::{Delivery, Gauge, Rating};
use super::graph::Graph;
use super::ways::Way;
use crate::model::Pattern;
use crate::settings::Deadline;
use crate::{Plant, limits};

/// Two paths are not worth the proof of more joint link states than this.
const MOST_STATES_WITH_FORKS: usize = 256;
/// A doubted loop must bear at least this loss on each link, times its doubt.
const LEAST_DOUBTED_MISS: f64 = 0.01;

pub(super) struct Cadence<'a> {
    pub graph: &'a Graph<'a>,
    pub plant: &'a Plant,
    /// The position of its first link in the problem.
    pub first_link: usize,
    /// In a period.
    pub samples: usize,
    /// Its links, those that go first before the others.
    pub order: Vec<usize>,
    /// Whether its links take one sample each, in that order, since one sample cannot hold them all.
    pub is_staggered: bool,
    /// Whether even its shortest paths have more joint link states than a proof can.
    pub has_too_many_states: bool,
    /// For each link, the most slots that its way may take.
    pub rooms: Vec<usize>,
    /// Its position among the loop's, and whether it is the longest. Only that one skips samples.
    position: (usize, bool),
    gauge: &'a Gauge<'a>,
    /// It must also look stable with each chance of arrival raised to this power.
    doubt: f64,
}

impl<'a> Cadence<'a> {
    /// `shortest` has one try on each edge of each link's shortest path.
    pub fn new(
        graph: &'a Graph<'a>,
        plant: &'a Plant,
        first_link: usize,
        position: (usize, bool),
        gauge: &'a Gauge<'a>,
        shortest: &[Arc<Way>],
    ) -> Self {
        let mut order = Vec::from_iter(0..plant.links().len());
        order.sort_by_key(|&link| !plant.goes_first(link));
        let mut cadence = Self {
            graph,
            plant,
            first_link,
            samples: graph.period / plant.sample_slots(),
            order,
            is_staggered: false,
            has_too_many_states: !has_few_states(graph, shortest),
            rooms: Vec::new(),
            position,
            gauge,
            doubt: 1.0,
        };
        cadence.is_staggered = shortest.len() > 1 && !cadence.fits_in_sample(shortest);
        let (window, sides) = (plant.useful_slots(), cadence.lengths_of_sides(shortest));
        let room = |link: usize| match usize::from(!plant.goes_first(link)) {
            _ if !cadence.sends_in_turn() || sides.contains(&0) => window,
            // One hop without bursts has no reason to stretch, and no other path to compete with.
            side if matches!(shortest[link].stages[..], [only] if !graph.has_bursts(only.edge)) => {
                window - sides[1 - side]
            }
            side => ((window * sides[side]).div_ceil(sides[0] + sides[1]) + 1).min(window - sides[1 - side]),
        };
        cadence.rooms = (0..shortest.len()).map(room).collect();
        cadence
    }

    /// Whether the links that go first must end before the others start.
    pub fn sends_in_turn(&self) -> bool {
        self.plant.sample_slots() > 1 && !self.is_staggered
    }

    fn lengths_of_sides(&self, ways: &[Arc<Way>]) -> [usize; 2] {
        [true, false].map(|first| {
            let own = ways.iter().enumerate().filter(|&(link, _)| self.plant.goes_first(link) == first);
            own.map(|(_, way)| way.length(self.graph, 0)).max().unwrap_or(0)
        })
    }

    /// Whether these ways could fit in an empty network.
    pub fn fits_in_sample(&self, ways: &[Arc<Way>]) -> bool {
        let (window, [first, second]) = (self.plant.useful_slots(), self.lengths_of_sides(ways));
        let has_room = |ways: &[Arc<Way>]| {
            self.uses_of(ways).all(|(resource, tries)| tries <= self.graph.resources.offer(resource) * window)
        };
        (if self.sends_in_turn() { first + second } else { first.max(second) }) <= window
            && ways.chunks(if self.is_staggered { 1 } else { ways.len() }).all(has_room)
    }

    /// The numbers of samples that it can be served in, ascending.
    pub fn counts(&self) -> Vec<usize> {
        if self.plant.max_gap().is_some_and(|gap| gap < self.plant.sample_slots()) {
            return Vec::new();
        }
        let most = self.samples / if self.is_staggered { self.order.len() } else { 1 };
        let least =
            self.plant.max_gap().map_or(1, |gap| self.samples.div_ceil(gap / self.plant.sample_slots()));
        let ladder = std::iter::successors(Some(least), |&count| Some(count + 1 + count / 6));
        ladder
            .take_while(|&count| count < most && self.position.1)
            .chain((most >= least).then_some(most))
            .collect()
    }

    /// `None` if it does not fit in a sample, or the loop does not look stable. The work is added.
    pub fn plan(
        &self,
        ways: Vec<Arc<Way>>,
        served: usize,
        deadline: &Deadline,
        work: &mut f64,
    ) -> Option<Plan> {
        let is_starved = self.plant.max_gap().is_some() && ways.iter().any(|way| way.stages.is_empty());
        if is_starved || !self.fits_in_sample(&ways) || !has_few_states(self.graph, &ways) {
            return None;
        }
        let misses = Vec::from_iter(ways.iter().map(|way| way.miss));
        let Rating { score, pids, work: spent } =
            self.rate(&ways, &misses, &Pattern::even(self.samples, served), deadline);
        *work += spent;
        let uses = self.uses_of(&ways).map(|(resource, tries)| (resource, (tries * served) as f64)).collect();
        Some(Plan { cadence: self.position.0, pids, score: score?, uses, ways, served })
    }

    /// With these chances of each link's miss, in the samples that are `served`.
    pub fn rate(&self, ways: &[Arc<Way>], misses: &[f64], served: &Pattern, deadline: &Deadline) -> Rating {
        let (graph, served) = (self.graph, served.necklace().0.primitive());
        let mut tries = Vec::new();
        for (turn, &link) in self.order.iter().enumerate().filter(|&(_, &link)| misses[link] < 1.0) {
            let later = if self.is_staggered { turn } else { 0 };
            tries.extend(served.slots().iter().map(|sample| ((sample + later) % served.period(), link)));
        }
        let tries = Pattern::of_tries(served.period(), tries);
        let own = |extra: f64| {
            let delivery = |(way, &miss): (&Arc<Way>, &f64)| match way.stages[..] {
                [only] if only.tries == 1 && graph.has_bursts(only.edge) => {
                    Delivery::Through(graph.chain(only.edge).loss, extra)
                }
                _ => Delivery::Missing(way.with_extra_loss(graph, miss, extra)),
            };
            ways.iter().zip(misses).map(delivery).collect()
        };
        let rating = self.gauge.rate(&tries, own, deadline);
        if self.doubt == 1.0 || rating.score.is_none() {
            return rating;
        }
        let doubted = |extra: f64| {
            let misses = ways.iter().zip(misses).map(|(way, &miss)| way.with_extra_loss(graph, miss, extra));
            misses
                .map(|miss| Delivery::Missing(1.0 - (1.0 - miss.max(LEAST_DOUBTED_MISS)).powf(self.doubt)))
                .collect()
        };
        let with_doubt = self.gauge.rate(&tries, doubted, deadline);
        Rating {
            score: with_doubt.score.and(rating.score),
            work: rating.work + with_doubt.work,
            ..with_doubt
        }
    }

    pub fn distrust(&mut self) {
        self.doubt = 1.0 + 2.5 * (self.doubt - 0.9);
    }

    /// Each resource with its tries in one sample, ascending.
    fn uses_of(&self, ways: &[Arc<Way>]) -> impl Iterator<Item = (usize, usize)> {
        let mut uses = BTreeMap::new();
        for stage in ways.iter().flat_map(|way| &way.stages) {
            for &resource in self.graph.resources.uses(stage.edge) {
                *uses.entry(resource).or_default() += stage.tries;
            }
        }
        uses.into_iter()
    }
}

fn has_few_states(graph: &Graph<'_>, ways: &[Arc<Way>]) -> bool {
    let edges = ways
        .iter()
        .flat_map(|way| &way.stages)
        .map(|stage| stage.edge)
        .filter(|&edge| graph.has_bursts(edge));
    let chains =
        BTreeMap::from_iter(edges.map(|edge| (graph.edges[edge].chain, graph.chain(edge).loss.states())));
    let most =
        if ways.iter().any(|way| way.fork.is_some()) { MOST_STATES_WITH_FORKS } else { limits::ROUTE_STATES };
    chains.into_values().fold(1, usize::saturating_mul) <= most
}
