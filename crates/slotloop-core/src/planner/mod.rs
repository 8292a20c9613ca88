//! Chooses paths, tries, phases and channel offsets on a network of nodes. On any network it also chooses sample
//! times and tuned gains, and keeps limits under every variant.
//!
//! A loop's figures depend on little but each link's chance of arrival, so paths and loops are worked out apart
//! and meet at a price. Nothing here is a proof. These words are used throughout:
//!
//! - A **way** takes one link's packet through one sample: a path or two, and the tries on each **edge**.
//! - A **plan** is a way for each link of a loop, and the number of samples that get them. Its **cadence** is the
//!   loop with one length of sample.
//! - A **client** is a loop with its **menu** of plans. A **balance** chooses among those and sets the **prices**
//!   of places and radios, at which the next round looks for ways.
//! - The **table** holds the **cells** of the plans that are placed. A full one is a **proposal**.

mod balance;
mod cadence;
mod client;
mod gauge;
mod graph;
mod menu;
mod packing;
mod paths;
mod periods;
mod proposal;
mod table;
mod ways;

use std::sync::Arc;

use rand::SeedableRng;
use rayon::prelude::*;

use balance::{Balance, Worth};
use cadence::Cadence;
use client::Client;
use gauge::Gauge;
use graph::Graph;
use menu::Market;
use packing::Packing;
pub(crate) use periods::periods;
pub(crate) use proposal::Proposal;
use table::Table;
use ways::{Offer, Way};

use crate::search::{Budget, PLACE, Random, compare};
use crate::settings::Deadline;
use crate::{Objective, Plant, Problem};

/// Rounds of prices, for a first schedule and again for a better one.
const ROUNDS: usize = 6;
/// The most tries on every hop that the baseline gives beyond what stability needs.
const BASELINE_TRIES: usize = 6;
const FEW_LOOPS: usize = 12;
/// For the ratings of one round.
const RATING: Budget = Budget { base: 2e8, per_plant: 3e6, most: 3e9 };
const REPAIRING: Budget = Budget { base: 1e7, per_plant: 5e5, most: 5e8 };
const IMPROVING: Budget = Budget { base: 6e7, per_plant: 4e6, most: 3e9 };

/// What the searches of all periods share.
pub(crate) struct Planner<'a> {
    problem: &'a Problem,
    seed: u64,
    gauges: Vec<Gauge<'a>>,
    /// For each plant, itself with each length of sample, and that one's gauge.
    choices: Vec<Vec<(Plant, usize)>>,
}

/// What stood in the way of a schedule.
#[derive(Clone, Debug, Default)]
pub(crate) struct Strain {
    /// The loops that even an empty network does not serve well enough.
    pub starved: Vec<usize>,
    /// Those of them whose shortest paths have too many hops with bursts.
    pub too_bursty: Vec<usize>,
    /// The share of the fullest resource that the leanest plans found would take.
    pub load: f64,
    /// The nodes that are about that full, the fullest first, and whether the slots are.
    pub nodes: Vec<usize>,
    pub lacks_places: bool,
    /// The loops that use the fullest resource, the heaviest first.
    pub loops: Vec<usize>,
}

impl<'a> Planner<'a> {
    pub fn new(problem: &'a Problem, seed: u64) -> Self {
        let plants = Vec::from_iter(problem.plants().iter().map(Plant::with_each_sample));
        let (gauges, classes) = Gauge::of_each(problem, plants.iter().flatten());
        let mut classes = classes.into_iter();
        Self {
            problem,
            seed,
            gauges,
            choices: plants.into_iter().map(|own| own.into_iter().zip(classes.by_ref()).collect()).collect(),
        }
    }

