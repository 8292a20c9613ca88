//! From a tree to a [`Problem`].

use std::collections::HashMap;
use std::path::Path;

use super::Matrices;
use super::keys::{self, Keys};
use super::plants::Network;
use crate::files::fields::{Field, Table};
use crate::files::limits::TOTAL_ENTRIES;
use crate::files::source::{Fault, excerpt};
use crate::{OnLoss, Plant, Problem, Schedule, limits};

/// Reads the problem in a problem file or in a result.
pub(in crate::files) struct Reader {
    /// A result has keys of its own, and a later release may add more.
    allows_other_keys: bool,
    pub matrices: Matrices,
    /// For each plant read, the entry of `plants` that made it.
    pub entries: Vec<usize>,
}

impl Reader {
    pub fn for_problem(folder: &Path) -> Self {
        Self { allows_other_keys: false, matrices: Matrices::beside(folder), entries: Vec::new() }
    }

    pub fn for_result() -> Self {
        Self { allows_other_keys: true, matrices: Matrices::default(), entries: Vec::new() }
    }

    pub fn problem(&mut self, root: Table) -> Result<Problem, Fault> {
        if !self.allows_other_keys && root.find("format").and(root.find("status")).is_some() {
            return Err(root.fault("format", "this is a result file, but a problem file is needed here"));
        }
        self.check_keys(&keys::TOP, root)?;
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
        let network = self.network(network)?;
        let plants = self.plants(&root.optional("plants", Field::tables)?.unwrap_or_default(), &network)?;
        let slots = schedule.optional("slots", |slots| Names::of(&plants).schedule(slots))?;
        Problem::builder(plants, capacity)
            .slot_time(network.slot_time)
            .period(schedule.optional("period", Field::whole)?)
            .max_period(schedule.optional("max_period", Field::whole)?.unwrap_or(Problem::MAX_PERIOD))
            .full(schedule.flag("full")?)
            .distinct(schedule.flag("distinct")?)
            .reserved(
                schedule.optional("reserved", |slots| slots.each(|slot| slot.whole()))?.unwrap_or_default(),
            )
            .schedule(slots)
            .objective(design.optional("objective", Field::word)?.unwrap_or_default())
            .gains(design.optional("gains", Field::word)?.unwrap_or_default())
            .build()
            .map_err(|error| {
                let entry = error.plant_index().map(|plant| self.entries[plant]);
                Fault::new(place(root, entry, error.key()).unwrap_or(root.at), error)
            })
    }

    fn plants(&mut self, tables: &[Table], network: &Network) -> Result<Vec<Plant>, Fault> {
        let mut plants = Vec::with_capacity(tables.len());
        let mut total_entries = 0_usize;
        for (entry, &table) in tables.iter().enumerate() {
            let name = table.optional("name", Field::name)?.unwrap_or_else(|| (entry + 1).to_string().into());
            let plant = self.plant(&name, table, network)?;
            let count = copies(table, plants.len()).map_err(|fault| fault.in_plant(&name))?;
            total_entries = total_entries.saturating_add(count.saturating_mul(entries_in_result(&plant)));
            if total_entries > TOTAL_ENTRIES {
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

    pub(super) fn check_keys(&self, keys: &Keys, table: Table) -> Result<(), Fault> {
        if self.allows_other_keys { Ok(()) } else { keys.check(table) }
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
    let (states, inputs, link_states) = (plant.states(), plant.inputs(), plant.link().states());
    let queue = inputs * plant.delay().max(usize::from(plant.on_loss() == OnLoss::Hold));
    let size = states + queue + if plant.on_loss() == OnLoss::Predict { states } else { 0 };
    let weights: usize = [plant.q(), plant.r(), plant.w()].iter().flatten().map(|w| w.as_slice().len()).sum();
    // A name takes as much room as one number for every few letters.
    let name = plant.name().len() / 8;
    states * (states + inputs) + inputs * size + weights + link_states * (link_states + size * size) + name
}

/// Where a key stands: in the given entry of `plants`, or else among the settings.
pub(super) fn place(root: Table, entry: Option<usize>, key: &'static str) -> Option<usize> {
    let plant = entry.and_then(|entry| root.required("plants", Field::tables).ok()?.get(entry).copied());
    let settings = ["network", "schedule", "design"].into_iter().filter_map(|name| root.section(name).ok());
    let found = plant.into_iter().chain(settings).chain([root]).find_map(|table| table.find(key));
    found.or(plant.map(|table| table.at))
}

/// Finds plants by name.
pub(in crate::files) struct Names<'a>(HashMap<&'a str, usize>);

impl<'a> Names<'a> {
    pub fn of(plants: &'a [Plant]) -> Self {
        Self(plants.iter().map(Plant::name).zip(0..).collect())
    }

    pub fn position(&self, field: Field) -> Result<usize, Fault> {
        let name = field.name()?;
        self.0.get(&*name).copied().ok_or_else(|| {
            let name = excerpt(&name);
            let distance =
                |known: &str| strsim::levenshtein(&name.to_lowercase(), &excerpt(known).to_lowercase());
            let nearest = self.0.keys().map(|known| (distance(known), known)).min();
            let hint = match nearest.filter(|&(distance, known)| distance <= 2 && distance < known.len()) {
                Some((_, known)) => format!("; did you mean `{}`?", excerpt(known)),
                None => String::new(),
            };
            field.fault(format_args!("{} names `{name}`, but no plant has that name{hint}", field.key))
        })
    }

    pub fn schedule(&self, slots: Field) -> Result<Schedule, Fault> {
        let members = |slot: Field| match slot.name() {
            Ok(_) => Err(slot.mismatch("an array of names for each slot, as in [[\"tank\"], [\"arm\"]]")),
            Err(_) => slot.each(|name| self.position(name)),
        };
        slots.each(members).map(Schedule::new)
    }
}
