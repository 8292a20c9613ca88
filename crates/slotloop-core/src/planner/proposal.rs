//! A full table as a schedule.

use super::client::Client;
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

    /// The problem with the samples, phases and gains that were chosen, and the schedule.
    pub(super) fn settled(
        &self,
        problem: &Problem,
        graph: &Graph<'_>,
        clients: &[Client<'_>],
    ) -> (Problem, Schedule) {
        let mut filled = self.clone();
        if problem.full() {
            filled.fill(graph, clients);
        }
        let mut slots = vec![Vec::new(); graph.period];
        for (placed, client) in filled.0.iter().zip(clients) {
            for &Cell { slot, link, edge, offset } in &placed.cells {
                let sent = graph.edges[edge].nodes.map(|[sender, receiver]| Transmission {
                    sender,
                    receiver,
                    offset,
                });
                slots[slot].push((client.cadence_of(&placed.plan).first_link + link, sent));
            }
        }
        slots
            .iter_mut()
            .for_each(|entries| entries.sort_by_key(|&(link, sent)| (sent.map(|sent| sent.offset), link)));
        let phased = problem.clone().with_each_plant(|index, plant| {
            let Placed { plan, phase, .. } = &self.0[index];
            let chosen = clients[index].cadence_of(plan).plant.with_phase(*phase);
            *plant = plan.pids.as_ref().and_then(|pids| chosen.with_pids(pids.to_vec())).unwrap_or(chosen);
        });
        (phased, Schedule::of_entries(slots))
    }

    /// Fills every slot with further tries on the loops' own edges. None cuts a sensor's time short.
    fn fill(&mut self, graph: &Graph<'_>, clients: &[Client<'_>]) {
        let mut table = self.table(graph);
        for slot in 0..graph.period {
            for index in (0..clients.len()).map(|index| (index + slot) % clients.len()) {
                let plant = clients[index].cadence_of(&self.0[index].plan).plant;
                let placed = &mut self.0[index];
                let time = |slot: usize| (slot + graph.period - placed.phase) % graph.period;
                let (now, length) = (time(slot), plant.sample_slots());
                let is_still_due = |cell: &Cell| {
                    plant.goes_first(cell.link)
                        && (now..now - now % length + length).contains(&time(cell.slot))
                };
                let sensors_are_done = length == 1 || !placed.cells.iter().any(is_still_due);
                for (link, way) in placed
                    .plan
                    .ways
                    .iter()
                    .enumerate()
                    .filter(|&(link, _)| sensors_are_done || plant.goes_first(link))
                {
                    for edge in way.stages.iter().map(|stage| stage.edge) {
                        let is_new = || {
                            !placed
                                .cells
                                .iter()
                                .any(|cell| (cell.slot, cell.link, cell.edge) == (slot, link, edge))
                        };
                        let Some(offset) =
                            table.free_offsets(slot).next().filter(|_| table.fits(slot, edge) && is_new())
                        else {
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
