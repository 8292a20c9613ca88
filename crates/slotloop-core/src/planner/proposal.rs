//! A full table as a schedule.

use super::Search;
use super::graph::Graph;
use super::table::{Cell, Placed, Table};
use crate::{Problem, Schedule, Transmission};

/// A schedule under which every loop looks stable.
#[derive(Clone)]
pub(crate) struct Proposal(pub(super) Vec<Placed>);

impl Proposal {
    pub(super) fn scores(&self) -> Vec<f64> {
        self.0.iter().map(|placed| placed.score).collect()
    }

    pub(super) fn tries(&self) -> f64 {
        self.0.iter().map(|placed| placed.cells.len() as f64).sum()
    }

    pub(super) fn table<'a>(&self, graph: &'a Graph<'a>) -> Table<'a> {
        let mut table = Table::empty(graph);
        self.0.iter().for_each(|placed| table.put(&placed.cells));
        table
    }
}

impl Search<'_> {
    /// The problem with the samples, phases and gains that were chosen, and the schedule.
    pub fn settled(&self, proposal: &Proposal) -> (Problem, Schedule) {
        let (problem, graph, clients) = (self.problem, self.graph, &self.clients);
        let mut filled = proposal.clone();
        if problem.full() {
            self.fill(&mut filled);
        }
        let mut slots = vec![Vec::new(); graph.period];
        for (placed, client) in filled.0.iter().zip(clients) {
            let first_link = client.cadence_of(&placed.plan).first_link;
            for &Cell { slot, link, edge, offset } in &placed.cells {
                let sent = |[sender, receiver]: [usize; 2]| Transmission { sender, receiver, offset };
                slots[slot].push((first_link + link, graph.edges[edge].nodes.map(sent)));
            }
        }
        slots
            .iter_mut()
            .for_each(|entries| entries.sort_by_key(|&(link, sent)| (sent.map(|sent| sent.offset), link)));
        let phased = problem.clone().with_each_plant(|index, plant| {
            let Placed { plan, phase, .. } = &proposal.0[index];
            let chosen = clients[index].cadence_of(plan).plant.with_phase(*phase);
            *plant = plan.pids.as_ref().and_then(|pids| chosen.with_pids(pids.to_vec())).unwrap_or(chosen);
        });
        (phased, Schedule::of_entries(slots))
    }

    /// Fills every slot with further tries on the loops' own edges. None cuts a sensor's time short.
    fn fill(&self, proposal: &mut Proposal) {
        let (graph, clients) = (self.graph, &self.clients);
        let mut table = proposal.table(graph);
        for slot in 0..graph.period {
            for index in (0..clients.len()).map(|index| (index + slot) % clients.len()) {
                let placed = &mut proposal.0[index];
                let plant = clients[index].cadence_of(&placed.plan).plant;
                let time = |slot: usize| (slot + graph.period - placed.phase) % graph.period;
                let (now, length) = (time(slot), plant.sample_slots());
                let is_still_due = |cell: &Cell| {
                    plant.goes_first(cell.link)
                        && (now..now - now % length + length).contains(&time(cell.slot))
                };
                let sensors_are_done = length == 1 || !placed.cells.iter().any(is_still_due);
                let ways = placed.plan.ways.iter().enumerate();
                for (link, way) in ways.filter(|&(link, _)| sensors_are_done || plant.goes_first(link)) {
                    for edge in way.stages.iter().map(|stage| stage.edge) {
                        let is_same = |cell: &Cell| (cell.slot, cell.link, cell.edge) == (slot, link, edge);
                        let is_open = table.fits(slot, edge) && !placed.cells.iter().any(is_same);
                        let Some(offset) = table.free_offsets(slot).next().filter(|_| is_open) else {
                            continue;
                        };
                        let cell = Cell { slot, link, edge, offset };
                        table.put(&[cell]);
                        placed.cells.push(cell);
                    }
                }
            }
        }
    }
}
