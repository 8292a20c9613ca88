//! Plants, a network, and the rules that a schedule must keep.

use std::borrow::Cow;
use std::collections::HashSet;
use std::ops::Range;

use std::sync::Arc;

use super::mesh::{Mesh, MeshKeys};
use super::sampling::check_slot_time;
use crate::{Error, ErrorKind, Hop, Plant, Schedule, limits};

/// What chooses among stable schedules.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Objective {
    /// The lowest worst rate, then the next worst.
    #[default]
    Decay,
    /// The lowest total cost.
    Cost,
    /// The first one found.
    Feasible,
    /// The fewest transmissions per slot, and then the lowest total cost.
    Slots,
}

impl Objective {
    pub(crate) fn weighs_cost(self) -> bool {
        matches!(self, Self::Cost | Self::Slots)
    }
}

super::option_words!(Objective, "objective", "decay, cost, slots or feasible":
    Decay = "decay", Cost = "cost", Slots = "slots", Feasible = "feasible");

/// The kind of gain to design.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum GainKind {
    /// One gain per plant.
    #[default]
    Static,
    /// One gain per served slot. A plant that predicts still gets a static gain.
    Periodic,
}

super::option_words!(GainKind, "gains", "static or periodic": Static = "static", Periodic = "periodic");

/// A scheduling problem.
#[derive(Clone, Debug, PartialEq)]
pub struct Problem {
    plants: Vec<Plant>,
    /// The position of each plant's first link, and then the number of links.
    link_starts: Vec<usize>,
    capacity: usize,
    pub(super) mesh_keys: Arc<MeshKeys>,
    /// Those keys and the links' nodes, once they are checked.
    pub(super) mesh: Option<Arc<Mesh>>,
    slot_time: Option<f64>,
    period: Option<usize>,
    best_period: bool,
    max_period: usize,
    full: bool,
    distinct: bool,
    reserved: Vec<usize>,
    schedule: Option<Schedule>,
    objective: Objective,
    gains: GainKind,
}

impl Problem {
    /// The default `max_period`.
    pub const MAX_PERIOD: usize = 1000;

    /// Starts a problem in which at most `capacity` of these plants' links are served in one slot.
    pub fn builder(plants: Vec<Plant>, capacity: usize) -> ProblemBuilder {
        ProblemBuilder(Self {
            plants,
            link_starts: Vec::new(),
            capacity,
            mesh_keys: Arc::default(),
            mesh: None,
            slot_time: None,
            period: None,
            best_period: false,
            max_period: Self::MAX_PERIOD,
            full: false,
            distinct: false,
            reserved: Vec::new(),
            schedule: None,
            objective: Objective::default(),
            gains: GainKind::default(),
        })
    }

    /// Starts a variation of this problem.
    pub fn to_builder(&self) -> ProblemBuilder {
        ProblemBuilder(self.clone())
    }

    /// The plants, in the order that schedules and results use.
    pub fn plants(&self) -> &[Plant] {
        &self.plants
    }

    /// The most links served in one slot, M.
    pub fn capacity(&self) -> usize {
        self.capacity
    }

    /// Seconds per slot, if stated.
    pub fn slot_time(&self) -> Option<f64> {
        self.slot_time
    }

    /// The period asked for; `None` asks for the shortest that works, or for the [best](Self::best_period).
    pub fn period(&self) -> Option<usize> {
        self.period
    }

    /// Whether the period up to `max_period` that does best on the objective is asked for. With lists of sample
    /// times or the objective `slots` it is, unless a period is given: the shortest would shut out the long samples.
    pub fn best_period(&self) -> bool {
        let is_open = self.period.is_none() && self.schedule.is_none();
        self.best_period || (is_open && (self.objective == Objective::Slots || self.has_sample_choices()))
    }

    /// The longest period tried when none is given.
    pub fn max_period(&self) -> usize {
        self.max_period
    }

    /// Whether every unreserved slot must hold exactly M links.
    pub fn full(&self) -> bool {
        self.full
    }

    /// Whether no two unreserved slots may hold the same set of links.
    pub fn distinct(&self) -> bool {
        self.distinct
    }

    /// The slots that carry no link, ascending, counted from 0.
    pub fn reserved(&self) -> &[usize] {
        &self.reserved
    }

