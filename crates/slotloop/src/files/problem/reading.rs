//! From a tree to a [`Problem`].

use std::borrow::Cow;
use std::path::Path;

use rayon::prelude::*;

use super::keys::{self, Keys};
use super::places::place_of;
use super::plants::Network;
use super::{Matrices, read_schedule};
use crate::data::problem_files::Constants;
use crate::files::fields::{Field, Table};
use crate::files::limits::TOTAL_ENTRIES;
use crate::files::source::Fault;
use crate::files::syntax::Value;
use crate::{Plant, Problem, ProblemBuilder, limits};

/// The plants that are read side by side. Few enough that the limit on entries still bounds memory.
const BATCH: usize = 256;

/// Reads the problem in a problem file or in a result.
pub(in crate::files) struct Reader {
    /// A result has keys of its own, and a later release may add more.
    pub(super) allows_other_keys: bool,
    pub matrices: Matrices,
    /// For each plant read, the entry of `plants` that made it.
    pub entries: Vec<usize>,
    /// About how many numbers a result would hold for what has been read.
    pub(super) total_entries: usize,
}

impl Reader {
    pub fn for_problem(folder: &Path) -> Self {
        Self { allows_other_keys: false, matrices: Matrices::beside(folder), ..Self::for_result() }
    }

    pub fn for_result() -> Self {
        Self { allows_other_keys: true, matrices: Matrices::default(), entries: Vec::new(), total_entries: 0 }
    }

    pub fn problem(&mut self, root: Table) -> Result<Problem, Fault> {
        if !self.allows_other_keys && root.find("format").and(root.find("status")).is_some() {
            return Err(root.fault("format", "this is a result file, but a problem file is needed here"));
        }
        self.check_keys(&keys::TOP, root)?;
        let written =
            if self.allows_other_keys { Table { entries: &[], ..root } } else { root.section("constants")? };
        let constants = (!self.allows_other_keys)
            .then(|| super::constants::read(written, Constants::new(), &mut self.matrices))
            .transpose()?;
        let root = Table { constants: constants.as_ref(), ..root };
        let [network, schedule, design] =
            [root.section("network")?, root.section("schedule")?, root.section("design")?];
        self.check_keys(&keys::NETWORK, network)?;
        self.check_keys(&keys::SCHEDULE, schedule)?;
        self.check_keys(&keys::DESIGN, design)?;
        let missing = || {
            Fault::new(
                network.at,
                "capacity is missing; in [network], give the most plants that one slot serves",
            )
        };
        let capacity = network.optional("capacity", Field::whole)?.ok_or_else(missing)?;
        let problem = self.mesh(Problem::builder(Vec::new(), capacity), network)?;
        let network = self.network(network, written)?;
        let plants = self.plants(&root.optional("plants", Field::tables)?.unwrap_or_default(), &network)?;
        let mut problem = with_period(problem.plants(plants), schedule.get("period")?)?
            .slot_time(network.slot_time)
            .max_period(schedule.optional("max_period", Field::whole)?.unwrap_or(Problem::MAX_PERIOD))
            .full(schedule.flag("full")?)
            .distinct(schedule.flag("distinct")?)
            .objective(design.optional("objective", Field::word)?.unwrap_or_default())
            .gains(design.optional("gains", Field::word)?.unwrap_or_default());
        let build = |problem: ProblemBuilder| {
            problem.build().map_err(|error| {
                let entry = error.plant_index().map(|plant| self.entries[plant]);
                Fault::new(place_of(root, entry, &error).unwrap_or(root.at), error)
            })
        };
        // Only a built problem knows its nodes. Reserved slots wait for the schedule, which may outlast `max_period`.
        if let Some(slots) = schedule.get("slots")? {
            let unscheduled = build(problem)?;
            problem = unscheduled.to_builder().schedule(read_schedule(slots, &unscheduled)?);
        }
        let reserved = schedule.optional("reserved", |slots| slots.each(|slot| slot.whole()))?;
        build(problem.reserved(reserved.unwrap_or_default()))
    }

