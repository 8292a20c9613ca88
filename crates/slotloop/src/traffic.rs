//! A schedule by link and by node, as the summary, the report and the exports read it.

use crate::analysis::LoopTiming;
use crate::words::first_few;
use crate::{Claim, Error, Problem, Schedule, Transmission};

/// One entry of a slot.
#[derive(Clone, Copy)]
pub(crate) struct Cell {
    pub slot: usize,
    pub link: usize,
    /// The sender and the receiver, if the link has nodes.
    pub nodes: Option<[usize; 2]>,
    /// The channel offset. In a network without channels, it is the entry's position in its slot.
    pub offset: usize,
}

impl Cell {
    /// Every entry of a schedule, in its order.
    pub fn all(problem: &Problem, schedule: &Schedule) -> impl Iterator<Item = Self> {
        (0..schedule.period()).flat_map(move |slot| {
            schedule.entries(slot).enumerate().map(move |(position, (link, sent))| {
                let offset =
                    sent.filter(|_| !problem.channels().is_empty()).map_or(position, |sent| sent.offset);
                Self { slot, link, nodes: sent.map(|sent| [sent.sender, sent.receiver]), offset }
            })
        })
    }

    /// Its position among the problem's hops, if there are any.
    pub fn hop(&self, problem: &Problem) -> Option<usize> {
        let [sender, receiver] = self.nodes?;
        problem.hop_of(self.link, Transmission { sender, receiver, offset: self.offset })
    }
}

/// One link's transmissions from one node to another.
pub(crate) struct Leg {
    pub nodes: [usize; 2],
    /// Its position among the problem's hops, if there are any.
    pub hop: Option<usize>,
    pub cells: Vec<Cell>,
}

/// Cells are in the schedule's order throughout.
pub(crate) struct Traffic {
    pub cells: Vec<Cell>,
    /// For each link, in the order of their first slots in its plant's sample.
    pub legs: Vec<Vec<Leg>>,
    /// For each node, the cells in which it sends or receives.
    pub by_node: Vec<Vec<Cell>>,
}

impl Traffic {
    /// `None` for a problem without nodes.
    pub fn of(problem: &Problem, schedule: &Schedule) -> Option<Self> {
        problem.nodes().first()?;
        let mut traffic = Self {
            cells: Vec::new(),
            legs: (0..problem.link_count()).map(|_| Vec::new()).collect(),
            by_node: vec![Vec::new(); problem.nodes().len()],
        };
        // A claim that was built by hand may name links and nodes that do not exist.
        let exists = |Cell { link, nodes, .. }: &Cell| {
            *link < problem.link_count() && nodes.iter().flatten().all(|&node| node < problem.nodes().len())
        };
        Cell::all(problem, schedule).filter(exists).for_each(|cell| traffic.add(problem, cell));
        for (link, legs) in traffic.legs.iter_mut().enumerate() {
            let plant = &problem.plants()[problem.owner_of(link).0];
            let (length, phase) = (plant.sample_slots(), plant.phase().unwrap_or(0));
            legs.sort_by_cached_key(|leg| {
                leg.cells.iter().map(|cell| (cell.slot + length - phase) % length).min()
            });
        }
        Some(traffic)
    }

    fn add(&mut self, problem: &Problem, cell: Cell) {
        self.cells.push(cell);
        let Some(nodes) = cell.nodes else { return };
        nodes.iter().for_each(|&node| self.by_node[node].push(cell));
        let legs = &mut self.legs[cell.link];
        match legs.iter_mut().find(|leg| leg.nodes == nodes) {
            Some(leg) => leg.cells.push(cell),
            None => legs.push(Leg { nodes, hop: cell.hop(problem), cells: vec![cell] }),
        }
    }

    /// The slots in which a node sends or receives.
    pub fn busy_slots(&self, node: usize) -> usize {
        self.by_node[node].chunk_by(|a, b| a.slot == b.slot).count()
    }

    /// The nodes that send or receive at all, by falling number of busy slots.
    pub fn busiest_first(&self) -> Vec<usize> {
        let mut nodes =
            Vec::from_iter((0..self.by_node.len()).filter(|&node| !self.by_node[node].is_empty()));
        nodes.sort_by_cached_key(|&node| std::cmp::Reverse(self.busy_slots(node)));
        nodes
    }
}

impl Leg {
    /// Such as `0@2, 5@1 and 3 more`: its first few slots, each with its offset if the problem has channels.
    pub fn slot_list(&self, problem: &Problem, most: usize) -> String {
        let spelled = |cell: &Cell| match problem.channels() {
            [] => cell.slot.to_string(),
            _ => format!("{}@{}", cell.slot, cell.offset),
        };
        first_few(self.cells.iter().take(most).map(spelled), self.cells.len())
    }
}

/// The places that a schedule uses, and those that the network offers in its period.
pub(crate) fn places(problem: &Problem, schedule: &Schedule) -> (usize, usize) {
    let open = schedule.period().saturating_sub(problem.reserved().len());
    (schedule.slots().iter().map(Vec::len).sum(), problem.capacity().saturating_mul(open))
}

/// The periods, each of so many slots or timeslots, until a cell is back on its first channel.
pub(crate) fn channels_met(period: usize, channels: usize) -> usize {
    (1..channels).find(|periods| (periods * period).is_multiple_of(channels)).unwrap_or(channels)
}

/// The positions of the nodes in each wired group.
pub(crate) fn wired_groups(problem: &Problem) -> impl Iterator<Item = Vec<usize>> {
    let position = |name: &String| problem.node_named(name).expect("a wired node is one of the problem's");
    problem.wired().iter().map(move |group| group.iter().map(position).collect())
}

/// For each of a plant's links, those of its `served` slots that come in time to count, ascending.
pub(crate) fn slots_in_time(
    claim: &Claim,
    plant: usize,
    served: &[Vec<usize>],
    timing: Option<&LoopTiming>,
) -> Result<Vec<Vec<usize>>, Error> {
    // Asking for one plant's samples goes over the whole schedule, so it is spared where nothing is late.
    let none_late =
        timing.is_some_and(|timing| timing.links.iter().all(|link| link.counted_slots == link.slots));
    if none_late || claim.problem.plants()[plant].sample_slots() == 1 {
        return Ok(served.to_vec());
    }
    let (samples, period) =
        (claim.samples(plant)?, claim.solution().map_or(1, |found| found.schedule.period()));
    let of_link = |link: usize| {
        let tries =
            samples.iter().flat_map(|sample| sample.tries[link].iter().map(|offset| sample.start + offset));
        let mut slots = Vec::from_iter(tries.map(|slot| slot % period));
        slots.sort_unstable();
        // With channels, the samples may cover several periods.
        slots.dedup();
        slots
    };
    Ok((0..served.len()).map(of_link).collect())
}
