//! One loop as the planner sees it, and the plans on its menu.

use std::collections::BTreeMap;
use std::sync::Arc;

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

/// A way for each of a loop's links, in some of its samples. The loop looks stable under it.
#[derive(Debug, PartialEq)]
pub(super) struct Plan {
    pub ways: Vec<Arc<Way>>,
    /// The samples of a period that are served, at even gaps.
    pub served: usize,
    /// Each resource that it uses, and for how many tries in a period. The first is the place, unless it serves nothing.
    pub uses: Vec<(usize, f64)>,
    /// What the objective wants low.
    pub score: f64,
}

impl Plan {
    /// In a period.
    pub fn tries(&self) -> f64 {
        self.uses.first().map_or(0.0, |&(_, tries)| tries)
    }

    pub fn price(&self, prices: &[f64]) -> f64 {
        self.uses.iter().map(|&(resource, tries)| prices[resource] * tries).sum()
    }
}

pub(super) struct Client<'a> {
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
    pub menu: Vec<Arc<Plan>>,
    /// The plan that the last balance gave it.
    pub chosen: Option<Arc<Plan>>,
    gauge: &'a Gauge<'a>,
    /// It must also look stable with each chance of arrival raised to this power.
    doubt: f64,
}

impl<'a> Client<'a> {
    /// `shortest` has one try on each edge of each link's shortest path.
    pub fn new(
        graph: &Graph<'_>,
        plant: &'a Plant,
        first_link: usize,
        gauge: &'a Gauge<'a>,
        shortest: &[Arc<Way>],
    ) -> Self {
        let mut order = Vec::from_iter(0..plant.links().len());
        order.sort_by_key(|&link| !plant.goes_first(link));
        let mut client = Self {
            plant,
            first_link,
            samples: graph.period / plant.sample_slots(),
            order,
            is_staggered: false,
            has_too_many_states: !has_few_states(graph, shortest),
            rooms: Vec::new(),
            menu: Vec::new(),
            chosen: None,
            gauge,
            doubt: 1.0,
        };
        client.is_staggered = shortest.len() > 1 && !client.fits_in_sample(graph, shortest);
        let (window, sides) = (plant.useful_slots(), client.lengths_of_sides(graph, shortest));
        let room = |link: usize| match usize::from(!plant.goes_first(link)) {
            _ if !client.sends_in_turn() || sides.contains(&0) => window,
            side => ((window * sides[side]).div_ceil(sides[0] + sides[1]) + 1).min(window - sides[1 - side]),
        };
        client.rooms = (0..shortest.len()).map(room).collect();
        client
    }

    /// Whether the links that go first must end before the others start.
    pub fn sends_in_turn(&self) -> bool {
        self.plant.sample_slots() > 1 && !self.is_staggered
    }

    fn lengths_of_sides(&self, graph: &Graph<'_>, ways: &[Arc<Way>]) -> [usize; 2] {
        [true, false].map(|first| {
            let own = ways.iter().enumerate().filter(|&(link, _)| self.plant.goes_first(link) == first);
            own.map(|(_, way)| way.length(graph, 0)).max().unwrap_or(0)
        })
    }

    /// Whether these ways could fit in an empty network.
    pub fn fits_in_sample(&self, graph: &Graph<'_>, ways: &[Arc<Way>]) -> bool {
        let (window, [first, second]) = (self.plant.useful_slots(), self.lengths_of_sides(graph, ways));
        let has_room = |ways: &[Arc<Way>]| {
            uses_of(graph, ways)
                .into_iter()
                .all(|(resource, tries)| tries <= graph.resources.offer(resource) * window)
        };
        (if self.sends_in_turn() { first + second } else { first.max(second) }) <= window
            && ways.chunks(if self.is_staggered { 1 } else { ways.len() }).all(has_room)
    }

