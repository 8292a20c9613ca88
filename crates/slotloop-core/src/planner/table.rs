//! Gives a plan its slots and channel offsets, within every radio.

use std::ops::Range;
use std::sync::Arc;

use super::cadence::Cadence;
use super::client::Plan;
use super::gauge::Rating;
use super::graph::Graph;
use super::ways::{Stage, Way};
use crate::model::Pattern;
use crate::search::Occupancy;
use crate::settings::Deadline;

/// The phases that are tried within the length of one window.
const PHASES_PER_WINDOW: usize = 16;
/// The work of looking at one slot.
const PROBE: f64 = 6.0;
/// A channel is good enough if it gains this share of what the hop's best would.
const NEARLY_BEST: f64 = 0.9;

/// One transmission.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cell {
    pub slot: usize,
    /// Among its plant's own.
    pub link: usize,
    pub edge: usize,
    pub offset: usize,
}

/// One loop's part of a schedule.
#[derive(Clone, Debug)]
pub(super) struct Placed {
    pub plan: Arc<Plan>,
    pub phase: usize,
    pub cells: Vec<Cell>,
    /// With the channels, spacing and samples that it got.
    pub score: f64,
}

pub(super) struct Table<'a> {
    pub graph: &'a Graph<'a>,
    occupancy: Occupancy<'a>,
    /// By slot and offset.
    taken: Vec<bool>,
    /// By resource, in the whole period.
    spare: Vec<f64>,
    pub work: f64,
}

/// A plan on its way into the table.
struct Draft<'a, 'b> {
    table: &'a mut Table<'b>,
    cadence: &'a Cadence<'a>,
    plan: &'a Plan,
    /// Whether only good channels, and the full spacing under bursts, will do.
    is_strict: bool,
    cells: Vec<Cell>,
    /// By link, the sum over the samples.
    misses: Vec<f64>,
}

impl<'a> Table<'a> {
    pub fn empty(graph: &'a Graph<'a>) -> Self {
        let (occupancy, taken) =
            (Occupancy::empty(&graph.resources, graph.period), vec![false; graph.period * graph.channels]);
        Self { graph, occupancy, taken, spare: graph.supply.clone(), work: 0.0 }
    }

    pub fn put(&mut self, cells: &[Cell]) {
        cells.iter().for_each(|cell| self.occupancy.put(cell.slot, cell.edge));
        self.mark(cells, true);
    }

    pub fn lift(&mut self, cells: &[Cell]) {
        cells.iter().for_each(|cell| self.occupancy.lift(cell.slot, cell.edge));
        self.mark(cells, false);
    }

    fn mark(&mut self, cells: &[Cell], is_taken: bool) {
        for cell in cells {
            self.graph
                .resources
                .uses(cell.edge)
                .iter()
                .for_each(|&resource| self.spare[resource] += if is_taken { -1.0 } else { 1.0 });
            if self.graph.channels > 0 {
                self.taken[cell.slot * self.graph.channels + cell.offset] = is_taken;
            }
        }
        self.work += 3.0 * PROBE * cells.len() as f64;
    }

    pub fn fits(&self, slot: usize, edge: usize) -> bool {
        self.occupancy.fits(slot, edge, 0)
    }

    pub fn free_offsets(&self, slot: usize) -> impl Iterator<Item = usize> {
        let channels = self.graph.channels;
        (0..channels.max(1)).filter(move |offset| channels == 0 || !self.taken[slot * channels + offset])
    }

    /// Whether the period has enough of each resource left, wherever that is.
    pub fn could_hold(&self, plan: &Plan) -> bool {
        plan.uses.iter().all(|&(resource, tries)| tries <= self.spare[resource])
    }