    /// The schedule that [`check`](crate::check) judges. [`design`](crate::design) does not use it.
    pub fn schedule(&self) -> Option<&Schedule> {
        self.schedule.as_ref()
    }

    /// What chooses among stable schedules.
    pub fn objective(&self) -> Objective {
        self.objective
    }

    /// The kind of gain designed for plants that have none.
    pub fn gains(&self) -> GainKind {
        self.gains
    }

    /// The number of links of all the plants. A [`Schedule`] names them by position: plant after
    /// plant, each plant's in order.
    pub fn link_count(&self) -> usize {
        self.link_starts[self.plants.len()]
    }

    /// The positions of one plant's links. Panics if there is no such plant.
    pub fn links_of(&self, plant: usize) -> Range<usize> {
        self.link_starts[plant]..self.link_starts[plant + 1]
    }

    /// The plant that a link belongs to, and the link's place among that plant's own.
    pub fn owner_of(&self, link: usize) -> (usize, usize) {
        if self.link_count() == self.plants.len() {
            return (link, 0);
        }
        let plant = self.link_starts.partition_point(|&start| start <= link) - 1;
        (plant, link - self.link_starts[plant])
    }

    /// The name that files use for a link. Panics if there is no such link.
    pub fn link_name(&self, link: usize) -> Cow<'_, str> {
        let (plant, index) = self.owner_of(link);
        self.plants[plant].link_name(index)
    }

    /// The same problem with each plant changed, given its position. Its number of links must stay, and
    /// the nodes and losses of those that have nodes.
    pub(crate) fn with_each_plant(mut self, mut change: impl FnMut(usize, &mut Plant)) -> Self {
        self.plants.iter_mut().enumerate().for_each(|(index, plant)| change(index, plant));
        self
    }

    pub(crate) fn has_gains_to_design(&self) -> bool {
        self.plants.iter().any(Plant::needs_design)
    }

    pub(crate) fn without_schedule(&self) -> Self {
        Self { schedule: None, ..self.clone() }
    }

    pub(crate) fn is_reserved(&self, slot: usize) -> bool {
        self.reserved.binary_search(&slot).is_ok()
    }
}

/// Collects a problem's settings; [`build`](Self::build) checks them. Each is described on [`Problem`].
#[derive(Clone, Debug)]
#[must_use]
pub struct ProblemBuilder(Problem);

impl ProblemBuilder {
    /// Replaces the plants.
    pub fn plants(self, plants: Vec<Plant>) -> Self {
        Self(Problem { plants, ..self.0 })
    }

    /// See [`Problem::capacity`].
    pub fn capacity(self, capacity: usize) -> Self {
        Self(Problem { capacity, ..self.0 })
    }

    /// See [`Problem::hops`].
    pub fn hops(self, hops: impl Into<Vec<Hop>>) -> Self {
        self.with_mesh_keys(|keys| keys.hops = hops.into())
    }

    /// See [`Problem::radios`].
    pub fn radios(self, radios: impl IntoIterator<Item = (impl Into<String>, usize)>) -> Self {
        self.with_mesh_keys(|keys| {
            keys.radios = radios.into_iter().map(|(node, count)| (node.into(), count)).collect()
        })
    }

    /// See [`Problem::wired`].
    pub fn wired(
        self,
        groups: impl IntoIterator<Item = impl IntoIterator<Item = impl Into<String>>>,
    ) -> Self {
        let groups = groups.into_iter().map(|group| group.into_iter().map(Into::into).collect());
        self.with_mesh_keys(|keys| keys.wired = groups.collect())
    }

    /// See [`Problem::channels`].
    pub fn channels(self, sequence: impl Into<Vec<usize>>) -> Self {
        self.with_mesh_keys(|keys| keys.channels = sequence.into())
    }

    fn with_mesh_keys(mut self, change: impl FnOnce(&mut MeshKeys)) -> Self {
        change(Arc::make_mut(&mut self.0.mesh_keys));
        self
    }

    /// See [`Problem::slot_time`]. It labels results; a continuous plant is sampled when it is built.
    pub fn slot_time(self, seconds: impl Into<Option<f64>>) -> Self {
        Self(Problem { slot_time: seconds.into(), ..self.0 })
    }