    /// The numbers of samples that it can be served in, ascending.
    pub fn counts(&self) -> Vec<usize> {
        let most = self.samples / if self.is_staggered { self.order.len() } else { 1 };
        let least = self
            .plant
            .max_gap()
            .map_or(1, |gap| self.samples.div_ceil((gap / self.plant.sample_slots()).max(1)));
        let ladder = std::iter::successors(Some(least), |&count| Some(count + 1 + count / 6));
        ladder.take_while(|&count| count < most).chain((most >= least).then_some(most)).collect()
    }

    /// `None` if it does not fit in a sample, or the loop does not look stable. The work is added.
    pub fn plan(
        &self,
        graph: &Graph<'_>,
        ways: Vec<Arc<Way>>,
        served: usize,
        deadline: &Deadline,
        work: &mut f64,
    ) -> Option<Plan> {
        let is_starved = self.plant.max_gap().is_some() && ways.iter().any(|way| way.stages.is_empty());
        if is_starved || !self.fits_in_sample(graph, &ways) || !has_few_states(graph, &ways) {
            return None;
        }
        let misses = Vec::from_iter(ways.iter().map(|way| way.miss));
        let (score, spent) = self.rate(graph, &ways, &misses, &Pattern::even(self.samples, served), deadline);
        *work += spent;
        let uses =
            uses_of(graph, &ways).into_iter().map(|(resource, tries)| (resource, (tries * served) as f64));
        Some(Plan { score: score?, uses: uses.collect(), ways, served })
    }

    /// With these chances of each link's miss, in the samples that are `served`.
    pub fn rate(
        &self,
        graph: &Graph<'_>,
        ways: &[Arc<Way>],
        misses: &[f64],
        served: &Pattern,
        deadline: &Deadline,
    ) -> Rating {
        let served = served.necklace().0.primitive();
        let mut tries = Vec::new();
        for (turn, &link) in self.order.iter().enumerate().filter(|&(_, &link)| misses[link] < 1.0) {
            let later = if self.is_staggered { turn } else { 0 };
            tries.extend(served.slots().iter().map(|sample| ((sample + later) % served.period(), link)));
        }
        let tries = Pattern::of_tries(served.period(), tries);
        let delivery = |(way, &miss): (&Arc<Way>, &f64)| match way.stages[..] {
            [only] if only.tries == 1 && graph.has_bursts(only.edge) => {
                Delivery::Through(graph.chain(only.edge).loss)
            }
            _ => Delivery::Missing(miss),
        };
        let (score, work) =
            self.gauge.rate(&tries, &Vec::from_iter(ways.iter().zip(misses).map(delivery)), deadline);
        if self.doubt == 1.0 || score.is_none() {
            return (score, work);
        }
        let doubted =
            |miss: &f64| Delivery::Missing(1.0 - (1.0 - miss.max(LEAST_DOUBTED_MISS)).powf(self.doubt));
        let (with_doubt, more) =
            self.gauge.rate(&tries, &Vec::from_iter(misses.iter().map(doubted)), deadline);
        (with_doubt.and(score), work + more)
    }

    /// Asks for a wider margin, since the loop had no proof under a plan that looked stable.
    pub fn distrust(&mut self) {
        self.doubt = 1.0 + 2.5 * (self.doubt - 0.9);
        (self.menu, self.chosen) = (Vec::new(), None);
    }

    /// The plan as the menu holds it.
    pub fn add(&mut self, plan: Plan) -> Arc<Plan> {
        self.menu.iter().find(|known| ***known == plan).cloned().unwrap_or_else(|| {
            let plan = Arc::new(plan);
            self.menu.push(Arc::clone(&plan));
            plan
        })
    }
}

/// In one sample.
fn uses_of(graph: &Graph<'_>, ways: &[Arc<Way>]) -> BTreeMap<usize, usize> {
    let mut uses = BTreeMap::new();
    for stage in ways.iter().flat_map(|way| &way.stages) {
        graph
            .resources
            .uses(stage.edge)
            .iter()
            .for_each(|&resource| *uses.entry(resource).or_default() += stage.tries);
    }
    uses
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