    /// Puts a plan at the first phase from `origin` on where it fits and looks stable.
    pub fn place(
        &mut self,
        cadence: &Cadence<'_>,
        plan: &Arc<Plan>,
        origin: usize,
        deadline: &Deadline,
    ) -> Option<Placed> {
        let (plant, graph) = (cadence.plant, self.graph);
        let length = plant.sample_slots();
        // Later starts would only repeat these.
        let span = if plan.served == 0 { 1 } else { cadence.samples.div_ceil(plan.served) * length };
        let (first, stride) = match plant.phase() {
            Some(phase) => (phase + origin % cadence.samples * length, length),
            None => (origin % graph.period, (plant.useful_slots() / PHASES_PER_WINDOW).max(1)),
        };
        let can_relax = |way: &Arc<Way>| {
            way.spacing > 0 || way.stages.iter().any(|stage| graph.chain(stage.edge).by_channel.is_some())
        };
        let passes = [true, false].into_iter().take(1 + usize::from(plan.ways.iter().any(can_relax)));
        for (is_strict, start) in
            passes.flat_map(|pass| (first..first + span).step_by(stride).map(move |start| (pass, start)))
        {
            let misses = vec![0.0; plan.ways.len()];
            let mut draft = Draft { table: self, cadence, plan, is_strict, cells: Vec::new(), misses };
            let score = draft.lay(start).and_then(|served| draft.score(&served, deadline));
            let (score, cells) = (score.filter(|_| draft.keeps_gaps()), draft.cells);
            match score {
                Some(score) => {
                    return Some(Placed { plan: Arc::clone(plan), phase: start % length, cells, score });
                }
                None => self.lift(&cells),
            }
        }
        None
    }
}

impl Draft<'_, '_> {
    fn score(&mut self, served: &Pattern, deadline: &Deadline) -> Option<f64> {
        let Self { cadence, plan, .. } = *self;
        let misses = Vec::from_iter(self.misses.iter().map(|sum| sum / plan.served as f64));
        let is_as_planned = |(way, miss): (&Arc<Way>, &f64)| (way.miss - miss).abs() <= 1e-9 * miss;
        if plan.served == 0
            || (plan.ways.iter().zip(&misses).all(is_as_planned)
                && *served == Pattern::even(cadence.samples, plan.served))
        {
            return Some(plan.score);
        }
        let Rating { score, work, .. } = cadence.rate(&plan.ways, &misses, served, deadline);
        self.table.work += work;
        score
    }

    fn keeps_gaps(&self) -> bool {
        let Some(max_gap) = self.cadence.plant.max_gap() else { return true };
        self.plan.ways.iter().enumerate().all(|(link, way)| {
            let is_last = |cell: &&Cell| {
                cell.link == link && way.stages.last().is_some_and(|last| last.edge == cell.edge)
            };
            let slots = self.cells.iter().filter(is_last).map(|cell| cell.slot).collect();
            Pattern::new(self.table.graph.period, slots).longest_gap().is_some_and(|gap| gap <= max_gap)
        })
    }

    /// The samples that it got, counted from the one at `start`. One that does not fit gives way to a neighbour.
    fn lay(&mut self, start: usize) -> Option<Pattern> {
        let (cadence, count) = (self.cadence, self.plan.served);
        let (even, start_of) = (Pattern::even(cadence.samples, count), |sample: usize| {
            start + sample * cadence.plant.sample_slots()
        });
        if cadence.plant.max_gap().is_some() {
            // The same offsets in every sample keep the gaps even.
            return self
                .lay_samples(&Vec::from_iter(even.slots().iter().copied().map(start_of)))
                .then_some(even);
        }
        let width = if cadence.is_staggered { cadence.order.len() } else { 1 };
        let mut served: Vec<usize> = Vec::with_capacity(count);
        for &wanted in even.slots() {
            let reach = if served.is_empty() { 0 } else { (cadence.samples / count / 2).min(8) };
            let near = (0..=2 * reach)
                .map(|step| if step % 2 == 0 { wanted + step / 2 } else { wanted - step.div_ceil(2) });
            let earliest = served.last().map_or(0, |last| last + width);
            let mut free = near.filter(|&sample| sample >= earliest && sample + width <= cadence.samples);
            served.push(free.find(|&sample| self.lay_samples(&[start_of(sample)]))?);
        }
        Some(Pattern::new(cadence.samples, served))
    }