    pub fn with_period<T>(&self, period: usize, work: impl FnOnce(&mut Search<'_>) -> T) -> T {
        let graph = &Graph::of(self.problem, period);
        let shortest = Way::on_first_paths(graph, &graph.shortest_paths(&[graph.steps()]), 1);
        let client = |plant: usize| {
            let links = self.problem.links_of(plant);
            let fitting = Vec::from_iter(
                self.choices[plant].iter().filter(|(plant, _)| period.is_multiple_of(plant.sample_slots())),
            );
            let cadence = |at: usize| {
                let ((plant, gauge), position) = (fitting[at], (at, at + 1 == fitting.len()));
                Cadence::new(
                    graph,
                    plant,
                    links.start,
                    position,
                    &self.gauges[*gauge],
                    &shortest[links.clone()],
                )
            };
            Client { cadences: (0..fitting.len()).map(cadence).collect(), menu: Vec::new(), chosen: None }
        };
        work(&mut Search {
            problem: self.problem,
            graph,
            clients: (0..self.choices.len()).map(client).collect(),
            balance: Balance::unloaded(&graph.supply),
            random: Random::seed_from_u64(self.seed.rotate_left(32) ^ period as u64),
        })
    }
}

/// Whether the first of two schedules does better on the objective. Each is its tries per slot, or in periods of
/// one length, and its loops' scores.
pub(crate) fn is_better(
    objective: Objective,
    [(tries, scores), (other_tries, others)]: [(f64, &[f64]); 2],
) -> bool {
    match objective {
        Objective::Slots => {
            tries.total_cmp(&other_tries).then(compare(Objective::Cost, scores, others)).is_lt()
        }
        Objective::Decay | Objective::Cost | Objective::Feasible => {
            compare(objective, scores, others).is_lt()
        }
    }
}

/// The search of one period.
pub(crate) struct Search<'a> {
    problem: &'a Problem,
    graph: &'a Graph<'a>,
    clients: Vec<Client<'a>>,
    balance: Balance,
    random: Random,
}