    /// See [`Problem::period`].
    pub fn period(self, slots: impl Into<Option<usize>>) -> Self {
        Self(Problem { period: slots.into(), best_period: false, ..self.0 })
    }

    /// Asks for the [best period](Problem::best_period), in place of any other.
    pub fn best_period(self) -> Self {
        Self(Problem { period: None, best_period: true, ..self.0 })
    }

    /// See [`Problem::max_period`].
    pub fn max_period(self, max_period: usize) -> Self {
        Self(Problem { max_period, ..self.0 })
    }

    /// See [`Problem::full`].
    pub fn full(self, full: bool) -> Self {
        Self(Problem { full, ..self.0 })
    }

    /// See [`Problem::distinct`].
    pub fn distinct(self, distinct: bool) -> Self {
        Self(Problem { distinct, ..self.0 })
    }

    /// See [`Problem::reserved`].
    pub fn reserved(self, mut reserved: Vec<usize>) -> Self {
        reserved.sort_unstable();
        reserved.dedup();
        Self(Problem { reserved, ..self.0 })
    }

    /// See [`Problem::schedule`]. Whether it keeps the problem's rules is checked by [`check`](crate::check).
    pub fn schedule(self, schedule: impl Into<Option<Schedule>>) -> Self {
        Self(Problem { schedule: schedule.into(), ..self.0 })
    }

    /// See [`Problem::objective`].
    pub fn objective(self, objective: Objective) -> Self {
        Self(Problem { objective, ..self.0 })
    }

    /// See [`Problem::gains`].
    pub fn gains(self, gains: GainKind) -> Self {
        Self(Problem { gains, ..self.0 })
    }

    /// Checks every setting.
    pub fn build(self) -> Result<Problem, Error> {
        let mut problem = self.0;
        if problem.plants.is_empty() {
            return Err(Error::new("plants", ErrorKind::NoPlants));
        }
        Error::limit("plants", "the number of plants", problem.plants.len(), limits::PLANTS)?;
        check_names(&problem.plants)?;
        let ends = problem.plants.iter().scan(0, |end, plant| {
            *end += plant.links().len();
            Some(*end)
        });
        problem.link_starts = std::iter::once(0).chain(ends).collect();
        if problem.capacity == 0 {
            return Err(Error::range("capacity", 0.0, "at least 1"));
        }
        problem.mesh = Mesh::of(&problem.mesh_keys, &problem.plants)?.map(Arc::new);
        let has_hops = !problem.hops().is_empty();
        for (index, plant) in problem.plants.iter_mut().enumerate() {
            plant.settle_acknowledged(has_hops).map_err(|error| error.in_plant(Some(index), plant.name()))?;
        }
        problem.slot_time.map(check_slot_time).transpose()?;
        problem.check_period("max_period", problem.max_period)?;
        if let Some(period) = problem.period {
            problem.check_period("period", period)?;
            problem.plants.iter_mut().for_each(|plant| plant.fit_period(period));
            problem.check_whole_samples("period", period)?;
        }
        problem.schedule.as_ref().map(|schedule| problem.check_entries(schedule)).transpose()?;
        let given = problem.schedule.as_ref().map_or(0, Schedule::period);
        problem.check_reserved(problem.period.unwrap_or(problem.max_period.max(given)))?;
        Ok(problem)
    }
}

/// A slot names a link as `plant/link`, which no other plant or link may be called.
fn check_names(plants: &[Plant]) -> Result<(), Error> {
    let mut names = HashSet::with_capacity(plants.len());
    for (index, plant) in plants.iter().enumerate() {
        let fault = |kind| Err(Error::new("name", kind).in_plant(Some(index), plant.name()));
        if plant.name().is_empty() {
            return fault(ErrorKind::EmptyName);
        }
        if !names.insert(Cow::Borrowed(plant.name())) {
            return fault(ErrorKind::RepeatedName);
        }
        for link in (0..plant.links().len()).filter(|&link| plant.links()[link].name().is_some()) {
            if let Some(taken) = names.replace(plant.link_name(link)) {
                return fault(ErrorKind::RepeatedLink { link: taken.into_owned() });
            }
        }
    }
    Ok(())
}