    fn plants(&mut self, tables: &[Table], network: &Network) -> Result<Vec<Plant>, Fault> {
        let mut plants = Vec::with_capacity(tables.len());

        let mut read_ahead = Vec::new();
        for (entry, &table) in tables.iter().enumerate() {
            if entry % BATCH == 0 {
                read_ahead = self.plain_plants(tables, entry, network);
            }
            let name = name_of(table, entry)?;
            let plant = match read_ahead.get_mut(entry % BATCH).and_then(Option::take) {
                Some(plant) => plant,
                None => self.plant(&name, table, network)?,
            };
            let count = copies(table, plants.len()).map_err(|fault| fault.in_plant(&name))?;
            self.total_entries =
                self.total_entries.saturating_add(count.saturating_mul(entries_in_result(&plant)));
            if self.total_entries > TOTAL_ENTRIES {
                let what = "the number of matrix entries in all plants and their certificates";
                return Err(table.fault("count", format_args!("{what} is over the limit of {TOTAL_ENTRIES}")));
            }
            // An empty name stays empty, to be refused with the other bad names.
            if count == 1 || name.is_empty() {
                plants.push(plant);
            } else {
                plants.extend((1..=count).map(|copy| plant.renamed(format!("{name}-{copy}"))));
            }
            self.entries.resize(plants.len(), entry);
        }
        Ok(plants)
    }

    /// Inside a thread pool, a batch of a fleet, read on all its threads. A plant that names a file, or has a
    /// fault or a note, is left to be read in its turn.
    fn plain_plants(&self, tables: &[Table], first: usize, network: &Network) -> Vec<Option<Plant>> {
        if tables.len() < BATCH || rayon::current_thread_index().is_none() {
            return Vec::new();
        }
        let allows_other_keys = self.allows_other_keys;
        let read = |entry: usize| {
            let mut reader = Self { allows_other_keys, ..Self::for_result() };
            let plant = reader.plant(&name_of(tables[entry], entry).ok()?, tables[entry], network).ok();
            plant.filter(|_| reader.matrices.notes.is_empty())
        };
        (first..tables.len().min(first + BATCH)).into_par_iter().map(read).collect()
    }

    pub(super) fn check_keys(&self, keys: &Keys, table: Table) -> Result<(), Fault> {
        if self.allows_other_keys { Ok(()) } else { keys.check(table) }
    }
}

fn name_of(plant: Table<'_>, entry: usize) -> Result<Cow<'_, str>, Fault> {
    Ok(plant.optional("name", Field::name)?.unwrap_or_else(|| (entry + 1).to_string().into()))
}

fn with_period(problem: ProblemBuilder, period: Option<Field>) -> Result<ProblemBuilder, Fault> {
    let Some(period) = period else { return Ok(problem) };
    match &period.node.value {
        Value::Text(word) if word.trim().eq_ignore_ascii_case("best") => Ok(problem.best_period()),
        Value::Text(word) if word.trim().chars().all(char::is_alphabetic) && period.number().is_err() => {
            Err(period.mismatch("a number of slots or \"best\"; leave it out for the shortest that works"))
        }
        _ => Ok(problem.period(period.whole()?)),
    }
}

/// An entry's `count`, given how many plants come before it.
fn copies(table: Table, before: usize) -> Result<usize, Fault> {
    let count = table.optional("count", Field::whole)?.unwrap_or(1);
    let (total, limit) = (before.saturating_add(count), limits::PLANTS);
    if count == 0 {
        return Err(table.fault("count", "count is 0, but it must be at least 1"));
    }
    if total > limit {
        return Err(
            table.fault("count", format_args!("the number of plants is {total}, over the limit of {limit}"))
        );
    }
    Ok(count)
}

/// About how many numbers a result holds for this plant. A few lines with `count` could otherwise ask for terabytes.
fn entries_in_result(plant: &Plant) -> usize {
    // A name takes as much room as one number for every few letters.
    let name = (0..plant.links().len()).map(|link| plant.link_name(link).len() / 8).sum::<usize>();
    let nodes = plant.links().iter().flat_map(|link| {
        let route = link.route().into_iter().flatten().map(String::as_str);
        link.ends().into_iter().flatten().chain(route)
    });
    let choices = plant.for_each_sample().iter().map(Plant::entries_in_result).sum::<usize>();
    plant.entries_in_result() + choices + name + nodes.map(|node| 1 + node.len() / 8).sum::<usize>()
}