impl Search<'_> {
    /// The usual method: the paths with the fewest expected transmissions, the same tries on each of a loop's
    /// hops, and the first free slots. The tries are the fewest that are stable, or more while that is better.
    pub fn baseline(&mut self, deadline: &Deadline) -> Option<Proposal> {
        let (graph, mut best) = (self.graph, None);
        let paths = graph.shortest_paths(&[graph.expected_transmissions()]);
        let wants_more = matches!(self.problem.objective(), Objective::Decay | Objective::Cost);
        for least in 1..=if wants_more { BASELINE_TRIES } else { 1 } {
            self.clients.par_iter_mut().for_each(|client| {
                client.chosen = client.add_even_plan(&paths, least, deadline).or(client.chosen.take());
            });
            let Some(found) = self.packed(Worth::NONE, &graph.supply, deadline) else { break };
            best = Some(self.better(best, found));
        }
        best
    }

    /// Any schedule, by emptying the fullest resource.
    pub fn feasible(&mut self, deadline: &Deadline) -> Option<Proposal> {
        let mut before = f64::INFINITY;
        for round in 0..ROUNDS {
            self.extend_menus(Worth::NONE, round == 0, deadline);
            self.balance = Balance::of(&mut self.clients, &self.graph.supply, Worth::NONE, deadline);
            let (load, found) =
                (self.balance.fullest(), self.packed(Worth::NONE, &self.graph.supply, deadline));
            // At the pace of this round, the rest would not get there.
            let is_hopeless = load - (before - load).max(0.02) * (ROUNDS - round) as f64 > 1.0;
            if found.is_some() || is_hopeless || self.clients.iter().any(|client| client.menu.is_empty()) {
                return found;
            }
            before = load;
        }
        None
    }

    /// The best that is found for the objective, from a schedule that works.
    pub fn improved(&mut self, mut best: Proposal, deadline: &Deadline) -> Proposal {
        let objective = self.problem.objective();
        for (client, placed) in self.clients.iter_mut().zip(&best.0) {
            client.chosen = Some(Arc::clone(&placed.plan));
        }
        let mut fill = 1.0;
        for round in (0..ROUNDS).take_while(|_| !deadline.has_passed()) {
            let chosen = self.clients.iter().filter_map(|client| client.chosen.as_ref());
            let worth = Worth::new(objective, chosen.map(|plan| plan.score));
            let supply = Vec::from_iter(self.graph.supply.iter().map(|supply| supply * fill));
            if round == 0 || objective == Objective::Decay {
                self.balance = Balance::of(&mut self.clients, &supply, worth, deadline);
            }
            self.extend_menus(worth, round == 0, deadline);
            self.balance = Balance::of(&mut self.clients, &supply, worth, deadline);
            let prices = &self.balance.prices;
            self.clients.par_iter_mut().for_each(|client| client.shorten_menu(worth, prices));
            match self.packed(worth, &[], deadline) {
                Some(found) => best = self.better(Some(best), found),
                None => fill *= 0.95,
            }
        }
        let (worth, work) = (Worth::new(objective, best.scores().into_iter()), IMPROVING.of(self.problem));
        if objective == Objective::Decay {
            self.balance = Balance::of(&mut self.clients, &self.graph.supply, worth, deadline);
        }
        let mut packing = self.packing(worth, Some(&best), deadline);
        packing.use_spare();
        packing.improve(work);
        packing.proposal().into_iter().fold(best, |best, found| self.better(Some(best), found))
    }

    /// These loops had no proof under the last proposal.
    pub fn distrust(&mut self, plants: &[usize]) {
        plants.iter().for_each(|&plant| self.clients[plant].distrust());
    }

    /// After [`feasible`](Self::feasible) found nothing.
    pub fn strain(&self) -> Strain {
        let (loads, load) = (&self.balance.loads, self.balance.fullest());
        let mut full =
            Vec::from_iter((0..loads.len()).filter(|&resource| loads[resource] > 0.9 * load.min(1.0)));
        full.sort_by(|&a, &b| loads[b].total_cmp(&loads[a]));
        let weight = |plant: usize| {
            let uses = self.clients[plant].chosen.iter().flat_map(|plan| &plan.uses);
            uses.filter(|(resource, _)| full.contains(resource))
                .map(|&(resource, tries)| tries / self.graph.supply[resource])
                .sum::<f64>()
        };
        let mut loops = Vec::from_iter((0..self.clients.len()).filter(|&plant| weight(plant) > 0.0));
        loops.sort_by(|&a, &b| weight(b).total_cmp(&weight(a)));
        let starved =
            Vec::from_iter((0..self.clients.len()).filter(|&plant| self.clients[plant].menu.is_empty()));
        Strain {
            too_bursty: starved
                .iter()
                .copied()
                .filter(|&plant| self.clients[plant].cadences[0].has_too_many_states)
                .collect(),
            starved,
            load,
            nodes: full.iter().filter_map(|resource| resource.checked_sub(1)).collect(),
            lacks_places: full.contains(&PLACE),
            loops,
        }
    }

    fn better(&self, old: Option<Proposal>, new: Proposal) -> Proposal {
        let is_beaten = |old: &Proposal| {
            is_better(self.problem.objective(), [(new.tries(), &new.scores()), (old.tries(), &old.scores())])
        };
        old.filter(|old| !is_beaten(old)).unwrap_or(new)
    }

    fn extend_menus(&mut self, worth: Worth, survey: bool, deadline: &Deadline) {
        let (graph, relative) = (self.graph, self.balance.relative_prices());
        let mut lengths = graph.priced_lengths(&relative);
        lengths.push(graph.steps());
        let offer =
            Offer { graph, prices: &relative, paths: graph.shortest_paths(&lengths), lengths: &lengths[1] };
        let prices = if worth.counts() { &self.balance.prices } else { &relative };
        let market = Market {
            offer,
            worth,
            prices,
            work: RATING.of(self.problem) / self.clients.len() as f64,
            is_thorough: self.clients.len() <= FEW_LOOPS,
            deadline,
        };
        self.clients
            .par_iter_mut()
            .filter(|_| !deadline.has_passed())
            .for_each(|client| market.extend_menu(client, survey));
    }

    fn packing<'b>(
        &'b mut self,
        worth: Worth,
        start: Option<&Proposal>,
        deadline: &'b Deadline,
    ) -> Packing<'b> {
        Packing {
            table: start.map_or_else(|| Table::empty(self.graph), |start| start.table(self.graph)),
            placed: (0..self.clients.len()).map(|index| start.map(|start| start.0[index].clone())).collect(),
            clients: &self.clients,
            worth,
            prices: &self.balance.prices,
            random: &mut self.random,
            deadline,
        }
    }

    /// The chosen plans in one table, or as near as fits. It is not tried if they need more than `supply`.
    fn packed(&mut self, worth: Worth, supply: &[f64], deadline: &Deadline) -> Option<Proposal> {
        let mut spare = supply.to_vec();
        for client in &self.clients {
            for &(resource, tries) in client.chosen.as_ref()?.uses.iter().filter(|_| !supply.is_empty()) {
                spare[resource] -= tries;
            }
        }
        spare.iter().all(|&spare| spare >= 0.0).then_some(())?;
        let work = REPAIRING.of(self.problem);
        [true, false].into_iter().find_map(|is_staggered| {
            let mut packing = self.packing(worth, None, deadline);
            packing.put_chosen(is_staggered);
            packing.repair(work).then_some(())?;
            if worth.counts() {
                packing.use_spare();
            }
            packing.proposal()
        })
    }
}