    /// Lays every link in the samples that start in these slots, at the same offsets; or changes nothing.
    fn lay_samples(&mut self, starts: &[usize]) -> bool {
        let cadence = self.cadence;
        let (laid, misses, mut first_ones_end) = (self.cells.len(), self.misses.clone(), 0);
        for (turn, &link) in cadence.order.iter().enumerate() {
            let base = if cadence.is_staggered { turn * cadence.plant.sample_slots() } else { 0 };
            let goes_first = cadence.plant.goes_first(link);
            let from = if cadence.sends_in_turn() && !goes_first { first_ones_end } else { base };
            let Some(end) = self.lay_way(link, starts, from..base + cadence.plant.useful_slots()) else {
                self.table.lift(&self.cells.split_off(laid));
                self.misses = misses;
                return false;
            };
            first_ones_end = first_ones_end.max(if goes_first { end } else { 0 });
        }
        true
    }

    /// Each try as early as it fits, at these offsets. Returns the offset after the last.
    fn lay_way(&mut self, link: usize, starts: &[usize], times: Range<usize>) -> Option<usize> {
        let way = &self.plan.ways[link];
        // Where each stage starts, and what each missed.
        let (mut ends, mut misses) = (vec![times.start], Vec::with_capacity(way.stages.len()));
        for (index, &stage) in way.stages.iter().enumerate() {
            let ready =
                way.fork.filter(|fork| fork.middle == index).map_or(ends[index], |fork| ends[fork.start]);
            let (end, miss) = self.lay_stage(link, stage, starts, ready..times.end)?;
            ends.push(
                way.fork.filter(|fork| fork.end == index + 1).map_or(end, |fork| end.max(ends[fork.middle])),
            );
            misses.push(miss);
        }
        self.misses[link] += starts.len() as f64 * way.miss_with(|stage| misses[stage]);
        ends.pop()
    }

    /// Returns the offset after its last try, and the chance that all fail.
    fn lay_stage(
        &mut self,
        link: usize,
        Stage { edge, tries }: Stage,
        starts: &[usize],
        mut times: Range<usize>,
    ) -> Option<(usize, f64)> {
        let graph = self.table.graph;
        let spacing = if self.is_strict && graph.has_bursts(edge) { self.plan.ways[link].spacing } else { 0 };
        let (losses, rounds) = (graph.chain(edge).by_channel.as_deref(), graph.rounds);
        // By sample and round, on a hop whose channels differ.
        let (mut missed, mut end) = (vec![1.0; losses.map_or(0, |_| starts.len() * rounds)], 0);
        for _ in 0..tries {
            let good_enough = losses.and_then(|losses| {
                let before = missed[..rounds].iter().sum::<f64>() / rounds as f64;
                let (_, best) = graph.best_cell(losses, &missed[..rounds], 0..graph.channels)?;
                Some(before - (before - best) * if self.is_strict { NEARLY_BEST } else { 0.1 })
            });
            let best_cell = |table: &Table<'_>, time: usize, missed: &[f64]| {
                // A sample may run on into the next period, whose channels are one round on.
                let slot = time % graph.period;
                let (position, miss) =
                    graph.best_cell(losses?, missed, table.free_offsets(slot).map(|offset| time + offset))?;
                Some((position - time, miss))
            };
            let (first, mut looked) = (times.start, 0);
            let found = times.find(|time| {
                starts.iter().all(|start| self.table.fits((start + time) % graph.period, edge))
                    && good_enough.is_none_or(|most| {
                        looked += graph.channels * rounds;
                        best_cell(self.table, starts[0] + time, &missed[..rounds])
                            .is_some_and(|(_, miss)| miss <= most)
                    })
            });
            self.table.work += PROBE * (times.start.saturating_sub(first) + looked + 8) as f64;
            let time = found?;
            for (sample, start) in starts.iter().enumerate() {
                let slot = (start + time) % graph.period;
                let offset = match losses {
                    None => self.table.free_offsets(slot).next()?,
                    Some(losses) => {
                        let own = &mut missed[sample * rounds..][..rounds];
                        let (offset, _) = best_cell(self.table, start + time, own)?;
                        graph.try_cell(losses, own, start + time + offset);
                        offset
                    }
                };
                let cell = Cell { slot, link, edge, offset };
                self.table.put(&[cell]);
                self.cells.push(cell);
            }
            (end, times.start) = (time + 1, time + (1 << spacing));
        }
        let mean = losses.map(|_| missed.iter().sum::<f64>() / missed.len() as f64);
        Some((end, mean.unwrap_or_else(|| graph.miss(edge, tries, spacing))))
    }
}
